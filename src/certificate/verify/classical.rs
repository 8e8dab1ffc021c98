//! The conditions of the N - 1 and N + 1 steps. Each is given N > 2, and children from 2 to N - 1.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, Zero};

use super::claim::{Claim, Claims, Power};
use super::stop::{Stop, require};
use crate::arith::euclid::{are_coprime, remove_factor_by};
use crate::arith::order::{Element, Side};
use crate::arith::{exact_quotient, jacobi, residue, signed};
use crate::certificate::Condition;
use crate::modular::long;
use crate::watch::Clock;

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
        require(exact_quotient(&neighbour, q.magnitude()).is_some(), divides)?;
        remove_factor_by(&mut rest, q.magnitude(), clock)?;
    }
    Ok([long::div_rem(&neighbour, &rest).0, rest])
}

fn is_square(x: &BigInt) -> bool {
    x.sign() != Sign::Minus && long::is_square(x.magnitude())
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
pub fn pocklington<'a>(n: &'a BigUint, q: &BigUint, base: &'a BigInt) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let cofactor = exact_quotient(&(n - 1u32), q).ok_or(Stop::Failed(Condition::DividesPredecessor))?;
    require(cofactor < *q, Condition::CofactorBelowChild)?;
    Ok(vec![power(n, base, 1u32, Power::One), power(n, base, q.clone(), Power::UnitPlusOne)])
}

pub fn bls3<'a>(n: &'a BigUint, q: &BigUint, base: &'a BigInt) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(q.is_odd(), Condition::ChildOdd)?;
    require((n - 1u32).is_multiple_of(q), Condition::DividesPredecessor)?;
    require((q * 2u32 + 1u32).pow(2) > *n, Condition::Bls3Size)?;
    Ok(vec![power(n, base, 2u32, Power::MinusOne), power(n, base, q * 2u32, Power::NotMinusOne)])
}

/// Each base shows that the full power of its prime in N - 1 divides p - 1, for every p in N.
fn witnesses<'a>(n: &'a BigUint, factors: impl Iterator<Item = (&'a BigInt, Option<&'a BigInt>)>) -> Vec<Claim<'a>> {
    let factors = BTreeSet::from_iter(factors);
    let (mut claims, mut by_base) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (q, base) in factors.iter().filter_map(|&(q, base)| Some((q, base?))) {
        by_base.entry(base).or_default().push(q.magnitude());
    }
    for (base, primes) in by_base {
        // The powers can be shared unless the children have a factor in common, which no primes do.
        if primes.len() > 2 && product_divides(&primes, &(n - 1u32)) {
            claims.push(Claim::Element(Element { n, side: Side::Below, base: residue(base, n), primes }));
        } else {
            claims.push(power(n, base, 1u32, Power::One));
            claims.extend(primes.into_iter().map(|q| power(n, base, q.clone(), Power::UnitPlusOne)));
        }
    }
    claims.extend(
        factors.iter().filter(|(_, base)| base.is_none()).map(|(q, _)| Claim::SomeBase { n, q: q.magnitude() }),
    );
    claims
}

fn product_divides(factors: &[&BigUint], multiple: &BigUint) -> bool {
    factors.iter().map(|factor| factor.bits() - 1).sum::<u64>() < multiple.bits()
        && exact_quotient(multiple, &long::product_of_all(factors.iter().map(|&factor| factor.clone()))).is_some()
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
    require(product_divides(&primes, &side.neighbour(n)), divides)?;
    let [f, rest] = split(n, side, children, clock)?;
    // The first test only spares a cube that is far too long.
    require(2 * f.bits() > n.bits() + 4 || long::power(&(&f - 1u32), 3) > *n, Condition::NeighbourSize)?;
    // R = a b F + a + b, or for N + 1 it is a b F + b - a, and either sum is below F in size.
    let (high, low) = long::div_rem(&rest, &f);
    let squared = |x: &BigUint| signed(&long::product(x, x));
    let has_factors = match side {
        Side::Below => !high.is_zero() && is_square(&(squared(&low) - 4 * signed(&high))),
        Side::Above => [(&low, high.clone()), (&(&f - &low), high + 1u32)].into_iter().any(|(gap, product)| {
            // The gap of a true pair is below its product, which spares a long square.
            gap < &product && is_square(&(squared(gap) + 4 * signed(&product)))
        }),
    };
    require(!has_factors, Condition::NoTwoFactors)?;
    Ok(vec![Claim::Element(Element { n, side, base: residue(base, n), primes })])
}

/// N has at most two prime factors, and the square test rules out two.
pub fn bls5<'a>(n: &'a BigUint, factors: &'a [(BigInt, BigInt)], clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(factors.iter().any(|(q, _)| *q == 2.into()), Condition::TwoAmongFactors)?;
    let [f, rest] = split(n, Side::Below, factors.iter().map(|(q, _)| q), clock)?;
    require(are_coprime(&f, &rest, clock)?, Condition::PartsCoprime)?;
    let f = signed(&f);
    let (s, r) = signed(&rest).div_rem(&(2 * &f));
    require(signed(n) < (&f + 1) * (2 * &f * &f + (&r - 1) * &f + 1), Condition::Bls5Size)?;
    require(s.is_zero() || !is_square(&(&r * &r - 8 * s)), Condition::Bls5NotSquare)?;
    Ok(witnesses(n, factors.iter().map(|(q, base)| (q, Some(base)))))
}

/// As `bls5`, with Pocklington's bound if F is above √N. No even N has such bases.
pub fn cube_root<'a>(n: &'a BigUint, factors: &'a [(BigInt, Option<BigInt>)], clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let [f, rest] = split(n, Side::Below, factors.iter().map(|(q, _)| q), clock)?;
    if f.pow(2) <= *n {
        require(f.pow(3) > *n, Condition::CubeRootSize)?;
        let (c2, c1) = signed(&rest).div_rem(&signed(&f));
        require(!is_square(&(&c1 * &c1 - 4 * c2)), Condition::CubeRootNotSquare)?;
    }
    Ok(witnesses(n, factors.iter().map(|(q, base)| (q, base.as_ref()))))
}

pub fn bls15<'a>(n: &'a BigUint, q: &BigUint, lucas: &'a [BigInt; 2], clock: Clock) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(q.is_odd(), Condition::ChildOdd)?;
    let half = (n + 1u32) / 2u32;
    let half_cofactor = exact_quotient(&half, q).ok_or(Stop::Failed(Condition::DividesSuccessor))?;
    require((q * 2u32 - 1u32).pow(2) > *n, Condition::Bls15Size)?;
    let discriminant = &lucas[0] * &lucas[0] - 4 * &lucas[1];
    require(jacobi::of_by(&residue(&discriminant, n), n, clock)? == -1, Condition::DiscriminantSymbol)?;
    Ok(vec![
        Claim::Term { n, lucas, index: half, is_zero: true },
        Claim::Term { n, lucas, index: half_cofactor, is_zero: false },
    ])
}
