//! Runs one of the four tests that take a base on a list of (number, base) pairs, one pair to a lane. The caller
//! chooses the bases: see `rounds.rs` and `special_forms.rs`.

use std::hint::select_unpredictable;

use num_bigint::BigUint;
use num_integer::Integer;

use super::batch::{EvidenceLevel, retain_branchless};
use super::even;
use crate::arith::{divisors, euclid};
use crate::method::textbook::round::Round;
use crate::method::textbook::{fermat, lehmann, miller_rabin, solovay_strassen};
use crate::method::{Evidence, Test};
use crate::modular::{
    MAX_LANES, Mask, Natural, Numbers, Ring, RingTask, Specialisation, Threads, Workload, run_groups,
};
use crate::watch::{Context, Timed};

/// The result of testing one number to one base.
#[derive(Clone, Copy, PartialEq)]
pub enum BaseResult {
    Passed,
    /// The power in Lehmann's test was 1.
    Inconclusive,
    /// The base is a witness. The value is RES64, if that was asked for: the low 64 bits of Fermat's power, or
    /// for Proth's test those of a^((n-1)/2) + 1.
    Failed(Option<u64>),
}

/// A list of (number, base) pairs for one test. A `pair` argument is an index into this list.
pub struct BaseTests<'a> {
    test: Test,
    numbers: &'a Numbers,
    /// The odd part of each number, if any number is even. The powers are then taken modulo these: see [`even`].
    odd_parts: Option<Numbers>,
    /// Whether RES64 is returned where the power is computed anyway.
    returns_residues: bool,
    /// Whether the power must be computed for its residue even where a shortcut shows that the pair fails.
    needs_residues: bool,
    /// For each pair, the index of its number in `numbers`.
    indexes: Vec<usize>,
    /// For each pair, its base.
    bases: Numbers,
    /// Whether all the bases allow a checked power, which affects the choice of ring.
    workload: Workload,
}

impl<'a> BaseTests<'a> {
    /// Starts an empty list. The numbers that get a base must be above 3, and odd unless the test is Fermat's.
    pub fn new(test: Test, numbers: &'a Numbers, evidence_level: EvidenceLevel) -> Self {
        let has_even = test == Test::Fermat && numbers.iter().any(|n| n[0] % 2 == 0);
        let odd_parts = has_even.then(|| even::odd_parts(numbers));
        let returns_residues = matches!(test, Test::Fermat | Test::Proth)
            && matches!(evidence_level, EvidenceLevel::ForCheckpoint | EvidenceLevel::All);
        let needs_residues = returns_residues && evidence_level == EvidenceLevel::All;
        let (indexes, bases) = Default::default();
        Self { test, numbers, odd_parts, returns_residues, needs_residues, indexes, bases, workload: Workload::Checked }
    }

    pub fn len(&self) -> usize {
        self.indexes.len()
    }

    pub fn clear(&mut self) {
        self.indexes.clear();
        self.bases.clear();
        self.workload = Workload::Checked;
    }

    /// Adds a pair of the number n at `index` and a base from 1 to n - 1.
    #[inline]
    pub fn push(&mut self, index: usize, base: &[u64]) {
        self.indexes.push(index);
        self.bases.push_limbs(base);
        self.workload = self.workload.with_base(self.bases.limbs(self.bases.len() - 1));
    }

    #[inline(always)]
    fn number_and_base(&self, pair: usize) -> (&[u64], &[u64]) {
        (self.numbers.limbs(self.indexes[pair]), self.bases.limbs(pair))
    }

    /// Runs the test on every pair, and returns the results in the order of the pairs.
    pub fn results(&self, context: Context) -> Timed<Vec<BaseResult>> {
        let (mut results, mut to_compute) = (vec![BaseResult::Passed; self.len()], Vec::from_iter(0..self.len()));
        let failure = |pair: usize, residue: Option<BigUint>| {
            let (n, a) = self.number_and_base(pair);
            BaseResult::Failed(residue.map(|residue| match self.test {
                Test::Proth => ((residue + 1u32) % n.to_big()).limb(0),
                _ => even::whole_residue(n, a, residue).limb(0),
            }))
        };
        if !self.needs_residues {
            // A base that divides n is a witness under every test, and a small one often does.
            retain_branchless(&mut to_compute, |pair| {
                let divides = matches!(self.number_and_base(pair), (n, &[a @ 3..256]) if n.remainder(a) == 0);
                results[pair] = select_unpredictable(divides, BaseResult::Failed(None), BaseResult::Passed);
                !divides
            });
        }
        if self.odd_parts.is_some() {
            to_compute.retain(|&pair| {
                let ((n, a), has_odd_part) = (self.number_and_base(pair), self.modulus(pair) != [1]);
                let passes = even::passes_modulo_twos(n, a);
                if !passes {
                    results[pair] = failure(pair, (self.needs_residues && !has_odd_part).then_some(BigUint::ZERO));
                }
                has_odd_part && (passes || self.needs_residues)
            });
        }
        run_groups(self, &to_compute, Threads::ByWork, context, |pairs, ([passed, inconclusive], residues)| {
            let mut residues = residues.into_iter();
            for (lane, &pair) in pairs.iter().enumerate() {
                let residue = residues.next();
                if inconclusive.has(lane) {
                    results[pair] = BaseResult::Inconclusive;
                } else if !passed.has(lane) || results[pair] != BaseResult::Passed {
                    results[pair] = failure(pair, residue);
                }
            }
        })?;
        Ok(results)
    }

