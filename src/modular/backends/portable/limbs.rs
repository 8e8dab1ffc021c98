//! The ring for one modulus of any size, in Montgomery representation over 64-bit limbs.
//!
//! Products are delegated to a [`Multiplier`]. This file chooses and implements the reduction that follows each
//! product. Throughout, `len` is the number of limbs in a residue, and R = 2^(64 len).

use num_bigint::BigUint;

use super::carry;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::integer::natural::{limbs_of, negated_inverse};
use crate::modular::rings::interleaved::Interleaved;
use crate::modular::{Mask, Multiplier, Natural, Ring, from_limbs, word_inverse};
use crate::tuning;

/// The sparse reduction is used only if 2 to this power divides n - 1 or n + 1, so that a step can clear at least
/// two limbs.
const SPARSE_FROM_TWOS: u64 = 128;
/// The sparse reduction saves only the products with the limbs below k, so n may be at most this many times as long as
/// the power of two.
const SPARSE_MAX_LENGTH_RATIO: u64 = 3;

/// The method of Montgomery reduction, which divides a product by R modulo n.
enum Reduction {
    /// Clears one limb at a time. `negated_inverse` is -1/n modulo 2^64.
    Quadratic { negated_inverse: u64 },
    /// Clears all the low limbs at once, with two partial products. `negated_inverse` is -1/n modulo R.
    Subquadratic { negated_inverse: Buffer<u64> },
    /// For n = k 2^(64 shift) + 1 if `plus_one`, or else k 2^(64 shift) - 1. The Montgomery quotient can be read
    /// off the product, and has to be multiplied only by k.
    Sparse { k: Buffer<u64>, shift: usize, plus_one: bool },
}

/// Montgomery arithmetic modulo one odd n of any size. Residues are always below n.
pub struct LimbRing<'m> {
    moduli: &'m [&'m [u64]],
    multiplier: Multiplier,
    /// n, padded with zeros to the length of a residue.
    modulus: Buffer<u64>,
    reduction: Reduction,
    /// R mod n, which represents 1.
    one: Buffer<u64>,
}

/// Returns the largest j for which n = k 2^(64 j) ± 1, or `None` if the power of two is too small a part of n for
/// the sparse reduction to be worth using.
pub fn sparse_limbs(n: &[u64]) -> Option<usize> {
    let twos = n.twos_of_successor().max(n.twos_of_predecessor());
    (twos >= SPARSE_FROM_TWOS && SPARSE_MAX_LENGTH_RATIO * twos >= n.bit_length()).then_some((twos / 64) as usize)
}

