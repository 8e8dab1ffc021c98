//! A link of the ECPP chain. `descent` finds links, `curves` completes them, and `partial_proof` saves them.

use num_bigint::{BigInt, BigUint};

use super::discriminants::Discriminant;
use crate::arith::{exact_quotient, residue, signed};
use crate::certificate::{Curve, Step, StepKind, exceeds_quartic_bound};
use crate::modular::long;

/// A group modulo `n` of order `cofactor` × `q`, where `q` is a probable prime. It shows that `n` is prime if `q` is.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Link {
    pub n: BigUint,
    pub cofactor: BigUint,
    pub q: BigUint,
    pub group: LinkGroup,
    /// This stays `Missing` for the groups of order N ± 1, which need no curve.
    pub curve_state: CurveState,
}

/// The group that a link uses.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub enum LinkGroup {
    /// The units modulo N, of order N - 1.
    NMinusOne,
    /// The group of a Lucas sequence, of order N + 1.
    NPlusOne,
    /// The points of an elliptic curve.
    Curve(ComplexMultiplication),
}

/// The discriminant of a curve's complex multiplication, with the square roots that are needed to build the curve.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct ComplexMultiplication {
    pub discriminant: Discriminant,
    /// A square root modulo N of each of the discriminant's signed primes.
    pub roots: Vec<BigUint>,
}

/// How far the curve of a link has been built.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub enum CurveState {
    /// No curve has been built.
    Missing,
    /// Either this curve or its quadratic twist has the link's order.
    UpToTwist(Curve),
    /// The twist has been chosen, so this is the curve for the certificate.
    Final(Curve),
}

impl Link {
    /// Returns the trace: N + 1 minus the order of the group.
    pub fn trace(&self) -> BigInt {
        signed(&self.n) + 1 - signed(&(&self.cofactor * &self.q))
    }

    /// Returns whether the descent could have found this link, as a check on data from a checkpoint or another machine.
    /// The curve itself is left to the verifier.
    pub fn is_consistent(&self) -> bool {
        let Self { n, q, group, .. } = self;
        let has_order = match group {
            LinkGroup::NMinusOne => self.trace() == 2.into(),
            LinkGroup::NPlusOne => self.trace() == BigInt::ZERO,
            LinkGroup::Curve(ComplexMultiplication { discriminant, roots }) => {
                let is_root = |(root, &prime): (&BigUint, &i32)| root * root % n == residue(&prime.into(), n);
                let norm = (signed(n) * 4u32 - self.trace().pow(2)).to_biguint();
                let v_squared = norm.and_then(|norm| exact_quotient(&norm, &discriminant.abs_d.into()));
                v_squared.is_some_and(|square| long::is_square(&square))
                    && roots.len() == discriminant.primes.len()
                    && roots.iter().zip(&discriminant.primes).all(is_root)
            }
        };
        has_order && n.bits() > 64 && q < n && q.bit(0) && is_large_enough(q, n)
    }

    /// Returns the certificate step for the link's current curve, or `None` if it has no curve.
    pub fn step(&self) -> Option<Step> {
        let (CurveState::UpToTwist(curve) | CurveState::Final(curve)) = &self.curve_state else { return None };
        let kind = StepKind::Elliptic { curve: curve.clone(), cofactor: signed(&self.cofactor), q: signed(&self.q) };
        Some(Step { n: signed(&self.n), kind })
    }
}

/// Returns whether q > (n^(1/4) + 1)^2, as the theorem behind ECPP requires. The bit lengths decide most cases.
pub fn is_large_enough(q: &BigUint, n: &BigUint) -> bool {
    2 * q.bits() > n.bits() + 4 || (q.bits() > 1 && exceeds_quartic_bound(&signed(q), &signed(n)))
}
