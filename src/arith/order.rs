//! What one element says of the orders modulo the primes of N, for many prime factors of N - 1 or N + 1 at once.
//!
//! The element is raised to the neighbour over all the primes. Then the primes are halved again and again,
//! and each half gets the power by the other half's product. So each level costs only the bits of the primes.

use num_bigint::BigUint;
use num_traits::Zero;

use super::lucas;
use crate::modular;
use crate::modular::{Exponents, Ring, RingJob, long, power, power_of};
use crate::watch::{Context, Timed};

/// A neighbour of N, with the group whose order it is if N is prime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// N - 1, and the units. The element is A, and the identity is 1.
    Below,
    /// N + 1, and the roots of x^2 - P x + 1. A power is its trace V_k(P, 1), and the identity is 2.
    Above,
}

impl Side {
    pub fn neighbour(self, n: &BigUint) -> BigUint {
        if self == Self::Below { n - 1u32 } else { n + 1u32 }
    }
}

/// An element modulo an odd n > 1. There is at least one prime, and their product divides the neighbour.
pub struct Element<'a> {
    pub n: &'a BigUint,
    pub side: Side,
    pub base: BigUint,
    pub primes: Vec<&'a BigUint>,
}

pub struct Powers {
    /// Whether the power by the neighbour is the identity.
    pub whole_is_identity: bool,
    /// For each prime q, the same for the neighbour over q.
    pub are_identity: Vec<bool>,
    /// The product of the latter powers, each less the identity.
    pub distances: BigUint,
}

pub fn powers(element: &Element, context: Context) -> Timed<Powers> {
    modular::run_one(&Descend, element, context)
}

struct Descend;

impl<'e> RingJob<Element<'e>> for Descend {
    type Output = Powers;

    fn modulus<'a>(&'a self, element: &'a Element<'e>) -> &'a BigUint {
        element.n
    }

    fn run<R: Ring>(&self, ring: &R, elements: &[&Element], context: Context) -> Timed<Vec<Powers>> {
        let Element { n, side, base, primes } = elements[0];
        let product = |primes: &[&BigUint]| long::product_of_all_by(primes.iter().map(|&prime| prime.clone()), context);
        let raise = |x: &R::Residue, exponent: &BigUint| match side {
            Side::Below => power_of(ring, x, &Exponents::new(&[exponent]), context),
            Side::Above => lucas::unit_terms(ring, x.clone(), &[exponent], context),
        };
        let (cofactor, rest) = long::div_rem_by(&side.neighbour(n), &product(primes)?, context)?;
        assert!(rest.is_zero(), "the primes divide the neighbour");
        let (top, identity) = match side {
            Side::Below => (power(ring, &[&base.to_u64_digits()], &Exponents::new(&[cofactor]), context)?, ring.one()),
            Side::Above => (raise(&ring.residue(|_| base), &cofactor)?, ring.double(&ring.one())),
        };

        let (mut pending, mut distances) = (vec![(top, &primes[..])], ring.one());
        let (mut whole_is_identity, mut are_identity) = (false, Vec::new());
        while let Some((x, primes)) = pending.pop() {
            context.check()?;
            if let [prime] = primes {
                if are_identity.is_empty() {
                    whole_is_identity = ring.equal(&raise(&x, prime)?, &identity).has(0);
                }
                are_identity.push(ring.equal(&x, &identity).has(0));
                distances = ring.mul(&distances, &ring.sub(&x, &identity));
            } else {
                let (low, high) = primes.split_at(primes.len() / 2);
                pending.extend([(raise(&x, &product(low)?)?, high), (raise(&x, &product(high)?)?, low)]);
            }
        }
        Ok(vec![Powers { whole_is_identity, are_identity, distances: ring.values(&distances).swap_remove(0) }])
    }
}
