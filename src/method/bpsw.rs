//! Baillie-PSW: the strong test to base 2, then the extra strong Lucas test.
//!
//! No composite below 2^64 passes both, and none is known above.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use num_bigint::BigUint;

use super::batch::{Batch, Grounds};
use super::sift::Sieve::{ExtraStrongLucas, StrongToBaseTwo};
use super::{Evidence, Outcome, Test, Verdict};
use crate::modular::{Natural, Numbers, Threads};
use crate::tuning;
use crate::watch::{Clock, Timed};

/// Settles the open numbers that fail, and the words. All must be odd and above 1.
pub fn settle(batch: &mut Batch, clock: Clock) -> Timed<()> {
    let [passed_first, passed_both] = halves(batch.numbers, batch.open(), clock)?;
    batch.settle_all_but(passed_first, || Some(Evidence::StrongWitness(2u64.into())));
    batch.settle_all_but(passed_both, || None);
    batch.settle_each(|n| (n.len() == 1).then(|| Outcome::new(Verdict::Prime, Test::Bpsw)));
    Ok(())
}

/// The places that pass the first half, and those that pass both.
fn halves(numbers: &Numbers, places: &[usize], clock: Clock) -> Timed<[Vec<usize>; 2]> {
    // Words take no time to speak of, and are settled even after the deadline.
    let clock = if numbers.as_words().is_some() { Clock::NONE } else { clock };
    let is_long = |&place: &usize| numbers.limbs(place).bit_length() >= tuning::HALVES_AT_ONCE_FROM_BITS;
    if places.len() != 1 || !places.iter().all(is_long) || rayon::current_num_threads() == 1 {
        let passed = StrongToBaseTwo.sift(numbers, places, Threads::ByWork, clock)?;
        return ExtraStrongLucas.sift(numbers, &passed, Threads::ByWork, clock).map(|both| [passed, both]);
    }
    // A core would be idle, so it starts on the second half, which is dropped if the first fails.
    let has_failed = AtomicBool::new(false);
    let first = || {
        let passed = StrongToBaseTwo.sift(numbers, places, Threads::Never, clock.silent());
        passed.inspect(|passed| has_failed.store(passed.is_empty(), Relaxed))
    };
    let second = || ExtraStrongLucas.sift(numbers, places, Threads::Never, clock.until(&has_failed));
    match rayon::join(first, second) {
        (Ok(passed), _) if passed.is_empty() => Ok([passed, Vec::new()]),
        (passed, both) => Ok([passed?, both?]),
    }
}

/// Whether each odd n > 1 passes the strong test to base 2.
pub fn pass_base_two(numbers: &[&BigUint], clock: Clock) -> Timed<Vec<bool>> {
    let (list, places) = (numbers.iter().copied().collect(), Vec::from_iter(0..numbers.len()));
    let passed = StrongToBaseTwo.sift(&list, &places, Threads::ByWork, clock)?;
    Ok(places.iter().map(|place| passed.binary_search(place).is_ok()).collect())
}

/// Whether each odd n > 1 passes both halves.
pub fn pass_bpsw(numbers: &[&BigUint], clock: Clock) -> Timed<Vec<bool>> {
    let list = numbers.iter().copied().collect();
    let mut batch = Batch::new(&list, Test::Bpsw, Grounds::None);
    settle(&mut batch, clock)?;
    Ok(batch.finish().iter().map(|outcome| outcome.verdict.counts_as_prime()).collect())
}
