//! The Solovay-Strassen test: n passes the base a if a^((n-1)/2) is the Jacobi symbol (a/n), and
//! that is not 0. At most half of the bases pass a composite.

use super::round::Round;
use crate::arith::jacobi;
use crate::modular::{Exponents, Ring, checked_power};
use crate::watch::{Clock, Timed};

#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], clock: Clock) -> Timed<Round<R>> {
    let x = checked_power(ring, a, &Exponents::halves(n), clock)?;
    let symbol = |lane: usize| jacobi::of_limbs(a[lane], n[lane]);
    let both_one = ring.equal(&x, &ring.one()).filter(|lane| symbol(lane) == 1);
    let both_minus_one = ring.equal(&x, &ring.minus_one()).filter(|lane| symbol(lane) == -1);
    Ok(Round::passing(both_one | both_minus_one))
}
