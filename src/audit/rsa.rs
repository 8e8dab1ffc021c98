//! The checks of an RSA key, with the conditions of PKCS #1 (RFC 8017, section 3).

use std::collections::HashSet;

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::finding::FindingCode::{self, Composite, Inconsistent};
use super::finding::{Finding, FindingDetail};
use super::modulus::Screening;
use super::primality::PrimeClaim;
use super::review::Review;
use super::secret::Secret;
use crate::arith::{euclid, sieve};
use crate::modular::{long, powers};
use crate::watch::{Context, Timed};

/// A public or a private RSA key.
#[derive(Clone, Debug)]
pub struct RsaKey {
    pub(super) n: BigUint,
    e: BigUint,
    /// The private exponent, and the primes.
    private: Option<(Secret, Vec<RsaPrime>)>,
}

/// A prime r of a private key, with whichever values for the Chinese remainder theorem the key stores.
#[derive(Clone, Debug)]
pub struct RsaPrime {
    /// The prime.
    pub prime: Secret,
    /// The private exponent modulo r - 1.
    pub exponent: Option<Secret>,
    /// For the second prime, its inverse modulo the first. For a later one, the inverse modulo r of the product of
    /// those before it. The first prime has none.
    pub coefficient: Option<Secret>,
}

impl RsaKey {
    /// Returns the public key with the modulus n and the exponent e.
    pub fn public(n: BigUint, e: BigUint) -> Self {
        Self { n, e, private: None }
    }

    /// Returns the private key with the private exponent d. If no primes are given, the audit recovers them from d.
    pub fn private(n: BigUint, e: BigUint, d: Secret, primes: Vec<RsaPrime>) -> Self {
        Self { n, e, private: Some((d, primes)) }
    }

    /// Returns the sizes of the exponents, and a lower bound on that of the product of the primes.
    #[cfg(feature = "cli")]
    pub(super) fn sizes(&self) -> impl Iterator<Item = u64> {
        let product = |primes: &[RsaPrime]| primes.iter().map(|each| each.prime.value().bits().max(2) - 1).sum();
        self.private.iter().flat_map(move |(d, primes)| [d.value().bits(), product(primes)]).chain([self.e.bits()])
    }

