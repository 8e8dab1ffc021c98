//! Roots: of perfect powers, and square roots modulo a probable prime.

use num_bigint::BigUint;
use num_traits::One;

use super::lucas::{self, Term};
use super::{difference, euclid, jacobi, sieve};
use crate::modular::{self, Natural};
use crate::watch::{Clock, Timed};

/// The m and the least e > 1 with n = m^e, if there are any, given that m >= 2^`least_bits` > 1.
pub fn perfect_power(n: &BigUint, least_bits: u32, clock: Clock) -> Timed<Option<(BigUint, u32)>> {
    for exponent in sieve::primes_up_to((n.bits() / u64::from(least_bits)) as u32) {
        clock.check()?;
        if n.bits() > 1024 && !may_be_power(n, exponent.into()) {
            continue;
        }
        let root = n.nth_root(exponent);
        if root.pow(exponent) == *n {
            return Ok(Some((root, exponent)));
        }
    }
    Ok(None)
}

/// Modulo a prime q that is 1 more than a multiple of e, only one number in e is such a power.
fn may_be_power(n: &BigUint, e: u64) -> bool {
    let primes = (2 * e + 1..).step_by(2 * e as usize).filter(|&q| (3..=q.isqrt()).all(|d| q % d != 0));
    let is_power = |q: u64| BigUint::from(n.remainder(q)).modpow(&(q / e).into(), &q.into()).bits() <= 1;
    primes.take(1 + 24 / e.ilog2() as usize).all(is_power)
}

/// A square root of each of the `squares`, which are residues other than 0 modulo the odd prime n.
/// `None` if one has no root, which for true squares shows that n is not prime after all.
pub fn square_roots(squares: &[BigUint], n: &BigUint, clock: Clock) -> Timed<Option<Vec<BigUint>>> {
    let powers = |bases: &[BigUint], exponent: BigUint| {
        modular::powers(&bases.iter().map(|base| [base, &exponent, n]).collect::<Vec<_>>(), clock)
    };
    let roots = match n.limb(0) % 8 {
        3 | 7 => Some(powers(squares, (n + 1u32) >> 2u32)?),
        // Atkin: with b = (2a)^((n-5)/8), i = 2a b^2 is a root of -1, and a b (i - 1) one of a.
        5 => {
            let doubles: Vec<_> = squares.iter().map(|a| a << 1u32).collect();
            let root = |(a, b): (&BigUint, BigUint)| {
                let ab = a * &b % n;
                difference(&((&ab * b) << 1u32), &BigUint::one(), n) * ab % n
            };
            Some(squares.iter().zip(powers(&doubles, n >> 3u32)?).map(root).collect())
        }
        _ => by_lucas_sequence(squares, n, clock)?,
    };
    Ok(roots.filter(|roots: &Vec<BigUint>| roots.iter().zip(squares).all(|(root, a)| root * root % n == *a)))
}

/// Müller: if a t^2 - 4 is no square, V_((n-1)/4)(a t^2 - 2, 1) is a root of a t^2. Unlike the
/// method of Tonelli and Shanks, it is no slower when n - 1 is divisible by a high power of 2.
fn by_lucas_sequence(squares: &[BigUint], n: &BigUint, clock: Clock) -> Timed<Option<Vec<BigUint>>> {
    let (mut terms, mut scales) = (Vec::new(), Vec::new());
    for a in squares {
        let shifted = |t: u64, by: u32| difference(&(a * t * t), &by.into(), n);
        // Under the Riemann hypothesis the least non-residue of a prime is well below this.
        let Some(t) = (1..n.bits().pow(2) + 100).find(|&t| jacobi::of(&shifted(t, 4), n) == -1) else {
            return Ok(None);
        };
        terms.push(Term { p: shifted(t, 2), q: BigUint::one(), k: n >> 2u32, n });
        scales.push(euclid::inverse(&t.into(), n));
    }
    Ok(lucas::terms(&terms, clock)?.into_iter().zip(scales).map(|(v, scale)| Some(v * scale? % n)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_are_found_modulo_primes_of_every_class() {
        let two = BigUint::from(2u32);
        for p in [two.pow(127) - 1u32, two.pow(255) - 19u32, two.pow(189) * 3u32 + 1u32, 1_000_003u32.into()] {
            let squares: Vec<_> = (2..40u32).map(|x| BigUint::from(x).pow(86) % &p).collect();
            let roots = Clock::untimed(|clock| square_roots(&squares, &p, clock)).unwrap();
            for (root, x) in roots.iter().zip(2u32..) {
                let expected = BigUint::from(x).pow(43) % &p;
                assert!(*root == expected || root + expected == p);
            }
            let nonresidue = (2u32..).map(BigUint::from).find(|a| !a.modpow(&(&p >> 1u32), &p).is_one()).unwrap();
            assert_eq!(Clock::untimed(|clock| square_roots(&[nonresidue], &p, clock)), None);
        }
    }

    #[test]
    fn perfect_powers_are_told_from_their_neighbours() {
        let of = |n: BigUint| Clock::untimed(|clock| perfect_power(&n, 1, clock));
        assert_eq!(of(BigUint::from(2u32).pow(61)), Some((2u32.into(), 61)));
        assert_eq!(of(BigUint::from(1009u32).pow(15)), Some((BigUint::from(1009u32).pow(5), 3)));
        assert_eq!(of(BigUint::from(1009u32).pow(15) + 1u32), None);
    }
}
