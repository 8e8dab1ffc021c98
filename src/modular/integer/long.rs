//! Arithmetic on integers of millions of bits, where `num-bigint` takes minutes.
//!
//! Each function returns the same result as its counterpart in `num-bigint`, to which it hands small operands. Large
//! products use the FFT, within its proved bound on the round-off error. Division, roots, powers and decimal conversion
//! are built on those products.
//!
//! ```
//! use primecheck::long;
//!
//! let n = long::power(&7u32.into(), 1_000_000);
//! let text = long::to_decimal(&n);
//! assert_eq!(text.len(), 845_099);
//! assert_eq!(long::from_decimal(&text), Some(n));
//! ```

// A function whose name ends in `_timed` takes a `Context`: see the parent module.

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;

use crate::modular::Natural;
use crate::modular::backends::fft::Products;
use crate::tuning::FFT_PRODUCT_FROM_BITS as FFT_FROM_BITS;
use crate::watch::{Context, Timed};

/// Radix conversion splits a number into pieces of at most this many digits, which `num-bigint` converts.
const PIECE_DIGITS: usize = 4000;

/// From this size of divisor, multiplying by a known reciprocal is faster than schoolbook division.
const RECIPROCAL_FROM_BITS: u64 = 4096;

/// The extra bits that each step of an approximation carries.
const GUARD_BITS: u64 = 32;

/// Checks the context before an operation on numbers of `bits` bits, unless the operation is too quick to need it.
#[inline]
pub(crate) fn check_context_if_large(bits: u64, context: Context) -> Timed<()> {
    if bits >= FFT_FROM_BITS { context.check() } else { Ok(()) }
}

/// Returns the product of a and b.
pub fn product(a: &BigUint, b: &BigUint) -> BigUint {
    Products::default().of(a, b)
}

pub(crate) fn product_timed(a: &BigUint, b: &BigUint, context: Context) -> Timed<BigUint> {
    check_context_if_large(a.bits() + b.bits(), context).map(|()| product(a, b))
}

pub(crate) fn signed_product_timed(a: &BigInt, b: &BigInt, context: Context) -> Timed<BigInt> {
    check_context_if_large(a.bits() + b.bits(), context).map(|()| signed_product(a, b))
}

pub(crate) fn signed_product(a: &BigInt, b: &BigInt) -> BigInt {
    Products::default().signed(a, b)
}

/// Returns the product of all the factors, or 1 if there are none, by a balanced product tree.
pub fn product_of_all(factors: impl IntoIterator<Item = BigUint>) -> BigUint {
    Context::untimed(|context| product_of_all_timed(factors, context))
}

pub(crate) fn product_of_all_timed(factors: impl IntoIterator<Item = BigUint>, context: Context) -> Timed<BigUint> {
    product_tree(&Vec::from_iter(factors), &Products::default(), context)
}

/// Returns the product of the `factors`, by multiplying the products of each half of the list.
pub(crate) fn product_tree(factors: &[BigUint], products: &Products, context: Context) -> Timed<BigUint> {
    let (low, high) = factors.split_at(factors.len() / 2);
    if low.is_empty() {
        return Ok(high.first().cloned().unwrap_or(BigUint::ONE));
    }
    let (low, high) = (product_tree(low, products, context)?, product_tree(high, products, context)?);
    check_context_if_large(low.bits().max(high.bits()), context)?;
    Ok(products.of(&low, &high))
}

/// Returns `base` to the power `exponent`.
pub fn power(base: &BigUint, exponent: u32) -> BigUint {
    Context::untimed(|context| power_timed(base, exponent, context))
}

pub(crate) fn power_timed(base: &BigUint, exponent: u32, context: Context) -> Timed<BigUint> {
    if base.bits().saturating_mul(exponent.into()) < FFT_FROM_BITS {
        return Ok(base.pow(exponent));
    }
    // Only the odd part is raised by square-and-multiply. The power of 2 becomes a shift.
    let twos = base.trailing_zeros().unwrap_or(0);
    let (odd, products) = (base >> twos, Products::default());
    let times = |a: &BigUint, b: &BigUint| context.check().map(|()| products.of(a, b));
    let step = |x: BigUint, bit: u32| {
        let square = times(&x, &x)?;
        if exponent >> bit & 1 == 1 { times(&square, &odd) } else { Ok(square) }
    };
    Ok((0..u32::BITS - exponent.leading_zeros()).rev().try_fold(BigUint::ONE, step)? << (twos * u64::from(exponent)))
}

