//! π(x) by the combinatorial method of Lagarias, Miller and Odlyzko (1985), with the classes of leaves of Deléglise and
//! Rivat (1996), and Gourdon's (2001) treatment of the easy ones.
//!
//! Let φ(u, b) count the numbers up to u with none of the first b primes as a factor. Choose y from x^(1/3) to x^(1/2),
//! and let a = π(y). A number up to x with no prime factor up to y is 1, a prime or a product of two, so
//!
//! π(x) = φ(x, a) + a - 1 - P2, where P2 is the sum of π(x/p) - π(p) + 1 over the primes y < p <= √x.
//!
//! The rule φ(u, b) = φ(u, b-1) - φ(u/p_b, b-1) expands φ(x, a) into a tree. It is cut at these *leaves*, where m is
//! squarefree and at most y:
//!
//! - *Ordinary* leaves, μ(m) φ(x/m, c), for a small constant c and every m with no prime factor up to p_c.
//! - *Special* leaves, -μ(m) φ(u, b-1) with u = x / (p m), where p = p_b, c < b <= a, p m > y, and every prime of m is
//!   above p.
//!
//! If p > √y, then m is a prime. Such a leaf is *trivial* if u < p, since φ is then 1. It is *easy* if u < p^2, since φ
//! is then π(u) - b + 2. All other special leaves are *hard*.

use std::num::Wrapping;

use super::partial_sum::Total;
use super::plan::{CountPlan, TINY_PRIMES};
use super::tally::Tally;
use super::{easy_leaves, hard_leaves};
use crate::arith::sieve::{Block, SurvivorCounts, WHEEL};
use crate::tuning;
use crate::watch::Timed;

/// The least x for this method, from which √y can be above p_c.
pub const LEAST: u64 = 1 << 17;

/// Returns what [`prime_count`] adds to its tally.
pub fn work(x: u64) -> u64 {
    if x < LEAST { 0 } else { x / tuning::leaf_bound(x) * (1 + hard_leaves::WORK_PER_NUMBER) }
}

/// Returns π(x). y must be from x^(1/3) to x^(1/2), and above 169.
pub fn prime_count(x: u64, y: u64, tally: &Tally) -> Timed<u64> {
    assert!(y > 169 && y <= x.isqrt() && u128::from(y + 1).pow(3) > u128::from(x));
    let plan = CountPlan::new(x, y, tally.context)?;
    let (easy, p2) = easy_leaves::sum_and_p2(&plan, tally)?;
    let phi = ordinary_leaves(&plan) + trivial_leaves(&plan) + easy + hard_leaves::sum(&plan, tally)?;
    Ok((phi + Wrapping(plan.primes.len() as u64 - 1) - p2).0)
}

fn ordinary_leaves(plan: &CountPlan) -> Total {
    let bytes = TINY_PRIMES.iter().product::<u32>();
    let (coprime, period) =
        (SurvivorCounts::of(&Block::sieve(&0, bytes as usize, &TINY_PRIMES, false)), WHEEL * u64::from(bytes));
    let phi = |u: u64| u / period * coprime.total() + coprime.up_to((u % period) as u32);
    plan.squarefree.iter().map(|m| Wrapping(m.sign as u64) * Wrapping(phi(plan.x / u64::from(m.value)))).sum()
}

/// For each p, these are the primes m above both p and x / p^2.
fn trivial_leaves(plan: &CountPlan) -> Total {
    let primes = plan.primes[plan.pi(plan.y.isqrt())..].iter().map(|&p| u64::from(p));
    primes.map(|p| Wrapping((plan.primes.len() - plan.pi(p.max(plan.x / (p * p)))) as u64)).sum()
}
