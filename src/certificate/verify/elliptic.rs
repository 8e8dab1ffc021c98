//! The conditions of an elliptic step (Goldwasser and Kilian).
//!
//! If U has prime order Q on the curve modulo every prime factor p of N, then by Hasse's theorem
//! Q <= (√p + 1)^2. With Q > (N^(1/4) + 1)^2, every p is above √N.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::claim::{Claim, Claims};
use super::order_of_point::Order;
use super::stop::require;
use crate::arith::euclid::are_coprime;
use crate::certificate::{Condition, Curve};
use crate::watch::Clock;

/// Whether Q > (N^(1/4) + 1)^2, exactly, for Q > 1. That is (√Q - 1)^4 > N.
pub fn exceeds_quartic_bound(q: &BigInt, n: &BigInt) -> bool {
    let u: BigInt = (q - 1u32).pow(2) - n;
    u.is_positive() && u.pow(2) > 16 * n * q
}

/// Given N > 2 and 1 < Q < N.
pub fn step<'a>(n: &'a BigInt, curve: &Curve, s: &'a BigInt, q: &'a BigInt, clock: Clock) -> Claims<'a> {
    require(are_coprime(n.magnitude(), &6u32.into(), clock)?, Condition::PrimeToSix)?;
    require(s.is_positive(), Condition::CofactorPositive)?;
    require(exceeds_quartic_bound(q, n), Condition::QuarticBound)?;
    // Not needed for the theorem. It bounds the work, and gives S < Q, so that a true step meets
    // no special case on the way to S P.
    require((n + 1u32 - s * q).pow(2) < 4 * n, Condition::HasseInterval)?;

    let [a, b, x, y] = curve.expanded(n);
    let discriminant: BigInt = 4 * a.pow(3) + 27 * b.pow(2);
    require(are_coprime(discriminant.magnitude(), n.magnitude(), clock)?, Condition::Regular)?;
    require((((&x * &x + &a) * &x + b - &y * &y) % n).is_zero(), Condition::OnCurve)?;
    let [n, a, x, y, cofactor, q] = [n.clone(), a, x, y, s.clone(), q.clone()].map(|value| value.into_parts().1);
    Ok(vec![Claim::Order(Order { n, a, x, y, cofactor, q })])
}
