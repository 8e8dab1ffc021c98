//! A whole exponentiation under the Gerbicz-Li check.
//!
//! [`super::gerbicz`] does one checked run of squarings. This file chooses the length of each run, retries a failed
//! run, lengthens the FFT if failures recur, and saves checked results to the checkpoint.

use super::convolution::FftWords;
use super::gerbicz::{GerbiczLi, Prefix, RunRequest, RunResult};
use super::powers::CheckedElement;
use super::proved::Proved;
use super::words::faulty_machine;
use crate::checkpoint::{Slot, State};
use crate::modular::rings::loops::nearest_zero;
use crate::modular::{Exponents, Mask};
use crate::tuning;
use crate::watch::{Context, Timed};

/// The number of final squarings, the *tail*, that use the proved FFT length. They are too few to check, and for a
/// prime they lead to ±1, whose patterned words defeat the statistical error estimate.
const TAIL_BITS: u64 = 32;

/// After this many consecutive failures, an unproved FFT length is replaced by a longer one.
const MOST_UNPROVED_FAILURES: u32 = 2;

/// After this many consecutive failures at the proved length, the hardware is taken to be faulty.
const MOST_PROVED_FAILURES: u32 = 4;

/// The computation of a^e in each lane, for one base a and exponent e per lane.
pub struct CheckedPower<'a> {
    pub proved: &'a Proved,
    pub bases: &'a [u64],
    pub exponent: &'a Exponents,
    pub context: Context<'a>,
    /// Where progress is saved. It is `None` if there are several lanes or there is no checkpoint.
    pub slot: Option<Slot<'a>>,
}

impl<'a> CheckedPower<'a> {
    /// Returns the full power, continuing from `power`, which covers the top `done` bits and is in checkpoint order.
    /// `runs` is called only if some bits are left to check.
    ///
    /// # Panics
    /// If the check fails again and again under the proved bound, which only faulty hardware can cause.
    pub fn run<P: CheckedElement<K>, const K: usize>(
        mut self,
        runs: impl FnOnce() -> GerbiczLi<'a, P, K>,
        mut power: [FftWords; K],
        mut done: u64,
    ) -> Timed<[FftWords; K]> {
        switch_order(&mut power, self.exponent, done);
        if self.exponent.bits() - done >= 2 * TAIL_BITS {
            let prefix = self.checked_part(runs(), Prefix::new(self.proved, &power, done))?;
            (power, done) = (prefix.words(self.proved, self.proved), prefix.bits());
        }
        if done < self.exponent.bits() {
            power = self.tail::<P, K>(&power, done)?;
            if self.slot.is_some() {
                self.save(&Prefix::new(self.proved, &power, self.exponent.bits()));
            }
        }
        Ok(power)
    }

    /// Advances `prefix` to the start of the tail. A run that fails in any lane is retried, and then retried with a
    /// longer FFT.
    fn checked_part<P: CheckedElement<K>, const K: usize>(
        &mut self,
        mut runs: GerbiczLi<P, K>,
        mut prefix: Prefix<K>,
    ) -> Timed<Prefix<K>> {
        let (plan, bits, first_bit, mut failures) = (&self.proved.plan, self.exponent.bits(), prefix.bits(), 0);
        while bits - prefix.bits() >= 2 * TAIL_BITS {
            let done = prefix.bits();
            let mut most_squarings = (bits - done - TAIL_BITS).min(tuning::checked_run(done, bits, runs.has_form()));
            if self.slot.is_some() {
                // Runs start short and double, so that a kill costs at most half the work of this process.
                most_squarings = most_squarings.min((done - first_bit).max(tuning::FIRST_SAVED_RUN));
            }
            let can_vanish = |lane: usize| failures > 0 && P::can_vanish(self.bases[lane], &plan.moduli[lane]);
            let (result, timed) = runs.run(&RunRequest {
                start: &prefix,
                most_squarings,
                context: self.context,
                should_end: &|| self.slot.as_ref().is_some_and(Slot::is_save_requested),
                checks_late: self.slot.is_some(),
                may_be_zero: Mask::of(plan.moduli.len(), can_vanish),
            });
            match result {
                RunResult::Passed(longer) => {
                    (prefix, failures) = (longer, 0);
                    self.save(&prefix);
                }
                RunResult::Failed => failures += 1,
                RunResult::NotChecked => {}
            }
            timed?;
            if failures == MOST_UNPROVED_FAILURES && !runs.is_proved() {
                runs.lengthen();
                failures = 0;
            } else if failures == MOST_PROVED_FAILURES {
                faulty_machine("exact arithmetic keeps failing its check");
            }
        }
        Ok(prefix)
    }

    /// Does the remaining squarings at the proved length, and repeats them if a resulting word is not an integer.
    fn tail<P: CheckedElement<K>, const K: usize>(&self, power: &[FftWords; K], done: u64) -> Timed<[FftWords; K]> {
        let (proved, bits) = (self.proved, 0..self.exponent.bits() - done);
        for _ in 0..MOST_PROVED_FAILURES {
            let step = |bit| Ok(self.exponent.plane(bit));
            let end = P::new(proved, self.bases).squares(proved, power.clone(), bits.clone(), &step)?;
            if end.iter().all(|x| proved.layout.has_integer_words(x)) {
                return Ok(end);
            }
        }
        faulty_machine("exact arithmetic keeps giving digits that are not integers")
    }

    /// Saves the power to the checkpoint, if any, as ordinary residues that do not depend on the backend.
    fn save<const K: usize>(&mut self, prefix: &Prefix<K>) {
        if let Some(slot) = &mut self.slot {
            let n = self.proved.plan.moduli[0].to_u64_digits();
            let values = prefix.integers().iter().map(|lanes| nearest_zero(self.proved.value(&lanes[0]), &n));
            let mut values = Vec::from_iter(values);
            switch_order(&mut values, self.exponent, prefix.bits());
            slot.save(State::Residues { steps: prefix.bits(), values });
        }
    }
}

/// Converts a Lucas pair from increasing order of index to checkpoint order, or back. A checkpoint has the term with
/// the even index first.
fn switch_order<T>(state: &mut [T], exponent: &Exponents, done: u64) {
    if done > 0 && exponent.plane(exponent.bits() - done).has(0) {
        state.reverse();
    }
}
