//! Sieves and tests several blocks side by side, as long as each takes only milliseconds.
//!
//! A shallow sieve spends its time in short passes over one bitmap, which threads cannot share well. Neither the
//! survivors of a block nor their outcomes depend on when it is worked on, so looking ahead changes no result.

use std::collections::{HashSet, VecDeque};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::bitmap::Bitmap;
use super::member_tests::{self, CandidateResult, QueuedCandidate};
use super::plan::SearchPlan;
use super::sieve::{BlockSieve, METHODS};
use super::walk::{self, BlockWalk, SearchBlock};
use crate::{memory, tuning};

/// The most blocks that are started together, and the most candidates in them. These bound their memory.
const MOST_BLOCKS: usize = 16;
const MOST_CANDIDATES: u64 = 1 << 28;

/// A block that has candidates.
pub struct StartedBlock<'a> {
    /// It may have run any number of its stages.
    pub sieve: BlockSieve<'a>,
    /// The survivors, if they have been taken from the sieve and tested.
    pub tested: Option<Survivors>,
}

/// The candidates of a block that its sieve has left.
pub enum Survivors {
    Untested(Bitmap),
    /// The offsets of one batch, and its results.
    Tested(Vec<usize>, Vec<CandidateResult>),
}

impl Survivors {
    pub fn count(&self) -> u64 {
        match self {
            Self::Untested(bitmap) => bitmap.count(),
            Self::Tested(offsets, _) => offsets.len() as u64,
        }
    }

    /// Yields the offsets that are at least `start`, in order.
    pub fn offsets_from(&self, start: usize) -> Box<dyn Iterator<Item = usize> + '_> {
        match self {
            Self::Untested(bitmap) => Box::new(bitmap.within(start..bitmap.len())),
            Self::Tested(offsets, _) => Box::new(offsets.iter().copied().filter(move |&offset| offset >= start)),
        }
    }
}

pub struct Lookahead<'a> {
    plan: &'a SearchPlan,
    /// The blocks that are expected next, each with the work on it if it has any candidates.
    started: VecDeque<(SearchBlock, Option<StartedBlock<'a>>)>,
    /// The [`BlockWalk::size`] of the last block, if the search did not have to wait long for its sieve.
    quick_size: Option<u64>,
    /// The bitmaps of earlier blocks. Fresh memory would cost a shallow sieve as much as its work.
    spare: Mutex<Vec<Bitmap>>,
}

impl<'a> Lookahead<'a> {
    pub fn new(plan: &'a SearchPlan) -> Self {
        Self { plan, started: VecDeque::new(), quick_size: None, spare: Mutex::default() }
    }

