//! The algebraic factors of a^n ± b^n and of the Fibonacci and Lucas numbers.
//!
//! Each of these sequences is the product of one *primitive part* for each of some divisors of n. For a^n - b^n the
//! parts are the values of cyclotomic polynomials. Aurifeuille's identities split some of the parts again.
//!
//! The results are only hints for a factorization, which takes gcds with them. So a wrong one can cost time but nothing
//! else.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::{difference, divisors, euclid, jacobi, remove_factor_timed, roots};
use crate::modular::long;
use crate::watch::{Context, Timed};

/// A larger number is not tested for being a power unless it has a small prime factor, and a larger part is not split
/// by Aurifeuille's identities. Either could take many seconds.
const SLOW_ABOVE_BITS: u64 = 1 << 15;

/// Returns the distinct prime factors of n, in increasing order.
pub fn prime_divisors(mut n: u64) -> Vec<u64> {
    let mut primes = Vec::new();
    while n > 1 {
        let p = (primes.last().map_or(2, |p| p + 1)..=n.isqrt()).find(|&p| n.is_multiple_of(p)).unwrap_or(n);
        primes.push(p);
        while n.is_multiple_of(p) {
            n /= p;
        }
    }
    primes
}

/// Returns the algebraic factors of a + b. If there are none, it returns gcd(a, b) and the rest.
pub fn of_binomial(a: &BigInt, b: &BigInt, context: Context) -> Timed<Vec<BigUint>> {
    if a.is_zero() || b.is_zero() || (a + b).is_zero() {
        return Ok(vec![(a + b).into_parts().1]);
    }
    let (common, is_sum) =
        (euclid::gcd_timed(a.magnitude(), b.magnitude(), context)?, a.is_negative() == b.is_negative());
    let reduced = |term: &BigUint| as_power(&long::div_rem_timed(term, &common, context)?.0, context);
    let (y, y_exponent) = reduced(a.magnitude().min(b.magnitude()))?;
    let (x, x_exponent) = reduced(a.magnitude().max(b.magnitude()))?;
    let n = x_exponent.gcd(&y_exponent).max(1);
    let [x, y] = [long::power_timed(&x, x_exponent / n, context)?, long::power_timed(&y, y_exponent / n, context)?];
    let term = |d| {
        let [high, low] = [long::power_timed(&x, d, context)?, long::power_timed(&y, d, context)?];
        Ok(if is_sum { high + low } else { high - low })
    };
    let mut factors = vec![common];
    for (d, part) in primitive_parts(n, is_sum, &term, context)? {
        factors.extend(aurifeuillian_factor(&part, [&x, &y], u64::from(d) << u8::from(is_sum), context)?);
        factors.push(part);
    }
    Ok(factors)
}

/// Returns the algebraic factors of L_n if `is_lucas`, and otherwise of F_n.
pub fn of_fibonacci_or_lucas(n: u32, is_lucas: bool, context: Context) -> Timed<Vec<BigUint>> {
    let term = |d: u32| long::fibonacci_and_lucas_timed(d.into(), context).map(|[f, l]| if is_lucas { l } else { f });
    let mut factors = Vec::new();
    for (d, part) in primitive_parts(n, is_lucas, &term, context)? {
        // For odd k, L_5k = L_k (5 F_k^2 - 5 F_k + 1) (5 F_k^2 + 5 F_k + 1), and F_10k has the primitive part of L_5k.
        let period = if is_lucas { 5 } else { 10 };
        if d % (2 * period) == period {
            let [f, _] = long::fibonacci_and_lucas_timed((d / period).into(), context)?;
            factors.push(long::product_timed(&(&f * 5u32), &(&f + 1u32), context)? + 1u32);
        }
        factors.push(part);
    }
    Ok(factors)
}

/// Returns each divisor d of n, in increasing order, with the primitive part of `term(d)`. For a sum, such as
/// a^d + b^d or L_d, a term divides another only if the quotient of their indexes is odd, so only those d count.
fn primitive_parts(
    n: u32,
    is_sum: bool,
    term: &dyn Fn(u32) -> Timed<BigUint>,
    context: Context,
) -> Timed<Vec<(u32, BigUint)>> {
    let divides = |d: u32, n: u32| n.is_multiple_of(d) && (!is_sum || (n / d) % 2 == 1);
    let cofactors = (1..=n.isqrt()).rev().map(|d| n / d).filter(|&d| d > n.isqrt());
    let mut parts: Vec<(u32, BigUint)> = Vec::new();
    for d in (1..=n.isqrt()).chain(cofactors).filter(|&d| divides(d, n)) {
        let earlier = parts.iter().filter(|&&(e, _)| divides(e, d)).map(|(_, part)| part.clone());
        let part = long::div_rem_timed(&term(d)?, &long::product_of_all_timed(earlier, context)?, context)?.0;
        parts.push((d, part));
    }
    Ok(parts)
}

/// Returns (m, e) with x = m^e and the greatest e that is found. For x = 1, e is 0, which every exponent divides.
fn as_power(x: &BigUint, context: Context) -> Timed<(BigUint, u32)> {
    /// The primes of up to this many bits are divided out.
    const SMALL_PRIME_BITS: u32 = 8;
    let (mut rest, mut multiple) = (x.clone(), 0);
    for p in divisors::of(x, SMALL_PRIME_BITS, context) {
        multiple = remove_factor_timed(&mut rest, &p.into(), context)?.gcd(&multiple);
    }
    let (mut root, mut exponent) = (x.clone(), u32::from(!x.is_one()));
    // The exponent divides that of each prime.
    for e in prime_divisors(multiple).into_iter().map(|e| e as u32) {
        while multiple.is_multiple_of(u64::from(exponent) * u64::from(e)) {
            let smaller = long::nth_root(&root, e, context)?;
            if long::power_timed(&smaller, e, context)? != root {
                break;
            }
            (root, exponent) = (smaller, exponent * e);
        }
    }
    while multiple == 0
        && x.bits() <= SLOW_ABOVE_BITS
        && let Some((smaller, e)) = roots::perfect_power(&root, SMALL_PRIME_BITS, context)?
    {
        (root, exponent) = (smaller, exponent * e);
    }
    Ok((root, exponent))
}

