//! The Solovay-Strassen test: n passes the base a if gcd(a, n) = 1 and a^((n-1)/2) = (a/n).

use num_bigint::BigUint;
use num_traits::One;

use super::Test;
use super::bases::{BaseTest, Round, Trial, half_powers};
use crate::arith::jacobi;
use crate::watch::{Clock, Timed};

pub const SOLOVAY_STRASSEN: BaseTest = BaseTest { test: Test::SolovayStrassen, error: 0.5, is_bounded: true, rounds };

pub fn rounds(trials: &[Trial], clock: Clock) -> Timed<Vec<Round>> {
    let round = |(trial, power): (&Trial, BigUint)| {
        let symbol = if power.is_one() { 1 } else { -i8::from(power + 1u32 == *trial.n) };
        let passes = symbol != 0 && symbol == jacobi::of(&trial.base, trial.n);
        if passes { Round::Passed } else { Round::Failed(trial.euler_evidence()) }
    };
    Ok(trials.iter().zip(half_powers(trials, clock)?).map(round).collect())
}
