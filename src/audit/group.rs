//! The checks of a group modulo a prime, as Diffie-Hellman and DSA use, and of a key in it (NIST SP 800-56A, FIPS 186).

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::finding::FindingCode::{BadGenerator, BadOrder, Composite, Inconsistent, NotSafe};
use super::primality::PrimeClaim;
use super::review::Review;
use super::secret::Secret;
use crate::modular::powers;
use crate::watch::Timed;

/// The parameters of Diffie-Hellman or DSA, perhaps with a key. Without a subgroup order, p must be a safe prime.
#[derive(Clone, Debug)]
pub struct Group {
    pub(crate) p: BigUint,
    pub(crate) g: BigUint,
    pub(crate) q: Option<BigUint>,
    cofactor: Option<BigUint>,
    public_key: Option<BigUint>,
    private_key: Option<Secret>,
}

impl Group {
    /// Returns the group that g generates modulo p.
    pub fn new(p: BigUint, g: BigUint) -> Self {
        Self { p, g, q: None, cofactor: None, public_key: None, private_key: None }
    }

    /// States the prime order q of g.
    #[must_use]
    pub fn subgroup_order(self, q: BigUint) -> Self {
        Self { q: Some(q), ..self }
    }

    /// States (p-1)/q. It is checked only if q is stated too.
    #[must_use]
    pub fn cofactor(self, cofactor: BigUint) -> Self {
        Self { cofactor: Some(cofactor), ..self }
    }

    /// Adds a public key y, a power of g.
    #[must_use]
    pub fn public_key(self, y: BigUint) -> Self {
        Self { public_key: Some(y), ..self }
    }

    /// Adds a private key x, an exponent of g.
    #[must_use]
    pub fn private_key(self, x: Secret) -> Self {
        Self { private_key: Some(x), ..self }
    }

    #[cfg(feature = "cli")]
    pub(super) fn sizes(&self) -> impl Iterator<Item = u64> {
        [Some(&self.g), self.q.as_ref(), self.cofactor.as_ref()].into_iter().flatten().map(BigUint::bits)
    }

    pub(super) fn claims(&self) -> Vec<PrimeClaim<'_>> {
        match &self.q {
            Some(q) => vec![PrimeClaim::Prime(&self.p), PrimeClaim::Prime(q)],
            None => vec![PrimeClaim::SafePrime(&self.p)],
        }
    }

    pub(super) fn check(&self, review: &mut Review) -> Timed<()> {
        let Self { p, g, .. } = self;
        review.require_modulus_size("p", p);
        let is_prime = review.require_prime(p, Composite, "p is not prime");
        let has_generator = review.require(self.is_nontrivial(g), BadGenerator, "g is not from 2 to p-2");
        let has_order = match &self.q {
            Some(q) => self.check_subgroup(q, review),
            None => is_prime && review.require_prime(&(p >> 1u32), NotSafe, "(p-1)/2 is not prime"),
        };
        // From here on, p is an odd prime.
        if is_prime
            && has_generator
            && has_order
            && let is_in_subgroup = self.is_in_subgroup(g, review)?
            && review.require(is_in_subgroup, BadGenerator, "g^q is not 1")
        {
            self.check_key(review)?;
        }
        Ok(())
    }

    /// Returns whether q divides p - 1.
    fn check_subgroup(&self, q: &BigUint, review: &mut Review) -> bool {
        review.require_order_size("q", q);
        review.require_prime(q, Composite, "q is not prime");
        let divides = !q.is_zero() && !self.p.is_zero() && ((&self.p - 1u32) % q).is_zero();
        if let Some(cofactor) = self.cofactor.as_ref().filter(|_| divides) {
            review.require(cofactor * q + 1u32 == self.p, BadOrder, "the cofactor is not (p-1)/q");
        }
        review.require(divides, BadOrder, "q does not divide p-1")
    }

    fn check_key(&self, review: &mut Review) -> Timed<()> {
        if let Some(y) = &self.public_key {
            let is_member = self.is_nontrivial(y) && self.is_in_subgroup(y, review)?;
            if !review.require(is_member, Inconsistent, "the public key is not a nontrivial element of the group") {
                return Ok(());
            }
        }
        let Some(x) = self.private_key.as_ref().map(Secret::value) else { return Ok(()) };
        let is_in_range = !x.is_zero() && *x < self.q.clone().unwrap_or_else(|| &self.p - 1u32);
        if review.require(is_in_range, Inconsistent, "the private key is 0, or is not below the order of the group")
            && let Some(y) = &self.public_key
        {
            let matches = powers(&[[&self.g, x, &self.p]], review.context)?[0] == *y;
            review.require(matches, Inconsistent, "the public key does not match the private key");
        }
        Ok(())
    }

    /// Returns whether x is from 2 to p - 2.
    pub(crate) fn is_nontrivial(&self, x: &BigUint) -> bool {
        x.bits() > 1 && x + 1u32 < self.p
    }

    /// Returns whether x^q is 1. Modulo a safe prime, every nontrivial x has a large order.
    fn is_in_subgroup(&self, x: &BigUint, review: &Review) -> Timed<bool> {
        self.q.as_ref().map_or(Ok(true), |q| Ok(powers(&[[x, q, &self.p]], review.context)?[0].is_one()))
    }
}
