//! A batch of numbers that goes through stages, each of which settles some of them.

use crate::method::{Evidence, Outcome, Test, Verdict};
use crate::modular::Numbers;
use crate::watch::Timed;

/// How much evidence is wanted for composites.
#[derive(Clone, Copy, PartialEq)]
pub enum EvidenceLevel {
    None,
    /// What the test gives with no further exponentiation.
    AtHand,
    /// The same, with the residue of Fermat's test wherever the power is computed anyway.
    ForCheckpoint,
    All,
}

pub struct Batch<'a> {
    pub numbers: &'a Numbers,
    pub evidence_level: EvidenceLevel,
    /// For an open number, what it gets if no stage settles it.
    outcomes: Vec<Outcome>,
    /// The places of the numbers that have not been settled.
    open: Vec<usize>,
}

impl<'a> Batch<'a> {
    /// Numbers that nothing settles are probable primes by `test`.
    pub fn new(numbers: &'a Numbers, test: Test, evidence_level: EvidenceLevel) -> Self {
        let outcomes = (0..numbers.len()).map(|_| Outcome::new(Verdict::ProbablePrime, test)).collect();
        Self { numbers, evidence_level, outcomes, open: (0..numbers.len()).collect() }
    }

    /// The places in the batch of the numbers that are still open.
    pub fn open(&self) -> &[usize] {
        &self.open
    }

    /// For the last stage, which writes the outcomes in place.
    #[inline]
    pub fn outcome(&mut self, place: usize) -> &mut Outcome {
        &mut self.outcomes[place]
    }

    /// Settles each open number for which `judge` has an outcome.
    #[inline]
    pub fn decide_each(&mut self, mut judge: impl FnMut(&'a [u64]) -> Option<Outcome>) {
        keep_where(&mut self.open, |place| {
            judge(self.numbers.limbs(place)).map(|outcome| self.outcomes[place] = outcome).is_none()
        });
    }

    /// Settles each open number in which `least` finds a prime, which may be the number itself.
    /// It gives 0 for none. Whether it does is unpredictable, so nothing branches on it.
    #[inline]
    pub fn decide_by_trial_division(&mut self, least: impl Fn(&[u64]) -> u64) {
        let (mut found, mut count) = (vec![(0, 0); self.open.len()], 0);
        keep_where(&mut self.open, |place| {
            found[count] = (place, least(self.numbers.limbs(place)));
            let is_settled = found[count].1 != 0;
            count += usize::from(is_settled);
            !is_settled
        });
        for &(place, prime) in &found[..count] {
            let (outcome, is_prime) = (&mut self.outcomes[place], self.numbers.limbs(place) == [prime]);
            (outcome.verdict, outcome.test) = (if is_prime { Verdict::Prime } else { Verdict::Composite }, Test::Trial);
            if !is_prime {
                outcome.evidence = Some(Evidence::Divisor(prime.into()));
            }
        }
    }

    /// Hands the places of the open numbers that are `chosen` to `stage`, which gives an outcome or
    /// `None` for each.
    pub fn decide_where<T: Into<Option<Outcome>>>(
        &mut self,
        chosen: impl Fn(&[u64]) -> bool,
        stage: impl FnOnce(&[usize]) -> Timed<Vec<T>>,
    ) -> Timed<()> {
        let places = Vec::from_iter(self.open.iter().copied().filter(|&place| chosen(self.numbers.limbs(place))));
        if !places.is_empty() {
            let outcomes = stage(&places)?;
            assert_eq!(outcomes.len(), places.len());
            let mut found = places.into_iter().zip(outcomes).peekable();
            self.open.retain(|&place| {
                let outcome = found.next_if(|(own, _)| *own == place).and_then(|(_, outcome)| outcome.into());
                outcome.map(|outcome| self.outcomes[place] = outcome).is_none()
            });
        }
        Ok(())
    }

    /// Every open number but those at the rising places `passed` is composite, with this evidence.
    #[inline]
    pub fn fail_all_but(&mut self, passed: Vec<usize>, evidence: impl Fn() -> Option<Evidence>) {
        let mut kept = passed.iter().peekable();
        for &place in self.open.iter().filter(|&place| kept.next_if_eq(&place).is_none()) {
            (self.outcomes[place].verdict, self.outcomes[place].evidence) = (Verdict::Composite, evidence());
        }
        self.open = passed;
    }

    /// Runs `stage` as if the numbers at the rising indexes `spared` were not there. They stay undecided.
    pub fn apart_from(&mut self, spared: Vec<usize>, stage: impl FnOnce(&mut Self)) {
        let mut next = 0;
        keep_where(&mut self.open, |index| {
            let is_spared = spared.get(next) == Some(&index);
            next += usize::from(is_spared);
            !is_spared
        });
        stage(self);
        self.open.extend(spared);
        // The stable sort merges the two rising runs in one pass.
        self.open.sort();
    }

    /// The outcomes in the order of the numbers.
    pub fn finish(self) -> Vec<Outcome> {
        self.outcomes
    }
}

/// As `retain`, with no branch to mispredict.
#[inline(always)]
pub fn keep_where(places: &mut Vec<usize>, mut keeps: impl FnMut(usize) -> bool) {
    let mut kept = 0;
    for read in 0..places.len() {
        let place = places[read];
        places[kept] = place;
        kept += usize::from(keeps(place));
    }
    places.truncate(kept);
}
