//! Builds Pratt certificates: an element of order N - 1 modulo N, and recursively a certificate for each prime factor
//! of N - 1. `Prover` uses this only for `Format::Pratt`, since N - 1 must be factored completely.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use num_traits::One;

use crate::arith::{jacobi, signed};
use crate::certificate::{Step, StepKind};
use crate::factor::{KnownFactors, prime_factors_with};
use crate::modular;
use crate::modular::long;
use crate::watch::{Context, Timed};

/// Returns a step for n and for every odd prime that its proof depends on, the largest first. Returns `None` if n turns
/// out to be composite.
pub fn steps(n: &BigUint, known: KnownFactors, context: Context) -> Timed<Option<Vec<Step>>> {
    let (mut steps, mut unproved) = (Vec::new(), BTreeSet::new());
    unproved.insert(n.clone());
    // The largest prime goes first, so that a prime on which several others depend is proved only once.
    while let Some(p) = unproved.pop_last().filter(|p| p.bit(0)) {
        let hints = if p == *n { known } else { known.for_another_number() }.hints(&p, -1, context)?;
        let factors = prime_factors_with(&(&p - 1u32), KnownFactors::new().factors(&hints), context)?;
        let factors = Vec::from_iter(factors.into_iter().map(|(q, _)| q));
        let Some(base) = primitive_root(&p, &factors, context)? else {
            assert!(p == *n, "{p} is the first composite known to pass Baillie-PSW");
            return Ok(None);
        };
        let kind = StepKind::Lucas { factors: factors.iter().map(signed).collect(), base: signed(&base) };
        steps.push(Step { n: signed(&p), kind });
        unproved.extend(factors);
    }
    Ok(Some(steps))
}

/// Returns the least primitive root of an odd p, given the prime factors of p - 1 in increasing order. Returns `None`
/// if p is composite.
fn primitive_root(p: &BigUint, factors: &[BigUint], context: Context) -> Timed<Option<BigUint>> {
    let exponents =
        factors.iter().map(|q| Ok(long::div_rem_timed(&(p - 1u32), q, context)?.0)).collect::<Timed<Vec<_>>>()?;
    for base in 2.. {
        long::check_context_if_large(p.bits(), context)?;
        if jacobi::of_small(base, p) == 1 {
            continue;
        }
        let base = BigUint::from(base.unsigned_abs());
        let powers = modular::powers(&exponents.iter().map(|e| [&base, e, p]).collect::<Vec<_>>(), context)?;
        // The first factor is 2. By Euler's criterion, a non-residue to the power (p - 1) / 2 is -1 if p is prime.
        if &powers[0] + 1u32 != *p {
            break;
        }
        if !powers.iter().any(One::is_one) {
            return Ok(Some(base));
        }
    }
    Ok(None)
}
