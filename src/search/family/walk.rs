//! Cuts the ranges of a search into blocks, and says which candidates of a block are wanted.
//!
//! Blocks start small and grow, so that the first hits come at once. They follow the order of the output, with one
//! exception. If each value of the first of two variables stops at its first hit, a *band* of those values moves
//! through the second range together. Its members then share the sieve's work, and each leaves the band as it finds its
//! hit.
//!
//! The blocks depend on neither the threads nor the hits in them, so a checkpoint can name one by a cursor and a size.

use std::collections::HashSet;
use std::ops::Range;

use super::bitmap::Bitmap;
use super::plan::{CandidateIndexes, SearchPlan, Shard};
use crate::tuning;

/// How many values of the first variable make a band.
const BAND_LEN: u64 = 1024;
/// How many values of the second variable a band takes first.
const FIRST_BAND_WIDTH: u64 = 16;

/// A range of indexes for each variable. The *offset* of a candidate counts from 0 in the order of the output.
#[derive(Clone, PartialEq)]
pub struct SearchBlock(pub Vec<Range<u64>>);

impl SearchBlock {
    pub fn extent(&self, variable: usize) -> usize {
        (self.0[variable].end - self.0[variable].start) as usize
    }

    /// Returns the distance in offsets from one value of a variable to the next.
    pub fn stride(&self, variable: usize) -> usize {
        (variable + 1..self.0.len()).map(|later| self.extent(later)).product()
    }

    pub fn len(&self) -> usize {
        self.extent(0) * self.stride(0)
    }

    pub fn indexes(&self, mut offset: usize) -> CandidateIndexes {
        let mut indexes = vec![0; self.0.len()];
        for variable in (1..self.0.len()).rev() {
            indexes[variable] = self.0[variable].start + (offset % self.extent(variable)) as u64;
            offset /= self.extent(variable);
        }
        indexes[0] = self.0[0].start + offset as u64;
        indexes
    }
}

/// Where the search stands among its blocks.
#[derive(Clone)]
pub struct BlockWalk {
    /// The first candidate of the current block.
    pub cursor: CandidateIndexes,
    /// The most candidates that the current block may have.
    pub size: u64,
    /// How many blocks came before it.
    pub serial: u64,
}

pub fn has_bands(plan: &SearchPlan) -> bool {
    plan.first_per == Some(0) && plan.ranges.len() == 2
}

impl BlockWalk {
    /// `largest` is the most candidates that the sieve can take at once.
    pub fn new(plan: &SearchPlan, largest: u64) -> Self {
        // No hit is worth hurrying if nothing is tested, and a sieve is most efficient on one large block.
        let is_in_no_hurry = plan.is_sieve_only && plan.max_hits.is_none() && !plan.ranges[0].is_endless;
        let size = if is_in_no_hurry { largest } else { tuning::FIRST_SEARCH_BLOCK };
        Self { cursor: vec![0; plan.ranges.len()], size, serial: 0 }
    }

    /// Returns the current block, or `None` at the end. `largest` is as for [`Self::new`].
    pub fn block(&self, plan: &SearchPlan, largest: u64) -> Option<SearchBlock> {
        let Self { cursor, size, .. } = self;
        let from_cursor = |variable: usize, most: u64| {
            cursor[variable]..plan.ranges[variable].len.min(cursor[variable].saturating_add(most))
        };
        if plan.is_past_end(cursor) {
            return None;
        } else if has_bands(plan) {
            let band = from_cursor(0, BAND_LEN);
            let width = cursor[1].max(FIRST_BAND_WIDTH).min(largest / (band.end - band.start));
            return Some(SearchBlock(vec![band, from_cursor(1, width)]));
        }
        // From the last variable back, each takes as many values as there is room for. One that cannot take all of its
        // values leaves room for only one value of each before it.
        let (mut ranges, mut room) = (Vec::new(), *size);
        for variable in (0..cursor.len()).rev() {
            let range = from_cursor(variable, room);
            room = if range == (0..plan.ranges[variable].len) { room / range.end } else { 1 };
            ranges.insert(0, range);
        }
        Some(SearchBlock(ranges))
    }

    /// Moves past `block`, after which blocks may grow to `largest`. `settled` has the indexes of the variable of
    /// `first_per` that have their hits.
    pub fn advance(&mut self, plan: &SearchPlan, block: &SearchBlock, largest: u64, settled: &HashSet<u64>) {
        if has_bands(plan) {
            self.cursor[1] = block.0[1].end;
            if self.cursor[1] == plan.ranges[1].len || first_wanted(plan, 0, block.0[0].clone(), settled).is_none() {
                self.cursor = vec![block.0[0].end, 0];
            }
        } else {
            // A value that is not wanted is passed whole, however long the ranges after it are.
            let is_passed = |&variable: &usize| {
                block.extent(variable) == 1
                    && first_wanted(plan, variable, block.0[variable].clone(), settled).is_none()
            };
            match (0..block.0.len() - 1).find(is_passed) {
                Some(variable) => plan.advance(&mut self.cursor, variable, 1),
                None => self.cursor = plan.successor(block.indexes(block.len() - 1)),
            }
        }
        self.size = (self.size * tuning::SEARCH_BLOCK_GROWTH).min(largest);
        self.serial += 1;
    }
}

