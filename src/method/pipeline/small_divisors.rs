//! The trial-division stages of the default method. The costlier a number's test would be, the further they search.
//!
//! [`below_256`] handles every number. [`decide`] goes on with tables of primes or, for numbers of at least
//! [`tuning::DEEP_DIVISOR_SEARCH_FROM_BITS`] bits, with a parallel search over sieved candidates that a checkpoint can
//! resume.

use num_bigint::BigUint;
use num_integer::Integer;
use rayon::prelude::*;

use super::batch::{Batch, EvidenceLevel, retain_branchless};
use super::special_forms;
use super::words::retain_without_small_divisor;
use crate::arith::divisors::{PrimeBlock, is_coprime_to_lookup_primes};
use crate::arith::sieve::{Block, WHEEL};
use crate::arith::{divisors, sieve};
use crate::checkpoint::{Digest, State};
use crate::method::{Outcome, Test};
use crate::modular::{Exponents, Form, Natural, Numbers, Ring, power, ring_of_words};
use crate::tuning;
use crate::tuning::WORD_LANES;
use crate::watch::{Context, Stage, Timed};

/// The size of one thread's unit of work in the deep search: bytes of the sieve or, for 2^p - 1, values of k in 2kp +
/// 1.
const BLOCK_LEN: u64 = 1 << 14;

/// Trial division that stops at divisors of this many bits is too quick for its progress to be worth reporting.
const REPORTED_ABOVE_BITS: u32 = 16;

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
    // The fast filter of `are_prime` says only whether there is a small divisor. The slower search for the least one
    // runs only on the numbers that the filter rejects.
    let mut survivors = batch.undecided().to_vec();
    retain_branchless(&mut survivors, |index| {
        words[index] >= divisors::PROVED_BY_SMALL && is_coprime_to_lookup_primes(words[index])
    });
    retain_without_small_divisor(words, &mut survivors);
    batch.excluding(survivors, |rejected| {
        rejected.decide_by_trial_division(divisors::least_up_to_31);
        rejected.decide_by_trial_division(least_from_37_to_251);
    });
}

/// Decides the undecided numbers in which it finds a divisor. No number may have a prime factor below 2^8.
pub fn decide(batch: &mut Batch, context: Context) -> Timed<()> {
    let (numbers, needs_deep_search) =
        (batch.numbers, |n: &[u64]| n.bit_length() >= tuning::DEEP_DIVISOR_SEARCH_FROM_BITS);
    // A deeper search changes the evidence for some composites. No output may depend on how the input was cut into
    // batches, so a large batch is searched more deeply only if no evidence is wanted.
    let deeper = match batch.evidence_level {
        EvidenceLevel::None => tuning::deeper_trial_division_bits(numbers.len(), batch.undecided().len()),
        _ => 0,
    };
    // The whole batch is divided by one block of primes at a time, so that the block's tables stay in the cache.
    let divisor_bits = |n: &[u64]| {
        if needs_deep_search(n) {
            0
        } else {
            (tuning::trial_division_bits(n.bit_length()) + deeper).min(divisors::MAX_BOUND_BITS)
        }
    };
    let max_divisor_bits = batch.undecided().iter().map(|&index| divisor_bits(numbers.limbs(index))).max().unwrap_or(0);
    for (bits, primes) in
        (9..=max_divisor_bits).flat_map(|bits| PrimeBlock::all(bits).map(move |primes| (bits, primes)))
    {
        if batch.undecided().is_empty() {
            return Ok(());
        }
        if max_divisor_bits > tuning::UNTIMED_TRIAL_DIVISION_BITS {
            context.report_if(
                max_divisor_bits > REPORTED_ABOVE_BITS,
                Stage::TrialDivision,
                1 << (bits - 1),
                1 << max_divisor_bits,
            )?;
        }
        batch.decide_by_trial_division(|n| if divisor_bits(n) >= bits { primes.least(n).unwrap_or(0) } else { 0 });
    }
    let divisible = |divisor: BigUint| Outcome::divisible(Test::Trial, divisor);
    batch.decide_each(|n| special_forms::mersenne_divisor(n).map(divisible));
    batch.decide_where(needs_deep_search, |indexes| {
        indexes
            .iter()
            .map(|&index| Ok(deep_search(numbers, index, context)?.map(|divisor| divisible(divisor.into()))))
            .collect()
    })
}

