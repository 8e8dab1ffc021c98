//! The self-initialising quadratic sieve (SIQS; Contini, 1997), with one large prime.
//!
//! The sieve collects relations, which say that y^2 is congruent modulo n to a product of small primes. Some subset
//! of them multiplies to a square on both sides, x^2 = z^2, and gcd(x - z, n) is then a proper divisor half of the
//! time. `factor_base` chooses the small primes, `polynomials` finds the relations, and `matrix` finds the subsets.

mod factor_base;
mod matrix;
mod polynomials;

use std::collections::{HashMap, HashSet};

use factor_base::FactorBase;
use num_bigint::BigUint;
use polynomials::Relation;

use super::smooth::proper_gcd;
use crate::arith::difference;
use crate::random::Random;
use crate::tuning;
use crate::watch::{Context, Stage, Timed};
use crate::workers::Workers;

/// The size of the largest n to sieve. Beyond it the dense matrix is too slow, and sieving takes hours.
pub const MAX_BITS: u64 = 256;

/// Returns a proper divisor of n, which must be an odd composite above 2^50 and not a perfect power.
pub fn divisor(n: &BigUint, context: Context) -> Timed<BigUint> {
    /// The number of relations to collect beyond the size of the factor base. Each one halves the chance of
    /// failure.
    const SURPLUS: usize = 24;
    let base = match FactorBase::new(n) {
        Ok(base) => base,
        Err(divisor) => return Ok(divisor.into()),
    };
    let threads = if n.bits() >= tuning::SIEVE_THREADS_FROM_BITS { rayon::current_num_threads() } else { 1 };
    let (mut random, mut used_families) = (Random::new(Some(0), 0), HashSet::new());
    // `partials` holds the first relation found with each large prime. Multiplying it by a later relation with the
    // same large prime makes that prime a square. `seen` holds every y, so that duplicates are dropped.
    let (mut relations, mut partials, mut seen) = (Vec::new(), HashMap::new(), HashSet::new());
    let mut wanted = base.primes.len() + SURPLUS;
    loop {
        context.report(Stage::Factoring, relations.len() as u64, wanted as u64)?;
        let families: Vec<_> = (0..threads).map(|_| base.choose_family(&mut random, &mut used_families)).collect();
        let found = Workers::ALL.map(&families, |family| polynomials::sieve_family(&base, family, context));
        for relation in found?.into_iter().flatten().filter(|relation| seen.insert(relation.y.clone())) {
            if relation.large_prime == 1 {
                relations.push(relation);
            } else if let Some(partner) = partials.get(&relation.large_prime) {
                relations.push(relation.times(partner));
            } else {
                partials.insert(relation.large_prime, relation);
            }
        }
        if relations.len() >= wanted {
            let rows: Vec<&[u32]> = relations.iter().map(|relation| &relation.factors[..]).collect();
            for subset in matrix::dependencies(&rows, base.primes.len(), context)? {
                let difference = difference_of_roots(subset.iter().map(|&row| &relations[row]), &base, n);
                if let Some(divisor) = proper_gcd(&difference, n, context)? {
                    return Ok(divisor);
                }
            }
            wanted = relations.len() + SURPLUS;
        }
    }
}

/// Returns x - z modulo n, where x is the product of the y in `subset`, and z is the square root of the product of
/// their right-hand sides, which must be a square.
fn difference_of_roots<'a>(subset: impl Iterator<Item = &'a Relation>, base: &FactorBase, n: &BigUint) -> BigUint {
    let (mut x, mut z, mut is_unpaired) = (BigUint::ONE, BigUint::ONE, vec![false; base.primes.len()]);
    for relation in subset {
        x = x * &relation.y % n;
        z *= relation.large_prime;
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
