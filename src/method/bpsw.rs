//! Baillie-PSW: the strong test to base 2, then the extra strong Lucas test.
//!
//! No composite below 2^64 passes both, and none is known above.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use num_bigint::BigUint;

use super::batch::{Batch, Grounds};
use super::sift::FixedTest::{ExtraStrongLucas, StrongToBaseTwo};
use super::{Evidence, Outcome, Test, Verdict};
use crate::modular::{Natural, Threads};
use crate::tuning;
use crate::watch::{Clock, Timed};

/// Settles the open numbers that fail, and the words. All must be odd and above 1.
pub fn settle(batch: &mut Batch, clock: Clock) -> Timed<()> {
    settle_after(|_, _| Ok(()), true, batch, clock)
}

/// The same, for those that some earlier stages leave open. The second half may start beside those.
pub fn settle_after(
    earlier: impl FnOnce(&mut Batch, Clock) -> Timed<()> + Send,
    may_start_early: bool,
    batch: &mut Batch,
    clock: Clock,
) -> Timed<()> {
    let numbers = batch.numbers;
    // Words take no time to speak of, and are settled even after the deadline.
    let clock = if numbers.as_words().is_some() { Clock::NONE } else { clock };
    let first_half = |batch: &mut Batch, clock: Clock| {
        earlier(batch, clock)?;
        let passed = StrongToBaseTwo.sift(numbers, batch.open(), Threads::ByWork, clock)?;
        batch.settle_all_but(passed, || Some(Evidence::StrongWitness(2u64.into())));
        Ok(())
    };
    let is_long = |place: usize| tuning::HALVES_AT_ONCE_BITS.contains(&numbers.limbs(place).bit_length());
    let passed = match *batch.open() {
        // A core would be idle, so it starts on the second half, which is dropped if the first fails.
        [place] if may_start_early && is_long(place) && rayon::current_num_threads() > 1 => {
            let has_failed = AtomicBool::new(false);
            let (first, second) = rayon::join(
                || first_half(batch, clock.silent()).map(|()| has_failed.store(batch.open().is_empty(), Relaxed)),
                || ExtraStrongLucas.sift(numbers, &[place], Threads::Never, clock.until(&has_failed)),
            );
            first?;
            if has_failed.into_inner() { Vec::new() } else { second? }
        }
        _ => {
            first_half(batch, clock)?;
            ExtraStrongLucas.sift(numbers, batch.open(), Threads::ByWork, clock)?
        }
    };
    batch.settle_all_but(passed, || None);
    batch.settle_each(|n| (n.len() == 1).then(|| Outcome::new(Verdict::Prime, Test::Bpsw)));
    Ok(())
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