    /// Starts `block`, which is the current block of `walk`, unless that has been done. Returns `None` if it has no
    /// candidates. `settled` has the indexes of the variable of `first_per` that already have a hit.
    pub fn start(&mut self, block: &SearchBlock, walk: &BlockWalk, settled: &HashSet<u64>) -> Option<StartedBlock<'a>> {
        if self.started.front().is_none_or(|(expected, _)| expected != block) {
            self.started.clear();
            // With several variables the threads share the lines of one block, and while the blocks still grow an early
            // hit is worth more than throughput.
            let is_one_line = self.plan.ranges.len() == 1 && self.plan.first_per.is_none();
            if !is_one_line || self.quick_size != Some(walk.size) || rayon::current_num_threads() == 1 {
                return self.new_sieve(block, settled).map(|sieve| StartedBlock { sieve, tested: None });
            }
            self.start_several(walk.clone(), settled);
        }
        self.started.pop_front().expect("the current block has been started").1
    }

    /// Notes how long the search waited for the sieve of the current block of `walk`.
    pub fn note_wait(&mut self, walk: &BlockWalk, wait: Duration) {
        self.quick_size = (wait < tuning::QUICK_BLOCK).then_some(walk.size);
    }

    /// Keeps the memory of a finished block's survivors for a later block.
    pub fn recycle(&self, survivors: Bitmap) {
        self.spare.lock().expect("no thread has panicked").push(survivors);
    }

    fn new_sieve(&self, block: &SearchBlock, settled: &HashSet<u64>) -> Option<BlockSieve<'a>> {
        let spare = self.spare.lock().expect("no thread has panicked").pop();
        BlockSieve::new(self.plan, block, walk::wanted_candidates(self.plan, block, settled, spare), METHODS)
    }

    /// Starts the current block and the next few, on the guess that they keep its size.
    fn start_several(&mut self, mut walk: BlockWalk, settled: &HashSet<u64>) {
        let (plan, size, deadline) = (self.plan, walk.size, Instant::now() + tuning::QUICK_BLOCK);
        let count = (4 * rayon::current_num_threads()).min(MOST_BLOCKS).min((MOST_CANDIDATES / size) as usize);
        let next_block = || {
            let (block, serial) = (walk.block(plan, size)?, walk.serial);
            walk.advance(plan, &block, size, settled);
            Some((block, serial))
        };
        let blocks = Vec::from_iter(std::iter::from_fn(next_block).take(count));
        let started = memory::map(&blocks, 0, |(block, serial)| {
            let mut sieve = self.new_sieve(block, settled)?;
            while !sieve.is_finished() && Instant::now() < deadline {
                sieve.run_stage();
            }
            Some(StartedBlock { tested: self.test_if_quick(block, *serial, &mut sieve), sieve })
        });
        self.started.extend(blocks.into_iter().map(|(block, _)| block).zip(started));
    }

    /// Takes the survivors of a finished sieve and tests them, if they make one batch and that is quick. Otherwise it
    /// leaves them to the driver. It also leaves them if hits need extra rounds or proofs, whose time is not estimated
    /// here.
    fn test_if_quick(&self, block: &SearchBlock, serial: u64, sieve: &mut BlockSieve) -> Option<Survivors> {
        let (plan, bits) = (self.plan, sieve.bits());
        let has_plain_tests = !plan.is_sieve_only && !plan.proves && plan.error_bits.is_none();
        let live = sieve.whole_line().filter(|_| sieve.is_finished() && has_plain_tests)?;
        let affordable = tuning::QUICK_BLOCK.as_nanos() as f64 / tuning::test_nanoseconds(bits);
        let most = (affordable as usize).min(member_tests::batch_len(plan, bits));
        let offsets = Some(Vec::from_iter(live.iter().take(most + 1))).filter(|offsets| offsets.len() <= most)?;
        // This thread is likely to take the bitmap again, while it is in its cache.
        self.recycle(sieve.take_survivors());
        let batch = Vec::from_iter(offsets.iter().map(|&offset| QueuedCandidate::new(block, serial, offset)));
        Some(Survivors::Tested(offsets, member_tests::test(plan, &batch, bits)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::{Search, Values};

    /// The sizes change twice, which makes the blocks that were started ahead the wrong ones.
    #[test]
    fn blocks_that_were_started_ahead_keep_the_candidates_without_a_small_divisor() {
        let values = Values::progression(1000.into(), Some(9999.into()), 1.into()).unwrap();
        let search = Search::new("n & n+2", vec![('n', values)]).unwrap().sieve_to(13).unwrap();
        let (plan, settled) = (search.plan(), &HashSet::new());
        let (mut found, mut most_ahead) = (Vec::new(), 0);
        rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
            let (mut lookahead, mut walk) = (Lookahead::new(plan), BlockWalk::new(plan, 256));
            while let Some(block) = walk.block(plan, 256) {
                let StartedBlock { mut sieve, tested } = lookahead.start(&block, &walk, settled).unwrap();
                while !sieve.is_finished() {
                    sieve.run_stage();
                }
                let survivors = tested.unwrap_or_else(|| Survivors::Untested(sieve.take_survivors()));
                let values = Vec::from_iter(survivors.offsets_from(0).map(|offset| 1000 + block.indexes(offset)[0]));
                if let Survivors::Tested(_, results) = survivors {
                    let are_twins = values.iter().map(|&n| (2..n).all(|d| n % d != 0 && (n + 2) % d != 0));
                    assert!(results.into_iter().map(|result| result.unwrap().is_some()).eq(are_twins));
                }
                found.extend(values);
                most_ahead = most_ahead.max(lookahead.started.len());
                lookahead.note_wait(&walk, Duration::ZERO);
                walk.advance(plan, &block, if (9..20).contains(&walk.serial) { 100 } else { 256 }, settled);
            }
        });
        let expected = (1000..10_000).filter(|n| (2..=13).all(|d| n % d != 0 && (n + 2) % d != 0));
        assert_eq!((found, most_ahead), (Vec::from_iter(expected), 11));
    }
}
