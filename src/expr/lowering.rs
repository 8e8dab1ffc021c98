//! Rewrites a [`SyntaxTree`] as a list of a few kinds of step, which a sieve can run modulo many primes at once.
//!
//! As in [`modulo`](super::modulo), exponents and the arguments of functions are needed exactly, and so is whatever has
//! no step of its own. A division becomes a product with an inverse, which is right only modulo a prime that does not
//! divide the divisor.

use std::ops::Range;

use num_bigint::BigInt;

use super::budget::SizeBudget;
use super::error::ExpressionResult;
use super::exact;
use super::tree::{Function, Node, Operator, SyntaxTree};

/// A value that is computed exactly.
#[derive(Clone)]
pub enum ExactPart {
    Small(u32),
    /// A run of the tree's nodes.
    Subtree(Range<usize>),
}

/// A sequence whose terms follow cheaply from the ones before.
#[derive(Clone, Copy, PartialEq)]
pub enum Recurrence {
    Factorial,
    Primorial,
    FirstPrimes,
    Fibonacci,
    Lucas,
    /// 2^2^n.
    RepeatedSquare,
}

/// A step that yields a residue. A `usize` is the index of an earlier step, and the last step yields the whole value.
#[derive(Clone)]
pub enum ModularStep {
    Exact(ExactPart),
    Add(usize, usize),
    Subtract(usize, usize),
    Multiply(usize, usize),
    Invert(usize),
    /// `exact_base` has the same value as the step `base`.
    Power {
        base: usize,
        exact_base: ExactPart,
        exponent: ExactPart,
    },
    Term(Recurrence, ExactPart),
}

impl ModularStep {
    /// Returns the exact value that this step needs, if any.
    pub fn exact_part(&self) -> Option<&ExactPart> {
        match self {
            Self::Exact(part) | Self::Power { exponent: part, .. } | Self::Term(_, part) => Some(part),
            _ => None,
        }
    }

    /// Returns the earlier steps that this one needs.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        let inputs = match *self {
            Self::Add(a, b) | Self::Subtract(a, b) | Self::Multiply(a, b) => [Some(a), Some(b)],
            Self::Invert(a) | Self::Power { base: a, .. } => [Some(a), None],
            Self::Exact(_) | Self::Term(..) => [None, None],
        };
        inputs.into_iter().flatten()
    }
}

impl ExactPart {
    pub(super) fn nodes<'t>(&self, tree: &'t SyntaxTree) -> &'t [Node] {
        if let Self::Subtree(range) = self { &tree.nodes[range.clone()] } else { &[] }
    }

    pub(super) fn evaluate(&self, tree: &SyntaxTree, values: &[BigInt], max_bits: u64) -> ExpressionResult<BigInt> {
        match self {
            Self::Small(value) => Ok((*value).into()),
            Self::Subtree(_) => exact::evaluate(tree, self.nodes(tree), values, &mut SizeBudget::new(max_bits)),
        }
    }

    /// Returns 0 if the part does not hold the variable, 1 if it is built as a multiple of it plus a constant, and
    /// otherwise 2.
    pub(super) fn degree(&self, tree: &SyntaxTree, variable: usize) -> u8 {
        let mut degrees = Vec::<u8>::new();
        for &node in self.nodes(tree) {
            let operands = degrees.split_off(degrees.len() - node.operand_count()).into_iter();
            degrees.push(match node {
                Node::Variable(index) => (index as usize == variable).into(),
                Node::Negate | Node::Binary(Operator::Add | Operator::Subtract) => operands.max().unwrap_or(0),
                Node::Binary(Operator::Multiply) => operands.sum::<u8>().min(2),
                _ => (2 * operands.sum::<u8>()).min(2),
            });
        }
        degrees.pop().unwrap_or(0)
    }
}

