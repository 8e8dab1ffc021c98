//! The conditions of the N - 1 and N + 1 steps. Each is given N > 2, and children from 2 to N - 1.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, Zero};

use super::claim::{Claim, Claims, Power};
use super::stop::{Stop, require};
use crate::arith::euclid::are_coprime;
use crate::arith::order::{Element, Side};
use crate::arith::{exact_quotient_by, jacobi, remove_factor_by, residue_by, signed};
use crate::certificate::Condition;
use crate::modular::long;
use crate::watch::{Clock, Timed};

/// The claim about A^((N-1)/`divisor`). The divisor must divide N - 1.
fn power<'a>(n: &'a BigUint, base: &'a BigInt, divisor: impl Into<BigUint>, must_be: Power) -> Claim<'a> {
    Claim::Power { n, base, divisor: divisor.into(), must_be }
}

/// The neighbour as F R, where R is what is left when each factor is divided out as often as it goes.
fn split<'a>(
    n: &BigUint,
    side: Side,
    factors: impl IntoIterator<Item = &'a BigInt>,
    clock: Clock,
) -> Result<[BigUint; 2], Stop> {
    let divides = if side == Side::Below { Condition::DividesPredecessor } else { Condition::DividesSuccessor };
    let neighbour = side.neighbour(n);
    let mut rest = neighbour.clone();
    for q in BTreeSet::from_iter(factors) {
        clock.check()?;
        require(exact_quotient_by(&neighbour, q.magnitude(), clock)?.is_some(), divides)?;
        remove_factor_by(&mut rest, q.magnitude(), clock)?;
    }
    Ok([long::div_rem_by(&neighbour, &rest, clock)?.0, rest])
}

fn square(x: &BigUint, clock: Clock) -> Timed<BigUint> {
    long::product_by(x, x, clock)
}

/// Whether x^2 + `addend` is a square.
fn is_square_plus(x: &BigUint, addend: BigInt, clock: Clock) -> Timed<bool> {
    let sum = BigInt::from(square(x, clock)?) + addend;
    Ok(sum.sign() != Sign::Minus && long::is_square_by(sum.magnitude(), clock)?)
}

/// Whether x^e > n. The power is worked out only if it is about as long as n, or shorter.
fn power_exceeds(x: &BigUint, e: u32, n: &BigUint, clock: Clock) -> Timed<bool> {
    Ok(u64::from(e) * x.bits().saturating_sub(1) >= n.bits() || long::power_by(x, e, clock)? > *n)
}

/// A has order N - 1. No even N has such a base.
pub fn lucas<'a>(n: &'a BigUint, factors: &'a [BigInt], base: &'a BigInt, clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let [_, rest] = split(n, Side::Below, factors, clock)?;
    require(rest.is_one(), Condition::FullyFactored)?;
    let lower = BTreeSet::from_iter(factors).into_iter().map(|q| power(n, base, q.magnitude().clone(), Power::NotOne));
    Ok([power(n, base, 1u32, Power::One)].into_iter().chain(lower).collect())
}

/// Every prime factor of N is 1 modulo Q, and so above √N. No even N has such a base.
pub fn pocklington<'a>(n: &'a BigUint, q: &BigUint, base: &'a BigInt, clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let cofactor = exact_quotient_by(&(n - 1u32), q, clock)?.ok_or(Stop::Failed(Condition::DividesPredecessor))?;
    require(cofactor < *q, Condition::CofactorBelowChild)?;
    Ok(vec![power(n, base, 1u32, Power::One), power(n, base, q.clone(), Power::UnitPlusOne)])
}

pub fn bls3<'a>(n: &'a BigUint, q: &BigUint, base: &'a BigInt, clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(q.is_odd(), Condition::ChildOdd)?;
    require(exact_quotient_by(&(n - 1u32), q, clock)?.is_some(), Condition::DividesPredecessor)?;
    require(power_exceeds(&(q * 2u32 + 1u32), 2, n, clock)?, Condition::Bls3Size)?;
    Ok(vec![power(n, base, 2u32, Power::MinusOne), power(n, base, q * 2u32, Power::NotMinusOne)])
}

/// Each base shows that the full power of its prime in N - 1 divides p - 1, for every p in N.
fn witnesses<'a>(
    n: &'a BigUint,
    factors: impl Iterator<Item = (&'a BigInt, Option<&'a BigInt>)>,
    clock: Clock,
) -> Claims<'a> {
    let factors = BTreeSet::from_iter(factors);
    let (mut claims, mut by_base) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (q, base) in factors.iter().filter_map(|&(q, base)| Some((q, base?))) {
        by_base.entry(base).or_default().push(q.magnitude());
    }
    for (base, primes) in by_base {
        clock.check()?;
        // The powers can be shared unless the children have a factor in common, which no primes do.
        if primes.len() > 2 && product_divides(&primes, &(n - 1u32), clock)? {
            claims.push(Claim::Element(Element { n, side: Side::Below, base: residue_by(base, n, clock)?, primes }));
        } else {
            claims.push(power(n, base, 1u32, Power::One));
            claims.extend(primes.into_iter().map(|q| power(n, base, q.clone(), Power::UnitPlusOne)));
        }
    }
    claims.extend(
        factors.iter().filter(|(_, base)| base.is_none()).map(|(q, _)| Claim::SomeBase { n, q: q.magnitude() }),
    );
    Ok(claims)
}

