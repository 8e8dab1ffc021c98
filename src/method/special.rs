//! Numbers k 2^m ± 1 with k < 2^m, for which a proof costs no more than a test.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::bases::{Round, Trial};
use super::{Outcome, Test, Verdict, solovay_strassen};
use crate::arith::jacobi;
use crate::arith::lucas::{self, Term};
use crate::modular::Natural;
use crate::watch::{Clock, Timed};

/// Whether the odd n is k 2^m + 1 with k < 2^m.
pub fn is_proth(n: &BigUint) -> bool {
    !n.bit(1) && (2..n.bits().div_ceil(2)).all(|bit| !n.bit(bit))
}

/// Whether n is k 2^m - 1 with k < 2^m.
pub fn is_riesel(n: &BigUint) -> bool {
    2 * n.trailing_ones() >= n.bits()
}

/// Proth's theorem: if (a/n) = -1, then n is prime exactly when a^((n-1)/2) = -1. A square has no
/// such base, and gets no outcome.
pub fn proth(numbers: &[&BigUint], clock: Clock) -> Timed<Vec<Option<Outcome>>> {
    let base_for = |n: &BigUint| (!n.is_square()).then(|| (3..).find(|&a| jacobi::of_small(a, n) != 1)).flatten();
    let bases: Vec<_> = numbers.iter().map(|n| base_for(n)).collect();
    let trial = |(&n, base): (_, &Option<i64>)| Some(Trial { n, base: (*base)?.unsigned_abs().into() });
    let trials: Vec<_> = numbers.iter().zip(&bases).filter_map(trial).collect();
    let mut outcomes = solovay_strassen::rounds(&trials, clock)?.into_iter().map(|round| match round {
        Round::Failed(evidence) => Outcome::composite(Test::Proth, evidence),
        _ => Outcome::new(Verdict::Prime, Test::Proth),
    });
    Ok(bases.iter().map(|base| base.and_then(|_| outcomes.next())).collect())
}

/// Riesel's theorem, with Rödseth's choice of P: if (P-2 / n) = 1 and (P+2 / n) = -1, then n is
/// prime exactly when V_((n+1)/4)(P, 1) = 0. That is V_k, squared less 2 for m - 2 times. With
/// k = 1 and P = 4 it is the Lucas-Lehmer test.
pub fn riesel(numbers: &[&BigUint], clock: Clock) -> Timed<Vec<Outcome>> {
    // n is 3 modulo 4, so it is no square, and the symbols cannot all be 1.
    let suits = |p: i64, n: &BigUint| jacobi::of_small(p - 2, n) == 1 && jacobi::of_small(p + 2, n) == -1;
    let term = |&n| {
        let p = (4..i64::MAX).find(|&p| suits(p, n)).unwrap_or_default();
        Term { p: p.unsigned_abs().into(), q: BigUint::one(), k: (n + 1u32) >> 2u32, n }
    };
    let outcome = |(n, v): (&&BigUint, BigUint)| {
        let test = if n.trailing_ones() == n.bits() { Test::LucasLehmer } else { Test::LucasLehmerRiesel };
        Outcome::new(if v.is_zero() { Verdict::Prime } else { Verdict::Composite }, test)
    };
    let values = lucas::terms(&numbers.iter().map(term).collect::<Vec<_>>(), clock)?;
    Ok(numbers.iter().zip(values).map(outcome).collect())
}

/// For n = 2^m - 1 with m composite, the divisor 2^d - 1 that the least prime d in m gives.
pub fn mersenne_divisor(n: &BigUint) -> Option<BigUint> {
    let m = Some(n.bits()).filter(|&m| n.trailing_ones() == m)?;
    (2..=m.isqrt()).find(|d| m % d == 0).map(|d| (BigUint::one() << d) - 1u32)
}
