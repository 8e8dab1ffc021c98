//! The remainder of a shifted number, by schoolbook division on limbs, with no allocation for small operands.
//!
//! A shift by the Montgomery radix converts a number to the internal representation of a ring. Large operands go to
//! `long`.

use super::long;
use super::natural::limbs_of;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::portable::carry;
use crate::modular::{Natural, from_limbs};

/// When both the divisor and the quotient have more limbs than this, subquadratic division is faster.
const SCHOOLBOOK_UP_TO_LIMBS: usize = 64;

/// Sets `out` to x 2^`shift` modulo n. `out` must have as many limbs as n, whose top limb must not be 0.
#[inline]
pub fn shifted_remainder(out: &mut [u64], x: &[u64], shift: u64, n: &[u64]) {
    let &[n] = n else { return multi_limb_remainder(out, x, shift, n) };
    let (mut rest, mut shift_remaining) = (if x.len() == 1 && x[0] < n { x[0] } else { x.remainder(n) }, shift);
    while shift_remaining > 0 && rest > 0 {
        let step = shift_remaining.min(64 + u64::from(rest.leading_zeros()));
        (rest, shift_remaining) = (((u128::from(rest) << step) % u128::from(n)) as u64, shift_remaining - step);
    }
    out[0] = rest;
}

/// Computes `shifted_remainder` for a multi-limb n, by algorithm D of Knuth, volume 2, section 4.3.1.
fn multi_limb_remainder(out: &mut [u64], x: &[u64], shift: u64, n: &[u64]) {
    let (len, normalising_shift) = (n.len(), u64::from(n[n.len() - 1].leading_zeros()));
    let dividend_len = ((x.bit_length() + shift + normalising_shift) / 64) as usize + 1;
    if len.min(dividend_len.saturating_sub(len)) > SCHOOLBOOK_UP_TO_LIMBS {
        return out.copy_from_slice(&limbs_of(&long::div_rem(&(from_limbs(x) << shift), &from_limbs(n)).1, len));
    }
    let mut scratch = Buffer::with_len(len + dividend_len.max(len));
    let (divisor, rest) = scratch.split_at_mut(len);
    // Normalise: shift both operands so that the top bit of the divisor is set.
    shift_left(divisor, n, normalising_shift);
    shift_left(rest, x, shift + normalising_shift);
    let top = divisor[len - 1];
    for start in (0..rest.len() - len).rev() {
        let (window, above) = rest[start..].split_at_mut(len);
        // Estimate one limb of the quotient. The estimate is too large by at most two.
        let leading = u128::from(above[0]) << 64 | u128::from(window[len - 1]);
        let quotient = if above[0] >= top { u64::MAX } else { (leading / u128::from(top)) as u64 };
        let mut to_subtract = 0;
        for (limb, &factor) in window.iter_mut().zip(&*divisor) {
            let (low, high) = quotient.carrying_mul(factor, to_subtract);
            let borrow;
            (*limb, borrow) = limb.overflowing_sub(low);
            to_subtract = high + u64::from(borrow);
        }
        above[0] = above[0].wrapping_sub(to_subtract);
        // Add the divisor back while the partial remainder is negative.
        while above[0] != 0 {
            above[0] = above[0].wrapping_add(carry::add_assign(window, divisor).into());
        }
    }
    out.iter_mut().zip(0..).for_each(|(limb, index)| *limb = rest[..len].word_at(64 * index + normalising_shift));
}

/// Sets `out` to x 2^`shift`, truncated or padded with zeros to the length of `out`.
fn shift_left(out: &mut [u64], x: &[u64], shift: u64) {
    let (limbs, bits) = ((shift / 64) as usize, shift % 64);
    for (index, limb) in out.iter_mut().enumerate() {
        let [high, low] = [limbs, limbs + 1].map(|below| x.limb(index.wrapping_sub(below)));
        *limb = ((u128::from(high) << 64 | u128::from(low)) << bits >> 64) as u64;
    }
}
