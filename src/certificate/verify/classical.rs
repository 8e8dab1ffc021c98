//! The conditions of the N - 1 and N + 1 steps. Each is given N > 2, and children from 2 to N - 1.

use std::collections::BTreeSet;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, Zero};

use super::claim::{Claim, Power};
use super::require;
use crate::arith::euclid::are_coprime;
use crate::arith::{exact_quotient, jacobi, remove_factor, residue, signed};
use crate::certificate::Condition;
use crate::modular::long;

type Claims<'a> = Result<Vec<Claim<'a>>, Condition>;

/// The claim about A^((N-1)/`divisor`). The divisor must divide N - 1.
fn power<'a>(n: &'a BigUint, base: &'a BigInt, divisor: impl Into<BigUint>, must_be: Power) -> Claim<'a> {
    Claim::Power { n, base, divisor: divisor.into(), must_be }
}

/// N - 1 as F R, where R is what is left when each factor is divided out as often as it goes.
fn split<'a>(n: &BigUint, factors: impl IntoIterator<Item = &'a BigInt>) -> Result<[BigUint; 2], Condition> {
    let predecessor = n - 1u32;
    let mut rest = predecessor.clone();
    for q in BTreeSet::from_iter(factors) {
        require(predecessor.is_multiple_of(q.magnitude()), Condition::DividesPredecessor)?;
        remove_factor(&mut rest, q.magnitude());
    }
    Ok([predecessor / &rest, rest])
}

fn is_square(x: &BigInt) -> bool {
    x.sign() != Sign::Minus && long::is_square(x.magnitude())
}

/// A has order N - 1. No even N has such a base.
pub fn lucas<'a>(n: &'a BigUint, factors: &'a [BigInt], base: &'a BigInt) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let [_, rest] = split(n, factors)?;
    require(rest.is_one(), Condition::FullyFactored)?;
    let lower = BTreeSet::from_iter(factors).into_iter().map(|q| power(n, base, q.magnitude().clone(), Power::NotOne));
    Ok([power(n, base, 1u32, Power::One)].into_iter().chain(lower).collect())
}

/// Every prime factor of N is 1 modulo Q, and so above √N. No even N has such a base.
pub fn pocklington<'a>(n: &'a BigUint, q: &BigUint, base: &'a BigInt) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let cofactor = exact_quotient(&(n - 1u32), q).ok_or(Condition::DividesPredecessor)?;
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
    let bases = BTreeSet::from_iter(factors.iter().filter_map(|&(_, base)| base));
    let witness = |(q, base): (&'a BigInt, Option<&'a BigInt>)| match base {
        Some(base) => power(n, base, q.magnitude().clone(), Power::UnitPlusOne),
        None => Claim::SomeBase { n, q: q.magnitude() },
    };
    bases.into_iter().map(|base| power(n, base, 1u32, Power::One)).chain(factors.into_iter().map(witness)).collect()
}

/// N has at most two prime factors, and the square test rules out two.
pub fn bls5<'a>(n: &'a BigUint, factors: &'a [(BigInt, BigInt)]) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(factors.iter().any(|(q, _)| *q == 2.into()), Condition::TwoAmongFactors)?;
    let [f, rest] = split(n, factors.iter().map(|(q, _)| q))?;
    require(are_coprime(&f, &rest), Condition::PartsCoprime)?;
    let f = signed(&f);
    let (s, r) = signed(&rest).div_rem(&(2 * &f));
    require(signed(n) < (&f + 1) * (2 * &f * &f + (&r - 1) * &f + 1), Condition::Bls5Size)?;
    require(s.is_zero() || !is_square(&(&r * &r - 8 * s)), Condition::Bls5NotSquare)?;
    Ok(witnesses(n, factors.iter().map(|(q, base)| (q, Some(base)))))
}

/// As `bls5`, with Pocklington's bound if F is above √N. No even N has such bases.
pub fn cube_root<'a>(n: &'a BigUint, factors: &'a [(BigInt, Option<BigInt>)]) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let [f, rest] = split(n, factors.iter().map(|(q, _)| q))?;
    if f.pow(2) <= *n {
        require(f.pow(3) > *n, Condition::CubeRootSize)?;
        let (c2, c1) = signed(&rest).div_rem(&signed(&f));
        require(!is_square(&(&c1 * &c1 - 4 * c2)), Condition::CubeRootNotSquare)?;
    }
    Ok(witnesses(n, factors.iter().map(|(q, base)| (q, base.as_ref()))))
}

pub fn bls15<'a>(n: &'a BigUint, q: &BigUint, lucas: &'a [BigInt; 2]) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(q.is_odd(), Condition::ChildOdd)?;
    let half = (n + 1u32) / 2u32;
    let half_cofactor = exact_quotient(&half, q).ok_or(Condition::DividesSuccessor)?;
    require((q * 2u32 - 1u32).pow(2) > *n, Condition::Bls15Size)?;
    let discriminant = &lucas[0] * &lucas[0] - 4 * &lucas[1];
    require(jacobi::of(&residue(&discriminant, n), n) == -1, Condition::DiscriminantSymbol)?;
    Ok(vec![
        Claim::Term { n, lucas, index: half, is_zero: true },
        Claim::Term { n, lucas, index: half_cofactor, is_zero: false },
    ])
}
