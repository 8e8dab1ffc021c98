//! The errors of parsing and evaluation, and the fixed limits that their messages name.

use std::fmt;

/// The deepest nesting of parentheses, calls, signs and exponents. The parser recurses for each level.
pub const MAX_NESTING: usize = 1000;

/// All the values inside one expression may together have as many bits as this many values of the largest size.
pub const MAX_VALUES: u64 = 64;

/// The largest n in `p(n)`. Counting that far takes about a second.
pub const MAX_PRIME_INDEX: u64 = 10_000_000_000_000;

pub type ExpressionResult<T> = Result<T, ExpressionError>;

/// Why an [`Expression`](crate::Expression) could not be parsed or evaluated.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExpressionError {
    /// The text does not follow the grammar.
    Syntax,
    /// The text calls a function that does not exist.
    #[non_exhaustive]
    UnknownFunction {
        /// The name as it was written.
        name: String,
    },
    /// A function has too few or too many arguments.
    #[non_exhaustive]
    ArgumentCount {
        /// The function's name as it was written.
        name: String,
        /// The least number of arguments that the function takes.
        expected: usize,
        /// The most that it takes.
        most: usize,
    },
    /// The text means different things to different programs, as `5!!`, `F(5)` and `1.23457E+18` do.
    #[non_exhaustive]
    Ambiguous {
        /// An explanation for people, whose wording may change.
        reason: &'static str,
    },
    /// A point could start a fraction or group digits, as in `104.729`.
    AmbiguousPoint,
    /// A literal has a fraction, as `97.5` does.
    NotAnInteger,
    /// The text is nested more than 1000 deep.
    TooDeep,
    /// A value inside the expression is larger than the limit.
    #[non_exhaustive]
    TooLarge {
        /// The limit.
        max_bits: u64,
    },
    /// No single value is too large, but the work on all of them together is past the limit.
    TooMuchWork,
    /// The n of `p(n)` is not from 1 to 10^13.
    PrimeIndexOutOfRange,
    /// The right side of `/` or `%` is 0.
    DivisionByZero,
    /// A division leaves a remainder.
    InexactDivision,
    /// An operator or a function is not defined for its operand, as in `2^-1` and `(-3)!`.
    #[non_exhaustive]
    OutOfDomain {
        /// An explanation for people, whose wording may change.
        reason: &'static str,
    },
    /// No value was given for a variable that the expression uses.
    #[non_exhaustive]
    UnboundVariable {
        /// The variable's name.
        name: String,
    },
}

impl ExpressionError {
    /// Returns the message without its subject, such as "divides by zero", for a caller that quotes the text before it.
    pub(crate) fn predicate(&self) -> String {
        match self {
            Self::Syntax => "is not a number".into(),
            Self::UnknownFunction { name } => format!("is not a number: there is no function `{name}`"),
            Self::ArgumentCount { name, expected, most } => {
                let counts = match (expected, most) {
                    (1, 1) => "one argument",
                    (1, _) => "one argument or two",
                    (2, 2) => "two arguments",
                    (2, _) => "two arguments or three",
                    _ => "three arguments",
                };
                format!("is not a number: {name} takes {counts}")
            }
            Self::Ambiguous { reason } | Self::OutOfDomain { reason } => (*reason).into(),
            Self::AmbiguousPoint => "could be a fraction or have its digits grouped".into(),
            Self::NotAnInteger => "is not an integer".into(),
            Self::TooDeep => format!("is nested more than {MAX_NESTING} deep"),
            Self::TooLarge { max_bits } => format!("is larger than the limit of {max_bits} bits"),
            Self::TooMuchWork => {
                format!("has too many large values in it: the limit is {MAX_VALUES} of the largest size")
            }
            Self::PrimeIndexOutOfRange => {
                format!("is past the limit of p(n), in which n must be from 1 to {MAX_PRIME_INDEX}")
            }
            Self::DivisionByZero => "divides by zero".into(),
            Self::InexactDivision => "has a division that is not exact".into(),
            Self::UnboundVariable { name } => format!("has no value for its variable `{name}`"),
        }
    }

    /// Returns whether the error comes from the limit on size or on work, so that a larger limit might avoid it.
    pub(crate) fn is_over_limit(&self) -> bool {
        matches!(self, Self::TooLarge { .. } | Self::TooMuchWork)
    }
}

impl fmt::Display for ExpressionError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the expression {}", self.predicate())
    }
}

impl std::error::Error for ExpressionError {}
