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
//! | The spectra of N and 1/N, and the constants of [`CheckedElement::new`] | Every later product is wrong, so the check fails |
//! | The squarings of a run | The two sides of the check differ |
//! | The product of the block starts, and the products of the check itself | The two sides of the check differ |
//! | The comparison of the two sides | It cannot: it is a subtraction of words that are known to be integers |

use std::array::from_fn;

use num_bigint::BigInt;

use super::arithmetic::Arithmetic;
use super::convolution::FftWords;
use super::layout::Layout;
use super::powers::CheckedElement;
use super::proved::Proved;
use crate::modular::{Exponents, Mask};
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

    /// Cuts the power into FFT words for the layout of `arithmetic`.
    pub fn words(&self, arithmetic: &Arithmetic) -> [FftWords; K] {
        from_fn(|index| arithmetic.words_of(|lane| (self.integers[index][lane].clone(), 0)))
    }
}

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
        Self::on(proved, Self::shortest_unproved(proved, bases, 0), bases, exponent)
    }

    /// Starts with the given unproved layout, or at the proved length if it is `None`.
    pub(super) fn on(proved: &'a Proved, layout: Option<Layout>, bases: &'a [u64], exponent: &'a Exponents) -> Self {
        let unproved = |layout| RunArithmetic::Unproved(Box::new(Arithmetic::new(proved.plan.clone(), layout)));
        Self {
            proved,
            transform: layout.map_or(RunArithmetic::Proved(proved), unproved),
            bases,
            exponent,
            powers: None,
        }
    }

    /// Returns the shortest layout that is expected to round correctly, among those with an FFT length above `above`
    /// and below the proved one.
    pub fn shortest_unproved(proved: &Proved, bases: &[u64], above: usize) -> Option<Layout> {
        proved.plan.statistical_layout(P::scale(bases), [above + 1, proved.layout.len() - 1])
    }

    pub fn is_proved(&self) -> bool {
        matches!(self.transform, RunArithmetic::Proved(_))
    }

    /// Moves to the next longer FFT.
    pub fn lengthen(&mut self) {
        let layout = Self::shortest_unproved(self.proved, self.bases, self.transform.arithmetic().layout.len());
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
        let mut run = Run::new(arithmetic, powers, request.start.words(arithmetic), request.most_squarings / count);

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
                let integers = from_fn(|index| arithmetic.integers(&run.power[index]));
                (RunResult::Passed(Prefix { integers, bits: request.start.bits + run.blocks * run.width }), timed)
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
