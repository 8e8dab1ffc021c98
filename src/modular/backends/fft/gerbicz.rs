//! The Gerbicz-Li check, and the only code that may compute on an FFT too short for the proved error bound.
//!
//! A *run* is a stretch of a left-to-right exponentiation that ends in one check. Call the base a. Cut its part of the
//! exponent into blocks e of w bits. Each block takes the power u to u^(2^w) a^e. So if d is the product of the u at
//! the starts of the blocks, the product of those at their ends is d^(2^w) a^(sum of e). An error, of rounding or of
//! the hardware, leaves the two sides of this identity as good as unrelated.
//!
//! [`GerbiczLi`] keeps its arithmetic and all its words private. Values enter and leave it only as a [`Prefix`],
//! which holds plain integers. These are all the operations on the unproved FFT:
//!
//! | Operation | If it errs |
//! |---|---|
//! | Cutting integers into words, and adding words up again | It cannot: no FFT is involved |
//! | Converting between a Montgomery representation and that of a special form | It cannot: it uses the proved FFT |
//! | The spectra of N and 1/N, and the constants of [`CheckedElement::new`] | Every later product is wrong, so the check fails |
//! | The squarings of a run | The two sides of the check differ |
//! | The product of the block starts, and the products of the check itself | The two sides of the check differ |
//! | The comparison of the two sides | It cannot: it is a subtraction of words that are known to be integers |

use std::array::from_fn;
use std::sync::Arc;

use num_bigint::BigInt;

use super::arithmetic::Arithmetic;
use super::convolution::FftWords;
use super::layout::Layout;
use super::plan::FftPlan;
use super::powers::CheckedElement;
use super::proved::Proved;
use crate::modular::{Exponents, Mask};
use crate::tuning;
use crate::watch::{Context, Timed};

/// The fewest blocks in a checked run. With only one, both sides of the check would make the same errors.
const LEAST_BLOCKS: u64 = 4;

/// The base raised to the top bits of the exponent. It comes from proved arithmetic, or has passed the check.
pub struct Prefix<const K: usize> {
    /// The K residues of the power, each in the internal representation of every lane. K is 1 for an integer base and 2
    /// for a Lucas sequence.
    integers: [Vec<BigInt>; K],
    bits: u64,
}

impl<const K: usize> Prefix<K> {
    pub fn new(proved: &Proved, power: &[FftWords; K], bits: u64) -> Self {
        Self { integers: from_fn(|index| proved.integers(&power[index])), bits }
    }

    /// Returns how many top bits of the exponent the power covers.
    pub fn bits(&self) -> u64 {
        self.bits
    }

    pub fn integers(&self) -> &[Vec<BigInt>; K] {
        &self.integers
    }

    /// Cuts the power into FFT words for `arithmetic`, whose plan is that of `proved` or its
    /// [`FftPlan::checked_by_form`].
    pub fn words(&self, proved: &Proved, arithmetic: &Arithmetic) -> [FftWords; K] {
        self.integers.each_ref().map(|lanes| match Arc::ptr_eq(&proved.plan, &arithmetic.plan) {
            true => arithmetic.words_of(|lane| (lanes[lane].clone(), 0)),
            false => arithmetic.words_of(|_| arithmetic.plan.stored(&proved.value(&lanes[0]).to_u64_digits(), 0)),
        })
    }

    /// The inverse of [`Self::words`], for a power that has passed its check.
    fn of_checked(proved: &Proved, arithmetic: &Arithmetic, power: &[FftWords; K], bits: u64) -> Self {
        let convert = |stored: BigInt| match Arc::ptr_eq(&proved.plan, &arithmetic.plan) {
            true => stored,
            // The proved plan is Montgomery's, whose representation is the first part alone.
            false => proved.plan.stored(&arithmetic.plan.value_by_form(&stored).to_u64_digits(), 0).0,
        };
        Self { integers: from_fn(|index| arithmetic.integers(&power[index]).into_iter().map(convert).collect()), bits }
    }
}

/// A layout that is too short for the proved bound, and the plan that it belongs to.
pub type UnprovedLayout = (Arc<FftPlan>, Layout);

/// The starting point and limits of one run.
pub struct RunRequest<'a, const K: usize> {
    pub start: &'a Prefix<K>,
    pub most_squarings: u64,
    pub context: Context<'a>,
    /// Whether a checkpoint is waiting, so that the run should end as soon as it can be checked.
    pub should_end: &'a dyn Fn() -> bool,
    /// Whether the blocks that are complete when time runs out are still checked.
    pub checks_late: bool,
    /// The lanes in which the power may be 0. The check cannot confirm a zero, so this is ignored at an unproved
    /// length.
    pub may_be_zero: Mask,
}

