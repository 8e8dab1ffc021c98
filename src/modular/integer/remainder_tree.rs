//! The remainders of one very large product modulo many moduli, in nearly linear time.
//!
//! The product x is first reduced modulo M, the product of all the moduli. The fraction x / M is then passed down a
//! product tree of the moduli. Multiplying a node's fraction by the product of one child, and dropping the integer
//! part, yields the fraction of the other child, so no further long division is needed (Bernstein, "Scaled remainder
//! trees", 2004).

use num_bigint::{BigUint, Sign};
use rayon::prelude::*;

use super::long::Divisor;
use crate::modular::backends::fft::{Fold, Products};
use crate::modular::{Natural, from_limbs};
use crate::watch::{Context, Timed};
use crate::{memory, tuning};

/// The precision of a fraction beyond the bits of its denominator. Each level of the tree loses at most two bits.
const GUARD_BITS: u64 = 64;

/// Returns the product of the `factors`, each given as limbs, modulo each of the `moduli`, none of which may be 0.
pub fn remainders(
    factors: &[&[u64]],
    moduli: &[&BigUint],
    products: &Products,
    context: Context,
) -> Timed<Vec<BigUint>> {
    if moduli.is_empty() {
        return Ok(Vec::new());
    }
    let tree = Tree::new(moduli, products, context)?;
    let (modulus, precision) = (&tree.product, tree.precision());
    let fold = Fold::new(modulus.bits(), products);
    // Each factor is reduced by Horner's rule: by `Fold` if an FFT is available, or else `step` limbs at a time.
    // `weight` is the power of 2, reduced modulo M, by which a step multiplies the upper part of its accumulator.
    let step = precision.div_ceil(64) as usize;
    let divisor =
        Divisor::for_many(modulus, fold.as_ref().map_or(0, Fold::bits).max(128 * (step as u64 + 1)), products);
    let reduced = |x: &BigUint| divisor.divide(x, products).1;
    let weight = reduced(&(BigUint::ONE << fold.as_ref().map_or(128 * step as u64, Fold::weight_bits)));
    let fold = fold.map(|fold| (fold.weight(&weight), fold));

    let remainder = |factor: &&[u64]| match &fold {
        Some((weight, fold)) => {
            let (sign, magnitude) = fold.shorten(factor, weight, context)?.into_parts();
            Ok(if sign == Sign::Minus { modulus - reduced(&magnitude) } else { reduced(&magnitude) })
        }
        None => {
            let horner_step = |x: BigUint, limbs: &[u64]| {
                let low = Vec::from_iter(limbs.iter().copied().chain([0].repeat(step - limbs.len())));
                let low = from_limbs(&[low, Vec::from_iter(x.iter_u64_digits().take(step))].concat());
                context.check().map(|()| products.of(&(x >> (64 * step)), &weight) + low)
            };
            Ok(reduced(&factor.chunks(step).rev().try_fold(BigUint::ZERO, horner_step)?))
        }
    };
    let times = |a: Timed<BigUint>, b: Timed<BigUint>| Ok(reduced(&products.of(&a?, &b?)));
    let reduced_product = match factors {
        [only] => remainder(only)?,
        _ => {
            let each = memory::map(factors, tuning::bytes_for_product(2 * modulus.bits()), remainder);
            each.into_par_iter().reduce_with(times).unwrap_or(Ok(BigUint::ONE))?
        }
    };
    tree.leaves(&divisor.estimate(&(reduced_product << precision), products), products, context)
}

/// Returns, for each of the `moduli`, the product of all the others modulo it. None may be 0.
///
/// Let M be the product of all, and x the sum of M / m over the moduli m. Every term but its own is a multiple of m, so
/// x modulo m is the wanted remainder. That needs numbers of half the size of M modulo m^2.
pub fn cofactor_remainders(moduli: &[&BigUint], products: &Products, context: Context) -> Timed<Vec<BigUint>> {
    if moduli.is_empty() {
        return Ok(Vec::new());
    }
    let tree = Tree::new(moduli, products, context)?;
    let scaled = tree.sum_of_cofactors(products, context)? << tree.precision();
    let fraction = Divisor::new(&tree.product, scaled.bits(), products).estimate(&scaled, products);
    drop(scaled);
    tree.leaves(&fraction, products, context)
}

/// A node of the product tree. A leaf holds one modulus and has no children.
struct Tree {
    product: BigUint,
    children: Option<Box<[Tree; 2]>>,
}

