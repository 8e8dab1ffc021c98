//! The functions whose cost does not follow from the size of their value: the n-th prime, neighbouring primes, gcds,
//! modular powers and general Lucas sequences. Evaluation has no time limit, so each charges its work to the budget
//! before it starts.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, Zero};

use super::budget::SizeBudget;
use super::error::{ExpressionError, ExpressionResult, MAX_PRIME_INDEX};
use super::functions::{logarithm, small_argument};
use super::residues::IntegersModulo;
use crate::arith::euclid;
use crate::modular::long::{signed_div_mod, signed_product};
use crate::search::{self, Primes};

/// Finding a prime of this size takes some seconds, and each doubling makes that ten times as long.
const MAX_SEARCHED_BITS: u64 = 8192;

/// Euclid's algorithm on numbers of b bits is charged as a value of b^2 / this many bits.
const EUCLID_BITS_SQUARED_PER_BIT: u64 = 1 << 14;

/// Returns the n-th prime. Its time grows about as n^(2/3), and so does its charge.
pub fn nth_prime(n: &BigInt, budget: &mut SizeBudget) -> ExpressionResult<BigInt> {
    let n = u64::try_from(n).ok().filter(|n| (1..=MAX_PRIME_INDEX).contains(n));
    let n = n.ok_or(ExpressionError::PrimeIndexOutOfRange)?;
    budget.spend((n / 2).min((n as f64).powf(2.0 / 3.0) as u64))?;
    Ok(search::nth_prime(n).into())
}

/// Returns the least prime above n. Above 2^64 it has only passed Baillie-PSW.
pub fn next_prime(n: &BigInt, budget: &mut SizeBudget) -> ExpressionResult<BigInt> {
    first_of(Primes::after, n, budget)
}

/// Returns the greatest prime below n. Above 2^64 it has only passed Baillie-PSW.
pub fn previous_prime(n: &BigInt, budget: &mut SizeBudget) -> ExpressionResult<BigInt> {
    first_of(Primes::before, n, budget)
}

fn first_of(primes: fn(&BigUint) -> Primes, n: &BigInt, budget: &mut SizeBudget) -> ExpressionResult<BigInt> {
    let n = n.to_biguint().unwrap_or_default();
    if n.bits() > MAX_SEARCHED_BITS {
        let reason = "is past the limit of 8192 bits for nextprime and prevprime: the commands next and prev have none";
        return Err(ExpressionError::OutOfDomain { reason });
    }
    budget.spend(n.bits().pow(2))?;
    let none = ExpressionError::OutOfDomain { reason: "asks for a prime below 2" };
    primes(&n).next().map(BigInt::from).ok_or(none)
}

/// Returns the greatest common divisor, which is not negative.
pub fn gcd(a: &BigInt, b: &BigInt, budget: &mut SizeBudget) -> ExpressionResult<BigInt> {
    budget.spend(a.bits().min(b.bits()).pow(2) / EUCLID_BITS_SQUARED_PER_BIT)?;
    Ok(euclid::gcd(a.magnitude(), b.magnitude()).into())
}

/// Returns a^n modulo m as Python does: with the sign of m, and through the inverse of a if n is negative.
pub fn modular_power(a: &BigInt, n: &BigInt, m: &BigInt, budget: &mut SizeBudget) -> ExpressionResult<BigInt> {
    if m.is_zero() {
        return Err(ExpressionError::DivisionByZero);
    }
    budget.spend(n.bits().saturating_mul(m.bits()) / 2)?;
    let ring = IntegersModulo(m.magnitude().clone());
    let mut base = ring.reduce_signed(a);
    if n.is_negative() && !ring.0.is_one() {
        budget.spend(m.bits().pow(2) / EUCLID_BITS_SQUARED_PER_BIT)?;
        let reason = "has a negative power of a number that has no inverse";
        base = euclid::inverse(&base, &ring.0).ok_or(ExpressionError::OutOfDomain { reason })?;
    }
    Ok(signed_div_mod(&ring.power(&base, n.magnitude(), budget)?.into(), m).1)
}

/// Returns U_n(P, Q) and V_n(P, Q), which start from 0, 1 and from 2, P, and follow x_(k+1) = P x_k - Q x_(k-1).
pub fn lucas_terms(p: &BigInt, q: &BigInt, n: &BigInt, budget: &mut SizeBudget) -> ExpressionResult<[BigInt; 2]> {
    let n = small_argument(n, budget)?;
    // The terms grow as the powers of the larger root of x^2 - P x + Q. The slack is for terms that partly cancel.
    let least_bits = 0.99 * log_of_larger_root(p, q) * (f64::from(n) - 2.0) - 64.0;
    budget.check_size(least_bits)?;
    budget.spend(least_bits as u64)?;
    let product = signed_product;
    let (mut u, mut next) = (BigInt::ZERO, BigInt::ONE);
    for bit in (0..u32::BITS - n.leading_zeros()).rev() {
        // U_2k = U_k (2 U_(k+1) - P U_k), and U_(2k+1) = U_(k+1)^2 - Q U_k^2.
        (u, next) = (product(&u, &(2 * &next - product(p, &u))), product(&next, &next) - product(q, &product(&u, &u)));
        if n >> bit & 1 == 1 {
            (u, next) = (next.clone(), product(p, &next) - product(q, &u));
        }
    }
    let v = 2 * next - product(p, &u);
    Ok([u, v])
}

/// Returns log2 of the larger absolute value of a root of x^2 - P x + Q, or 0 if that value is 0.
fn log_of_larger_root(p: &BigInt, q: &BigInt) -> f64 {
    let discriminant: BigInt = signed_product(p, p) - 4 * q;
    if p.is_zero() || !discriminant.is_positive() {
        return logarithm(q) / 2.0;
    }
    // The root is (|P| + √D) / 2, and either term may be too large for a double.
    let (a, b) = (logarithm(p), logarithm(&discriminant) / 2.0);
    a.max(b) + (1.0 + (-(a - b).abs()).exp2()).log2() - 1.0
}
