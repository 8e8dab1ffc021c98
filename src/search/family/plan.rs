//! [`SearchPlan`]: all the settings of a search, which its parts read.

use std::ops::Range;

use num_bigint::BigInt;

use super::formula::Formula;
use super::values::Values;
use crate::checkpoint::{Checkpoint, Digest};
use crate::expr::bounds::ValueBounds;
use crate::method::Checker;

/// A candidate, as the index of its value in each range. The lexicographic order of these is the order of the output.
pub type CandidateIndexes = Vec<u64>;

/// One of the parts into which a search is split.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// Counted from 0.
    pub index: u64,
    pub count: u64,
}

#[derive(Clone, Debug)]
pub struct SearchPlan {
    pub formula: Formula,
    pub ranges: Vec<Values>,
    pub max_hits: Option<u64>,
    /// The variable of which each value stops at its first hit.
    pub first_per: Option<usize>,
    pub shard: Option<Shard>,
    /// The greatest prime to sieve with, or `None` if the cost model chooses.
    pub depth: Option<u64>,
    pub is_sieve_only: bool,
    pub max_bits: u64,
    /// The default test, with the seed, the watch and the checkpoint.
    pub checker: Checker,
    pub error_bits: Option<u32>,
    pub proves: bool,
    pub checkpoint: Option<Checkpoint>,
}

impl SearchPlan {
    pub fn values(&self, indexes: &[u64]) -> Vec<BigInt> {
        self.ranges.iter().zip(indexes).map(|(range, &index)| range.layout.value(index)).collect()
    }

    /// Returns whether a cursor has passed the last candidate.
    pub fn is_past_end(&self, cursor: &[u64]) -> bool {
        cursor[0] >= self.ranges[0].len
    }

    /// Moves a cursor on by `count` values of one variable, and to the first values of the later ones.
    pub fn advance(&self, cursor: &mut [u64], mut variable: usize, count: u64) {
        cursor[variable + 1..].fill(0);
        cursor[variable] += count;
        while variable > 0 && cursor[variable] >= self.ranges[variable].len {
            cursor[variable] = 0;
            variable -= 1;
            cursor[variable] += 1;
        }
    }

    pub fn successor(&self, mut indexes: CandidateIndexes) -> CandidateIndexes {
        self.advance(&mut indexes, self.ranges.len() - 1, 1);
        indexes
    }

    /// Returns a bound on the bits of every member over these indexes of each variable, if one can be shown.
    pub fn most_bits(&self, indexes: &[Range<u64>]) -> Option<f64> {
        let extremes = self.ranges.iter().zip(indexes).map(|(range, indexes)| range.layout.extremes(indexes.clone()));
        let variables = Vec::from_iter(extremes.map(|[a, b]| ValueBounds::between(&a, &b)));
        let mut members = self.formula.members.iter();
        members
            .try_fold(0.0, |bits, member| Some(member.expression.bounds(&variables, self.max_bits)?.bits().max(bits)))
    }

    /// Returns the digest of every setting that a checkpoint depends on, but for the checker's own.
    pub fn digest(&self) -> Digest {
        let members = Vec::from_iter(self.formula.members.iter().map(|member| member.expression.to_string()));
        let text = format!("search {} {}", members.join("&"), String::from_iter(&self.formula.variables));
        let digest = self.ranges.iter().fold(Digest::of(&text), |digest, range| range.digest(digest));
        (digest.and(self.first_per.map(|variable| variable as u64).as_slice()))
            .and(self.shard.map(|shard| [shard.index, shard.count]).as_slice().as_flattened())
            .and(self.depth.as_slice())
            .and(self.error_bits.map(u64::from).as_slice())
            .and(&[self.is_sieve_only.into(), self.proves.into()])
    }
}
