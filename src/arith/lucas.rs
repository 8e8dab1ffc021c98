//! Terms of the Lucas sequence V_0 = 2, V_1 = P, V_(k+1) = P V_k - Q V_(k-1), over any ring.
//!
//! This file chooses between the binary ladders of `modular` and the shorter Lucas chain of `chain`. In a function's
//! name, "unit" means Q = 1.

use num_bigint::BigUint;

use super::chain::Chain;
use crate::checkpoint::Digest;
use crate::modular;
use crate::modular::{Exponents, Natural, Ring, RingJob, ladder, resumable_loop, unit_ladder};
use crate::watch::{Context, Timed};

/// Returns V_k, V_a and V_b for Q = 1, where a and b have no common odd factor and k = a ± b. A chain ends with
/// k = a + b, and the ladder with a = k + 1 and b = 1.
#[inline]
pub fn unit_term<R: Ring>(ring: &R, p: R::Residue, k: &Exponents, context: Context) -> Timed<[R::Residue; 3]> {
    // A checkpoint must hold the ladder's state, which every backend can resume, so no chain is used with one.
    if const { R::IS_RESUMABLE }
        && ring.prefers_lucas_chains()
        && let Some(k) = k.single().filter(|_| context.state_store().is_none())
        && let Some(chain) = Chain::plan(&k, context)?
    {
        return chain.follow(ring, p, context);
    }
    unit_ladder(ring, &p, k, context).map(|[v, next]| [v, next, p])
}

/// Returns V_k for Q = 1, with one k per lane. The trailing zero bits that all the k share cost only one square each,
/// by V_2k = V_k^2 - 2.
pub fn unit_terms<R: Ring>(ring: &R, p: R::Residue, k: &[&BigUint], context: Context) -> Timed<R::Residue> {
    let (mut v, twos) = (p, k.iter().filter_map(|k| k.trailing_zeros()).min().unwrap_or(0));
    if k.iter().any(|k| k.bits() != twos + 1) {
        [v, ..] = unit_term(ring, v, &Exponents::new(&Vec::from_iter(k.iter().map(|&k| k >> twos))), context)?;
    }
    // The string "doubling" identifies this loop in checkpoint files, so it must not change.
    let (two, name) = (ring.subtrahend(&ring.double(&ring.one())), || Digest::of("doubling").and(&[twos]));
    let [v] = resumable_loop(ring, (name, context), ([v], twos), |[v], done| ([ring.square_sub(&v, &two)], done + 1))?;
    Ok(v)
}

/// A request for V_k(P, Q) modulo an odd n > 1.
pub struct Term<'a> {
    pub p: BigUint,
    pub q: BigUint,
    pub k: BigUint,
    pub n: &'a BigUint,
}

/// Returns the value of each term, in order.
pub fn terms(terms: &[Term], context: Context) -> Timed<Vec<BigUint>> {
    modular::run(&EvaluateLucasTerms, terms, context)
}

/// The `RingJob` that evaluates one `Term` in each lane.
struct EvaluateLucasTerms;

impl<'t> RingJob<Term<'t>> for EvaluateLucasTerms {
    type Output = BigUint;

    fn modulus<'a>(&'a self, term: &'a Term<'t>) -> &'a BigUint {
        term.n
    }

    fn run<R: Ring>(&self, ring: &R, terms: &[&Term], context: Context) -> Timed<Vec<BigUint>> {
        let (p, k) = (ring.residue(|lane| &terms[lane].p), Vec::from_iter(terms.iter().map(|term| &term.k)));
        if terms.iter().all(|term| term.q.bit_length() == 1) {
            return Ok(ring.values(&unit_terms(ring, p, &k, context)?));
        }
        let [v, ..] = ladder(ring, [&p, &ring.residue(|lane| &terms[lane].q)], &Exponents::new(&k), context)?;
        Ok(ring.values(&v))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ladders_follow_the_recurrence() {
        modular::on_every_backend(|| {
            for (digits, q, stride) in [(9, 1u32, 1), (9, 5, 1), (30, 1, 8), (70, 1, 1), (70, 0, 1), (150, 12, 4)] {
                let (n, p) = (BigUint::from(10u32).pow(digits) + 1u32, BigUint::from(7u32).pow(digits));
                let mut sequence = vec![BigUint::from(2u32), p.clone()];
                for k in 1..200 {
                    sequence.push((&p * &sequence[k] + (&n - q) * &sequence[k - 1]) % &n);
                }
                let term = |k: usize| Term { p: p.clone(), q: q.into(), k: k.into(), n: &n };
                let wanted: Vec<_> = (0..=200).step_by(stride).map(term).collect();
                let expected: Vec<_> = sequence.into_iter().step_by(stride).collect();
                assert_eq!(Context::untimed(|context| terms(&wanted, context)), expected);
            }
        });
    }
}
