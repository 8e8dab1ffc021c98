//! Ranks the candidates for the next number Q of the chain, and chooses those that `descent` should test.
//!
//! A probable-prime test costs the same however many bits the candidate would remove from N. So the best candidates are
//! tested first, and the poor ones wait until finding new orders has become more expensive than testing them.

use num_bigint::BigUint;

use super::link::is_large_enough;
use super::selection::PricedDiscriminant;
use crate::arith::jacobi;
use crate::modular::Natural;
use crate::tuning::{self, ProofCosts};

/// The group whose order a candidate divides.
pub enum CandidateGroup {
    /// The group of order N - 1.
    NMinusOne,
    /// The group of order N + 1.
    NPlusOne,
    /// A curve with complex multiplication by this discriminant.
    Curve(PricedDiscriminant),
}

/// A group order, split as `cofactor` × `q`. The cofactor is smooth, and `q` has not been tested yet.
pub struct Candidate {
    pub q: BigUint,
    pub cofactor: BigUint,
    pub group: CandidateGroup,
    /// The bits by which this candidate shortens N, adjusted by its later costs and savings, also expressed in bits.
    score: f64,
}

/// The untested candidates for one N.
pub struct CandidatePool<'a> {
    n: &'a BigUint,
    /// The values of Q from which the search has backtracked.
    rejected: &'a [BigUint],
    untested: Vec<Candidate>,
}

impl<'a> CandidatePool<'a> {
    pub fn new(n: &'a BigUint, rejected: &'a [BigUint]) -> Self {
        Self { n, rejected, untested: Vec::new() }
    }

    /// Scores a candidate and adds it, unless the cofactor is 1, or q is even, too small for a proof or already
    /// rejected.
    pub fn add(&mut self, q: BigUint, cofactor: BigUint, group: CandidateGroup) {
        if cofactor.bits() < 2 || !q.bit(0) || !is_large_enough(&q, self.n) || self.rejected.contains(&q) {
            return;
        }
        let costs = ProofCosts::at(self.n.bits());
        // A group of order N ± 1 needs no curve, which counts as a saving. The score is in bits: the bits that this
        // link removes, plus the links that it saves (or, if negative, costs) times the bits that an average link
        // removes, `costs.gain()`. `costs.link()` is the cost of an average link.
        let curve_cost =
            if let CandidateGroup::Curve(choice) = &group { choice.curve_cost } else { -ProofCosts::CURVE };
        let links_saved = tuning::SAVING_BY_ABUNDANCE * discriminant_abundance(&q) - curve_cost / costs.link();
        self.untested.push(Candidate {
            score: cofactor.bits() as f64 + links_saved * costs.gain(),
            q,
            cofactor,
            group,
        });
    }

    /// Removes and returns the candidates that are worth testing while a new order costs `ceiling` exponentiations, the
    /// best first. Their number is rounded to whole batches of tests, as far as there are candidates.
    pub fn take_best(&mut self, ceiling: f64) -> Vec<Candidate> {
        let (bits, untested) = (self.n.bits(), &mut self.untested);
        untested.sort_by(|a, b| b.score.total_cmp(&a.score));
        let min_score = tuning::min_candidate_score(ceiling) * f64::from(tuning::smooth_bound_bits(bits));
        let (count, batch) =
            (untested.partition_point(|candidate| candidate.score >= min_score), tuning::descent_batch(bits));
        untested.drain(..((count + batch / 2) / batch * batch).min(untested.len())).collect()
    }
}

/// Estimates the logarithm of the ratio of q's cheap discriminants to those of an average number. Each signed prime p
/// that is a square modulo q multiplies the number of their orders by 1 + 2 / √|p|. The mean factor is 1 + 1 / √|p|, so
/// against the mean the factor is 1 ± 1 / (1 + √|p|), whose logarithm is taken to first order. The signed primes, or
/// prime discriminants, include -4 and ±8.
fn discriminant_abundance(q: &BigUint) -> f64 {
    const PRIMES: [i64; 17] = [-3, -4, 5, -7, 8, -8, -11, 13, 17, -19, -23, 29, -31, 37, 41, -43, -47];
    const PRODUCT: u64 = 8 * 3 * 5 * 7 * 11 * 13 * 17 * 19 * 23 * 29 * 31 * 37 * 41 * 43 * 47;
    let rest = q.remainder(PRODUCT);
    PRIMES.iter().map(|&p| f64::from(jacobi::of_small(p, &rest)) / (1.0 + (p.abs() as f64).sqrt())).sum()
}
