//! The powers that an N - 1 or N + 1 proof needs: one element raised to (N ± 1) / q, for many primes q at once. They
//! show which primes divide the element's order modulo the prime factors of N.
//!
//! The element is first raised to N ± 1 divided by the product of all the q. The list of primes is then halved
//! recursively, and each half receives the power raised to the product of the other half. So each level of the
//! recursion costs only as many squarings as the primes have bits in total.

use num_bigint::BigUint;
use num_traits::Zero;

use super::lucas;
use crate::modular;
use crate::modular::{Exponents, Ring, RingJob, long, power, power_of};
use crate::watch::{Context, Timed};

/// The choice of N - 1 or N + 1, and with it the group that has this order if N is prime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// N - 1, the order of the group of units. The element is a base A, and the identity is 1.
    Below,
    /// N + 1, where the element is a root of x^2 - P x + 1. Its k-th power is represented by the trace V_k(P, 1), so
    /// the identity is 2.
    Above,
}

impl Side {
    /// Returns n - 1 or n + 1.
    pub fn neighbour(self, n: &BigUint) -> BigUint {
        if self == Self::Below { n - 1u32 } else { n + 1u32 }
    }
}

/// A group element modulo an odd n > 1, with the primes to test it for.
pub struct Element<'a> {
    pub n: &'a BigUint,
    pub side: Side,
    /// A for `Side::Below`, or P for `Side::Above`.
    pub base: BigUint,
    /// At least one prime. Their product must divide n - 1 or n + 1, according to `side`.
    pub primes: Vec<&'a BigUint>,
}

/// What [`powers`] found out about an element.
pub struct Powers {
    /// Whether the element raised to N ± 1 is the identity.
    pub whole_is_identity: bool,
    /// For each prime q in order, whether the element raised to (N ± 1) / q is the identity.
    pub are_identity: Vec<bool>,
    /// The product modulo N, over all q, of the power by (N ± 1) / q minus the identity. One gcd with N then checks
    /// them all.
    pub distances: BigUint,
}

/// Raises the element to N ± 1, and to (N ± 1) / q for each of its primes q.
pub fn powers(element: &Element, context: Context) -> Timed<Powers> {
    modular::run_one(&PowerTreeJob, element, context)
}

/// The `RingJob` behind [`powers`]. It handles a single element.
struct PowerTreeJob;

impl<'e> RingJob<Element<'e>> for PowerTreeJob {
    type Output = Powers;

    fn modulus<'a>(&'a self, element: &'a Element<'e>) -> &'a BigUint {
        element.n
    }

    fn run<R: Ring>(&self, ring: &R, elements: &[&Element], context: Context) -> Timed<Vec<Powers>> {
        let Element { n, side, base, primes } = elements[0];
        let product =
            |primes: &[&BigUint]| long::product_of_all_timed(primes.iter().map(|&prime| prime.clone()), context);
        let raise = |x: &R::Residue, exponent: &BigUint| match side {
            Side::Below => power_of(ring, x, &Exponents::new(&[exponent]), context),
            Side::Above => lucas::unit_terms(ring, x.clone(), &[exponent], context),
        };
        let (cofactor, rest) = long::div_rem_timed(&side.neighbour(n), &product(primes)?, context)?;
        assert!(rest.is_zero(), "the primes divide N - 1 or N + 1");
        let (top, identity) = match side {
            Side::Below => (power(ring, &[&base.to_u64_digits()], &Exponents::new(&[cofactor]), context)?, ring.one()),
            Side::Above => (raise(&ring.residue(|_| base), &cofactor)?, ring.double(&ring.one())),
        };

        // Each entry of the stack is a list of primes, with the element raised to N ± 1 divided by their product.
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
