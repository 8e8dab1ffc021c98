//! Powers of a small base under the check of Gerbicz and Li, which lets digits be fuller than is proved safe.
//!
//! Cut a run of the exponent into blocks e of w bits. Each takes u to u^(2^w) a^e. So if d is the product
//! of the u at the starts of the blocks, the product of those at their ends is d^(2^w) a^(sum of e). An
//! error, of rounding or of the hardware, leaves the two sides as good as unrelated.

use super::arithmetic::Arithmetic;
use super::convolution::{Digits, Scales, UNSCALED};
use crate::checkpoint::Slot;
use crate::modular::Exponents;
use crate::modular::steps::nearest_zero;
use crate::tuning;
use crate::watch::{Clock, Timed};

/// With one block, both sides would make the same errors.
const LEAST_BLOCKS: u64 = 4;

/// The last squarings are made under the proved bound. They are too few to check, and for a prime they
/// lead to ±1, whose digits are patterned.
const TAIL_BITS: u64 = 32;

/// a^e, for one modulus.
pub struct CheckedPower<'a> {
    pub proved: &'a Arithmetic,
    pub base: u64,
    pub exponent: &'a Exponents,
    pub clock: Clock<'a>,
    pub slot: Option<Slot<'a>>,
}

/// Some blocks of squarings, which are not checked yet.
struct Run {
    power: Digits,
    starts: Digits,
    blocks: u64,
    /// For each bit of a block, the blocks that have it set.
    sum: Vec<u64>,
}

impl CheckedPower<'_> {
    /// The shortest that is likely to do and has more than so many digits, unless that is the proved one.
    pub fn longer_than(&self, digits: usize) -> Option<Arithmetic> {
        let layout = self.proved.plan.likely_layout(self.base, [digits + 1, self.proved.layout.len() - 1])?;
        Some(Arithmetic::new(self.proved.plan.clone(), layout))
    }

    /// Goes on from the power by the top `done` bits, at the length of `bold`. A run that fails is tried
    /// again, and then at the next length.
    ///
    /// # Panics
    /// If the check fails again and again under the proved bound, which only faulty hardware can cause.
    pub fn run(mut self, mut bold: Option<Arithmetic>, start: Digits, mut done: u64) -> Timed<Digits> {
        let (proved, bits, mut failures) = (self.proved, self.exponent.bits(), 0);
        let mut checked = if let Some(bold) = &bold { bold.converted(proved, &{ start }) } else { start };
        while bits - done >= 2 * TAIL_BITS {
            let arithmetic = bold.as_ref().unwrap_or(proved);
            let most = (bits - done - TAIL_BITS).min(tuning::checked_run(done, bits));
            let width = (2 * most).isqrt();
            let (run, timed) = self.blocks(arithmetic, &checked, bits - done, [width, most / width]);
            // What time has cut short is still worth checking, if it will be kept.
            let clock = if self.slot.is_some() { Clock::NONE } else { timed.map(|()| self.clock)? };
            if run.blocks >= LEAST_BLOCKS {
                let holds = self.holds(arithmetic, &checked, &run, clock)?;
                // No check passes a power that is 0.
                if holds || (failures > 0 && bold.is_none() && arithmetic.zeros(&run.power).has(0)) {
                    (checked, done, failures) = (run.power, done + run.blocks * width, 0);
                } else {
                    failures += 1;
                }
            }
            if timed.is_err() || self.slot.as_ref().is_some_and(Slot::is_wanted) {
                self.keep(arithmetic, &checked, done);
            }
            timed?;
            assert!(failures < 4, "exact arithmetic keeps giving wrong results: this machine is faulty");
            if failures == 2 && bold.is_some() {
                let longer = self.longer_than(arithmetic.layout.len());
                checked = longer.as_ref().unwrap_or(proved).converted(arithmetic, &checked);
                (bold, failures) = (longer, 0);
            }
        }
        if let Some(bold) = bold {
            checked = proved.converted(&bold, &checked);
        }
        let power = proved.squares(checked, 0..bits - done, &|bit| Ok(self.scales(self.exponent.plane(bit).has(0))))?;
        self.keep(proved, &power, bits);
        Ok(power)
    }

    fn keep(&mut self, arithmetic: &Arithmetic, power: &Digits, done: u64) {
        if let Some(slot) = &mut self.slot {
            slot.keep(done, vec![nearest_zero(arithmetic.value(power), &arithmetic.plan.moduli[0].to_u64_digits())]);
        }
    }

    fn scales(&self, is_set: bool) -> Scales {
        if is_set { UNSCALED.map(|_| self.base as f64) } else { UNSCALED }
    }

    /// Up to `count` blocks that start below bit `top`: fewer if time runs out, or a save is waiting.
    fn blocks(&self, arithmetic: &Arithmetic, start: &Digits, top: u64, [width, count]: [u64; 2]) -> (Run, Timed<()>) {
        let mut run = Run { power: start.clone(), starts: start.clone(), blocks: 0, sum: vec![0; width as usize] };
        let is_set = |bit: u64| self.exponent.plane(bit).has(0);
        let step = |bit: u64| self.clock.at_bit(bit, self.exponent.bits()).map(|()| self.scales(is_set(bit)));
        while run.blocks < count && (run.blocks < LEAST_BLOCKS || !self.slot.as_ref().is_some_and(Slot::is_wanted)) {
            let low = top - (run.blocks + 1) * width;
            let power = match arithmetic.squares(run.power.clone(), low..low + width, &step) {
                Ok(power) => power,
                Err(timed_out) => return (run, Err(timed_out)),
            };
            if run.blocks > 0 {
                run.starts = arithmetic.times(&run.starts, &run.power);
            }
            run.sum.iter_mut().zip(low..).for_each(|(sum, bit)| *sum += u64::from(is_set(bit)));
            (run.power, run.blocks) = (power, run.blocks + 1);
        }
        (run, Ok(()))
    }

    fn holds(&self, arithmetic: &Arithmetic, start: &Digits, run: &Run, clock: Clock) -> Timed<bool> {
        let (mut sum, mut above) = (run.sum.clone(), 0);
        for bit in &mut sum {
            (*bit, above) = ((*bit + above) % 2, (*bit + above) / 2);
        }
        let step = |is_set: bool| clock.check().map(|()| self.scales(is_set));
        let high_bits = 0..u64::from(run.blocks.ilog2()) + 1;
        let mut ends = arithmetic.squares(arithmetic.one(), high_bits, &|bit| step(above >> bit & 1 == 1))?;
        ends = arithmetic.times(&ends, &run.starts);
        ends = arithmetic.squares(ends, 0..sum.len() as u64, &|bit| step(sum[bit as usize] == 1))?;
        // The starts and the ends differ in the first start and the last end. What is no number reads as 0.
        ends = arithmetic.times(&ends, start);
        let starts = arithmetic.times(&run.starts, &run.power);
        Ok(arithmetic.equal(&ends, &starts).has(0) && (arithmetic.zeros(&starts) | arithmetic.zeros(&ends)).is_empty())
    }
}
