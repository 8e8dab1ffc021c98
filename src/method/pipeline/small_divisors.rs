//! The search for a divisor before a test, as deep as the cost of the test makes worthwhile.

use num_bigint::BigUint;
use num_integer::Integer;
use rayon::prelude::*;

use super::batch::{Batch, keep_where};
use super::special_forms;
use super::words::keep_without_small_divisor;
use crate::arith::divisors::{PrimeBlock, is_coprime_to_lookup_primes};
use crate::arith::sieve::{Block, WHEEL};
use crate::arith::{divisors, sieve};
use crate::checkpoint::{Digest, State};
use crate::method::{Outcome, Test};
use crate::modular::{Exponents, Form, Natural, Numbers, Ring, power, ring_of_words};
use crate::tuning;
use crate::tuning::WORD_LANES;
use crate::watch::{Context, Stage, Timed};

/// The bytes of the sieve, or the multipliers of a Mersenne number's exponent, in one share of the work.
const BLOCK: u64 = 1 << 14;

/// Decides the numbers that have a prime factor below 2^8, and the primes below 257^2. All must be odd and above 1.
pub fn below_256(batch: &mut Batch) {
    let least_from_37_to_251 = |n: &[u64]| match (divisors::least_from_37_to_251(n), n) {
        (0, &[word @ ..divisors::PROVED_BY_SMALL]) => word,
        (prime, _) => prime,
    };
    let Some(words) = batch.numbers.as_words() else {
        batch.decide_by_trial_division(divisors::least_up_to_31);
        return batch.decide_by_trial_division(least_from_37_to_251);
    };
    // The filter is that of `are_prime`, so only the numbers that it strikes out need their least divisor named.
    let mut unstruck = batch.open().to_vec();
    keep_where(&mut unstruck, |index| {
        words[index] >= divisors::PROVED_BY_SMALL && is_coprime_to_lookup_primes(words[index])
    });
    keep_without_small_divisor(words, &mut unstruck);
    batch.apart_from(unstruck, |struck| {
        struck.decide_by_trial_division(divisors::least_up_to_31);
        struck.decide_by_trial_division(least_from_37_to_251);
    });
}

/// Settles the open numbers in which it finds a divisor. None may have one below 2^8.
pub fn decide(batch: &mut Batch, context: Context) -> Timed<()> {
    let (numbers, is_long) = (batch.numbers, |n: &[u64]| n.bit_length() >= tuning::DEEP_DIVISOR_SEARCH_FROM_BITS);
    // The whole batch meets a few primes at a time, so their tables stay in the cache.
    let depth = |n: &[u64]| {
        if is_long(n) { 0 } else { tuning::trial_division_bits(n.bit_length()).min(divisors::MAX_BOUND_BITS) }
    };
    let deepest = batch.open().iter().map(|&place| depth(numbers.limbs(place))).max().unwrap_or(0);
    for (bits, screen) in (9..=deepest).flat_map(|bits| PrimeBlock::all(bits).map(move |screen| (bits, screen))) {
        if batch.open().is_empty() {
            return Ok(());
        }
        if deepest > tuning::UNTIMED_TRIAL_DIVISION_BITS {
            context.report_if(deepest > 16, Stage::TrialDivision, 1 << (bits - 1), 1 << deepest)?;
        }
        batch.decide_by_trial_division(|n| if depth(n) >= bits { screen.least(n).unwrap_or(0) } else { 0 });
    }
    let divisible = |divisor: BigUint| Outcome::divisible(Test::Trial, divisor);
    batch.decide_each(|n| special_forms::mersenne_divisor(n).map(divisible));
    batch.decide_where(is_long, |places| {
        places
            .iter()
            .map(|&place| Ok(least_of_long(numbers, place, context)?.map(|divisor| divisible(divisor.into()))))
            .collect()
    })
}

/// If n is 2^p - 1, p must be prime.
fn least_of_long(numbers: &Numbers, index: usize, context: Context) -> Timed<Option<u64>> {
    let n = numbers.limbs(index);
    let (bits, form) = (n.bit_length(), numbers.form(index, context)?);
    let tries = tuning::divisors_to_try(bits, form.is_some());
    let candidates =
        if n.twos_of_successor() == bits { DivisorCandidates::of_mersenne(bits) } else { DivisorCandidates::primes() };
    let span = candidates.span();
    let blocks = candidates.blocks_for(tries).min(u64::MAX / 2 / span);
    let least_in = |block: u64| {
        let some = candidates.from(block * span);
        form.map_or_else(|| divisors::first_among(n, &some, context), |form| Ok(first_by_form(n, form, &some)))
    };
    let name = Digest::of("screen").and(n);
    let first = match context.state_store().and_then(|state_store| state_store.claim(name)).as_deref() {
        Some(State::Divisors { below }) => below / span,
        _ => 0,
    };
    let threads = rayon::current_num_threads() as u64;
    let wave = if form.is_some() { 8 * threads } else { threads };
    for first in (first..blocks).step_by(wave as usize) {
        context.report(Stage::TrialDivision, first * span + 1, blocks * span)?;
        let end = blocks.min(first + wave);
        if let Some(found) = (first..end).into_par_iter().find_map_first(|block| least_in(block).transpose()) {
            return found.map(Some);
        }
        context
            .state_store()
            .iter()
            .for_each(|state_store| state_store.save(name, State::Divisors { below: end * span }));
    }
    Ok(None)
}

