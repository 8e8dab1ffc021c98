//! Strips the small primes from many orders at once, with the product of all those primes.

use std::sync::{Arc, Mutex};

use num_bigint::BigUint;
use num_traits::One;
use rayon::prelude::*;

use crate::arith::euclid::gcd;
use crate::arith::sieve;
use crate::modular::{self, Multiplier};
use crate::watch::{Clock, Timed};

/// What is left of each order when the primes below 2^`bound_bits` are divided out.
pub fn rough_parts(orders: &[&BigUint], bound_bits: u32, is_threaded: bool, clock: Clock) -> Timed<Vec<BigUint>> {
    let primorial = primorial(bound_bits, clock)?;
    let odd_parts: Vec<BigUint> = orders.iter().map(|&order| order >> order.trailing_zeros().unwrap_or(0)).collect();
    // The primorial is reduced once for a bundle of orders, since long products are cheaper by the bit.
    let strip_bundle = |bundle: &[BigUint]| -> Timed<Vec<BigUint>> {
        let remnant = modular::remnant(&primorial, &bundle.iter().product(), clock)?;
        let strip = |order: &BigUint| {
            let (mut rough, mut shared) = (order.clone(), gcd(&(&remnant % order), order));
            while !shared.is_one() {
                rough /= &shared;
                shared = gcd(&(&rough % &shared), &shared);
            }
            clock.check().map(|()| rough)
        };
        bundle.iter().map(strip).collect()
    };
    let threads = if is_threaded { rayon::current_num_threads() } else { 1 };
    let bits: u64 = odd_parts.iter().map(BigUint::bits).sum();
    let bundles =
        (bits.div_ceil(crate::tuning::bundle_bits(64 * primorial.len() as u64)) as usize).next_multiple_of(threads);
    let size = odd_parts.len().div_ceil(bundles.max(1)).max(1);
    let stripped: Timed<Vec<_>> = if is_threaded {
        odd_parts.par_chunks(size).map(strip_bundle).collect()
    } else {
        odd_parts.chunks(size).map(strip_bundle).collect()
    };
    Ok(stripped?.concat())
}

/// The limbs of the product of the primes below 2^`bits`.
pub fn primorial(bits: u32, clock: Clock) -> Timed<Arc<[u64]>> {
    static PRIMORIALS: Mutex<Vec<Arc<[u64]>>> = Mutex::new(Vec::new());
    let mut primorials = PRIMORIALS.lock().expect("no thread has panicked");
    while primorials.len() <= bits as usize {
        let limit = 1 << primorials.len();
        let primes: Vec<u32> = sieve::primes_up_to(limit).into_iter().filter(|&p| p > limit / 2).collect();
        let next = times(primorials.last().map_or(&[1], |last| last), &product(&primes, clock)?);
        primorials.push(next.into());
    }
    Ok(primorials[bits as usize].clone())
}

fn product(primes: &[u32], clock: Clock) -> Timed<Vec<u64>> {
    if primes.len() <= 32 {
        return Ok(primes.iter().copied().product::<BigUint>().to_u64_digits());
    }
    let (low, high) = primes.split_at(primes.len() / 2);
    let (low, high) = (product(low, clock)?, product(high, clock)?);
    clock.check().map(|()| times(&low, &high))
}

fn times(a: &[u64], b: &[u64]) -> Vec<u64> {
    let mut product = vec![0; a.len() + b.len()];
    Multiplier::current().mul(&mut product, a, b);
    product.pop_if(|top| *top == 0);
    product
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_rough_parts_are_those_that_division_leaves() {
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
            rest
        };
        let expected: Vec<BigUint> = orders.iter().map(divided).collect();
        modular::on_every_backend(|| {
            for from in [0, 149, 150] {
                let found = Clock::untimed(|clock| rough_parts(&Vec::from_iter(&orders[from..]), 15, from == 0, clock));
                assert_eq!(found, expected[from..]);
            }
        });
    }
}