/// Returns a signed `base` to the power `exponent`.
pub(crate) fn signed_power(base: &BigInt, exponent: u32) -> BigInt {
    BigInt::from_biguint(if exponent % 2 == 1 { base.sign() } else { Sign::Plus }, power(base.magnitude(), exponent))
}

/// Returns the Fibonacci number F_n and the Lucas number L_n, by doubling: F_2k = F_k L_k and L_2k = L_k^2 - 2 (-1)^k.
pub(crate) fn fibonacci_and_lucas_timed(n: u64, context: Context) -> Timed<[BigUint; 2]> {
    let products = Products::default();
    let (mut f, mut l, mut is_odd) = (BigUint::ZERO, BigUint::from(2u32), false);
    for bit in (0..u64::BITS - n.leading_zeros()).rev() {
        context.check()?;
        let square = products.of(&l, &l);
        (f, l) = (products.of(&f, &l), if is_odd { square + 2u32 } else { square - 2u32 });
        is_odd = n >> bit & 1 == 1;
        if is_odd {
            (f, l) = ((&f + &l) >> 1, (f * 5u32 + l) >> 1);
        }
    }
    Ok([f, l])
}

/// Returns the quotient rounded down, and the remainder, which has the sign of the divisor. The divisor must not be 0.
pub(crate) fn signed_div_mod(a: &BigInt, b: &BigInt) -> (BigInt, BigInt) {
    let (quotient, remainder) = div_rem(a.magnitude(), b.magnitude());
    let (quotient, remainder) =
        (BigInt::from_biguint(a.sign() * b.sign(), quotient), BigInt::from_biguint(a.sign(), remainder));
    let is_rounded_down = remainder.sign() == Sign::NoSign || a.sign() == b.sign();
    if is_rounded_down { (quotient, remainder) } else { (quotient - 1, remainder + b) }
}

/// Returns the quotient and the remainder.
///
/// # Panics
/// If the divisor is 0.
pub fn div_rem(dividend: &BigUint, divisor: &BigUint) -> (BigUint, BigUint) {
    Context::untimed(|context| div_rem_timed(dividend, divisor, context))
}

pub(crate) fn div_rem_timed(dividend: &BigUint, divisor: &BigUint, context: Context) -> Timed<(BigUint, BigUint)> {
    if dividend < divisor {
        return Ok((BigUint::ZERO, dividend.clone()));
    } else if dividend.bits() < FFT_FROM_BITS {
        return Ok(dividend.div_rem(divisor));
    }
    context.check()?;
    if divisor.bits() < RECIPROCAL_FROM_BITS {
        return Ok(dividend.div_rem(divisor));
    }
    let products = &Products::default();
    // A much longer dividend is divided in blocks, which share one reciprocal of about the divisor's size.
    let block_bits = if dividend.bits() > 3 * divisor.bits() { 2 * divisor.bits() } else { dividend.bits() };
    let divisor = if block_bits < dividend.bits() {
        Divisor::for_many(divisor, block_bits, products)
    } else {
        Divisor::new(divisor, block_bits, products)
    };
    divisor.divide_in_blocks(dividend, block_bits, products, context)
}

/// Returns `dividend` modulo `divisor`, which must not be 0.
#[inline]
pub(crate) fn remainder_timed(dividend: &BigUint, divisor: &BigUint, context: Context) -> Timed<BigUint> {
    if dividend.bits() < FFT_FROM_BITS {
        Ok(dividend % divisor)
    } else {
        Ok(div_rem_timed(dividend, divisor, context)?.1)
    }
}

/// Returns whether n is a perfect square.
pub(crate) fn is_square(n: &(impl Natural + ?Sized)) -> bool {
    Context::untimed(|context| is_square_timed(n, context))
}

pub(crate) fn is_square_timed(n: &(impl Natural + ?Sized), context: Context) -> Timed<bool> {
    // Almost every non-square is a non-residue modulo one of these, which saves computing its square root.
    const MODULI: [u64; 10] = [64, 63, 65, 11, 17, 19, 23, 29, 31, 37];
    let rest = n.remainder(MODULI.iter().product());
    Ok(MODULI.iter().all(|m| (0..=m / 2).any(|x| x * x % m == rest % m)) && {
        let n = n.to_big();
        let root = square_root(&n, context)?;
        product_timed(&root, &root, context)? == n
    })
}

