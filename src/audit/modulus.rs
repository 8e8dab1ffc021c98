//! The weaknesses that let anyone factor an RSA modulus at once. No factor that is found leaves this file.

use std::sync::LazyLock;

use num_bigint::BigUint;

use super::common_factors;
use super::finding::FindingCode::{ClosePrimes, SmallFactor};
use super::review::Review;
use crate::arith::algebraic::difference_of_squares;
use crate::arith::roots::perfect_power;
use crate::arith::sieve::primes_up_to;
use crate::method::{Checker, Method};
use crate::modular::long;
use crate::outcome::Verdict;
use crate::watch::{Context, Timed};

/// A prime of up to this many bits is a small factor.
const SMALL_FACTOR_BITS: u32 = 20;

const FERMAT_ROUNDS: u32 = 100;

/// The product of the primes that are small factors.
static SMALL_PRIMES_PRODUCT: LazyLock<BigUint> = LazyLock::new(|| {
    let word = |three: &[u32]| three.iter().copied().map(u64::from).product::<u64>().into();
    long::product_of_all(primes_up_to(1 << SMALL_FACTOR_BITS).chunks(3).map(word))
});

/// What is found about a modulus in a batch, where it costs far less than alone.
#[derive(Clone, Copy)]
pub struct Screening {
    has_small_factor: bool,
    /// `None` if time ran out.
    is_composite: Option<bool>,
}

impl Screening {
    /// Screens moduli above 1 whose factors are unknown. `checker` has the time limit.
    pub fn of_all(moduli: &[&BigUint], checker: &Checker) -> Vec<Self> {
        if moduli.is_empty() {
            return Vec::new();
        }
        let small = Context::untimed(|context| common_factors::with_each(&SMALL_PRIMES_PRODUCT, moduli, context));
        let outcomes = checker.clone().method(Method::Bpsw).check_list(&moduli.iter().copied().collect());
        let is_composite = |verdict: Verdict| (verdict != Verdict::Unknown).then(|| !verdict.counts_as_prime());
        (small.into_iter().zip(outcomes))
            .map(|(has_small_factor, outcome)| Self { has_small_factor, is_composite: is_composite(outcome.verdict) })
            .collect()
    }

    /// Screens the product of these primes.
    pub fn of_product(primes: &[&BigUint]) -> Self {
        let has_small_factor = primes.iter().any(|prime| prime.bits() <= SMALL_FACTOR_BITS.into());
        Self { has_small_factor, is_composite: Some(primes.len() > 1) }
    }

    /// Finishes the checks of the modulus n, and records the first that fails.
    pub fn check(self, n: &BigUint, review: &mut Review) -> Timed<()> {
        let context = review.context;
        review.assessment.is_incomplete |= self.is_composite.is_none();
        if self.has_small_factor {
            review.fail(SmallFactor, "the modulus has a prime factor below 2^20");
        } else if self.is_composite == Some(false) {
            review.fail(SmallFactor, "the modulus is itself prime");
        } else if perfect_power(n, SMALL_FACTOR_BITS, context)?.is_some() {
            review.fail(SmallFactor, "the modulus is a perfect power");
        } else if difference_of_squares(n, FERMAT_ROUNDS, context)?.is_some() {
            review.fail(ClosePrimes, "Fermat's method factors the modulus");
        }
        Ok(())
    }
}
