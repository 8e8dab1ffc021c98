//! Steps from the factors of N - 1 and N + 1. The verifier says which bases will do.

use num_bigint::{BigInt, BigUint};

use crate::arith::{divisors, jacobi, remove_factor, signed};
use crate::certificate::{Condition, Format, Kind, Step, failed_conditions, lucas_parameters};
use crate::tuning;
use crate::watch::{Clock, Timed};

/// For a prime N, a base is of no use to a factor Q with chance 1/Q, so these are plenty.
const MAX_TRIES: usize = 64;

/// The first of the steps that holds. Any failure but an `unlucky` base ends the search.
fn first_valid(
    n: &BigUint,
    kinds: impl Iterator<Item = Kind>,
    unlucky: Condition,
    clock: Clock,
) -> Timed<Option<Step>> {
    for kind in kinds.take(MAX_TRIES) {
        let step = Step { n: signed(n), kind };
        match failed_conditions(std::slice::from_ref(&step), clock)?[0] {
            None => return Ok(Some(step)),
            Some(condition) if condition == unlucky => {}
            Some(_) => break,
        }
    }
    Ok(None)
}

/// The small numbers from 2 up. The least non-residue of a prime is far below their end.
fn small_numbers(n: &BigUint) -> std::ops::Range<i64> {
    2..n.bits().pow(2) as i64
}

/// For a prime factor q of n - 1 that is above √n. `None` only if n is composite.
pub fn pocklington(n: &BigUint, q: &BigUint, clock: Clock) -> Timed<Option<Step>> {
    let kinds = small_numbers(n).map(|base| Kind::Pocklington { q: signed(q), base: base.into() });
    first_valid(n, kinds, Condition::PowerCoprime, clock)
}

/// For a prime factor q of n + 1 that is above √n, with parameters that Primo's format can hold.
/// `None` only if n is composite.
pub fn bls15(n: &BigUint, q: &BigUint, clock: Clock) -> Timed<Option<Step>> {
    // V_((n+1)/2) vanishes when neither Q nor the discriminant is a square.
    let suits = |[p, q]: &[BigInt; 2]| [q.clone(), p * p - 4 * q].iter().all(|x| is_nonresidue(x, n));
    let parameters = small_numbers(n).map(|q| lucas_parameters(q.into())).filter(suits);
    first_valid(n, parameters.map(|lucas| Kind::Bls15 { q: signed(q), lucas }), Condition::CofactorTerm, clock)
}

fn is_nonresidue(x: &BigInt, n: &BigUint) -> bool {
    i64::try_from(x).is_ok_and(|x| x != 0 && jacobi::of_small(x, n) == -1)
}

/// One step that proves n outright, if small primes make up a third of n - 1 and the format has
/// such a step. That takes in factorial, primorial and Proth primes.
pub fn from_small_factors(n: &BigUint, format: Format, clock: Clock) -> Timed<Option<Step>> {
    if !matches!(format, Format::Mpu | Format::Pari) {
        return Ok(None);
    }
    let mut rest = n - 1u32;
    let mut powers: Vec<(BigUint, u64)> = Vec::new();
    for p in divisors::of(&rest.clone(), tuning::predecessor_trial_bits(n.bits()), clock).map(BigUint::from) {
        let before = rest.bits();
        remove_factor(&mut rest, &p);
        powers.push((p, before - rest.bits()));
    }
    clock.check()?;
    // Each prime costs an exponentiation, so after 2 the largest powers are taken first.
    powers[1..].sort_by_key(|&(_, bits)| std::cmp::Reverse(bits));
    let (mut primes, mut rest) = (Vec::new(), n - 1u32);
    let is_enough = |rest: &BigUint| 3 * (n.bits() - rest.bits()) > n.bits() + 6;
    for (p, _) in powers {
        if !is_enough(&rest) {
            remove_factor(&mut rest, &p);
            primes.push(signed(&p));
        }
    }
    if !is_enough(&rest) {
        return Ok(None);
    }

    let kind = if format == Format::Pari {
        Kind::CubeRoot { factors: primes.into_iter().map(|p| (p, None)).collect() }
    } else {
        let Some(factors) = with_bases(n, primes, clock)? else { return Ok(None) };
        Kind::Bls5 { factors }
    };
    first_valid(n, [kind].into_iter(), Condition::PowerCoprime, clock)
}

/// Each prime q with a base A for which A^((n-1)/q) is not 1.
fn with_bases(n: &BigUint, mut open: Vec<BigInt>, clock: Clock) -> Timed<Option<Vec<(BigInt, BigInt)>>> {
    let mut factors = Vec::new();
    // Non-residues serve the prime 2 at once, so that it stays first.
    for base in small_numbers(n).map(BigInt::from).filter(|base| is_nonresidue(base, n)).take(MAX_TRIES) {
        let exponents: Vec<BigUint> = open.iter().map(|q| (n - 1u32) / q.magnitude()).collect();
        let triples: Vec<_> = exponents.iter().map(|e| [base.magnitude(), e, n]).collect();
        let mut powers = crate::modular::powers(&triples, clock)?.into_iter();
        factors.extend(open.extract_if(.., |_| powers.next() != Some(BigUint::ONE)).map(|q| (q, base.clone())));
        if open.is_empty() {
            return Ok(Some(factors));
        }
    }
    Ok(None)
}