/// Returns the square root of n, rounded down.
fn square_root(n: &BigUint, context: Context) -> Timed<BigUint> {
    if n.bits() < FFT_FROM_BITS {
        return Ok(n.sqrt());
    }
    // One Newton step from the square root of the upper half of n overshoots by at most 1.
    let shift = n.bits() / 4 - GUARD_BITS;
    let upper = square_root(&(n >> (2 * shift)), context)?;
    let root = (div_rem_timed(&(n >> shift), &upper, context)?.0 + (upper << shift)) >> 1u32;
    Ok(if product_timed(&root, &root, context)? > *n { root - 1u32 } else { root })
}

/// Returns the e-th root of n, rounded down, for e > 1.
pub(crate) fn nth_root(n: &BigUint, e: u32, context: Context) -> Timed<BigUint> {
    /// A root of up to this many bits is estimated in floating point, with a relative error far below 2^-40.
    const ESTIMATED_UP_TO_BITS: u64 = 36;
    if n.bits() < FFT_FROM_BITS {
        return Ok(n.nth_root(e));
    } else if e == 2 {
        return square_root(n, context);
    }
    let root_bits = n.bits().div_ceil(e.into());
    let mut root = if root_bits <= ESTIMATED_UP_TO_BITS {
        let dropped = n.bits() - 64;
        let log = ((n.word_at(dropped) as f64).log2() + dropped as f64) / f64::from(e);
        BigUint::from((log.exp2() * (1.0 + (-40f64).exp2())) as u64 + 1)
    } else {
        let shift = (root_bits - GUARD_BITS) / 2;
        (nth_root(&(n >> (shift * u64::from(e))), e, context)? + 1u32) << shift
    };
    // From above, Newton's iteration falls until it reaches the root (Brent and Zimmermann, Modern Computer
    // Arithmetic, algorithm RootInt).
    loop {
        let next = (div_rem_timed(n, &power_timed(&root, e - 1, context)?, context)?.0 + &root * (e - 1)) / e;
        if next >= root {
            return Ok(root);
        }
        root = next;
    }
}

/// Returns the decimal digits of n.
pub fn to_decimal(n: &BigUint) -> String {
    if n.bits() < FFT_FROM_BITS {
        return n.to_string();
    }
    let products = &Products::default();
    let (piece, powers) = powers_for_halves((n.bits() as f64 * std::f64::consts::LOG10_2) as usize + 2, 10, products);
    let mut parts = vec![n.clone()];
    for power in powers.into_iter().rev() {
        let divisor = Divisor::for_many(&power, 2 * power.bits(), products);
        parts = parts.into_iter().flat_map(|part| <[_; 2]>::from(divisor.divide(&part, products))).collect();
    }
    let mut text: String = parts.iter().map(|part| format!("{part:0piece$}")).collect();
    text.drain(..text.len() - text.trim_start_matches('0').len());
    text
}

/// Returns the decimal digits of n, after a minus sign if n is negative.
pub(crate) fn signed_decimal(n: &BigInt) -> String {
    let digits = to_decimal(n.magnitude());
    if n.sign() == Sign::Minus { format!("-{digits}") } else { digits }
}

/// Parses decimal digits. Returns `None` if the string is empty or holds any other character.
pub fn from_decimal(digits: &str) -> Option<BigUint> {
    let values = Vec::from_iter(digits.bytes().map(|byte| byte.wrapping_sub(b'0')));
    (!values.is_empty() && values.iter().all(|&value| value < 10)).then(|| from_digits(&values, 10))
}

/// Returns the number with these digit values, most significant first. Each must be below `radix`.
pub(crate) fn from_digits(digits: &[u8], radix: u32) -> BigUint {
    let value = |digits: &[u8]| BigUint::from_radix_be(digits, radix).expect("the digits are below the radix");
    if digits.len() <= PIECE_DIGITS || radix.is_power_of_two() {
        return value(digits);
    }
    let products = &Products::default();
    let (piece, powers) = powers_for_halves(digits.len(), radix, products);
    let mut parts = Vec::from_iter(digits.rchunks(piece).map(value));
    for power in powers {
        let joined = |pair: &[BigUint]| pair.get(1).map_or(BigUint::ZERO, |high| products.of(high, &power)) + &pair[0];
        parts = parts.chunks(2).map(joined).collect();
    }
    parts.swap_remove(0)
}

