//! The self-initialising quadratic sieve (Contini, 1997), with one large prime.
//!
//! It gathers relations y^2 = a product of small primes modulo n. Some set of them multiplies to a
//! square on both sides, x^2 = z^2, and gcd(x - z, n) is then a proper divisor half of the time.

mod base;
mod matrix;
mod polynomials;

use std::collections::{HashMap, HashSet};

use base::FactorBase;
use num_bigint::BigUint;
use polynomials::Relation;

use super::smooth::proper_gcd;
use crate::arith::difference;
use crate::random::Random;
use crate::tuning;
use crate::watch::{Clock, Stage, Timed};
use crate::workers::Workers;

/// Past this size the dense matrix is too slow, and the sieve itself takes hours.
pub const MAX_BITS: u64 = 256;

/// A proper divisor of an odd composite n that is above 2^50 and no perfect power.
pub fn divisor(n: &BigUint, clock: Clock) -> Timed<BigUint> {
    /// Each relation beyond the primes of the base halves the chance of failure.
    const SURPLUS: usize = 24;
    let base = match FactorBase::new(n) {
        Ok(base) => base,
        Err(divisor) => return Ok(divisor.into()),
    };
    let threads = if n.bits() >= tuning::SIEVE_THREADS_FROM_BITS { rayon::current_num_threads() } else { 1 };
    let (mut random, mut used) = (Random::new(Some(0), 0), HashSet::new());
    let (mut relations, mut waiting, mut seen) = (Vec::new(), HashMap::new(), HashSet::new());
    let mut wanted = base.primes.len() + SURPLUS;
    loop {
        clock.report(Stage::Factoring, relations.len() as u64, wanted as u64)?;
        let families: Vec<_> = (0..threads).map(|_| base.choose_family(&mut random, &mut used)).collect();
        let found = Workers::ALL.map(&families, |family| polynomials::sieve_family(&base, family, clock));
        for relation in found?.into_iter().flatten().filter(|relation| seen.insert(relation.y.clone())) {
            if relation.large == 1 {
                relations.push(relation);
            } else if let Some(partner) = waiting.get(&relation.large) {
                relations.push(relation.times(partner));
            } else {
                waiting.insert(relation.large, relation);
            }
        }
        if relations.len() >= wanted {
            let rows: Vec<&[u32]> = relations.iter().map(|relation| &relation.factors[..]).collect();
            for square in matrix::dependencies(&rows, base.primes.len(), clock)? {
                let difference = difference_of_roots(square.iter().map(|&row| &relations[row]), &base, n);
                if let Some(divisor) = proper_gcd(&difference, n, clock)? {
                    return Ok(divisor);
                }
            }
            wanted = relations.len() + SURPLUS;
        }
    }
}

/// x - z modulo n, for relations whose right sides multiply to a square.
fn difference_of_roots<'a>(square: impl Iterator<Item = &'a Relation>, base: &FactorBase, n: &BigUint) -> BigUint {
    let (mut x, mut z, mut is_unpaired) = (BigUint::ONE, BigUint::ONE, vec![false; base.primes.len()]);
    for relation in square {
        x = x * &relation.y % n;
        z *= relation.large;
        for index in relation.factors.iter().map(|&index| index as usize) {
            is_unpaired[index] ^= true;
            if !is_unpaired[index] {
                z *= base.primes[index];
            }
        }
        z %= n;
    }
    difference(&x, &z, n)
}
