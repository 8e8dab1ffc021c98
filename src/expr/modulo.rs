//! Computes the value of a [`SyntaxTree`] modulo m, without computing the value where the structure allows.
//!
//! The walk goes from the root down, because an operator decides how its operands are evaluated. A sum or a product
//! needs only their residues. An exponent or an argument is needed exactly, from [`exact`]. The dividend of a / b is
//! needed modulo m |b|, and that of a % b modulo |b|. If m |b| would pass about 4096 bits and b is invertible, a is
//! multiplied by that inverse instead, and the division is assumed to be exact. The arithmetic itself is in
//! [`residues`](super::residues).

use std::num::NonZeroU64;

use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, ToPrimitive, Zero};

use super::budget::SizeBudget;
use super::error::{ExpressionError, ExpressionResult};
use super::exact::{self, pop};
use super::functions::{self, NEGATIVE_ARGUMENT, NEGATIVE_EXPONENT, NEGATIVE_SHIFT, non_negative};
use super::residues::IntegersModulo;
use super::tree::{Function, Literal, Node, Operator, SyntaxTree};
use crate::arith::{euclid, sieve};
use crate::modular::long;

/// A dividend is evaluated modulo a number of up to this many bits without looking for a cheaper way.
const CHEAP_MODULUS_BITS: u64 = 4096;

/// Work that is still to be done at the node with a given index. A stack of these takes the place of recursion.
enum PendingWork {
    /// Evaluate the subtree, and push its residue.
    Visit(usize),
    /// The left operand of `+`, `-` or `*` has been evaluated, and the right one is next.
    VisitRight(usize),
    /// Replace the residues of the node's operands by its own.
    Combine(usize),
    /// The residue of a large divisor has been pushed. Choose how to divide by it.
    TryInverse(usize),
    /// Multiply the two latest residues: the inverse of a divisor, and its dividend.
    MultiplyByInverse,
}

/// Returns the least non-negative residue of the tree's value. `max_bits` limits the parts that are computed exactly.
pub fn evaluate(tree: &SyntaxTree, values: &[BigInt], modulus: NonZeroU64, max_bits: u64) -> ExpressionResult<u64> {
    let mut evaluator = ModularEvaluator {
        tree,
        starts: tree.subtree_starts(),
        values,
        budget: SizeBudget::new(max_bits),
        ring: IntegersModulo(modulus.get().into()),
        divisions: Vec::new(),
        pending: vec![PendingWork::Visit(tree.nodes.len() - 1)],
        residues: Vec::new(),
    };
    while let Some(work) = evaluator.pending.pop() {
        let residue = evaluator.perform(work)?;
        evaluator.residues.extend(residue);
    }
    Ok(pop(&mut evaluator.residues).to_u64().expect("a residue is below its modulus"))
}

/// The residue of a subtree, or `None` if work has been pushed that will produce it.
type ResidueIfReady = ExpressionResult<Option<BigUint>>;

/// The state of one walk over a tree.
struct ModularEvaluator<'a> {
    tree: &'a SyntaxTree,
    /// See [`SyntaxTree::subtree_starts`].
    starts: Vec<usize>,
    values: &'a [BigInt],
    budget: SizeBudget,
    /// The ring in which the current subtree is evaluated.
    ring: IntegersModulo,
    /// For each `/` or `%` whose dividend is being evaluated in a ring of its own, the outer ring and the divisor.
    divisions: Vec<(IntegersModulo, BigInt)>,
    pending: Vec<PendingWork>,
    residues: Vec<BigUint>,
}