    pub(super) fn claims(&self) -> Vec<PrimeClaim<'_>> {
        self.private.iter().flat_map(|(_, primes)| primes).map(|each| PrimeClaim::Prime(each.prime.value())).collect()
    }

    /// Returns the modulus, if it needs a [`Screening`] because its primes are unknown.
    pub(super) fn modulus_to_screen(&self) -> Option<&BigUint> {
        (self.private.is_none() && self.n.bits() > 1).then_some(&self.n)
    }

    pub(super) fn check(&self, screening: Option<Screening>, review: &mut Review) -> Timed<()> {
        let Self { n, e, .. } = self;
        review.require_modulus_size("the modulus", n);
        let is_valid = e.is_odd() && !e.is_one() && e < n;
        let has_exponent = review.require(is_valid, Inconsistent, "e is not an odd number from 3 to n-1");
        match &self.private {
            None => screening.map_or(Ok(()), |screening| screening.check(n, review)),
            Some((d, primes)) if !primes.is_empty() => self.check_primes(d.value(), primes, has_exponent, review),
            Some(_) if !has_exponent => Ok(()),
            Some((d, _)) => match self.recovered_primes(d.value(), review.context)? {
                Some(primes) => self.check_primes(d.value(), &primes, has_exponent, review),
                None => {
                    review.fail(Inconsistent, "the exponents do not match the modulus");
                    Ok(())
                }
            },
        }
    }

    fn check_primes(&self, d: &BigUint, primes: &[RsaPrime], has_exponent: bool, review: &mut Review) -> Timed<()> {
        let values = Vec::from_iter(primes.iter().map(|each| each.prime.value()));
        let mut are_prime = true;
        for (index, prime) in values.iter().enumerate() {
            let finding = of_prime(Composite, index, "is not prime");
            are_prime &= review.require_known(review.primality.is_prime(prime), finding);
        }
        let are_distinct = HashSet::<_>::from_iter(&values).len() == values.len();
        let product = long::product_of_all_timed(values.iter().copied().cloned(), review.context)?;
        if !review.require(product == self.n, Inconsistent, "the primes do not multiply to n")
            || !review.require(are_distinct, Inconsistent, "a prime is repeated")
        {
            return Ok(());
        }
        if has_exponent && values.iter().all(|prime| prime.bits() > 1) {
            review.assessment.findings.extend(self.first_mismatch(d, primes));
        }
        if are_prime { Screening::of_product(&values).check(&self.n, review) } else { Ok(()) }
    }

    /// Returns the first exponent or coefficient that does not match the primes, which must be above 1.
    fn first_mismatch(&self, d: &BigUint, primes: &[RsaPrime]) -> Option<Finding> {
        let is_inverse = |a: &BigUint, b: &BigUint, modulus: &BigUint| a * b % modulus == BigUint::ONE % modulus;
        let mut earlier = BigUint::ONE;
        primes.iter().enumerate().find_map(|(index, RsaPrime { prime, exponent, coefficient })| {
            let (prime, totient) = (prime.value(), prime.value() - 1u32);
            let (inverted, modulus) = if index == 1 { (prime, &earlier) } else { (&earlier, prime) };
            let is_coefficient = |t: &Secret| t.value() < modulus && is_inverse(t.value(), inverted, modulus);
            let fault = if !is_inverse(d, &self.e, &totient) {
                Some("does not match the exponents d and e")
            } else if exponent.as_ref().is_some_and(|exponent| *exponent.value() != d % &totient) {
                Some("has a wrong CRT exponent")
            } else {
                (!coefficient.as_ref().is_none_or(is_coefficient)).then_some("has a wrong CRT coefficient")
            };
            earlier *= prime;
            fault.map(|rest| of_prime(Inconsistent, index, rest))
        })
    }

    /// Factors n from its exponents, or returns `None` if they do not match it.
    ///
    /// ed - 1 is a multiple of the order of every base, so squaring its odd part's power reaches 1. For at least half
    /// of the bases, two given primes get there at different steps, and a gcd then separates them (Miller, 1976).
    fn recovered_primes(&self, d: &BigUint, context: Context) -> Timed<Option<Vec<RsaPrime>>> {
        const BASES: usize = 48;
        if d.is_zero() || self.n.is_even() {
            return Ok(None);
        }
        let multiple = &self.e * d - 1u32;
        let twos = multiple.trailing_zeros().expect("e is above 1");
        let (odd, mut parts) = (multiple >> twos, vec![self.n.clone()]);
        let bases = sieve::primes_from(2).map(BigUint::from).filter(|base| !self.n.is_multiple_of(base));
        let bases = Vec::from_iter(bases.take(BASES).map(|base| base % &self.n));
        for mut x in powers(&Vec::from_iter(bases.iter().map(|base| [base, &odd, &self.n])), context)? {
            for step in 0.. {
                context.check()?;
                if x.is_one() {
                    break;
                } else if step == twos {
                    return Ok(None);
                }
                for index in 0..parts.len() {
                    let factor = euclid::gcd_timed(&(&x - 1u32), &parts[index], context)?;
                    if !factor.is_one() && factor != parts[index] {
                        parts[index] /= &factor;
                        parts.push(factor);
                    }
                }
                x = &x * &x % &self.n;
            }
        }
        let bare = |part| RsaPrime { prime: Secret::new(part), exponent: None, coefficient: None };
        Ok(Some(parts.into_iter().map(bare).collect()))
    }
}

fn of_prime(code: FindingCode, index: usize, rest: &'static str) -> Finding {
    Finding { code, detail: FindingDetail::OfPrime(index, rest) }
}
