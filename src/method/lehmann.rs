//! Lehmann's test: every a^((n-1)/2) must be 1 or -1, and at least one must be -1.
//!
//! It errs on both sides. A prime gives nothing but 1 in k rounds with chance 2^-k, and a composite
//! passes them with no greater chance.

use num_bigint::BigUint;
use num_traits::One;

use super::Test;
use super::bases::{BaseTest, Round, Trial, half_powers};
use crate::watch::{Clock, Timed};

pub const LEHMANN: BaseTest = BaseTest { test: Test::Lehmann, error: 0.5, is_bounded: true, rounds };

fn rounds(trials: &[Trial], clock: Clock) -> Timed<Vec<Round>> {
    let round = |(trial, power): (&Trial, BigUint)| {
        if power.is_one() {
            Round::Inconclusive
        } else if power + 1u32 == *trial.n {
            Round::Passed
        } else {
            Round::Failed(trial.euler_evidence())
        }
    };
    Ok(trials.iter().zip(half_powers(trials, clock)?).map(round).collect())
}
