//! Finds relations by sieving one family of polynomials ((A x + B)^2 - k n) / A, for x in -M..M. A family is the
//! set of polynomials that share one A, and M is the sieve radius.
//!
//! If A has s prime factors then B = ±B_1 ± ... ± B_s. Flipping one sign moves the roots modulo each prime of the
//! factor base by a precomputed amount, so changing polynomials is cheap. This is the self-initialisation.

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::ToPrimitive;

use super::factor_base::{FactorBase, SIGN, TWO, inverse};
use crate::arith::signed;
use crate::modular::Natural;
use crate::watch::{Context, Timed};

/// The least prime to sieve with. Smaller primes hit very often and add little to a score.
const SIEVED_FROM: u32 = 40;

/// A congruence modulo n between y^2 and the product of `factors` and `large_prime`.
pub struct Relation {
    pub y: BigUint,
    /// Indices into the factor base, with repeats.
    pub factors: Vec<u32>,
    /// The cofactor outside the factor base, or 1. In the product of two relations it stands for its square.
    pub large_prime: u64,
}

impl Relation {
    /// Multiplies two relations that have the same large prime.
    pub fn times(self, partner: &Self) -> Self {
        Self {
            y: self.y * &partner.y,
            factors: [&self.factors[..], &partner.factors].concat(),
            large_prime: self.large_prime,
        }
    }
}

/// The current polynomial of a family.
struct Polynomial<'a> {
    base: &'a FactorBase,
    /// The factor-base indices of the primes of A.
    family: &'a [usize],
    a: BigInt,
    b: BigInt,
    /// For each prime of the factor base, the two residues of x + M at which the prime divides the value.
    roots: [Vec<u32>; 2],
}

/// Sieves every polynomial whose A is the product of the primes at the indices `family`, and returns the relations
/// found.
pub fn sieve_family(base: &FactorBase, family: &[usize], context: Context) -> Timed<Vec<Relation>> {
    let a: BigUint = family.iter().map(|&index| base.primes[index]).product();
    // The term B_j is a square root of k n modulo the j-th prime of A, and 0 modulo the other primes of A.
    let b_term = |&index: &usize| {
        let (q, others) = (base.primes[index], &a / base.primes[index]);
        let scale = u64::from(base.roots[index]) * u64::from(inverse(others.remainder(q.into()) as u32, q));
        others * (scale % u64::from(q))
    };
    let b_terms: Vec<BigUint> = family.iter().map(b_term).collect();

    // Modulo p the roots are x = (±√(kn) - B) / A, and flipping the sign of B_j shifts them by 2 B_j / A.
    let len = base.primes.len();
    let (mut roots, mut root_shifts) = ([vec![0; len], vec![0; len]], vec![vec![0; len]; b_terms.len()]);
    for index in TWO + 1..len {
        let p = u64::from(base.primes[index]);
        let a_inverse = u64::from(inverse(a.remainder(p) as u32, p as u32));
        let mut b_over_a = 0;
        for (b_term, root_shifts) in b_terms.iter().zip(&mut root_shifts) {
            let share = b_term.remainder(p) * a_inverse % p;
            (b_over_a, root_shifts[index]) = (b_over_a + share, (2 * share % p) as u32);
        }
        let (centre, root) =
            (u64::from(base.tuning.radius) + p - b_over_a % p, u64::from(base.roots[index]) * a_inverse % p);
        (roots[0][index], roots[1][index]) = (((centre + root) % p) as u32, ((centre + p - root) % p) as u32);
    }

    let mut polynomial = Polynomial { base, family, a: signed(&a), b: signed(&b_terms.iter().sum()), roots };
    let logarithms = polynomial.logarithms();
    let (mut scores, mut relations) = (vec![0; 2 * base.tuning.radius as usize + 1], Vec::new());
    // A Gray code visits the choices of signs with one flip each. The last sign is fixed, since -B yields the same
    // values as B.
    for index in 1..=1usize << (b_terms.len() - 1) {
        context.check()?;
        polynomial.sieve(&logarithms, &mut scores, &mut relations);
        let flipped = index.trailing_zeros() as usize;
        polynomial.flip_sign(&b_terms[flipped], &root_shifts[flipped], index >> (flipped + 1) & 1 == 0);
    }
    Ok(relations)
}

