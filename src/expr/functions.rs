//! The exact values of powers and of the functions of expressions, for [`exact`](super::exact) and for certificates.
//!
//! Each function checks a lower bound on the size of its value before it computes anything. The bound never rejects a
//! value that fits, and the caller checks the true size afterwards with [`SizeBudget::admit`].

use std::f64::consts::{E, LOG2_10, LOG2_E};

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::budget::SizeBudget;
use super::error::{ExpressionError, ExpressionResult};
use crate::arith::algebraic::prime_divisors;
use crate::arith::sieve;
use crate::modular::long;
use crate::modular::long::{signed_div_mod, signed_power};
use crate::watch::Context;

pub const NEGATIVE_ARGUMENT: &str = "has a negative argument, so it is not an integer";
pub const NEGATIVE_EXPONENT: &str = "has a negative exponent, so it is not an integer";
pub const NEGATIVE_SHIFT: &str = "has a negative shift, so it is not an integer";

/// Returns n as a natural number, or an error with this `reason` if n is negative.
pub fn non_negative<'n>(n: &'n BigInt, reason: &'static str) -> ExpressionResult<&'n BigUint> {
    if n.is_negative() { Err(ExpressionError::OutOfDomain { reason }) } else { Ok(n.magnitude()) }
}

/// Returns the argument of a function, which must be from 0 to 2^32 - 1.
pub fn small_argument(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<u32> {
    budget.narrow(non_negative(n, NEGATIVE_ARGUMENT)?)
}

/// Returns log2 |x|, or 0 if x is 0.
pub fn logarithm(x: &BigInt) -> f64 {
    let dropped = x.bits().saturating_sub(64);
    (x.magnitude() >> dropped).to_f64().unwrap_or(1.0).max(1.0).log2() + dropped as f64
}

fn product(factors: impl IntoIterator<Item = impl Into<BigUint>>) -> BigInt {
    long::product_of_all(factors.into_iter().map(Into::into)).into()
}

/// Returns `base` to the power `exponent`, where 0^0 is 1.
pub fn power(base: &BigInt, exponent: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    // The powers of 0, 1 and -1 repeat, however large the exponent.
    let exponent = match base.bits() <= 1 && exponent.is_positive() {
        true => 2 - u32::from(exponent.is_odd()),
        false => budget.narrow(non_negative(exponent, NEGATIVE_EXPONENT)?)?,
    };
    budget.check_size(logarithm(base) * f64::from(exponent) - 1.0)?;
    Ok(signed_power(base, exponent))
}

/// Returns 2^n - 1.
pub fn mersenne(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    let n = budget.narrow(non_negative(n, NEGATIVE_EXPONENT)?)?;
    budget.check_size(n.into())?;
    Ok((BigInt::ONE << n) - 1)
}

/// Returns 2^2^n + 1.
pub fn fermat(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    let exponent = 1u64.checked_shl(small_argument(n, budget)?).ok_or_else(|| budget.too_large())?;
    budget.check_size(exponent as f64)?;
    Ok((BigInt::ONE << exponent) + 1)
}

/// Returns (10^n - 1) / 9.
pub fn repunit(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    let n = small_argument(n, budget)?;
    budget.check_size((f64::from(n) - 1.0) * LOG2_10)?;
    Ok((signed_power(&10.into(), n) - 1) / 9)
}

/// Returns F_n and L_n.
pub fn fibonacci_and_lucas(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<[BigInt; 2]> {
    /// A little less than log2 of the golden ratio.
    const BITS_PER_TERM: f64 = 0.694;
    let n = small_argument(n, budget)?;
    budget.check_size(f64::from(n) * BITS_PER_TERM - 2.0)?;
    Ok(Context::untimed(|context| long::fibonacci_and_lucas_timed(n.into(), context)).map(BigInt::from))
}

pub fn factorial(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    multifactorial(n, &BigInt::ONE, budget)
}

/// Checks that `n!k` is defined. The step k is a literal, so it is not negative.
pub fn check_multifactorial(n: &BigInt, k: &BigInt) -> ExpressionResult<()> {
    non_negative(n, NEGATIVE_ARGUMENT)?;
    if k.is_zero() { Err(ExpressionError::OutOfDomain { reason: "has a factorial in steps of 0" }) } else { Ok(()) }
}

/// Returns n (n - k) (n - 2k) ..., down to the last factor above 0.
pub fn multifactorial(n: &BigInt, k: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    check_multifactorial(n, k)?;
    // With t factors above the last, the product is at least t! k^t, and t! > (t/e)^t.
    let count = small_argument(&n.div_ceil(k), budget)?;
    let above_last = f64::from(count.max(2) - 1);
    budget.check_size(above_last * ((above_last / E).log2() + logarithm(k.min(n))))?;
    Ok(product((0..count).map(|index| n.magnitude() - k.magnitude() * index)))
}

/// Returns the exponent of the prime p in n!, by Legendre's formula.
pub fn exponent_in_factorial(n: u64, p: u64) -> u64 {
    std::iter::successors(Some(n / p), |&quotient| (quotient > 0).then(|| quotient / p)).sum()
}

/// Returns the product of the primes up to n.
pub fn primorial(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    let n = small_argument(n, budget)?;
    budget.check_size(least_bits_of_primorial(n.into()))?;
    Ok(product(sieve::primes_up_to(n)))
}

/// Returns the product of the first n primes.
pub fn first_primes(n: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    budget.check_size(least_bits_of_primorial(below_nth_prime(small_argument(n, budget)?)))?;
    Ok(product(first_n_primes(n.magnitude(), budget)?))
}

/// Returns the first n primes, provided that the sieve reaches them all.
pub fn first_n_primes(n: &BigUint, budget: &SizeBudget) -> ExpressionResult<impl Iterator<Item = BigUint> + use<>> {
    const PRIMES_BELOW_2_TO_32: usize = 203_280_221;
    let count = n.to_usize().filter(|&count| count <= PRIMES_BELOW_2_TO_32).ok_or_else(|| budget.too_large())?;
    Ok(sieve::primes_from(0).take(count).map(BigUint::from))
}

/// Returns a lower bound on log2 x#. Up to 10^19, ln x# is above x - 2.05 √x (Büthe, 2018). The further 2 is for the
/// smallest x.
pub fn least_bits_of_primorial(x: f64) -> f64 {
    (x - 2.05 * x.sqrt() - 2.0) * LOG2_E
}

/// Returns a number below the n-th prime, from the bound n (ln n + ln ln n - 1) of Dusart (1999).
fn below_nth_prime(n: u32) -> f64 {
    let n = f64::from(n.max(2));
    (n * (n.ln() + n.ln().ln() - 1.0) - 1.0).max(0.0)
}

/// Returns n choose k.
pub fn binomial(n: &BigInt, k: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    if n.is_negative() || k.is_negative() {
        return Err(ExpressionError::OutOfDomain { reason: "has a binomial with a negative argument" });
    } else if k > n {
        return Ok(BigInt::ZERO);
    }
    let k = small_argument(k.min(&(n - k)), budget)?;
    // The value is at least (n/k)^k (n/(n-k))^(n-k) / (k + 1).
    let (count, ratio) = (f64::from(k), logarithm(n) - f64::from(k.max(1)).log2());
    let share = (-ratio).exp2().clamp(1e-9, 0.5);
    budget
        .check_size(count * (ratio + (1.0 - 1.0 / share) * (-share).ln_1p() * LOG2_E) - (count + 1.0).log2() - 1.0)?;
    let Some(n) = n.to_u32().filter(|&n| n / 16 <= k) else {
        return Ok(signed_div_mod(&product((0..k).map(|index| n.magnitude() - index)), &product(1..=k)).0);
    };
    // Near the middle that quotient has terms far longer than itself, so Legendre's formula is used.
    Ok(product(sieve::primes_up_to(n).into_iter().map(|prime| {
        let [whole, low, high] = [n, k, n - k].map(|n| exponent_in_factorial(n.into(), prime.into()));
        BigUint::from(prime).pow((whole - low - high) as u32)
    })))
}

/// Returns the n-th cyclotomic polynomial at x.
pub fn cyclotomic(n: &BigInt, x: &BigInt, budget: &SizeBudget) -> ExpressionResult<BigInt> {
    /// Returns Φ_n(x), where n is the product of the distinct `primes` and |x| > 1, by Φ_mp(x) = Φ_m(x^p) / Φ_m(x).
    fn square_free(primes: &[u32], x: &BigInt) -> BigInt {
        match primes {
            [] => x - 1,
            [rest @ .., p] => signed_div_mod(&square_free(rest, &signed_power(x, *p)), &square_free(rest, x)).0,
        }
    }
    if !n.is_positive() {
        return Err(ExpressionError::OutOfDomain { reason: "is not a number: Phi(n,x) needs n above 0" });
    }
    let n = small_argument(n, budget)?;
    let primes = Vec::from_iter(prime_divisors(n.into()).into_iter().map(|p| p as u32));
    let at_one = |primes: &[u32]| if let [p] = primes { *p } else { 1 };
    Ok(match x.to_i8() {
        Some(x @ -1..=1) if n <= 2 => (if n == 1 { x - 1 } else { x + 1 }).into(),
        // Φ_2m(-1) = Φ_m(1) for odd m, and Φ_n is even if 4 divides n.
        Some(-1) if n % 4 == 2 => at_one(&primes[1..]).into(),
        Some(-1) if n % 4 == 0 => at_one(&primes).into(),
        Some(-1 | 0) => BigInt::ONE,
        Some(1) => at_one(&primes).into(),
        _ => {
            // The value is within a factor of 4 of |x| to the power of the polynomial's degree.
            let degree = primes.iter().fold(n, |degree, p| degree / p * (p - 1));
            budget.check_size(f64::from(degree) * logarithm(x) - 2.0)?;
            square_free(&primes, &signed_power(x, n / primes.iter().product::<u32>()))
        }
    })
}
