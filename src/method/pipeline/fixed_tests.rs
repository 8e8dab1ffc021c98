//! The tests that need nothing but the number, packed into lanes.

use super::batch::keep_where;
use crate::method::textbook::{lucas, miller_rabin};
use crate::modular::{MAX_LANES, Mask, Numbers, Ring, Specialised, Task, Threads, Workload, run_groups};
use crate::watch::{Clock, Timed};

#[derive(Clone, Copy)]
pub enum FixedTest {
    StrongToBaseTwo,
    ExtraStrongLucas,
    StrongLucas,
}

struct Sifting<'a>(FixedTest, &'a Numbers);

impl Task for Sifting<'_> {
    type Output = Mask;
    const IS_FOR_MANY_WORDS: bool = true;
    const SPECIALISED: Specialised = Specialised::WORDS;

    fn workload(&self) -> Workload {
        if matches!(self.0, FixedTest::StrongLucas) { Workload::Plain } else { Workload::Checked }
    }

    #[inline(always)]
    fn locate(&self, place: usize) -> (&Numbers, usize) {
        (self.1, place)
    }

    #[inline(always)]
    fn run<R: Ring>(&self, ring: &R, _: &[usize], clock: Clock) -> Timed<Mask> {
        let twos = &[&[2][..]; MAX_LANES][..ring.lanes()];
        match self.0 {
            FixedTest::StrongToBaseTwo => Ok(miller_rabin::round(ring, ring.moduli(), twos, clock)?.passed),
            FixedTest::ExtraStrongLucas => lucas::passes_extra_strong(ring, clock),
            FixedTest::StrongLucas => lucas::passes_strong(ring, clock),
        }
    }
}

impl FixedTest {
    /// Those of the places whose numbers, all odd and above 1, pass.
    pub fn sift(self, numbers: &Numbers, places: &[usize], threads: Threads, clock: Clock) -> Timed<Vec<usize>> {
        let mut has_passed = vec![false; numbers.len()];
        run_groups(&Sifting(self, numbers), places, threads, clock, |places, passed| {
            places.iter().enumerate().for_each(|(lane, &place)| has_passed[place] = passed.has(lane));
        })?;
        let mut passed = places.to_vec();
        keep_where(&mut passed, |place| has_passed[place]);
        Ok(passed)
    }
}
