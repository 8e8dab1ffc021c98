//! The costly condition of an elliptic step.

use num_bigint::BigUint;

use super::stop::{failure_of, require};
use crate::arith::curve;
use crate::arith::euclid::are_coprime;
use crate::certificate::Condition;
use crate::modular::{Exponents, Job, Ring};
use crate::watch::{Clock, Timed};

/// The claim that U = S (x, y) is finite and that Q U is infinite, modulo every factor of N.
pub struct Order<'a> {
    pub n: &'a BigUint,
    pub a: BigUint,
    pub x: BigUint,
    pub y: BigUint,
    pub cofactor: &'a BigUint,
    pub q: &'a BigUint,
}

/// Gives the condition that an [`Order`] fails, if any.
pub struct CheckOrder;

impl<'c> Job<&'c Order<'c>> for CheckOrder {
    type Output = Option<Condition>;

    fn modulus<'a>(&'a self, order: &'a &'c Order<'c>) -> &'a BigUint {
        order.n
    }

    /// A Z of 0 modulo N can come from different accidents modulo different factors, so infinity is
    /// never computed. Instead (Q - 1) U must be finite everywhere, and equal to -U.
    fn run<R: Ring>(&self, ring: &R, orders: &[&&Order], clock: Clock) -> Timed<Vec<Option<Condition>>> {
        let curve = curve::Curve { ring, a: ring.residue(|lane| &orders[lane].a) };
        let point = curve.point(ring.residue(|lane| &orders[lane].x), ring.residue(|lane| &orders[lane].y));
        let cofactors: Vec<&BigUint> = orders.iter().map(|order| order.cofactor).collect();
        let predecessors: Vec<BigUint> = orders.iter().map(|order| order.q - 1u32).collect();
        let u = curve.multiple(&point, &Exponents::new(&cofactors), clock)?;
        let last = curve.multiple(&u, &Exponents::new(&predecessors), clock)?;

        let (u_z, last_z, opposite) = (ring.values(&u.z), ring.values(&last.z), curve.are_opposite(&last, &u));
        let failure = |lane: usize| {
            require(are_coprime(&u_z[lane], orders[lane].n, clock)?, Condition::MultipleFinite)?;
            require(are_coprime(&last_z[lane], orders[lane].n, clock)? && opposite.has(lane), Condition::MultipleOrder)
        };
        (0..R::LANES).map(|lane| failure_of(failure(lane))).collect()
    }
}
