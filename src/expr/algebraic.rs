//! Reads factors off an expression: the terms of a product, and the algebraic factors of its sums and functions.
//!
//! They are only hints, which their users check by gcds. So a part that cannot be evaluated is simply left out.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

use super::budget::SizeBudget;
use super::tree::{Function, Node, Operator, SyntaxTree};
use super::{exact, functions};
use crate::arith::algebraic::{of_binomial, of_fibonacci_or_lucas, prime_divisors};
use crate::watch::{Context, Timed};

/// An expression with the values of its variables, from which subtrees can be evaluated.
pub struct Subtrees<'a> {
    tree: &'a SyntaxTree,
    values: &'a [BigInt],
    starts: Vec<usize>,
    budget: SizeBudget,
}

/// What a subtree plus a constant comes down to.
enum Structure {
    /// Its factors are among those of these subtrees, each plus its constant.
    Subtrees(Vec<(usize, BigInt)>),
    Binomial(BigInt, BigInt),
    /// Its factors are among those of these terms, each an index and whether it is that of a Lucas number.
    FibonacciTerms(Vec<(u32, bool)>),
}

impl<'a> Subtrees<'a> {
    /// `bits` is the size of the whole value. A far larger part would cost more than its factors can save. An
    /// evaluation heeds no deadline, so the budget also leaves out the slow calls, such as `nextprime` above 2048 bits
    /// beside a small value.
    pub fn new(tree: &'a SyntaxTree, values: &'a [BigInt], bits: u64) -> Self {
        let budget = SizeBudget::with_total(8 * bits + 1024, 64 * bits + (1 << 22));
        Self { tree, values, starts: tree.subtree_starts(), budget }
    }

    /// Returns numbers that are likely to share factors with the whole value plus `offset`.
    pub fn factors(mut self, offset: i8, context: Context) -> Timed<Vec<BigUint>> {
        let (mut pending, mut factors) = (vec![(self.starts.len() - 1, BigInt::from(offset))], Vec::new());
        while let Some((root, constant)) = pending.pop() {
            context.check()?;
            match self.structure(root, constant) {
                Some(Structure::Subtrees(subtrees)) => pending.extend(subtrees),
                Some(Structure::Binomial(a, b)) => factors.extend(of_binomial(&a, &b, context)?),
                Some(Structure::FibonacciTerms(terms)) => {
                    for (n, is_lucas) in terms {
                        factors.extend(of_fibonacci_or_lucas(n, is_lucas, context)?);
                    }
                }
                None => {}
            }
        }
        Ok(factors)
    }

    /// Returns one factor that the whole value shows without a search: a term of a product, the base of a power, or an
    /// earlier Fibonacci or Lucas number.
    pub fn evident_factor(mut self) -> Option<BigUint> {
        let mut root = self.starts.len() - 1;
        while self.tree.nodes[root] == Node::Binary(Operator::Divide) {
            root = self.left_of(root);
        }
        let factor = match self.tree.nodes[root] {
            Node::Binary(Operator::Multiply) => {
                // The shorter term is likely to be the quicker to evaluate.
                let terms = [root - 1, self.left_of(root)];
                self.value(terms.into_iter().min_by_key(|&term| term - self.starts[term])?)?
            }
            Node::Binary(Operator::Power) => self.value(self.left_of(root))?,
            Node::Call(function @ (Function::Fibonacci | Function::Lucas)) => {
                let (n, is_lucas) = (self.value(root - 1)?.to_u64()?, function == Function::Lucas);
                let index = n / prime_divisors(n).into_iter().find(|&p| p > 2 || !is_lucas)?;
                functions::fibonacci_and_lucas(&index.into(), &self.budget).ok()?[usize::from(is_lucas)].clone()
            }
            _ => return None,
        };
        Some(factor.into_parts().1)
    }

    fn value(&mut self, root: usize) -> Option<BigInt> {
        exact::evaluate(self.tree, &self.tree.nodes[self.starts[root]..=root], self.values, &mut self.budget).ok()
    }

    /// Returns the operand before the last of a node.
    fn left_of(&self, root: usize) -> usize {
        self.starts[root - 1] - 1
    }

    /// Returns the structure of the subtree at `root` plus the constant c.
    fn structure(&mut self, root: usize, c: BigInt) -> Option<Structure> {
        let only = |subtree: usize, c: BigInt| Some(Structure::Subtrees(vec![(subtree, c)]));
        let is_small = |x: &BigInt| x.bits() <= 64;
        match self.tree.nodes[root] {
            Node::Negate => only(root - 1, -c),
            Node::Binary(operator @ (Operator::Add | Operator::Subtract)) => {
                let sign = if operator == Operator::Add { 1 } else { -1 };
                let right = self.value(root - 1)? * sign;
                if is_small(&right) {
                    return only(self.left_of(root), c + right);
                }
                let left = self.value(self.left_of(root))?;
                if is_small(&left) {
                    only(root - 1, (c + left) * sign)
                } else {
                    Some(Structure::Binomial(left, right + c))
                }
            }
            Node::Binary(Operator::Multiply) if c.is_zero() => {
                Some(Structure::Subtrees(vec![(self.left_of(root), BigInt::ZERO), (root - 1, c)]))
            }
            Node::Binary(Operator::Divide | Operator::Power | Operator::Shift) | Node::Call(Function::Power)
                if c.is_zero() =>
            {
                only(self.left_of(root), c)
            }
            Node::Binary(Operator::Divide) => only(self.left_of(root), c * self.value(root - 1)?),
            Node::Call(Function::Repunit) => Some(Structure::Binomial(self.value(root)? * 9 + 1, c * 9 - 1)),
            Node::Call(Function::Mersenne) => Some(Structure::Binomial(self.value(root)? + 1, c - 1)),
            Node::Call(Function::Fermat) => Some(Structure::Binomial(self.value(root)? - 1, c + 1)),
            // For a prime n, Φ_n(x) - 1 divides x (x^(n-1) - 1).
            Node::Call(Function::Cyclotomic) if c.is_zero() || c == BigInt::from(-1) => {
                let (x, n) = (self.value(root - 1)?, self.value(self.left_of(root))?);
                Some(Structure::Binomial(functions::power(&x, &(n + c), &self.budget).ok()?, (-1).into()))
            }
            Node::Call(function @ (Function::Fibonacci | Function::Lucas)) if c.bits() <= 1 => {
                let n = self.value(root - 1)?.to_u32().filter(|&n| n > 2)?;
                self.budget.check_size(0.69 * f64::from(n)).ok()?;
                let is_lucas = function == Function::Lucas;
                let terms = if c.is_zero() { vec![(n, is_lucas)] } else { terms_of_neighbours(n, is_lucas) };
                Some(Structure::FibonacciTerms(terms))
            }
            _ => Some(Structure::Binomial(self.value(root)?, c)),
        }
    }
}

/// Returns terms, each as its index and `is_lucas`, whose factors include those of both neighbours of F_n or L_n.
///
/// F_n ± 1 is F_i L_j, where i + j = n and |i - j| is 1 or 2. For odd n, L_n ± 1 is L_i L_j or 5 F_i F_j. For n = 2m,
/// it is F_3m / F_m or L_3m / L_m.
fn terms_of_neighbours(n: u32, is_lucas: bool) -> Vec<(u32, bool)> {
    let indexes = if is_lucas && n.is_even() { vec![(n / 2).saturating_mul(3)] } else { vec![(n - 1) / 2, n / 2 + 1] };
    indexes.into_iter().flat_map(|index| [(index, false), (index, true)]).collect()
}
