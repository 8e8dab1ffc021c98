//! The remainders of one very long product by many moduli, in nearly linear time.
//!
//! It is first reduced by the product of the moduli. The fraction that this leaves is then taken down
//! a tree of their products, with no further division (Bernstein, "Scaled remainder trees", 2004).

use num_bigint::{BigUint, Sign};
use rayon::prelude::*;

use super::long::Divisor;
use crate::modular::backends::fft::{Fold, Products};
use crate::modular::{Natural, from_limbs};
use crate::watch::{Context, Timed};
use crate::{memory, tuning};

/// The bits of a fraction beyond those of its denominator. Each level of the tree loses at most two.
const GUARD_BITS: u64 = 64;

/// The product of the `factors`, which are limbs, modulo each of the `moduli`, which are not 0.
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
    // Without transforms, a step takes in so many limbs.
    let step = precision.div_ceil(64) as usize;
    let divisor =
        Divisor::for_many(modulus, fold.as_ref().map_or(0, Fold::bits).max(128 * (step as u64 + 1)), products);
    let reduced = |x: &BigUint| divisor.divide(x, products).1;
    let weight = reduced(&(BigUint::ONE << fold.as_ref().map_or(128 * step as u64, Fold::weight_bits)));
    let fold = fold.map(|fold| (fold.weight(&weight), fold));

    let remainder = |long: &&[u64]| match &fold {
        Some((weight, fold)) => {
            let (sign, size) = fold.shorten(long, weight, context)?.into_parts();
            Ok(if sign == Sign::Minus { modulus - reduced(&size) } else { reduced(&size) })
        }
        None => {
            let take_in = |x: BigUint, limbs: &[u64]| {
                let low = Vec::from_iter(limbs.iter().copied().chain([0].repeat(step - limbs.len())));
                let low = from_limbs(&[low, Vec::from_iter(x.iter_u64_digits().take(step))].concat());
                context.check().map(|()| products.of(&(x >> (64 * step)), &weight) + low)
            };
            Ok(reduced(&long.chunks(step).rev().try_fold(BigUint::ZERO, take_in)?))
        }
    };
    let times = |a: Timed<BigUint>, b: Timed<BigUint>| Ok(reduced(&products.of(&a?, &b?)));
    let whole = match factors {
        [only] => remainder(only)?,
        _ => {
            let each = memory::map(factors, tuning::bytes_for_product(2 * modulus.bits()), remainder);
            each.into_par_iter().reduce_with(times).unwrap_or(Ok(BigUint::ONE))?
        }
    };
    tree.leaves(&divisor.estimate(&(whole << precision), products), products, context)
}

struct Tree {
    product: BigUint,
    halves: Option<Box<[Tree; 2]>>,
}

impl Tree {
    fn new(moduli: &[&BigUint], products: &Products, context: Context) -> Timed<Self> {
        if let [only] = moduli {
            return Ok(Self { product: (*only).clone(), halves: None });
        }
        let (halves, bits) = (moduli.split_at(moduli.len() / 2), moduli.len() as u64 * moduli[0].bit_length());
        let [low, high] = both(bits, halves.into(), |half| Self::new(half, products, context))?;
        context.check()?;
        Ok(Self { product: products.of(&low.product, &high.product), halves: Some(Box::new([low, high])) })
    }

    fn precision(&self) -> u64 {
        self.product.bits() + GUARD_BITS
    }

    /// The remainders of x, given about the fractional part of x over the product.
    fn leaves(&self, fraction: &BigUint, products: &Products, context: Context) -> Timed<Vec<BigUint>> {
        let Some([low, high]) = self.halves.as_deref() else {
            let twice = products.of(fraction, &self.product) >> (self.precision() - 1);
            return Ok(vec![((twice + 1u32) >> 1u32) % &self.product]);
        };
        context.check()?;
        let leaves = both(self.precision(), [(low, high), (high, low)], |(half, other)| {
            let scaled = products.of(fraction, &other.product) >> (self.precision() - half.precision());
            half.leaves(&(scaled & ((BigUint::ONE << half.precision()) - 1u32)), products, context)
        })?;
        Ok(leaves.into_iter().flatten().collect())
    }
}

fn both<A: Send, T: Send>(bits: u64, [a, b]: [A; 2], work: impl Fn(A) -> Timed<T> + Sync) -> Timed<[T; 2]> {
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
    use crate::modular::rings::suite::strained;

    #[test]
    fn they_agree_with_num_bigint() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        for (count, bits, lengths) in [
            (1, 1, &[5][..]),
            (3, 70, &[]),
            (9, 300, &[64, 9000]),
            (1, 17_000, &[150_000]),
            (23, 2000, &[1, 90_000, 400_000]),
        ] {
            let moduli = Vec::from_iter((0..count).map(|place| strained(rng, bits + place)));
            let mut factors = Vec::from_iter(lengths.iter().map(|&bits| strained(rng, bits)));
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
