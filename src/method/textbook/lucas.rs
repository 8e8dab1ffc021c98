//! The strong and the extra strong Lucas tests. With n + 1 = d 2^s, d odd, and parameters whose
//! discriminant D = P^2 - 4Q has (D/n) = -1, a prime n has U_d = 0, or V_(d 2^r) = 0 for an r < s.
//!
//! U is never computed: D U_d = 2 V_(d+1) - P V_d, and D is prime to n.
//!
//! For Q = 1 any coprime a + b = d serve as well as d + 1 and -1. With x a root of x^2 - P x + 1,
//! V_a ∓ V_b = (x^a ∓ x^b)(1 ∓ x^-d). If V_d = ±2, then x^d = ±1 modulo each prime of n, and the first factor
//! is a unit, or x^2 would be 1 modulo one of them. So V_a = ±V_b exactly when x^d = ±1, which is U_d = 0.

use crate::arith::jacobi;
use crate::arith::lucas::unit_term;
use crate::checkpoint::Digest;
use crate::modular::{Exponents, MAX_LANES, Mask, Natural, Ring, ladder, resumable_loop};
use crate::watch::{Context, Timed};

/// The first parameter whose discriminant has the symbol -1, or `None` if the search shows that n
/// is composite.
fn search(n: &[u64], discriminant: impl Fn(i64) -> i64, mut first: i64, context: Context) -> Timed<Option<i64>> {
    loop {
        let Some(parameter) = jacobi::first_not_residue(n, first, &discriminant, context)? else { return Ok(None) };
        match (jacobi::of_small(discriminant(parameter), n), n) {
            (-1, _) => return Ok(Some(parameter)),
            (_, &[word]) if discriminant(parameter).unsigned_abs().is_multiple_of(word) => first = parameter + 1,
            _ => return Ok(None),
        }
    }
}

/// Baillie's P for Q = 1: the least from 3 up.
#[inline(always)]
fn extra_strong_parameter(n: &[u64], context: Context) -> Timed<Option<u64>> {
    /// Up to P = 10, the symbol depends only on n modulo 8 × 3 × 5 × 7 × 11.
    const PERIOD: u64 = 9240;
    /// For each odd n in a period, P, or else the negative of that from which the search must go on.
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
        first => Ok(search(n, |p| p * p - 4, (-first).into(), context)?.map(i64::unsigned_abs)),
    }
}

/// The lanes that pass the extra strong test (Grantham, 2001), which has Q = 1: either U_d = 0 and
/// V_d = ±2, or V_(d 2^r) = 0 for an r < s - 1.
#[inline]
pub fn passes_extra_strong<R: Ring>(ring: &R, context: Context) -> Timed<Mask> {
    let mut parameters = [0; MAX_LANES];
    for (p, n) in parameters.iter_mut().zip(ring.moduli()) {
        *p = extra_strong_parameter(n, context)?.unwrap_or(0);
    }
    let (d, s) = Exponents::split_successors(&ring.moduli()[..ring.lanes()]);
    let (p, two) = (ring.small(&parameters), ring.double(&ring.one()));
    let [v, a, b] = match ring.checked_ladder(&parameters, &d, context).transpose()? {
        Some([v, next]) => [v, next, p],
        None => unit_term(ring, p, &d, context)?,
    };

    let mut passed = (ring.equal(&v, &two) & ring.equal(&a, &b))
        | (ring.equal(&v, &ring.negate(&two)) & ring.equal(&a, &ring.negate(&b)));
    let (zero, most) = (ring.zero(), s[..ring.lanes()].iter().copied().max().unwrap_or(0));
    resumable_loop(
        ring,
        (|| Digest::of("extra strong"), context),
        ([v], most),
        #[inline(always)]
        |[v], r| {
            let open = Mask::of(ring.lanes(), |lane| r + 1 < s[lane]) - passed;
            if !open.is_empty() {
                passed |= ring.equal(&v, &zero) & open;
            }
            if (open - passed).is_empty() { ([v], r) } else { ([ring.sub(&ring.square(&v), &two)], r + 1) }
        },
    )?;
    Ok(passed & Mask::of(ring.lanes(), |lane| parameters[lane] != 0))
}

/// The lanes that pass the strong test with Selfridge's parameters: the first D of 5, -7, 9, -11,
/// ..., with P = 1 and Q = (1 - D) / 4.
pub fn passes_strong<R: Ring>(ring: &R, context: Context) -> Timed<Mask> {
    let discriminant = |index: i64| if index % 2 == 0 { 2 * index + 1 } else { -2 * index - 1 };
    let mut parameters = [0; MAX_LANES];
    for (q, n) in parameters.iter_mut().zip(ring.moduli()) {
        *q = search(n, discriminant, 2, context)?.map_or(0, |index| (1 - discriminant(index)) / 4);
    }
    let size = ring.small(&parameters.map(i64::unsigned_abs));
    let q = ring.select(Mask::of(ring.lanes(), |lane| parameters[lane] < 0), &ring.negate(&size), &size);
    let (d, s) = Exponents::split_successors(ring.moduli());
    let [v, next, q_power] = ladder(ring, [&ring.one(), &q], &d, context)?;

    let mut passed = ring.equal(&ring.double(&next), &v);
    let most = s[..ring.lanes()].iter().copied().max().unwrap_or(0);
    resumable_loop(ring, (|| Digest::of("strong lucas"), context), ([v, q_power], most), |[v, q_power], r| {
        let open = Mask::of(ring.lanes(), |lane| r < s[lane]);
        passed |= ring.equal(&v, &ring.zero()) & open;
        if (open - passed).is_empty() {
            return ([v, q_power], r);
        }
        ([ring.sub(&ring.square(&v), &ring.double(&q_power)), ring.square(&q_power)], r + 1)
    })?;
    Ok(passed & Mask::of(ring.lanes(), |lane| parameters[lane] != 0))
}
