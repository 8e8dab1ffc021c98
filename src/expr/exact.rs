//! Computes the exact value of a [`SyntaxTree`], in one pass over its postfix nodes with a stack of values.

use std::f64::consts::LOG2_10;

use num_bigint::BigInt;
use num_traits::Zero;

use super::budget::SizeBudget;
use super::error::{ExpressionError, ExpressionResult};
use super::functions::{self, NEGATIVE_SHIFT, non_negative};
use super::tree::{Function, Literal, Node, Operator, SyntaxTree};
use super::{concatenation, number_theory};
use crate::modular::long;

/// Returns the value of `nodes`, which are the whole of `tree` or one of its subtrees.
pub fn evaluate(
    tree: &SyntaxTree,
    nodes: &[Node],
    values: &[BigInt],
    budget: &mut SizeBudget,
) -> ExpressionResult<BigInt> {
    let mut stack: Vec<BigInt> = Vec::new();
    for &node in nodes {
        let value = match node {
            Node::Small(value) => value.into(),
            Node::Literal(index) => literal(&tree.literals[index as usize], budget)?,
            Node::Variable(index) => tree.value_of(index, values)?.clone(),
            Node::Negate => {
                // A change of sign makes no new value, so it is not charged.
                let operand = pop(&mut stack);
                stack.push(-operand);
                continue;
            }
            Node::Multifactorial(step) => {
                let step = literal(&tree.literals[step as usize], budget)?;
                functions::multifactorial(&pop(&mut stack), &step, budget)?
            }
            Node::Binary(operator) => {
                let right = pop(&mut stack);
                binary(operator, pop(&mut stack), right, budget)?
            }
            Node::Call(function) => call(function, &mut stack, budget)?,
        };
        stack.push(budget.admit(value)?);
    }
    Ok(pop(&mut stack))
}

/// Takes the latest operand off an evaluator's stack.
pub fn pop<T>(stack: &mut Vec<T>) -> T {
    stack.pop().expect("the parser puts each node after its operands")
}

/// Returns the value of a literal, with its power of ten multiplied out.
pub fn literal(Literal { significand, zeros }: &Literal, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    if *zeros == 0 {
        return Ok(significand.clone().into());
    }
    budget.check_size(f64::from(*zeros) * LOG2_10)?;
    Ok(long::product(significand, &long::power(&10u32.into(), *zeros)).into())
}

/// Applies a binary operator. A result that could be far too large is rejected before it is computed.
fn binary(operator: Operator, left: BigInt, right: BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    match operator {
        Operator::Shift => {
            let count = budget.narrow(non_negative(&right, NEGATIVE_SHIFT)?)?;
            budget.check_size(if left.is_zero() { 0.0 } else { count.into() })?;
            Ok(left << count)
        }
        Operator::Add => Ok(left + right),
        Operator::Subtract => Ok(left - right),
        Operator::Multiply => {
            budget.check_size((left.bits() + right.bits()) as f64 - 1.0)?;
            Ok(long::signed_product(&left, &right))
        }
        Operator::Divide | Operator::Remainder if right.is_zero() => Err(ExpressionError::DivisionByZero),
        Operator::Divide => match long::signed_div_mod(&left, &right) {
            (quotient, remainder) if remainder.is_zero() => Ok(quotient),
            _ => Err(ExpressionError::InexactDivision),
        },
        Operator::Remainder => Ok(long::signed_div_mod(&left, &right).1),
        Operator::Power => functions::power(&left, &right, budget),
    }
}

/// Takes the arguments of a function off the stack, and returns its value.
fn call(function: Function, stack: &mut Vec<BigInt>, budget: &mut SizeBudget) -> ExpressionResult<BigInt> {
    let last = &pop(stack);
    match function {
        Function::Repunit => functions::repunit(last, budget),
        Function::Mersenne => functions::mersenne(last, budget),
        Function::NthPrime => number_theory::nth_prime(last, budget),
        Function::Fibonacci => functions::fibonacci_and_lucas(last, budget).map(|[fibonacci, _]| fibonacci),
        Function::Lucas => functions::fibonacci_and_lucas(last, budget).map(|[_, lucas]| lucas),
        Function::Fermat => functions::fermat(last, budget),
        Function::Factorial => functions::factorial(last, budget),
        Function::Primorial => functions::primorial(last, budget),
        Function::FirstPrimes => functions::first_primes(last, budget),
        Function::Binomial => functions::binomial(&pop(stack), last, budget),
        Function::Cyclotomic => functions::cyclotomic(&pop(stack), last, budget),
        Function::Power => functions::power(&pop(stack), last, budget),
        Function::Gcd => number_theory::gcd(&pop(stack), last, budget),
        Function::NextPrime => number_theory::next_prime(last, budget),
        Function::PreviousPrime => number_theory::previous_prime(last, budget),
        Function::Repeated => concatenation::repeated(&pop(stack), last, budget),
        Function::Smarandache => concatenation::smarandache(last, budget),
        Function::SmarandacheWellin => concatenation::smarandache_wellin(last, budget),
        Function::ModularPower => {
            let exponent = pop(stack);
            number_theory::modular_power(&pop(stack), &exponent, last, budget)
        }
        Function::LucasU | Function::LucasV => {
            let q = pop(stack);
            let [u, v] = number_theory::lucas_terms(&pop(stack), &q, last, budget)?;
            Ok(if function == Function::LucasU { u } else { v })
        }
    }
}
