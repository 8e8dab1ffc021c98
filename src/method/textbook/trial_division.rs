//! Trial division: n is prime if no number from 2 to its square root divides it. This is `--method trial`. The default
//! method has a faster, partial search in `pipeline/small_divisors.rs`.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::method::{Outcome, Test, Verdict};
use crate::modular::Natural;
use crate::watch::{Context, Stage, Timed};

/// Tests an odd n > 3. Divisors stop at 2^64, so a number above 2^128 is never proved prime.
pub fn test(n: &BigUint, context: Context) -> Timed<Outcome> {
    let root = saturating_sqrt(n);
    let divisor = match n.to_u64() {
        Some(word) => least_divisor(&word, root, context)?,
        None => least_divisor(n, root, context)?,
    };
    Ok(match divisor {
        Some(divisor) => Outcome::divisible(Test::Trial, divisor),
        None if n.bits() <= 128 => Outcome::new(Verdict::Prime, Test::Trial),
        None => Outcome::out_of_time(Test::Trial, None),
    })
}

/// Returns the integer square root of n, or `u64::MAX` if that is smaller.
pub fn saturating_sqrt(n: &BigUint) -> u64 {
    n.to_u128().map_or(u64::MAX, |n| n.isqrt() as u64)
}

/// Returns the least divisor of the odd number n from 3 to `limit`, if there is one. After 3 and 5, only numbers
/// coprime to 30 are tried.
pub fn least_divisor(n: &impl Natural, limit: u64, context: Context) -> Timed<Option<u64>> {
    /// Divided by the size of n, this is how far the divisor advances between reports, so that the time between them
    /// does not grow with n.
    const REPORT_INTERVAL_BITS: u64 = 1 << 22;
    /// The gaps between the numbers coprime to 30, from 7 on.
    const GAPS: [u64; 8] = [4, 2, 4, 2, 4, 6, 2, 6];
    let (mut divisor, mut gaps) = (3, [2, 2].into_iter().chain(GAPS.into_iter().cycle()));
    let interval = 1 + REPORT_INTERVAL_BITS / n.bit_length();
    let mut next_report = interval;
    while divisor <= limit {
        if n.remainder(divisor) == 0 {
            return Ok(Some(divisor));
        }
        if divisor > next_report {
            context.report(Stage::TrialDivision, divisor, limit)?;
            next_report = divisor.saturating_add(interval);
        }
        let Some(next) = gaps.next().and_then(|gap| divisor.checked_add(gap)) else { break };
        divisor = next;
    }
    Ok(None)
}
