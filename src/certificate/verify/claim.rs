//! Claims: the expensive conditions of steps, and their computation in batches.
//!
//! `classical.rs` and `elliptic.rs` create the claims after checking the cheap conditions, which ensure that every
//! modulus `n` here is odd. Claims of the same kind are computed together, so that they can share SIMD lanes and
//! threads.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};

use super::order_of_point::{self, OrderClaim};
use super::stop::{Stop, failure_of, require};
use crate::arith::euclid::are_coprime;
use crate::arith::lucas::{self, Term};
use crate::arith::order::{self, Element, Side};
use crate::arith::{difference, residue_timed};
use crate::certificate::Condition;
use crate::modular;
use crate::modular::long;
use crate::random::Random;
use crate::watch::{Context, Timed};
use crate::workers::Workers;

/// The result of a step's cheap checks: the claims that remain to be computed, or the reason why the checks
/// stopped.
pub type Claims<'a> = Result<Vec<Claim<'a>>, Stop>;

/// An expensive condition that must hold for a step to be valid.
pub enum Claim<'a> {
    /// `base^((n-1)/divisor)` modulo `n` is as `must_be` says. `divisor` must divide n - 1.
    Power { n: &'a BigUint, base: &'a BigInt, divisor: BigUint, must_be: ExpectedPower },
    /// Some base A, which the verifier must find, has A^(n-1) = 1 and gcd(A^((n-1)/q) - 1, n) = 1.
    SomeBase { n: &'a BigUint, q: &'a BigUint },
    /// The term `V_index` of the Lucas sequence with parameters `lucas = [P, Q]` is zero modulo `n` if `is_zero` is
    /// true, and nonzero otherwise.
    Term { n: &'a BigUint, lucas: &'a [BigInt; 2], index: BigUint, is_zero: bool },
    /// With M = n - 1 or n + 1, the element's M-th power is the identity. For each of its primes q, its (M/q)-th
    /// power is not the identity modulo any prime factor of n.
    Element(Element<'a>),
    /// A multiple of a point on an elliptic curve has order Q modulo every prime factor of N: see
    /// `order_of_point.rs`.
    OrderClaim(OrderClaim),
}

/// What a [`Claim::Power`] requires of the power x modulo n.
#[derive(Clone, Copy)]
pub enum ExpectedPower {
    One,
    NotOne,
    MinusOne,
    NotMinusOne,
    /// gcd(x - 1, n) = 1, so x differs from 1 modulo every prime factor of n.
    UnitPlusOne,
}

impl ExpectedPower {
    /// Checks the power `x`, which is reduced modulo `n`, against this expectation.
    fn check(self, x: &BigUint, n: &BigUint, context: Context) -> Result<(), Stop> {
        match self {
            Self::One => require(x.is_one(), Condition::FermatPower),
            Self::NotOne => require(!x.is_one(), Condition::OrderNotLower),
            Self::MinusOne => require(x + 1u32 == *n, Condition::HalfPower),
            Self::NotMinusOne => require(x + 1u32 != *n, Condition::CofactorPower),
            Self::UnitPlusOne => {
                require(are_coprime(&difference(x, &BigUint::ONE, n), n, context)?, Condition::PowerCoprime)
            }
        }
    }
}

