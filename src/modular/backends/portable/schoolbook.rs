//! Quadratic multiplication, squaring and Montgomery reduction of limbs, in plain Rust.
//!
//! `adx` implements the same contracts in assembly, and `kernel` chooses between the two.

use super::carry;

/// Adds `a * word` to the first `a.len()` limbs of `out`, and returns the limb that is carried out.
#[inline(always)]
fn add_row(out: &mut [u64], a: &[u64], word: u64) -> u64 {
    let mut carry = 0;
    for (out, &limb) in out.iter_mut().zip(a) {
        (*out, carry) = limb.carrying_mul_add(word, *out, carry);
    }
    carry
}

/// Sets `out` to a b. `out` must have as many limbs as both factors together.
#[inline(always)]
pub fn mul(out: &mut [u64], a: &[u64], b: &[u64]) {
    out[..a.len()].fill(0);
    for (row, &word) in b.iter().enumerate() {
        out[row + a.len()] = add_row(&mut out[row..row + a.len()], a, word);
    }
}

/// Sets `out`, which must have twice the limbs of `a`, to a^2. Each cross product is computed once. Their sum is
/// then doubled, and the squares of the limbs are added.
#[inline(always)]
pub fn square(out: &mut [u64], a: &[u64]) {
    let len = a.len();
    out[..len].fill(0);
    for row in 0..len {
        out[row + len] = add_row(&mut out[2 * row + 1..row + len], &a[row + 1..], a[row]);
    }
    let (mut shifted_out, mut carry) = (0, false);
    for (pair, &limb) in out.as_chunks_mut::<2>().0.iter_mut().zip(a) {
        let doubled = [pair[0] << 1 | shifted_out, pair[1] << 1 | pair[0] >> 63];
        shifted_out = pair[1] >> 63;
        let (low, high) = limb.carrying_mul(limb, carry.into());
        carry = carry::add(pair, &doubled, &[low, high]);
    }
}

/// Does a Montgomery reduction of `t`, which has twice the limbs of `n`. `negated_inverse` is -1/n modulo 2^64.
///
/// It adds the multiple q n that clears the low half of `t`, but stores the carry of each row in the limb that the
/// row cleared. So the result, (t + q n) / 2^(64 n.len()), is the sum of the two halves of `t`, which the caller
/// must add.
#[inline(always)]
pub fn reduce(t: &mut [u64], n: &[u64], negated_inverse: u64) {
    for row in 0..n.len() {
        let quotient = t[row].wrapping_mul(negated_inverse);
        t[row] = add_row(&mut t[row..row + n.len()], n, quotient);
    }
}