/// Returns which of some indexes of one variable are wanted, counted from the first of them, or `None` if all are.
pub fn wanted_values(
    plan: &SearchPlan,
    variable: usize,
    indexes: Range<u64>,
    settled: &HashSet<u64>,
) -> Option<Bitmap> {
    let present = plan.ranges[variable].present(indexes.clone());
    if plan.first_per != Some(variable) {
        return present;
    }
    let mut wanted = present.unwrap_or_else(|| Bitmap::full((indexes.end - indexes.start) as usize));
    let is_shorter = wanted.len() < settled.len();
    let remove = |index: u64| wanted.remove((index - indexes.start) as usize);
    if is_shorter {
        indexes.clone().filter(|index| settled.contains(index)).for_each(remove);
    } else {
        settled.iter().copied().filter(|index| indexes.contains(index)).for_each(remove);
    }
    // All the candidates with one value of this variable must go to the same shard.
    plan.shard.into_iter().for_each(|shard| remove_other_shards(&mut wanted, 0, indexes.clone(), &[], shard));
    Some(wanted)
}

pub fn first_wanted(plan: &SearchPlan, variable: usize, indexes: Range<u64>, settled: &HashSet<u64>) -> Option<u64> {
    let wanted = wanted_values(plan, variable, indexes.clone(), settled);
    wanted.map_or(Some(0), |wanted| wanted.iter().next()).map(|at| indexes.start + at as u64)
}

/// Returns the offsets of the candidates of a block that belong to the search, to its shard, and to no value that has
/// had its one hit. They take the memory of `spare`, if there is one.
pub fn wanted_candidates(
    plan: &SearchPlan,
    block: &SearchBlock,
    settled: &HashSet<u64>,
    spare: Option<Bitmap>,
) -> Bitmap {
    let mut candidates = spare.unwrap_or_else(|| Bitmap::empty(0)).into_full(block.len());
    for (variable, indexes) in block.0.iter().enumerate() {
        let Some(wanted) = wanted_values(plan, variable, indexes.clone(), settled) else { continue };
        let stride = block.stride(variable);
        for start in (0..block.len()).step_by(stride * wanted.len()) {
            let mut next = 0;
            for kept in wanted.iter().chain([wanted.len()]) {
                candidates.remove_range(start + std::mem::replace(&mut next, kept + 1) * stride..start + kept * stride);
            }
        }
    }
    if let (Some(shard), None) = (plan.shard, plan.first_per) {
        let last = block.0.len() - 1;
        for start in (0..block.len()).step_by(block.extent(last)) {
            remove_other_shards(&mut candidates, start, block.0[last].clone(), &block.indexes(start)[..last], shard);
        }
    }
    candidates
}

/// Removes the indexes that belong to other shards from the bits that begin at `start`.
///
/// The indexes are dealt out in runs, so that each shard gets cheap and costly candidates alike. Each round of the deal
/// starts at a shard that is chosen by a hash, of the `outer` indexes too, so no shard gets only the even values. Runs
/// lengthen with the index, and far out a shard need not even sieve the blocks of the others.
fn remove_other_shards(bits: &mut Bitmap, start: usize, indexes: Range<u64>, outer: &[u64], shard: Shard) {
    /// Each doubling of the index has at least this many rounds.
    const LEAST_ROUNDS: u64 = 256;
    // The finaliser of SplitMix64. Shards that run on different releases must agree on this.
    let mix = |hash: u64, word: &u64| {
        let x = hash.wrapping_add(*word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ x >> 31
    };
    let (salt, mut index) = (outer.iter().fold(0, mix), indexes.start);
    while index < indexes.end {
        let run_bits = (index / (LEAST_ROUNDS * shard.count)).max(1).ilog2();
        let (run, end) = (index >> run_bits, (index | ((1 << run_bits) - 1)).saturating_add(1).min(indexes.end));
        let first_of_round = [run / shard.count, run_bits.into()].iter().fold(salt, mix) % shard.count;
        if (first_of_round + run % shard.count) % shard.count != shard.index {
            bits.remove_range(start + (index - indexes.start) as usize..start + (end - indexes.start) as usize);
        }
        index = end;
    }
}
