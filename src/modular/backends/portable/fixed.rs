//! The ring for one modulus of a few limbs.
//!
//! The number of limbs is a compile-time constant, so every loop unrolls and residues are plain arrays. `limbs` has
//! the ring for moduli of any size.

use std::array::from_fn;
use std::hint::select_unpredictable;

use num_bigint::BigUint;

use super::carry;
use super::kernel::LimbKernel;
use crate::modular::rings::interleaved::Interleaved;
use crate::modular::{Mask, Natural, Ring, from_limbs, shifted_remainder, word_inverse};
use crate::tuning;

/// Montgomery arithmetic modulo one odd n of at most `N` limbs, with R = 2^(64 N). Residues are always below n.
pub struct FixedLimbRing<'m, const N: usize> {
    moduli: &'m [&'m [u64]],
    kernel: LimbKernel,
    /// n, padded with zeros to `N` limbs.
    modulus: [u64; N],
    /// -1/n modulo 2^64.
    negated_inverse: u64,
    /// R mod n, which represents 1.
    one: [u64; N],
}

impl<'m, const N: usize> FixedLimbRing<'m, N> {
    /// Returns the ring for the one modulus in `moduli`, which must fit in `N` limbs.
    pub fn new(kernel: LimbKernel, moduli: &'m [&'m [u64]; 1]) -> Self {
        let (n, mut one) = (moduli[0], [0; N]);
        shifted_remainder(&mut one[..n.len()], &[1], 64 * N as u64, n);
        let (modulus, negated_inverse) = (from_fn(|index| n.limb(index)), word_inverse(n[0]).wrapping_neg());
        Self { moduli, kernel, modulus, negated_inverse, one }
    }

    /// Returns the kernel for `N` limbs. The shortest products are faster in plain Rust, because the compiler keeps
    /// them in registers.
    #[inline(always)]
    fn kernel(&self) -> LimbKernel {
        if N >= tuning::ASSEMBLY_FROM_LIMBS { self.kernel } else { LimbKernel::Plain }
    }

    /// Returns `product` / R modulo n. The product is given as its low and high halves.
    #[inline(always)]
    fn reduce(&self, mut product: [[u64; N]; 2]) -> [u64; N] {
        self.kernel().reduce(product.as_flattened_mut(), &self.modulus, self.negated_inverse);
        self.add(&product[0], &product[1])
    }
}

/// Returns `chosen` if `condition` holds and `other` if not, avoiding a branch that would be mispredicted.
#[inline]
fn choose<const N: usize>(condition: bool, chosen: &[u64; N], other: &[u64; N]) -> [u64; N] {
    from_fn(|index| select_unpredictable(condition, chosen[index], other[index]))
}

impl<const N: usize> Ring for FixedLimbRing<'_, N> {
    type Residue = [u64; N];

    #[inline(always)]
    fn lanes(&self) -> usize {
        1
    }

    #[inline(always)]
    fn one(&self) -> [u64; N] {
        self.one
    }

    /// The operands need not be below n, as long as their sum is below 2n. `reduce` relies on that.
    #[inline]
    fn add(&self, a: &[u64; N], b: &[u64; N]) -> [u64; N] {
        let (mut sum, mut reduced) = ([0; N], [0; N]);
        let carry = carry::add(&mut sum, a, b);
        let borrow = carry::sub(&mut reduced, &sum, &self.modulus);
        choose(borrow & !carry, &sum, &reduced)
    }

    #[inline]
    fn sub(&self, a: &[u64; N], b: &[u64; N]) -> [u64; N] {
        let mut difference = [0; N];
        let borrow = carry::sub(&mut difference, a, b);
        carry::add_assign(&mut difference, &choose(borrow, &self.modulus, &[0; N]));
        difference
    }

    #[inline]
    fn mul(&self, a: &[u64; N], b: &[u64; N]) -> [u64; N] {
        let mut product = [[0; N]; 2];
        self.kernel().mul(product.as_flattened_mut(), a, b);
        self.reduce(product)
    }

    #[inline]
    fn square(&self, a: &[u64; N]) -> [u64; N] {
        let mut product = [[0; N]; 2];
        self.kernel().square(product.as_flattened_mut(), a);
        self.reduce(product)
    }

    #[inline]
    fn select(&self, lanes: Mask, chosen: &[u64; N], other: &[u64; N]) -> [u64; N] {
        choose(lanes.has(0), chosen, other)
    }

    #[inline]
    fn equal(&self, a: &[u64; N], b: &[u64; N]) -> Mask {
        Mask((a == b).into())
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        64 * N as u64
    }

    fn load(&self, raw: &Interleaved) -> [u64; N] {
        from_fn(|index| raw.limb(0, index))
    }

    fn unload(&self, x: &[u64; N], _: usize) -> BigUint {
        from_limbs(x)
    }

    #[inline(always)]
    fn square_doubling(&self, a: &[u64; N], lanes: Mask) -> [u64; N] {
        let square = self.square(a);
        self.add(&square, &self.select(lanes, &square, &[0; N]))
    }
}