/// Returns the steps that compute the tree's value.
pub fn steps(tree: &SyntaxTree) -> Vec<ModularStep> {
    use Operator::{Add, Divide, Multiply, Power, Shift, Subtract};
    let starts = tree.subtree_starts();
    let left = |root: usize| starts[root - 1] - 1;
    let part = |root: usize| match tree.nodes[root] {
        Node::Small(value) => ExactPart::Small(value),
        _ => ExactPart::Subtree(starts[root]..root + 1),
    };
    // From the root down, mark the nodes whose residues are needed.
    let mut is_needed = vec![false; tree.nodes.len()];
    is_needed[tree.nodes.len() - 1] = true;
    for (root, node) in tree.nodes.iter().enumerate().rev() {
        match node {
            _ if !is_needed[root] => {}
            Node::Negate => is_needed[root - 1] = true,
            Node::Binary(Add | Subtract | Multiply | Divide) => {
                (is_needed[left(root)], is_needed[root - 1]) = (true, true)
            }
            Node::Binary(Shift | Power) | Node::Call(Function::Power) => is_needed[left(root)] = true,
            _ => {}
        }
    }

    let (mut list, mut step_of) = (StepList(Vec::new()), vec![0; tree.nodes.len()]);
    for (root, &node) in tree.nodes.iter().enumerate().filter(|&(root, _)| is_needed[root]) {
        let term = |recurrence| ModularStep::Term(recurrence, part(root - 1));
        let step = match node {
            Node::Negate => ModularStep::Subtract(list.small(0), step_of[root - 1]),
            Node::Binary(Add) => ModularStep::Add(step_of[left(root)], step_of[root - 1]),
            Node::Binary(Subtract) => ModularStep::Subtract(step_of[left(root)], step_of[root - 1]),
            Node::Binary(Multiply) => ModularStep::Multiply(step_of[left(root)], step_of[root - 1]),
            Node::Binary(Divide) => list.quotient(step_of[left(root)], step_of[root - 1]),
            Node::Binary(Shift) => ModularStep::Multiply(step_of[left(root)], list.power(2, part(root - 1))),
            Node::Binary(Power) | Node::Call(Function::Power) => {
                ModularStep::Power { base: step_of[left(root)], exact_base: part(left(root)), exponent: part(root - 1) }
            }
            Node::Call(Function::Mersenne) => ModularStep::Subtract(list.power(2, part(root - 1)), list.small(1)),
            Node::Call(Function::Repunit) => {
                let nines = ModularStep::Subtract(list.power(10, part(root - 1)), list.small(1));
                let (dividend, divisor) = (list.push(nines), list.small(9));
                list.quotient(dividend, divisor)
            }
            Node::Call(Function::Fermat) => {
                ModularStep::Add(list.push(term(Recurrence::RepeatedSquare)), list.small(1))
            }
            Node::Call(Function::Factorial) => term(Recurrence::Factorial),
            Node::Call(Function::Primorial) => term(Recurrence::Primorial),
            Node::Call(Function::FirstPrimes) => term(Recurrence::FirstPrimes),
            Node::Call(Function::Fibonacci) => term(Recurrence::Fibonacci),
            Node::Call(Function::Lucas) => term(Recurrence::Lucas),
            _ => ModularStep::Exact(part(root)),
        };
        step_of[root] = list.push(step);
    }
    list.0
}

/// The steps so far. The methods that add a step return its index.
struct StepList(Vec<ModularStep>);

impl StepList {
    fn push(&mut self, step: ModularStep) -> usize {
        self.0.push(step);
        self.0.len() - 1
    }

    fn small(&mut self, value: u32) -> usize {
        self.push(ModularStep::Exact(ExactPart::Small(value)))
    }

    fn power(&mut self, value: u32, exponent: ExactPart) -> usize {
        let base = self.small(value);
        self.push(ModularStep::Power { base, exact_base: ExactPart::Small(value), exponent })
    }

    fn quotient(&mut self, dividend: usize, divisor: usize) -> ModularStep {
        ModularStep::Multiply(dividend, self.push(ModularStep::Invert(divisor)))
    }
}
