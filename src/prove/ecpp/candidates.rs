//! The numbers that could be the next of the chain, and which of them are worth a test.
//!
//! A test costs the same whatever the candidate gains. So the best go first, and the poor ones wait
//! until new orders have become dearer than their tests.

use num_bigint::BigUint;

use super::link::is_large_enough;
use super::selection::Offer;
use crate::arith::jacobi;
use crate::modular::Natural;
use crate::tuning::{self, ProofCosts};

/// What an order is the order of.
pub enum Group {
    Predecessor,
    Successor,
    Curve(Offer),
}

pub struct Candidate {
    pub q: BigUint,
    pub cofactor: BigUint,
    pub group: Group,
    /// The bits that it gains, with what it costs or saves later counted in bits too.
    worth: f64,
}

pub struct Candidates<'a> {
    n: &'a BigUint,
    rejected: &'a [BigUint],
    untested: Vec<Candidate>,
}

impl<'a> Candidates<'a> {
    pub fn new(n: &'a BigUint, rejected: &'a [BigUint]) -> Self {
        Self { n, rejected, untested: Vec::new() }
    }

    pub fn add(&mut self, q: BigUint, cofactor: BigUint, group: Group) {
        if cofactor.bits() < 2 || !q.bit(0) || !is_large_enough(&q, self.n) || self.rejected.contains(&q) {
            return;
        }
        let costs = ProofCosts::at(self.n.bits());
        let building = if let Group::Curve(offer) = &group { offer.building } else { -ProofCosts::CURVE };
        let links_saved = tuning::SAVING_BY_PLENTY * plenty(&q) - building / costs.link();
        self.untested.push(Candidate {
            worth: cofactor.bits() as f64 + links_saved * costs.gain(),
            q,
            cofactor,
            group,
        });
    }

    /// Those to test while a new order would cost so much, the best first.
    pub fn take_best(&mut self, ceiling: f64) -> Vec<Candidate> {
        let (bits, untested) = (self.n.bits(), &mut self.untested);
        untested.sort_by(|a, b| b.worth.total_cmp(&a.worth));
        let least = tuning::least_worth(ceiling) * f64::from(tuning::smooth_bound_bits(bits));
        let (count, batch) =
            (untested.partition_point(|candidate| candidate.worth >= least), tuning::descent_batch(bits));
        untested.drain(..((count + batch / 2) / batch * batch).min(untested.len())).collect()
    }
}

/// About the logarithm of how many more cheap discriminants q has than the average number. Each signed
/// prime p that is a square modulo q multiplies their orders by 1 + 2 / √|p|.
fn plenty(q: &BigUint) -> f64 {
    const PRIMES: [i64; 17] = [-3, -4, 5, -7, 8, -8, -11, 13, 17, -19, -23, 29, -31, 37, 41, -43, -47];
    const PRODUCT: u64 = 8 * 3 * 5 * 7 * 11 * 13 * 17 * 19 * 23 * 29 * 31 * 37 * 41 * 43 * 47;
    let rest = q.remainder(PRODUCT);
    PRIMES.iter().map(|&p| f64::from(jacobi::of_small(p, &rest)) / (1.0 + (p.abs() as f64).sqrt())).sum()
}
