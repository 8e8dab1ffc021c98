//! The costly conditions of steps, and their computation in batches. Every N here is odd.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};

use super::order_of_point::{self, Order};
use super::stop::{Stop, failure_of, require};
use crate::arith::euclid::are_coprime;
use crate::arith::lucas::{self, Term};
use crate::arith::order::{self, Element, Side};
use crate::arith::{difference, residue_by};
use crate::certificate::Condition;
use crate::modular::{self, long};
use crate::random::Random;
use crate::watch::{Clock, Timed};
use crate::workers::Workers;

pub type Claims<'a> = Result<Vec<Claim<'a>>, Stop>;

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
    /// Its power by the neighbour is the identity. By that over any of its primes, it is not, modulo any factor of n.
    Element(Element<'a>),
    Order(Order),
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
    fn check(self, x: &BigUint, n: &BigUint, clock: Clock) -> Result<(), Stop> {
        match self {
            Self::One => require(x.is_one(), Condition::FermatPower),
            Self::NotOne => require(!x.is_one(), Condition::OrderNotLower),
            Self::MinusOne => require(x + 1u32 == *n, Condition::HalfPower),
            Self::NotMinusOne => require(x + 1u32 != *n, Condition::CofactorPower),
            Self::UnitPlusOne => {
                require(are_coprime(&difference(x, &BigUint::ONE, n), n, clock)?, Condition::PowerCoprime)
            }
        }
    }
}

/// For each claim, the condition that it fails, if any.
pub fn failures(claims: &[Claim], clock: Clock) -> Timed<Vec<Option<Condition>>> {
    let (mut powers, mut terms, mut orders) = (vec![], vec![], vec![]);
    for claim in claims {
        match claim {
            Claim::Power { n, base, divisor, .. } => {
                powers.push((residue_by(base, n, clock)?, long::div_rem_by(&(*n - 1u32), divisor, clock)?.0, *n));
            }
            Claim::SomeBase { .. } | Claim::Element(_) => {}
            Claim::Term { n, lucas: [p, q], index, .. } => {
                terms.push(Term { p: residue_by(p, n, clock)?, q: residue_by(q, n, clock)?, k: index.clone(), n });
            }
            Claim::Order(order) => orders.push(order),
        }
    }
    let powers: Vec<_> = powers.iter().map(|(base, exponent, n)| [base, exponent, *n]).collect();
    let mut powers = modular::powers(&powers, clock)?.into_iter();
    let singles = Vec::from_iter(claims.iter().filter_map(|claim| match claim {
        Claim::SomeBase { n, .. } | Claim::Element(Element { n, .. }) => Some((claim, n.bits())),
        _ => None,
    }));
    let workers = Workers::for_moduli(singles.iter().map(|&(_, bits)| bits), 1);
    let singles = workers.map(&singles, |(claim, _)| match claim {
        Claim::SomeBase { n, q } => failure_of(find_base(n, q, clock)),
        Claim::Element(element) => failure_of(check_element(element, clock)),
        _ => unreachable!("only these two kinds were chosen"),
    });
    let mut singles = singles?.into_iter();
    let mut terms = lucas::terms(&terms, clock)?.into_iter();
    let mut orders = order_of_point::failures(&orders, clock)?.into_iter();

    let failure = |claim: &Claim| {
        let failure = match claim {
            Claim::Power { n, must_be, .. } => powers.next().map(|x| failure_of(must_be.check(&x, n, clock))),
            Claim::SomeBase { .. } | Claim::Element(_) => singles.next().map(Ok),
            Claim::Term { is_zero: true, .. } => {
                terms.next().map(|v| failure_of(require(v.is_zero(), Condition::HalfTerm)))
            }
            Claim::Term { .. } => terms.next().map(|v| failure_of(require(!v.is_zero(), Condition::CofactorTerm))),
            Claim::Order(_) => orders.next().map(Ok),
        };
        failure.expect("every claim was computed")
    };
    claims.iter().map(failure).collect()
}

fn check_element(element: &Element, clock: Clock) -> Result<(), Stop> {
    let [whole, coprime] = match element.side {
        Side::Below => [Condition::FermatPower, Condition::PowerCoprime],
        Side::Above => [Condition::WholeTerm, Condition::TermCoprime],
    };
    let powers = order::powers(element, clock)?;
    require(powers.whole_is_identity, whole)?;
    require(are_coprime(&powers.distances, element.n, clock)?, coprime)
}

/// Tries a few small bases and then scattered ones: for n = 3 k!^2 + 1, every base up to k is a cube.
/// For a prime n, all but one scattered base in q will do.
fn find_base(n: &BigUint, q: &BigUint, clock: Clock) -> Result<(), Stop> {
    const MAX_TRIES: usize = 128;
    let (mut random, exponent) = (Random::new(Some(0), 0), long::div_rem_by(&(n - 1u32), q, clock)?.0);
    let bases = [2u32, 3, 5].map(BigUint::from).into_iter().chain(std::iter::repeat_with(|| random.bits(64)));
    for base in bases.take(MAX_TRIES).filter(|base| !(base % n).is_zero()) {
        let x = modular::powers(&[[&base, &exponent, n]], clock)?.remove(0);
        if !x.is_one() {
            let whole = modular::powers(&[[&x, q, n]], clock)?.remove(0);
            Power::One.check(&whole, n, clock)?;
            return Power::UnitPlusOne.check(&x, n, clock);
        }
    }
    Err(Stop::Failed(Condition::BaseFound))
}
