//! The functions whose values are decimal numbers written in a row: `R(n,x)`, `Sm(n)` and `SmW(n)`, as in PFGW.
//!
//! Like the other [functions](super::functions), each rejects a value that is too large before computing it.

use std::f64::consts::LOG2_10;

use num_bigint::BigInt;

use super::budget::SizeBudget;
use super::error::{ExpressionError, ExpressionResult};
use super::functions::{NEGATIVE_ARGUMENT, non_negative, small_argument};
use crate::arith::sieve;
use crate::modular::long;

/// Returns x written n times, which is 0 if n is 0.
pub fn repeated(n: &BigInt, x: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    let (n, digits) = (small_argument(n, budget)?, long::to_decimal(non_negative(x, NEGATIVE_ARGUMENT)?));
    if n == 0 || digits == "0" {
        return Ok(BigInt::ZERO);
    }
    check_digits(f64::from(n) * digits.len() as f64, budget)?;
    from_digits(&digits.repeat(n as usize))
}

/// Returns the Smarandache number: 1 to n written in a row.
pub fn smarandache(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    in_a_row(1..=small_argument(n, budget)?, budget)
}

/// Returns the Smarandache-Wellin number: the primes up to n written in a row.
pub fn smarandache_wellin(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    let last = small_argument(n, budget)?;
    in_a_row(sieve::primes_from(0).take_while(|&prime| prime <= last), budget)
}

fn in_a_row(numbers: impl Iterator<Item = u32>, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    let mut digits = String::new();
    for number in numbers {
        digits += &number.to_string();
        check_digits(digits.len() as f64, budget)?;
    }
    from_digits(&digits)
}

fn check_digits(count: f64, budget: &SizeBudget) -> ExpressionResult<()> {
    budget.check_size((count - 1.0) * LOG2_10)
}

fn from_digits(digits: &str) -> ExpressionResult<BigInt> {
    let value = long::from_decimal(digits).filter(|_| !digits.is_empty());
    value.map(BigInt::from).ok_or(ExpressionError::OutOfDomain { reason: "has no numbers to write in a row" })
}