    /// Returns the evidence of a pair that failed.
    pub fn evidence(&self, pair: usize) -> Evidence {
        let (n, a) = self.number_and_base(pair);
        let common = match (self.test, a) {
            (Test::Fermat, _) => return Evidence::FermatWitness(a.to_big()),
            (Test::MillerRabin, _) => return Evidence::StrongWitness(a.to_big()),
            (_, &[word]) => word.gcd(&n.remainder(word)).into(),
            _ => euclid::gcd(&a.to_big(), &n.to_big()),
        };
        // Euler's criterion applies only to bases coprime to n. Any other base reveals a divisor.
        if common.bits() > 1 { Evidence::Divisor(common) } else { Evidence::EulerWitness(a.to_big()) }
    }
}

impl RingTask for BaseTests<'_> {
    /// The lanes that passed, the lanes that were inconclusive, and each lane's residue if residues are returned.
    type Output = ([Mask; 2], Vec<BigUint>);
    const IS_FOR_MANY_WORDS: bool = true;
    const SPECIALISED: Specialisation = Specialisation::WORDS;

    fn workload(&self) -> Workload {
        self.workload
    }

    #[inline(always)]
    fn locate(&self, pair: usize) -> (&Numbers, usize) {
        (self.odd_parts.as_ref().unwrap_or(self.numbers), self.indexes[pair])
    }

    fn run<R: Ring>(&self, ring: &R, pairs: &[usize], context: Context) -> Timed<Self::Output> {
        let (mut n, mut a) = ([&[][..]; MAX_LANES], [&[][..]; MAX_LANES]);
        (0..ring.lanes()).for_each(|lane| (n[lane], a[lane]) = self.number_and_base(pairs[lane]));
        let (n, a) = (&n[..ring.lanes()], &a[..ring.lanes()]);
        let Round { passed, inconclusive, residue } = match self.test {
            Test::Fermat => fermat::round(ring, n, a, context),
            Test::SolovayStrassen | Test::Proth => solovay_strassen::round(ring, n, a, context),
            Test::Lehmann => lehmann::round(ring, n, a, context),
            Test::MillerRabin => miller_rabin::round(ring, n, a, context),
            other => unreachable!("{other} takes no bases"),
        }?;
        let residues = residue.filter(|_| self.returns_residues).map(|residue| ring.values(&residue));
        Ok(([passed, inconclusive], residues.unwrap_or_default()))
    }
}

/// Returns the result of each base on one number. The conditions of [`BaseTests::new`] and [`BaseTests::push`] apply.
pub fn results_for(n: &BigUint, test: Test, bases: &[BigUint], context: Context) -> Timed<Vec<BaseResult>> {
    let numbers = Numbers::from_iter([n]);
    let mut tests = BaseTests::new(test, &numbers, EvidenceLevel::None);
    bases.iter().for_each(|base| tests.push(0, &base.to_u64_digits()));
    tests.results(context)
}

/// Returns evidence for an odd n that another test has proved composite: a prime factor up to 251 if n is below 2^64
/// and has one, and otherwise the least strong witness (from 3 on if n is 2^m - 1).
pub fn find_evidence(n: &BigUint, context: Context) -> Timed<Evidence> {
    if let Some(divisor) = u64::try_from(n).ok().and_then(divisors::least_of_word) {
        return Ok(Evidence::Divisor(divisor.into()));
    }
    let numbers = Numbers::from_iter([n]);
    let mut tests = BaseTests::new(Test::MillerRabin, &numbers, EvidenceLevel::Free);
    // Every divisor of 2^p - 1, p prime, passes the base 2, so that try would be wasted.
    let mut base = if n.trailing_ones() == n.bits() { 3 } else { 2 };
    loop {
        assert!(BigUint::from(base) < *n, "three quarters of all bases expose a composite");
        tests.clear();
        tests.push(0, &[base]);
        if tests.results(context)? != [BaseResult::Passed] {
            return Ok(tests.evidence(0));
        }
        base += 1;
    }
}
