//! The values of a step by name, and those that make a condition fail. They are for people, and no verdict depends on
//! them.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, Zero};

use super::step::{Curve, Step, StepKind, StepView};
use super::{Certificate, Condition};
use crate::arith::euclid::gcd_timed;
use crate::arith::lucas::{self, Term};
use crate::arith::order::{self, Element, Side};
use crate::arith::{difference, remove_factor_timed, residue_timed, signed};
use crate::certificate::Flaw;
use crate::modular::{self, long};
use crate::watch::{Context, Timed, TimedOut, Watch};

impl<'a> StepView<'a> {
    /// Returns the values of the step other than its children, each with the name that the conditions use for it. A
    /// base `A` that belongs to one child has that child beside it.
    pub fn values(&self) -> Vec<(&'static str, &'a BigInt, Option<&'a BigInt>)> {
        let named = |values: &[(&'static str, &'a BigInt)]| {
            Vec::from_iter(values.iter().map(|&(name, value)| (name, value, None)))
        };
        match &self.0.kind {
            StepKind::Small => Vec::new(),
            StepKind::NPlusOrMinusOne { side: Side::Above, base, .. } => named(&[("P", base)]),
            StepKind::Lucas { base, .. }
            | StepKind::Pocklington { base, .. }
            | StepKind::Bls3 { base, .. }
            | StepKind::NPlusOrMinusOne { base, .. } => named(&[("A", base)]),
            StepKind::Bls5 { .. } | StepKind::CubeRoot { .. } => {
                bases(self.0).into_iter().map(|(q, base)| ("A", base, Some(q))).collect()
            }
            StepKind::Bls15 { lucas: [p, q], .. } => named(&[("LP", p), ("LQ", q)]),
            StepKind::Elliptic { curve, cofactor, .. } => match curve {
                Curve::Explicit { a, b, x, y } => named(&[("S", cofactor), ("a", a), ("b", b), ("x", x), ("y", y)]),
                Curve::Twisted { a, b, t } => named(&[("S", cofactor), ("A", a), ("B", b), ("T", t)]),
                Curve::Invariant { j, t } => named(&[("S", cofactor), ("J", j), ("T", t)]),
            },
        }
    }
}

/// Named quantities, such as `A^(N-1)` and its value.
type Quantities = Vec<(&'static str, BigInt)>;

impl Flaw {
    /// Returns the condition that fails, in the notation of the manual. Its wording may change.
    pub fn condition(&self) -> &'static str {
        self.condition.text()
    }

    /// Computes the quantities that the failed condition speaks of, for a child that fails it. The list is empty if the
    /// step's own values say all. `certificate` must be the one that has this flaw.
    ///
    /// # Errors
    /// If time runs out.
    pub fn quantities(
        &self,
        certificate: &Certificate,
        watch: &Watch,
    ) -> Result<Vec<(&'static str, BigInt)>, TimedOut> {
        let step = self.step().and_then(|number| certificate.steps.get(number - 1)).filter(|step| step.n > 2.into());
        step.map_or(Ok(Vec::new()), |step| quantities(step, self.condition, watch.start()))
    }
}

/// Returns each child of a step that has a base or a parameter P, with that.
fn bases(step: &Step) -> Vec<(&BigInt, &BigInt)> {
    match &step.kind {
        StepKind::Lucas { base, .. }
        | StepKind::Pocklington { base, .. }
        | StepKind::Bls3 { base, .. }
        | StepKind::NPlusOrMinusOne { base, .. } => step.children().into_iter().map(|q| (q, base)).collect(),
        StepKind::Bls5 { factors } => factors.iter().map(|(q, base)| (q, base)).collect(),
        StepKind::CubeRoot { factors } => factors.iter().filter_map(|(q, base)| Some((q, base.as_ref()?))).collect(),
        StepKind::Small | StepKind::Bls15 { .. } | StepKind::Elliptic { .. } => Vec::new(),
    }
}