fn product_divides(factors: &[&BigUint], multiple: &BigUint, clock: Clock) -> Timed<bool> {
    if factors.iter().map(|factor| factor.bits() - 1).sum::<u64>() >= multiple.bits() {
        return Ok(false);
    }
    let product = long::product_of_all_by(factors.iter().map(|&factor| factor.clone()), clock)?;
    Ok(exact_quotient_by(multiple, &product, clock)?.is_some())
}

/// Every prime of N is 1 modulo F, or for N + 1 it is ±1. So N has at most two, and a square would show them.
///
/// Modulo a prime p, V_k is 2 just when the k-th power of a root of x^2 - P x + 1 is 1. That root has an
/// order which divides p - 1 or p + 1, so nothing need be asked of P.
pub fn neighbour<'a>(n: &'a BigUint, side: Side, base: &BigInt, children: &'a [BigInt], clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(!children.is_empty() && children.is_sorted_by(|a, b| a < b), Condition::ChildrenRising)?;
    let primes = Vec::from_iter(children.iter().map(BigInt::magnitude));
    let divides = if side == Side::Below { Condition::DividesPredecessor } else { Condition::DividesSuccessor };
    require(product_divides(&primes, &side.neighbour(n), clock)?, divides)?;
    let [f, rest] = split(n, side, children, clock)?;
    require(power_exceeds(&(&f - 1u32), 3, n, clock)?, Condition::NeighbourSize)?;
    // R = a b F + a + b, or for N + 1 it is a b F + b - a, and either sum is below F in size.
    let (high, low) = long::div_rem_by(&rest, &f, clock)?;
    // The gap of a true pair is below its product, which spares a long square.
    let is_pair = |gap: &BigUint, product: BigUint| -> Timed<bool> {
        Ok(*gap < product && is_square_plus(gap, 4 * signed(&product), clock)?)
    };
    let has_factors = match side {
        Side::Below => !high.is_zero() && is_square_plus(&low, -4 * signed(&high), clock)?,
        Side::Above => is_pair(&low, high.clone())? || is_pair(&(&f - &low), high + 1u32)?,
    };
    require(!has_factors, Condition::NoTwoFactors)?;
    Ok(vec![Claim::Element(Element { n, side, base: residue_by(base, n, clock)?, primes })])
}

/// N has at most two prime factors, and the square test rules out two.
pub fn bls5<'a>(n: &'a BigUint, factors: &'a [(BigInt, BigInt)], clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(factors.iter().any(|(q, _)| *q == 2.into()), Condition::TwoAmongFactors)?;
    let [f, rest] = split(n, Side::Below, factors.iter().map(|(q, _)| q), clock)?;
    require(are_coprime(&f, &rest, clock)?, Condition::PartsCoprime)?;
    let (s, r) = long::div_rem_by(&rest, &(&f * 2u32), clock)?;
    // The bound is above F^2, so a long F needs no product.
    let bound =
        || long::product_by(&(&f + 1u32), &(long::product_by(&(&f * 2u32 + &r - 1u32), &f, clock)? + 1u32), clock);
    require(2 * (f.bits() - 1) >= n.bits() || *n < bound()?, Condition::Bls5Size)?;
    require(s.is_zero() || !is_square_plus(&r, -8 * signed(&s), clock)?, Condition::Bls5NotSquare)?;
    witnesses(n, factors.iter().map(|(q, base)| (q, Some(base))), clock)
}

/// As `bls5`, with Pocklington's bound if F is above √N. No even N has such bases.
pub fn cube_root<'a>(n: &'a BigUint, factors: &'a [(BigInt, Option<BigInt>)], clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let [f, rest] = split(n, Side::Below, factors.iter().map(|(q, _)| q), clock)?;
    if !power_exceeds(&f, 2, n, clock)? {
        require(power_exceeds(&f, 3, n, clock)?, Condition::CubeRootSize)?;
        let (c2, c1) = long::div_rem_by(&rest, &f, clock)?;
        require(!is_square_plus(&c1, -4 * signed(&c2), clock)?, Condition::CubeRootNotSquare)?;
    }
    witnesses(n, factors.iter().map(|(q, base)| (q, base.as_ref())), clock)
}

pub fn bls15<'a>(n: &'a BigUint, q: &BigUint, lucas: &'a [BigInt; 2], clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(q.is_odd(), Condition::ChildOdd)?;
    let half = (n + 1u32) / 2u32;
    let half_cofactor = exact_quotient_by(&half, q, clock)?.ok_or(Stop::Failed(Condition::DividesSuccessor))?;
    require(power_exceeds(&(q * 2u32 - 1u32), 2, n, clock)?, Condition::Bls15Size)?;
    let discriminant = BigInt::from(square(lucas[0].magnitude(), clock)?) - 4 * &lucas[1];
    require(jacobi::of_by(&residue_by(&discriminant, n, clock)?, n, clock)? == -1, Condition::DiscriminantSymbol)?;
    Ok(vec![
        Claim::Term { n, lucas, index: half, is_zero: true },
        Claim::Term { n, lucas, index: half_cofactor, is_zero: false },
    ])
}
