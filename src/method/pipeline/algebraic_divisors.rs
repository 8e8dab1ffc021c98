//! The stage that settles a large number by a divisor that its special form or its expression shows.

use num_bigint::{BigInt, BigUint};
use num_traits::One;

use super::batch::Batch;
use crate::arith::algebraic::prime_divisors;
use crate::arith::euclid::gcd_timed;
use crate::method::{Outcome, Test};
use crate::modular::{Form, Natural, Numbers, long};
use crate::tuning;
use crate::watch::{Context, Timed};

/// Decides the undecided numbers in which it finds a divisor.
pub fn decide(batch: &mut Batch, context: Context) -> Timed<()> {
    let numbers = batch.numbers;
    let outcome = |&index: &usize| {
        // On a shorter number this is quick, and a deadline must not keep it from the trial division that follows.
        let is_timed = numbers.limbs(index).bit_length() >= tuning::DEEP_DIVISOR_SEARCH_FROM_BITS;
        let found = divisor(numbers, index, if is_timed { context } else { Context::NONE })?;
        Ok(found.map(|divisor| Outcome::divisible(Test::Trial, divisor)))
    };
    batch.decide_where(
        |n| n.bit_length() >= tuning::WEIGHTED_FFT_FROM_BITS,
        |indexes| indexes.iter().map(outcome).collect(),
    )
}

/// Returns a proper divisor of the number at `index`. The number may be only a cofactor of its form, and a suggestion
/// may be wrong, so each candidate counts only through its gcd with the number.
fn divisor(numbers: &Numbers, index: usize, context: Context) -> Timed<Option<BigUint>> {
    let of_form = numbers.form(index, context)?.into_iter().flat_map(|form| factors_of_form(form, context));
    for candidate in numbers.suggested_divisor(index).map(Ok).into_iter().chain(of_form) {
        let n = numbers.value(index);
        let common = gcd_timed(&candidate?, &n, context)?;
        if !common.is_one() && common != n {
            return Ok(Some(common));
        }
    }
    Ok(None)
}

/// Yields algebraic factors of k b^n + c, the least first: x ± y if it is x^e ± y^e for a prime e, and x^2 + 2xy + 2y^2
/// if it is x^4 + 4y^4 (Sophie Germain's identity).
fn factors_of_form(Form { k, b, n, c }: Form, context: Context) -> impl Iterator<Item = Timed<BigUint>> {
    let root = |x: u64, e: u64| {
        let root = (x as f64).powf((e as f64).recip()).round() as u64;
        u32::try_from(e).is_ok_and(|e| root.checked_pow(e) == Some(x)).then_some(root)
    };
    let (abs_c, power) = (u64::from(c.unsigned_abs()), move |n: u64| long::power_timed(&b.into(), n as u32, context));
    let of_power = prime_divisors(n).into_iter().rev().filter(move |&e| e > 2 || c < 0).filter_map(move |e| {
        let (k, y) = (root(k, e)?, BigInt::from(root(abs_c, e)?) * c.signum());
        Some(power(n / e).map(|power| (BigInt::from(power * k) + y).into_parts().1))
    });
    let (k, n) = if b == 2 && n % 4 == 2 { (k.saturating_mul(4), n - 2) } else { (k, n) };
    let roots = root(k / 4, 4).zip(root(abs_c, 4)).filter(|_| c > 0 && k % 4 == 0 && n % 4 == 0);
    of_power.chain(
        roots.map(move |(k, x)| {
            power(n / 4).map(|power| power * k).map(|y| long::product(&(&y + x), &y) * 2u32 + x * x)
        }),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_algebraic_factor_of_a_form_is_found() {
        let power = |b: u32, n: u32| BigUint::from(b).pow(n);
        let of = |n: BigUint| Context::untimed(|context| divisor(&Numbers::from_iter([&n]), 0, context));
        assert_eq!(of(power(6, 19_456) + 1u32), Some(power(6, 1024) + 1u32));
        assert_eq!(of(power(10, 999) * 27u32 - 343u32), Some(power(10, 333) * 3u32 - 7u32));
        assert_eq!(of(power(2, 2002) * 81u32 + 1u32), Some(power(2, 1001) * 9u32 + power(2, 501) * 3u32 + 1u32));
        assert_eq!(of((power(10, 19 * 317) - 1u32) / 9u32), Some((power(10, 19) - 1u32) / 9u32));
        for prime in [power(2, 4423) - 1u32, (power(10, 1031) - 1u32) / 9u32, (power(2, 3539) + 1u32) / 3u32] {
            assert_eq!(of(prime), None);
        }
    }
}
