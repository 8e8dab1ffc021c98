//! The second phase of ECPP: builds a curve with the order that the descent chose for a link.
//!
//! A curve is given as in Primo's certificates, by A, B and an abscissa T, so that its point needs no square root. With
//! L = T^3 + A T + B, these denote y^2 = x^3 + A x + B itself if L is a square modulo N, and its quadratic twist
//! otherwise.
//!
//! `CurveJob` usually finds the curve only up to that twist. `resolve_twists` then chooses between the two, for many
//! links at once.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::link::{ComplexMultiplication, CurveState, Link, LinkGroup};
use super::tower;
use super::traces::traces;
use crate::arith::euclid::Cornacchia;
use crate::arith::{jacobi, residue, signed};
use crate::certificate::{Curve, failed_conditions};
use crate::modular;
use crate::watch::{Context, Timed};
use crate::workers::RemoteJob;

/// The limit on a search in which each try succeeds with probability at least 1/3 if N is prime.
const MAX_TRIES: u32 = 256;

/// The job of building the curve of a link, possibly only up to a twist. The answer is `CurveState::Missing` if that
/// fails, as when N turns out to be composite.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct CurveJob(pub Link);

impl RemoteJob for CurveJob {
    type Answer = CurveState;

    fn run(&self, context: Context) -> Timed<CurveState> {
        let Link { n, group: LinkGroup::Curve(multiplication), .. } = &self.0 else { return Ok(CurveState::Missing) };
        if multiplication.discriminant.abs_d <= 4 {
            return Ok(
                with_extra_twists(&self.0, multiplication, context)?.map_or(CurveState::Missing, CurveState::Final)
            );
        }
        let j = tower::j_invariant(multiplication, n, context)?;
        Ok(j.and_then(|j| with_invariant(&signed(&j), 1, n)).map_or(CurveState::Missing, CurveState::UpToTwist))
    }

    fn accepts(&self, curve_state: &CurveState) -> bool {
        *curve_state != CurveState::Missing
    }
}

/// Returns the curve with invariant j modulo n if `symbol` is 1, and its quadratic twist if `symbol` is -1.
fn with_invariant(j: &BigInt, symbol: i8, n: &BigUint) -> Option<Curve> {
    Some(Curve::Invariant { j: j.clone(), t: abscissa(&Curve::coefficients_of(j), symbol, n)? })
}

/// Returns a T for which L = T^3 + A T + B has the given Jacobi symbol modulo n.
///
/// On curves with tiny A and B, the points of small order have a tiny T. They prove nothing, so the search starts
/// beyond them.
fn abscissa([a, b]: &[BigInt; 2], symbol: i8, n: &BigUint) -> Option<BigInt> {
    let has_symbol = |t: &BigInt| jacobi::of(&residue(&((t * t + a) * t + b), n), n) == symbol;
    (1000..1000 + MAX_TRIES).map(BigInt::from).find(has_symbol)
}

/// Returns the curve of a link with D = -3 or D = -4, which have six and four twists rather than two.
///
/// For D = -3 the curves are y^2 = x^3 + c, and for D = -4 they are y^2 = x^3 + c x. With w = 6 or 4 units, the trace
/// for c is congruent modulo n to the trace for c = 1 times c^((n-1)/w).
fn with_extra_twists(link: &Link, multiplication: &ComplexMultiplication, context: Context) -> Timed<Option<Curve>> {
    let (n, abs_d) = (&link.n, multiplication.discriminant.abs_d);
    // Identify the trace for c = 1: y^2 = x^3 + 1 has a point of order 6, and the trace of y^2 = x^3 + x is 2 modulo 8
    // (Gauss).
    let is_base_trace = |t: &BigInt| {
        if abs_d == 3 { (signed(n) + 1u32 - t).is_multiple_of(&6.into()) } else { t.mod_floor(&8.into()) == 2.into() }
    };
    let abs_traces = traces(&Cornacchia::new(n), abs_d, &multiplication.roots[0]);
    let Some(base_trace) = abs_traces.iter().flat_map(|t| [signed(t), -signed(t)]).find(is_base_trace) else {
        return Ok(None);
    };

    let (exponent, wanted) =
        ((n - 1u32) / (2 * abs_traces.len()), [link.trace(), -link.trace()].map(|t| residue(&t, n)));
    for c in (1..MAX_TRIES).map(BigUint::from) {
        let power = modular::powers(&[[&c, &exponent, n]], context)?.remove(0);
        let trace = residue(&(&base_trace * signed(&power)), n);
        if let Some(index) = wanted.iter().position(|wanted| *wanted == trace) {
            let [a, b] = if abs_d == 3 { [BigInt::ZERO, signed(&c)] } else { [signed(&c), BigInt::ZERO] };
            return Ok(abscissa(&[a.clone(), b.clone()], [1, -1][index], n).map(|t| Curve::Twisted { a, b, t }));
        }
    }
    Ok(None)
}

/// Runs the verifier on the curve of each link, and switches to the quadratic twist where the curve fails. Every link
/// must have a curve. The twist is not checked here, because the whole proof is verified at the end.
pub fn resolve_twists(links: &mut [&mut Link], context: Context) -> Timed<()> {
    let steps: Vec<_> = links.iter().filter_map(|link| link.step()).collect();
    for (link, failure) in links.iter_mut().zip(failed_conditions(&steps, context)?) {
        if let CurveState::UpToTwist(curve) = &link.curve_state {
            let twist = match (curve, failure) {
                (Curve::Invariant { j, .. }, Some(_)) => with_invariant(j, -1, &link.n),
                _ => None,
            };
            link.curve_state = CurveState::Final(twist.unwrap_or_else(|| curve.clone()));
        }
    }
    Ok(())
}
