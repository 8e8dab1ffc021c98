//! The Jacobi symbol (a/n), computed by quadratic reciprocity without factoring n.
//!
//! The `of` functions serve the rest of the library, with one for each size of operand. The public [`Jacobi`] type
//! can also apply the rules one at a time, to show a derivation.

use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Zero};

use super::{euclid, residue, residue_timed};
use crate::modular::{Natural, long};
use crate::watch::{Context, Timed, TimedOut, Watch};

/// Returns whether (2/n) = -1, which holds when n is 3 or 5 modulo 8.
const fn two_is_nonresidue(n: u64) -> bool {
    n % 8 == 3 || n % 8 == 5
}

/// Returns whether (a/n) = -(n/a) for odd a and n, which holds when both are 3 modulo 4.
const fn swap_negates(a: u64, n: u64) -> bool {
    a % 4 == 3 && n % 4 == 3
}

/// Returns (a/n) for 64-bit a and odd n.
pub const fn of_words(mut a: u64, mut n: u64) -> i8 {
    let mut negated = false;
    a %= n;
    while a != 0 {
        let twos = a.trailing_zeros();
        a >>= twos;
        negated ^= (twos % 2 == 1 && two_is_nonresidue(n)) ^ swap_negates(a, n);
        (a, n) = (n % a, a);
    }
    match (n, negated) {
        (1, false) => 1,
        (1, true) => -1,
        _ => 0,
    }
}

/// Returns (a/n) for a small nonzero a and an odd n of any size. It divides n only once.
pub fn of_small(a: i64, n: &(impl Natural + ?Sized)) -> i8 {
    let (low, twos) = (n.limb(0), a.trailing_zeros());
    let odd = a.unsigned_abs() >> twos;
    let negated = (a < 0 && low % 4 == 3) ^ (twos % 2 == 1 && two_is_nonresidue(low)) ^ swap_negates(odd, low);
    of_words(n.remainder(odd), odd) * if negated { -1 } else { 1 }
}

/// Returns (a/n) for odd n, with both given as limbs. It chooses the cheapest function for their sizes.
#[inline]
pub fn of_limbs(a: &[u64], n: &[u64], context: Context) -> Timed<i8> {
    match (a, n) {
        (&[a], &[n]) => Ok(of_words(a, n)),
        (&[a @ 1..0x8000_0000_0000_0000], _) => Ok(of_small(a as i64, n)),
        _ => of_timed(&a.to_big(), &n.to_big(), context),
    }
}

/// Returns the least x >= `first` for which the symbol (`numerator(x)`/n) is 0 or -1, or `None` if the search finds
/// that n is a square.
///
/// The number of tries has no limit: some primes need thousands, and only for a square would the search never end.
/// Each try is a pass over n, and n = k! + 1 needs about k tries.
#[inline]
pub fn first_not_residue(
    n: &[u64],
    first: i64,
    numerator: impl Fn(i64) -> i64,
    context: Context,
) -> Timed<Option<i64>> {
    /// After this many tries, n is likely enough to be a square that computing its square root is worth the cost.
    const TRIES_BEFORE_ROOT: i64 = 12;
    let mut x = first;
    while of_small(numerator(x), n) == 1 {
        long::check_context_if_large(n.bit_length(), context)?;
        x += 1;
        if x == first + TRIES_BEFORE_ROOT && long::is_square_timed(n, context)? {
            return Ok(None);
        }
    }
    Ok(Some(x))
}

/// Returns (a/n) for odd n, with operands of any size.
pub fn of(a: &BigUint, n: &BigUint) -> i8 {
    Context::untimed(|context| of_timed(a, n, context))
}

/// Computes [`of`] under a time limit, from the quotients of Euclid's algorithm. Reciprocity needs the remainders
/// only modulo 4, so this function tracks only their low bits (Schönhage, 1971). The quotients come from Lehmer's
/// algorithm, which is quadratic.
pub fn of_timed(a: &BigUint, n: &BigUint, context: Context) -> Timed<i8> {
    let a = long::remainder_timed(a, n, context)?;
    // For successive remainders x > y, the symbol is ±(y/x) if `x_is_denominator`, and otherwise ±(x/y). Only their
    // low 64 bits are tracked.
    let (mut x, mut y, mut x_is_denominator, mut negated) = (n.limb(0), a.limb(0), true, false);
    let gcd = euclid::gcd_with_quotients(
        n,
        &a,
        |quotient| {
            if x_is_denominator && y % 2 == 1 {
                (x_is_denominator, negated) = (false, negated ^ swap_negates(x, y));
            } else if x_is_denominator && y % 4 == 2 {
                // Each subtraction of y from x changes the sign if x is 3 modulo 4, and switches x between 1 and 3
                // modulo 4. If 4 divides y, the subtractions change nothing.
                negated ^= ((quotient & (x >> 1)) ^ (quotient >> 1)) % 2 == 1;
            }
            (x, y, x_is_denominator) = (y, x.wrapping_sub(quotient.wrapping_mul(y)), !x_is_denominator);
        },
        context,
    )?;
    Ok(i8::from(gcd.is_one()) * if negated { -1 } else { 1 })
}

/// A signed Jacobi symbol ±(a/n), which can be evaluated at once or rewritten one rule at a time.
///
/// ```
/// use primecheck::Jacobi;
///
/// let symbol = Jacobi::new(2200.into(), 999u32.into()).expect("999 is odd");
/// assert_eq!(symbol.value(), -1);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Jacobi {
    a: BigInt,
    n: BigUint,
    sign: i8,
}

