//! Reads and writes the formula that can stand for the number in a certificate of primecheck's own format.
//!
//! A formula is a product of integers, powers, factorials and primorials, optionally followed by `+1` or `-1`, such as
//! `3*2^189+1`.

use std::collections::BTreeMap;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, ToPrimitive};

use super::text::{ReadResult, Text, quoted};
use crate::arith::order::Side;
use crate::arith::{divisors, remove_factor_timed, sieve};
use crate::certificate::{Step, StepKind};
use crate::expr::budget::SizeBudget;
use crate::expr::functions::{self, exponent_in_factorial};
use crate::modular::long;
use crate::tuning;
use crate::watch::{Context, Timed};

/// A prime with a lower exponent is multiplied out, since `*p^e` would save few characters, if any.
const WRITE_AS_POWER_FROM_EXPONENT: u64 = 8;

/// Returns the value of a formula. Its grammar is narrower than that of expressions, but the same functions compute
/// its factors, and reject one that is too large before computing it.
pub fn value(word: &str, text: &mut Text) -> ReadResult<BigInt> {
    let (product, offset) = match word.split_at_checked(word.len().saturating_sub(2)) {
        Some((product, "+1")) => (product, 1),
        Some((product, "-1")) if !product.is_empty() => (product, -1),
        _ => (word, 0),
    };
    // A factor of b bits adds at least b - 1 bits to the product, which may have one bit more than the result.
    let (mut factors, mut bits_left) = (Vec::new(), text.max_bits.saturating_add(1));
    for factor in product.split('*') {
        let mut positive = |digits: &str| match text.integer(digits, 10)? {
            n if n.is_positive() || word == "0" => Ok(n),
            _ => Err(text.error(format!("{} is not a positive integer", quoted(digits.as_bytes())))),
        };
        let mut budget = SizeBudget::new(bits_left.saturating_add(1));
        let value = if let Some(digits) = factor.strip_suffix('!') {
            functions::factorial(&positive(digits)?, &budget)
        } else if let Some(digits) = factor.strip_suffix('#') {
            functions::primorial(&positive(digits)?, &budget)
        } else {
            let (base, exponent) = factor.split_once('^').unwrap_or((factor, "1"));
            functions::power(&positive(base)?, &positive(exponent)?, &budget)
        };
        // No operand is negative, so the only possible error is the size.
        let (_, factor) = value.and_then(|value| budget.admit(value)).map_err(|_| text.too_large())?.into_parts();
        bits_left -= factor.bits().saturating_sub(1);
        factors.push(factor);
    }
    text.admit(BigInt::from(long::product_of_all(factors)) + offset)
}

/// Returns a short formula for the N of an N - 1 or N + 1 step, built from the small prime factors of N - 1 or N + 1
/// and from the step's own 64-bit primes. Returns `None` for any other step, or if the formula is no shorter than N in
/// decimal.
///
/// The result is the shortest of three candidates: plain, with a factorial, and with a primorial.
pub fn of(step: &Step, context: Context) -> Timed<Option<String>> {
    let StepKind::NPlusOrMinusOne { side, primes, .. } = &step.kind else { return Ok(None) };
    let n = step.n.magnitude();
    let (mut rest, mut exponents) = (side.neighbour(n), BTreeMap::new());
    let small = Vec::from_iter(divisors::of(&rest, tuning::n_plus_minus_one_trial_bits(n.bits()), context));
    // The list of divisors is incomplete if time ran out.
    context.check()?;
    for prime in small.into_iter().chain(primes.iter().filter_map(ToPrimitive::to_u64)) {
        *exponents.entry(prime).or_default() += remove_factor_timed(&mut rest, &prime.into(), context)?;
    }

    // Find the longest run of primes 2, 3, 5, ..., `top` that are all factors. The primorial candidate uses `top`#.
    let initial_primes = exponents
        .keys()
        .zip(sieve::primes_up_to(1 << tuning::n_plus_minus_one_trial_bits(n.bits())))
        .take_while(|&(&p, q)| p == u64::from(q));
    let initial_primes = Vec::from_iter(initial_primes.map(|(&p, _)| p));
    let top = initial_primes.last().copied().unwrap_or(1);
    // The factorial candidate uses the largest t whose factorial divides. It is below the first prime after the run.
    let factorial_divides = |t: &u64| initial_primes.iter().all(|&p| exponent_in_factorial(*t, p) <= exponents[&p]);
    let below_next_prime = top + (top + 1..).take_while(|&m| initial_primes.iter().any(|p| m % p == 0)).count() as u64;
    let t = Vec::from_iter(1..=below_next_prime).partition_point(factorial_divides) as u64;

    // Writes the formula that contains `special_factor`, in which each prime p has the exponent `exponent_used(p)`. Of
    // the remaining prime powers, the high ones are written as p^e, and the others are multiplied into one integer k.
    let formula_with = |special_factor: Option<String>, exponent_used: &dyn Fn(u64) -> u64| {
        let left = exponents.iter().map(|(&p, &e)| (p, e - exponent_used(p)));
        let (low, high): (Vec<_>, Vec<_>) = left.partition(|&(_, e)| e < WRITE_AS_POWER_FROM_EXPONENT);
        let k = long::product_of_all_timed(
            low.into_iter().map(|(p, e)| BigUint::from(p).pow(e as u32)).chain([rest.clone()]),
            context,
        )?;
        let k = (!k.is_one()).then(|| long::to_decimal(&k));
        let factors = Vec::from_iter(
            k.into_iter().chain(special_factor).chain(high.into_iter().map(|(p, e)| format!("{p}^{e}"))),
        );
        Ok(factors.join("*") + if *side == Side::Below { "+1" } else { "-1" })
    };
    let formulas = [
        formula_with(None, &|_| 0)?,
        formula_with(Some(format!("{t}!")), &|p| exponent_in_factorial(t, p))?,
        formula_with(Some(format!("{top}#")), &|p| (p <= top).into())?,
    ];
    Ok(formulas.into_iter().min_by_key(String::len).filter(|formula| (formula.len() as u64) < n.bits() * 3 / 10))
}
