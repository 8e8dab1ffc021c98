//! The verdicts on the numbers that must be prime. They are found ahead in batches, which fill the vector lanes, and
//! remembered, since many keys may have the same parameters.

use std::collections::HashMap;

use num_bigint::BigUint;

use crate::method::{Bases, Checker};
use crate::outcome::Verdict;
use crate::prove::Prover;

/// A number that an item needs to be prime.
#[derive(Clone, Copy)]
pub enum PrimeClaim<'n> {
    Prime(&'n BigUint),
    /// (p-1)/2 must be prime too.
    SafePrime(&'n BigUint),
}

/// How much it takes to accept a prime, after Baillie-PSW.
#[derive(Clone, Copy, Debug)]
pub enum Assurance {
    ErrorBits(u32),
    Proof,
}

pub struct Primality {
    /// The default test, with the audit's seed and time limit.
    checker: Checker,
    assurance: Assurance,
    /// Only verdicts are kept. The evidence for a composite, or a proof, would tell something of a secret.
    known: HashMap<BigUint, Verdict>,
}

impl Primality {
    pub fn new(checker: Checker, assurance: Assurance) -> Self {
        Self { checker, assurance, known: HashMap::new() }
    }

    /// Returns whether n is prime, or `None` if that could not be decided.
    pub fn is_prime(&self, n: &BigUint) -> Option<bool> {
        let verdict = self.known.get(n).copied().unwrap_or_else(|| self.verdicts(std::slice::from_ref(n))[0]);
        (verdict != Verdict::Unknown).then(|| verdict.counts_as_prime())
    }

    /// Tests the numbers together, so that [`Self::is_prime`] need only look them up.
    pub fn prepare(&mut self, claims: &[PrimeClaim]) {
        let (mut plain, mut safe) = (Vec::new(), Vec::new());
        for &claim in claims {
            match claim {
                PrimeClaim::Prime(n) => plain.push(n.clone()),
                PrimeClaim::SafePrime(p) => safe.push(p.clone()),
            }
        }
        let (safe, mut passed) = (self.distinct_unknown(safe), Vec::new());
        for (outcome, p) in self.checker.check_all(&safe).into_iter().zip(safe) {
            if outcome.verdict.counts_as_prime() {
                plain.push(&p >> 1u32);
                passed.push(p);
            } else {
                self.known.insert(p, outcome.verdict);
            }
        }
        let plain = self.distinct_unknown(plain);
        let verdicts = self.verdicts(&plain);
        self.known.extend(plain.into_iter().zip(verdicts));
        // Such a p is not a multiple of 3, and has passed the test to base 2 if it was not proved outright. By
        // Pocklington's theorem it is prime if (p-1)/2 is, so it needs no rounds or proof of its own.
        for p in passed {
            let of_half = self.known[&(&p >> 1u32)];
            if of_half.counts_as_prime() || of_half == Verdict::Unknown {
                self.known.entry(p).or_insert(of_half);
            }
        }
    }

    fn distinct_unknown(&self, mut numbers: Vec<BigUint>) -> Vec<BigUint> {
        numbers.retain(|n| !self.known.contains_key(n));
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    fn verdicts(&self, numbers: &[BigUint]) -> Vec<Verdict> {
        let outcomes = match self.assurance {
            Assurance::ErrorBits(bits) => Some(self.checker.clone().bases(Bases::ErrorBits(bits)).check_all(numbers)),
            // The error for a proof that fails its own verification may quote a number, so it goes no further.
            Assurance::Proof => Prover::check_all(&self.checker, numbers).ok(),
        };
        outcomes.map_or_else(
            || vec![Verdict::Unknown; numbers.len()],
            |outcomes| outcomes.iter().map(|outcome| outcome.verdict).collect(),
        )
    }
}