/// The outcome of one run.
pub enum RunResult<const K: usize> {
    Passed(Prefix<K>),
    Failed,
    /// Time ran out first.
    NotChecked,
}

/// The arithmetic that runs use: the ring's own, or a private one at a shorter, unproved FFT length.
enum RunArithmetic<'a> {
    Proved(&'a Proved),
    Unproved(Box<Arithmetic>),
}

/// Runs of squarings at one FFT length, each followed by its check.
pub struct GerbiczLi<'a, P, const K: usize> {
    proved: &'a Proved,
    transform: RunArithmetic<'a>,
    bases: &'a [u64],
    exponent: &'a Exponents,
    /// The base's constants. They are built for the first run, and again after a failure, which they may have caused.
    powers: Option<P>,
}

impl<'a, P: CheckedElement<K>, const K: usize> GerbiczLi<'a, P, K> {
    /// Starts at the shortest FFT length that is expected to round correctly, or at the proved one if none is shorter.
    pub fn new(proved: &'a Proved, bases: &'a [u64], exponent: &'a Exponents) -> Self {
        Self::on(proved, Self::shortest_unproved(proved, bases, None), bases, exponent)
    }

    /// Starts with the given unproved layout, or at the proved length if it is `None`.
    pub(super) fn on(
        proved: &'a Proved,
        layout: Option<UnprovedLayout>,
        bases: &'a [u64],
        exponent: &'a Exponents,
    ) -> Self {
        let unproved = |(plan, layout)| RunArithmetic::Unproved(Box::new(Arithmetic::new(plan, layout)));
        Self {
            proved,
            transform: layout.map_or(RunArithmetic::Proved(proved), unproved),
            bases,
            exponent,
            powers: None,
        }
    }

    /// Returns the fastest layout that is expected to round correctly, among those that are faster than the proved one
    /// and safer than the one that has `failed`.
    pub fn shortest_unproved(proved: &Proved, bases: &[u64], failed: Option<&Arithmetic>) -> Option<UnprovedLayout> {
        let longest_by_form = (proved.plan.moduli[0].bits() / tuning::MIN_BITS_PER_CHECKED_FFT_WORD) as usize;
        let plans = proved.plan.checked_by_form.iter().map(|plan| (plan, longest_by_form));
        let has_failed = |plan| failed.filter(|failed| Arc::ptr_eq(&failed.plan, plan));
        let mut plans = plans
            .chain([(&proved.plan, proved.layout.len() - 1)])
            .skip_while(|(plan, _)| failed.is_some() && has_failed(plan).is_none());
        plans.find_map(|(plan, longest)| {
            let shortest = has_failed(plan).map_or(0, |failed| failed.layout.next_safer_len());
            Some((plan.clone(), plan.statistical_layout(P::scale(bases), [shortest, longest])?))
        })
    }

    /// Returns whether the runs reduce by a special form.
    pub fn has_form(&self) -> bool {
        self.transform.arithmetic().plan.has_form()
    }

    pub fn is_proved(&self) -> bool {
        matches!(self.transform, RunArithmetic::Proved(_))
    }

    /// Moves to the next longer FFT.
    pub fn lengthen(&mut self) {
        let layout = Self::shortest_unproved(self.proved, self.bases, Some(self.transform.arithmetic()));
        // The old tables are freed before the new ones are built.
        self.transform = RunArithmetic::Proved(self.proved);
        *self = Self::on(self.proved, layout, self.bases, self.exponent);
    }

    /// Does one run of squarings and checks it. The second result says whether time ran out, which can also happen in a
    /// run that passed.
    pub fn run(&mut self, request: &RunRequest<K>) -> (RunResult<K>, Timed<()>) {
        let may_be_zero = if self.is_proved() { request.may_be_zero } else { Mask::NONE };
        let arithmetic = self.transform.arithmetic();
        let powers = self.powers.get_or_insert_with(|| P::new(arithmetic, self.bases));
        let count = (request.most_squarings / P::PRODUCT_COST).isqrt().max(LEAST_BLOCKS);
        let mut run =
            Run::new(arithmetic, powers, request.start.words(self.proved, arithmetic), request.most_squarings / count);

        let top = self.exponent.bits() - request.start.bits;
        let mut timed = Ok(());
        while timed.is_ok() && run.blocks < count && (run.blocks < LEAST_BLOCKS || !(request.should_end)()) {
            timed = run.add_block(self.exponent, top - (run.blocks + 1) * run.width, request.context);
        }
        if run.blocks < LEAST_BLOCKS || (timed.is_err() && !request.checks_late) {
            return (RunResult::NotChecked, timed);
        }
        match run.passes(may_be_zero, if request.checks_late { Context::NONE } else { request.context }) {
            Ok(true) => {
                let bits = request.start.bits + run.blocks * run.width;
                (RunResult::Passed(Prefix::of_checked(self.proved, arithmetic, &run.power, bits)), timed)
            }
            Ok(false) => {
                self.powers = None;
                (RunResult::Failed, timed)
            }
            Err(timed_out) => (RunResult::NotChecked, Err(timed_out)),
        }
    }
}

