//! A member as a list of steps modulo a prime, with what is known of how each depends on the variable of the axis.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use crate::expr::Expression;
use crate::expr::lowering::{ExactPart, ModularStep};
use crate::modular::Natural;

/// The size of a digit of a [`StepOperand::Digits`].
pub const DIGIT_BITS: u32 = 48;

/// The exact value that a step needs, in the form that the lanes take.
#[derive(Clone, PartialEq)]
pub enum StepOperand {
    None,
    /// A value of up to [`DIGIT_BITS`] bits.
    Word(i64),
    /// The digits of a larger value, the most significant first, each with the value's sign.
    Digits(Box<[i64]>),
    /// An exponent, or the index of a term.
    Count(u64),
}

impl StepOperand {
    pub fn of_value(value: &BigInt) -> Self {
        let (magnitude, sign) = (value.magnitude(), if value.is_negative() { -1 } else { 1 });
        let digit = |at: u64| sign * magnitude.bit_field(at * u64::from(DIGIT_BITS), DIGIT_BITS) as i64;
        match magnitude.bits().div_ceil(DIGIT_BITS.into()) {
            0 | 1 => Self::Word(digit(0)),
            count => Self::Digits((0..count).rev().map(digit).collect()),
        }
    }

    pub fn count(&self) -> u64 {
        if let Self::Count(count) = self { *count } else { unreachable!("an exponent or an index is a count") }
    }

    /// Returns about how many words of memory this takes.
    pub fn weight(&self) -> usize {
        3 + if let Self::Digits(digits) = self { digits.len() } else { 0 }
    }
}

pub struct MemberProgram<'e> {
    pub expression: &'e Expression,
    pub variable: usize,
    pub steps: Vec<ModularStep>,
    /// Whether each step depends on the variable.
    pub varies: Vec<bool>,
    /// The indexes of the steps that do.
    pub varying: Vec<usize>,
}

impl<'e> MemberProgram<'e> {
    pub fn new(expression: &'e Expression, variable: usize) -> Self {
        let (steps, mut varies) = (expression.modular_steps(), Vec::<bool>::new());
        for step in &steps {
            let has_variable = step.exact_part().is_some_and(|part| expression.degree_of(part, variable) > 0);
            varies.push(has_variable || step.inputs().any(|input| varies[input]));
        }
        let varying = (0..steps.len()).filter(|&index| varies[index]).collect();
        Self { expression, variable, steps, varies, varying }
    }

    /// Returns whether a part is a multiple of the variable plus a constant.
    pub fn is_affine(&self, part: &ExactPart) -> bool {
        self.expression.degree_of(part, self.variable) == 1
    }

    /// Returns whether the member is a y + b with constants a and b, where y is the value of each step that
    /// `is_unknown`.
    pub fn is_linear_in(&self, is_unknown: impl Fn(usize) -> bool) -> bool {
        let mut degrees = Vec::<u8>::new();
        for (index, step) in self.steps.iter().enumerate() {
            degrees.push(match *step {
                _ if !self.varies[index] => 0,
                _ if is_unknown(index) => 1,
                ModularStep::Add(a, b) | ModularStep::Subtract(a, b) => degrees[a].max(degrees[b]),
                ModularStep::Multiply(a, b) => (degrees[a] + degrees[b]).min(2),
                _ => 2,
            });
        }
        degrees.last() < Some(&2)
    }

    /// Returns the operand of a step at these values. It is `None` only if the member is undefined or too large there.
    pub fn operand(&self, index: usize, values: &[BigInt], max_bits: u64) -> Option<StepOperand> {
        let Some(part) = self.steps[index].exact_part() else { return Some(StepOperand::None) };
        let value = self.expression.evaluate_part(part, values, max_bits).ok()?;
        match self.steps[index] {
            ModularStep::Exact(_) => Some(StepOperand::of_value(&value)),
            _ if value.is_negative() => None,
            // A defined power with a larger exponent has the base 0, 1 or -1, so only its parity matters.
            _ => Some(StepOperand::Count(value.to_u32().unwrap_or(2 - u32::from(value.is_odd())).into())),
        }
    }

    /// Returns an operand for each step, which is [`StepOperand::None`] if the step varies.
    pub fn constants(&self, values: &[BigInt], max_bits: u64) -> Option<Vec<StepOperand>> {
        let operand = |index: usize| {
            if self.varies[index] { Some(StepOperand::None) } else { self.operand(index, values, max_bits) }
        };
        (0..self.steps.len()).map(operand).collect()
    }
}