/// Plans a divide-and-conquer conversion of `digits` digits, which are halved until at most `PIECE_DIGITS` remain.
/// Returns the length p of the final pieces, and the powers radix^p, radix^(2p), radix^(4p) and so on, one for each
/// level.
fn powers_for_halves(digits: usize, radix: u32, products: &Products) -> (usize, Vec<BigUint>) {
    let levels = digits.div_ceil(PIECE_DIGITS).next_power_of_two().ilog2();
    let (piece, mut powers) = (digits.div_ceil(1 << levels), Vec::<BigUint>::new());
    for _ in 0..levels {
        powers
            .push(powers.last().map_or_else(|| BigUint::from(radix).pow(piece as u32), |last| products.of(last, last)));
    }
    (piece, powers)
}

/// A divisor prepared for Barrett's division, which multiplies by a precomputed reciprocal.
pub(in crate::modular) struct Divisor<'a> {
    value: &'a BigUint,
    /// A precision p and an approximation of 2^(p + bits of the divisor) / divisor, or `None` if `num-bigint` divides
    /// faster.
    reciprocal: Option<(u64, BigUint)>,
}

impl<'a> Divisor<'a> {
    /// Prepares to divide one dividend of up to `dividend_bits` bits.
    pub fn new(value: &'a BigUint, dividend_bits: u64, products: &Products) -> Self {
        if value.bits() < FFT_FROM_BITS {
            Self { value, reciprocal: None }
        } else {
            Self::for_many(value, dividend_bits, products)
        }
    }

    /// Prepares to divide several dividends of up to `dividend_bits` bits. A reciprocal then pays for a smaller
    /// divisor.
    pub fn for_many(value: &'a BigUint, dividend_bits: u64, products: &Products) -> Self {
        let precision = dividend_bits.saturating_sub(value.bits()) + GUARD_BITS;
        let needs_reciprocal = value.bits() >= RECIPROCAL_FROM_BITS;
        Self { value, reciprocal: needs_reciprocal.then(|| (precision, reciprocal(value, precision, products))) }
    }

    /// Returns the quotient, with an error of at most 1.
    pub fn estimate(&self, dividend: &BigUint, products: &Products) -> BigUint {
        let Some((precision, reciprocal)) = &self.reciprocal else { return dividend / self.value };
        products.of(&(dividend >> (self.value.bits() - GUARD_BITS)), reciprocal) >> (precision + GUARD_BITS)
    }

    /// Returns the exact quotient and remainder.
    pub fn divide(&self, dividend: &BigUint, products: &Products) -> (BigUint, BigUint) {
        if self.reciprocal.is_none() {
            return dividend.div_rem(self.value);
        }
        let mut quotient = self.estimate(dividend, products);
        let mut multiple = products.of(&quotient, self.value);
        while multiple > *dividend {
            (quotient, multiple) = (quotient - 1u32, multiple - self.value);
        }
        let mut remainder = dividend - multiple;
        while remainder >= *self.value {
            (quotient, remainder) = (quotient + 1u32, remainder - self.value);
        }
        (quotient, remainder)
    }

    /// Like `divide`, but for a dividend of any size. The divisor must be prepared for dividends of `block_bits` bits.
    fn divide_in_blocks(
        &self,
        dividend: &BigUint,
        block_bits: u64,
        products: &Products,
        context: Context,
    ) -> Timed<(BigUint, BigUint)> {
        if dividend.bits() <= block_bits {
            return context.check().map(|()| self.divide(dividend, products));
        }
        // The quotient is cut at a whole number of blocks, so that only its first block can be short.
        let step = block_bits - self.value.bits();
        let shift = (dividend.bits() - self.value.bits()).div_ceil(step) / 2 * step;
        let upper = dividend >> shift;
        let (high, rest) = self.divide_in_blocks(&upper, block_bits, products, context)?;
        let lower = dividend - ((upper - rest) << shift);
        let (low, rest) = self.divide_in_blocks(&lower, block_bits, products, context)?;
        Ok(((high << shift) + low, rest))
    }
}

