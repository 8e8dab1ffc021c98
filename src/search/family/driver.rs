//! Runs a search: each block is sieved, and then its survivors are tested in batches.
//!
//! Between any two stages of the sieve or batches of tests, the search is described by its walk, the candidates of the
//! block that are still in doubt, and the hits so far. A checkpoint saves just those.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use super::bitmap::Bitmap;
use super::error::SearchError;
use super::events::{SearchActivity, SearchStatus};
use super::ledger::{EventHandler, HitLedger};
use super::lookahead::{Lookahead, StartedBlock, Survivors};
use super::member_tests::{self, QueuedCandidate};
use super::plan::SearchPlan;
use super::share_done::ShareDone;
use super::sieve::{self, BlockSieve};
use super::walk::{self, BlockWalk, SearchBlock};
use crate::checkpoint::{SavedBlock, SavedSearch, State};
use crate::tuning;

/// A range with no end is given up if this many values at its start are all undefined.
const MOST_UNDEFINED_AT_START: u64 = 1 << 20;

/// The state goes to the checkpoint only after this many times as long as that took the last time.
const WORK_PER_HANDOVER: u32 = 30;

/// The position under which the state is kept. No test has it.
const STATE_POSITION: u64 = 1 << 63;

/// Breaks if the search ends early, with the error if there is one.
type SearchFlow = ControlFlow<Option<SearchError>>;

struct SearchDriver<'a, 'h> {
    plan: &'a SearchPlan,
    ledger: HitLedger<'a, 'h>,
    walk: BlockWalk,
    lookahead: Lookahead<'a>,
    /// The most candidates that a block may have.
    largest_block: u64,
    share_done: ShareDone,
    next_handover: Instant,
    /// The count of tested candidates when this run last gave its state to the checkpoint.
    tested_at_handover: Option<u64>,
    /// Why the first undefined candidate is so.
    first_undefined: Option<SearchError>,
}

pub fn run(plan: &SearchPlan, on_event: EventHandler) -> Result<SearchStatus, SearchError> {
    let largest_block = sieve::largest_block(plan);
    let mut driver = SearchDriver {
        plan,
        ledger: HitLedger::new(plan, on_event),
        walk: BlockWalk::new(plan, largest_block),
        lookahead: Lookahead::new(plan),
        largest_block,
        share_done: ShareDone::new(plan),
        next_handover: Instant::now(),
        tested_at_handover: None,
        first_undefined: None,
    };
    let error = driver.run_blocks().break_value().flatten();
    _ = driver.report_progress(SearchActivity::Idle);
    error.map_or(Ok(driver.ledger.status), Err)
}

fn saved_state(plan: &SearchPlan) -> Option<Arc<SavedSearch>> {
    match &*plan.checkpoint.as_ref()?.state_store(STATE_POSITION).claim(plan.digest())? {
        State::Search(saved) => Some(saved.clone()),
        _ => None,
    }
}

/// Checks that the checkpoint's state, if there is one, names only candidates of this search.
pub fn check_saved_state(plan: &SearchPlan) -> Result<(), &'static str> {
    let Some(saved) = saved_state(plan) else { return Ok(()) };
    let is_candidate = |indexes: &[u64]| {
        indexes.len() == plan.ranges.len() && indexes.iter().zip(&plan.ranges).all(|(&index, range)| index < range.len)
    };
    let (walk, largest) = (walk_of(&saved), sieve::largest_block(plan));
    let is_valid = (1..=largest).contains(&saved.block_size)
        && (is_candidate(&saved.cursor) || saved.cursor.len() == plan.ranges.len() && plan.is_past_end(&saved.cursor))
        && saved.hits.iter().all(|hit| is_candidate(hit.indexes))
        && saved.block.as_ref().is_none_or(|SavedBlock { offsets, .. }| {
            walk.block(plan, largest).is_some_and(|block| offsets.iter().all(|&offset| (offset as usize) < block.len()))
        });
    if is_valid { Ok(()) } else { Err("it names a candidate that is not in the search") }
}

fn walk_of(saved: &SavedSearch) -> BlockWalk {
    BlockWalk { cursor: saved.cursor.clone(), size: saved.block_size, serial: saved.block_serial }
}