/// Returns one of the two Aurifeuillian factors of `part`, the cyclotomic value of this `order` at x / y, if it has
/// them.
///
/// Write x y = s t^2 with s squarefree. The factors exist if the order is an odd multiple of s for s = 1 modulo 4, and
/// otherwise an odd multiple of 2s. Modulo the part, z = x / y is a root of unity of that order. Then z, up to a fourth
/// root of unity, has two square roots: a power of z, and t √s / y, where √s is a Gauss sum in z. They agree modulo
/// just one of the two factors.
fn aurifeuillian_factor(part: &BigUint, [x, y]: [&BigUint; 2], order: u64, context: Context) -> Timed<Option<BigUint>> {
    if part.bits() > SLOW_ABOVE_BITS || part.is_one() {
        return Ok(None);
    }
    let (product, mut s) = (x * y, 1);
    for p in prime_divisors(order) {
        s *= p.pow((remove_factor_timed(&mut product.clone(), &p.into(), context)? % 2) as u32);
    }
    let (t, period) = (long::nth_root(&(&product / s), 2, context)?, if s % 4 == 1 { s } else { 2 * s });
    let has_factors = s > 1 && order % (2 * period) == period && &t * &t * s == product;
    let Some(over_y) = has_factors.then(|| euclid::inverse(&(y % part), part)).flatten() else { return Ok(None) };
    let (z, odd_order, odd_s) = (x * &over_y % part, order >> order.trailing_zeros(), s >> s.trailing_zeros());
    let power = |exponent: u64| z.modpow(&exponent.into(), part);
    let (root_of_unity, mut term, mut sums) = (power(order / odd_s), BigUint::ONE, [BigUint::ZERO; 3]);
    for j in 0..odd_s {
        sums[(jacobi::of_words(j, odd_s) + 1) as usize] += &term;
        term = term * &root_of_unity % part;
        context.check()?;
    }
    let mut root = difference(&sums[2], &sums[0], part) * t * over_y;
    if s % 2 == 0 {
        // With i = z^`odd_order`, (1 ± i)^2 = ±2i, and the Gauss sum squares to -`odd_s` if that is 3 modulo 4.
        root *= power(odd_order * (odd_s % 4)) + 1u32;
    }
    euclid::gcd_timed(&difference(&power(odd_order.div_ceil(2)), &root, part), part, context).map(Some)
}

/// Returns the divisor of an odd n that Fermat's method finds in so many rounds: a - b, where a^2 - n = b^2 for one of
/// the first a from the square root of n on. It may be 1.
pub fn difference_of_squares(n: &BigUint, rounds: u32, context: Context) -> Timed<Option<BigUint>> {
    let first = long::nth_root(&(n - 1u32), 2, context)? + 1u32;
    let mut excess = long::product_timed(&first, &first, context)? - n;
    for a in (0..rounds).map(|round| &first + round) {
        if long::is_square_timed(&excess, context)? {
            return Ok(Some(a - long::nth_root(&excess, 2, context)?));
        }
        excess += a * 2u32 + 1u32;
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn factors_of(a: BigInt, b: BigInt) -> Vec<BigUint> {
        Context::untimed(|context| of_binomial(&a, &b, context))
    }

    /// The classical identities for x^s ± 1, with the coefficients of their polynomials C and D.
    #[test]
    fn aurifeuillian_factors_are_those_of_the_identities() {
        let identities = [
            (2u32, 1, [vec![1, 1], vec![1]]),
            (3, 1, [vec![1, 1], vec![1]]),
            (5, -1, [vec![1, 3, 1], vec![1, 1]]),
            (6, 1, [vec![1, 3, 1], vec![1, 1]]),
            (7, 1, [vec![1, 3, 3, 1], vec![1, 1, 1]]),
        ];
        for (s, sign, polynomials) in identities {
            // x = s t^2 is no perfect power, and its cyclotomic value is C^2 - (s t D)^2.
            let t = BigInt::from(1_000_003u32);
            let x = &t * &t * s;
            let [c, d] =
                polynomials.map(|coefficients| coefficients.iter().fold(BigInt::ZERO, |sum, &next| sum * &x + next));
            let pair = [&c - &d * &t * s, &c + &d * &t * s].map(|factor| factor.into_parts().1);
            let factors = factors_of(x.pow(s), sign.into());
            assert!(
                factors.contains(&(&pair[0] * &pair[1])) && pair.iter().any(|factor| factors.contains(factor)),
                "{s}"
            );
        }
    }

    #[test]
    fn the_parts_of_a_binomial_are_its_cyclotomic_values() {
        let small = |a: i64, b: i64| {
            Vec::from_iter(factors_of(a.into(), b.into()).iter().map(|factor| u64::try_from(factor).unwrap()))
        };
        assert_eq!(small(7 * 10i64.pow(6), -7), [7, 9, 11, 111, 91]);
        assert_eq!(
            small(-(263i64.pow(3)), -(257i64.pow(6))),
            [1, 257 * 257 + 263, 257u64.pow(4) - 263 * 257 * 257 + 263 * 263]
        );
        assert_eq!(
            [small(12, 10), small(5, -5), small(0, 3), small(1, 1)],
            [vec![2, 11], vec![0], vec![3], vec![1, 2]]
        );
    }
}
