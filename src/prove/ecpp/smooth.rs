//! Finds the smooth parts of many group orders at once, for `descent`.
//!
//! The product of all the primes below a bound is reduced modulo each order by a remainder tree. The gcd of the
//! remainder and the order is then the product of the order's distinct small primes.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use num_bigint::BigUint;
use num_traits::{One, Zero};

use crate::arith::euclid::gcd_timed;
use crate::arith::sieve;
use crate::modular::{LASTING_PRODUCTS as PRODUCTS, Products, from_limbs, long};
use crate::watch::{Context, Timed};
use crate::workers::{RemoteJob, Workers};
use crate::{modular, tuning};

/// Returns, for each order, its largest divisor whose prime factors are all below 2^`bound_bits`.
///
/// On a cluster both the orders and the primes are divided among the machines, so that each machine stores only its
/// share of the product of the primes.
pub fn smooth_parts(orders: &[BigUint], bound_bits: u32, workers: Workers, context: Context) -> Timed<Vec<BigUint>> {
    let shares = 1 << workers.machines().ilog2().div_ceil(2);
    let bits: u64 = orders.iter().map(BigUint::bits).sum();
    let bundles = (bits.div_ceil(tuning::BUNDLE_BITS) as usize).max(workers.machines() / shares);
    let range_len =
        tuning::PRIMORIAL_PIECE.min((1 << bound_bits) / (shares * workers.threads().min(4)).next_power_of_two() as u32);
    let ranges = Vec::from_iter((0..1 << bound_bits).step_by(range_len as usize).map(|start| start..start + range_len));
    let jobs = Vec::from_iter(orders.chunks(orders.len().div_ceil(bundles).max(1)).flat_map(|orders| {
        let job = |ranges: &[Range<u32>]| SmoothPartsJob { orders: orders.into(), ranges: ranges.into(), workers };
        ranges.chunks(ranges.len() / shares).map(job)
    }));
    // Consecutive jobs have the same orders and different shares of the primes, so their answers are multiplied.
    let mut parts = Vec::new();
    for shares in workers.run(&jobs, context)?.chunks(shares) {
        parts.extend((0..shares[0].len()).map(|index| shares.iter().map(|share| &share[index]).product::<BigUint>()));
    }
    Ok(parts)
}

/// The job of finding the part of each order that consists of the primes in `ranges`.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct SmoothPartsJob {
    orders: Vec<BigUint>,
    ranges: Vec<Range<u32>>,
    workers: Workers,
}

impl RemoteJob for SmoothPartsJob {
    type Answer = Vec<BigUint>;

    fn run(&self, context: Context) -> Timed<Self::Answer> {
        let workers = self.workers;
        let products = Products::lasting();
        // The product of the primes in a range has about 1.44 bits for each number in it.
        let bytes = self.ranges.first().map_or(0, |range| tuning::bytes_for_product(range.len() as u64 * 3 / 2));
        let factors = workers
            .with_bytes_per_job(bytes)
            .map(&self.ranges, |range| primorial(range.clone(), &products, context))?;
        drop(products);
        let (factors, orders) = (Vec::from_iter(factors.iter().map(|limbs| &limbs[..])), Vec::from_iter(&self.orders));
        let remainders = modular::remainders(&factors, &orders, &PRODUCTS, context)?;
        workers.map(&Vec::from_iter(orders.into_iter().zip(remainders)), |(order, remainder)| {
            // `shared` has each small prime once, so it is divided out repeatedly to collect the higher powers.
            let (mut part, mut rest, mut shared) =
                (BigUint::ONE, (*order).clone(), gcd_timed(remainder, order, context)?);
            while !shared.is_one() {
                long::check_context_if_large(rest.bits(), context)?;
                (part, rest) = (part * &shared, rest / &shared);
                shared = gcd_timed(&(&rest % &shared), &shared, context)?;
            }
            context.check().map(|()| part)
        })
    }

    fn accepts(&self, parts: &Self::Answer) -> bool {
        let divides = |(part, order): (&BigUint, &BigUint)| !part.is_zero() && (order % part).is_zero();
        parts.len() == self.orders.len() && parts.iter().zip(&self.orders).all(divides)
    }
}

/// Returns the limbs of the product of the primes in a range.
///
/// The result is cached for later links. The bound falls as the chain descends, so ranges near 0 are computed by
/// halves, which caches the shorter ranges that those links will need.
fn primorial(Range { start, end }: Range<u32>, products: &Products, context: Context) -> Timed<Arc<[u64]>> {
    const LEAF_LEN: u32 = 1 << 16;
    static CACHE: Mutex<BTreeMap<[u32; 2], Arc<[u64]>>> = Mutex::new(BTreeMap::new());
    let (cache, len) = (|| CACHE.lock().expect("no thread has panicked"), end - start);
    if let Some(limbs) = cache().get(&[start, end]) {
        return Ok(limbs.clone());
    }
    let factors = if len > LEAF_LEN && start < 2 * len {
        let half = |range| primorial(range, products, context).map(|limbs| from_limbs(&limbs));
        vec![half(start..start + len / 2)?, half(start + len / 2..end)?]
    } else {
        Vec::from_iter(sieve::primes_in(start..end).chunks(32).map(|primes| primes.iter().copied().product()))
    };
    let limbs = Arc::<[u64]>::from(long::product_tree(&factors, products, context)?.to_u64_digits());
    cache().insert([start, end], limbs.clone());
    Ok(limbs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn smooth_parts_match_trial_division() {
        let (primes, mut random) = (sieve::primes_up_to(1 << 15), Random::new(Some(1), 0));
        let mut orders: Vec<BigUint> =
            (0..150).map(|turn| (random.bits(300 + turn) + 1u32) * 32_749u64.pow(turn as u32 % 4)).collect();
        orders.extend([BigUint::ONE << 200u32, BigUint::from(6u32).pow(90)]);
        let divided = |order: &BigUint| {
            let mut rest = order.clone();
            for &p in &primes {
                while (&rest % p).bits() == 0 {
                    rest /= p;
                }
            }
            order / rest
        };
        let expected: Vec<BigUint> = orders.iter().map(divided).collect();
        modular::on_every_backend(|| {
            for from in [0, 149, 150] {
                let workers = Workers::when(from == 0);
                let found = Context::untimed(|context| smooth_parts(&orders[from..], 15, workers, context));
                assert_eq!(found, expected[from..]);
            }
        });
    }
}