impl RunArithmetic<'_> {
    fn arithmetic(&self) -> &Arithmetic {
        match self {
            Self::Proved(proved) => proved,
            Self::Unproved(arithmetic) => arithmetic,
        }
    }
}

/// Some blocks of squarings, which are not checked yet.
struct Run<'a, P, const K: usize> {
    arithmetic: &'a Arithmetic,
    powers: &'a P,
    /// The bits in a block.
    width: u64,
    blocks: u64,
    /// The power before the first block, and after the last.
    start: [FftWords; K],
    power: [FftWords; K],
    /// The product of the powers before each block.
    starts: [FftWords; K],
    /// The sum of the exponent's blocks in each lane, bit-sliced: entry i has the lanes in which bit i of the sum is
    /// set.
    sum: Vec<Mask>,
}

impl<'a, P: CheckedElement<K>, const K: usize> Run<'a, P, K> {
    fn new(arithmetic: &'a Arithmetic, powers: &'a P, start: [FftWords; K], width: u64) -> Self {
        let sum = vec![Mask::NONE; width as usize];
        Self { arithmetic, powers, width, blocks: 0, power: start.clone(), starts: start.clone(), start, sum }
    }

    /// Processes the block of the exponent whose lowest bit is `low`. If time runs out, the run is unchanged.
    fn add_block(&mut self, exponent: &Exponents, low: u64, context: Context) -> Timed<()> {
        let step = |bit: u64| context.report_bit(bit, exponent.bits()).map(|()| exponent.plane(bit));
        let power = self.powers.squares(self.arithmetic, self.power.clone(), low..low + self.width, &step)?;
        if self.blocks > 0 {
            self.starts = self.powers.times(self.arithmetic, &self.starts, &self.power);
        }
        let (mut bits, mut carry) = ((low..low + self.width).map(|bit| exponent.plane(bit)), Mask::NONE);
        for sum in &mut self.sum {
            let bit = bits.next().unwrap_or(Mask::NONE);
            (*sum, carry) = (*sum ^ bit ^ carry, (*sum & bit) | (carry & (*sum ^ bit)));
        }
        self.sum.extend((!carry.is_empty()).then_some(carry));
        (self.power, self.blocks) = (power, self.blocks + 1);
        Ok(())
    }

    /// Returns whether every lane passes the check or holds an allowed zero.
    fn passes(&self, may_be_zero: Mask, context: Context) -> Timed<bool> {
        let Self { arithmetic, powers, width, .. } = *self;
        let step = |bit: u64| context.check().map(|()| self.sum[bit as usize]);
        let mut ends = powers.squares(arithmetic, powers.one(arithmetic), width..self.sum.len() as u64, &step)?;
        ends = powers.times(arithmetic, &ends, &self.starts);
        ends = powers.squares(arithmetic, ends, 0..width, &step)?;
        // The product of the ends and that of the starts differ in the first start and the last end.
        let sides = [powers.times(arithmetic, &ends, &self.start), powers.times(arithmetic, &self.starts, &self.power)];
        if !sides.iter().chain([&self.power]).flatten().all(|x| arithmetic.layout.has_integer_words(x)) {
            return Ok(false);
        }
        let all = Mask::all(arithmetic.lanes());
        let zeros = |residues: &[FftWords; K]| residues.iter().fold(all, |zeros, x| zeros & arithmetic.zeros(x));
        let equal = sides[0].iter().zip(&sides[1]).fold(all, |equal, (a, b)| equal & arithmetic.equal(a, b));
        // Zero equals zero whatever went before, so it confirms nothing.
        let confirmed = equal - zeros(&sides[1]);
        Ok(confirmed == all || confirmed | (may_be_zero & zeros(&self.power)) == all)
    }
}
