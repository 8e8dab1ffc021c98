//! A batch of numbers that goes through stages, each of which settles some of them.

use num_bigint::BigUint;

use super::Outcome;
use crate::watch::Timed;

pub struct Batch<'a> {
    numbers: &'a [&'a BigUint],
    outcomes: Vec<Option<Outcome>>,
    /// The places of the numbers that have no outcome yet.
    open: Vec<usize>,
}

impl<'a> Batch<'a> {
    pub fn new(numbers: &'a [&'a BigUint]) -> Self {
        Self { numbers, outcomes: vec![None; numbers.len()], open: (0..numbers.len()).collect() }
    }

    /// The places in the batch of the numbers that are still open.
    pub fn open(&self) -> &[usize] {
        &self.open
    }

    /// Settles each open number for which `judge` has an outcome.
    pub fn settle_each(&mut self, mut judge: impl FnMut(&'a BigUint) -> Option<Outcome>) {
        self.open.retain(|&place| {
            self.outcomes[place] = judge(self.numbers[place]);
            self.outcomes[place].is_none()
        });
    }

    /// Packs the open numbers together for `stage`, which gives an outcome or `None` for each.
    pub fn settle<T: Into<Option<Outcome>>>(
        &mut self,
        stage: impl FnOnce(&[&'a BigUint]) -> Timed<Vec<T>>,
    ) -> Timed<()> {
        self.settle_where(|_| true, stage)
    }

    /// As [`Self::settle`], for those that are `chosen`.
    pub fn settle_where<T: Into<Option<Outcome>>>(
        &mut self,
        chosen: impl Fn(&BigUint) -> bool,
        stage: impl FnOnce(&[&'a BigUint]) -> Timed<Vec<T>>,
    ) -> Timed<()> {
        let places: Vec<usize> = self.open.iter().copied().filter(|&place| chosen(self.numbers[place])).collect();
        if !places.is_empty() {
            let outcomes = stage(&places.iter().map(|&place| self.numbers[place]).collect::<Vec<_>>())?;
            assert_eq!(outcomes.len(), places.len());
            places.into_iter().zip(outcomes).for_each(|(place, outcome)| self.outcomes[place] = outcome.into());
            self.open.retain(|&place| self.outcomes[place].is_none());
        }
        Ok(())
    }

    /// The outcomes in the order of the numbers, with `rest` for those still open.
    pub fn finish(self, rest: &Outcome) -> Vec<Outcome> {
        self.outcomes.into_iter().map(|outcome| outcome.unwrap_or_else(|| rest.clone())).collect()
    }
}