impl<'m> LimbRing<'m> {
    /// Returns the ring for the one modulus in `moduli`, with the reduction that suits its size and shape.
    pub fn new(multiplier: Multiplier, moduli: &'m [&'m [u64]; 1]) -> Self {
        let n = moduli[0];
        let mut len = n.len();
        let reduction = if let Some(shift) = sparse_limbs(n) {
            // A spare bit at the top keeps k within `len - shift` limbs when n is all ones.
            len = (n.bit_length() / 64) as usize + 1;
            let k = limbs_of(&((n.to_big() + 1u32) >> (64 * shift)), len - shift);
            Reduction::Sparse { k, shift, plus_one: n[0] % 4 == 1 }
        } else if len >= tuning::SUBQUADRATIC_REDUCTION_FROM_LIMBS {
            // `mul_wrapped` splits its operands in half for as long as their length is even, so pad the length to a
            // multiple of a power of two.
            len = len.next_multiple_of(1 << (len / tuning::WRAPPED_SPLIT_FROM_LIMBS).ilog2());
            Reduction::Subquadratic { negated_inverse: limbs_of(&negated_inverse(&n.to_big(), 64 * len as u64), len) }
        } else {
            Reduction::Quadratic { negated_inverse: word_inverse(n.limb(0)).wrapping_neg() }
        };
        let one = Interleaved::reduced(&[&[1]], 64 * len as u64, moduli).limbs(0, len);
        Self { moduli, multiplier, modulus: limbs_of(n, len), reduction, one }
    }

    /// Returns x mod n for a value x below 2n. `carry` is the bit of the value above its top limb.
    #[inline]
    fn subtract_modulus_if_needed(&self, mut x: Buffer<u64>, carry: bool) -> Buffer<u64> {
        if carry || carry::compare(&x, &self.modulus).is_ge() {
            carry::sub_assign(&mut x, &self.modulus);
        }
        x
    }

    /// Returns x mod n for a value x between -n and n. `borrow` says that x is negative, in two's complement.
    #[inline]
    fn add_modulus_if_negative(&self, mut x: Buffer<u64>, borrow: bool) -> Buffer<u64> {
        if borrow {
            carry::add_assign(&mut x, &self.modulus);
        }
        x
    }

    /// Returns a + b modulo n. The sum must be below 2n.
    #[inline]
    fn sum(&self, a: &[u64], b: &[u64]) -> Buffer<u64> {
        let mut sum = Buffer::with_len(self.modulus.len());
        let carry = carry::add(&mut sum, a, b);
        self.subtract_modulus_if_needed(sum, carry)
    }

    /// Returns t / R modulo n for a product `t` of two residues, and may overwrite `t`.
    fn reduce(&self, t: &mut [u64]) -> Buffer<u64> {
        let len = self.modulus.len();
        match &self.reduction {
            Reduction::Quadratic { negated_inverse } => {
                self.multiplier.reduce(t, &self.modulus, *negated_inverse);
                self.sum(&t[..len], &t[len..])
            }
            Reduction::Subquadratic { negated_inverse } => self.reduce_subquadratic(t, negated_inverse),
            Reduction::Sparse { k, shift, plus_one } => self.reduce_sparse(t, k, *shift, *plus_one),
        }
    }

    /// Returns t / R modulo n by [`Reduction::Subquadratic`].
    ///
    /// With q = -t/n mod R, the low half of q n is known to be R - low(t). So q n modulo R - 1, which costs half a
    /// product, is enough to determine the high half.
    fn reduce_subquadratic(&self, t: &[u64], negated_inverse: &[u64]) -> Buffer<u64> {
        let (low, high) = t.split_at(self.modulus.len());
        let (mut quotient, mut added) = (Buffer::with_len(low.len()), Buffer::with_len(low.len()));
        self.multiplier.mul_low(&mut quotient, low, negated_inverse);
        self.multiplier.mul_wrapped(&mut added, &quotient, &self.modulus);
        // Modulo R - 1, (q n + low) / R is congruent to q n + low. It lies in 1..=n unless `low` is zero.
        let carry = carry::add_assign(&mut added, low);
        carry::add_word(&mut added, carry.into());
        if low.iter().all(|&limb| limb == 0) {
            added.fill(0);
        }
        self.sum(high, &added)
    }

    /// Returns t / R modulo n by [`Reduction::Sparse`].
    ///
    /// Since n is ±1 modulo 2^(64 shift), the lowest `shift` limbs of `t` are their own Montgomery quotient, up to
    /// sign. Each step drops those limbs, and subtracts or adds their product with k above them.
    fn reduce_sparse(&self, t: &mut [u64], k: &[u64], shift: usize, plus_one: bool) -> Buffer<u64> {
        let len = self.modulus.len();
        let mut overflow = false;
        for start in (0..len).step_by(shift) {
            let quotient = &t[start..len.min(start + shift)];
            let mut product = Buffer::with_len(quotient.len() + k.len());
            self.multiplier.mul(&mut product, quotient, k);
            let above = &mut t[start + shift..];
            overflow |= if plus_one { carry::sub_assign(above, &product) } else { carry::add_assign(above, &product) };
        }
        let high = Buffer::copy_of(&t[len..]);
        if plus_one {
            self.add_modulus_if_negative(high, overflow)
        } else {
            self.subtract_modulus_if_needed(high, overflow)
        }
    }
}

impl Ring for LimbRing<'_> {
    type Residue = Buffer<u64>;
    const IS_RESUMABLE: bool = true;
    const IS_SPECIALISED: bool = false;

    #[inline(always)]
    fn lanes(&self) -> usize {
        1
    }

    fn one(&self) -> Buffer<u64> {
        self.one.clone()
    }

    fn add(&self, a: &Buffer<u64>, b: &Buffer<u64>) -> Buffer<u64> {
        self.sum(a, b)
    }

    fn sub(&self, a: &Buffer<u64>, b: &Buffer<u64>) -> Buffer<u64> {
        let mut difference = Buffer::with_len(a.len());
        let borrow = carry::sub(&mut difference, a, b);
        self.add_modulus_if_negative(difference, borrow)
    }

    fn mul(&self, a: &Buffer<u64>, b: &Buffer<u64>) -> Buffer<u64> {
        let mut product = Buffer::double_with_len(a.len());
        self.multiplier.mul(&mut product, a, b);
        self.reduce(&mut product)
    }

    fn square(&self, a: &Buffer<u64>) -> Buffer<u64> {
        let mut product = Buffer::double_with_len(a.len());
        self.multiplier.square(&mut product, a);
        self.reduce(&mut product)
    }

    fn select(&self, lanes: Mask, chosen: &Buffer<u64>, other: &Buffer<u64>) -> Buffer<u64> {
        std::hint::select_unpredictable(lanes.has(0), chosen, other).clone()
    }

    fn equal(&self, a: &Buffer<u64>, b: &Buffer<u64>) -> Mask {
        Mask((**a == **b).into())
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        64 * self.modulus.len() as u64
    }

    fn load(&self, raw: &Interleaved) -> Buffer<u64> {
        raw.limbs(0, self.modulus.len())
    }

    fn unload(&self, x: &Buffer<u64>, _: usize) -> BigUint {
        from_limbs(x)
    }

    fn square_doubling(&self, a: &Buffer<u64>, lanes: Mask) -> Buffer<u64> {
        let square = self.square(a);
        if lanes.has(0) { self.double(&square) } else { square }
    }
}
