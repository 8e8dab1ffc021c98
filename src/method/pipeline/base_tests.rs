//! Pairs of a number and a base, packed into lanes for one of the tests that take bases.

use std::hint::select_unpredictable;

use num_bigint::BigUint;
use num_integer::Integer;

use super::batch::{EvidenceLevel, keep_where};
use super::even;
use crate::arith::{divisors, euclid};
use crate::method::textbook::round::Round;
use crate::method::textbook::{fermat, lehmann, miller_rabin, solovay_strassen};
use crate::method::{Evidence, Test};
use crate::modular::{
    MAX_LANES, Mask, Natural, Numbers, Ring, RingTask, Specialisation, Threads, Workload, run_groups,
};
use crate::watch::{Context, Timed};

/// What one base says.
#[derive(Clone, Copy, PartialEq)]
pub enum BaseResult {
    Passed,
    Inconclusive,
    /// With the low 64 bits of Fermat's power, if they were asked for.
    Failed(Option<u64>),
}

pub struct BaseTests<'a> {
    test: Test,
    numbers: &'a Numbers,
    /// What the powers are taken modulo, if some of the numbers are even.
    odd_parts: Option<Numbers>,
    /// Whether Fermat's residue is given where the power is computed anyway, and whether it always is.
    gives_residues: bool,
    needs_residues: bool,
    /// For each trial, the place of its number, and its base.
    places: Vec<usize>,
    bases: Numbers,
    workload: Workload,
}

impl<'a> BaseTests<'a> {
    /// Numbers that are tried must be above 3, and odd unless the test is Fermat's.
    pub fn new(test: Test, numbers: &'a Numbers, evidence_level: EvidenceLevel) -> Self {
        let has_even = test == Test::Fermat && numbers.iter().any(|n| n[0] % 2 == 0);
        let odd_parts = has_even.then(|| even::odd_parts(numbers));
        let gives_residues =
            test == Test::Fermat && matches!(evidence_level, EvidenceLevel::ForCheckpoint | EvidenceLevel::All);
        let needs_residues = gives_residues && evidence_level == EvidenceLevel::All;
        let (places, bases) = Default::default();
        Self { test, numbers, odd_parts, gives_residues, needs_residues, places, bases, workload: Workload::Checked }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn clear(&mut self) {
        self.places.clear();
        self.bases.clear();
        self.workload = Workload::Checked;
    }

    /// The base must be from 1 to n - 1.
    #[inline]
    pub fn push(&mut self, place: usize, base: &[u64]) {
        self.places.push(place);
        self.bases.push_limbs(base);
        self.workload = self.workload.with_base(base);
    }

    #[inline(always)]
    fn pair(&self, trial: usize) -> (&[u64], &[u64]) {
        (self.numbers.limbs(self.places[trial]), self.bases.limbs(trial))
    }

    pub fn findings(&self, context: Context) -> Timed<Vec<BaseResult>> {
        let (mut findings, mut due) = (vec![BaseResult::Passed; self.len()], Vec::from_iter(0..self.len()));
        let failure = |trial: usize, residue: Option<BigUint>| {
            let (n, a) = self.pair(trial);
            BaseResult::Failed(residue.map(|residue| even::whole_residue(n, a, residue).limb(0)))
        };
        if !self.needs_residues {
            // A base that divides n is a witness under every test, and a small one often does.
            keep_where(&mut due, |trial| {
                let divides = matches!(self.pair(trial), (n, &[a @ 3..256]) if n.remainder(a) == 0);
                findings[trial] = select_unpredictable(divides, BaseResult::Failed(None), BaseResult::Passed);
                !divides
            });
        }
        if self.odd_parts.is_some() {
            due.retain(|&trial| {
                let ((n, a), has_odd_part) = (self.pair(trial), self.modulus(trial) != [1]);
                let passes = even::passes_modulo_twos(n, a);
                if !passes {
                    findings[trial] = failure(trial, (self.needs_residues && !has_odd_part).then_some(BigUint::ZERO));
                }
                has_odd_part && (passes || self.needs_residues)
            });
        }
        run_groups(self, &due, Threads::ByWork, context, |trials, ([passed, inconclusive], residues)| {
            let mut residues = residues.into_iter();
            for (lane, &trial) in trials.iter().enumerate() {
                let residue = residues.next();
                if inconclusive.has(lane) {
                    findings[trial] = BaseResult::Inconclusive;
                } else if !passed.has(lane) || findings[trial] != BaseResult::Passed {
                    findings[trial] = failure(trial, residue);
                }
            }
        })?;
        Ok(findings)
    }

    /// The evidence of a trial that failed.
    pub fn evidence(&self, trial: usize) -> Evidence {
        let (n, a) = self.pair(trial);
        let common = match (self.test, a) {
            (Test::Fermat, _) => return Evidence::FermatWitness(a.to_big()),
            (Test::MillerRabin, _) => return Evidence::StrongWitness(a.to_big()),
            (_, &[word]) => word.gcd(&n.remainder(word)).into(),
            _ => euclid::gcd(&a.to_big(), &n.to_big()),
        };
        // Euler's criterion speaks only of bases prime to n.
        if common.bits() > 1 { Evidence::Divisor(common) } else { Evidence::EulerWitness(a.to_big()) }
    }
}

impl RingTask for BaseTests<'_> {
    type Output = ([Mask; 2], Vec<BigUint>);
    const IS_FOR_MANY_WORDS: bool = true;
    const SPECIALISED: Specialisation = Specialisation::WORDS;

