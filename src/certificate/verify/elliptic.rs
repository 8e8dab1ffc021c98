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
use crate::arith::residue_by;
use crate::certificate::{Condition, Curve};
use crate::modular::long;
use crate::watch::{Clock, Timed};

/// Whether Q > (N^(1/4) + 1)^2, exactly, for Q > 1. That is (√Q - 1)^4 > N.
pub fn exceeds_quartic_bound(q: &BigInt, n: &BigInt) -> bool {
    Clock::untimed(|clock| exceeds_quartic_bound_by(q, n, clock))
}

fn exceeds_quartic_bound_by(q: &BigInt, n: &BigInt, clock: Clock) -> Timed<bool> {
    let square = |x: &BigInt| long::signed_product_by(x, x, clock);
    let u = square(&(q - 1u32))? - n;
    // The lengths nearly always decide, which spares a square four times as long as Q.
    Ok(u.is_positive()
        && (2 * (u.bits() - 1) >= n.bits() + q.bits() + 4 || square(&u)? > 16 * long::signed_product_by(n, q, clock)?))
}

/// Given N > 2 and 1 < Q < N.
pub fn step<'a>(n: &'a BigInt, curve: &Curve, s: &'a BigInt, q: &'a BigInt, clock: Clock) -> Claims<'a> {
    let times = |x: &BigInt, y: &BigInt| long::signed_product_by(x, y, clock);
    let times_modulo = |x: &BigInt, y: &BigInt| residue_by(&times(x, y)?, n.magnitude(), clock).map(BigInt::from);
    require(are_coprime(n.magnitude(), &6u32.into(), clock)?, Condition::PrimeToSix)?;
    require(s.is_positive(), Condition::CofactorPositive)?;
    require(exceeds_quartic_bound_by(q, n, clock)?, Condition::QuarticBound)?;
    // Not needed for the theorem. It bounds the work, and gives S < Q, so that a true step meets
    // no special case on the way to S P.
    let trace = n + 1u32 - times(s, q)?;
    require(trace.bits() <= n.bits() + 2 && times(&trace, &trace)? < 4 * n, Condition::HasseInterval)?;

    let [a, b, x, y] = curve.expanded(n, clock)?;
    let discriminant: BigInt = 4 * times_modulo(&times_modulo(&a, &a)?, &a)? + 27 * times_modulo(&b, &b)?;
    require(are_coprime(discriminant.magnitude(), n.magnitude(), clock)?, Condition::Regular)?;
    let excess = times(&(times_modulo(&x, &x)? + &a), &x)? + b - times(&y, &y)?;
    require(residue_by(&excess, n.magnitude(), clock)?.is_zero(), Condition::OnCurve)?;
    let [n, a, x, y, cofactor, q] = [n.clone(), a, x, y, s.clone(), q.clone()].map(|value| value.into_parts().1);
    Ok(vec![Claim::Order(Order { n, a, x, y, cofactor, q })])
}
