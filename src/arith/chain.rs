//! Computes one term V_k of a Lucas sequence with Q = 1 by a Lucas chain (Montgomery, 1992). A chain takes about 1.7
//! products per bit of k, where the binary ladder takes 2. `lucas` chooses between them.
//!
//! The state is V_a, V_b and V_(a-b), and each product is V_(a+b) = V_a V_b - V_(a-b). In the first phase, which covers
//! half the bits of k, a and b are consecutive Fibonacci numbers, the fastest growth possible. The second phase
//! maintains k = d a + e b while a binary gcd reduces d and e to 1. No step gives a and b a common odd factor, and
//! `lucas::unit_term` promises that to its callers.

use std::mem::{replace, swap};

use num_bigint::BigUint;
use num_traits::CheckedSub;

use super::euclid::are_coprime;
use crate::modular::{Natural, Ring, SharedFactor, long};
use crate::tuning;
use crate::watch::{Context, Timed};

/// The bits gained per Fibonacci step: log2 of the golden ratio, rounded up.
const BITS_PER_FIBONACCI: f64 = 0.694_242;

/// d starts about this many bits longer than e. Each bit doubles the number of pairs (d, e) that can be tried in the
/// search for a coprime one.
const LEAD_BITS: u64 = 10;

/// The plan of a chain to k = d F_(j+1) + e F_j, where d and e are positive and coprime, and F is the Fibonacci
/// sequence.
pub struct Chain {
    j: u64,
    d: BigUint,
    e: BigUint,
    /// The bit length of k, for reporting progress.
    bits: u64,
}

impl Chain {
    /// Plans a chain to V_k. Returns `None` if k is too small or, rarely, if no pair (d, e) is coprime.
    pub fn plan(k: &BigUint, context: Context) -> Timed<Option<Self>> {
        let Some(bits_without_lead) = k.bits().checked_sub(LEAD_BITS) else { return Ok(None) };
        // For odd j, Cassini's identity makes F_j its own inverse modulo F_(j+1).
        let j = (bits_without_lead as f64 / 2.0 / BITS_PER_FIBONACCI) as u64 | 1;
        let [b, lucas] = long::fibonacci_and_lucas_timed(j, context)?;
        // F_(j+1) = (F_j + L_j) / 2.
        let a = (lucas + &b) >> 1u32;
        // Solve k = d a + e b for the least e, and then step to other solutions until d and e are coprime.
        let mut e = long::remainder_timed(
            &long::product_timed(&long::remainder_timed(k, &a, context)?, &b, context)?,
            &a,
            context,
        )?;
        let multiple_of_a = k.checked_sub(&long::product_timed(&e, &b, context)?);
        let mut next_d = multiple_of_a
            .map(|multiple| long::div_rem_timed(&multiple, &a, context))
            .transpose()?
            .map(|(quotient, _)| quotient);
        while let Some(d) = next_d {
            if d.bits() > 0 && e.bits() > 0 && are_coprime(&d, &e, context)? {
                return Ok(Some(Self { j, d, e, bits: k.bits() }));
            }
            (next_d, e) = (d.checked_sub(&b), e + &a);
        }
        Ok(None)
    }

