//! [`KnownFactors`]: what a user or an expression says about the factors of a number and of its neighbours.

use std::collections::BTreeMap;
use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};

use crate::arith::algebraic::of_binomial;
use crate::arith::euclid::gcd_timed;
use crate::arith::{remove_factor_timed, signed};
use crate::expr::Expression;
use crate::modular::{Form, long};
use crate::tuning;
use crate::watch::{Context, Timed};

/// Hints for [`factor_with`](crate::factor_with) and [`Prover::prove_with`](crate::Prover::prove_with).
///
/// No hint is trusted. A wrong, composite or useless one can cost time, but cannot change a verdict or a factorization.
///
/// ```
/// use primecheck::{Expression, Format, KnownFactors, Prover};
///
/// let expression: Expression = "2488*(2^1279-1)*(2^2203-1)+1".parse()?;
/// let n = expression.evaluate(&[], 4000)?.into_parts().1;
/// let known = KnownFactors::new().expression(&expression, &[]);
/// let proof = Prover::new().format(Format::Primecheck).prove_with(&n, known)?;
/// assert_eq!(proof.certificate().step_count(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Default)]
pub struct KnownFactors<'a> {
    factors: &'a [BigUint],
    expression: Option<(&'a Expression, &'a [BigInt])>,
    on_shortfall: Option<&'a (dyn Fn(FactoredShares) + Sync)>,
}

/// The shares of the digits of N - 1 and of N + 1 that known primes make up. A proof needs a third of either.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FactoredShares {
    /// The share of N - 1, from 0 to 1.
    pub below: f64,
    /// The share of N + 1, from 0 to 1.
    pub above: f64,
}

impl<'a> KnownFactors<'a> {
    /// Returns no hints. The algebraic factors of a number such as b^n ± 1 are still found from its value.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names numbers that may divide N, for a factorization, or N - 1 or N + 1, for a proof. They need not be prime.
    #[must_use]
    pub fn factors(self, factors: &'a [BigUint]) -> Self {
        Self { factors, ..self }
    }

    /// Names the expression that N was computed from, and the values of its variables. The terms of its products are
    /// then known, and so are its cyclotomic, Aurifeuillian, Fibonacci and Lucas factors.
    #[must_use]
    pub fn expression(self, expression: &'a Expression, values: &'a [BigInt]) -> Self {
        Self { expression: Some((expression, values)), ..self }
    }

    /// Calls `observer` if the hints gave some factors for a proof but not enough, before the slow proof by curves
    /// begins.
    #[must_use]
    pub fn on_shortfall(self, observer: &'a (dyn Fn(FactoredShares) + Sync)) -> Self {
        Self { on_shortfall: Some(observer), ..self }
    }

    /// Returns the hints that also hold for another number than N.
    pub(crate) fn for_another_number(self) -> Self {
        Self::new().factors(self.factors)
    }

    pub(crate) fn has_named_factors(self) -> bool {
        !self.factors.is_empty()
    }

    pub(crate) fn report_shortfall(self, shares: FactoredShares) {
        self.on_shortfall.iter().for_each(|observer| observer(shares));
    }

    /// Returns the numbers that may share a factor with n + `offset`, where n is odd unless `offset` is 0.
    pub(crate) fn hints(self, n: &BigUint, offset: i8, context: Context) -> Timed<Vec<BigUint>> {
        let algebraic = match self.expression {
            _ if !tuning::ALGEBRAIC_FACTORS_BITS.contains(&n.bits()) => Vec::new(),
            Some((expression, values)) => expression.subtrees(values, n.bits()).factors(offset, context)?,
            None => of_value(&(n >> n.trailing_zeros().unwrap_or(0)), offset, context)?,
        };
        Ok(self.factors.iter().cloned().chain(algebraic).collect())
    }
}

impl fmt::Debug for KnownFactors<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KnownFactors")
            .field("factors", &self.factors)
            .field("expression", &self.expression)
            .finish_non_exhaustive()
    }
}

/// Returns the algebraic factors of n + `offset`, if the odd n is seen to be (k b^m + c) / d.
fn of_value(n: &BigUint, offset: i8, context: Context) -> Timed<Vec<BigUint>> {
    let form = if n.bits() > 64 { Form::of_multiple(&n.to_u64_digits(), context)? } else { None };
    let Some(Form { k, b, n: m, c }) = form else { return Ok(Vec::new()) };
    let power = BigInt::from(long::power_timed(&b.into(), m as u32, context)? * k);
    let d = long::div_rem_timed((&power + c).magnitude(), n, context)?.0;
    of_binomial(&power, &(signed(&d) * offset + c), context)
}

/// Cuts n > 0 into parts, each with its exponent, by gcds with the hints. The product of the parts is n whatever the
/// hints are.
pub(crate) fn split(n: &BigUint, hints: &[BigUint], context: Context) -> Timed<BTreeMap<BigUint, u64>> {
    let mut parts = BTreeMap::from_iter((!n.is_one()).then(|| (n.clone(), 1)));
    for hint in hints.iter().filter(|hint| !hint.is_zero() && !hint.is_one()) {
        // A part of 64 bits is factored at once, so it needs no hint.
        for part in Vec::from_iter(parts.keys().rev().take_while(|part| part.bits() > 64).cloned()) {
            let common = gcd_timed(&part, hint, context)?;
            if !common.is_one() && common != part {
                let (mut rest, exponent) = parts.remove_entry(&part).expect("only this turn removes it");
                let multiplicity = remove_factor_timed(&mut rest, &common, context)?;
                for (part, times) in [(common, multiplicity), (rest, 1)].into_iter().filter(|(part, _)| !part.is_one())
                {
                    *parts.entry(part).or_default() += exponent * times;
                }
            }
        }
        context.check()?;
    }
    Ok(parts)
}
