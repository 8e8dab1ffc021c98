//! A link of the descent: N has a group of order S Q, where Q is a probable prime.

use num_bigint::{BigInt, BigUint};

use super::discriminants::Discriminant;
use crate::arith::signed;
use crate::certificate::{Curve, Kind, Step};

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub n: BigUint,
    pub cofactor: BigUint,
    pub q: BigUint,
    pub source: Source,
    pub built: Built,
}

/// The group.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// Its order is N - 1.
    Predecessor,
    /// Its order is N + 1.
    Successor,
    Curve(Multiplication),
}

/// The complex multiplication of a curve.
#[derive(Clone, Debug, PartialEq)]
pub struct Multiplication {
    pub discriminant: Discriminant,
    /// A square root modulo N of each of the discriminant's signed primes.
    pub roots: Vec<BigUint>,
}

/// How far the curve of a link has been built.
#[derive(Clone, Debug, PartialEq)]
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

    /// The step for its curve as it stands, if it has one.
    pub fn step(&self) -> Option<Step> {
        let (Built::UpToTwist(curve) | Built::Yes(curve)) = &self.built else { return None };
        let kind = Kind::Elliptic { curve: curve.clone(), cofactor: signed(&self.cofactor), q: signed(&self.q) };
        Some(Step { n: signed(&self.n), kind })
    }
}
