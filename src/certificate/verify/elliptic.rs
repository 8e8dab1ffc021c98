//! The conditions of an elliptic step (Goldwasser and Kilian).
//!
//! If U has prime order Q on the curve modulo every prime factor p of N, then by Hasse's theorem
//! Q <= (√p + 1)^2. With Q > (N^(1/4) + 1)^2, every p is above √N.

use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, Zero};

use super::claim::Claim;
use super::require;
use crate::arith::curve;
use crate::arith::euclid::are_coprime;
use crate::certificate::{Condition, Curve};
use crate::modular::{Exponents, Job, Ring};
use crate::watch::{Clock, Timed};

/// Whether Q > (N^(1/4) + 1)^2, exactly, for Q > 1. That is (√Q - 1)^4 > N.
pub fn exceeds_quartic_bound(q: &BigInt, n: &BigInt) -> bool {
    let u: BigInt = (q - 1u32).pow(2) - n;
    u.is_positive() && u.pow(2) > 16 * n * q
}

/// Given N > 2 and 1 < Q < N.
pub fn step<'a>(n: &'a BigInt, curve: &Curve, s: &'a BigInt, q: &'a BigInt) -> Result<Vec<Claim<'a>>, Condition> {
    require(are_coprime(n.magnitude(), &6u32.into()), Condition::PrimeToSix)?;
    require(s.is_positive(), Condition::CofactorPositive)?;
    require(exceeds_quartic_bound(q, n), Condition::QuarticBound)?;
    // Not needed for the theorem. It bounds the work, and gives S < Q, so that a true step meets
    // no special case on the way to S P.
    require((n + 1u32 - s * q).pow(2) < 4 * n, Condition::HasseInterval)?;

    let [a, b, x, y] = curve.expanded(n);
    let discriminant: BigInt = 4 * a.pow(3) + 27 * b.pow(2);
    require(are_coprime(discriminant.magnitude(), n.magnitude()), Condition::Regular)?;
    require((((&x * &x + &a) * &x + b - &y * &y) % n).is_zero(), Condition::OnCurve)?;
    let [a, x, y] = [a, x, y].map(|value| value.into_parts().1);
    Ok(vec![Claim::Order(Order { n: n.magnitude(), a, x, y, cofactor: s.magnitude(), q: q.magnitude() })])
}

/// The claim that U = S (x, y) is finite and that Q U is infinite, modulo every factor of N.
pub struct Order<'a> {
    n: &'a BigUint,
    a: BigUint,
    x: BigUint,
    y: BigUint,
    cofactor: &'a BigUint,
    q: &'a BigUint,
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
            require(are_coprime(&u_z[lane], orders[lane].n), Condition::MultipleFinite)?;
            require(are_coprime(&last_z[lane], orders[lane].n) && opposite.has(lane), Condition::MultipleOrder)
        };
        Ok((0..R::LANES).map(|lane| failure(lane).err()).collect())
    }
}