/// Returns 2^(`precision` + bits of d) / d with an error of at most 2, by Newton's method.
fn reciprocal(d: &BigUint, precision: u64, products: &Products) -> BigUint {
    let leading = d >> d.bits().saturating_sub(precision + GUARD_BITS);
    if precision < RECIPROCAL_FROM_BITS {
        return (BigUint::ONE << (precision + leading.bits())) / leading;
    }
    let half = precision / 2 + GUARD_BITS;
    let approximation = reciprocal(&leading, half, products);
    let error = (BigInt::ONE << (half + leading.bits())) - BigInt::from(products.of(&leading, &approximation));
    // Only the leading half of the error affects the result.
    let dropped = leading.bits().saturating_sub(half);
    let correction = products.of(&(error.magnitude() >> dropped), &approximation)
        >> (2 * half + leading.bits() - dropped - precision);
    let approximation = approximation << (precision - half);
    if error.sign() == Sign::Minus { approximation - correction } else { approximation + correction }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;
    use crate::modular::on_every_backend;
    use crate::modular::rings::suite::carry_stressing_number;

    #[test]
    fn operations_agree_with_num_bigint() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let ones = |bits: u64| (BigUint::ONE << bits) - 1u32;
        let sizes = [
            [1, 1],
            [200, 70],
            [FFT_FROM_BITS + 9, FFT_FROM_BITS],
            [3 * FFT_FROM_BITS, 99],
            [7 * FFT_FROM_BITS, FFT_FROM_BITS + 1],
        ];
        let mut pairs = Vec::from(sizes.map(|sizes| sizes.map(|bits| carry_stressing_number(rng, bits))));
        pairs.push([2 * FFT_FROM_BITS, RECIPROCAL_FROM_BITS].map(|bits| carry_stressing_number(rng, bits)));
        pairs.extend([
            [ones(4 * FFT_FROM_BITS), ones(2 * FFT_FROM_BITS)],
            [ones(3 * FFT_FROM_BITS), ones(FFT_FROM_BITS) + 1u32],
        ]);
        let ten_to = |digits: u32| BigUint::from(10u32).pow(digits);
        pairs.extend([
            [ten_to(64_000), ten_to(32_000)],
            [ten_to(64_000) - 1u32, ten_to(70_000)],
            [BigUint::ZERO, ten_to(50_000)],
        ]);
        for [a, b] in &pairs {
            let (expected, text, root) = ((a * b, a.div_rem(b), b.pow(3)), a.to_string(), a.sqrt());
            on_every_backend(|| {
                assert!((product(a, b), div_rem(a, b), power(b, 3)) == expected, "{} and {} bits", a.bits(), b.bits());
                assert!(to_decimal(a) == text && from_decimal(&text).as_ref() == Some(a));
                assert!(square_root(a, Context::NONE).as_ref() == Ok(&root));
            });
        }
        assert!((0..5000u64).all(|n| is_square(&n) == (n.isqrt().pow(2) == n)));
        assert!(
            is_square(&ones(FFT_FROM_BITS).pow(2))
                && !is_square(
                    &(ones(FFT_FROM_BITS).pow(2) + ten_to(9) * (63u64 * 65 * 11 * 17 * 19 * 23 * 29 * 31 * 37))
                )
        );
        assert_eq!([0, 1].map(|exponent| power(&BigUint::ZERO, exponent)), [BigUint::ONE, BigUint::ZERO]);
        assert_eq!(["", "1_0", "+1"].map(from_decimal), [None, None, None]);
    }

    #[test]
    fn roots_are_exact_on_both_sides_of_a_power() {
        let rng = &mut ChaCha8Rng::seed_from_u64(2);
        for (bits, e) in [(70_000, 2), (50_000, 3), (700, 211), (37, 4001), (36, 4001), (17, 8191), (2, 70_001)] {
            let root = carry_stressing_number(rng, bits) | BigUint::ONE << (bits - 1);
            let power = root.pow(e);
            let found = [&power - 1u32, power.clone(), power + 1u32].map(|n| nth_root(&n, e, Context::NONE).unwrap());
            assert!(found == [&root - 1u32, root.clone(), root], "degree {e}");
        }
    }

    #[test]
    fn cancellation_stops_large_operations_but_not_small_ones() {
        let stop = true.into();
        let context = Context::NONE.until(&stop);
        for (exponent, finishes) in [(100, true), (100_000, false)] {
            let [a, b] = [exponent, exponent / 10].map(|exponent| BigUint::from(3u32).pow(exponent));
            let finished = [
                product_timed(&a, &b, context).is_ok(),
                product_of_all_timed([b.clone(), a.clone()], context).is_ok(),
                power_timed(&b, 10, context).is_ok(),
                div_rem_timed(&a, &b, context).is_ok(),
                remainder_timed(&a, &b, context).is_ok(),
                is_square_timed(&a, context).is_ok(),
                nth_root(&a, 5, context).is_ok(),
            ];
            assert_eq!(finished, [finishes; 7]);
        }
    }
}
