//! Two kinds of root: integer roots of perfect powers, for factoring and the tests, and square roots modulo a
//! probable prime, for elliptic-curve proofs.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::lucas::{self, Term};
use super::{difference, euclid, jacobi, sieve};
use crate::modular;
use crate::modular::{Natural, long};
use crate::watch::{Context, Timed};

/// Above this size an integer root is costly enough that [`may_be_power`] first tries to rule out each exponent.
const RESIDUE_FILTER_ABOVE_BITS: u64 = 1024;

/// Returns (m, e) with n = m^e and the least e > 1, or `None` if n is not a perfect power. The caller guarantees
/// that any such m is at least 2^`least_bits` > 1, which limits the exponents to try.
pub fn perfect_power(n: &BigUint, least_bits: u32, context: Context) -> Timed<Option<(BigUint, u32)>> {
    for exponent in sieve::primes_up_to((n.bits() / u64::from(least_bits)) as u32) {
        context.check()?;
        if n.bits() > RESIDUE_FILTER_ABOVE_BITS && !may_be_power(n, exponent.into()) {
            continue;
        }
        let root = long::nth_root(n, exponent, context)?;
        if long::power_timed(&root, exponent, context)? == *n {
            return Ok(Some((root, exponent)));
        }
    }
    Ok(None)
}

/// Returns `false` if a few residues prove that n is not an e-th power. Modulo a prime q = 1 (mod e), only one
/// nonzero residue in e is an e-th power.
fn may_be_power(n: &BigUint, e: u64) -> bool {
    let primes = (2 * e + 1..).step_by(2 * e as usize).filter(|&q| (3..=q.isqrt()).all(|d| q % d != 0));
    let is_power = |q: u64| BigUint::from(n.remainder(q)).modpow(&(q / e).into(), &q.into()).bits() <= 1;
    primes.take(1 + 24 / e.ilog2() as usize).all(is_power)
}

/// Computes square roots modulo one odd probable prime n = d 2^s + 1, with d odd. It uses Tonelli-Shanks, at one
/// exponentiation for each root, or a Lucas sequence if s is large.
pub struct SquareRoots<'n> {
    n: &'n BigUint,
    /// The exponent s of 2 in n - 1.
    twos: u64,
    /// An element of order 2^s. Unless s is 1, it is computed together with the first roots.
    generator: Option<BigUint>,
}

impl<'n> SquareRoots<'n> {
    pub fn new(n: &'n BigUint) -> Self {
        let twos = n.twos_of_predecessor();
        Self { n, twos, generator: (twos == 1).then(|| n - 1u32) }
    }

    /// Returns whether the generator is still unknown, so that Tonelli-Shanks will need one extra exponentiation.
    pub fn needs_generator(&self) -> bool {
        self.generator.is_none()
    }

    /// Returns a square root of the residue `square`, or `None` if none is found. For a residue with Jacobi symbol
    /// 1, `None` shows that n is composite.
    pub fn of(&mut self, square: BigUint, context: Context) -> Timed<Option<BigUint>> {
        let n = self.n;
        let powers =
            |bases: &[BigUint], e: &BigUint| modular::powers(&Vec::from_iter(bases.iter().map(|a| [a, e, n])), context);
        Ok(if square.is_zero() {
            Some(square)
        } else {
            self.of_all(&[square], powers, context)?.and_then(|mut roots| roots.pop())
        })
    }

    /// Returns a square root of each of the nonzero residues `squares`, or `None` if any is not found. Every root
    /// is verified by squaring.
    ///
    /// `powers(bases, e)` must return each base to the power e modulo n, which lets the caller distribute that
    /// work.
    pub fn of_all(
        &mut self,
        squares: &[BigUint],
        powers: impl FnOnce(&[BigUint], &BigUint) -> Timed<Vec<BigUint>>,
        context: Context,
    ) -> Timed<Option<Vec<BigUint>>> {
        let n = self.n;
        let verified = |roots: Option<Vec<BigUint>>| {
            for (root, a) in roots.iter().flatten().zip(squares) {
                if product_modulo(root, root, n, context)? != *a {
                    return Ok(None);
                }
            }
            Ok(roots)
        };
        // Tonelli-Shanks needs about s^2 / 4 extra multiplications for each root, which is too many if s is large.
        if squares.is_empty() || self.twos.pow(2) > n.bits().max(64) {
            return verified(by_lucas_sequence(squares, n, context)?);
        }
        let mut bases = squares.to_vec();
        if self.needs_generator() {
            let Some(nonresidue) = jacobi::first_not_residue(&n.to_u64_digits(), 2, |x| x, context)? else {
                return Ok(None);
            };
            bases.push(nonresidue.unsigned_abs().into());
        }
        // From `power` = a^((d-1)/2), compute the excess a^d and the first guess a^((d+1)/2), whose square is a
        // times the excess. The excess of the non-residue is the generator.
        let start = |(a, power): (&BigUint, BigUint)| {
            let root = product_modulo(a, &power, n, context)?;
            Ok([product_modulo(&root, &power, n, context)?, root])
        };
        let starts = bases.iter().zip(powers(&bases, &(n >> (self.twos + 1)))?).map(start);
        let mut starts = starts.collect::<Timed<Vec<_>>>()?;
        if self.needs_generator() {
            self.generator = starts.pop().map(|[generator, _]| generator);
        }
        verified(
            starts.into_iter().map(|[excess, root]| self.correct_root(root, excess, context)).collect::<Timed<_>>()?,
        )
    }

