//! Sieves the polynomials ((A x + B)^2 - k n) / A that share one A.
//!
//! If A has s primes then B = ±B_1 ± ... ± B_s, and flipping one sign moves the roots modulo each
//! prime of the base by a stored amount.

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::ToPrimitive;

use super::base::{FactorBase, SIGN, TWO, inverse};
use crate::arith::signed;
use crate::modular::Natural;
use crate::watch::{Clock, Timed};

/// Primes below this hit so often, and add so little, that they are not sieved with.
const SIEVED_FROM: u32 = 40;

/// y^2 is the product of these primes of the base, times `large`, modulo n. Once two relations with
/// one large prime have been multiplied, it is there squared.
pub struct Relation {
    pub y: BigUint,
    pub factors: Vec<u32>,
    pub large: u64,
}

impl Relation {
    pub fn times(self, partner: &Self) -> Self {
        Self { y: self.y * &partner.y, factors: [&self.factors[..], &partner.factors].concat(), large: self.large }
    }
}

struct Polynomial<'a> {
    base: &'a FactorBase,
    family: &'a [usize],
    a: BigInt,
    b: BigInt,
    /// For each prime of the base, the two least x + M at which it divides the value.
    roots: [Vec<u32>; 2],
}

pub fn sieve_family(base: &FactorBase, family: &[usize], clock: Clock) -> Timed<Vec<Relation>> {
    let a: BigUint = family.iter().map(|&place| base.primes[place]).product();
    let part = |&place: &usize| {
        let (q, others) = (base.primes[place], &a / base.primes[place]);
        let scale = u64::from(base.roots[place]) * u64::from(inverse(others.remainder(q.into()) as u32, q));
        others * (scale % u64::from(q))
    };
    let parts: Vec<BigUint> = family.iter().map(part).collect();

    let len = base.primes.len();
    let (mut roots, mut moves) = ([vec![0; len], vec![0; len]], vec![vec![0; len]; parts.len()]);
    for place in TWO + 1..len {
        let p = u64::from(base.primes[place]);
        let a_inverse = u64::from(inverse(a.remainder(p) as u32, p as u32));
        let mut b_over_a = 0;
        for (part, moves) in parts.iter().zip(&mut moves) {
            let share = part.remainder(p) * a_inverse % p;
            (b_over_a, moves[place]) = (b_over_a + share, (2 * share % p) as u32);
        }
        let (centre, root) =
            (u64::from(base.tuning.radius) + p - b_over_a % p, u64::from(base.roots[place]) * a_inverse % p);
        (roots[0][place], roots[1][place]) = (((centre + root) % p) as u32, ((centre + p - root) % p) as u32);
    }

    let mut polynomial = Polynomial { base, family, a: signed(&a), b: signed(&parts.iter().sum()), roots };
    let logarithms = polynomial.logarithms();
    let (mut scores, mut relations) = (vec![0; 2 * base.tuning.radius as usize + 1], Vec::new());
    // A Gray code flips one sign at a time. The last stays, since -B gives the same values.
    for index in 1..=1usize << (parts.len() - 1) {
        clock.check()?;
        polynomial.sieve(&logarithms, &mut scores, &mut relations);
        let flipped = index.trailing_zeros() as usize;
        polynomial.flip(&parts[flipped], &moves[flipped], index >> (flipped + 1) & 1 == 0);
    }
    Ok(relations)
}

impl Polynomial<'_> {
    /// What each prime adds to a score. The primes of A have no roots to speak of.
    fn logarithms(&self) -> Vec<u8> {
        let mut logarithms: Vec<u8> =
            self.base.primes.iter().map(|&p| (u64::from(p).pow(2) * 2).ilog2() as u8 / 2).collect();
        self.family.iter().for_each(|&place| logarithms[place] = 0);
        logarithms
    }

    fn flip(&mut self, part: &BigUint, moves: &[u32], to_minus: bool) {
        self.b += signed(part) * if to_minus { -2 } else { 2 };
        for roots in &mut self.roots {
            for ((root, &p), &step) in roots.iter_mut().zip(&self.base.primes).zip(moves) {
                let moved = (*root + if to_minus { step } else { p - step }) as i32 - p as i32;
                *root = (moved + (moved >> 31 & p as i32)) as u32;
            }
        }
    }

    /// The last score is spare: hits past the end go there, in place of a branch.
    fn sieve(&self, logarithms: &[u8], scores: &mut [u8], relations: &mut Vec<Relation>) {
        let (base, len) = (self.base, scores.len() - 1);
        let value_bits = base.kn.bits() as u32 / 2 + base.tuning.radius.ilog2();
        let threshold = value_bits.saturating_sub(self.large_bound().ilog2() + base.tuning.slack_bits).min(127);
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

    fn large_bound(&self) -> u64 {
        u64::from(self.base.primes[self.base.primes.len() - 1]) * self.base.tuning.large_prime_factor
    }

    /// Factors the value at x = `position` - M, if the base and one large prime are enough.
    fn relation_at(&self, position: u32) -> Option<Relation> {
        /// Primes that are asked at once whether any has a root here.
        const GROUP: usize = 16;
        let base = self.base;
        let y = &self.a * (i64::from(position) - i64::from(base.tuning.radius)) + &self.b;
        let (sign, value) = ((&y * &y - signed(&base.kn)) / &self.a).into_parts();
        let twos = value.trailing_zeros()?;
        let mut value = value >> twos;
        let mut factors = Vec::with_capacity(48);
        factors.extend(self.family.iter().map(|&place| place as u32));
        factors.extend((sign == Sign::Minus).then_some(SIGN as u32));
        factors.extend((0..twos).map(|_| TWO as u32));

        let has_root = |places: std::ops::Range<usize>| {
            let tests = base.inverses[places.clone()].iter().zip(&base.largest_quotients[places.clone()]);
            let roots = self.roots[0][places.clone()].iter().zip(&self.roots[1][places.clone()]);
            base.primes[places].iter().zip(tests).zip(roots).fold(
                false,
                |any, ((p, (&inverse, &limit)), (one, other))| {
                    let is_at = |root: &u32| (position + p - root).wrapping_mul(inverse) <= limit;
                    any | is_at(one) | is_at(other)
                },
            )
        };
        let groups =
            (TWO + 1..base.primes.len()).step_by(GROUP).map(|start| start..base.primes.len().min(start + GROUP));
        let dividing =
            groups.filter(|group| has_root(group.clone())).flatten().filter(|&place| has_root(place..place + 1));
        for place in dividing.chain(self.family.iter().copied()) {
            while value.remainder(base.primes[place].into()) == 0 {
                value /= base.primes[place];
                factors.push(place as u32);
            }
        }
        let large = value.to_u64().filter(|&large| large <= self.large_bound())?;
        Some(Relation { y: y.into_parts().1, factors, large })
    }
}
