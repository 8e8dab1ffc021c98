//! The stage that searches a whole batch for divisors at once, further than [`super::small_divisors`] can afford to for one
//! number.
//!
//! How far it goes depends on the other numbers of the batch. So that no output depends on how the input was cut into batches,
//! it runs only when no evidence is wanted.

use num_traits::One;

use super::batch::{Batch, EvidenceLevel};
use crate::arith::divisors::PrimeBlock;
use crate::arith::{euclid, primorial};
use crate::method::{Outcome, Test};
use crate::modular::{self, LASTING_PRODUCTS, Natural};
use crate::tuning;
use crate::watch::{Context, Timed};
use crate::workers::Workers;

/// Decides the undecided numbers in which it finds a divisor.
pub fn decide(batch: &mut Batch, context: Context) -> Timed<()> {
    if batch.evidence_level != EvidenceLevel::None {
        return Ok(());
    }
    let numbers = batch.numbers;
    let size_class = |n: &[u64]| tuning::size_class(n.bit_length());
    let mut counts = [0; u64::BITS as usize];
    batch.undecided().iter().for_each(|&index| counts[size_class(numbers.limbs(index)) as usize] += 1);
    for (class, count) in (0..).zip(counts).filter(|&(_, count)| count > 0) {
        let is_member = |n: &[u64]| n.len() > 1 && size_class(n) == class;
        match tuning::batch_screen(class, count) {
            tuning::BatchScreen::None => {}
            tuning::BatchScreen::Tables { from_bits, to_bits } => {
                for primes in (from_bits..=to_bits).flat_map(PrimeBlock::all) {
                    batch.decide_by_trial_division(|n| if is_member(n) { primes.least(n).unwrap_or(0) } else { 0 });
                    context.check()?;
                }
            }
            tuning::BatchScreen::Tree { to_bits } => batch.decide_where(is_member, |indexes| {
                let moduli = Vec::from_iter(indexes.iter().map(|&index| numbers.value(index)));
                let (product, moduli) =
                    (primorial::of(0..1 << to_bits, &LASTING_PRODUCTS, context)?, Vec::from_iter(&moduli));
                let remainders = modular::remainders(&[&product], &moduli, &LASTING_PRODUCTS, context)?;
                Workers::ALL.map(&Vec::from_iter(moduli.into_iter().zip(remainders)), |(n, remainder)| {
                    // The gcd is n itself only if n is a product of many of the primes. The tests then expose it.
                    let divisor = Some(euclid::gcd_by(remainder, n, context)?).filter(|gcd| !gcd.is_one() && gcd != *n);
                    Ok(divisor.map(|divisor| Outcome::divisible(Test::Trial, divisor)))
                })
            })?,
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::*;
    use crate::method::{Evidence, Verdict};
    use crate::modular::Numbers;

    #[test]
    fn a_large_batch_loses_the_multiples_of_primes_that_a_small_one_keeps() {
        for (exponent, factor) in [(521u32, 4099u32), (4423, 1_000_003)] {
            let prime = (BigUint::ONE << exponent) - 1u32;
            let multiple = &prime * factor;
            for (count, evidence_level, is_found) in
                [(200, EvidenceLevel::None, true), (200, EvidenceLevel::Free, false), (2, EvidenceLevel::None, false)]
            {
                let numbers = Numbers::from_iter([&prime, &multiple].into_iter().cycle().take(count));
                let mut batch = Batch::new(&numbers, Test::Bpsw, evidence_level);
                decide(&mut batch, Context::NONE).unwrap();
                for pair in batch.finish().chunks(2) {
                    assert_eq!(pair[0].verdict, Verdict::ProbablePrime);
                    assert_eq!(pair[1].evidence, is_found.then(|| Evidence::Divisor(factor.into())));
                }
            }
        }
    }
}
