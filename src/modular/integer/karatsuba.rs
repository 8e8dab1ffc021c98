//! Products of slices of limbs, by Karatsuba's method on top of the backend's fastest quadratic (schoolbook) kernel.
//!
//! Besides the full product there are the low half and the product modulo 2^(64 len) - 1, from which a subquadratic
//! Montgomery reduction is built. FFT products are in `long`.

use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::detection::{Backend, with_integer_vectors};
use crate::modular::backends::integer_vectors;
use crate::modular::backends::portable::carry;
use crate::tuning;

/// Up to this length, `mul_low` computes the full product, since a split would save too little to pay for its calls.
const UNSPLIT_LOW_PRODUCT_UP_TO_LIMBS: usize = 8;

/// Multiplies slices of 64-bit limbs, least significant first. No factor may be empty.
#[derive(Clone, Copy)]
pub struct Multiplier {
    backend: Backend,
    /// The number of limbs from which the backend's vector kernel replaces the scalar one.
    vectors_from: usize,
    /// The number of limbs from which a product is split by Karatsuba's method.
    karatsuba_from: usize,
}

impl Multiplier {
    /// Returns the multiplier for the backend in use.
    pub fn current() -> Self {
        Self::new(Backend::current())
    }

    pub(in crate::modular) fn new(backend: Backend) -> Self {
        let (vectors_from, karatsuba_from) = with_integer_vectors!(backend, |_simd| {
            (tuning::VECTOR_PRODUCT_FROM_LIMBS, tuning::VECTOR_KARATSUBA_FROM_LIMBS)
        }, else (usize::MAX, tuning::KARATSUBA_FROM_LIMBS));
        Self { backend, vectors_from, karatsuba_from }
    }

    /// Sets `out` to a b. `out` must have as many limbs as `a` and `b` together.
    pub fn mul(&self, out: &mut [u64], a: &[u64], b: &[u64]) {
        let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        if short.len() < self.vectors_from.min(self.karatsuba_from) {
            self.backend.kernel.mul(out, long, short);
        } else if long.len() > short.len() && 4 * long.len() < 5 * short.len() {
            // The lengths differ by less than a quarter, so pad the shorter factor and multiply equal lengths.
            let (mut padded, mut product) = (Buffer::zeros(long.len()), Buffer::double_with_len(long.len()));
            padded[..short.len()].copy_from_slice(short);
            self.mul(&mut product, long, &padded);
            out.copy_from_slice(&product[..out.len()]);
        } else if long.len() > short.len() {
            self.mul_unbalanced(out, long, short);
        } else if long.len() >= self.karatsuba_from {
            self.karatsuba(out, long, Some(short));
        } else {
            self.vector_product(out, long, Some(short));
        }
    }

    /// Sets `out` to a^2. `out` must have twice as many limbs as `a`.
    pub fn square(&self, out: &mut [u64], a: &[u64]) {
        // A schoolbook square costs half as much as a product, so splitting pays only at a greater length.
        if a.len() >= 2 * self.karatsuba_from {
            self.karatsuba(out, a, None);
        } else if a.len() >= self.vectors_from {
            self.vector_product(out, a, None);
        } else {
            self.backend.kernel.square(out, a);
        }
    }

    /// Runs the backend's quadratic Montgomery reduction on `t`. `negated_inverse` is -1/n modulo 2^64.
    pub(in crate::modular) fn reduce(&self, t: &mut [u64], n: &[u64], negated_inverse: u64) {
        self.backend.kernel.reduce(t, n, negated_inverse);
    }

    /// Sets `out` to a b, or to a^2 if `b` is `None`.
    fn product(&self, out: &mut [u64], a: &[u64], b: Option<&[u64]>) {
        match b {
            Some(b) => self.mul(out, a, b),
            None => self.square(out, a),
        }
    }

    /// Like `product`, but with the vector kernel, which the backend must have.
    fn vector_product(&self, out: &mut [u64], a: &[u64], b: Option<&[u64]>) {
        with_integer_vectors!(self.backend, |simd| integer_vectors::limb_product(simd, out, a, b), else unreachable!("there are no vectors"));
    }

    /// Sets `out` to the product, by cutting `long` into pieces of the length of `short`.
    fn mul_unbalanced(&self, out: &mut [u64], long: &[u64], short: &[u64]) {
        let len = short.len();
        self.mul(&mut out[..2 * len], &long[..len], short);
        out[2 * len..].fill(0);
        for start in (len..long.len()).step_by(len) {
            let piece = &long[start..long.len().min(start + len)];
            let mut product = Buffer::with_len(piece.len() + len);
            self.mul(&mut product, piece, short);
            carry::add_assign(&mut out[start..], &product);
        }
    }

