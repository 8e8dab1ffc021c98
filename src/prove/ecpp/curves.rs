//! The curve of a link, in Primo's compressed form, which needs no square root for its point.
//!
//! With L = T^3 + A T + B, that form is y^2 = x^3 + A x + B itself if L is a square, and its
//! quadratic twist if not.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::link::{Built, Link, Multiplication, Source};
use super::tower;
use super::traces::traces;
use crate::arith::euclid::Cornacchia;
use crate::arith::{jacobi, residue, signed};
use crate::certificate::{Curve, failed_conditions};
use crate::modular;
use crate::watch::{Clock, Timed};
use crate::workers::RemoteJob;

/// Tries of a search that succeeds each time with chance at least 1/3, if N is prime.
const MAX_TRIES: u32 = 256;

/// The curve of a link, perhaps only up to a twist. `Built::No` if N turns out to be composite.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Draft(pub Link);

impl RemoteJob for Draft {
    type Answer = Built;

    fn run(&self, clock: Clock) -> Timed<Built> {
        let Link { n, source: Source::Curve(multiplication), .. } = &self.0 else { return Ok(Built::No) };
        if multiplication.discriminant.size <= 4 {
            return Ok(with_extra_twists(&self.0, multiplication, clock)?.map_or(Built::No, Built::Yes));
        }
        let j = tower::j_invariant(multiplication, n, clock)?;
        Ok(j.and_then(|j| with_invariant(&signed(&j), 1, n)).map_or(Built::No, Built::UpToTwist))
    }

    fn accepts(&self, built: &Built) -> bool {
        *built != Built::No
    }
}

fn with_invariant(j: &BigInt, symbol: i8, n: &BigUint) -> Option<Curve> {
    Some(Curve::Invariant { j: j.clone(), t: abscissa(&Curve::coefficients_of(j), symbol, n)? })
}

/// A T whose L has this Jacobi symbol. Points of small order, which prove nothing, have a tiny T on
/// the curves with tiny A and B, so the search starts past them.
fn abscissa([a, b]: &[BigInt; 2], symbol: i8, n: &BigUint) -> Option<BigInt> {
    let has_symbol = |t: &BigInt| jacobi::of(&residue(&((t * t + a) * t + b), n), n) == symbol;
    (1000..1000 + MAX_TRIES).map(BigInt::from).find(has_symbol)
}

/// For D = -3 the curves are y^2 = x^3 + c, and for D = -4 they are y^2 = x^3 + c x. With w = 6 or
/// 4 units, the trace for c is that for c = 1 times c^((n-1)/w), modulo n.
fn with_extra_twists(link: &Link, multiplication: &Multiplication, clock: Clock) -> Timed<Option<Curve>> {
    let (n, size) = (&link.n, multiplication.discriminant.size);
    // y^2 = x^3 + 1 has a point of order 6. The trace of y^2 = x^3 + x is 2 modulo 8 (Gauss).
    let is_first = |t: &BigInt| {
        if size == 3 { (signed(n) + 1u32 - t).is_multiple_of(&6.into()) } else { t.mod_floor(&8.into()) == 2.into() }
    };
    let sizes = traces(&Cornacchia::new(n), size, &multiplication.roots[0]);
    let Some(first) = sizes.iter().flat_map(|t| [signed(t), -signed(t)]).find(is_first) else { return Ok(None) };

    let (exponent, wanted) = ((n - 1u32) / (2 * sizes.len()), [link.trace(), -link.trace()].map(|t| residue(&t, n)));
    for c in (1..MAX_TRIES).map(BigUint::from) {
        let power = modular::powers(&[[&c, &exponent, n]], clock)?.remove(0);
        let trace = residue(&(&first * signed(&power)), n);
        if let Some(place) = wanted.iter().position(|wanted| *wanted == trace) {
            let [a, b] = if size == 3 { [BigInt::ZERO, signed(&c)] } else { [signed(&c), BigInt::ZERO] };
            return Ok(abscissa(&[a.clone(), b.clone()], [1, -1][place], n).map(|t| Curve::Twisted { a, b, t }));
        }
    }
    Ok(None)
}

/// Tries the curve of each link, and takes the twist where it fails. The twist is not tried in turn:
/// the whole proof is verified in the end.
pub fn settle_twists(links: &mut [&mut Link], clock: Clock) -> Timed<()> {
    let steps: Vec<_> = links.iter().filter_map(|link| link.step()).collect();
    for (link, failure) in links.iter_mut().zip(failed_conditions(&steps, clock)?) {
        if let Built::UpToTwist(curve) = &link.built {
            let twist = match (curve, failure) {
                (Curve::Invariant { j, .. }, Some(_)) => with_invariant(j, -1, &link.n),
                _ => None,
            };
            link.built = Built::Yes(twist.unwrap_or_else(|| curve.clone()));
        }
    }
    Ok(())
}
