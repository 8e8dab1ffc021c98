//! Euclid's algorithm and what is built on it (the gcd, the modular inverse and Cornacchia's algorithm), and exact
//! division.
//!
//! It uses Lehmer's method: a run of quotients is found from the leading 63 bits of two remainders, and then applied to
//! the full numbers in one pass. The parent module explains the suffix `_timed`.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::long;
use crate::modular::{Natural, from_limbs};
use crate::watch::{Context, Timed};

/// The steps of Euclid's algorithm that one call of `Remainders::advance` took.
enum EuclidSteps {
    /// Lehmer steps that took (a, b) to ±(u0 a - v0 b, v1 b - u1 a). The sign is minus if the number of steps is odd.
    Matrix { u: [u64; 2], v: [u64; 2], is_odd: bool },
    /// One step by a full division, with this quotient.
    Quotient(BigUint),
}

/// Two successive remainders a >= b of Euclid's algorithm, as limbs. b is padded with zeros to the length of a.
struct Remainders {
    a: Vec<u64>,
    b: Vec<u64>,
}

impl Remainders {
    fn new(a: &BigUint, b: &BigUint) -> Self {
        let (a, mut b) = (a.to_u64_digits(), b.to_u64_digits());
        b.resize(a.len(), 0);
        Self { a, b }
    }

    fn b_exceeds(&self, floor: &BigUint) -> bool {
        let len = self.b.len().max(floor.iter_u64_digits().len());
        let b = (0..len).rev().map(|index| self.b.get(index).copied().unwrap_or(0));
        b.gt((0..len).rev().map(|index| floor.limb(index)))
    }

    /// Takes at least one step, but stops no later than the first remainder at or below `floor`, which must be less
    /// than b. Calls `on_quotient` with the low limb of each quotient.
    fn advance(&mut self, floor: &BigUint, mut on_quotient: impl FnMut(u64)) -> EuclidSteps {
        let top = self.a.len() - 1;
        let shift = (64 * top as u64 + self.a[top].bit_length()).saturating_sub(63);
        let leading = |x: &[u64]| {
            let limb = |index: u64| u128::from(x.get(index as usize).copied().unwrap_or(0));
            ((limb(shift / 64 + 1) << 64 | limb(shift / 64)) >> (shift % 64)) as u64
        };
        let (mut x, mut y, floor) = (leading(&self.a), leading(&self.b), floor.bit_field(shift, 63));
        let (mut u, mut v, mut count) = ([1, 0], [0, 1], 0);
        while y != 0 {
            let (quotient, remainder) = (x / y, x % y);
            let (next_u, next_v) = (u[0] + quotient * u[1], v[0] + quotient * v[1]);
            // Stop unless Jebelean's conditions show that this is also the quotient of the full numbers, and the
            // remainder is certain to stay above the floor.
            if remainder < next_v || remainder - next_v <= floor || y - remainder < next_v + v[1] {
                break;
            }
            on_quotient(quotient);
            (x, y, u, v, count) = (y, remainder, [u[1], next_u], [v[1], next_v], count + 1);
        }
        if count == 0 {
            let b = from_limbs(&self.b);
            let (quotient, remainder) = long::div_rem(&from_limbs(&self.a), &b);
            *self = Self::new(&b, &remainder);
            on_quotient(quotient.limb(0));
            return EuclidSteps::Quotient(quotient);
        }
        let is_odd = count % 2 == 1;
        if is_odd {
            std::mem::swap(&mut self.a, &mut self.b);
            self.combine([v[0], u[0]], [v[1], u[1]]);
        } else {
            self.combine([u[0], v[0]], [u[1], v[1]]);
        }
        EuclidSteps::Matrix { u, v, is_odd }
    }

    /// Takes steps until a has at most `limbs` limbs, or b is 0.
    fn reduce_to_limbs(&mut self, limbs: usize, mut on_quotient: impl FnMut(u64), context: Context) -> Timed<()> {
        /// Below this length the whole algorithm is too quick for the deadline to be worth checking.
        const CHECK_CONTEXT_FROM_LIMBS: usize = 256;
        while self.a.len() > limbs && self.b_exceeds(&BigUint::ZERO) {
            if self.a.len() >= CHECK_CONTEXT_FROM_LIMBS {
                context.check()?;
            }
            self.advance(&BigUint::ZERO, &mut on_quotient);
        }
        Ok(())
    }