    /// Runs the Tonelli-Shanks loop. Given root^2 = a `excess`, it lowers the order of `excess` until that is 1,
    /// and returns the root of a. Returns `None` if the order does not fall, because a is not a square or n is
    /// composite.
    fn correct_root(&self, mut root: BigUint, mut excess: BigUint, context: Context) -> Timed<Option<BigUint>> {
        let (Some(mut generator), mut twos) = (self.generator.clone(), self.twos) else { return Ok(None) };
        let times = |a: &BigUint, b: &BigUint| product_modulo(a, b, self.n, context);
        while !excess.is_one() {
            let (mut power, mut excess_twos) = (excess.clone(), 0);
            while !power.is_one() {
                excess_twos += 1;
                if excess_twos == twos {
                    return Ok(None);
                }
                power = times(&power, &power)?;
            }
            let correction = (excess_twos + 1..twos).try_fold(generator, |x, _| times(&x, &x))?;
            (generator, twos) = (times(&correction, &correction)?, excess_twos);
            (root, excess) = (times(&root, &correction)?, times(&excess, &generator)?);
        }
        Ok(Some(root))
    }
}

/// Returns a b modulo n, after checking the time limit.
fn product_modulo(a: &BigUint, b: &BigUint, n: &BigUint, context: Context) -> Timed<BigUint> {
    context.check()?;
    long::remainder_timed(&long::product(a, b), n, context)
}

/// Returns unverified square roots for n = 1 (mod 4) by Müller's method: if a t^2 - 4 is a non-residue, then
/// V_((n-1)/4)(a t^2 - 2, 1) is a square root of a t^2. Unlike Tonelli-Shanks, it is no slower when a high power of
/// 2 divides n - 1.
fn by_lucas_sequence(squares: &[BigUint], n: &BigUint, context: Context) -> Timed<Option<Vec<BigUint>>> {
    let (mut terms, mut scales) = (Vec::new(), Vec::new());
    for a in squares {
        let shifted = |t: u64, by: u32| difference(&(a * t * t), &by.into(), n);
        // Under the Riemann hypothesis the least non-residue of a prime is well below this.
        let mut tries = (1..n.bits().pow(2) + 100).map(|t| Ok((t, jacobi::of_timed(&shifted(t, 4), n, context)?)));
        let Some((t, _)) = tries.find(|tried| !matches!(tried, Ok((_, 0 | 1)))).transpose()? else { return Ok(None) };
        terms.push(Term { p: shifted(t, 2), q: BigUint::one(), k: n >> 2u32, n });
        scales.push(euclid::inverse_timed(&t.into(), n, context)?);
    }
    let root =
        |(v, scale): (BigUint, Option<BigUint>)| scale.map(|scale| product_modulo(&v, &scale, n, context)).transpose();
    lucas::terms(&terms, context)?.into_iter().zip(scales).map(root).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_are_found_modulo_primes_of_every_class() {
        let two = BigUint::from(2u32);
        let words = [1_000_003u64, 1_000_033, 1_000_037, 1_000_081, 1_000_193].map(BigUint::from);
        let long = [two.pow(127) - 1u32, two.pow(255) - 19u32, two.pow(189) * 3u32 + 1u32, two.pow(256) - 2063u32];
        for p in words.iter().chain(&long) {
            let mut roots = SquareRoots::new(p);
            let mut of = |square: BigUint| Context::untimed(|context| roots.of(square, context));
            for expected in (0..40u32).map(|x| BigUint::from(x).pow(43) % p) {
                let root = of(&expected * &expected % p).unwrap();
                assert!(root == expected || root + expected == *p);
            }
            assert_eq!(of((2u32..).map(BigUint::from).find(|a| !a.modpow(&(p >> 1u32), p).is_one()).unwrap()), None);
        }
    }

    #[test]
    fn perfect_powers_are_distinguished_from_adjacent_numbers() {
        let of = |n: BigUint| Context::untimed(|context| perfect_power(&n, 1, context));
        assert_eq!(of(BigUint::from(2u32).pow(61)), Some((2u32.into(), 61)));
        assert_eq!(of(BigUint::from(1009u32).pow(15)), Some((BigUint::from(1009u32).pow(5), 3)));
        assert_eq!(of(BigUint::from(1009u32).pow(15) + 1u32), None);
    }
}
