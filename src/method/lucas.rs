//! The strong and the extra strong Lucas tests. With n + 1 = d 2^s, d odd, and parameters whose
//! discriminant D = P^2 - 4Q has (D/n) = -1, a prime n has U_d = 0, or V_(d 2^r) = 0 for an r < s.
//!
//! U is never computed: D U_d = 2 V_(d+1) - P V_d, and D is prime to n.

use std::borrow::Borrow;

use num_bigint::BigUint;

use crate::arith::lucas::{ladder, unit_ladder};
use crate::arith::{jacobi, residue};
use crate::modular::{self, Job, MAX_LANES, Mask, Natural, Ring, Splits};
use crate::watch::{Clock, Timed};

/// The first parameter whose discriminant has the symbol -1, or `None` if the search shows that n
/// is composite. It has no cap: some primes need thousands of tries, and only squares need all.
fn search<N: Natural>(n: &N, discriminant: impl Fn(i64) -> i64, first: i64) -> Option<i64> {
    /// By this many tries a square is likely enough to be worth a root.
    const TRIES_BEFORE_ROOT: i64 = 12;
    for parameter in first.. {
        let d = discriminant(parameter);
        match jacobi::of_small(d, n) {
            -1 => return Some(parameter),
            0 if n.bit_length() > 64 || !d.unsigned_abs().is_multiple_of(n.limb(0)) => break,
            _ if parameter == first + TRIES_BEFORE_ROOT && n.is_square() => break,
            _ => {}
        }
    }
    None
}

/// Baillie's P for Q = 1: the least from 3 up.
#[inline(always)]
fn extra_strong_parameter<N: Natural>(n: &N) -> Option<u64> {
    /// Up to P = 10, the symbol depends only on n modulo 8 × 3 × 5 × 7 × 11.
    const PERIOD: u64 = 9240;
    /// For each odd n in a period, P, or 0 if the search must go on.
    static TABLE: [u8; PERIOD as usize / 2] = {
        let mut table = [0; PERIOD as usize / 2];
        let mut index = 0;
        while index < table.len() {
            let (n, mut p) = (2 * index as u64 + 1, 3);
            while p <= 10 && jacobi::of_words(p * p - 4, n) == 1 {
                p += 1;
            }
            if p <= 10 && jacobi::of_words(p * p - 4, n) == -1 {
                table[index] = p as u8;
            }
            index += 1;
        }
        table
    };
    match TABLE[n.remainder(PERIOD) as usize / 2] {
        0 => search(n, |p| p * p - 4, 3).map(i64::unsigned_abs),
        p => Some(p.into()),
    }
}

/// The lanes that pass the extra strong test (Grantham, 2001), which has Q = 1: either U_d = 0 and
/// V_d = ±2, or V_(d 2^r) = 0 for an r < s - 1.
#[inline(always)]
pub fn passes_extra_strong<R: Ring, N: Natural>(ring: &R, moduli: &[impl Borrow<N>], clock: Clock) -> Timed<Mask> {
    let mut parameters = [0; MAX_LANES];
    for (p, n) in parameters.iter_mut().zip(&moduli[..R::LANES]) {
        *p = extra_strong_parameter(n.borrow()).unwrap_or(0);
    }
    let Splits { odd_parts: d, twos: s } = Splits::new::<R, N>(moduli, N::split_successor);
    let (p, two) = (ring.small(&parameters[..R::LANES]), ring.double(&ring.one()));
    let [mut v, next] = unit_ladder(ring, &p, &d, clock)?;

    let mut passed = (ring.equal(&v, &two) & ring.equal(&next, &p))
        | (ring.equal(&v, &ring.negate(&two)) & ring.equal(&next, &ring.negate(&p)));
    let (zero, minus_two) = (ring.zero(), ring.subtrahend(&two));
    for r in 0.. {
        let open = Mask::of(R::LANES, |lane| r + 1 < s[lane]) - passed;
        if open.is_empty() {
            break;
        }
        passed |= ring.equal(&v, &zero) & open;
        v = ring.square_sub(&v, &minus_two);
        clock.at_step(r, s[0])?;
    }
    Ok(passed & Mask::of(R::LANES, |lane| parameters[lane] != 0))
}

/// Whether each odd n > 3 passes the strong test with Selfridge's parameters: the first D of
/// 5, -7, 9, -11, ..., with P = 1 and Q = (1 - D) / 4.
pub fn pass_strong(numbers: &[&BigUint], clock: Clock) -> Timed<Vec<bool>> {
    modular::run(&Selfridge, numbers, clock)
}

struct Selfridge;

impl<'n> Job<&'n BigUint> for Selfridge {
    type Output = bool;

    fn modulus<'a>(&'a self, n: &'a &'n BigUint) -> &'a BigUint {
        n
    }

    fn run<R: Ring>(&self, ring: &R, moduli: &[&&BigUint], clock: Clock) -> Timed<Vec<bool>> {
        let moduli: Vec<&BigUint> = moduli.iter().map(|n| **n).collect();
        let discriminant = |index: i64| if index % 2 == 0 { 2 * index + 1 } else { -2 * index - 1 };
        let q_of =
            |n: &&BigUint| search(*n, discriminant, 2).map(|index| residue(&((1 - discriminant(index)) / 4).into(), n));
        let parameters: Vec<_> = moduli.iter().map(q_of).collect();
        let q = ring.residue(|lane| parameters[lane].as_ref().unwrap_or(moduli[lane]));
        let Splits { odd_parts: d, twos: s } = Splits::new::<R, BigUint>(&moduli, BigUint::split_successor);
        let [mut v, next, mut q_power] = ladder(ring, [&ring.one(), &q], &d, clock)?;

        let mut passed = ring.equal(&ring.double(&next), &v);
        for r in 0.. {
            let open = Mask::of(R::LANES, |lane| r < s[lane]) - passed;
            if open.is_empty() {
                break;
            }
            passed |= ring.equal(&v, &ring.zero()) & open;
            v = ring.sub(&ring.square(&v), &ring.double(&q_power));
            q_power = ring.square(&q_power);
            clock.at_step(r, s[0])?;
        }
        Ok((0..R::LANES).map(|lane| passed.has(lane) && parameters[lane].is_some()).collect())
    }
}
