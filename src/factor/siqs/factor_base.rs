//! The factor base of the quadratic sieve: the small primes modulo which k n is a square, for a small multiplier k.
//! This file also chooses the primes of each leading coefficient A for `polynomials`.

use std::collections::HashSet;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::arith::{jacobi, sieve};
use crate::modular::{Natural, word_inverse};
use crate::random::Random;
use crate::tuning::{self, SieveTuning};

/// The index in the factor base that stands for the factor -1. Its entry in `primes` is 1.
pub const SIGN: usize = 0;
/// The index of 2 in the factor base. The odd primes follow it.
pub const TWO: usize = 1;

/// The primes over which relations are factored. All four vectors share one index.
pub struct FactorBase {
    /// The number to factor, times the multiplier k.
    pub kn: BigUint,
    pub tuning: SieveTuning,
    /// The entries at [`SIGN`] and [`TWO`], and then the odd primes in ascending order.
    pub primes: Vec<u32>,
    /// A square root of k n modulo each odd prime. It is 0 for a prime that divides k.
    pub roots: Vec<u32>,
    /// The inverse of each odd prime modulo 2^32.
    pub inverses: Vec<u32>,
    /// `u32::MAX / p` for each prime. An odd p divides x exactly when x times its inverse, modulo 2^32, is at most
    /// this.
    pub largest_quotients: Vec<u32>,
}

impl FactorBase {
    /// Builds the factor base for n. If one of the primes tried divides n, returns that prime as the error.
    pub fn new(n: &BigUint) -> Result<Self, u32> {
        let tuning = tuning::sieve(n.bits());
        // About half of all primes qualify, and this bound leaves enough of them.
        let candidates = sieve::primes_up_to(tuning.primes as u32 * 36);
        let k = multiplier(n, &candidates[1..60]);
        let (mut primes, mut roots) = (vec![1, 2], vec![0, 0]);
        for &p in candidates[1..].iter() {
            let residue = n.remainder(p.into());
            if residue == 0 {
                return Err(p);
            }
            if jacobi::of_words(residue * k, p.into()) >= 0 {
                primes.push(p);
                roots.push(square_root(residue * k % u64::from(p), p.into()) as u32);
            }
            if primes.len() == tuning.primes {
                break;
            }
        }
        let inverses = primes.iter().map(|&p| word_inverse(p.into()) as u32).collect();
        let largest_quotients = primes.iter().map(|&p| u32::MAX / p).collect();
        Ok(Self { kn: n * k, tuning, primes, roots, inverses, largest_quotients })
    }

    /// Chooses a family of polynomials, and returns the indices of the primes of its leading coefficient A.
    ///
    /// A is near √(2kn) / M, where M is the sieve radius, which minimises the values over -M..M. `used` records the
    /// families chosen so far, so that none is returned twice.
    pub fn choose_family(&self, random: &mut Random, used: &mut HashSet<Vec<usize>>) -> Vec<usize> {
        let target = (2.0 * self.kn.to_f64().unwrap_or(f64::MAX)).sqrt() / f64::from(self.tuning.radius);
        let len = self.primes.len();
        let count = (target.ln() / f64::from(self.primes[len * 2 / 3].min(3000)).ln()).ceil().max(2.0);
        let index_of = |size: f64| self.primes.partition_point(|&p| f64::from(p) < size);
        let centre = index_of(target.powf(count.recip()));
        // Draw all primes but the last from around the ideal size, in a pool that widens after every 8 failures.
        for spread in (16 * 8..).map(|tries| tries / 8) {
            let pool = centre.saturating_sub(spread).max(TWO + 1)..len.min(centre + spread);
            let mut draw = || pool.start + random.below(&pool.len().into()).limb(0) as usize;
            let mut family: Vec<usize> = (1..count as usize).map(|_| draw()).collect();
            let best_last = index_of(family.iter().fold(target, |rest, &index| rest / f64::from(self.primes[index])));
            // The last prime brings the product close to the target. Once the close fits are used up, any prime
            // will do.
            family.push(if spread < len { best_last } else { draw() });
            family.sort_unstable();
            let is_usable = |&index: &usize| self.roots.get(index).is_some_and(|&root| root != 0);
            if family.is_sorted_by(|a, b| a < b) && family.iter().all(is_usable) && used.insert(family.clone()) {
                return family;
            }
        }
        unreachable!("the range of tries has no end")
    }
}

/// Returns the multiplier k with the best Knuth-Schroeppel score, which measures how much small primes contribute
/// to the sieved values.
fn multiplier(n: &BigUint, odd_primes: &[u32]) -> u64 {
    let symbols: Vec<i8> = odd_primes.iter().map(|&p| jacobi::of_words(n.remainder(p.into()), p.into())).collect();
    let score = |k: u64| {
        let of_two = match k.wrapping_mul(n.limb(0)) % 8 {
            1 => 2.0,
            5 => 1.0,
            _ => 0.5,
        };
        let of_odd = odd_primes.iter().zip(&symbols).map(|(&p, symbol)| {
            f64::from(1 + symbol * jacobi::of_words(k, p.into())) * f64::from(p).ln() / f64::from(p - 1)
        });
        of_two * std::f64::consts::LN_2 + of_odd.sum::<f64>() - (k as f64).ln() / 2.0
    };
    let multipliers = [1, 3, 5, 7, 11, 13, 15, 17, 19, 21, 23, 29, 31, 33, 35, 37, 39, 41, 43, 47];
    multipliers.map(|k| (score(k), k)).into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(1, |(_, k)| k)
}

/// Returns a square root of the square a modulo an odd prime p < 2^32, by Cipolla's method: if w^2 = t^2 - a is a
/// non-residue, then (t + w)^((p+1)/2) is a root of a.
fn square_root(a: u64, p: u64) -> u64 {
    let Some(t) = (1..p).take_while(|_| a != 0).find(|t| jacobi::of_words(t * t + p - a, p) == -1) else {
        return (0..p).find(|x| x * x % p == a).unwrap_or(0);
    };
    let w_squared = (t * t + p - a) % p;
    let times = |[a, b]: [u64; 2], [c, d]: [u64; 2]| [(a * c + b * d % p * w_squared) % p, (a * d + b * c) % p];
    let exponent = p.div_ceil(2);
    (0..exponent.ilog2()).rev().fold([t, 1], |x, bit| {
        let square = times(x, x);
        if exponent >> bit & 1 == 1 { times(square, [t, 1]) } else { square }
    })[0]
}

/// Returns 1/x modulo a prime p, or 0 if p divides x.
pub fn inverse(x: u32, p: u32) -> u32 {
    let (mut remainders, mut cofactors) = ([p, x % p], [0i64, 1]);
    while remainders[1] != 0 {
        cofactors = [cofactors[1], cofactors[0] - i64::from(remainders[0] / remainders[1]) * cofactors[1]];
        remainders = [remainders[1], remainders[0] % remainders[1]];
    }
    cofactors[0].rem_euclid(p.into()) as u32
}