/// A rule that rewrites a [`Jacobi`] symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JacobiRule {
    /// a is reduced modulo n.
    Reduce,
    /// This many factors of 2 are removed from a. Each one changes the sign if n is 3 or 5 modulo 8.
    RemoveTwos(u64),
    /// a and n are swapped, which changes the sign if both are 3 modulo 4.
    Reciprocity,
}

impl Jacobi {
    /// Returns the symbol (a/n), or `None` if n is even.
    pub fn new(a: BigInt, n: BigUint) -> Option<Self> {
        n.is_odd().then_some(Self { a, n, sign: 1 })
    }

    /// Returns the sign (1 or -1), a and n.
    pub fn parts(&self) -> (i8, &BigInt, &BigUint) {
        (self.sign, &self.a, &self.n)
    }

    /// Rewrites the symbol by the next rule, which preserves its value, and returns that rule. Returns `None` once
    /// a is 0 or 1, or n is 1.
    pub fn step(&mut self) -> Option<JacobiRule> {
        if self.a.is_zero() || self.a.is_one() || self.n.is_one() {
            return None;
        }
        if self.a < BigInt::ZERO || *self.a.magnitude() >= self.n {
            self.a = residue(&self.a, &self.n).into();
            return Some(JacobiRule::Reduce);
        }
        let (low, twos) = (self.n.limb(0), self.a.trailing_zeros()?);
        let (rule, negates) = if twos > 0 {
            self.a >>= twos;
            (JacobiRule::RemoveTwos(twos), twos % 2 == 1 && two_is_nonresidue(low))
        } else {
            let a = std::mem::take(&mut self.a).into_parts().1;
            let negates = swap_negates(a.limb(0), low);
            self.a = std::mem::replace(&mut self.n, a).into();
            (JacobiRule::Reciprocity, negates)
        };
        self.sign = if negates { -self.sign } else { self.sign };
        Some(rule)
    }

    /// Returns the value of the symbol, including its sign: -1, 0 or 1.
    pub fn value(&self) -> i8 {
        Context::untimed(|context| self.value_timed(context))
    }

    /// Computes [`Self::value`] with a time limit. The work is quadratic in the length of the shorter of a and n.
    ///
    /// # Errors
    /// Returns [`TimedOut`] if the time limit is reached.
    pub fn value_watched(&self, watch: &Watch) -> Result<i8, TimedOut> {
        self.value_timed(watch.start())
    }

    fn value_timed(&self, context: Context) -> Timed<i8> {
        Ok(self.sign * of_timed(&residue_timed(&self.a, &self.n, context)?, &self.n, context)?)
    }
}

/// Writes the symbol in decimal as `(a/n)` or `-(a/n)`, without evaluating it.
///
/// ```
/// use primecheck::Jacobi;
///
/// // Handbook of Applied Cryptography, example 2.150.
/// let mut symbol = Jacobi::new(158.into(), 235u32.into()).expect("235 is odd");
/// assert_eq!(symbol.to_string(), "(158/235)");
/// symbol.step();
/// assert_eq!(symbol.to_string(), "-(79/235)");
/// assert_eq!(symbol.value(), -1);
/// ```
impl fmt::Display for Jacobi {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let minus_if = |is_negative: bool| if is_negative { "-" } else { "" };
        let (a, n) = (long::to_decimal(self.a.magnitude()), long::to_decimal(&self.n));
        write!(formatter, "{}({}{a}/{n})", minus_if(self.sign < 0), minus_if(self.a < BigInt::ZERO))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Computes (a/n) by applying Gauss's lemma to each prime factor of n.
    fn by_gauss(a: i64, mut n: i64) -> i8 {
        let mut symbol = 1;
        while let Some(p) = (3..=n).find(|p| n % p == 0) {
            let past_half = (1..=p / 2).filter(|i| (i * a).rem_euclid(p) > p / 2).count();
            symbol *= if a % p == 0 { 0 } else { (-1i8).pow(past_half as u32 % 2) };
            n /= p;
        }
        symbol
    }

    #[test]
    fn values_and_steps_match_gauss_lemma() {
        for n in (1..400).step_by(2) {
            for a in -420..420 {
                let expected = by_gauss(a, n);
                let mut symbol = Jacobi::new(a.into(), (n as u64).into()).unwrap();
                assert_eq!(symbol.value(), expected, "({a}/{n})");
                while symbol.step().is_some() {
                    assert_eq!(symbol.value(), expected, "on the way from ({a}/{n})");
                }
                if a != 0 {
                    assert_eq!(of_small(a, &(n as u64)), expected, "({a}/{n})");
                }
            }
        }
    }

    #[test]
    fn the_search_for_a_nonresidue_can_be_cancelled() {
        // By reciprocity, every number up to 7,000 has the symbol 1 over 7000! + 1.
        let (n, stop) = ((1..=7000u32).product::<BigUint>() + 1u32, true.into());
        assert_eq!(first_not_residue(&n.to_u64_digits(), 2, |x| x, Context::NONE.until(&stop)), Err(TimedOut));
    }

    #[test]
    fn large_symbols_match_euler_criterion() {
        let p = (BigUint::one() << 521u32) - 1u32;
        for exponent in 300..360 {
            let a = BigUint::from(7u32).pow(exponent) + 5u32;
            assert_eq!(of(&a, &p), if a.modpow(&(&p >> 1u32), &p).is_one() { 1 } else { -1 });
            assert_eq!(of(&(&a * &p), &(&p * 3u32)), 0);
        }
    }
}
