//! Pratt's proof: an element of order N - 1, and the same for each prime factor of N - 1.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigUint;
use num_traits::One;

use crate::arith::{jacobi, signed};
use crate::certificate::{Kind, Step};
use crate::factor::prime_factors;
use crate::modular::{self, long};
use crate::watch::{Clock, Timed};

/// A step for n and for every odd prime under it. `None` if n turns out to be composite.
pub fn steps(n: &BigUint, clock: Clock) -> Timed<Option<Vec<Step>>> {
    let (mut steps, mut open) = (BTreeMap::new(), BTreeSet::from([n.clone()]));
    // From the largest down, so that a prime under several others is proved once.
    while let Some(p) = open.pop_last().filter(|p| p.bit(0)) {
        let factors: Vec<BigUint> = prime_factors(&(&p - 1u32), clock)?.into_iter().map(|(q, _)| q).collect();
        let Some(base) = generator(&p, &factors, clock)? else {
            assert!(p == *n, "{p} is the first composite known to pass Baillie-PSW");
            return Ok(None);
        };
        steps.insert(signed(&p), Kind::Lucas { factors: factors.iter().map(signed).collect(), base: signed(&base) });
        open.extend(factors);
    }
    Ok(Some(steps.into_iter().rev().map(|(n, kind)| Step { n, kind }).collect()))
}

/// The least primitive root of an odd p, given the primes of p - 1. `None` if p is composite.
fn generator(p: &BigUint, factors: &[BigUint], clock: Clock) -> Timed<Option<BigUint>> {
    let exponents =
        factors.iter().map(|q| Ok(long::div_rem_by(&(p - 1u32), q, clock)?.0)).collect::<Timed<Vec<_>>>()?;
    for base in 2.. {
        long::check_if_long(p.bits(), clock)?;
        if jacobi::of_small(base, p) == 1 {
            continue;
        }
        let base = BigUint::from(base.unsigned_abs());
        let powers = modular::powers(&exponents.iter().map(|e| [&base, e, p]).collect::<Vec<_>>(), clock)?;
        // The first factor is 2, for which Euler's criterion tells the power.
        if &powers[0] + 1u32 != *p {
            break;
        }
        if !powers.iter().any(One::is_one) {
            return Ok(Some(base));
        }
    }
    Ok(None)
}