    /// Sets `out` to a b for factors of equal length, or to a^2 if `b` is `None`, by one level of Karatsuba's method.
    ///
    /// With each factor split as x1 B + x0, the cross term is a1 b0 + a0 b1 = a0 b0 + a1 b1 - (a0 - a1)(b0 - b1).
    fn karatsuba(&self, out: &mut [u64], a: &[u64], b: Option<&[u64]>) {
        let half = a.len().div_ceil(2);
        let (a_diff, a_is_negative) = abs_difference(&a[..half], &a[half..]);
        let b_diff = b.map(|b| abs_difference(&b[..half], &b[half..]));
        let signs_agree = b_diff.as_ref().is_none_or(|(_, is_negative)| *is_negative == a_is_negative);

        let mut middle = Buffer::with_len(2 * half);
        self.product(&mut middle, &a_diff, b_diff.as_ref().map(|(diff, _)| &diff[..]));
        let (low, high) = out.split_at_mut(2 * half);
        self.product(low, &a[..half], b.map(|b| &b[..half]));
        self.product(high, &a[half..], b.map(|b| &b[half..]));

        let mut cross = Buffer::with_len(2 * half + 1);
        let sum = &mut cross[..2 * half];
        let top = if signs_agree {
            u64::from(carry::sub(sum, low, &middle)).wrapping_neg()
        } else {
            u64::from(carry::add(sum, low, &middle))
        };
        cross[2 * half] = top.wrapping_add(carry::add_assign(sum, high).into());
        carry::add_assign(&mut out[half..], &cross);
    }

    /// Sets `out` to a b modulo 2^(64 len), where len is the length of `out`. Only the low len limbs of the factors are
    /// read.
    pub(in crate::modular) fn mul_low(&self, out: &mut [u64], a: &[u64], b: &[u64]) {
        let len = out.len();
        // The low `full_len` limbs are multiplied in full, and the two cross terms recursively. An uneven split makes
        // the most of the subquadratic product (Mulders, 2000).
        let full_len = match len {
            ..=UNSPLIT_LOW_PRODUCT_UP_TO_LIMBS => len,
            _ if len < 2 * self.karatsuba_from => len.div_ceil(2),
            _ => len * 7 / 10,
        };
        let mut product = Buffer::with_len(2 * full_len);
        self.mul(&mut product, &a[..full_len], &b[..full_len]);
        out.copy_from_slice(&product[..len]);
        let rest = len - full_len;
        if rest > 0 {
            for (x, y) in [(a, b), (b, a)] {
                self.mul_low(&mut product[..rest], &x[full_len..], &y[..rest]);
                carry::add_assign(&mut out[full_len..], &product[..rest]);
            }
        }
    }

    /// Sets `out` to a b modulo 2^(64 len) - 1, where all three slices have len limbs. Zero may be represented as all
    /// ones.
    ///
    /// With H = 2^(32 len), the product is assembled from its residues modulo H - 1 and H + 1.
    pub(in crate::modular) fn mul_wrapped(&self, out: &mut [u64], a: &[u64], b: &[u64]) {
        let (len, half) = (out.len(), out.len() / 2);
        if len % 2 == 1 || len < tuning::WRAPPED_SPLIT_FROM_LIMBS {
            let mut product = Buffer::with_len(2 * len);
            self.mul(&mut product, a, b);
            return out.copy_from_slice(&add_halves(&product));
        }
        let mut mod_h_minus_1 = Buffer::with_len(half);
        self.mul_wrapped(&mut mod_h_minus_1, &add_halves(a), &add_halves(b));

        let (a_diff, a_is_negative) = abs_difference(&a[..half], &a[half..]);
        let (b_diff, b_is_negative) = abs_difference(&b[..half], &b[half..]);
        let mut product = Buffer::with_len(len);
        self.mul(&mut product, &a_diff, &b_diff);
        let (mod_h_plus_1, product_is_negative) = abs_difference(&product[..half], &product[half..]);

        // a b = (`mod_h_minus_1` (H + 1) ± `mod_h_plus_1` (1 - H)) / 2. Modulo H^2 - 1, multiplying by H swaps the
        // halves, and halving is a rotation by one bit.
        let (plus, minus) = if a_is_negative ^ b_is_negative ^ product_is_negative { (half, 0) } else { (0, half) };
        out[..half].copy_from_slice(&mod_h_minus_1);
        out[half..].copy_from_slice(&mod_h_minus_1);
        let carry = carry::add_assign(&mut out[plus..], &mod_h_plus_1);
        carry::add_word(out, carry.into());
        let borrow = carry::sub_assign(&mut out[minus..], &mod_h_plus_1);
        carry::sub_word(out, borrow.into());
        let mut limb_above = out[0];
        for limb in out.iter_mut().rev() {
            (*limb, limb_above) = (*limb >> 1 | limb_above << 63, *limb);
        }
    }
}

/// Returns |a - b|, and whether a - b is negative. `b` may be shorter than `a`.
fn abs_difference(a: &[u64], b: &[u64]) -> (Buffer<u64>, bool) {
    let (a_low, a_top) = a.split_at(b.len());
    let is_negative = a_top.iter().all(|&limb| limb == 0) && carry::compare(a_low, b).is_lt();
    let mut diff = Buffer::with_len(a.len());
    let (low, top) = diff.split_at_mut(b.len());
    let (greater, lesser) = if is_negative { (b, a_low) } else { (a_low, b) };
    let borrow = carry::sub(low, greater, lesser);
    top.copy_from_slice(a_top);
    carry::sub_word(top, borrow.into());
    (diff, is_negative)
}

/// Returns the sum of the halves of x with end-around carry: x modulo H - 1, where H is the weight of the upper half.
fn add_halves(x: &[u64]) -> Buffer<u64> {
    let (low, high) = x.split_at(x.len() / 2);
    let mut sum = Buffer::with_len(low.len());
    let carry = carry::add(&mut sum, low, high);
    carry::add_word(&mut sum, carry.into());
    sum
}