/// Computes the claims, and returns for each the condition that it fails, or `None` if it holds.
///
/// The claims are split by kind, keeping their order, and each kind is computed as one batch. A last pass over the
/// claims takes each one's result from the front of the batch for its kind.
pub fn failures(claims: &[Claim], context: Context) -> Timed<Vec<Option<Condition>>> {
    let (mut powers, mut terms, mut orders) = (vec![], vec![], vec![]);
    for claim in claims {
        match claim {
            Claim::Power { n, base, divisor, .. } => {
                powers.push((
                    residue_timed(base, n, context)?,
                    long::div_rem_timed(&(*n - 1u32), divisor, context)?.0,
                    *n,
                ));
            }
            Claim::SomeBase { .. } | Claim::Element(_) => {}
            Claim::Term { n, lucas: [p, q], index, .. } => {
                terms.push(Term {
                    p: residue_timed(p, n, context)?,
                    q: residue_timed(q, n, context)?,
                    k: index.clone(),
                    n,
                });
            }
            Claim::OrderClaim(order) => orders.push(order),
        }
    }
    let powers: Vec<_> = powers.iter().map(|(base, exponent, n)| [base, exponent, *n]).collect();
    let mut powers = modular::powers(&powers, context)?.into_iter();
    // Each of these claims is a sequence of dependent powers, so they are shared among threads but not among lanes.
    let unbatched = Vec::from_iter(claims.iter().filter_map(|claim| match claim {
        Claim::SomeBase { n, .. } | Claim::Element(Element { n, .. }) => Some((claim, n.bits())),
        _ => None,
    }));
    let workers = Workers::for_moduli(unbatched.iter().map(|&(_, bits)| bits), 1);
    let unbatched = workers.map(&unbatched, |(claim, _)| match claim {
        Claim::SomeBase { n, q } => failure_of(find_base(n, q, context)),
        Claim::Element(element) => failure_of(check_element(element, context)),
        _ => unreachable!("only these two kinds were chosen"),
    });
    let mut unbatched = unbatched?.into_iter();
    let mut terms = lucas::terms(&terms, context)?.into_iter();
    let mut orders = order_of_point::failures(&orders, context)?.into_iter();

    let failure = |claim: &Claim| {
        let failure = match claim {
            Claim::Power { n, must_be, .. } => powers.next().map(|x| failure_of(must_be.check(&x, n, context))),
            Claim::SomeBase { .. } | Claim::Element(_) => unbatched.next().map(Ok),
            Claim::Term { is_zero: true, .. } => {
                terms.next().map(|v| failure_of(require(v.is_zero(), Condition::HalfTerm)))
            }
            Claim::Term { .. } => terms.next().map(|v| failure_of(require(!v.is_zero(), Condition::CofactorTerm))),
            Claim::OrderClaim(_) => orders.next().map(Ok),
        };
        failure.expect("every claim was computed")
    };
    claims.iter().map(failure).collect()
}

/// Checks a [`Claim::Element`]. `distances` is the product over the primes q of (the (M/q)-th power minus the
/// identity), so one gcd covers all the primes.
fn check_element(element: &Element, context: Context) -> Result<(), Stop> {
    let [full_power, coprime] = match element.side {
        Side::Below => [Condition::FermatPower, Condition::PowerCoprime],
        Side::Above => [Condition::WholeTerm, Condition::TermCoprime],
    };
    let powers = order::powers(element, context)?;
    require(powers.whole_is_identity, full_power)?;
    require(are_coprime(&powers.distances, element.n, context)?, coprime)
}

/// Checks a [`Claim::SomeBase`] by searching for a base whose ((n-1)/q)-th power is not 1.
///
/// It tries 2, 3 and 5, and then pseudorandom 64-bit bases from a fixed seed. Consecutive bases would not do: for n
/// = 3 k!^2 + 1, every base up to k is a cube. For a prime n, only one random base in q is unsuitable.
fn find_base(n: &BigUint, q: &BigUint, context: Context) -> Result<(), Stop> {
    const MAX_BASES: usize = 128;
    let (mut random, exponent) = (Random::new(Some(0), 0), long::div_rem_timed(&(n - 1u32), q, context)?.0);
    let bases = [2u32, 3, 5].map(BigUint::from).into_iter().chain(std::iter::repeat_with(|| random.bits(64)));
    for base in bases.take(MAX_BASES).filter(|base| !(base % n).is_zero()) {
        let x = modular::powers(&[[&base, &exponent, n]], context)?.remove(0);
        if !x.is_one() {
            let full_power = modular::powers(&[[&x, q, n]], context)?.remove(0);
            ExpectedPower::One.check(&full_power, n, context)?;
            return ExpectedPower::UnitPlusOne.check(&x, n, context);
        }
    }
    Err(Stop::Failed(Condition::BaseFound))
}