impl Polynomial<'_> {
    /// Returns what each prime adds to a score: its rounded base-2 logarithm. The primes of A add 0, because their
    /// entries in `roots` are meaningless.
    fn logarithms(&self) -> Vec<u8> {
        let mut logarithms: Vec<u8> =
            self.base.primes.iter().map(|&p| (u64::from(p).pow(2) * 2).ilog2() as u8 / 2).collect();
        self.family.iter().for_each(|&index| logarithms[index] = 0);
        logarithms
    }

    /// Moves to the next polynomial by changing the sign of one term of B, to minus if `to_minus`, and shifts the
    /// roots to match.
    fn flip_sign(&mut self, b_term: &BigUint, root_shifts: &[u32], to_minus: bool) {
        self.b += signed(b_term) * if to_minus { -2 } else { 2 };
        for roots in &mut self.roots {
            for ((root, &p), &step) in roots.iter_mut().zip(&self.base.primes).zip(root_shifts) {
                let moved = (*root + if to_minus { step } else { p - step }) as i32 - p as i32;
                *root = (moved + (moved >> 31 & p as i32)) as u32;
            }
        }
    }

    /// Sieves this polynomial, and appends its relations to `relations`. `scores` is scratch space, with a byte for
    /// each x and a spare last byte. Hits past the end go to the spare byte, which avoids a branch.
    fn sieve(&self, logarithms: &[u8], scores: &mut [u8], relations: &mut Vec<Relation>) {
        let (base, len) = (self.base, scores.len() - 1);
        let value_bits = base.kn.bits() as u32 / 2 + base.tuning.radius.ilog2();
        let threshold = value_bits.saturating_sub(self.large_prime_bound().ilog2() + base.tuning.slack_bits).min(127);
        // With this starting value, a score reaches the threshold exactly when its top bit becomes set.
        scores.fill(128 - threshold as u8);

        let first = base.primes.partition_point(|&p| p < SIEVED_FROM);
        let roots = self.roots[0].iter().zip(&self.roots[1]);
        let mut whole_periods = len;
        for ((&p, &logarithm), (&one, &other)) in base.primes.iter().zip(logarithms).zip(roots).skip(first) {
            let (p, mut one, mut other) = (p as usize, one as usize, other as usize);
            if whole_periods * p > len {
                whole_periods = len / p;
            }
            for _ in 0..whole_periods {
                scores[one] = scores[one].wrapping_add(logarithm);
                scores[other] = scores[other].wrapping_add(logarithm);
                (one, other) = (one + p, other + p);
            }
            for hit in [one.min(len), other.min(len)] {
                scores[hit] = scores[hit].wrapping_add(logarithm);
            }
        }

        for (block, scores) in scores[..len].as_chunks::<64>().0.iter().enumerate() {
            if scores.iter().fold(0, |any, score| any | score) >= 128 {
                let promising = (0..64).filter(|&offset| scores[offset] >= 128);
                relations.extend(promising.filter_map(|offset| self.relation_at((64 * block + offset) as u32)));
            }
        }
    }

    /// Returns the largest cofactor that a relation may have.
    fn large_prime_bound(&self) -> u64 {
        u64::from(self.base.primes[self.base.primes.len() - 1]) * self.base.tuning.large_prime_factor
    }

    /// Factors the value at x = `sieve_index` - M. Returns its relation, or `None` if the cofactor outside the
    /// factor base is too large.
    fn relation_at(&self, sieve_index: u32) -> Option<Relation> {
        /// The number of primes that are tested together, without branches, for a root at this x.
        const GROUP: usize = 16;
        let base = self.base;
        let y = &self.a * (i64::from(sieve_index) - i64::from(base.tuning.radius)) + &self.b;
        let (sign, value) = ((&y * &y - signed(&base.kn)) / &self.a).into_parts();
        let twos = value.trailing_zeros()?;
        let mut value = value >> twos;
        let mut factors = Vec::with_capacity(48);
        factors.extend(self.family.iter().map(|&index| index as u32));
        factors.extend((sign == Sign::Minus).then_some(SIGN as u32));
        factors.extend((0..twos).map(|_| TWO as u32));

        let has_root = |indices: std::ops::Range<usize>| {
            let tests = base.inverses[indices.clone()].iter().zip(&base.largest_quotients[indices.clone()]);
            let roots = self.roots[0][indices.clone()].iter().zip(&self.roots[1][indices.clone()]);
            base.primes[indices].iter().zip(tests).zip(roots).fold(
                false,
                |any, ((p, (&inverse, &limit)), (one, other))| {
                    let is_at = |root: &u32| (sieve_index + p - root).wrapping_mul(inverse) <= limit;
                    any | is_at(one) | is_at(other)
                },
            )
        };
        let groups =
            (TWO + 1..base.primes.len()).step_by(GROUP).map(|start| start..base.primes.len().min(start + GROUP));
        let dividing =
            groups.filter(|group| has_root(group.clone())).flatten().filter(|&index| has_root(index..index + 1));
        for index in dividing.chain(self.family.iter().copied()) {
            while value.remainder(base.primes[index].into()) == 0 {
                value /= base.primes[index];
                factors.push(index as u32);
            }
        }
        let large_prime = value.to_u64().filter(|&large_prime| large_prime <= self.large_prime_bound())?;
        Some(Relation { y: y.into_parts().1, factors, large_prime })
    }
}
