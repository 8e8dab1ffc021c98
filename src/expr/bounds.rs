//! Bounds the value of a [`SyntaxTree`] over ranges of its variables, by interval arithmetic, without computing it.
//!
//! A search uses this to show at once that a million candidates are all defined, above its sieving primes and within
//! the size limit. Every bound is rounded outwards.

use std::f64::consts::{E, LOG2_10, LOG2_E};

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::exact::pop;
use super::functions::least_bits_of_primorial;
use super::tree::{Function, Node, Operator, SyntaxTree};

/// The relative error allowed for one operation on doubles.
const ROUNDING: f64 = 1e-15;
/// The same for a logarithm that comes from the C library's functions.
const LOGARITHM_ROUNDING: f64 = 1e-12;

/// The real number `value` 2^`scale`. The scale is an integer, and is 0 unless `value` has about `VALUE_BITS` bits.
#[derive(Clone, Copy)]
struct WideFloat {
    value: f64,
    scale: f64,
}

impl WideFloat {
    /// A product of two values still fits in a double.
    const VALUE_BITS: f64 = 480.0;

    fn new(value: f64, scale: f64) -> Self {
        if value == 0.0 || (scale == 0.0 && value.abs() < 1e140) {
            return Self { value, scale: 0.0 };
        }
        let wanted = (value.abs().log2().floor() + scale - Self::VALUE_BITS).max(0.0);
        Self { value: value * (scale - wanted).exp2(), scale: wanted }
    }

    /// Returns 2^`log`.
    fn from_log(log: f64) -> Self {
        Self::new((log - log.floor()).exp2(), log.floor())
    }

    /// Returns log2 of the absolute value, or 0 if that is below 1.
    fn log(self) -> f64 {
        self.value.abs().max(1.0).log2() + self.scale
    }

    /// Returns the nearest double, or an infinity.
    fn plain(self) -> f64 {
        self.value * self.scale.min(1000.0).exp2()
    }

    fn negated(self) -> Self {
        Self { value: -self.value, ..self }
    }

    fn add(self, other: Self) -> Self {
        let scale = self.scale.max(other.scale);
        Self::new(self.value * (self.scale - scale).exp2() + other.value * (other.scale - scale).exp2(), scale)
    }

    fn is_below(self, other: Self) -> bool {
        self.add(other.negated()).value < 0.0
    }
}

/// Bounds on an integer.
#[derive(Clone, Copy)]
pub struct ValueBounds {
    low: WideFloat,
    high: WideFloat,
}

impl ValueBounds {
    /// Returns the bounds on an integer that lies between two others, in either order.
    pub fn between(a: &BigInt, b: &BigInt) -> Self {
        Self::around(&[a, b].map(|n| {
            let dropped = n.bits().saturating_sub(128);
            WideFloat::new((n >> dropped).to_f64().expect("every integer has a nearest double"), dropped as f64)
        }))
    }

    fn of(n: f64) -> Self {
        Self::around(&[WideFloat::new(n, 0.0)])
    }

    /// Returns the bounds on an integer between the least and the greatest of some rounded results.
    fn around(points: &[WideFloat]) -> Self {
        let low = points.iter().copied().reduce(|a, b| if b.is_below(a) { b } else { a }).expect("there is a point");
        let high = points.iter().copied().fold(low, |a, b| if a.is_below(b) { b } else { a });
        Self {
            low: WideFloat { value: (low.value - low.value.abs() * ROUNDING).ceil(), ..low },
            high: WideFloat { value: (high.value + high.value.abs() * ROUNDING).floor(), ..high },
        }
    }

    /// Returns the bounds on an integer whose log2 lies between these, or `None` if it may be beyond any size limit.
    fn from_logs(low: f64, high: f64) -> Option<Self> {
        let logs = [low.max(0.0) * (1.0 - LOGARITHM_ROUNDING), high * (1.0 + LOGARITHM_ROUNDING)];
        (high < 1e10).then(|| Self::around(&logs.map(WideFloat::from_log)))
    }

    /// Returns the lower bound, which may be infinite.
    pub fn least(self) -> f64 {
        self.low.plain()
    }

    /// Returns the upper bound, which may be infinite.
    pub fn greatest(self) -> f64 {
        self.high.plain()
    }

    /// Returns a bound on the bits of the absolute value.
    pub fn bits(self) -> f64 {
        self.low.log().max(self.high.log()) * (1.0 + LOGARITHM_ROUNDING) + 1.0
    }

    fn negated(self) -> Self {
        Self { low: self.high.negated(), high: self.low.negated() }
    }

    fn add(self, other: Self) -> Self {
        Self::around(&[self.low.add(other.low), self.high.add(other.high)])
    }

