//! The stages of the default method and of Baillie-PSW, in the order in which they run.
//!
//! Baillie-PSW is the strong test to base 2, then the extra strong Lucas test. No composite below 2^64 passes
//! both, and none is known above.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use num_bigint::BigUint;

use super::batch::{Batch, EvidenceLevel};
use super::fixed_tests::FixedTest;
use super::{algebraic_divisors, small_divisors, special_forms};
use crate::modular::{Natural, Threads};
use crate::outcome::{Evidence, Outcome, Test, Verdict};
use crate::tuning;
use crate::watch::{Context, Timed};

/// One step of a test. Each decides some of the numbers of a batch, and leaves the rest to the next.
#[derive(Clone, Copy, PartialEq)]
pub enum TestStage {
    /// Trial division by the primes below 2^8, which also proves the primes below 257^2.
    DivisorsBelow256,
    /// Divisors that follow from the form or the expression of a large number.
    AlgebraicDivisors,
    /// Trial division of the numbers above 2^64, as far as the cost of their tests makes worthwhile.
    LargerDivisors,
    /// The proofs for k 2^m ± 1, which cost no more than a test.
    SpecialForms,
    StrongTestToBaseTwo,
    ExtraStrongLucasTest,
}

/// The default method.
pub const DEFAULT: [TestStage; 6] = [
    TestStage::DivisorsBelow256,
    TestStage::AlgebraicDivisors,
    TestStage::LargerDivisors,
    TestStage::SpecialForms,
    TestStage::StrongTestToBaseTwo,
    TestStage::ExtraStrongLucasTest,
];

/// Baillie-PSW alone, with no trial division.
pub const BAILLIE_PSW: [TestStage; 2] = [TestStage::StrongTestToBaseTwo, TestStage::ExtraStrongLucasTest];

/// Runs [`DEFAULT`] or [`BAILLIE_PSW`] on the undecided numbers, which must be odd and above 1. The probable primes
/// above 2^64 stay undecided.
pub fn run(mut stages: &[TestStage], batch: &mut Batch, context: Context) -> Timed<()> {
    // 64-bit numbers take only microseconds, so they are decided even after the deadline.
    let context = if batch.numbers.as_words().is_some() { Context::NONE } else { context };
    while let [stage, later @ ..] = stages {
        if let Some(index) = number_for_early_lucas_test(stages, batch) {
            run_beside_lucas_test(&stages[..stages.len() - 1], index, batch, context)?;
            break;
        }
        stage.run(batch, context)?;
        stages = later;
    }
    batch.decide_each(|n| (n.len() == 1).then(|| Outcome::new(Verdict::Prime, Test::Bpsw)));
    Ok(())
}

impl TestStage {
    /// Runs this stage on the undecided numbers of the batch.
    fn run(self, batch: &mut Batch, context: Context) -> Timed<()> {
        let numbers = batch.numbers;
        match self {
            Self::DivisorsBelow256 => small_divisors::below_256(batch),
            Self::AlgebraicDivisors | Self::LargerDivisors | Self::SpecialForms if numbers.as_words().is_some() => {}
            Self::AlgebraicDivisors => algebraic_divisors::decide(batch, context)?,
            Self::LargerDivisors => small_divisors::decide(batch, context)?,
            Self::SpecialForms => special_forms::decide(batch, context)?,
            Self::StrongTestToBaseTwo => {
                let passed =
                    FixedTest::StrongToBaseTwo.passing(numbers, batch.undecided(), Threads::ByWork, context)?;
                batch.fail_all_but(passed, || Some(Evidence::StrongWitness(2u64.into())));
            }
            Self::ExtraStrongLucasTest => {
                let passed =
                    FixedTest::ExtraStrongLucas.passing(numbers, batch.undecided(), Threads::ByWork, context)?;
                batch.fail_all_but(passed, || None);
            }
        }
        Ok(())
    }
}

/// Returns the index of the only undecided number, if a second thread would otherwise be idle and could start its Lucas
/// test before the other `remaining` stages are done. This is done only when the Lucas test is the last stage.
fn number_for_early_lucas_test(remaining: &[TestStage], batch: &Batch) -> Option<usize> {
    let &[index] = batch.undecided() else { return None };
    let n = batch.numbers.limbs(index);
    let is_worth_a_thread = remaining.len() > 1
        && remaining.last() == Some(&TestStage::ExtraStrongLucasTest)
        && remaining[0] != TestStage::DivisorsBelow256
        && tuning::EARLY_LUCAS_TEST_BITS.contains(&n.bit_length())
        && rayon::current_num_threads() > 1;
    let gets_a_proof =
        || remaining.contains(&TestStage::SpecialForms) && (special_forms::is_proth(n) || special_forms::is_riesel(n));
    (is_worth_a_thread && !gets_a_proof()).then_some(index)
}

/// Runs the `earlier` stages on one thread and the Lucas test on another, which is stopped if they decide the number.
fn run_beside_lucas_test(earlier: &[TestStage], index: usize, batch: &mut Batch, context: Context) -> Timed<()> {
    let (numbers, is_decided) = (batch.numbers, AtomicBool::new(false));
    let (first, passed) = rayon::join(
        || {
            earlier.iter().try_for_each(|stage| stage.run(batch, context.without_reports()))?;
            is_decided.store(batch.undecided().is_empty(), Relaxed);
            Ok(())
        },
        || FixedTest::ExtraStrongLucas.passing(numbers, &[index], Threads::Never, context.until(&is_decided)),
    );
    first?;
    if !is_decided.into_inner() {
        batch.fail_all_but(passed?, || None);
    }
    Ok(())
}

/// Returns whether each odd n > 1 passes the strong test to base 2.
pub fn pass_base_two(numbers: &[&BigUint], context: Context) -> Timed<Vec<bool>> {
    let (list, indexes) = (numbers.iter().copied().collect(), Vec::from_iter(0..numbers.len()));
    let passed = FixedTest::StrongToBaseTwo.passing(&list, &indexes, Threads::ByWork, context)?;
    Ok(indexes.iter().map(|index| passed.binary_search(index).is_ok()).collect())
}

/// Returns whether each odd n > 1 passes Baillie-PSW.
pub fn pass_bpsw(numbers: &[&BigUint], context: Context) -> Timed<Vec<bool>> {
    let list = numbers.iter().copied().collect();
    let mut batch = Batch::new(&list, Test::Bpsw, EvidenceLevel::None);
    run(&BAILLIE_PSW, &mut batch, context)?;
    Ok(batch.finish().iter().map(|outcome| outcome.verdict.counts_as_prime()).collect())
}
