//! A root of a polynomial of low degree that splits into linear factors modulo a prime.
//!
//! A polynomial is its coefficients, from the constant up.

use num_bigint::BigUint;
use num_traits::Zero;

use crate::arith::{difference, euclid, roots};
use crate::modular::{self, Job, Ring};
use crate::watch::{Clock, Timed};

/// `None` if the leading coefficient is 0, or n turns out to be composite.
pub fn root(polynomial: Vec<BigUint>, n: &BigUint, clock: Clock) -> Timed<Option<BigUint>> {
    /// A shift fails to split a polynomial with chance at most 1/4.
    const MAX_SHIFTS: u64 = 64;
    let Some(mut f) = monic(polynomial, n) else { return Ok(None) };
    // Cantor and Zassenhaus: the roots r for which r + shift is a square make a factor.
    for shift in 0..MAX_SHIFTS {
        match &f[..] {
            [c, _] => return Ok(Some(difference(n, c, n))),
            [c, b, _] => return quadratic_root(b, c, n, clock),
            _ => {}
        }
        let half_power = modular::run_one(&HalfPower { n, shift }, &f, clock)?;
        let factors = [1u32.into(), n - 1u32].map(|sign: BigUint| {
            let mut shifted = half_power.clone();
            shifted[0] = (&shifted[0] + sign) % n;
            gcd(f.clone(), shifted, n)
        });
        let proper = factors.into_iter().flatten().filter(|factor| factor.len() > 1);
        f = proper.min_by_key(Vec::len).unwrap_or(f);
    }
    Ok(None)
}

/// A root of x^2 + b x + c.
fn quadratic_root(b: &BigUint, c: &BigUint, n: &BigUint, clock: Clock) -> Timed<Option<BigUint>> {
    let discriminant = difference(&(b * b), &(c * 4u32), n);
    let roots =
        if discriminant.is_zero() { Some(vec![discriminant]) } else { roots::square_roots(&[discriminant], n, clock)? };
    Ok(roots.map(|roots| difference(&roots[0], b, n) * ((n + 1u32) >> 1u32) % n))
}

fn monic(polynomial: Vec<BigUint>, n: &BigUint) -> Option<Vec<BigUint>> {
    let scale = euclid::inverse(polynomial.last()?, n)?;
    Some(polynomial.into_iter().map(|c| c * &scale % n).collect())
}

/// For a monic f. `None` if n turns out to be composite.
fn gcd(mut f: Vec<BigUint>, mut g: Vec<BigUint>, n: &BigUint) -> Option<Vec<BigUint>> {
    loop {
        while g.pop_if(|c| c.is_zero()).is_some() {}
        if g.is_empty() {
            return Some(f);
        }
        g = monic(g, n)?;
        while f.len() >= g.len() {
            let (top, offset) = (f.pop()?, f.len() + 1 - g.len());
            f[offset..].iter_mut().zip(&g).for_each(|(c, d)| *c = difference(c, &(&top * d), n));
        }
        (f, g) = (g, f);
    }
}

/// (x + `shift`)^((n-1)/2) modulo a monic polynomial.
struct HalfPower<'n> {
    n: &'n BigUint,
    shift: u64,
}

impl Job<Vec<BigUint>> for HalfPower<'_> {
    type Output = Vec<BigUint>;

    fn modulus<'a>(&'a self, _: &'a Vec<BigUint>) -> &'a BigUint {
        self.n
    }

    fn run<R: Ring>(&self, ring: &R, polynomials: &[&Vec<BigUint>], clock: Clock) -> Timed<Vec<Vec<BigUint>>> {
        let degree = polynomials[0].len() - 1;
        let f: Vec<_> = polynomials[0][..degree].iter().map(|c| ring.residue(|_| c)).collect();
        let shift = ring.small(&vec![self.shift; R::LANES]);
        let mut power = vec![ring.one()];
        for bit in (1..self.n.bits()).rev() {
            clock.check()?;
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

/// Modulo the monic polynomial whose lower coefficients are `f`.
fn remainder<R: Ring>(ring: &R, mut polynomial: Vec<R::Residue>, f: &[R::Residue]) -> Vec<R::Residue> {
    while let Some(offset) = polynomial.len().checked_sub(f.len() + 1) {
        let top = polynomial.swap_remove(offset + f.len());
        polynomial[offset..].iter_mut().zip(f).for_each(|(c, d)| *c = ring.sub(c, &ring.mul(&top, d)));
    }
    polynomial
}
