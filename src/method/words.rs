//! The default test on numbers below 2^64, where it is a proof.

use num_bigint::BigUint;

use super::bpsw::{BaseTwo, ExtraStrong};
use super::{Outcome, Test, Verdict};
use crate::arith::divisors::{self, Divisor, SMALL};
use crate::modular::{Natural, sift_words};

/// Below this, a number with no divisor among the small primes is prime.
const PROVED_BY_TRIAL: u64 = 257 * 257;

/// Whether n is prime. The answer is exact.
///
/// ```
/// assert!(primecheck::is_prime(18_446_744_073_709_551_557));
/// assert!(!primecheck::is_prime(561));
/// ```
pub fn is_prime(n: u64) -> bool {
    match divisors::least_of_word(n) {
        Some(divisor) => divisor == n,
        None if n < PROVED_BY_TRIAL => n > 1,
        None => {
            let mut places = vec![0];
            sift_unscreened(&[n], &mut places);
            !places.is_empty()
        }
    }
}

/// Whether each number is prime. The answers are exact, and come several times faster than from
/// [`is_prime`] one by one. The work stays on the calling thread.
///
/// ```
/// assert_eq!(primecheck::are_prime(&[1, 2, 91, 97]), [false, true, false, true]);
/// ```
pub fn are_prime(numbers: &[u64]) -> Vec<bool> {
    /// Numbers that go through the stages together: enough to fill the lanes, and still in cache.
    const CHUNK: usize = 4096;
    let mut answers = vec![false; numbers.len()];
    let mut places = Vec::new();
    for (numbers, answers) in numbers.chunks(CHUNK).zip(answers.chunks_mut(CHUNK)) {
        places.resize(numbers.len(), 0);
        let mut kept = 0;
        for (place, &n) in numbers.iter().enumerate() {
            if n < PROVED_BY_TRIAL {
                answers[place] = is_prime(n);
            } else {
                places[kept] = place as u32;
                kept += usize::from((n % 2 == 1) & !has_divisor(n, &SMALL[..2]));
            }
        }
        places.truncate(kept);
        screen::<2, 10>(numbers, &mut places);
        screen::<10, 26>(numbers, &mut places);
        screen::<26, { SMALL.len() }>(numbers, &mut places);
        sift_unscreened(numbers, &mut places);
        places.iter().for_each(|&place| answers[place as usize] = true);
    }
    answers
}

/// Keeps the places whose numbers, all odd and above 1, are prime.
pub fn sift_unscreened(numbers: &[u64], places: &mut Vec<u32>) {
    sift_words::<BaseTwo>(numbers, places);
    sift_words::<ExtraStrong>(numbers, places);
}

/// Tries every divisor, since a branch on each would be mispredicted.
#[inline(always)]
fn has_divisor(n: u64, divisors: &[Divisor]) -> bool {
    divisors.iter().fold(false, |found, divisor| found | divisor.divides(n))
}

/// Keeps the places whose numbers have no divisor in `SMALL[FROM..TO]`.
fn screen<const FROM: usize, const TO: usize>(numbers: &[u64], places: &mut Vec<u32>) {
    let mut kept = 0;
    for read in 0..places.len() {
        let place = places[read];
        places[kept] = place;
        kept += usize::from(!has_divisor(numbers[place as usize], &SMALL[FROM..TO]));
    }
    places.truncate(kept);
}

/// The outcomes for words above 1.
pub fn outcomes(numbers: &[&BigUint]) -> Vec<Outcome> {
    let words: Vec<u64> = numbers.iter().map(|n| n.limb(0)).collect();
    let outcome = |(&n, is_prime): (&u64, bool)| match (is_prime, n < PROVED_BY_TRIAL) {
        (true, true) => Outcome::new(Verdict::Prime, Test::Trial),
        (true, false) => Outcome::new(Verdict::Prime, Test::Bpsw),
        (false, _) => match divisors::least_of_word(n) {
            Some(divisor) => Outcome::divisible(Test::Trial, divisor),
            None => Outcome::new(Verdict::Composite, Test::Bpsw),
        },
    };
    words.iter().zip(are_prime(&words)).map(outcome).collect()
}
