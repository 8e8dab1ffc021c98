//! The cheap conditions of an elliptic step (Goldwasser and Kilian). `order_of_point.rs` has the expensive one.
//!
//! The step supplies a curve, a point P, a cofactor S and a prime Q. If U = S P has order Q on the curve modulo
//! every prime factor p of N, then Q <= (√p + 1)^2 by Hasse's theorem. With Q > (N^(1/4) + 1)^2, every p is above
//! √N, so N is prime.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::claim::{Claim, Claims};
use super::order_of_point::OrderClaim;
use super::stop::require;
use crate::arith::euclid::are_coprime;
use crate::arith::residue_timed;
use crate::certificate::{Condition, Curve};
use crate::modular::long;
use crate::watch::{Context, Timed};

/// Returns whether Q > (N^(1/4) + 1)^2, in exact arithmetic. Q must be above 1.
pub fn exceeds_quartic_bound(q: &BigInt, n: &BigInt) -> bool {
    Context::untimed(|context| exceeds_quartic_bound_timed(q, n, context))
}

/// Computes [`exceeds_quartic_bound`] under a time limit. With u = (Q - 1)^2 - N, the bound is equivalent to u > 4
/// √(N Q), that is, to u > 0 and u^2 > 16 N Q.
fn exceeds_quartic_bound_timed(q: &BigInt, n: &BigInt, context: Context) -> Timed<bool> {
    let square = |x: &BigInt| long::signed_product_timed(x, x, context);
    let u = square(&(q - 1u32))? - n;
    // The bit lengths nearly always decide, which avoids computing u^2, a number four times the size of Q.
    Ok(u.is_positive()
        && (2 * (u.bits() - 1) >= n.bits() + q.bits() + 4
            || square(&u)? > 16 * long::signed_product_timed(n, q, context)?))
}

/// Checks the cheap conditions of an elliptic step with cofactor `s`, and returns the claim about the order of the
/// point. The caller has already checked that N > 2 and 1 < Q < N.
pub fn step<'a>(n: &'a BigInt, curve: &Curve, s: &'a BigInt, q: &'a BigInt, context: Context) -> Claims<'a> {
    let times = |x: &BigInt, y: &BigInt| long::signed_product_timed(x, y, context);
    let times_modulo = |x: &BigInt, y: &BigInt| residue_timed(&times(x, y)?, n.magnitude(), context).map(BigInt::from);
    require(are_coprime(n.magnitude(), &6u32.into(), context)?, Condition::PrimeToSix)?;
    require(s.is_positive(), Condition::CofactorPositive)?;
    require(exceeds_quartic_bound_timed(q, n, context)?, Condition::QuarticBound)?;
    // The theorem does not need S Q to lie in Hasse's interval. The condition bounds the work, and implies S < Q,
    // so that a valid step meets no special case of the addition formulas while S P is computed.
    let trace = n + 1u32 - times(s, q)?;
    require(trace.bits() <= n.bits() + 2 && times(&trace, &trace)? < 4 * n, Condition::HasseInterval)?;

    let [a, b, x, y] = curve.explicit_values(n, context)?;
    let discriminant: BigInt = 4 * times_modulo(&times_modulo(&a, &a)?, &a)? + 27 * times_modulo(&b, &b)?;
    require(are_coprime(discriminant.magnitude(), n.magnitude(), context)?, Condition::Nonsingular)?;
    let excess = times(&(times_modulo(&x, &x)? + &a), &x)? + b - times(&y, &y)?;
    require(residue_timed(&excess, n.magnitude(), context)?.is_zero(), Condition::OnCurve)?;
    let [n, a, x, y, cofactor, q] = [n.clone(), a, x, y, s.clone(), q.clone()].map(|value| value.into_parts().1);
    Ok(vec![Claim::OrderClaim(OrderClaim { n, a, x, y, cofactor, q })])
}
