//! The Miller-Rabin, or strong, test. With n - 1 = d 2^s and d odd, n passes the base a if
//! a^d = 1, or a^(d 2^r) = -1 for some r < s. At most a quarter of the bases pass a composite.

use super::round::Round;
use crate::modular::{Exponents, Mask, Ring, checked_power};
use crate::watch::{Clock, Timed};

#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], clock: Clock) -> Timed<Round<R>> {
    let (d, s) = Exponents::split_predecessors(&n[..R::LANES]);
    let minus_one = ring.minus_one();
    let mut x = checked_power(ring, a, &d, clock)?;
    let mut passed = ring.equal(&x, &ring.one()) | ring.equal(&x, &minus_one);
    for r in 1.. {
        let open = Mask::of(R::LANES, |lane| r < s[lane]) - passed;
        if open.is_empty() {
            break;
        }
        x = ring.square(&x);
        passed |= ring.equal(&x, &minus_one) & open;
        clock.at_step(r, s[0])?;
    }
    Ok(Round::passing(passed))
}
