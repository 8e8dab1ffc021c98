//! Remainders of short numbers, with no allocation.

use super::long;
use super::natural::limbs_of;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::portable::carry;
use crate::modular::{Natural, from_limbs};

/// Past this many limbs in both the divisor and the quotient, a subquadratic way is faster.
const SCHOOLBOOK_UP_TO_LIMBS: usize = 64;

/// x 2^`shift` modulo n, in as many limbs as n has.
#[inline]
pub fn shifted_remainder(out: &mut [u64], x: &[u64], shift: u64, n: &[u64]) {
    let &[n] = n else { return of_limbs(out, x, shift, n) };
    let (mut rest, mut left) = (if x.len() == 1 && x[0] < n { x[0] } else { x.remainder(n) }, shift);
    while left > 0 && rest > 0 {
        let step = left.min(64 + u64::from(rest.leading_zeros()));
        (rest, left) = (((u128::from(rest) << step) % u128::from(n)) as u64, left - step);
    }
    out[0] = rest;
}

/// Knuth's algorithm D, in volume 2, 4.3.1.
fn of_limbs(out: &mut [u64], x: &[u64], shift: u64, n: &[u64]) {
    let (len, scale) = (n.len(), u64::from(n[n.len() - 1].leading_zeros()));
    let total = ((x.bit_length() + shift + scale) / 64) as usize + 1;
    if len.min(total.saturating_sub(len)) > SCHOOLBOOK_UP_TO_LIMBS {
        return out.copy_from_slice(&limbs_of(&long::div_rem(&(from_limbs(x) << shift), &from_limbs(n)).1, len));
    }
    let mut space = Buffer::with_len(len + total.max(len));
    let (divisor, rest) = space.split_at_mut(len);
    shift_left(divisor, n, scale);
    shift_left(rest, x, shift + scale);
    let top = divisor[len - 1];
    for start in (0..rest.len() - len).rev() {
        let (window, above) = rest[start..].split_at_mut(len);
        // Too large by at most two.
        let leading = u128::from(above[0]) << 64 | u128::from(window[len - 1]);
        let quotient = if above[0] >= top { u64::MAX } else { (leading / u128::from(top)) as u64 };
        let mut owed = 0;
        for (limb, &factor) in window.iter_mut().zip(&*divisor) {
            let (low, high) = quotient.carrying_mul(factor, owed);
            let borrow;
            (*limb, borrow) = limb.overflowing_sub(low);
            owed = high + u64::from(borrow);
        }
        above[0] = above[0].wrapping_sub(owed);
        while above[0] != 0 {
            above[0] = above[0].wrapping_add(carry::add_assign(window, divisor).into());
        }
    }
    out.iter_mut().zip(0..).for_each(|(limb, index)| *limb = rest[..len].word_at(64 * index + scale));
}

fn shift_left(out: &mut [u64], x: &[u64], shift: u64) {
    let (limbs, bits) = ((shift / 64) as usize, shift % 64);
    for (index, limb) in out.iter_mut().enumerate() {
        let [high, low] = [limbs, limbs + 1].map(|below| x.limb(index.wrapping_sub(below)));
        *limb = ((u128::from(high) << 64 | u128::from(low)) << bits >> 64) as u64;
    }
}
