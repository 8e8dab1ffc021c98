//! The Solovay-Strassen test: n passes the base a if a^((n-1)/2) is the Jacobi symbol (a/n), and
//! that is not 0. At most half of the bases pass a composite.

use super::round::Round;
use crate::arith::jacobi;
use crate::modular::{Exponents, Ring, checked_power};
use crate::watch::{Context, Timed};

#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], context: Context) -> Timed<Round<R>> {
    let x = checked_power(ring, a, &Exponents::halves(n), context)?;
    let has_symbol = |lane: usize, symbol: i8| jacobi::of_limbs(a[lane], n[lane], context) == Ok(symbol);
    let both_one = ring.equal(&x, &ring.one()).filter(|lane| has_symbol(lane, 1));
    let both_minus_one = ring.equal(&x, &ring.minus_one()).filter(|lane| has_symbol(lane, -1));
    // A symbol that time has cut short must not count as a failure.
    context.check()?;
    Ok(Round::passing(both_one | both_minus_one))
}
