//! The strong and the extra strong Lucas tests.
//!
//! Write n + 1 = d 2^s with d odd, and choose P and Q whose discriminant D = P^2 - 4Q has the Jacobi symbol (D/n) = -1.
//! If n is prime, the Lucas sequences U and V of P and Q have U_d = 0, or V_(d 2^r) = 0 for some r < s, modulo n.
//!
//! U is never computed. Since D U_d = 2 V_(d+1) - P V_d and D is coprime to n, U_d = 0 exactly when 2 V_(d+1) = P V_d.
//!
//! For Q = 1, any coprime a and b with a + b = d can take the place of d + 1 and -1, which allows a shorter Lucas
//! chain. Proof: let x be a root of x^2 - P x + 1. Then V_a ∓ V_b = (x^a ∓ x^b)(1 ∓ x^-d). If V_d = ±2, then x^d = ±1
//! modulo each prime factor of n, and the first factor is a unit, or else x^2 would be 1 modulo one of those primes. So
//! V_a = ±V_b exactly when x^d = ±1, which means U_d = 0.

use crate::arith::jacobi;
use crate::arith::lucas::unit_term;
use crate::checkpoint::Digest;
use crate::modular::{Exponents, MAX_LANES, Mask, Natural, Ring, ladder, resumable_loop};
use crate::watch::{Context, Timed};

/// Returns the least parameter from `first` on whose discriminant has the Jacobi symbol -1 modulo n. Returns `None` if
/// the search shows that n is composite: n is a square, or shares a factor with a discriminant that it does not divide.
fn find_parameter(
    n: &[u64],
    discriminant: impl Fn(i64) -> i64,
    mut first: i64,
    context: Context,
) -> Timed<Option<i64>> {
    loop {
        let Some(parameter) = jacobi::first_not_residue(n, first, &discriminant, context)? else { return Ok(None) };
        match (jacobi::of_small(discriminant(parameter), n), n) {
            (-1, _) => return Ok(Some(parameter)),
            (_, &[word]) if discriminant(parameter).unsigned_abs().is_multiple_of(word) => first = parameter + 1,
            _ => return Ok(None),
        }
    }
}

/// Returns Baillie's P for Q = 1, the least P >= 3 with (P^2 - 4 / n) = -1, or `None` if the search shows that n is
/// composite.
#[inline(always)]
fn extra_strong_parameter(n: &[u64], context: Context) -> Timed<Option<u64>> {
    /// Up to P = 10, the symbol depends only on n modulo 8 × 3 × 5 × 7 × 11.
    const PERIOD: u64 = 9240;
    /// For each odd residue of n, the entry is P if the table decides it. Otherwise it is minus the P at which the
    /// search must continue.
    static TABLE: [i8; PERIOD as usize / 2] = {
        let mut table = [0; PERIOD as usize / 2];
        let mut index = 0;
        while index < table.len() {
            let (n, mut p) = (2 * index as u64 + 1, 3);
            while p <= 10 && jacobi::of_words(p * p - 4, n) == 1 {
                p += 1;
            }
            table[index] = if p <= 10 && jacobi::of_words(p * p - 4, n) == -1 { p as i8 } else { -(p as i8) };
            index += 1;
        }
        table
    };
    match TABLE[n.remainder(PERIOD) as usize / 2] {
        p @ 0.. => Ok(Some(p.unsigned_abs().into())),
        first => Ok(find_parameter(n, |p| p * p - 4, (-first).into(), context)?.map(i64::unsigned_abs)),
    }
}

/// Returns the lanes whose modulus passes the extra strong test (Grantham, 2001), which has Q = 1: either U_d = 0 and
/// V_d = ±2, or V_(d 2^r) = 0 for some r < s - 1.
#[inline]
pub fn passes_extra_strong<R: Ring>(ring: &R, context: Context) -> Timed<Mask> {
    let mut parameters = [0; MAX_LANES];
    for (p, n) in parameters.iter_mut().zip(ring.moduli()) {
        *p = extra_strong_parameter(n, context)?.unwrap_or(0);
    }
    let (d, s) = Exponents::split_successors(&ring.moduli()[..ring.lanes()]);
    let (p, two) = (ring.small(&parameters), ring.double(&ring.one()));
    let [v, v_a, v_b] = match ring.checked_ladder(&parameters, &d, context).transpose()? {
        Some([v, next]) => [v, next, p],
        None => unit_term(ring, p, &d, context)?,
    };

    let mut passed = (ring.equal(&v, &two) & ring.equal(&v_a, &v_b))
        | (ring.equal(&v, &ring.negate(&two)) & ring.equal(&v_a, &ring.negate(&v_b)));
    let (zero, max_s) = (ring.zero(), s[..ring.lanes()].iter().copied().max().unwrap_or(0));
    resumable_loop(
        ring,
        (|| Digest::of("extra strong"), context),
        ([v], max_s),
        #[inline(always)]
        |[v], r| {
            let undecided = Mask::of(ring.lanes(), |lane| r + 1 < s[lane]) - passed;
            if !undecided.is_empty() {
                passed |= ring.equal(&v, &zero) & undecided;
            }
            if (undecided - passed).is_empty() { ([v], r) } else { ([ring.sub(&ring.square(&v), &two)], r + 1) }
        },
    )?;
    // A parameter of 0 marks a lane that the search for parameters proved composite.
    Ok(passed & Mask::of(ring.lanes(), |lane| parameters[lane] != 0))
}

/// Returns the lanes whose modulus passes the strong test with Selfridge's parameters: D is the first of 5, -7, 9, -11,
/// ... with (D/n) = -1, P = 1 and Q = (1 - D) / 4.
pub fn passes_strong<R: Ring>(ring: &R, context: Context) -> Timed<Mask> {
    let discriminant = |index: i64| if index % 2 == 0 { 2 * index + 1 } else { -2 * index - 1 };
    let mut parameters = [0; MAX_LANES];
    for (q, n) in parameters.iter_mut().zip(ring.moduli()) {
        *q = find_parameter(n, discriminant, 2, context)?.map_or(0, |index| (1 - discriminant(index)) / 4);
    }
    let abs_q = ring.small(&parameters.map(i64::unsigned_abs));
    let q = ring.select(Mask::of(ring.lanes(), |lane| parameters[lane] < 0), &ring.negate(&abs_q), &abs_q);
    let (d, s) = Exponents::split_successors(ring.moduli());
    let [v, next, q_power] = ladder(ring, [&ring.one(), &q], &d, context)?;

    let mut passed = ring.equal(&ring.double(&next), &v);
    let max_s = s[..ring.lanes()].iter().copied().max().unwrap_or(0);
    resumable_loop(ring, (|| Digest::of("strong lucas"), context), ([v, q_power], max_s), |[v, q_power], r| {
        let undecided = Mask::of(ring.lanes(), |lane| r < s[lane]);
        passed |= ring.equal(&v, &ring.zero()) & undecided;
        if (undecided - passed).is_empty() {
            return ([v, q_power], r);
        }
        ([ring.sub(&ring.square(&v), &ring.double(&q_power)), ring.square(&q_power)], r + 1)
    })?;
    // A parameter of 0 marks a lane that the search for parameters proved composite.
    Ok(passed & Mask::of(ring.lanes(), |lane| parameters[lane] != 0))
}