    fn workload(&self) -> Workload {
        self.workload
    }

    #[inline(always)]
    fn locate(&self, trial: usize) -> (&Numbers, usize) {
        (self.odd_parts.as_ref().unwrap_or(self.numbers), self.places[trial])
    }

    fn run<R: Ring>(&self, ring: &R, trials: &[usize], context: Context) -> Timed<Self::Output> {
        let (mut n, mut a) = ([&[][..]; MAX_LANES], [&[][..]; MAX_LANES]);
        (0..ring.lanes()).for_each(|lane| (n[lane], a[lane]) = self.pair(trials[lane]));
        let (n, a) = (&n[..ring.lanes()], &a[..ring.lanes()]);
        let Round { passed, inconclusive, residue } = match self.test {
            Test::Fermat => fermat::round(ring, n, a, context),
            Test::SolovayStrassen => solovay_strassen::round(ring, n, a, context),
            Test::Lehmann => lehmann::round(ring, n, a, context),
            _ => miller_rabin::round(ring, n, a, context),
        }?;
        let residues = residue.filter(|_| self.gives_residues).map(|residue| ring.values(&residue));
        Ok(([passed, inconclusive], residues.unwrap_or_default()))
    }
}

/// Evidence for an odd n that another test has proved composite: its least strong witness, unless
/// it is a word with a small divisor.
pub fn find_evidence(n: &BigUint, context: Context) -> Timed<Evidence> {
    if let Some(divisor) = u64::try_from(n).ok().and_then(divisors::least_of_word) {
        return Ok(Evidence::Divisor(divisor.into()));
    }
    let numbers = Numbers::from_iter([n]);
    let mut trials = BaseTests::new(Test::MillerRabin, &numbers, EvidenceLevel::AtHand);
    // Every divisor of 2^p - 1, p prime, passes the base 2, so that try would be wasted.
    let mut base = if n.trailing_ones() == n.bits() { 3 } else { 2 };
    loop {
        assert!(BigUint::from(base) < *n, "three quarters of all bases expose a composite");
        trials.clear();
        trials.push(0, &[base]);
        if trials.findings(context)? != [BaseResult::Passed] {
            return Ok(trials.evidence(0));
        }
        base += 1;
    }
}
