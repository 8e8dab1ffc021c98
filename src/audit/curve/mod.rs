//! The checks of explicit elliptic curve parameters (SEC 1, section 3.1). The conditions of that section which guard
//! against special attacks, on the embedding degree and on anomalous curves, are not checked.
//!
//! The order of the base point is checked by a Montgomery ladder on x-coordinates alone, so a compressed point needs no
//! square root. The curves are small and few, and the arithmetic is plain.

mod binary;
mod ladder;
mod prime;

use binary::BinaryCurve;
use ladder::CurveEquation;
use num_bigint::BigUint;
use num_traits::Zero;
use prime::PrimeCurve;

use super::finding::FindingCode::{BadGenerator, BadOrder, Composite};
use super::primality::PrimeClaim;
use super::review::Review;
use crate::watch::Timed;

/// The field of an elliptic curve, which also decides the form of its equation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum CurveField {
    /// The integers modulo this prime, with y^2 = x^3 + ax + b.
    Prime(BigUint),
    /// The polynomials over GF(2) modulo this one, with y^2 + xy = x^3 + ax^2 + b. Bit i is the coefficient of t^i.
    Binary(BigUint),
}

impl CurveField {
    pub(crate) fn bits(&self) -> u64 {
        match self {
            Self::Prime(p) => p.bits(),
            Self::Binary(polynomial) => polynomial.bits().saturating_sub(1),
        }
    }

    /// Returns the number of elements.
    fn size(&self) -> BigUint {
        match self {
            Self::Prime(p) => p.clone(),
            Self::Binary(_) => BigUint::ONE << self.bits(),
        }
    }
}

/// An elliptic curve, with a base point of prime order.
#[derive(Clone, Debug)]
pub struct EllipticCurve {
    /// The field.
    pub field: CurveField,
    /// The coefficient a.
    pub a: BigUint,
    /// The coefficient b.
    pub b: BigUint,
    /// The x-coordinate of the base point.
    pub x: BigUint,
    /// Its y-coordinate, or `None` if the point is compressed.
    pub y: Option<BigUint>,
    /// The order of the base point.
    pub order: BigUint,
    /// The number of points divided by that order, if it is stated.
    pub cofactor: Option<BigUint>,
}

impl EllipticCurve {
    #[cfg(feature = "cli")]
    pub(super) fn sizes(&self) -> impl Iterator<Item = u64> {
        [&self.a, &self.b, &self.order].into_iter().chain(&self.cofactor).map(BigUint::bits)
    }

    pub(super) fn claims(&self) -> Vec<PrimeClaim<'_>> {
        let p = if let CurveField::Prime(p) = &self.field { Some(p) } else { None };
        p.into_iter().chain([&self.order]).map(PrimeClaim::Prime).collect()
    }

    pub(super) fn check(&self, review: &mut Review) -> Timed<()> {
        review.require_order_size("the order", &self.order);
        let is_prime = review.require_prime(&self.order, Composite, "the order is not prime");
        let is_possible = review.require(self.meets_hasse_bound(), BadOrder, "the order is outside Hasse's bound");
        let is_order_plausible = is_prime && is_possible;
        match &self.field {
            CurveField::Prime(p) => {
                if review.require_prime(p, Composite, "p is not prime") {
                    self.check_base_point(&PrimeCurve::new(p, &self.a, &self.b), is_order_plausible, review)?;
                }
            }
            CurveField::Binary(polynomial) => match BinaryCurve::new(polynomial, &self.a, &self.b, review.context)? {
                Some(curve) => self.check_base_point(&curve, is_order_plausible, review)?,
                None => review.fail(Composite, "the polynomial of the field is not irreducible"),
            },
        }
        Ok(())
    }

    /// Returns whether the order times the cofactor is within 2 sqrt(Q) of Q + 1, for a field of Q elements. A cofactor
    /// that is missing, or is 0 as OpenSSL allows, is taken to be the nearest.
    fn meets_hasse_bound(&self) -> bool {
        if self.order.is_zero() {
            return false;
        }
        let (size, order) = (self.field.size(), &self.order);
        let middle = &size + 1u32;
        let nearest = || ((&middle + (order >> 1u32)) / order).max(BigUint::ONE);
        let points = order * self.cofactor.clone().filter(|cofactor| !cofactor.is_zero()).unwrap_or_else(nearest);
        ((&points).max(&middle) - (&points).min(&middle)).pow(2) <= size * 4u32
    }

    fn check_base_point(&self, curve: &impl CurveEquation, is_order_plausible: bool, review: &mut Review) -> Timed<()> {
        let (x, y, size, context) = (&self.x, self.y.as_ref(), self.field.size(), review.context);
        let is_in_field = *x < size && y.is_none_or(|y| *y < size);
        if curve.is_singular() {
            review.fail(BadGenerator, "the curve is singular");
        } else if !is_in_field || !curve.contains(x, y, context)? {
            review.fail(BadGenerator, "the base point is not on the curve");
        } else if is_order_plausible && !ladder::annihilates(curve, &self.order, x, context)? {
            review.fail(BadGenerator, "the base point does not have the stated order");
        }
        Ok(())
    }
}