fn quantities(step: &Step, condition: Condition, context: Context) -> Timed<Quantities> {
    use Condition::*;
    let (n, children) = (step.n.magnitude(), step.children());
    if let Some(&q) = children.iter().find(|q| **q <= &BigInt::ONE || **q >= &step.n) {
        return Ok(vec![("Q", q.clone())]);
    }
    let is_above = matches!(step.kind, StepKind::NPlusOrMinusOne { side: Side::Above, .. } | StepKind::Bls15 { .. });
    let neighbour = if is_above { n + 1u32 } else { n - 1u32 };
    let over = |divisor: &BigUint| long::div_rem_timed(&neighbour, divisor, context);
    let square = |x: BigInt| long::signed_product_timed(&x, &x, context);
    let q = children.first().map_or(BigInt::ONE, |&q| q.clone());
    Ok(match (condition, &step.kind) {
        (DividesPredecessor | DividesSuccessor, _) => {
            for q in children {
                if let (_, remainder) = over(q.magnitude())?
                    && !remainder.is_zero()
                {
                    return Ok(vec![("Q", q.clone()), ("the remainder", remainder.into())]);
                }
            }
            Vec::new()
        }
        (
            FullyFactored | PartsCoprime | Bls5Size | Bls5NotSquare | CubeRootSize | CubeRootNotSquare | NeighbourSize
            | NoTwoFactors,
            _,
        ) => {
            let mut rest = neighbour.clone();
            children.iter().try_for_each(|q| remove_factor_timed(&mut rest, q.magnitude(), context).map(drop))?;
            vec![("F", over(&rest)?.0.into()), ("the unfactored part", rest.into())]
        }
        (CofactorBelowChild, _) => vec![("(N-1)/Q", over(q.magnitude())?.0.into()), ("Q", q)],
        (Bls3Size, _) => vec![("(2Q+1)^2", square(q * 2 + 1)?)],
        (Bls15Size, _) => vec![("(2Q-1)^2", square(q * 2 - 1)?)],
        (FermatPower | OrderNotLower | PowerCoprime | HalfPower | CofactorPower | WholeTerm | TermCoprime, _)
            if n.bit(0) =>
        {
            failed_power(step, &neighbour, condition, context)?
        }
        (DiscriminantSymbol, StepKind::Bls15 { lucas: [p, q], .. }) => {
            vec![("the discriminant", square(p.clone())? - q * 4)]
        }
        (HalfTerm, StepKind::Bls15 { lucas: [p, q], .. }) if n.bit(0) => {
            let term =
                Term { p: residue_timed(p, n, context)?, q: residue_timed(q, n, context)?, k: &neighbour >> 1u32, n };
            vec![("V((N+1)/2)", lucas::terms(&[term], context)?.swap_remove(0).into())]
        }
        (QuarticBound, _) => vec![("Q", q), ("N^(1/4), rounded down", long::nth_root(n, 4, context)?.into())],
        (HasseInterval, StepKind::Elliptic { cofactor, .. }) => {
            vec![("N + 1 - S Q", &step.n + 1 - long::signed_product_timed(cofactor, &q, context)?)]
        }
        (OnCurve, StepKind::Elliptic { curve, .. }) => {
            let [a, b, x, y] = curve.explicit_values(&step.n, context)?;
            let sides = [square(y)?, long::signed_product_timed(&(square(x.clone())? + a), &x, context)? + b];
            vec![
                ("y^2", residue_timed(&sides[0], n, context)?.into()),
                ("x^3 + a x + b", residue_timed(&sides[1], n, context)?.into()),
            ]
        }
        _ => Vec::new(),
    })
}

/// If many children share one base, returns the index of the first for which its power is the identity. That takes a
/// few exponentiations, and not one for each child.
fn first_identity(n: &BigUint, side: Side, bases: &[(&BigInt, &BigInt)], context: Context) -> Timed<Option<usize>> {
    if bases.len() < 2 || bases.iter().any(|(_, base)| *base != bases[0].1) {
        return Ok(None);
    }
    let primes = Vec::from_iter(bases.iter().map(|(q, _)| q.magnitude()));
    let product = long::product_of_all_timed(primes.iter().map(|&q| q.clone()), context)?;
    if !long::div_rem_timed(&side.neighbour(n), &product, context)?.1.is_zero() {
        return Ok(None);
    }
    let element = Element { n, side, base: residue_timed(bases[0].1, n, context)?, primes };
    Ok(order::powers(&element, context)?.are_identity.iter().position(|&is_identity| is_identity))
}

/// Returns the quantities of a condition on a power or on a term of V(P, 1). `neighbour` is N - 1 or N + 1, and N is
/// odd.
fn failed_power(step: &Step, neighbour: &BigUint, condition: Condition, context: Context) -> Timed<Quantities> {
    use Condition::*;
    let (n, is_term) = (step.n.magnitude(), matches!(condition, WholeTerm | TermCoprime));
    let identity = BigUint::from(1 + u8::from(is_term));
    let mut bases = Vec::from_iter(bases(step).into_iter().filter(|(q, _)| q.is_positive()));
    if !matches!(condition, FermatPower | WholeTerm | HalfPower) {
        let side = if is_term { Side::Above } else { Side::Below };
        let suspect = first_identity(n, side, &bases, context)?;
        bases.rotate_left(suspect.unwrap_or(0));
    }
    for (q, base) in bases {
        let (name, divisor) = match condition {
            FermatPower => ("A^(N-1)", BigUint::ONE),
            WholeTerm => ("V(N+1)", BigUint::ONE),
            HalfPower => ("A^((N-1)/2)", 2u32.into()),
            CofactorPower => ("A^((N-1)/2Q)", q.magnitude() * 2u32),
            TermCoprime => ("V((N+1)/Q)", q.magnitude().clone()),
            _ => ("A^((N-1)/Q)", q.magnitude().clone()),
        };
        let (reduced, exponent) =
            (residue_timed(base, n, context)?, long::div_rem_timed(neighbour, &divisor, context)?.0);
        let power = match is_term {
            true => lucas::terms(&[Term { p: reduced, q: BigUint::ONE, k: exponent, n }], context)?.swap_remove(0),
            false => modular::powers(&[[&reduced, &exponent, n]], context)?.swap_remove(0),
        };
        let mut found = vec![(if is_term { "P" } else { "A" }, base.clone()), (name, signed(&power))];
        let fails = match condition {
            FermatPower | WholeTerm => power != identity,
            HalfPower => power + 1u32 != *n,
            CofactorPower => power + 1u32 == *n,
            OrderNotLower => power == identity,
            _ => {
                let gcd = gcd_timed(&difference(&power, &identity, n), n, context)?;
                found.push(("the gcd", signed(&gcd)));
                !gcd.is_one()
            }
        };
        if fails {
            found.splice(..0, (!matches!(condition, FermatPower | WholeTerm | HalfPower)).then(|| ("Q", q.clone())));
            return Ok(found);
        }
    }
    Ok(Vec::new())
}