/// What may divide a number, with most composites sieved out.
enum DivisorCandidates {
    /// With the sieving primes.
    Primes(Vec<u32>),
    /// Each divisor of 2^p - 1 is 2kp + 1, and ±1 modulo 8. Each pair is a period, and the k in it that fails.
    OfMersenne { p: u64, failing: Vec<[u64; 2]> },
}

impl DivisorCandidates {
    fn primes() -> Self {
        Self::Primes(sieve::primes_up_to(1 << 15).split_off(sieve::WHEEL_PRIMES.len()))
    }

    /// For p above 2^13.
    fn of_mersenne(p: u64) -> Self {
        let root = |r: i64| [r as u64, (-(2 * p as i64).extended_gcd(&r).x).rem_euclid(r) as u64];
        let by_eight = (0..4).filter(|k| matches!((2 * k * p + 1) % 8, 3 | 5)).map(|k| [4, k]);
        let odd_primes = sieve::primes_up_to(1 << 13).into_iter().skip(1);
        Self::OfMersenne { p, failing: odd_primes.map(|r| root(r.into())).chain(by_eight).collect() }
    }

    /// The numbers in one block.
    fn span(&self) -> u64 {
        BLOCK * if let Self::OfMersenne { p, .. } = self { 2 * p } else { WHEEL }
    }

    fn blocks_for(&self, tries: u64) -> u64 {
        match self {
            Self::Primes(_) => tries * u64::from(tries.max(1).ilog2()) * 7 / 10 / self.span() + 1,
            // One k in sixteen is left, but the sieving costs as much again.
            Self::OfMersenne { .. } => 6 * tries / BLOCK + 1,
        }
    }

    /// Those in the block that starts here.
    fn from(&self, start: u64) -> Vec<u64> {
        match self {
            Self::Primes(sieving) => {
                let mut block = Block::sieve(&(start / WHEEL), BLOCK as usize, sieving, false);
                block.restore(start, sieving);
                block.survivors().into_iter().map(|offset| start + offset).collect()
            }
            Self::OfMersenne { p, failing } => {
                let (first, mut is_left) = (start / (2 * p) + 1, vec![true; BLOCK as usize]);
                for &[period, k] in failing {
                    let offset = (k + period - first % period) % period;
                    is_left[offset as usize..].iter_mut().step_by(period as usize).for_each(|flag| *flag = false);
                }
                let mut places = Vec::from_iter(0..is_left.len());
                keep_where(&mut places, |place| is_left[place]);
                places.into_iter().map(|place| 2 * (first + place as u64) * p + 1).collect()
            }
        }
    }
}

/// The first of some odd numbers that divides n, a small multiple of which has the form.
fn first_by_form(n: &[u64], Form { k, b, n: exponent, c }: Form, candidates: &[u64]) -> Option<u64> {
    let exponents = Exponents::new(&[&BigUint::from(exponent); WORD_LANES]);
    candidates.chunks(WORD_LANES).find_map(|group| {
        let moduli = std::array::from_fn(|lane| std::slice::from_ref(group.get(lane).unwrap_or(&group[0])));
        let ring = ring_of_words(&moduli);
        let power = Context::untimed(|context| power(&ring, &[&[u64::from(b)][..]; WORD_LANES], &exponents, context));
        let [k, size_of_c] = [k, c.unsigned_abs()].map(|x| ring.small(&[x.into(); WORD_LANES]));
        let lanes = ring.equal(&ring.mul(&k, &power), &if c < 0 { size_of_c } else { ring.negate(&size_of_c) });
        lanes.filter(|lane| n.remainder(moduli[lane][0]) == 0).first().map(|lane| moduli[lane][0])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_divisor_of_a_long_number_is_found_with_a_form_or_without() {
        let least = |n: BigUint| Context::untimed(|context| least_of_long(&Numbers::from_iter([&n]), 0, context));
        let power = |base: u32, exponent: u32| BigUint::from(base).pow(exponent);
        // From PARI.
        assert_eq!(least(power(2, 1_000_667) - 1u32), Some(4_659_105_553));
        assert_eq!(least(power(2, 86_243) - 1u32), None);
        assert_eq!(least(power(2, 100_113) * 3u32 + 1u32), Some(563_887));
        assert_eq!(least((power(10, 49_081) - 1u32) / 9u32), None);
        assert_eq!(least((power(10, 30_013) - 1u32) / 9u32), Some(480_209));
        assert_eq!(
            least((power(2, 86_243) - 1u32) * (power(2, 521) - 1u32) * 1_000_003u32 * 999_983u32),
            Some(999_983)
        );
    }
}
