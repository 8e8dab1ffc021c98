//! Powers of a small base under the check of Gerbicz and Li, which lets digits be fuller than is proved safe.
//!
//! Cut a run of the exponent into blocks e of w bits. Each takes u to u^(2^w) a^e. So if d is the product
//! of the u at the starts of the blocks, the product of those at their ends is d^(2^w) a^(sum of e). An
//! error, of rounding or of the hardware, leaves the two sides as good as unrelated.

use super::arithmetic::Arithmetic;
use super::convolution::{Digits, UNSCALED};
use crate::modular::Exponents;
use crate::tuning;
use crate::watch::{Clock, Timed};

/// a^e, for one modulus.
pub struct CheckedPower<'a> {
    pub proved: &'a Arithmetic,
    pub base: u64,
    pub exponent: &'a Exponents,
    pub clock: Clock<'a>,
}

impl CheckedPower<'_> {
    /// The shortest that is likely to do and has more than so many digits, unless that is the proved one.
    pub fn longer_than(&self, digits: usize) -> Option<Arithmetic> {
        let layout = self.proved.plan.likely_layout(self.base, [digits + 1, self.proved.layout.len() - 1])?;
        Some(Arithmetic::new(self.proved.plan.clone(), layout))
    }

    /// Starts at the length of `bold`. A run that fails is tried again, and then at the next length.
    pub fn run(&self, mut bold: Option<Arithmetic>) -> Timed<Digits> {
        let (mut left, mut has_failed) = (self.exponent.bits(), false);
        let mut checked = bold.as_ref().unwrap_or(self.proved).one();
        while left > 0 {
            let arithmetic = bold.as_ref().unwrap_or(self.proved);
            let most = left.min(tuning::checked_run(self.exponent.bits() - left));
            let width = (2 * most).isqrt().min(most);
            let (end, holds) = self.blocks(arithmetic, &checked, left, [width, most / width])?;
            // The check cannot pass a power that is 0, and at the proved length need not.
            if holds || (has_failed && bold.is_none()) {
                (checked, left, has_failed) = (end, left - most / width * width, false);
            } else if std::mem::replace(&mut has_failed, true) {
                let longer = self.longer_than(arithmetic.layout.len());
                checked = longer.as_ref().unwrap_or(self.proved).converted(arithmetic, &checked);
                (bold, has_failed) = (longer, false);
            }
        }
        Ok(if let Some(bold) = bold { self.proved.converted(&bold, &checked) } else { checked })
    }

    /// The power after `count` blocks that start below bit `top`, and whether the check holds.
    fn blocks(
        &self,
        arithmetic: &Arithmetic,
        start: &Digits,
        top: u64,
        [width, count]: [u64; 2],
    ) -> Timed<(Digits, bool)> {
        let scales = |is_set: bool| if is_set { UNSCALED.map(|_| self.base as f64) } else { UNSCALED };
        let times = |a: &Digits, b: &Digits| arithmetic.product(a, Some(&arithmetic.factor(b)), &UNSCALED, None);
        let (mut power, mut starts) = (start.clone(), start.clone());
        let mut sum = vec![0; width as usize];
        for block in 0..count {
            if block > 0 {
                starts = times(&starts, &power);
            }
            let low = top - (block + 1) * width;
            power = arithmetic.squares(power, low..low + width, &|bit| {
                self.clock.at_bit(bit, self.exponent.bits())?;
                Ok(scales(self.exponent.plane(bit).has(0)))
            })?;
            sum.iter_mut().zip(low..).for_each(|(sum, bit)| *sum += u64::from(self.exponent.plane(bit).has(0)));
        }

        let mut above = 0;
        for bit in &mut sum {
            (*bit, above) = ((*bit + above) % 2, (*bit + above) / 2);
        }
        let step = |is_set: bool| self.clock.check().map(|()| scales(is_set));
        let mut ends = arithmetic
            .squares(arithmetic.one(), 0..u64::from(count.ilog2()) + 1, &|bit| step(above >> bit & 1 == 1))?;
        ends = times(&ends, &starts);
        ends = arithmetic.squares(ends, 0..width, &|bit| step(sum[bit as usize] == 1))?;
        // The starts and the ends differ in the first start and the last end.
        (ends, starts) = (times(&ends, start), times(&starts, &power));
        let holds = arithmetic.equal(&ends, &starts).has(0) && arithmetic.zeros(&starts).is_empty();
        Ok((power, holds))
    }
}
