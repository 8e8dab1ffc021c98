//! Finds a root of a polynomial of low degree that splits into linear factors modulo a probable prime n. The elliptic
//! curve prover needs this to get a j-invariant from a class polynomial.
//!
//! Cantor-Zassenhaus splitting lowers the degree until a formula applies. A polynomial is a vector of coefficients,
//! with the constant term first.

use num_bigint::BigUint;
use num_traits::Zero;

use crate::arith::lucas::{self, Term};
use crate::arith::roots::SquareRoots;
use crate::arith::{difference, euclid};
use crate::modular::{self, Natural, Ring, RingJob};
use crate::watch::{Context, Timed};

/// Returns a root of `polynomial` modulo n. Returns `None` if the leading coefficient is 0, if n turns out to be
/// composite, or if no root is found within `MAX_SHIFTS` attempts at splitting.
pub fn root(
    polynomial: Vec<BigUint>,
    n: &BigUint,
    roots: &mut SquareRoots,
    context: Context,
) -> Timed<Option<BigUint>> {
    /// The limit on attempts at splitting. For degree 3 or more, each fails with probability at most about 1/4.
    const MAX_SHIFTS: u64 = 64;
    let Some(mut f) = monic(polynomial, n) else { return Ok(None) };
    // Cantor-Zassenhaus: gcd(f, (x + shift)^((n-1)/2) ± 1) separates the roots r by whether r + shift is a square.
    // Continue with the smaller factor.
    for shift in 0..MAX_SHIFTS {
        match &f[..] {
            [c, _] => return Ok(Some(difference(n, c, n))),
            [c, b, _] => return quadratic_root(b, c, n, roots, context),
            [d, c, b, _]
                if shift == 0
                    && let Some(root) = cubic_root([b, c, d], n, context)? =>
            {
                return Ok(Some(root));
            }
            _ => {}
        }
        let half_power = modular::run_one(&HalfPower { n, shift }, &f, context)?;
        let [plus, minus] = [1u32.into(), n - 1u32].map(|sign: BigUint| {
            let mut shifted = half_power.clone();
            shifted[0] = (&shifted[0] + sign) % n;
            gcd(f.clone(), shifted, n, context)
        });
        let proper = [plus?, minus?].into_iter().flatten().filter(|factor| factor.len() > 1);
        f = proper.min_by_key(Vec::len).unwrap_or(f);
    }
    Ok(None)
}

/// Returns a root of x^2 + b x + c, or `None` if no square root of the discriminant is found.
fn quadratic_root(
    b: &BigUint,
    c: &BigUint,
    n: &BigUint,
    roots: &mut SquareRoots,
    context: Context,
) -> Timed<Option<BigUint>> {
    let root = roots.of(difference(&(b * b), &(c * 4u32), n), context)?;
    Ok(root.map(|root| difference(&root, b, n) * ((n + 1u32) >> 1u32) % n))
}

/// Returns whether `cubic_root` applies modulo n: 3 does not divide n, and 9 divides neither n - 1 nor n + 1. A cube
/// root in a group of order n ± 1 is then a single exponentiation.
pub fn has_quick_cubics(n: &impl Natural) -> bool {
    matches!(n.remainder(9), 2 | 4 | 5 | 7)
}

/// Returns a root of x^3 + b x^2 + c x + d by Cardano's formula, at the cost of one Lucas sequence. Returns `None` if
/// [`has_quick_cubics`] is false, a denominator is not invertible, or the result is not a root.
///
/// With y = 3x + b the equation is y^3 - 3Qy = P, so y = u + v with u v = Q and u^3 + v^3 = P. The ratio u/v lies in a
/// group of order n ± 1, and the trace of its cube is P^2/Q^3 - 2. Its own trace is t = y^2/Q - 2, so y = P / (Q
/// (t - 1)).
fn cubic_root([b, c, d]: [&BigUint; 3], n: &BigUint, context: Context) -> Timed<Option<BigUint>> {
    let q = difference(&(b * b), &(c * 3u32), n);
    let p = difference(&(b * c * 9u32), &(b.pow(3) * 2u32 + d * 27u32), n);
    let Some(inverse) = euclid::inverse(&q, n).filter(|_| has_quick_cubics(n)) else { return Ok(None) };
    // The cubes form a subgroup of order (n ± 1) / 3, and k is the inverse of 3 modulo that order.
    let subgroup_order = (n + 1u32) / 3u32;
    let k = (&subgroup_order * (3 - subgroup_order.remainder(3)) + 1u32) / 3u32;
    let term = Term { p: difference(&(&p * &p * inverse.pow(3)), &2u32.into(), n), q: BigUint::ONE, k, n };
    let trace = lucas::terms(&[term], context)?.remove(0);
    let denominator = q * difference(&trace, &BigUint::ONE, n) % n;
    let root =
        euclid::inverse(&(&denominator * 3u32), n).map(|scale| difference(&p, &(b * denominator), n) * scale % n);
    Ok(root.filter(|x| ((((x + b) * x + c) * x + d) % n).is_zero()))
}

