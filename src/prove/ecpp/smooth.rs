//! Strips the small primes from many orders at once, with the product of all those primes.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use num_bigint::BigUint;
use num_traits::{One, Zero};

use crate::arith::euclid::gcd_by;
use crate::arith::sieve;
use crate::modular::{self, LASTING_PRODUCTS as PRODUCTS, Products, from_limbs, long};
use crate::tuning;
use crate::watch::{Clock, Timed};
use crate::workers::{RemoteJob, Workers};

/// The part of each order that is made of the primes below 2^`bound_bits`.
///
/// Machines divide the primes among them, so that each keeps only its share, and the orders too.
pub fn smooth_parts(orders: &[BigUint], bound_bits: u32, workers: Workers, clock: Clock) -> Timed<Vec<BigUint>> {
    let shares = 1 << workers.machines().ilog2().div_ceil(2);
    let bits: u64 = orders.iter().map(BigUint::bits).sum();
    let bundles = (bits.div_ceil(tuning::BUNDLE_BITS) as usize).max(workers.machines() / shares);
    let piece_len =
        tuning::PRIMORIAL_PIECE.min((1 << bound_bits) / (shares * workers.threads().min(4)).next_power_of_two() as u32);
    let ranges = Vec::from_iter((0..1 << bound_bits).step_by(piece_len as usize).map(|start| start..start + piece_len));
    let pieces = Vec::from_iter(orders.chunks(orders.len().div_ceil(bundles).max(1)).flat_map(|orders| {
        let piece = |ranges: &[Range<u32>]| SmoothParts { orders: orders.into(), ranges: ranges.into(), workers };
        ranges.chunks(ranges.len() / shares).map(piece)
    }));
    let mut parts = Vec::new();
    for shares in workers.run(&pieces, clock)?.chunks(shares) {
        parts.extend((0..shares[0].len()).map(|place| shares.iter().map(|share| &share[place]).product::<BigUint>()));
    }
    Ok(parts)
}

/// The part of each order that is made of the primes in some ranges.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct SmoothParts {
    orders: Vec<BigUint>,
    ranges: Vec<Range<u32>>,
    workers: Workers,
}

impl RemoteJob for SmoothParts {
    type Answer = Vec<BigUint>;

    fn run(&self, clock: Clock) -> Timed<Self::Answer> {
        let workers = self.workers;
        let products = Products::lasting();
        // The product of the primes in a range has about 1.44 bits for each number in it.
        let bytes = self.ranges.first().map_or(0, |range| tuning::bytes_for_product(range.len() as u64 * 3 / 2));
        let factors = workers.needing(bytes).map(&self.ranges, |range| primorial(range.clone(), &products, clock))?;
        drop(products);
        let (factors, orders) = (Vec::from_iter(factors.iter().map(|limbs| &limbs[..])), Vec::from_iter(&self.orders));
        let remainders = modular::remainders(&factors, &orders, &PRODUCTS, clock)?;
        workers.map(&Vec::from_iter(orders.into_iter().zip(remainders)), |(order, remainder)| {
            let (mut part, mut rest, mut shared) = (BigUint::ONE, (*order).clone(), gcd_by(remainder, order, clock)?);
            while !shared.is_one() {
                long::check_if_long(rest.bits(), clock)?;
                (part, rest) = (part * &shared, rest / &shared);
                shared = gcd_by(&(&rest % &shared), &shared, clock)?;
            }
            clock.check().map(|()| part)
        })
    }

    fn accepts(&self, parts: &Self::Answer) -> bool {
        let divides = |(part, order): (&BigUint, &BigUint)| !part.is_zero() && (order % part).is_zero();
        parts.len() == self.orders.len() && parts.iter().zip(&self.orders).all(divides)
    }
}

/// The product of the primes in a range. It is kept for the next links, and so are the parts of it that
/// they will ask for as their bound falls.
fn primorial(Range { start, end }: Range<u32>, products: &Products, clock: Clock) -> Timed<Arc<[u64]>> {
    const LEAF_LEN: u32 = 1 << 16;
    static KEPT: Mutex<BTreeMap<[u32; 2], Arc<[u64]>>> = Mutex::new(BTreeMap::new());
    let (kept, len) = (|| KEPT.lock().expect("no thread has panicked"), end - start);
    if let Some(limbs) = kept().get(&[start, end]) {
        return Ok(limbs.clone());
    }
    let factors = if len > LEAF_LEN && start < 2 * len {
        let half = |range| primorial(range, products, clock).map(|limbs| from_limbs(&limbs));
        vec![half(start..start + len / 2)?, half(start + len / 2..end)?]
    } else {
        Vec::from_iter(sieve::primes_in(start..end).chunks(32).map(|primes| primes.iter().copied().product()))
    };
    let limbs = Arc::<[u64]>::from(long::by_halves(&factors, products, clock)?.to_u64_digits());
    kept().insert([start, end], limbs.clone());
    Ok(limbs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_smooth_parts_are_those_that_division_finds() {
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
                let found = Clock::untimed(|clock| smooth_parts(&orders[from..], 15, workers, clock));
                assert_eq!(found, expected[from..]);
            }
        });
    }
}