impl SearchDriver<'_, '_> {
    fn run_blocks(&mut self) -> SearchFlow {
        let saved = saved_state(self.plan);
        if self.ledger.has_enough() {
            return ControlFlow::Break(None);
        }
        saved.iter().try_for_each(|saved| self.resume(saved))?;
        let mut saved_block = saved.and_then(|saved| saved.block.clone());
        while let Some(block) = self.walk.block(self.plan, self.largest_block) {
            let depth = self.run_block(&block, saved_block.take())?;
            let largest = self.largest_block.min(tuning::search_block_for_depth(depth));
            self.walk.advance(self.plan, &block, largest, &self.ledger.settled);
            if self.ledger.are_all_settled() {
                self.walk.cursor = vec![0; self.plan.ranges.len()];
                self.walk.cursor[0] = self.plan.ranges[0].len;
            }
            self.hand_over(self.plan.is_past_end(&self.walk.cursor), || None);
            self.report_before(&self.walk.cursor.clone())?;
            let is_given_up = self.plan.ranges[0].is_endless && self.ledger.status.undefined >= MOST_UNDEFINED_AT_START;
            self.require_a_defined_value(is_given_up)?;
        }
        self.report_before(&self.walk.cursor.clone())?;
        self.require_a_defined_value(true)?;
        self.ledger.finish().map_break(|()| None)
    }

