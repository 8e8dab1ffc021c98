//! The Solovay-Strassen test: n passes the base a if a^((n-1)/2) = (a/n) (mod n), and the Jacobi symbol (a/n) is not 0.
//!
//! By Euler's criterion, an odd prime passes every base from 1 to n - 1. A composite passes at most half of them.

use super::round::Round;
use crate::arith::jacobi;
use crate::modular::{Exponents, Ring, checked_power};
use crate::watch::{Context, Timed};

/// Tests each lane's number `n` to its base `a`. See [`super`] for lanes and masks.
///
/// Proth's test runs this function too, and takes its RES64 from the power that the round returns.
#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], context: Context) -> Timed<Round<R>> {
    let half_of_n_minus_one = Exponents::halves(n);
    let power = checked_power(ring, a, &half_of_n_minus_one, context)?;
    let has_symbol = |lane: usize, symbol: i8| jacobi::of_limbs(a[lane], n[lane], context) == Ok(symbol);
    let both_one = ring.equal(&power, &ring.one()).filter(|lane| has_symbol(lane, 1));
    let both_minus_one = ring.equal(&power, &ring.minus_one()).filter(|lane| has_symbol(lane, -1));
    // `has_symbol` is also false if time ran out. That must be reported as a timeout, not as a failed test.
    context.check()?;
    Ok(Round { residue: Some(power), ..Round::passing(both_one | both_minus_one) })
}
