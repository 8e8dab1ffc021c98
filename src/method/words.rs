//! The default test on numbers below 2^64, where it is a proof.

use super::batch::keep_where;
use super::sift::FixedTest::{ExtraStrongLucas, StrongToBaseTwo};
use crate::arith::divisors::{self, PROVED_BY_SMALL, SMALL};
use crate::arith::fractions;
use crate::modular::{Numbers, Threads, vectorised};
use crate::watch::Clock;

/// Whether n is prime. The answer is exact.
///
/// ```
/// assert!(primecheck::is_prime(18_446_744_073_709_551_557));
/// assert!(!primecheck::is_prime(561));
/// ```
pub fn is_prime(n: u64) -> bool {
    match divisors::least_of_word(n) {
        Some(divisor) => divisor == n,
        None if n < PROVED_BY_SMALL => n > 1,
        None => !primes_among(&[n], &[0]).is_empty(),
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
            if n < PROVED_BY_SMALL {
                answers[place] = is_prime(n);
            } else {
                places[kept] = place;
                kept += usize::from((n % 2 != 0) & (n % 3 != 0) & (n % 5 != 0));
            }
        }
        places.truncate(kept);
        let proved_below = screen(numbers, &mut places);
        keep_where(&mut places, |place| {
            answers[place] = numbers[place] < proved_below;
            !answers[place]
        });
        primes_among(numbers, &places).into_iter().for_each(|place| answers[place] = true);
    }
    answers
}

/// Those of the places whose words, all odd and above 1, are prime.
pub fn primes_among(words: &[u64], places: &[usize]) -> Vec<usize> {
    let numbers = Numbers::of_words(words);
    Clock::untimed(|clock| {
        let passed = StrongToBaseTwo.sift(&numbers, places, Threads::Never, clock)?;
        ExtraStrongLucas.sift(&numbers, &passed, Threads::Never, clock)
    })
}

/// Keeps the places whose numbers, all prime to 30, have no small divisor. Gives the bound below which those are prime.
fn screen(numbers: &[u64], places: &mut Vec<usize>) -> u64 {
    let in_vectors = vectorised(
        #[inline(always)]
        || {
            keep_where(
                places,
                #[inline(always)]
                |place| !fractions::has_small_divisor(numbers[place]),
            )
        },
    );
    if in_vectors.is_some() {
        return fractions::PROVED_BELOW;
    }
    screen_by::<2, 10>(numbers, places);
    screen_by::<10, 26>(numbers, places);
    screen_by::<26, { SMALL.len() }>(numbers, places);
    PROVED_BY_SMALL
}

/// Tries every one of `SMALL[FROM..TO]`, since a branch on each would be mispredicted.
fn screen_by<const FROM: usize, const TO: usize>(numbers: &[u64], places: &mut Vec<usize>) {
    keep_where(places, |place| !SMALL[FROM..TO].iter().fold(false, |found, p| found | p.divides(numbers[place])));
}