impl ModularEvaluator<'_> {
    fn perform(&mut self, work: PendingWork) -> ResidueIfReady {
        match work {
            PendingWork::Visit(root) => self.visit(root),
            PendingWork::VisitRight(root) => self.visit_then(root - 1, PendingWork::Combine(root)),
            PendingWork::Combine(root) => self.combine(root).map(Some),
            PendingWork::TryInverse(root) => match euclid::inverse(&pop(&mut self.residues), &self.ring.0) {
                Some(inverse) => {
                    self.residues.push(inverse);
                    self.visit_then(self.left_operand(root), PendingWork::MultiplyByInverse)
                }
                None => self.divide_by_large(root),
            },
            PendingWork::MultiplyByInverse => {
                Ok(Some(self.ring.multiply(&pop(&mut self.residues), &pop(&mut self.residues))))
            }
        }
    }

    /// Arranges for the subtree at `operand` to be evaluated next, and for `next` to follow.
    fn visit_then(&mut self, operand: usize, next: PendingWork) -> ResidueIfReady {
        self.pending.extend([next, PendingWork::Visit(operand)]);
        Ok(None)
    }

    /// Returns the index of the first of a node's two operands.
    fn left_operand(&self, root: usize) -> usize {
        self.starts[root - 1] - 1
    }

    /// Returns the exact value of a subtree.
    fn exact(&mut self, root: usize) -> ExpressionResult<BigInt> {
        exact::evaluate(self.tree, &self.tree.nodes[self.starts[root]..=root], self.values, &mut self.budget)
    }

    /// Starts on a subtree. A node that needs no residues of its operands is evaluated at once.
    fn visit(&mut self, root: usize) -> ResidueIfReady {
        let ring = &self.ring;
        match self.tree.nodes[root] {
            Node::Small(value) => Ok(Some(ring.small(value))),
            Node::Literal(index) => {
                let Literal { significand, zeros } = &self.tree.literals[index as usize];
                let scale = ring.power(&ring.small(10), &(*zeros).into(), &mut self.budget)?;
                Ok(Some(ring.multiply(&ring.reduce(significand), &scale)))
            }
            Node::Variable(index) => Ok(Some(ring.reduce_signed(self.tree.value_of(index, self.values)?))),
            Node::Negate => self.visit_then(root - 1, PendingWork::Combine(root)),
            Node::Binary(Operator::Add | Operator::Subtract | Operator::Multiply) => {
                self.visit_then(self.left_operand(root), PendingWork::VisitRight(root))
            }
            Node::Binary(Operator::Shift | Operator::Power) | Node::Call(Function::Power) => {
                self.visit_then(self.left_operand(root), PendingWork::Combine(root))
            }
            Node::Binary(operator @ (Operator::Divide | Operator::Remainder)) => self.visit_division(root, operator),
            Node::Multifactorial(step) => {
                let (n, step) =
                    (self.exact(root - 1)?, exact::literal(&self.tree.literals[step as usize], &self.budget)?);
                functions::check_multifactorial(&n, &step)?;
                self.ring.multifactorial(n.magnitude(), step.magnitude(), &mut self.budget).map(Some)
            }
            Node::Call(function) => self.call(root, function).map(Some),
        }
    }

    /// Chooses how to evaluate a / b or a % b. A small b is computed exactly, which also lets a / b be checked.
    fn visit_division(&mut self, root: usize, operator: Operator) -> ResidueIfReady {
        let room = CHEAP_MODULUS_BITS.saturating_sub(if operator == Operator::Divide { self.ring.0.bits() } else { 0 });
        let divisor = &self.tree.nodes[self.starts[root - 1]..root];
        match exact::evaluate(self.tree, divisor, self.values, &mut SizeBudget::new(room)) {
            Ok(divisor) => self.visit_dividend(root, divisor),
            Err(error) if !error.is_over_limit() => Err(error),
            Err(_) if operator == Operator::Divide => self.visit_then(root - 1, PendingWork::TryInverse(root)),
            Err(_) => self.divide_by_large(root),
        }
    }

    /// Evaluates a / b or a % b, where b is large and no inverse helps. Arithmetic modulo a large number is slow, so
    /// the exact value of the whole is preferred if it is within the limits.
    fn divide_by_large(&mut self, root: usize) -> ResidueIfReady {
        match self.exact(root) {
            Ok(value) => Ok(Some(self.ring.reduce_signed(&value))),
            Err(ExpressionError::TooLarge { .. }) => {
                let divisor = self.exact(root - 1)?;
                self.budget.spend(self.ring.0.bits())?;
                self.visit_dividend(root, divisor)
            }
            Err(error) => Err(error),
        }
    }

    /// Enters the ring in which the dividend of `/` or `%` is needed. [`Self::leave_division`] undoes this.
    fn visit_dividend(&mut self, root: usize, divisor: BigInt) -> ResidueIfReady {
        if divisor.is_zero() {
            return Err(ExpressionError::DivisionByZero);
        }
        let modulus = match self.tree.nodes[root] {
            Node::Binary(Operator::Divide) => long::product(&self.ring.0, divisor.magnitude()),
            _ => divisor.magnitude().clone(),
        };
        self.divisions.push((std::mem::replace(&mut self.ring, IntegersModulo(modulus)), divisor));
        self.visit_then(self.left_operand(root), PendingWork::Combine(root))
    }

    /// Returns to the ring outside the innermost division, and returns that division's divisor.
    fn leave_division(&mut self) -> BigInt {
        let divisor;
        (self.ring, divisor) = pop(&mut self.divisions);
        divisor
    }

    /// Takes the residues of a node's operands off the stack, and returns the node's residue.
    fn combine(&mut self, root: usize) -> ExpressionResult<BigUint> {
        let last = pop(&mut self.residues);
        Ok(match self.tree.nodes[root] {
            Node::Negate => self.ring.negate(&last),
            Node::Binary(Operator::Add) => self.ring.add(&pop(&mut self.residues), &last),
            Node::Binary(Operator::Subtract) => self.ring.subtract(&pop(&mut self.residues), &last),
            Node::Binary(Operator::Multiply) => self.ring.multiply(&pop(&mut self.residues), &last),
            Node::Binary(Operator::Divide) => {
                // If a = q |b|, then a modulo m |b| is (q modulo m) |b|.
                let divisor = self.leave_division();
                match long::div_rem(&last, divisor.magnitude()) {
                    (_, remainder) if !remainder.is_zero() => return Err(ExpressionError::InexactDivision),
                    (quotient, _) if divisor.is_negative() => self.ring.negate(&quotient),
                    (quotient, _) => quotient,
                }
            }
            Node::Binary(Operator::Remainder) => {
                let divisor = self.leave_division();
                self.ring.reduce_signed(&long::signed_div_mod(&last.into(), &divisor).1)
            }
            Node::Binary(Operator::Shift) => {
                let count = self.exact(root - 1)?;
                let scale =
                    self.ring.power(&self.ring.small(2), non_negative(&count, NEGATIVE_SHIFT)?, &mut self.budget)?;
                self.ring.multiply(&last, &scale)
            }
            Node::Binary(Operator::Power) | Node::Call(Function::Power) => {
                let exponent = self.exact(root - 1)?;
                self.ring.power(&last, non_negative(&exponent, NEGATIVE_EXPONENT)?, &mut self.budget)?
            }
            _ => unreachable!("`visit` evaluates every other node at once"),
        })
    }

    /// Returns the residue of a call, from the exact value of its argument.
    fn call(&mut self, root: usize, function: Function) -> ExpressionResult<BigUint> {
        use Function::{Factorial, Fermat, Fibonacci, FirstPrimes, Lucas, Mersenne, Primorial, Repunit};
        let has_shortcut =
            matches!(function, Repunit | Mersenne | Fibonacci | Lucas | Fermat | Factorial | Primorial | FirstPrimes);
        if !has_shortcut {
            return self.exact(root).map(|value| self.ring.reduce_signed(&value));
        }
        let argument = self.exact(root - 1)?;
        let n = non_negative(
            &argument,
            if function == Function::Mersenne { NEGATIVE_EXPONENT } else { NEGATIVE_ARGUMENT },
        )?;
        let (ring, budget) = (&self.ring, &mut self.budget);
        match function {
            Function::Repunit => ring.repunit(n, budget),
            Function::Mersenne => Ok(ring.subtract(&ring.power(&ring.small(2), n, budget)?, &ring.small(1))),
            Function::Fibonacci => ring.fibonacci_and_lucas(n, budget).map(|[fibonacci, _]| fibonacci),
            Function::Lucas => ring.fibonacci_and_lucas(n, budget).map(|[_, lucas]| lucas),
            Function::Fermat => ring.fermat(n, budget),
            Function::Factorial => ring.multifactorial(n, &BigUint::ONE, budget),
            Function::Primorial => {
                let last = budget.narrow(n)?;
                ring.charge(last.into(), budget)?;
                Ok(ring.product(sieve::primes_from(0).take_while(|&prime| prime <= last).map(BigUint::from)))
            }
            Function::FirstPrimes => {
                let primes = functions::first_n_primes(n, budget)?;
                // Each prime is charged as 16 steps, for the integers that are sieved to find it.
                ring.charge(16 * u64::from(budget.narrow(n)?), budget)?;
                Ok(ring.product(primes))
            }
            _ => unreachable!("the functions with no shortcut have been evaluated exactly"),
        }
    }
}
