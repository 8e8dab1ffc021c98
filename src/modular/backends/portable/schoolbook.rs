//! Quadratic multiplication, squaring and Montgomery reduction of limbs, in plain Rust.

use super::carry;

/// out += a word, over the length of `a`. Returns the limb above.
#[inline(always)]
fn add_row(out: &mut [u64], a: &[u64], word: u64) -> u64 {
    let mut carry = 0;
    for (out, &limb) in out.iter_mut().zip(a) {
        (*out, carry) = limb.carrying_mul_add(word, *out, carry);
    }
    carry
}

/// out = a b, which has as many limbs as both together.
#[inline(always)]
pub fn mul(out: &mut [u64], a: &[u64], b: &[u64]) {
    out[..a.len()].fill(0);
    for (row, &word) in b.iter().enumerate() {
        out[row + a.len()] = add_row(&mut out[row..row + a.len()], a, word);
    }
}

/// out = a^2: each cross product once, then all doubled, and the squares of the limbs added.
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

/// Adds to `t` the multiple of n that clears its low half, given -1/n modulo 2^64. The quotient by
/// 2^(64 len) is left as the sum of the two halves: the low one keeps what was carried.
#[inline(always)]
pub fn reduce(t: &mut [u64], n: &[u64], negated_inverse: u64) {
    for row in 0..n.len() {
        let quotient = t[row].wrapping_mul(negated_inverse);
        t[row] = add_row(&mut t[row..row + n.len()], n, quotient);
    }
}
