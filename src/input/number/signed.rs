//! The library's long arithmetic, with signs.

use num_bigint::Sign;
use num_traits::Zero;
use primecheck::{BigInt, long};

pub fn times(a: &BigInt, b: &BigInt) -> BigInt {
    BigInt::from_biguint(a.sign() * b.sign(), long::product(a.magnitude(), b.magnitude()))
}

pub fn raised(base: &BigInt, exponent: u32) -> BigInt {
    BigInt::from_biguint(
        if exponent % 2 == 1 { base.sign() } else { Sign::Plus },
        long::power(base.magnitude(), exponent),
    )
}

/// The quotient rounded down, and the remainder, for a divisor other than 0.
pub fn divided(a: &BigInt, b: &BigInt) -> (BigInt, BigInt) {
    let (quotient, remainder) = long::div_rem(a.magnitude(), b.magnitude());
    let (quotient, remainder) =
        (BigInt::from_biguint(a.sign() * b.sign(), quotient), BigInt::from_biguint(a.sign(), remainder));
    if remainder.is_zero() || a.sign() == b.sign() { (quotient, remainder) } else { (quotient - 1, remainder + b) }
}

pub fn in_decimal(n: &BigInt) -> String {
    if n.sign() == Sign::Minus {
        "-".to_owned() + &long::to_decimal(n.magnitude())
    } else {
        long::to_decimal(n.magnitude())
    }
}
