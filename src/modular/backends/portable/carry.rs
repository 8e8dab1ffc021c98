//! Addition and subtraction of runs of limbs, least significant first.

use std::cmp::Ordering;

/// a + b + carry, or a - b - carry. The intrinsics keep a chain of these in the carry flag.
#[inline(always)]
fn step<const SUBTRACT: bool>(a: u64, b: u64, carry: bool) -> (u64, bool) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_addcarry_u64, _subborrow_u64};
        let mut result = 0;
        let carry = if SUBTRACT {
            _subborrow_u64(carry.into(), a, b, &mut result)
        } else {
            _addcarry_u64(carry.into(), a, b, &mut result)
        };
        (result, carry != 0)
    }
    #[cfg(not(target_arch = "x86_64"))]
    if SUBTRACT { a.borrowing_sub(b, carry) } else { a.carrying_add(b, carry) }
}

/// Limbs for which the carry stays in its flag, between the tests of a loop.
const UNROLLED: usize = 8;

/// out = a ± b, where `a` is `out` itself if absent. All have the length of `out`.
#[inline(always)]
fn combine<const SUBTRACT: bool>(out: &mut [u64], a: Option<&[u64]>, b: &[u64]) -> bool {
    let len = out.len();
    let (a, b) = (a.map(|a| &a[..len]), &b[..len]);
    let mut carry = false;
    let mut run = |out: &mut [u64], a: Option<&[u64]>, b: &[u64]| {
        for index in 0..out.len() {
            (out[index], carry) = step::<SUBTRACT>(a.map_or(out[index], |a| a[index]), b[index], carry);
        }
    };
    let (blocks, rest) = out.as_chunks_mut::<UNROLLED>();
    for (index, (block, b)) in blocks.iter_mut().zip(b.as_chunks::<UNROLLED>().0).enumerate() {
        run(block, a.map(|a| &a.as_chunks::<UNROLLED>().0[index][..]), b);
    }
    let done = len - rest.len();
    run(rest, a.map(|a| &a[done..]), &b[done..]);
    carry
}

/// out = a + b, over the length of `out`. Returns the carry.
#[inline(always)]
pub fn add(out: &mut [u64], a: &[u64], b: &[u64]) -> bool {
    combine::<false>(out, Some(a), b)
}

/// out = a - b, over the length of `out`. Returns the borrow.
#[inline(always)]
pub fn sub(out: &mut [u64], a: &[u64], b: &[u64]) -> bool {
    combine::<true>(out, Some(a), b)
}

/// a += b, where b may be shorter. Returns the carry.
#[inline(always)]
pub fn add_assign(a: &mut [u64], b: &[u64]) -> bool {
    let (low, high) = a.split_at_mut(b.len());
    let carry = combine::<false>(low, None, b);
    add_word(high, carry.into())
}

/// a -= b, where b may be shorter. Returns the borrow.
#[inline(always)]
pub fn sub_assign(a: &mut [u64], b: &[u64]) -> bool {
    let (low, high) = a.split_at_mut(b.len());
    let borrow = combine::<true>(low, None, b);
    sub_word(high, borrow.into())
}

/// a += word. Returns whether anything is carried out.
#[inline(always)]
pub fn add_word(a: &mut [u64], word: u64) -> bool {
    ripple::<false>(a, word)
}

/// a -= word. Returns whether anything is borrowed.
#[inline(always)]
pub fn sub_word(a: &mut [u64], word: u64) -> bool {
    ripple::<true>(a, word)
}

#[inline(always)]
fn ripple<const SUBTRACT: bool>(a: &mut [u64], mut word: u64) -> bool {
    for limb in a {
        let carry;
        (*limb, carry) = step::<SUBTRACT>(*limb, word, false);
        if !carry {
            return false;
        }
        word = 1;
    }
    word != 0
}

/// Compares two runs of one length.
#[inline(always)]
pub fn compare(a: &[u64], b: &[u64]) -> Ordering {
    a.iter().rev().cmp(b.iter().rev())
}
