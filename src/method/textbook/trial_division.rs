//! Trial division: n is prime if nothing up to its square root divides it.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::method::{Outcome, Test, Verdict};
use crate::modular::Natural;
use crate::watch::{Context, Stage, Timed};

/// For odd n > 3.
pub fn test(n: &BigUint, context: Context) -> Timed<Outcome> {
    let root = root_or_most(n);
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

/// The square root, or the largest word if that is less.
pub fn root_or_most(n: &BigUint) -> u64 {
    n.to_u128().map_or(u64::MAX, |n| n.isqrt() as u64)
}

/// The least divisor of an odd n from 3 to `limit`. Past 5, only numbers prime to 30 are tried.
pub fn least_divisor(n: &impl Natural, limit: u64, context: Context) -> Timed<Option<u64>> {
    const GAPS: [u64; 8] = [4, 2, 4, 2, 4, 6, 2, 6];
    let (mut divisor, mut gaps) = (3, [2, 2].into_iter().chain(GAPS.into_iter().cycle()));
    // The clock is read about once for every so many limbs that are divided.
    let interval = 1 + (1 << 22) / n.bit_length();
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
