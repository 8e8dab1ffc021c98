//! A whole power under the Gerbicz-Li check: its runs, what follows a failed one, and what a checkpoint gets.

use super::convolution::FftWords;
use super::digits::faulty_machine;
use super::gerbicz::{GerbiczLi, Prefix, RunRequest, RunResult};
use super::powers::CheckedElement;
use super::proved::Proved;
use crate::checkpoint::{Slot, State};
use crate::modular::rings::loops::nearest_zero;
use crate::modular::{Exponents, Mask};
use crate::tuning;
use crate::watch::{Context, Timed};

/// The last squarings are made under the proved bound. They are too few to check, and for a prime they
/// lead to ±1, whose digits are patterned.
const TAIL_BITS: u64 = 32;

/// After so many failures in a row, an unproved transform is replaced by a longer one.
const MOST_UNPROVED_FAILURES: u32 = 2;

/// After so many failures in a row under the proved bound, the hardware is taken to be faulty.
const MOST_PROVED_FAILURES: u32 = 4;

/// a^e in each lane.
pub struct CheckedPower<'a> {
    pub proved: &'a Proved,
    pub bases: &'a [u64],
    pub exponent: &'a Exponents,
    pub context: Context<'a>,
    /// Only where there is one lane.
    pub slot: Option<Slot<'a>>,
}

impl<'a> CheckedPower<'a> {
    /// Goes on from `power`, which is that for the top `done` bits, in the order in which a checkpoint holds it.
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
            (power, done) = (prefix.digits(self.proved), prefix.bits());
        }
        if done < self.exponent.bits() {
            power = self.tail::<P, K>(&power, done)?;
            if self.slot.is_some() {
                self.save(&Prefix::new(self.proved, &power, self.exponent.bits()));
            }
        }
        Ok(power)
    }

    /// Runs up to the tail. A run that fails in any lane is tried again, and then on a longer transform.
    fn checked_part<P: CheckedElement<K>, const K: usize>(
        &mut self,
        mut runs: GerbiczLi<P, K>,
        mut prefix: Prefix<K>,
    ) -> Timed<Prefix<K>> {
        let (plan, bits, first_bit, mut failures) = (&self.proved.plan, self.exponent.bits(), prefix.bits(), 0);
        while bits - prefix.bits() >= 2 * TAIL_BITS {
            let done = prefix.bits();
            let mut most_squarings = (bits - done - TAIL_BITS).min(tuning::checked_run(done, bits, plan.has_form()));
            if self.slot.is_some() {
                // Runs start short and double, so that a kill costs at most half the work of this process.
                most_squarings = most_squarings.min((done - first_bit).max(tuning::FIRST_SAVED_RUN));
            }
            let can_vanish = |lane: usize| failures > 0 && P::can_vanish(self.bases[lane], &plan.moduli[lane]);
            let (result, timed) = runs.run(&RunRequest {
                start: &prefix,
                most_squarings,
                context: self.context,
                should_end: &|| self.slot.as_ref().is_some_and(Slot::is_wanted),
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

    /// The remaining squarings, under the proved bound. They are repeated if a digit is no longer an integer.
    fn tail<P: CheckedElement<K>, const K: usize>(&self, power: &[FftWords; K], done: u64) -> Timed<[FftWords; K]> {
        let (proved, bits) = (self.proved, 0..self.exponent.bits() - done);
        for _ in 0..MOST_PROVED_FAILURES {
            let step = |bit| Ok(self.exponent.plane(bit));
            let end = P::new(proved, self.bases).squares(proved, power.clone(), bits.clone(), &step)?;
            if end.iter().all(|x| proved.layout.has_integer_digits(x)) {
                return Ok(end);
            }
        }
        faulty_machine("exact arithmetic keeps giving digits that are not integers")
    }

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

/// To the order of a checkpoint, or back. That has the term of a Lucas pair with the even index first.
fn switch_order<T>(state: &mut [T], exponent: &Exponents, done: u64) {
    if done > 0 && exponent.plane(exponent.bits() - done).has(0) {
        state.reverse();
    }
}