    /// Evaluates the chain for the sequence with V_1 = `p`. Returns V_k, V_a and V_b for the final a and b, whose sum
    /// is k.
    pub fn follow<R: Ring>(self, ring: &R, p: R::Residue, context: Context) -> Timed<[R::Residue; 3]> {
        let Self { j, mut d, mut e, bits } = self;
        let [mut a, mut b, mut difference] = [p.clone(), p, ring.double(&ring.one())].map(SharedFactor::from);
        let (two, mut done) = (ring.subtrahend(&difference.value), 0);
        let sum = |a: &SharedFactor<_>, b: &SharedFactor<_>, difference: &SharedFactor<_>| {
            SharedFactor::from(ring.mul_sub_shared(a, b, &ring.subtrahend(&difference.value)))
        };
        let mut report_progress = |now: u64| {
            // `report_steps` does not check the deadline for a short chain, which is still slow if the modulus is
            // large.
            long::check_context_if_large(ring.moduli()[0].bit_length(), context)?;
            context.report_steps(replace(&mut done, now), now, bits)
        };
        for step in 1..j {
            (a, b, difference) = (sum(&a, &b, &difference), a, b);
            report_progress((step as f64 * BITS_PER_FIBONACCI) as u64)?;
        }
        while d != e {
            if d < e {
                swap(&mut d, &mut e);
                swap(&mut a, &mut b);
            }
            // Estimate d / e from the leading bits. Subtract if the two are close, and otherwise halve one of them.
            let shift = d.bits().saturating_sub(64);
            let ratio = d.word_at(shift) / e.word_at(shift).max(1);
            if ratio < if e.bit(0) { tuning::CHAIN_HALVES_LARGER_FROM } else { tuning::CHAIN_HALVES_SMALLER_FROM } {
                d -= &e;
                (b, difference) = (sum(&a, &b, &difference), b);
            } else {
                if !e.bit(0) {
                    swap(&mut d, &mut e);
                    swap(&mut a, &mut b);
                }
                if d.bit(0) {
                    d -= &e;
                    b = sum(&a, &b, &difference);
                } else {
                    difference = sum(&a, &difference, &b);
                }
                d >>= 1;
                a = ring.mul_sub_shared(&a, &a, &two).into();
            }
            report_progress(bits - (d.bits() + e.bits()) / 2)?;
        }
        Ok([sum(&a, &b, &difference), a, b].map(|term| term.value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::lucas::{Term, terms};
    use crate::modular::{on_every_backend, ring_of_words};
    use crate::random::Random;
    use crate::tests::lucas_terms;

    /// Modulo a square, V_k may be ±2 while U_k is not 0.
    #[test]
    fn the_last_two_terms_tell_exactly_when_u_is_zero() {
        let (mut random, mut seen) = (Random::new(Some(1), 0), [[0; 2]; 2]);
        for round in 0..3000u64 {
            // The root's order is 5 modulo 11, 55 modulo 121, 14 modulo 13, and 182 modulo 169.
            let (n, order) = [(121u64, 5u32), (169, 7), (11 * 13, 35), ((1 << 61) - 1, 1)][round as usize % 4];
            let k = (random.bits(12 + round % 200) | BigUint::from(0x801u32)) * order;
            let Some(chain) = Chain::plan(&k, Context::NONE).unwrap() else { panic!("no chain for {k}") };
            let (word, n) = ([n], BigUint::from(n));
            let moduli = [&word[..]; _];
            let (ring, [u, v, _]) = (ring_of_words(&moduli), lucas_terms(3, &k, &n));
            let found = chain.follow(&ring, ring.small(&[3; 4]), Context::NONE).unwrap();
            let [term, a, b] = found.map(|x| ring.values(&x).swap_remove(0));
            assert_eq!(term, v, "{k}");
            for (sign, (two, b)) in [(2u32.into(), b.clone()), (&n - 2u32, (&n - b) % &n)].into_iter().enumerate() {
                if v == two {
                    assert_eq!(a == b, u.bits() == 0, "{k} modulo {n}");
                    seen[sign][usize::from(a == b)] += 1;
                }
            }
        }
        assert!(seen.as_flattened().iter().all(|&count| count > 10), "{seen:?}");
    }

    /// With a primorial as k, most pairs (d, e) share a factor. A Fibonacci number leaves little for the second phase.
    #[test]
    fn chains_on_fft_rings_compute_the_right_terms() {
        let mut random = Random::new(Some(2), 0);
        let primorial = crate::arith::sieve::primes_up_to(200).into_iter().skip(1).map(BigUint::from).product();
        let [fibonacci, _] = long::fibonacci_and_lucas_timed(401, Context::NONE).unwrap();
        let indexes = [random.bits(300), primorial, fibonacci, (BigUint::ONE << 200) + 1u32, 1025u32.into()];
        for n in [random.bits(8000) | BigUint::ONE, (BigUint::from(3u32) << 2500) + 1u32] {
            for k in &indexes {
                let [_, expected, _] = lucas_terms(5, k, &n);
                let term = || Term { p: 5u32.into(), q: BigUint::ONE, k: k.clone(), n: &n };
                on_every_backend(|| assert!(terms(&[term()], Context::NONE).unwrap()[0] == expected, "{k}"));
            }
        }
    }
}
