//! The default test for 64-bit numbers, where trial division and Baillie-PSW amount to a proof. It runs the same tests
//! as `stages.rs`, but builds no outcomes, since the callers need only a yes or no.

use super::batch::retain_branchless;
use super::fixed_tests::FixedTest::{ExtraStrongLucas, StrongToBaseTwo};
use crate::arith::divisors::{LOOKUP_PRIME_COUNT, PROVED_BY_SMALL, SMALL_PRIMES, is_coprime_to_lookup_primes};
use crate::arith::{divisors, vector_divisors};
use crate::modular::{Numbers, Threads, vectorised};
use crate::watch::Context;

/// Returns whether n is prime. The answer is exact.
///
/// ```
/// assert!(primecheck::is_prime(18_446_744_073_709_551_557));
/// assert!(!primecheck::is_prime(561));
/// ```
pub fn is_prime(n: u64) -> bool {
    match divisors::least_of_word(n) {
        Some(divisor) => divisor == n,
        None if n < PROVED_BY_SMALL => n > 1,
        None => !prime_indexes(vec![n]).is_empty(),
    }
}

/// Returns whether each number is prime. The answers are exact, and come several times faster than from calling
/// [`is_prime`] on each. The work stays on the calling thread.
///
/// ```
/// assert_eq!(primecheck::are_prime(&[1, 2, 91, 97]), [false, true, false, true]);
/// ```
pub fn are_prime(numbers: &[u64]) -> Vec<bool> {
    /// How many numbers go through the stages together: enough to fill the lanes, and few enough to stay in the cache.
    const CHUNK: usize = 4096;
    let mut answers = vec![false; numbers.len()];
    let mut indexes = Vec::new();
    for (numbers, answers) in numbers.chunks(CHUNK).zip(answers.chunks_mut(CHUNK)) {
        indexes.resize(numbers.len(), 0);
        let mut kept = 0;
        for (index, &n) in numbers.iter().enumerate() {
            if n < PROVED_BY_SMALL {
                answers[index] = is_prime(n);
            } else {
                indexes[kept] = index;
                kept += usize::from(is_coprime_to_lookup_primes(n));
            }
        }
        indexes.truncate(kept);
        let proved_below = retain_without_small_divisor(numbers, &mut indexes);
        retain_branchless(&mut indexes, |index| {
            answers[index] = numbers[index] < proved_below;
            !answers[index]
        });
        let undecided = Vec::from_iter(indexes.iter().map(|&index| numbers[index]));
        prime_indexes(undecided).into_iter().for_each(|nth| answers[indexes[nth]] = true);
    }
    answers
}

/// Returns the indexes of the primes among `words`, which must be odd and above 1. It runs Baillie-PSW with no trial
/// division.
pub fn prime_indexes(words: Vec<u64>) -> Vec<usize> {
    let (indexes, numbers) = (Vec::from_iter(0..words.len()), Numbers::of_words(words));
    Context::untimed(|context| {
        let passed = StrongToBaseTwo.passing(&numbers, &indexes, Threads::Never, context)?;
        ExtraStrongLucas.passing(&numbers, &passed, Threads::Never, context)
    })
}

/// Removes from `indexes` the numbers that have a small prime factor. Returns the bound below which the remaining
/// numbers are thereby proved prime, which depends on the backend.
///
/// The numbers must be odd, coprime to `SMALL_PRIMES[..LOOKUP_PRIME_COUNT]`, and at least [`PROVED_BY_SMALL`].
pub fn retain_without_small_divisor(numbers: &[u64], indexes: &mut Vec<usize>) -> u64 {
    // Detecting the backend would take a noticeable part of a run that needs no backend.
    if indexes.is_empty() {
        return PROVED_BY_SMALL;
    }
    let in_vectors = vectorised(
        #[inline(always)]
        || {
            retain_branchless(
                indexes,
                #[inline(always)]
                |index| !vector_divisors::has_small_divisor(numbers[index]),
            )
        },
    );
    if in_vectors.is_some() {
        return vector_divisors::PROVED_BELOW;
    }
    retain_coprime_to::<LOOKUP_PRIME_COUNT, 16>(numbers, indexes);
    retain_coprime_to::<16, 32>(numbers, indexes);
    retain_coprime_to::<32, { SMALL_PRIMES.len() }>(numbers, indexes);
    PROVED_BY_SMALL
}

/// Removes from `indexes` the multiples of any of `SMALL_PRIMES[FROM..TO]`. It tries all those primes with no early
/// exit, whose branch would be mispredicted.
fn retain_coprime_to<const FROM: usize, const TO: usize>(numbers: &[u64], indexes: &mut Vec<usize>) {
    // With their values hidden from the compiler, the primes are memory operands, which take no instructions to load.
    let primes = &std::hint::black_box(&SMALL_PRIMES)[FROM..TO];
    retain_branchless(indexes, |index| primes.iter().filter(|p| !p.divides(numbers[index])).count() == TO - FROM);
}
