//! Integer expressions with variables, such as `k*2^n+1` and `(10^n-1)/9`.
//!
//! [`Expression`] is the public face of this module. [`parse`] and [`literal`] turn text into the [`tree`], and
//! [`mod@print`] turns it back. [`exact`] computes its value with [`functions`], [`concatenation`] and
//! [`number_theory`], under the limits of [`budget`]. [`modulo`] computes that value's residue with [`residues`],
//! usually without computing the value. For a search, [`bounds`] bounds the value over ranges of the variables, and
//! [`lowering`] rewrites the tree as steps that a sieve can run. [`form`] reads a special form off the tree, and
//! [`algebraic`] reads factors.

mod algebraic;
pub(crate) mod bounds;
pub(crate) mod budget;
mod concatenation;
mod error;
mod exact;
mod form;
pub(crate) mod functions;
pub(crate) mod literal;
pub(crate) mod lowering;
mod modulo;
mod number_theory;
mod parse;
mod print;
mod residues;
mod tree;

#[cfg(test)]
mod tests;

use std::fmt;
use std::num::NonZeroU64;
use std::str::FromStr;

use algebraic::Subtrees;
use bounds::ValueBounds;
use budget::SizeBudget;
pub use error::ExpressionError;
use literal::LiteralRules;
use lowering::{ExactPart, ModularStep};
use num_bigint::BigInt;
use tree::{Node, Operator, SyntaxTree};

use crate::modular::Suggestions;
use crate::tuning;

/// An expression in exact integers, which may have variables.
///
/// The operators, from the loosest binding to the tightest, are `<<`; `+` and `-`; `*`, `/` (an exact division, also
/// `//`) and `%` (whose result has the sign of the divisor); the signs; `^` (also `**`), which binds to the right;
/// and the suffixes `n!`, `n!k` (n (n-k) (n-2k) ..., for a literal k), `n#` (the product of the primes up to n) and
/// `n##` (the product of the first n primes).
///
/// The functions are `R(n)` (a repunit), `M(n)` or `M127` (a Mersenne number), `fermat(n)`, `fibonacci(n)` or `I(n)`,
/// `lucas(n)` or `L(n)`, `Phi(n,x)` (a cyclotomic polynomial), `binomial(n,k)` or `C(n,k)`, `p(n)` (the n-th prime),
/// `factorial(n)`, `primorial(n)`, `pow(a,n)`, `pow(a,n,m)` (a modular power), `gcd(a,b)`, `nextprime(n)` and
/// `prevprime(n)` (both strict), `lucasU(p,q,n)`, `lucasV(p,q,n)`, and three that write numbers in a row: `R(n,x)`
/// (x, n times), `Sm(n)` (1 to n) and `SmW(n)` (the primes up to n). `p4#` is `4##`. Integers may be written as
/// `97`, `0x61`, `0o141`, `0b11` or `2.5e9`.
///
/// Two expressions are equal if they have the same tree and the same list of variables, so `1+2` equals `(1) + 2` but
/// not `2+1`. Parsing a printed expression with the same variables returns an equal one.
///
/// ```
/// use primecheck::Expression;
///
/// let expression: Expression = "(2 ** 7) - 1".parse()?;
/// assert_eq!(expression.to_string(), "2^7-1");
/// assert_eq!(expression.evaluate(&[], 1000)?, 127.into());
/// # Ok::<(), primecheck::ExpressionError>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Expression(SyntaxTree);

impl Expression {
    /// Parses an expression that may use the given variables. A name is a run of ASCII letters, in which case matters.
    /// A name directly before `(` is always a function.
    ///
    /// # Errors
    /// If the text is not an expression, could be read in two ways, or is nested more than 1000 deep.
    ///
    /// ```
    /// use primecheck::Expression;
    ///
    /// let proth = Expression::parse_with_variables("k*2^n+1", &["k", "n"])?;
    /// assert_eq!(proth.evaluate(&[3.into(), 5.into()], 1000)?, 97.into());
    /// # Ok::<(), primecheck::ExpressionError>(())
    /// ```
    pub fn parse_with_variables(text: &str, variables: &[&str]) -> Result<Self, ExpressionError> {
        Self::parse_with_rules(text, variables, LiteralRules::DEFAULT)
    }

    /// Parses an expression whose integers are spelled as `rules` say.
    pub(crate) fn parse_with_rules(
        text: &str,
        variables: &[&str],
        rules: LiteralRules,
    ) -> Result<Self, ExpressionError> {
        parse::parse(text, variables, rules).map(Self)
    }

    /// Returns the exact value. `values` has the value of each variable, in the order in which they were named.
    ///
    /// # Errors
    /// If the value is undefined, as for a division that leaves a remainder; if any value inside the expression has
    /// more than `max_bits` bits, which is found out before a much larger one is computed; or if all of those values
    /// together have more than 64 times `max_bits` bits and more than 2^26.
    ///
    /// ```
    /// use primecheck::{Expression, ExpressionError};
    ///
    /// let tower: Expression = "9^9^9".parse()?;
    /// assert!(matches!(tower.evaluate(&[], 1 << 20), Err(ExpressionError::TooLarge { .. })));
    /// # Ok::<(), ExpressionError>(())
    /// ```
    pub fn evaluate(&self, values: &[BigInt], max_bits: u64) -> Result<BigInt, ExpressionError> {
        exact::evaluate(&self.0, &self.0.nodes, values, &mut SizeBudget::new(max_bits))
    }

