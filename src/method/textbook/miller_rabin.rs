//! The Miller-Rabin test, also called the strong probable-prime test.
//!
//! Write n - 1 = d 2^s with d odd. Then n passes the base a if a^d = 1 (mod n), or a^(d 2^r) = -1 (mod n) for some r
//! with 0 <= r < s. An odd prime passes every base from 1 to n - 1. A composite passes at most a quarter of them.

use super::round::Round;
use crate::checkpoint::Digest;
use crate::modular::{Exponents, MAX_LANES, Mask, Ring, checked_power, resumable_loop};
use crate::watch::{Context, Timed};

/// Tests each lane's number `n` to its base `a`. See [`super`] for lanes and masks.
#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], context: Context) -> Timed<Round<R>> {
    let (d, s) = Exponents::split_predecessors(&n[..ring.lanes()]);
    let power = checked_power(ring, a, &d, context)?;
    let is_one = ring.equal(&power, &ring.one());
    Ok(Round::passing(square_until_minus_one(ring, power, &s, is_one, context)?))
}

/// Returns `passed` together with the lanes in which `power`^(2^r) = -1 for some r below that lane's `s`.
///
/// This is the loop `for r in 0..s`, run by [`resumable_loop`] so that it can be timed out and saved in a checkpoint.
#[inline(always)]
fn square_until_minus_one<R: Ring>(
    ring: &R,
    power: R::Residue,
    s: &[u64; MAX_LANES],
    mut passed: Mask,
    context: Context,
) -> Timed<Mask> {
    let minus_one = ring.minus_one();
    let max_s = s[..ring.lanes()].iter().copied().max().unwrap_or(0);
    resumable_loop(
        ring,
        (|| Digest::of("strong"), context),
        ([power], max_s),
        #[inline(always)]
        |[x], r| {
            passed |= ring.equal(&x, &minus_one) & Mask::of(ring.lanes(), |lane| r < s[lane]);
            let undecided = Mask::of(ring.lanes(), |lane| r + 1 < s[lane]) - passed;
            // Returning `r` unchanged ends the loop.
            if undecided.is_empty() { ([x], r) } else { ([ring.square(&x)], r + 1) }
        },
    )?;
    Ok(passed)
}