    /// Takes up a checkpoint's state, and reports its hits again. Its unknown candidates get another test.
    fn resume(&mut self, saved: &SavedSearch) -> SearchFlow {
        let status = &mut self.ledger.status;
        [status.sieved_out, status.tested, status.undefined] = [saved.sieved_out, saved.tested, saved.undefined];
        self.walk = walk_of(saved);
        let mut order = Vec::from_iter(0..saved.hits.len());
        order.sort_by_key(|&at| saved.hits.get(at).indexes);
        for hit in order.into_iter().map(|at| saved.hits.get(at)) {
            let candidate = QueuedCandidate { indexes: hit.indexes.into(), position: hit.position };
            let outcomes = match hit.outcomes {
                Some(outcomes) => Some(outcomes.into()),
                None => {
                    self.report_progress(SearchActivity::Testing(self.plan.values(hit.indexes)))?;
                    flow_of(member_tests::test(self.plan, std::slice::from_ref(&candidate), u64::MAX).swap_remove(0))?
                }
            };
            outcomes.into_iter().for_each(|outcomes| self.ledger.accept(candidate.clone(), outcomes));
            if !walk::has_bands(self.plan) || hit.indexes[0] < self.walk.cursor[0] {
                self.ledger.report_before(&self.plan.successor(candidate.indexes)).map_break(|()| None)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Sieves and tests a block, or the rest of a saved one. Returns the depth of its sieve.
    fn run_block(&mut self, block: &SearchBlock, saved: Option<SavedBlock>) -> ControlFlow<Option<SearchError>, u64> {
        let start = Instant::now();
        let started = match &saved {
            None => self.lookahead.start(block, &self.walk, &self.ledger.settled),
            Some(saved) => {
                let mut candidates = Bitmap::empty(block.len());
                saved.offsets.iter().for_each(|&offset| candidates.insert(offset as usize));
                let sieve = BlockSieve::new(self.plan, block, candidates, sieve::METHODS);
                sieve.map(|sieve| StartedBlock { sieve, tested: None })
            }
        };
        let Some(StartedBlock { mut sieve, tested }) = started else {
            self.report_progress(SearchActivity::Idle)?;
            return ControlFlow::Continue(saved.map_or(0, |saved| saved.sieved_below));
        };
        saved.iter().for_each(|saved| sieve.resume(saved));
        self.first_undefined = self.first_undefined.take().or(sieve.first_undefined.take());
        self.ledger.status.undefined += sieve.undefined;
        let mut count = sieve.candidates - sieve.undefined;

        while !sieve.is_finished() {
            self.report_progress(SearchActivity::Sieving(sieve.sieved_below()))?;
            sieve.run_stage();
            if self.is_handover_due() {
                let survivors = sieve.survivors();
                self.ledger.status.sieved_out += std::mem::replace(&mut count, survivors.count()) - count;
                self.hand_over(true, || Some(sieve.saved(survivors.iter())));
            }
        }
        self.lookahead.note_wait(&self.walk, start.elapsed());
        let mut survivors = tested.unwrap_or_else(|| Survivors::Untested(sieve.take_survivors()));
        self.ledger.status.sieved_out += count - survivors.count();
        self.test_survivors(block, &mut survivors, &sieve)?;
        if let Survivors::Untested(bitmap) = survivors {
            self.lookahead.recycle(bitmap);
        }
        ControlFlow::Continue(sieve.sieved_below())
    }

    fn test_survivors(&mut self, block: &SearchBlock, survivors: &mut Survivors, sieve: &BlockSieve) -> SearchFlow {
        let (plan, mut start) = (self.plan, 0);
        loop {
            let queued = |offset| (offset, QueuedCandidate::new(block, self.walk.serial, offset));
            let due =
                survivors.offsets_from(start).map(queued).filter(|(_, next)| !self.ledger.is_settled(&next.indexes));
            let (offsets, batch): (Vec<_>, Vec<_>) = due.take(member_tests::batch_len(plan, sieve.bits())).unzip();
            let (Some(first), Some(last)) = (batch.first(), offsets.last()) else { return ControlFlow::Continue(()) };
            let remaining = || Some(sieve.saved(survivors.offsets_from(start)));
            let flow = self.report_before(&first.indexes);
            self.hand_over(flow.is_break(), remaining);
            flow?;
            self.report_progress(SearchActivity::Testing(plan.values(&first.indexes)))?;

            let results = match survivors {
                Survivors::Tested(_, results) => std::mem::take(results),
                _ if plan.is_sieve_only && !sieve.has_oversized => batch.iter().map(|_| Ok(Some(Vec::new()))).collect(),
                _ => member_tests::test(plan, &batch, sieve.bits()),
            };
            assert_eq!(results.len(), batch.len(), "each candidate has a result");
            self.stop_if_cancelled()?;
            for (candidate, result) in batch.into_iter().zip(results) {
                match result {
                    Ok(Some(outcomes)) => self.ledger.accept(candidate, outcomes),
                    Err(error) if !self.ledger.is_settled(&candidate.indexes) => {
                        self.report_before(&candidate.indexes)?;
                        return ControlFlow::Break(Some(error));
                    }
                    _ => {}
                }
                self.ledger.status.tested += u64::from(!plan.is_sieve_only);
            }
            start = last + 1;
        }
    }

    /// Reports what is decided, given that the candidates of the current block before `next` are.
    fn report_before(&mut self, next: &[u64]) -> SearchFlow {
        // An earlier member of a band that still lacks its hit holds back the later ones, until its last block.
        let band = self.walk.block(self.plan, self.largest_block).filter(|_| walk::has_bands(self.plan));
        let undecided = band.filter(|block| block.0[1].end < self.plan.ranges[1].len).and_then(|block| {
            let rest = self.ledger.frontier[0].max(block.0[0].start)..block.0[0].end;
            let index =
                walk::first_wanted(self.plan, 0, Some(rest).filter(|rest| !rest.is_empty())?, &self.ledger.settled);
            Some(index.map_or(vec![block.0[0].end, 0], |index| vec![index, block.0[1].start]))
        });
        self.ledger.report_before(undecided.as_deref().unwrap_or(next)).map_break(|()| None)
    }

    fn report_progress(&mut self, activity: SearchActivity) -> SearchFlow {
        self.ledger.status.share_done = self.share_done.before(self.plan, &self.ledger.frontier);
        self.ledger.status.activity = activity;
        self.ledger.report_progress().map_break(|()| None)?;
        self.stop_if_cancelled()
    }

    fn stop_if_cancelled(&self) -> SearchFlow {
        let is_cancelled = self.plan.checker.watch.without_deadline().check().is_err();
        if is_cancelled { ControlFlow::Break(None) } else { ControlFlow::Continue(()) }
    }

    fn require_a_defined_value(&mut self, is_due: bool) -> SearchFlow {
        let SearchStatus { sieved_out, tested, hits, undefined, .. } = self.ledger.status;
        if !is_due || undefined == 0 || sieved_out + tested + hits > 0 {
            return ControlFlow::Continue(());
        }
        let unexplained = SearchError::Invalid("the formula is undefined for every value tried");
        ControlFlow::Break(Some(self.first_undefined.take().unwrap_or(unexplained)))
    }

    fn is_handover_due(&self) -> bool {
        self.ledger.saved.is_some() && Instant::now() >= self.next_handover
    }

    /// Gives the state to the checkpoint, if that is due or `is_forced`. Another thread writes the file.
    fn hand_over(&mut self, is_forced: bool, block: impl FnOnce() -> Option<SavedBlock>) {
        let (Some(checkpoint), Some(hits)) = (&self.plan.checkpoint, &self.ledger.saved) else { return };
        if !is_forced && !self.is_handover_due() {
            return;
        }
        let (start, block) = (Instant::now(), block());
        if block.as_ref().is_none_or(|block| block.offsets.len() <= SavedBlock::MAX_OFFSETS) {
            let SearchStatus { sieved_out, tested, undefined, .. } = self.ledger.status;
            let BlockWalk { cursor, size: block_size, serial: block_serial } = self.walk.clone();
            let saved = SavedSearch {
                cursor,
                block_size,
                block_serial,
                sieved_out,
                tested,
                undefined,
                block,
                hits: hits.clone(),
            };
            checkpoint.state_store(STATE_POSITION).save(self.plan.digest(), State::Search(saved.into()));
            // The state stands for the outcomes of this run so far. Those of an earlier run may still lie ahead.
            if self.tested_at_handover.replace(tested).is_some_and(|earlier| earlier < tested) {
                checkpoint.forget_outcomes();
            }
        }
        self.next_handover = Instant::now() + start.elapsed() * WORK_PER_HANDOVER;
    }
}

fn flow_of<T>(result: Result<T, SearchError>) -> ControlFlow<Option<SearchError>, T> {
    result.map_or_else(|error| ControlFlow::Break(Some(error)), ControlFlow::Continue)
}