/// Returns the least divisor of the number n at `index` among as many candidates as [`tuning::divisors_to_try`] allows.
/// If n is 2^p - 1, p must be prime.
fn deep_search(numbers: &Numbers, index: usize, context: Context) -> Timed<Option<u64>> {
    let n = numbers.limbs(index);
    let (bits, form) = (n.bit_length(), numbers.form(index, context)?);
    let tries = tuning::divisors_to_try(bits, form.is_some());
    let candidates =
        if n.twos_of_successor() == bits { DivisorCandidates::of_mersenne(bits) } else { DivisorCandidates::primes() };
    let span = candidates.span();
    let blocks = candidates.blocks_for(tries).min(u64::MAX / 2 / span);
    let least_in = |block: u64| {
        let in_block = candidates.in_block(block * span);
        form.map_or_else(|| divisors::first_among(n, &in_block, context), |form| Ok(first_by_form(n, form, &in_block)))
    };
    // Checkpoint files identify the search by this string, so it must not change.
    let name = Digest::of("screen").and(n);
    let first = match context.state_store().and_then(|state_store| state_store.claim(name)).as_deref() {
        Some(State::Divisors { below }) => below / span,
        _ => 0,
    };
    let threads = rayon::current_num_threads() as u64;
    let blocks_per_wave = if form.is_some() { 8 * threads } else { threads };
    for first in (first..blocks).step_by(blocks_per_wave as usize) {
        context.report(Stage::TrialDivision, first * span + 1, blocks * span)?;
        let end = blocks.min(first + blocks_per_wave);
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

/// A source of candidate divisors, from which most composites have been sieved out.
enum DivisorCandidates {
    /// Candidates for any number. The field holds the sieving primes.
    Primes(Vec<u32>),
    /// Candidates for 2^p - 1, whose divisors all have the form 2kp + 1 and are ±1 modulo 8. Each `[period, k]` in
    /// `excluded` rules out that k modulo that period.
    OfMersenne { p: u64, excluded: Vec<[u64; 2]> },
}

impl DivisorCandidates {
    fn primes() -> Self {
        Self::Primes(sieve::primes_up_to(1 << 15).split_off(sieve::WHEEL_PRIMES.len()))
    }

    /// Returns the candidates for 2^p - 1. p must be above 2^13, so that no sieving prime is p or a candidate.
    fn of_mersenne(p: u64) -> Self {
        let root = |r: i64| [r as u64, (-(2 * p as i64).extended_gcd(&r).x).rem_euclid(r) as u64];
        let by_eight = (0..4).filter(|k| matches!((2 * k * p + 1) % 8, 3 | 5)).map(|k| [4, k]);
        let odd_primes = sieve::primes_up_to(1 << 13).into_iter().skip(1);
        Self::OfMersenne { p, excluded: odd_primes.map(|r| root(r.into())).chain(by_eight).collect() }
    }

    /// Returns the length of the range of integers that one block covers.
    fn span(&self) -> u64 {
        BLOCK_LEN * if let Self::OfMersenne { p, .. } = self { 2 * p } else { WHEEL }
    }

    /// Returns about how many blocks cost as much as trying `tries` divisors.
    fn blocks_for(&self, tries: u64) -> u64 {
        match self {
            Self::Primes(_) => tries * u64::from(tries.max(1).ilog2()) * 7 / 10 / self.span() + 1,
            // One k in sixteen survives the sieve, but the sieving costs as much again.
            Self::OfMersenne { .. } => 6 * tries / BLOCK_LEN + 1,
        }
    }

    /// Returns the candidates in the block that begins at `start`, in increasing order.
    fn in_block(&self, start: u64) -> Vec<u64> {
        match self {
            Self::Primes(sieving) => {
                let mut block = Block::sieve(&(start / WHEEL), BLOCK_LEN as usize, sieving, false);
                block.restore(start, sieving);
                block.survivors(0..block.len(), start)
            }
            Self::OfMersenne { p, excluded } => {
                let (first, mut survives) = (start / (2 * p) + 1, vec![true; BLOCK_LEN as usize]);
                for &[period, k] in excluded {
                    let offset = (k + period - first % period) % period;
                    survives[offset as usize..].iter_mut().step_by(period as usize).for_each(|flag| *flag = false);
                }
                let mut indexes = Vec::from_iter(0..survives.len());
                retain_branchless(&mut indexes, |index| survives[index]);
                indexes.into_iter().map(|index| 2 * (first + index as u64) * p + 1).collect()
            }
        }
    }
}

/// Returns the first of the odd `candidates` that divides n, where a multiple of n is k b^exponent + c. A
/// candidate costs one 64-bit modular power, and n itself is divided only to confirm a hit.
fn first_by_form(n: &[u64], Form { k, b, n: exponent, c }: Form, candidates: &[u64]) -> Option<u64> {
    let exponents = Exponents::new(&[&BigUint::from(exponent); WORD_LANES]);
    candidates.chunks(WORD_LANES).find_map(|group| {
        let moduli = std::array::from_fn(|lane| std::slice::from_ref(group.get(lane).unwrap_or(&group[0])));
        let ring = ring_of_words(&moduli);
        let power = Context::untimed(|context| power(&ring, &[&[u64::from(b)][..]; WORD_LANES], &exponents, context));
        let [k, abs_c] = [k, c.unsigned_abs().into()].map(|x| ring.residue_of(&[&[x][..]; WORD_LANES]));
        let lanes = ring.equal(&ring.mul(&k, &power), &if c < 0 { abs_c } else { ring.negate(&abs_c) });
        lanes.filter(|lane| n.remainder(moduli[lane][0]) == 0).first().map(|lane| moduli[lane][0])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_batch_of_unsieved_numbers_is_divided_further_unless_evidence_is_wanted() {
        let prime = (BigUint::ONE << 521u32) - 1u32;
        let (multiple, even) = (&prime * 4099u32, &prime * 2u32);
        let undecided = |unit: &[&BigUint], times: usize, evidence_level| {
            let numbers = Numbers::from_iter(unit.repeat(times));
            let mut batch = Batch::new(&numbers, Test::Bpsw, evidence_level);
            batch.decide_by_trial_division(|n| 2 * u64::from(n[0] % 2 == 0));
            decide(&mut batch, Context::NONE).unwrap();
            batch.undecided().len() / times
        };
        let unsieved = [&prime, &multiple, &even, &even];
        assert_eq!(undecided(&unsieved, 50, EvidenceLevel::None), 1);
        assert_eq!(undecided(&unsieved, 50, EvidenceLevel::Free), 2);
        assert_eq!(undecided(&unsieved, 2, EvidenceLevel::None), 2);
        assert_eq!(undecided(&unsieved[..2], 50, EvidenceLevel::None), 2);
    }

    #[test]
    fn the_deep_search_finds_the_least_divisor_with_or_without_a_special_form() {
        let least = |n: BigUint| Context::untimed(|context| deep_search(&Numbers::from_iter([&n]), 0, context));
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
