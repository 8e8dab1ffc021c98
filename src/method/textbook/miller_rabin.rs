//! The Miller-Rabin, or strong, test. With n - 1 = d 2^s and d odd, n passes the base a if
//! a^d = 1, or a^(d 2^r) = -1 for some r < s. At most a quarter of the bases pass a composite.

use super::round::Round;
use crate::checkpoint::Digest;
use crate::modular::{Exponents, Mask, Ring, checked_power, resumable_loop};
use crate::watch::{Context, Timed};

#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], context: Context) -> Timed<Round<R>> {
    let (d, s) = Exponents::split_predecessors(&n[..ring.lanes()]);
    let x = checked_power(ring, a, &d, context)?;
    let (mut passed, minus_one) = (ring.equal(&x, &ring.one()), ring.minus_one());
    let most = s[..ring.lanes()].iter().copied().max().unwrap_or(0);
    resumable_loop(
        ring,
        (|| Digest::of("strong"), context),
        ([x], most),
        #[inline(always)]
        |[x], r| {
            passed |= ring.equal(&x, &minus_one) & Mask::of(ring.lanes(), |lane| r < s[lane]);
            let open = Mask::of(ring.lanes(), |lane| r + 1 < s[lane]) - passed;
            if open.is_empty() { ([x], r) } else { ([ring.square(&x)], r + 1) }
        },
    )?;
    Ok(Round::passing(passed))
}
