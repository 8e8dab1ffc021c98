//! A link of the descent: N has a group of order S Q, where Q is a probable prime.

use num_bigint::{BigInt, BigUint};

use super::discriminants::Discriminant;
use crate::arith::{exact_quotient, residue, signed};
use crate::certificate::{Curve, Kind, Step, exceeds_quartic_bound};
use crate::modular::long;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Link {
    pub n: BigUint,
    pub cofactor: BigUint,
    pub q: BigUint,
    pub source: Source,
    pub built: Built,
}

/// The group.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub enum Source {
    /// Its order is N - 1.
    Predecessor,
    /// Its order is N + 1.
    Successor,
    Curve(Multiplication),
}

/// The complex multiplication of a curve.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Multiplication {
    pub discriminant: Discriminant,
    /// A square root modulo N of each of the discriminant's signed primes.
    pub roots: Vec<BigUint>,
}

/// How far the curve of a link has been built.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub enum Built {
    No,
    /// Either this curve has the order, or its quadratic twist has.
    UpToTwist(Curve),
    Yes(Curve),
}

impl Link {
    /// N + 1 less the order.
    pub fn trace(&self) -> BigInt {
        signed(&self.n) + 1 - signed(&(&self.cofactor * &self.q))
    }

    /// Whether the descent could have found it. The verifier has the last word on its curve.
    pub fn is_consistent(&self) -> bool {
        let Self { n, q, source, .. } = self;
        let has_order = match source {
            Source::Predecessor => self.trace() == 2.into(),
            Source::Successor => self.trace() == BigInt::ZERO,
            Source::Curve(Multiplication { discriminant, roots }) => {
                let is_root = |(root, &prime): (&BigUint, &i32)| root * root % n == residue(&prime.into(), n);
                let norm = (signed(n) * 4u32 - self.trace().pow(2)).to_biguint();
                let v_squared = norm.and_then(|norm| exact_quotient(&norm, &discriminant.size.into()));
                v_squared.is_some_and(|square| long::is_square(&square))
                    && roots.len() == discriminant.primes.len()
                    && roots.iter().zip(&discriminant.primes).all(is_root)
            }
        };
        has_order && n.bits() > 64 && q < n && q.bit(0) && is_large_enough(q, n)
    }

    /// The step for its curve as it stands, if it has one.
    pub fn step(&self) -> Option<Step> {
        let (Built::UpToTwist(curve) | Built::Yes(curve)) = &self.built else { return None };
        let kind = Kind::Elliptic { curve: curve.clone(), cofactor: signed(&self.cofactor), q: signed(&self.q) };
        Some(Step { n: signed(&self.n), kind })
    }
}

pub fn is_large_enough(q: &BigUint, n: &BigUint) -> bool {
    2 * q.bits() > n.bits() + 4 || (q.bits() > 1 && exceeds_quartic_bound(&signed(q), &signed(n)))
}
