//! Addition, subtraction and comparison of slices of limbs, least significant first.
//!
//! These linear-time loops serve the rings in this folder and the multi-limb code in `modular::integer`.

use std::cmp::Ordering;

/// Returns a + b + carry, or a - b - carry if `SUBTRACT`, with the carry or borrow out. On x86-64 the intrinsics
/// let a chain of these calls keep the carry in the CPU's flag.
#[inline(always)]
fn add_or_sub_limb<const SUBTRACT: bool>(a: u64, b: u64, carry: bool) -> (u64, bool) {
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

/// The limbs in one unrolled block. Within a block no loop test disturbs the carry flag.
const BLOCK_LIMBS: usize = 8;

/// Sets `out` to a + b, or a - b if `SUBTRACT`, over the length of `out`, and returns the carry or borrow. If `a`
/// is `None`, the first operand is `out` itself.
#[inline(always)]
fn add_or_sub<const SUBTRACT: bool>(out: &mut [u64], a: Option<&[u64]>, b: &[u64]) -> bool {
    let len = out.len();
    let (a, b) = (a.map(|a| &a[..len]), &b[..len]);
    let mut carry = false;
    let mut run = |out: &mut [u64], a: Option<&[u64]>, b: &[u64]| {
        for index in 0..out.len() {
            (out[index], carry) = add_or_sub_limb::<SUBTRACT>(a.map_or(out[index], |a| a[index]), b[index], carry);
        }
    };
    let (blocks, rest) = out.as_chunks_mut::<BLOCK_LIMBS>();
    for (index, (block, b)) in blocks.iter_mut().zip(b.as_chunks::<BLOCK_LIMBS>().0).enumerate() {
        run(block, a.map(|a| &a.as_chunks::<BLOCK_LIMBS>().0[index][..]), b);
    }
    let done = len - rest.len();
    run(rest, a.map(|a| &a[done..]), &b[done..]);
    carry
}

/// Sets `out` to a + b, over the length of `out`. Returns the carry.
#[inline(always)]
pub fn add(out: &mut [u64], a: &[u64], b: &[u64]) -> bool {
    add_or_sub::<false>(out, Some(a), b)
}

/// Sets `out` to a - b, over the length of `out`. Returns the borrow.
#[inline(always)]
pub fn sub(out: &mut [u64], a: &[u64], b: &[u64]) -> bool {
    add_or_sub::<true>(out, Some(a), b)
}

/// Adds `b` to `a`, where `b` may be shorter. Returns the carry.
#[inline(always)]
pub fn add_assign(a: &mut [u64], b: &[u64]) -> bool {
    let (low, high) = a.split_at_mut(b.len());
    let carry = add_or_sub::<false>(low, None, b);
    add_word(high, carry.into())
}

/// Subtracts `b` from `a`, where `b` may be shorter. Returns the borrow.
#[inline(always)]
pub fn sub_assign(a: &mut [u64], b: &[u64]) -> bool {
    let (low, high) = a.split_at_mut(b.len());
    let borrow = add_or_sub::<true>(low, None, b);
    sub_word(high, borrow.into())
}

/// Adds one machine word to `a`. Returns whether the sum overflows `a`.
#[inline(always)]
pub fn add_word(a: &mut [u64], word: u64) -> bool {
    add_or_sub_word::<false>(a, word)
}

/// Subtracts one machine word from `a`. Returns whether the difference is negative.
#[inline(always)]
pub fn sub_word(a: &mut [u64], word: u64) -> bool {
    add_or_sub_word::<true>(a, word)
}

/// Adds or subtracts `word`, and stops at the first limb that absorbs the carry. Returns whether a carry or borrow
/// is left over at the end.
#[inline(always)]
fn add_or_sub_word<const SUBTRACT: bool>(a: &mut [u64], mut word: u64) -> bool {
    for limb in a {
        let carry;
        (*limb, carry) = add_or_sub_limb::<SUBTRACT>(*limb, word, false);
        if !carry {
            return false;
        }
        word = 1;
    }
    word != 0
}

/// Compares two numbers that have the same number of limbs.
#[inline(always)]
pub fn compare(a: &[u64], b: &[u64]) -> Ordering {
    a.iter().rev().cmp(b.iter().rev())
}
