//! Runs the tests that need only the number, with no choice of base, on many numbers at once, one to a lane.

use super::batch::retain_branchless;
use crate::method::textbook::{lucas, miller_rabin};
use crate::modular::{MAX_LANES, Mask, Numbers, Ring, RingTask, Specialisation, Threads, Workload, run_groups};
use crate::watch::{Context, Timed};

/// A test whose parameters follow from the number. The first two are the halves of Baillie-PSW, and the third is
/// `--method lucas`.
#[derive(Clone, Copy)]
pub enum FixedTest {
    StrongToBaseTwo,
    ExtraStrongLucas,
    StrongLucas,
}

/// A test and its numbers, in the form that [`run_groups`] needs to run it in the best ring for each group of numbers.
struct FixedTestTask<'a> {
    test: FixedTest,
    numbers: &'a Numbers,
}

impl RingTask for FixedTestTask<'_> {
    type Output = Mask;
    const IS_FOR_MANY_WORDS: bool = true;
    const SPECIALISED: Specialisation = Specialisation::WORDS;

    fn workload(&self) -> Workload {
        if matches!(self.test, FixedTest::StrongLucas) { Workload::Plain } else { Workload::Checked }
    }

    #[inline(always)]
    fn locate(&self, index: usize) -> (&Numbers, usize) {
        (self.numbers, index)
    }

    #[inline(always)]
    fn run<R: Ring>(&self, ring: &R, _: &[usize], context: Context) -> Timed<Mask> {
        let twos = &[&[2][..]; MAX_LANES][..ring.lanes()];
        match self.test {
            FixedTest::StrongToBaseTwo => Ok(miller_rabin::round(ring, ring.moduli(), twos, context)?.passed),
            FixedTest::ExtraStrongLucas => lucas::passes_extra_strong(ring, context),
            FixedTest::StrongLucas => lucas::passes_strong(ring, context),
        }
    }
}

impl FixedTest {
    /// Returns those of `indexes` whose numbers pass, in the same order. The numbers must be odd and above 1.
    pub fn passing(
        self,
        numbers: &Numbers,
        indexes: &[usize],
        threads: Threads,
        context: Context,
    ) -> Timed<Vec<usize>> {
        let mut has_passed = vec![false; numbers.len()];
        run_groups(&FixedTestTask { test: self, numbers }, indexes, threads, context, |indexes, passed| {
            indexes.iter().enumerate().for_each(|(lane, &index)| has_passed[index] = passed.has(lane));
        })?;
        let mut passed = indexes.to_vec();
        retain_branchless(&mut passed, |index| has_passed[index]);
        Ok(passed)
    }
}
