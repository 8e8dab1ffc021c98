//! Holds the hits of a search until all the candidates before them are decided, and then reports them in order. It also
//! keeps them for the checkpoint, and applies `first` and `first_per`.

use std::collections::HashSet;
use std::ops::{ControlFlow, Range};

use super::events::{SearchEvent, SearchHit, SearchStatus};
use super::member_tests::QueuedCandidate;
use super::plan::{CandidateIndexes, SearchPlan};
use super::walk::wanted_values;
use crate::checkpoint::SavedHits;
use crate::outcome::Outcome;

pub type EventHandler<'h> = &'h mut dyn FnMut(SearchEvent) -> ControlFlow<()>;

pub struct HitLedger<'a, 'h> {
    plan: &'a SearchPlan,
    on_event: EventHandler<'h>,
    pub status: SearchStatus,
    /// Every candidate before this one is decided and has been reported.
    pub frontier: CandidateIndexes,
    /// The hits and the unknown candidates that have not been reported.
    held: Vec<(CandidateIndexes, Vec<Outcome>)>,
    /// The indexes of the variable of `first_per` that have their hits. Those of the first variable are dropped once
    /// the frontier has passed them.
    pub settled: HashSet<u64>,
    /// What a checkpoint needs in order to report the hits again, or `None` if there is none or they are too many.
    pub saved: Option<SavedHits>,
}

fn is_hit(outcomes: &[Outcome]) -> bool {
    outcomes.iter().all(|outcome| outcome.verdict.counts_as_prime())
}

impl<'a, 'h> HitLedger<'a, 'h> {
    pub fn new(plan: &'a SearchPlan, on_event: EventHandler<'h>) -> Self {
        let (frontier, saved) = (vec![0; plan.ranges.len()], plan.checkpoint.as_ref().map(|_| SavedHits::default()));
        Self {
            plan,
            on_event,
            status: SearchStatus::default(),
            frontier,
            held: Vec::new(),
            settled: HashSet::new(),
            saved,
        }
    }

    /// Returns whether a candidate no longer matters, because its value of the variable of `first_per` has a hit.
    pub fn is_settled(&self, indexes: &[u64]) -> bool {
        let is_passed = |variable: usize| variable == 0 && indexes[0] < self.frontier[0];
        self.plan.first_per.is_some_and(|variable| is_passed(variable) || self.settled.contains(&indexes[variable]))
    }

    /// Takes a candidate that has not been ruled out. Those with one value of the variable of `first_per` must come in
    /// order.
    pub fn accept(&mut self, QueuedCandidate { indexes, position }: QueuedCandidate, outcomes: Vec<Outcome>) {
        if self.is_settled(&indexes) {
            return;
        }
        let is_hit = is_hit(&outcomes);
        self.settled.extend(self.plan.first_per.filter(|_| is_hit).map(|variable| indexes[variable]));
        self.saved.take_if(|saved| !saved.push(position, &indexes, is_hit.then_some(&outcomes)));
        self.held.push((indexes, outcomes));
    }

    /// Reports all that lies before `frontier`. Breaks if the search is to stop.
    pub fn report_before(&mut self, frontier: &[u64]) -> ControlFlow<()> {
        self.held.sort_by(|a, b| a.0.cmp(&b.0));
        let later = self.held.split_off(self.held.partition_point(|(indexes, _)| **indexes < *frontier));
        for (indexes, outcomes) in std::mem::replace(&mut self.held, later) {
            let hit = SearchHit { values: self.plan.values(&indexes), outcomes };
            self.move_frontier(&indexes)?;
            let is_hit = is_hit(&hit.outcomes);
            *if is_hit { &mut self.status.hits } else { &mut self.status.unknown } += 1;
            let flow = (self.on_event)(if is_hit { SearchEvent::Hit(&hit) } else { SearchEvent::Unknown(&hit) });
            if flow.is_break() || self.has_enough() {
                self.frontier = self.plan.successor(indexes);
                return ControlFlow::Break(());
            }
        }
        self.move_frontier(frontier)
    }

    pub fn has_enough(&self) -> bool {
        self.plan.max_hits.is_some_and(|most| self.status.hits >= most)
    }

    /// Returns whether every value of a later variable has its hit, so that no further candidate matters.
    pub fn are_all_settled(&self) -> bool {
        let len = |variable: usize| self.plan.ranges[variable].len;
        self.plan.first_per.is_some_and(|variable| {
            let is_short =
                len(variable) <= 64 * (self.settled.len() as u64 + 1) * self.plan.shard.map_or(1, |shard| shard.count);
            let has_wanted =
                || super::walk::first_wanted(self.plan, variable, 0..len(variable), &self.settled).is_some();
            variable > 0 && is_short && !has_wanted()
        })
    }

    fn move_frontier(&mut self, frontier: &[u64]) -> ControlFlow<()> {
        let passed = self.frontier[0]..frontier[0];
        if *frontier > *self.frontier {
            self.frontier.copy_from_slice(frontier);
        }
        if self.plan.first_per == Some(0) && !passed.is_empty() {
            self.report_remaining(0, passed.clone())?;
            passed.for_each(|index| _ = self.settled.remove(&index));
        }
        ControlFlow::Continue(())
    }

    /// Reports the values without a hit of a later variable, which are known only when the search has ended.
    pub fn finish(&mut self) -> ControlFlow<()> {
        match self.plan.first_per {
            Some(variable @ 1..) => self.report_remaining(variable, 0..self.plan.ranges[variable].len),
            _ => ControlFlow::Continue(()),
        }
    }

    fn report_remaining(&mut self, variable: usize, indexes: Range<u64>) -> ControlFlow<()> {
        const STRETCH: u64 = 1 << 20;
        for start in indexes.clone().step_by(STRETCH as usize) {
            let wanted = wanted_values(self.plan, variable, start..indexes.end.min(start + STRETCH), &self.settled);
            for at in wanted.iter().flat_map(|wanted| wanted.iter()) {
                (self.on_event)(SearchEvent::Remaining(&self.plan.ranges[variable].layout.value(start + at as u64)))?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Brings the status up to date with the frontier, and reports it.
    pub fn report_progress(&mut self) -> ControlFlow<()> {
        self.status.next = (!self.plan.is_past_end(&self.frontier)).then(|| self.plan.values(&self.frontier));
        (self.on_event)(SearchEvent::Progress(&self.status))
    }
}