impl Tree {
    fn new(moduli: &[&BigUint], products: &Products, context: Context) -> Timed<Self> {
        if let [only] = moduli {
            return Ok(Self { product: (*only).clone(), children: None });
        }
        let (halves, bits) = (moduli.split_at(moduli.len() / 2), moduli.len() as u64 * moduli[0].bit_length());
        let [low, high] = map_pair(bits, halves.into(), |half| Self::new(half, products, context))?;
        context.check()?;
        Ok(Self { product: products.of(&low.product, &high.product), children: Some(Box::new([low, high])) })
    }

    /// Returns the number of bits after the binary point in this node's fraction.
    fn precision(&self) -> u64 {
        self.product.bits() + GUARD_BITS
    }

    /// Returns the sum of `self.product` / m over the moduli m under this node.
    fn sum_of_cofactors(&self, products: &Products, context: Context) -> Timed<BigUint> {
        let Some([low, high]) = self.children.as_deref() else { return Ok(BigUint::ONE) };
        let [low, high] = map_pair(self.precision(), [(low, high), (high, low)], |(half, other)| {
            let sum = half.sum_of_cofactors(products, context)?;
            context.check().map(|()| products.of(&sum, &other.product))
        })?;
        Ok(low + high)
    }

    /// Returns x modulo each modulus under this node. `fraction` approximates the fractional part of
    /// x / `self.product`, in fixed point with `self.precision()` bits.
    fn leaves(&self, fraction: &BigUint, products: &Products, context: Context) -> Timed<Vec<BigUint>> {
        let Some([low, high]) = self.children.as_deref() else {
            // The remainder is the fraction times the modulus, rounded to the nearest integer.
            let twice = products.of(fraction, &self.product) >> (self.precision() - 1);
            return Ok(vec![((twice + 1u32) >> 1u32) % &self.product]);
        };
        context.check()?;
        let leaves = map_pair(self.precision(), [(low, high), (high, low)], |(half, other)| {
            let scaled = products.of(fraction, &other.product) >> (self.precision() - half.precision());
            half.leaves(&(scaled & ((BigUint::ONE << half.precision()) - 1u32)), products, context)
        })?;
        Ok(leaves.into_iter().flatten().collect())
    }
}

/// Applies `work` to both items, in parallel if operands of `bits` bits are large enough to repay that.
fn map_pair<A: Send, T: Send>(bits: u64, [a, b]: [A; 2], work: impl Fn(A) -> Timed<T> + Sync) -> Timed<[T; 2]> {
    let (a, b) =
        if bits < tuning::TREE_THREADS_FROM_BITS { (work(a), work(b)) } else { rayon::join(|| work(a), || work(b)) };
    Ok([a?, b?])
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;
    use crate::modular::on_every_backend;
    use crate::modular::rings::suite::carry_stressing_number;

    #[test]
    fn cofactor_remainders_agree_with_num_bigint() {
        let rng = &mut ChaCha8Rng::seed_from_u64(2);
        for (count, bits) in [(0, 1), (1, 70), (2, 1), (9, 300), (41, 2000)] {
            let moduli = Vec::from_iter((0..count).map(|index| carry_stressing_number(rng, bits + index)));
            let expected = moduli.iter().map(|n| moduli.iter().product::<BigUint>() / n % n).collect();
            assert!(cofactor_remainders(&Vec::from_iter(&moduli), &Products::lasting(), Context::NONE) == Ok(expected));
        }
    }

    #[test]
    fn remainders_agree_with_num_bigint() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        for (count, bits, lengths) in [
            (1, 1, &[5][..]),
            (3, 70, &[]),
            (9, 300, &[64, 9000]),
            (1, 17_000, &[150_000]),
            (23, 2000, &[1, 90_000, 400_000]),
        ] {
            let moduli = Vec::from_iter((0..count).map(|index| carry_stressing_number(rng, bits + index)));
            let mut factors = Vec::from_iter(lengths.iter().map(|&bits| carry_stressing_number(rng, bits)));
            factors.extend((count > 5).then(|| &moduli[2] * ((BigUint::ONE << 200_000u32) - 1u32)));
            let expected = moduli.iter().map(|n| factors.iter().fold(BigUint::ONE % n, |x, factor| factor % n * x % n));
            let (expected, limbs) =
                (Vec::from_iter(expected), Vec::from_iter(factors.iter().map(BigUint::to_u64_digits)));
            let (factors, moduli) = (Vec::from_iter(limbs.iter().map(Vec::as_slice)), Vec::from_iter(&moduli));
            on_every_backend(|| {
                assert!(
                    remainders(&factors, &moduli, &Products::lasting(), Context::NONE).as_ref() == Ok(&expected),
                    "{bits}"
                );
            });
        }
    }
}
