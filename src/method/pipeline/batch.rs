//! A batch of numbers on its way through the stages of a test. Each stage decides some numbers, and later stages see
//! only those that are still undecided.

use crate::method::{Evidence, Outcome, Test, Verdict};
use crate::modular::Numbers;
use crate::watch::Timed;

/// How much evidence is wanted for composites.
#[derive(Clone, Copy, PartialEq)]
pub enum EvidenceLevel {
    /// No evidence is needed, so a stage may skip building it.
    None,
    /// The evidence that the test yields with no further exponentiation.
    Free,
    /// As `Free`, plus the residue of Fermat's test wherever the power is computed anyway. A run that resumes from the
    /// checkpoint may want it.
    ForCheckpoint,
    /// Evidence for every composite, even if that takes a further test.
    All,
}

/// The numbers being tested, with their outcomes so far.
pub struct Batch<'a> {
    pub numbers: &'a Numbers,
    pub evidence_level: EvidenceLevel,
    /// One outcome for each number. An undecided number has the outcome that it gets if no stage decides it.
    outcomes: Vec<Outcome>,
    /// The indexes of the numbers that no stage has decided, in increasing order.
    undecided: Vec<usize>,
}

impl<'a> Batch<'a> {
    /// Starts a batch with every number undecided. Numbers that no stage decides end as probable primes by `test`.
    pub fn new(numbers: &'a Numbers, test: Test, evidence_level: EvidenceLevel) -> Self {
        let outcomes = (0..numbers.len()).map(|_| Outcome::new(Verdict::ProbablePrime, test)).collect();
        Self { numbers, evidence_level, outcomes, undecided: (0..numbers.len()).collect() }
    }

    /// Returns the indexes of the undecided numbers, in increasing order.
    pub fn undecided(&self) -> &[usize] {
        &self.undecided
    }

    /// Returns a number's outcome for writing. This does not mark the number as decided, so only the last stage may use
    /// it.
    #[inline]
    pub fn outcome(&mut self, index: usize) -> &mut Outcome {
        &mut self.outcomes[index]
    }

    /// Decides each undecided number for which `decide` returns an outcome.
    #[inline]
    pub fn decide_each(&mut self, mut decide: impl FnMut(&'a [u64]) -> Option<Outcome>) {
        retain_branchless(&mut self.undecided, |index| {
            decide(self.numbers.limbs(index)).map(|outcome| self.outcomes[index] = outcome).is_none()
        });
    }

    /// Decides each undecided number for which `least_prime` returns a prime factor, which may be the number itself. It
    /// returns 0 if it finds none. That is unpredictable, so the first loop does not branch on it.
    #[inline]
    pub fn decide_by_trial_division(&mut self, least_prime: impl Fn(&[u64]) -> u64) {
        let (mut found, mut count) = (vec![(0, 0); self.undecided.len()], 0);
        retain_branchless(&mut self.undecided, |index| {
            found[count] = (index, least_prime(self.numbers.limbs(index)));
            let is_decided = found[count].1 != 0;
            count += usize::from(is_decided);
            !is_decided
        });
        for &(index, prime) in &found[..count] {
            let (outcome, is_prime) = (&mut self.outcomes[index], self.numbers.limbs(index) == [prime]);
            (outcome.verdict, outcome.test) = (if is_prime { Verdict::Prime } else { Verdict::Composite }, Test::Trial);
            if !is_prime {
                outcome.evidence = Some(Evidence::Divisor(prime.into()));
            }
        }
    }

    /// Calls `stage` once with the indexes of the undecided numbers that satisfy `is_selected`, if there are any. For
    /// each index, `stage` returns an outcome, or `None` to leave the number undecided.
    pub fn decide_where<T: Into<Option<Outcome>>>(
        &mut self,
        is_selected: impl Fn(&[u64]) -> bool,
        stage: impl FnOnce(&[usize]) -> Timed<Vec<T>>,
    ) -> Timed<()> {
        let indexes =
            Vec::from_iter(self.undecided.iter().copied().filter(|&index| is_selected(self.numbers.limbs(index))));
        if !indexes.is_empty() {
            let outcomes = stage(&indexes)?;
            assert_eq!(outcomes.len(), indexes.len());
            let mut found = indexes.into_iter().zip(outcomes).peekable();
            self.undecided.retain(|&index| {
                let outcome = found.next_if(|(own, _)| *own == index).and_then(|(_, outcome)| outcome.into());
                outcome.map(|outcome| self.outcomes[index] = outcome).is_none()
            });
        }
        Ok(())
    }

    /// Marks every undecided number as composite, with `evidence`, except those in `passed`. That must be a subset of
    /// the undecided indexes, in increasing order.
    #[inline]
    pub fn fail_all_but(&mut self, passed: Vec<usize>, evidence: impl Fn() -> Option<Evidence>) {
        let mut kept = passed.iter().peekable();
        for &index in self.undecided.iter().filter(|&index| kept.next_if_eq(&index).is_none()) {
            (self.outcomes[index].verdict, self.outcomes[index].evidence) = (Verdict::Composite, evidence());
        }
        self.undecided = passed;
    }

    /// Runs `stage` without the undecided numbers at the indexes `skipped`, which must be increasing. They stay
    /// undecided.
    pub fn excluding(&mut self, skipped: Vec<usize>, stage: impl FnOnce(&mut Self)) {
        let mut next = 0;
        retain_branchless(&mut self.undecided, |index| {
            let is_skipped = skipped.get(next) == Some(&index);
            next += usize::from(is_skipped);
            !is_skipped
        });
        stage(self);
        self.undecided.extend(skipped);
        // The stable sort merges the two rising runs in one pass.
        self.undecided.sort();
    }

    /// Returns the outcomes, in the order of the numbers.
    pub fn finish(self) -> Vec<Outcome> {
        self.outcomes
    }
}

/// Does what `Vec::retain` does, but has no branch on `should_keep` that could be mispredicted.
#[inline(always)]
pub fn retain_branchless(indexes: &mut Vec<usize>, mut should_keep: impl FnMut(usize) -> bool) {
    let mut kept = 0;
    for read in 0..indexes.len() {
        let index = indexes[read];
        indexes[kept] = index;
        kept += usize::from(should_keep(index));
    }
    indexes.truncate(kept);
}
