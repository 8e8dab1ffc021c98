//! Steps from one large factor of N - 1 or N + 1. The verifier says which bases will do.

use num_bigint::{BigInt, BigUint};

use crate::arith::{jacobi, signed};
use crate::certificate::{Condition, Kind, Step, failed_conditions, lucas_parameters};
use crate::watch::{Clock, Timed};

/// For a prime N, a base is of no use to a factor Q with chance 1/Q, so these are plenty.
pub const MAX_TRIES: usize = 64;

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
pub fn small_numbers(n: &BigUint) -> std::ops::Range<i64> {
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

pub fn is_nonresidue(x: &BigInt, n: &BigUint) -> bool {
    i64::try_from(x).is_ok_and(|x| x != 0 && jacobi::of_small(x, n) == -1)
}
