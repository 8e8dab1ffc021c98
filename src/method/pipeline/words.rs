//! The default test on numbers below 2^64, where it is a proof.

use super::batch::keep_where;
use super::fixed_tests::FixedTest::{ExtraStrongLucas, StrongToBaseTwo};
use crate::arith::divisors::{LOOKUP_PRIME_COUNT, PROVED_BY_SMALL, SMALL_PRIMES, is_coprime_to_lookup_primes};
use crate::arith::{divisors, vector_divisors};
use crate::modular::{Numbers, Threads, vectorised};
use crate::watch::Context;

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
        None => !primes_among(vec![n]).is_empty(),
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
                kept += usize::from(is_coprime_to_lookup_primes(n));
            }
        }
        places.truncate(kept);
        let proved_below = keep_without_small_divisor(numbers, &mut places);
        keep_where(&mut places, |place| {
            answers[place] = numbers[place] < proved_below;
            !answers[place]
        });
        let open = Vec::from_iter(places.iter().map(|&place| numbers[place]));
        primes_among(open).into_iter().for_each(|index| answers[places[index]] = true);
    }
    answers
}

/// The places of the primes among some words, all odd and above 1.
pub fn primes_among(words: Vec<u64>) -> Vec<usize> {
    let (places, numbers) = (Vec::from_iter(0..words.len()), Numbers::of_words(words));
    Context::untimed(|context| {
        let passed = StrongToBaseTwo.passing(&numbers, &places, Threads::Never, context)?;
        ExtraStrongLucas.passing(&numbers, &passed, Threads::Never, context)
    })
}

/// Keeps the indexes of the numbers that have no small prime factor. They must be odd, prime to `SMALL_PRIMES[..LOOKUP_PRIME_COUNT]`, and
/// at least [`PROVED_BY_SMALL`]. Returns the bound below which that proves them prime, which depends on the backend.
pub fn keep_without_small_divisor(numbers: &[u64], places: &mut Vec<usize>) -> u64 {
    // Even asking for the backend takes a noticeable part of a run that needs none.
    if places.is_empty() {
        return PROVED_BY_SMALL;
    }
    let in_vectors = vectorised(
        #[inline(always)]
        || {
            keep_where(
                places,
                #[inline(always)]
                |place| !vector_divisors::has_small_divisor(numbers[place]),
            )
        },
    );
    if in_vectors.is_some() {
        return vector_divisors::PROVED_BELOW;
    }
    screen_by::<LOOKUP_PRIME_COUNT, 16>(numbers, places);
    screen_by::<16, 32>(numbers, places);
    screen_by::<32, { SMALL_PRIMES.len() }>(numbers, places);
    PROVED_BY_SMALL
}

/// Tries every one of `SMALL_PRIMES[FROM..TO]`, since a branch on each would be mispredicted.
fn screen_by<const FROM: usize, const TO: usize>(numbers: &[u64], places: &mut Vec<usize>) {
    // Hidden from the compiler, they are operands in memory, and take no instructions to load.
    let primes = &std::hint::black_box(&SMALL_PRIMES)[FROM..TO];
    keep_where(places, |place| primes.iter().filter(|p| !p.divides(numbers[place])).count() == TO - FROM);
}
