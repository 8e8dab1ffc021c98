//! The Jacobi symbol, by quadratic reciprocity and with no factoring.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Zero};

use super::{euclid, residue, residue_by};
use crate::modular::{Natural, long};
use crate::watch::{Clock, Timed, TimedOut, Watch};

/// (2/n) is -1 for n = 3 or 5 modulo 8.
const fn two_is_nonresidue(n: u64) -> bool {
    n % 8 == 3 || n % 8 == 5
}

/// (a/n) = -(n/a) when both are 3 modulo 4.
const fn swap_negates(a: u64, n: u64) -> bool {
    a % 4 == 3 && n % 4 == 3
}

/// (a/n) for odd n.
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

/// (a/n) for a small a other than 0 and an odd n, with one division of n.
pub fn of_small(a: i64, n: &(impl Natural + ?Sized)) -> i8 {
    let (low, twos) = (n.limb(0), a.trailing_zeros());
    let odd = a.unsigned_abs() >> twos;
    let negated = (a < 0 && low % 4 == 3) ^ (twos % 2 == 1 && two_is_nonresidue(low)) ^ swap_negates(odd, low);
    of_words(n.remainder(odd), odd) * if negated { -1 } else { 1 }
}

/// (a/n) for odd n.
#[inline]
pub fn of_limbs(a: &[u64], n: &[u64], clock: Clock) -> Timed<i8> {
    match (a, n) {
        (&[a], &[n]) => Ok(of_words(a, n)),
        (&[a @ 1..0x8000_0000_0000_0000], _) => Ok(of_small(a as i64, n)),
        _ => of_by(&a.to_big(), &n.to_big(), clock),
    }
}

/// The least x from `first` for which (`top`(x) / n) is not 1, or `None` if n is a square. The
/// search has no cap: some primes need thousands of tries, and only squares need all.
pub fn first_not_residue(n: &[u64], first: i64, top: impl Fn(i64) -> i64) -> Option<i64> {
    Clock::untimed(|clock| first_not_residue_by(n, first, top, clock))
}

/// The same under a clock. Each try is a pass over n, and k! + 1 needs about k tries.
#[inline]
pub fn first_not_residue_by(n: &[u64], first: i64, top: impl Fn(i64) -> i64, clock: Clock) -> Timed<Option<i64>> {
    /// By this many tries a square is likely enough to be worth a root.
    const TRIES_BEFORE_ROOT: i64 = 12;
    let mut x = first;
    while of_small(top(x), n) == 1 {
        long::check_if_long(n.bit_length(), clock)?;
        x += 1;
        if x == first + TRIES_BEFORE_ROOT && long::is_square_by(n, clock)? {
            return Ok(None);
        }
    }
    Ok(Some(x))
}

/// (a/n) for odd n.
pub fn of(a: &BigUint, n: &BigUint) -> i8 {
    Clock::untimed(|clock| of_by(a, n, clock))
}

/// The same under a clock, from the quotients of Euclid's algorithm. Reciprocity needs the remainders only
/// modulo 4, so they need not be formed (Schönhage, 1971).
pub fn of_by(a: &BigUint, n: &BigUint, clock: Clock) -> Timed<i8> {
    let a = long::remainder_by(a, n, clock)?;
    // The symbol is ±(y/x) or ±(x/y), for successive remainders x > y.
    let (mut x, mut y, mut is_over_x, mut negated) = (n.limb(0), a.limb(0), true, false);
    let common = euclid::gcd_with_quotients(
        n,
        &a,
        |quotient| {
            if is_over_x && y % 2 == 1 {
                (is_over_x, negated) = (false, negated ^ swap_negates(x, y));
            } else if is_over_x && y % 4 == 2 {
                // Taking y from x changes the sign if x is 3 modulo 4, and makes it the other class.
                negated ^= (quotient & (x >> 1) ^ quotient >> 1) % 2 == 1;
            }
            (x, y, is_over_x) = (y, x.wrapping_sub(quotient.wrapping_mul(y)), !is_over_x);
        },
        clock,
    )?;
    Ok(i8::from(common.is_one()) * if negated { -1 } else { 1 })
}

/// A Jacobi symbol with a sign before it: ±(a/n).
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
    /// So many factors of 2 are taken out of a. Each is -1 if n is 3 or 5 modulo 8.
    RemoveTwos(u64),
    /// a and n change places, which changes the sign if both are 3 modulo 4.
    Reciprocity,
}

impl Jacobi {
    /// The symbol (a/n), or `None` if n is even.
    pub fn new(a: BigInt, n: BigUint) -> Option<Self> {
        n.is_odd().then_some(Self { a, n, sign: 1 })
    }

    /// The sign, 1 or -1, then a and n.
    pub fn parts(&self) -> (i8, &BigInt, &BigUint) {
        (self.sign, &self.a, &self.n)
    }

    /// Applies the next rule, which keeps the value. `None` once a is 0 or 1, or n is 1.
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

    /// -1, 0 or 1.
    pub fn value(&self) -> i8 {
        Clock::untimed(|clock| self.value_by(clock))
    }

    /// As [`Self::value`], with a time limit. The work is quadratic in the length of the shorter of a and n.
    ///
    /// # Errors
    /// If time ran out.
    pub fn value_watched(&self, watch: &Watch) -> Result<i8, TimedOut> {
        self.value_by(watch.start())
    }

    fn value_by(&self, clock: Clock) -> Timed<i8> {
        Ok(self.sign * of_by(&residue_by(&self.a, &self.n, clock)?, &self.n, clock)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gauss's lemma on each prime factor of n.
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
    fn every_form_matches_gauss_lemma() {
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
    fn the_search_for_a_nonresidue_stops_with_the_clock() {
        // By reciprocity, every number up to 7,000 has the symbol 1 over 7000! + 1.
        let (n, stop) = ((1..=7000u32).product::<BigUint>() + 1u32, true.into());
        assert_eq!(first_not_residue_by(&n.to_u64_digits(), 2, |x| x, Clock::NONE.until(&stop)), Err(TimedOut));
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