    /// Replaces (a, b) by (p0 a - p1 b, q1 b - q0 a). The caller ensures that both are non-negative.
    fn combine(&mut self, p: [u64; 2], q: [u64; 2]) {
        let times = |x: u64, y: u64| (u128::from(x) * u128::from(y)) as i128;
        let (mut a_carry, mut b_carry) = (0, 0);
        for (a, b) in self.a.iter_mut().zip(&mut self.b) {
            a_carry += times(p[0], *a) - times(p[1], *b);
            b_carry += times(q[1], *b) - times(q[0], *a);
            (*a, *b, a_carry, b_carry) = (a_carry as u64, b_carry as u64, a_carry >> 64, b_carry >> 64);
        }
        while self.a.last() == Some(&0) {
            self.a.pop();
            self.b.pop();
        }
    }
}

/// Returns the greatest common divisor of a and b.
pub fn gcd(a: &BigUint, b: &BigUint) -> BigUint {
    Context::untimed(|context| gcd_timed(a, b, context))
}

pub fn gcd_timed(a: &BigUint, b: &BigUint, context: Context) -> Timed<BigUint> {
    if let Ok(word @ 1..) = u64::try_from(a.min(b)) {
        long::check_context_if_large(a.max(b).bits(), context)?;
        return Ok(word.gcd(&a.max(b).remainder(word)).into());
    }
    let mut pair = Remainders::new(a.max(b), a.min(b));
    pair.reduce_to_limbs(1, drop, context)?;
    Ok(match (&pair.a[..], &pair.b[..]) {
        ([a], [b]) => a.gcd(b).into(),
        (a, _) => from_limbs(a),
    })
}

/// Returns the gcd of a and b, where a >= b. Calls `on_quotient` with the low limb of each quotient, in order.
pub fn gcd_with_quotients(a: &BigUint, b: &BigUint, on_quotient: impl FnMut(u64), context: Context) -> Timed<BigUint> {
    let mut pair = Remainders::new(a, b);
    pair.reduce_to_limbs(0, on_quotient, context)?;
    Ok(from_limbs(&pair.a))
}

pub fn are_coprime(a: &BigUint, b: &BigUint, context: Context) -> Timed<bool> {
    Ok(gcd_timed(a, b, context)?.is_one())
}

/// Returns 1/x modulo n > 1, or `None` if x and n are not coprime.
pub fn inverse(x: &BigUint, n: &BigUint) -> Option<BigUint> {
    Context::untimed(|context| inverse_timed(x, n, context))
}

pub fn inverse_timed(x: &BigUint, n: &BigUint, context: Context) -> Timed<Option<BigUint>> {
    let mut pair = Remainders::new(n, &long::remainder_timed(x, n, context)?);
    // Modulo n, the remainders a and b are -t0 x and t1 x, or t0 x and -t1 x if `is_flipped`.
    let (mut t0, mut t1, mut is_flipped) = (BigUint::zero(), BigUint::one(), false);
    while pair.b_exceeds(&BigUint::ZERO) {
        context.check()?;
        (t0, t1, is_flipped) = match pair.advance(&BigUint::ZERO, drop) {
            EuclidSteps::Matrix { u, v, is_odd } => {
                (&t0 * u[0] + &t1 * v[0], t0 * u[1] + t1 * v[1], is_flipped ^ is_odd)
            }
            EuclidSteps::Quotient(quotient) => (t1.clone(), t0 + long::product(&quotient, &t1), !is_flipped),
        };
    }
    Ok((pair.a == [1]).then(|| if is_flipped { t0 } else { n - t0 }))
}

/// Returns a / b for b > 0, or `None` if b does not divide a.
pub fn exact_quotient(a: &BigUint, b: &BigUint) -> Option<BigUint> {
    Context::untimed(|context| exact_quotient_timed(a, b, context))
}

pub fn exact_quotient_timed(a: &BigUint, b: &BigUint, context: Context) -> Timed<Option<BigUint>> {
    let (quotient, remainder) = long::div_rem_timed(a, b, context)?;
    Ok(remainder.is_zero().then_some(quotient))
}

/// Divides n > 0 by the highest power of `factor` > 1 that divides it, and returns the exponent of that power.
pub fn remove_factor_timed(n: &mut BigUint, factor: &BigUint, context: Context) -> Timed<u64> {
    let (times, finished) = remove_factor_until_timeout(n, factor, context);
    finished.map(|()| times)
}

