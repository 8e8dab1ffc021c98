//! The costly conditions of steps, and their computation in batches. Every N here is odd.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};
use rayon::prelude::*;

use super::elliptic::{CheckOrder, Order};
use super::require;
use crate::arith::euclid::are_coprime;
use crate::arith::lucas::{self, Term};
use crate::arith::{difference, residue};
use crate::certificate::Condition;
use crate::modular;
use crate::random::Random;
use crate::watch::{Clock, Timed};

pub enum Claim<'a> {
    /// About base^((n-1)/divisor).
    Power {
        n: &'a BigUint,
        base: &'a BigInt,
        divisor: BigUint,
        must_be: Power,
    },
    /// Some A has A^(n-1) = 1 and gcd(A^((n-1)/q) - 1, n) = 1.
    SomeBase {
        n: &'a BigUint,
        q: &'a BigUint,
    },
    /// About V_index of the Lucas sequence with these P and Q.
    Term {
        n: &'a BigUint,
        lucas: &'a [BigInt; 2],
        index: BigUint,
        is_zero: bool,
    },
    Order(Order<'a>),
}

#[derive(Clone, Copy)]
pub enum Power {
    One,
    NotOne,
    MinusOne,
    NotMinusOne,
    /// One more than a number that is prime to n.
    UnitPlusOne,
}

impl Power {
    fn check(self, x: &BigUint, n: &BigUint) -> Result<(), Condition> {
        match self {
            Self::One => require(x.is_one(), Condition::FermatPower),
            Self::NotOne => require(!x.is_one(), Condition::OrderNotLower),
            Self::MinusOne => require(x + 1u32 == *n, Condition::HalfPower),
            Self::NotMinusOne => require(x + 1u32 != *n, Condition::CofactorPower),
            Self::UnitPlusOne => require(are_coprime(&difference(x, &BigUint::ONE, n), n), Condition::PowerCoprime),
        }
    }
}

/// For each claim, the condition that it fails, if any.
pub fn failures(claims: &[Claim], clock: Clock) -> Timed<Vec<Option<Condition>>> {
    let (mut powers, mut searches, mut terms, mut orders) = (vec![], vec![], vec![], vec![]);
    for claim in claims {
        match claim {
            Claim::Power { n, base, divisor, .. } => powers.push((residue(base, n), (*n - 1u32) / divisor, *n)),
            Claim::SomeBase { n, q } => searches.push([*n, *q]),
            Claim::Term { n, lucas: [p, q], index, .. } => {
                terms.push(Term { p: residue(p, n), q: residue(q, n), k: index.clone(), n });
            }
            Claim::Order(order) => orders.push(order),
        }
    }
    let powers: Vec<_> = powers.iter().map(|(base, exponent, n)| [base, exponent, *n]).collect();
    let mut powers = modular::powers(&powers, clock)?.into_iter();
    let searches: Timed<Vec<_>> = searches.par_iter().map(|[n, q]| find_base(n, q, clock)).collect();
    let mut searches = searches?.into_iter();
    let mut terms = lucas::terms(&terms, clock)?.into_iter();
    let mut orders = modular::run(&CheckOrder, &orders, clock)?.into_iter();

    let failure_of = |claim: &Claim| {
        let failure = match claim {
            Claim::Power { n, must_be, .. } => powers.next().map(|x| must_be.check(&x, n).err()),
            Claim::SomeBase { .. } => searches.next().map(Result::err),
            Claim::Term { is_zero: true, .. } => terms.next().map(|v| require(v.is_zero(), Condition::HalfTerm).err()),
            Claim::Term { .. } => terms.next().map(|v| require(!v.is_zero(), Condition::CofactorTerm).err()),
            Claim::Order(_) => orders.next(),
        };
        failure.expect("every claim was computed")
    };
    Ok(claims.iter().map(failure_of).collect())
}

/// Tries a few small bases and then scattered ones: for n = 3 k!^2 + 1, every base up to k is a cube.
/// For a prime n, all but one scattered base in q will do.
fn find_base(n: &BigUint, q: &BigUint, clock: Clock) -> Timed<Result<(), Condition>> {
    const MAX_TRIES: usize = 128;
    let (mut random, exponent) = (Random::new(Some(0), 0), (n - 1u32) / q);
    let bases = [2u32, 3, 5].map(BigUint::from).into_iter().chain(std::iter::repeat_with(|| random.bits(64)));
    for base in bases.take(MAX_TRIES).filter(|base| !(base % n).is_zero()) {
        let x = modular::powers(&[[&base, &exponent, n]], clock)?.remove(0);
        if !x.is_one() {
            let whole = modular::powers(&[[&x, q, n]], clock)?.remove(0);
            return Ok(Power::One.check(&whole, n).and(Power::UnitPlusOne.check(&x, n)));
        }
    }
    Ok(Err(Condition::BaseFound))
}
