//! Products of long integers: Karatsuba's method over the best quadratic kernel of the backend.

use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::detection::{Backend, with_integer_vectors};
use crate::modular::backends::integer_vectors;
use crate::modular::backends::portable::carry;
use crate::tuning;

/// Multiplies runs of 64-bit limbs, least significant first. No factor may be empty.
#[derive(Clone, Copy)]
pub struct Multiplier {
    backend: Backend,
    /// From this many limbs, the quadratic kernel is the backend's vector one.
    vectors_from: usize,
    /// From this many limbs, products are split.
    karatsuba_from: usize,
}

impl Multiplier {
    pub fn current() -> Self {
        Self::new(Backend::current())
    }

    pub(in crate::modular) fn new(backend: Backend) -> Self {
        let (vectors_from, karatsuba_from) = with_integer_vectors!(backend, |_simd| {
            (tuning::VECTOR_PRODUCT_FROM_LIMBS, tuning::VECTOR_KARATSUBA_FROM_LIMBS)
        }, else (usize::MAX, tuning::KARATSUBA_FROM_LIMBS));
        Self { backend, vectors_from, karatsuba_from }
    }

    /// out = a b, which has as many limbs as both together.
    pub fn mul(&self, out: &mut [u64], a: &[u64], b: &[u64]) {
        let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        if short.len() < self.vectors_from.min(self.karatsuba_from) {
            self.backend.kernel.mul(out, long, short);
        } else if long.len() > short.len() && 4 * long.len() < 5 * short.len() {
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

    /// out = a^2, which has twice as many limbs.
    pub fn square(&self, out: &mut [u64], a: &[u64]) {
        // A quadratic square costs half a product, so splitting it pays later.
        if a.len() >= 2 * self.karatsuba_from {
            self.karatsuba(out, a, None);
        } else if a.len() >= self.vectors_from {
            self.vector_product(out, a, None);
        } else {
            self.backend.kernel.square(out, a);
        }
    }

    /// Montgomery reduction by the quadratic kernel.
    pub(in crate::modular) fn reduce(&self, t: &mut [u64], n: &[u64], negated_inverse: u64) {
        self.backend.kernel.reduce(t, n, negated_inverse);
    }

    /// a b, or a^2 if there is no b.
    fn product(&self, out: &mut [u64], a: &[u64], b: Option<&[u64]>) {
        match b {
            Some(b) => self.mul(out, a, b),
            None => self.square(out, a),
        }
    }

    fn vector_product(&self, out: &mut [u64], a: &[u64], b: Option<&[u64]>) {
        with_integer_vectors!(self.backend, |simd| integer_vectors::limb_product(simd, out, a, b), else unreachable!("there are no vectors"));
    }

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

    /// With both factors split as x1 B + x0: a1 b0 + a0 b1 = a0 b0 + a1 b1 - (a0 - a1)(b0 - b1).
    fn karatsuba(&self, out: &mut [u64], a: &[u64], b: Option<&[u64]>) {
        let half = a.len().div_ceil(2);
        let (a_gap, a_is_negative) = distance(&a[..half], &a[half..]);
        let b_gap = b.map(|b| distance(&b[..half], &b[half..]));
        let gaps_agree = b_gap.as_ref().is_none_or(|(_, is_negative)| *is_negative == a_is_negative);

        let mut middle = Buffer::with_len(2 * half);
        self.product(&mut middle, &a_gap, b_gap.as_ref().map(|(gap, _)| &gap[..]));
        let (low, high) = out.split_at_mut(2 * half);
        self.product(low, &a[..half], b.map(|b| &b[..half]));
        self.product(high, &a[half..], b.map(|b| &b[half..]));

        let mut cross = Buffer::with_len(2 * half + 1);
        let sum = &mut cross[..2 * half];
        let top = if gaps_agree {
            u64::from(carry::sub(sum, low, &middle)).wrapping_neg()
        } else {
            u64::from(carry::add(sum, low, &middle))
        };
        cross[2 * half] = top.wrapping_add(carry::add_assign(sum, high).into());
        carry::add_assign(&mut out[half..], &cross);
    }

    /// out = a b modulo 2^(64 len), where all three have `len` limbs.
    pub(in crate::modular) fn mul_low(&self, out: &mut [u64], a: &[u64], b: &[u64]) {
        let len = out.len();
        // An uneven split makes the most of the subquadratic product (Mulders, 2000).
        let whole = match len {
            ..=8 => len,
            _ if len < 2 * self.karatsuba_from => len.div_ceil(2),
            _ => len * 7 / 10,
        };
        let mut product = Buffer::with_len(2 * whole);
        self.mul(&mut product, &a[..whole], &b[..whole]);
        out.copy_from_slice(&product[..len]);
        let rest = len - whole;
        if rest > 0 {
            for (x, y) in [(a, b), (b, a)] {
                self.mul_low(&mut product[..rest], &x[whole..], &y[..rest]);
                carry::add_assign(&mut out[whole..], &product[..rest]);
            }
        }
    }

    /// out = a b modulo 2^(64 len) - 1, where all three have `len` limbs. Zero may come out as all
    /// ones. With H = 2^(32 len), the product is put together from its residues modulo H ± 1.
    pub(in crate::modular) fn mul_wrapped(&self, out: &mut [u64], a: &[u64], b: &[u64]) {
        let (len, half) = (out.len(), out.len() / 2);
        if len % 2 == 1 || len < tuning::WRAPPED_SPLIT_FROM_LIMBS {
            let mut product = Buffer::with_len(2 * len);
            self.mul(&mut product, a, b);
            return out.copy_from_slice(&fold(&product));
        }
        let mut below = Buffer::with_len(half);
        self.mul_wrapped(&mut below, &fold(a), &fold(b));

        let (a_gap, a_is_negative) = distance(&a[..half], &a[half..]);
        let (b_gap, b_is_negative) = distance(&b[..half], &b[half..]);
        let mut product = Buffer::with_len(len);
        self.mul(&mut product, &a_gap, &b_gap);
        let (above, product_is_negative) = distance(&product[..half], &product[half..]);

        // a b = (below (H + 1) ± above (1 - H)) / 2. Modulo H^2 - 1, multiplying by H swaps the
        // halves and halving is a rotation.
        let (plus, minus) = if a_is_negative ^ b_is_negative ^ product_is_negative { (half, 0) } else { (0, half) };
        out[..half].copy_from_slice(&below);
        out[half..].copy_from_slice(&below);
        let carry = carry::add_assign(&mut out[plus..], &above);
        carry::add_word(out, carry.into());
        let borrow = carry::sub_assign(&mut out[minus..], &above);
        carry::sub_word(out, borrow.into());
        let mut limb_above = out[0];
        for limb in out.iter_mut().rev() {
            (*limb, limb_above) = (*limb >> 1 | limb_above << 63, *limb);
        }
    }
}

/// |a - b|, and whether b is the greater. b may be shorter.
fn distance(a: &[u64], b: &[u64]) -> (Buffer<u64>, bool) {
    let (a_low, a_top) = a.split_at(b.len());
    let is_negative = a_top.iter().all(|&limb| limb == 0) && carry::compare(a_low, b).is_lt();
    let mut gap = Buffer::with_len(a.len());
    let (low, top) = gap.split_at_mut(b.len());
    let (greater, lesser) = if is_negative { (b, a_low) } else { (a_low, b) };
    let borrow = carry::sub(low, greater, lesser);
    top.copy_from_slice(a_top);
    carry::sub_word(top, borrow.into());
    (gap, is_negative)
}

/// x modulo H - 1, where H is the weight of the upper half of x.
fn fold(x: &[u64]) -> Buffer<u64> {
    let (low, high) = x.split_at(x.len() / 2);
    let mut sum = Buffer::with_len(low.len());
    let carry = carry::add(&mut sum, low, high);
    carry::add_word(&mut sum, carry.into());
    sum
}