/// Divides a polynomial by its leading coefficient. Returns `None` if there is none, or it has no inverse modulo n.
fn monic(polynomial: Vec<BigUint>, n: &BigUint) -> Option<Vec<BigUint>> {
    let scale = euclid::inverse(polynomial.last()?, n)?;
    Some(polynomial.into_iter().map(|c| c * &scale % n).collect())
}

/// Returns the monic gcd of g and a monic f, or `None` if a failed inversion shows that n is composite.
fn gcd(mut f: Vec<BigUint>, mut g: Vec<BigUint>, n: &BigUint, context: Context) -> Timed<Option<Vec<BigUint>>> {
    loop {
        context.check()?;
        while g.pop_if(|c| c.is_zero()).is_some() {}
        if g.is_empty() {
            return Ok(Some(f));
        }
        let Some(divisor) = monic(g, n) else { return Ok(None) };
        while let Some(offset) = f.len().checked_sub(divisor.len()) {
            let top = f.swap_remove(f.len() - 1);
            f[offset..].iter_mut().zip(&divisor).for_each(|(c, d)| *c = difference(c, &(&top * d), n));
        }
        (f, g) = (divisor, f);
    }
}

/// The `RingJob` that computes (x + `shift`)^((n-1)/2) modulo n and one monic polynomial.
struct HalfPower<'n> {
    n: &'n BigUint,
    shift: u64,
}

impl RingJob<Vec<BigUint>> for HalfPower<'_> {
    type Output = Vec<BigUint>;

    fn modulus<'a>(&'a self, _: &'a Vec<BigUint>) -> &'a BigUint {
        self.n
    }

    fn run<R: Ring>(&self, ring: &R, polynomials: &[&Vec<BigUint>], context: Context) -> Timed<Vec<Vec<BigUint>>> {
        let degree = polynomials[0].len() - 1;
        let f: Vec<_> = polynomials[0][..degree].iter().map(|c| ring.residue(|_| c)).collect();
        let shift = ring.small(&vec![self.shift; ring.lanes()]);
        let mut power = vec![ring.one()];
        for bit in (1..self.n.bits()).rev() {
            context.check()?;
            let mut square = vec![ring.zero(); 2 * power.len() - 1];
            for (i, a) in power.iter().enumerate() {
                square[2 * i] = ring.add(&square[2 * i], &ring.square(a));
                let twice = ring.double(a);
                for (j, b) in power.iter().enumerate().skip(i + 1) {
                    square[i + j] = ring.add(&square[i + j], &ring.mul(&twice, b));
                }
            }
            power = remainder(ring, square, &f);
            if self.n.bit(bit) {
                // Multiply by x + shift.
                power.insert(0, ring.zero());
                for i in (1..power.len()).filter(|_| self.shift > 0) {
                    power[i - 1] = ring.add(&power[i - 1], &ring.mul(&power[i], &shift));
                }
                power = remainder(ring, power, &f);
            }
        }
        Ok(vec![power.iter().map(|c| ring.values(c).swap_remove(0)).collect()])
    }
}

/// Reduces `polynomial` modulo the monic polynomial whose coefficients, without the leading 1, are `f`.
fn remainder<R: Ring>(ring: &R, mut polynomial: Vec<R::Residue>, f: &[R::Residue]) -> Vec<R::Residue> {
    while let Some(offset) = polynomial.len().checked_sub(f.len() + 1) {
        let top = polynomial.swap_remove(offset + f.len());
        polynomial[offset..].iter_mut().zip(f).for_each(|(c, d)| *c = ring.sub(c, &ring.mul(&top, d)));
    }
    polynomial
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_root_is_one_of_those_that_made_the_polynomial() {
        // These primes are 1, 2, 4, 5, 7 and 8 modulo 9.
        for n in [1_000_099u64, 1_000_037, 1_000_003, 1_000_121, 1_000_033, 1_000_133].map(BigUint::from) {
            for (degree, seed) in (1..=7).flat_map(|degree| (2..12u32).map(move |seed| (degree, seed))) {
                let known_roots = Vec::from_iter((0..degree).map(|i| BigUint::from(seed).pow(40 + i * i) % &n));
                let mut f = vec![BigUint::ONE];
                for root in &known_roots {
                    f.insert(0, BigUint::ZERO);
                    (1..f.len()).for_each(|i| f[i - 1] = difference(&f[i - 1], &(&f[i] * root), &n));
                }
                if let [d, c, b, _] = &f[..] {
                    assert_eq!(cubic_root([b, c, d], &n, Context::NONE).unwrap().is_some(), has_quick_cubics(&n));
                }
                assert!(known_roots.contains(&root(f, &n, &mut SquareRoots::new(&n), Context::NONE).unwrap().unwrap()));
            }
        }
    }
}
