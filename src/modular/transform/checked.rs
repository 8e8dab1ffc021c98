//! Powers under the check of Gerbicz and Li, which lets digits be fuller than is proved safe.
//!
//! Cut a run of the exponent into blocks e of w bits. Each takes u to u^(2^w) a^e. So if d is the product
//! of the u at the starts of the blocks, the product of those at their ends is d^(2^w) a^(sum of e). An
//! error, of rounding or of the hardware, leaves the two sides as good as unrelated.

use super::arithmetic::Arithmetic;
use super::convolution::Digits;
use super::powers::Powers;
use crate::checkpoint::Slot;
use crate::modular::steps::nearest_zero;
use crate::modular::{Exponents, Mask};
use crate::tuning;
use crate::watch::{Clock, Timed};

/// With one block, both sides would make the same errors.
const LEAST_BLOCKS: u64 = 4;

/// The last squarings are made under the proved bound. They are too few to check, and for a prime they
/// lead to ±1, whose digits are patterned.
const TAIL_BITS: u64 = 32;

/// a^e in each lane.
pub struct CheckedPower<'a> {
    pub proved: &'a Arithmetic,
    pub bases: &'a [u64],
    pub exponent: &'a Exponents,
    pub clock: Clock<'a>,
    /// Only where there is one lane.
    pub slot: Option<Slot<'a>>,
}

/// Some blocks of squarings, which are not checked yet.
struct Run<const K: usize> {
    power: [Digits; K],
    starts: [Digits; K],
    blocks: u64,
    /// The sum of the blocks in each lane, as the lanes that have each bit, from the lowest.
    sum: Vec<Mask>,
}

impl CheckedPower<'_> {
    /// Goes on from the state that a checkpoint holds for the top `done` bits, at the length of `bold`. A run that
    /// fails in any lane is tried again, and then at the next length.
    ///
    /// # Panics
    /// If the check fails again and again under the proved bound, which only faulty hardware can cause.
    pub fn run<P: Powers<K>, const K: usize>(
        mut self,
        mut bold: Option<Arithmetic>,
        mut checked: [Digits; K],
        mut done: u64,
    ) -> Timed<[Digits; K]> {
        let (proved, bits, mut failures) = (self.proved, self.exponent.bits(), 0);
        let (all, has_form) = (Mask::all(proved.lanes()), proved.plan.has_form());
        switch_order(&mut checked, self.exponent, done);
        if let Some(bold) = &bold {
            checked = checked.map(|x| bold.converted(proved, &x));
        }
        while bits - done >= 2 * TAIL_BITS {
            let arithmetic = bold.as_ref().unwrap_or(proved);
            let powers = (&P::new(arithmetic, self.bases), arithmetic);
            let most = (bits - done - TAIL_BITS).min(tuning::checked_run(done, bits, has_form));
            let count = (most / P::PRODUCT_COST).isqrt().max(LEAST_BLOCKS);
            let width = most / count;
            let (run, timed) = self.blocks(powers, &checked, bits - done, [width, count]);
            // What time has cut short is still worth checking, if it will be kept.
            let clock = if self.slot.is_some() { Clock::NONE } else { timed.map(|()| self.clock)? };
            if run.blocks >= LEAST_BLOCKS {
                let mut holding = run.holding(powers, &checked, width, clock)?;
                // No check passes a power that is 0.
                if failures > 0 && bold.is_none() {
                    holding |= zeros(arithmetic, &run.power);
                }
                if holding == all {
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
                let longer = proved.bolder(P::scale(self.bases), arithmetic.layout.len());
                checked = checked.map(|x| longer.as_ref().unwrap_or(proved).converted(arithmetic, &x));
                (bold, failures) = (longer, 0);
            }
        }
        if let Some(bold) = bold {
            checked = checked.map(|x| proved.converted(&bold, &x));
        }
        let powers = P::new(proved, self.bases);
        let power = powers.squares(proved, checked, 0..bits - done, &|bit| Ok(self.exponent.plane(bit)))?;
        self.keep(proved, &power, bits);
        Ok(power)
    }

    fn keep(&mut self, arithmetic: &Arithmetic, power: &[Digits], done: u64) {
        if let Some(slot) = &mut self.slot {
            let n = arithmetic.plan.moduli[0].to_u64_digits();
            // Leaving Montgomery form takes a product, which no check covers, so it must run under the proved bound.
            let value = |x| self.proved.value(&self.proved.converted(arithmetic, x));
            let mut values = Vec::from_iter(power.iter().map(|x| nearest_zero(value(x), &n)));
            switch_order(&mut values, self.exponent, done);
            slot.keep(done, values);
        }
    }

    /// Up to `count` blocks that start below bit `top`: fewer if time runs out, or a save is waiting.
    fn blocks<const K: usize>(
        &self,
        (powers, arithmetic): (&impl Powers<K>, &Arithmetic),
        start: &[Digits; K],
        top: u64,
        [width, count]: [u64; 2],
    ) -> (Run<K>, Timed<()>) {
        let sum = vec![Mask::NONE; (width + u64::from(count.ilog2()) + 1) as usize];
        let mut run = Run { power: start.clone(), starts: start.clone(), blocks: 0, sum };
        let step = |bit: u64| self.clock.at_bit(bit, self.exponent.bits()).map(|()| self.exponent.plane(bit));
        while run.blocks < count && (run.blocks < LEAST_BLOCKS || !self.slot.as_ref().is_some_and(Slot::is_wanted)) {
            let low = top - (run.blocks + 1) * width;
            let power = match powers.squares(arithmetic, run.power.clone(), low..low + width, &step) {
                Ok(power) => power,
                Err(timed_out) => return (run, Err(timed_out)),
            };
            if run.blocks > 0 {
                run.starts = powers.times(arithmetic, &run.starts, &run.power);
            }
            run.add_block((low..low + width).map(|bit| self.exponent.plane(bit)));
            run.power = power;
        }
        (run, Ok(()))
    }
}

