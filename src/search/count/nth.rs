//! The n-th prime, from an estimate, a count up to that, and a walk of about its square root.

use num_bigint::BigUint;

use super::count_primes;
use crate::search::{Primes, primes_u64};
use crate::watch::Context;

/// Returns the n-th prime, where n is from 1 to 10^17.
pub fn nth_prime(n: u64) -> u64 {
    let estimate = estimate(n as f64) as u64;
    let count = Context::untimed(|context| count_primes(0..=estimate, context));
    let prime = match count.checked_sub(n) {
        None => primes_u64(estimate + 1..).nth((n - count - 1) as usize),
        Some(surplus) => {
            Primes::before(&BigUint::from(estimate + 1)).nth(surplus as usize).and_then(|p| p.try_into().ok())
        }
    };
    prime.expect("the count says that it is there")
}

/// Solves li(x) - li(√x) / 2 = n by Newton's method. Those are the first two terms of Riemann's approximation to π(x).
fn estimate(n: f64) -> f64 {
    let step = |x: f64, _| (x - (li(x) - li(x.sqrt()) / 2.0 - n) * x.ln()).max(4.0);
    (0..8).fold((n * n.ln()).max(4.0), step)
}

/// Returns the logarithmic integral of x > 1: γ + ln ln x + the sum of (ln x)^k / (k k!).
fn li(x: f64) -> f64 {
    const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;
    let terms = (1..200).map(f64::from).scan(1.0, |power, k| {
        *power *= x.ln() / k;
        Some(*power / k)
    });
    EULER_GAMMA + x.ln().ln() + terms.sum::<f64>()
}