    /// Returns the least non-negative residue of the value. The modulus need not be prime.
    ///
    /// The value itself may be far larger than `max_bits` allows. That limit applies to the parts that are computed
    /// exactly: exponents, shift counts, the arguments of functions, the values of `p`, `Sm`, `SmW`, `nextprime`,
    /// `prevprime` and all functions of several arguments but `pow(a,n)`, the right side of `%`, and divisors that have
    /// a factor in common with the modulus.
    ///
    /// # Errors
    /// If the value is undefined, if a part that is computed exactly passes the limits of [`Self::evaluate`], or if a
    /// factorial or the like needs more steps than those limits allow bits in all. There is one exception: once the
    /// divisors around a term have about 4096 bits in all, a further division may be assumed to be exact, and the
    /// residue is meaningless if it is not.
    ///
    /// ```
    /// use std::num::NonZeroU64;
    /// use primecheck::Expression;
    ///
    /// // This repunit has 10^30 + 1 digits, so that is also the sum of its digits.
    /// let repunit = Expression::parse_with_variables("(10^(10^n+1)-1)/9", &["n"])?;
    /// assert_eq!(repunit.evaluate_modulo(&[30.into()], NonZeroU64::new(9).unwrap(), 1000)?, 2);
    /// # Ok::<(), primecheck::ExpressionError>(())
    /// ```
    pub fn evaluate_modulo(
        &self,
        values: &[BigInt],
        modulus: NonZeroU64,
        max_bits: u64,
    ) -> Result<u64, ExpressionError> {
        modulo::evaluate(&self.0, values, modulus, max_bits)
    }

    /// Returns what the expression shows of its `value`, if that is large enough for it to matter.
    pub(crate) fn suggestions(&self, values: &[BigInt], value: &BigInt) -> Option<Suggestions> {
        (value.bits() >= tuning::WEIGHTED_FFT_FROM_BITS).then(|| Suggestions {
            form: form::suggested(&self.0, values),
            divisor: self.subtrees(values, value.bits()).evident_factor(),
        })
    }

    /// Returns the parts of the expression, from which factors can be read. `bits` is the size of its value.
    pub(crate) fn subtrees<'a>(&'a self, values: &'a [BigInt], bits: u64) -> Subtrees<'a> {
        Subtrees::new(&self.0, values, bits)
    }

    /// See [`bounds::evaluate`].
    pub(crate) fn bounds(&self, variables: &[ValueBounds], max_bits: u64) -> Option<ValueBounds> {
        bounds::evaluate(&self.0, variables, max_bits)
    }

    /// Returns whether the expression has a `/`, which may leave a remainder.
    pub(crate) fn has_division(&self) -> bool {
        self.0.nodes.contains(&Node::Binary(Operator::Divide))
    }

    /// Returns the steps that compute the value modulo a prime.
    pub(crate) fn modular_steps(&self) -> Vec<ModularStep> {
        lowering::steps(&self.0)
    }

    /// Returns the exact value of a part of one of those steps.
    pub(crate) fn evaluate_part(
        &self,
        part: &ExactPart,
        values: &[BigInt],
        max_bits: u64,
    ) -> Result<BigInt, ExpressionError> {
        part.evaluate(&self.0, values, max_bits)
    }

    /// See [`ExactPart::degree`].
    pub(crate) fn degree_of(&self, part: &ExactPart, variable: usize) -> u8 {
        part.degree(&self.0, variable)
    }

    /// Returns whether a part is nothing but a variable.
    pub(crate) fn is_variable(&self, part: &ExactPart) -> bool {
        matches!(part.nodes(&self.0), [Node::Variable(_)])
    }

    /// Returns whether the expression is only an integer written out in full, perhaps with a minus sign.
    #[cfg(feature = "cli")]
    pub(crate) fn is_plain_integer(&self) -> bool {
        matches!(
            self.0.nodes[..],
            [Node::Small(_) | Node::Literal(_)] | [Node::Small(_) | Node::Literal(_), Node::Negate]
        ) && self.0.literals.iter().all(|literal| literal.zeros == 0)
    }
}

impl FromStr for Expression {
    type Err = ExpressionError;

    /// Parses an expression that has no variables.
    fn from_str(text: &str) -> Result<Self, ExpressionError> {
        Self::parse_with_variables(text, &[])
    }
}

impl fmt::Display for Expression {
    /// Writes the expression in decimal, with no spaces and with only the parentheses that it needs.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&print::text(&self.0))
    }
}

impl fmt::Debug for Expression {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Expression").field(&print::text(&self.0)).finish()
    }
}
