//! The tests that need nothing but the number, packed into lanes.

use super::batch::keep_where;
use crate::method::textbook::{lucas, miller_rabin};
use crate::modular::{MAX_LANES, Mask, Numbers, Ring, RingTask, Specialisation, Threads, Workload, run_groups};
use crate::watch::{Context, Timed};

#[derive(Clone, Copy)]
pub enum FixedTest {
    StrongToBaseTwo,
    ExtraStrongLucas,
    StrongLucas,
}

struct FixedTestTask<'a>(FixedTest, &'a Numbers);

impl RingTask for FixedTestTask<'_> {
    type Output = Mask;
    const IS_FOR_MANY_WORDS: bool = true;
    const SPECIALISED: Specialisation = Specialisation::WORDS;

    fn workload(&self) -> Workload {
        if matches!(self.0, FixedTest::StrongLucas) { Workload::Plain } else { Workload::Checked }
    }

    #[inline(always)]
    fn locate(&self, place: usize) -> (&Numbers, usize) {
        (self.1, place)
    }

    #[inline(always)]
    fn run<R: Ring>(&self, ring: &R, _: &[usize], context: Context) -> Timed<Mask> {
        let twos = &[&[2][..]; MAX_LANES][..ring.lanes()];
        match self.0 {
            FixedTest::StrongToBaseTwo => Ok(miller_rabin::round(ring, ring.moduli(), twos, context)?.passed),
            FixedTest::ExtraStrongLucas => lucas::passes_extra_strong(ring, context),
            FixedTest::StrongLucas => lucas::passes_strong(ring, context),
        }
    }
}

impl FixedTest {
    /// Those of the places whose numbers, all odd and above 1, pass.
    pub fn passing(self, numbers: &Numbers, places: &[usize], threads: Threads, context: Context) -> Timed<Vec<usize>> {
        let mut has_passed = vec![false; numbers.len()];
        run_groups(&FixedTestTask(self, numbers), places, threads, context, |places, passed| {
            places.iter().enumerate().for_each(|(lane, &place)| has_passed[place] = passed.has(lane));
        })?;
        let mut passed = places.to_vec();
        keep_where(&mut passed, |place| has_passed[place]);
        Ok(passed)
    }
}