    /// Applies an operation that is monotonic in each operand.
    fn at_corners(self, other: Self, operation: impl Fn(WideFloat, WideFloat) -> WideFloat) -> Self {
        let corners = [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
        Self::around(&corners.map(|(a, b)| operation(a, b)))
    }

    fn multiply(self, other: Self) -> Self {
        self.at_corners(other, |a, b| WideFloat::new(a.value * b.value, a.scale + b.scale))
    }

    fn is_nonzero(self) -> bool {
        self.least() > 0.0 || self.greatest() < 0.0
    }

    fn divide(self, divisor: Self) -> Option<Self> {
        let quotient = |a: WideFloat, b: WideFloat| WideFloat::new(a.value / b.value, a.scale - b.scale);
        divisor.is_nonzero().then(|| self.at_corners(divisor, quotient))
    }

    /// Returns the bounds on an exponent or the argument of a function, unless it may be negative or over 32 bits.
    fn as_count(self) -> Option<(f64, f64)> {
        (self.least() >= 0.0 && self.greatest() <= u32::MAX.into()).then(|| (self.least(), self.greatest()))
    }

    fn power(self, exponent: Self) -> Option<Self> {
        let (least, most) = exponent.as_count()?;
        let of_size = |low: WideFloat, high: WideFloat| Self::from_logs(least * low.log(), most * high.log());
        if self.least() > 0.0 {
            of_size(self.low, self.high)
        } else if self.greatest() < 0.0 && least == most {
            of_size(self.high, self.low).map(|size| if least % 2.0 == 0.0 { size } else { size.negated() })
        } else {
            let high = Self::from_logs(0.0, most * self.low.log().max(self.high.log()))?.high;
            Some(Self { low: high.negated(), high })
        }
    }
}

/// Returns bounds on the value, for any values of the variables within their bounds. Apart from a division that leaves
/// a remainder, the value is then defined, and no value inside it has more than `max_bits` bits. Returns `None` if that
/// cannot be shown, as for most functions.
pub fn evaluate(tree: &SyntaxTree, variables: &[ValueBounds], max_bits: u64) -> Option<ValueBounds> {
    let mut stack = Vec::new();
    for &node in &tree.nodes {
        let bounds = match node {
            Node::Small(value) => ValueBounds::of(value.into()),
            Node::Literal(index) => {
                let literal = &tree.literals[index as usize];
                let (significand, log) = (&literal.significand.clone().into(), f64::from(literal.zeros) * LOG2_10);
                ValueBounds::between(significand, significand).multiply(ValueBounds::from_logs(log, log)?)
            }
            Node::Variable(index) => variables[index as usize],
            Node::Negate => ValueBounds::negated(pop(&mut stack)),
            Node::Binary(operator) => binary(operator, pop(&mut stack), pop(&mut stack))?,
            Node::Call(Function::Power) => binary(Operator::Power, pop(&mut stack), pop(&mut stack))?,
            Node::Call(function) if function.argument_count() == 1 => call(function, pop(&mut stack))?,
            Node::Call(_) | Node::Multifactorial(_) => return None,
        };
        stack.push(Some(bounds).filter(|bounds| bounds.bits() <= max_bits as f64)?);
    }
    stack.pop()
}

/// The operands come as they leave the stack, the right one first.
fn binary(operator: Operator, right: ValueBounds, left: ValueBounds) -> Option<ValueBounds> {
    match operator {
        Operator::Add => Some(left.add(right)),
        Operator::Subtract => Some(left.add(right.negated())),
        Operator::Multiply => Some(left.multiply(right)),
        Operator::Divide => left.divide(right),
        Operator::Remainder => {
            right.is_nonzero().then(|| ValueBounds::around(&[right.low, right.high, WideFloat::new(0.0, 0.0)]))
        }
        Operator::Shift => Some(left.multiply(ValueBounds::of(2.0).power(right)?)),
        Operator::Power => left.power(right),
    }
}

fn call(function: Function, argument: ValueBounds) -> Option<ValueBounds> {
    let ((least, most), of) = (argument.as_count()?, ValueBounds::of);
    // (n/e)^n <= n! <= e ((n+1)/e)^(n+1).
    let stirling = |n: f64| n * (n.max(1.0) / E).log2();
    match function {
        Function::Mersenne => Some(of(2.0).power(argument)?.add(of(-1.0))),
        Function::Repunit => of(10.0).power(argument)?.add(of(-1.0)).divide(of(9.0)),
        Function::Fermat => Some(of(2.0).power(of(2.0).power(argument)?)?.add(of(1.0))),
        Function::Factorial => ValueBounds::from_logs(stirling(least), stirling(most + 1.0) + 2.0),
        // ln n# < 1.01624 n (Rosser and Schoenfeld).
        Function::Primorial => ValueBounds::from_logs(least_bits_of_primorial(least), 1.02 * most * LOG2_E),
        // The n-th prime is above n, and at most n^2 + 1.
        Function::FirstPrimes => ValueBounds::from_logs(stirling(least), most * (most * most + 1.0).log2()),
        // log2 of the golden ratio is 0.6942.
        Function::Fibonacci | Function::Lucas if least > 0.0 => {
            ValueBounds::from_logs(0.694 * least - 2.0, 0.695 * most + 1.0)
        }
        _ => None,
    }
}