impl<const K: usize> Run<K> {
    /// Adds its bits to the sum, from the lowest.
    fn add_block(&mut self, mut bits: impl Iterator<Item = Mask>) {
        let mut carry = Mask::NONE;
        for sum in &mut self.sum {
            let bit = bits.next().unwrap_or(Mask::NONE);
            (*sum, carry) = (*sum ^ bit ^ carry, (*sum & bit) | (carry & (*sum ^ bit)));
        }
        self.blocks += 1;
    }

    /// The lanes that pass the check.
    fn holding(
        &self,
        (powers, arithmetic): (&impl Powers<K>, &Arithmetic),
        start: &[Digits; K],
        width: u64,
        clock: Clock,
    ) -> Timed<Mask> {
        let step = |bit: u64| clock.check().map(|()| self.sum[bit as usize]);
        let mut ends = powers.squares(arithmetic, powers.one(arithmetic), width..self.sum.len() as u64, &step)?;
        ends = powers.times(arithmetic, &ends, &self.starts);
        ends = powers.squares(arithmetic, ends, 0..width, &step)?;
        // The starts and the ends differ in the first start and the last end. What is no number reads as 0.
        ends = powers.times(arithmetic, &ends, start);
        let starts = powers.times(arithmetic, &self.starts, &self.power);
        let all = Mask::all(arithmetic.lanes());
        let equal = ends.iter().zip(&starts).fold(all, |equal, (a, b)| equal & arithmetic.equal(a, b));
        Ok(equal - zeros(arithmetic, &starts) - zeros(arithmetic, &ends))
    }
}

/// To the order of a checkpoint, or back. That has the term of a Lucas pair with the even index first.
fn switch_order<T>(state: &mut [T], exponent: &Exponents, done: u64) {
    if done > 0 && exponent.plane(exponent.bits() - done).has(0) {
        state.reverse();
    }
}

/// The lanes in which all the residues are 0.
fn zeros(arithmetic: &Arithmetic, residues: &[Digits]) -> Mask {
    residues.iter().fold(Mask::all(arithmetic.lanes()), |zeros, x| zeros & arithmetic.zeros(x))
}