/// Like [`remove_factor_timed`], but returns the count even if time runs out. n has then been divided by `factor`
/// exactly that many times.
pub fn remove_factor_until_timeout(n: &mut BigUint, factor: &BigUint, context: Context) -> (u64, Timed<()>) {
    /// Divides out `power`, the factor raised to `exponent`, as often as possible. Each division adds `exponent` to
    /// `times`.
    fn remove(n: &mut BigUint, power: &BigUint, exponent: u64, times: &mut u64, context: Context) -> Timed<()> {
        let Some(quotient) = exact_quotient_timed(n, power, context)? else { return Ok(()) };
        (*n, *times) = (quotient, *times + exponent);
        // Removing the square first keeps the number of divisions logarithmic in the multiplicity.
        if 2 * power.bits() <= n.bits() + 1 {
            remove(n, &long::product_timed(power, power, context)?, 2 * exponent, times, context)?;
        }
        if let Some(quotient) = exact_quotient_timed(n, power, context)? {
            (*n, *times) = (quotient, *times + exponent);
        }
        Ok(())
    }
    if let (Ok(2), Some(twos)) = (u8::try_from(factor), n.trailing_zeros()) {
        *n >>= twos;
        return (twos, Ok(()));
    }
    let mut times = 0;
    let finished = remove(n, factor, 1, &mut times, context);
    (times, finished)
}

/// Solves t^2 + d v^2 = 4n for one prime n and any number of d, by the modified Cornacchia algorithm (Cohen, A Course
/// in Computational Algebraic Number Theory, 1.5.3).
pub struct Cornacchia {
    n: BigUint,
    /// The square root of 4n, rounded down. The first remainder at or below it is the candidate for t.
    limit: BigUint,
}

impl Cornacchia {
    pub fn new(n: &BigUint) -> Self {
        Self { n: n.clone(), limit: (n << 2u32).sqrt() }
    }

    /// Returns t and v with t^2 + d v^2 = 4n, or `None` if there are none. `root` is a square root of -d modulo n.
    pub fn solve(&self, d: u64, root: &BigUint) -> Option<(BigUint, BigUint)> {
        let start = if root.bit(0) == (d % 2 == 1) { root.clone() } else { &self.n - root };
        let mut pair = Remainders::new(&(&self.n << 1u32), &start);
        while pair.b_exceeds(&self.limit) {
            pair.advance(&self.limit, drop);
        }
        let t = from_limbs(&pair.b);
        let (v_squared, excess) = ((&self.n << 2u32) - &t * &t).div_rem(&d.into());
        let v = excess.is_zero().then(|| v_squared.sqrt())?;
        (&v * &v == v_squared).then_some((t, v))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::watch::TimedOut;

    #[test]
    fn gcd_and_inverse_agree_with_num_bigint() {
        let mut random = Random::new(Some(1), 0);
        for round in 0..6000 {
            let shared = if round % 2 == 0 { BigUint::one() } else { random.bits(round % 150) };
            let (a, b) = (random.bits(round % 701) * &shared, random.bits(round % 523) * &shared);
            assert_eq!(gcd(&a, &b), a.gcd(&b));
            if b > BigUint::one() {
                assert_eq!(inverse(&a, &b), a.modinv(&b), "1/{a} modulo {b}");
            }
        }
    }

    #[test]
    fn a_factor_is_removed_from_a_long_number_only_while_there_is_time() {
        let (three, stop) = (BigUint::from(3u32), true.into());
        let mut n = three.pow(50_000) * 7u32;
        assert_eq!(remove_factor_until_timeout(&mut n, &three, Context::NONE.until(&stop)), (0, Err(TimedOut)));
        assert_eq!((remove_factor_timed(&mut n, &three, Context::NONE), n), (Ok(50_000), 7u32.into()));
    }

    #[test]
    fn cornacchia_solves_exactly_what_brute_force_solves() {
        for p in (101u64..1500).filter(|&p| (2..p).all(|q| p % q != 0)) {
            for d in [3, 4, 7, 8, 15, 20, 23, 24, 71] {
                let Some(root) = (1..p).find(|x| (x * x + d) % p == 0) else { continue };
                let exists = (0..80).any(|t| (1..50).any(|v| t * t + d * v * v == 4 * p));
                let solution = Cornacchia::new(&p.into()).solve(d, &root.into());
                assert_eq!(solution.map(|(t, v)| &t * &t + &v * &v * d), exists.then(|| (4 * p).into()));
            }
        }
    }
}
