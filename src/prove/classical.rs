//! Builds certificate steps from one large prime factor Q of N - 1 (Pocklington's theorem) or of N + 1 (theorem 15 of
//! Brillhart, Lehmer and Selfridge, 1975). `ecpp` uses them for the links that need no curve.
//!
//! The conditions of the theorems are not repeated here: candidate bases are passed to the verifier until it accepts
//! one.

use num_bigint::{BigInt, BigUint};

use crate::arith::{jacobi, signed};
use crate::certificate::{Condition, Step, StepKind, failed_conditions, lucas_parameters};
use crate::watch::{Context, Timed};

/// The number of bases to try. For a prime N, a base fails for a factor Q with probability 1/Q, so this is ample.
pub const MAX_TRIES: usize = 64;

/// Returns the first of the candidate steps for n that the verifier accepts, or `None` if it accepts none.
///
/// `unlucky` is the one condition that a badly chosen base can fail when n is prime. A failure of any other condition
/// ends the search.
fn first_valid(
    n: &BigUint,
    kinds: impl Iterator<Item = StepKind>,
    unlucky: Condition,
    context: Context,
) -> Timed<Option<Step>> {
    for kind in kinds.take(MAX_TRIES) {
        let step = Step { n: signed(n), kind };
        match failed_conditions(std::slice::from_ref(&step), context)?[0] {
            None => return Ok(Some(step)),
            Some(condition) if condition == unlucky => {}
            Some(_) => break,
        }
    }
    Ok(None)
}

/// Returns the range in which to search for a base. The least quadratic non-residue of a prime n is far below its end.
pub fn small_numbers(n: &BigUint) -> std::ops::Range<i64> {
    2..n.bits().pow(2) as i64
}

/// Returns a Pocklington step for n, given a prime factor q > √n of n - 1. Returns `None` if n is composite or, very
/// improbably, if every candidate is unlucky.
pub fn pocklington(n: &BigUint, q: &BigUint, context: Context) -> Timed<Option<Step>> {
    let kinds = small_numbers(n).map(|base| StepKind::Pocklington { q: signed(q), base: base.into() });
    first_valid(n, kinds, Condition::PowerCoprime, context)
}

/// Returns a BLS15 step for n, given a prime factor q > √n of n + 1. Its Lucas parameters are ones that Primo's format
/// can express. Returns `None` if n is composite or, very improbably, if every candidate is unlucky.
pub fn bls15(n: &BigUint, q: &BigUint, context: Context) -> Timed<Option<Step>> {
    // V_((n+1)/2) is 0 modulo n when neither the Lucas parameter Q nor the discriminant P^2 - 4Q is a square.
    let is_suitable =
        |[p, lucas_q]: &[BigInt; 2]| [lucas_q.clone(), p * p - 4 * lucas_q].iter().all(|x| is_nonresidue(x, n));
    let parameters = small_numbers(n).map(|lucas_q| lucas_parameters(lucas_q.into())).filter(is_suitable);
    first_valid(n, parameters.map(|lucas| StepKind::Bls15 { q: signed(q), lucas }), Condition::CofactorTerm, context)
}

/// Returns whether x fits in an `i64` and the Jacobi symbol (x/n) is -1.
pub fn is_nonresidue(x: &BigInt, n: &BigUint) -> bool {
    i64::try_from(x).is_ok_and(|x| x != 0 && jacobi::of_small(x, n) == -1)
}
