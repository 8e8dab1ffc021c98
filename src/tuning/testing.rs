//! Thresholds of the primality tests, and of the sieves that look for the next prime.

use std::ops::Range;

use super::arithmetic::work;

/// log2 of the bound on the small divisors to try before a test. Not swept: a prime p saves 1/p of
/// a test and costs a pass over the limbs, and those balance near bits^2 / 100.
pub fn trial_division_bits(bits: u64) -> u32 {
    (2 * bits.ilog2()).saturating_sub(7)
}

/// Returns how many bits further than [`trial_division_bits`] to go in a batch of `len` numbers, of which `survivors`
/// have no factor below 2^8. Many numbers repay larger tables, but not if they have been sieved before, as most
/// surviving shows. A remainder tree over the batch is slower than the tables up to 1024 bits, and no faster at 4096.
pub fn deeper_trial_division_bits(len: usize, survivors: usize) -> u32 {
    if survivors >= 32 && 2 * survivors <= len { 3 } else { 0 }
}

/// Trial division up to 2 to this power takes microseconds, and does not check the deadline.
pub const UNTIMED_TRIAL_DIVISION_BITS: u32 = 15;

/// The sizes at which the base-2 test and the Lucas test are worth a thread each, since a test takes a millisecond or
/// more. Larger numbers split each product among the threads instead.
pub const EARLY_LUCAS_TEST_BITS: Range<u64> = 1536..500_000;

/// The size from which each number gets its own deep search for small divisors. A test then takes most of a second.
pub const DEEP_DIVISOR_SEARCH_FROM_BITS: u64 = 1 << 16;

/// Returns how many divisors can be tried in a fortieth of the time of a test, and in at most twenty seconds. Not
/// swept: one more divisor costs what it saves at about twice as many. Tests that take days deserve a dedicated sieving
/// program.
pub fn divisors_to_try(bits: u64, has_form: bool) -> u64 {
    let bits = bits as f64;
    let (bit_of_squaring, divisor) = if has_form { (0.15, 70.0) } else { (0.55, 40.0 + bits / 256.0) };
    ((bits * bits * bit_of_squaring / 40.0).min(2e10) / divisor) as u64
}

/// Estimates the seconds for an exponentiation on a slow CPU with no vectors.
pub fn slowest_exponentiation(bits: u64) -> f64 {
    (2.0 * work(bits) as f64 + 50.0 * bits as f64) * 1e-9
}

/// Estimates the seconds for trial division up to the square root on a slow CPU.
pub fn slowest_trial_division(bits: u64) -> f64 {
    (bits as f64 / 2.0).exp2() * 1e-8
}

/// A checkpoint saves the outcome of a test that takes at least this long by the estimates above.
pub const OUTCOME_SAVED_FROM_SECONDS: f64 = 0.0005;
/// A checkpoint also saves the loop states of a test that is estimated to take this long. Such a number runs alone,
/// whereas faster ones still share a ring.
pub const LOOPS_SAVED_FROM_SECONDS: f64 = 8.0;

/// A residue of Fermat's test takes several times the space of the rest of an outcome. So a checkpoint saves only the
/// first so many of those that take well under a millisecond to compute again.
pub const CHEAP_RESIDUES_SAVED: usize = 1 << 15;
/// The size above which a residue is too costly to recompute, and is saved regardless of that limit.
pub const RESIDUES_ALWAYS_SAVED_ABOVE_BITS: u64 = 2048;

/// The limit on the total [`segment_weight`] of one segment of saved outcomes. A segment is used only if one batch
/// holds all of it, so the limit is about a quarter of a batch of the command.
pub const SEGMENT_WEIGHT: u64 = 1 << 19;
/// Returns how much a number of `bits` bits counts towards [`SEGMENT_WEIGHT`].
pub fn segment_weight(bits: u64) -> u64 {
    bits.max(512) * (1 + bits / 2048)
}

/// The most numbers that are sieved at once: 128 KiB, which stays in the second-level cache.
pub const SIEVE_WINDOW: u64 = 30 << 17;

/// Returns the sieve bound for `len` numbers above 2^64. Not swept: it is where one more prime costs what it saves in
/// tests.
pub fn long_sieve_depth(bits: u64, len: u64, safe: bool) -> u32 {
    (len.saturating_mul(bits * bits) / if safe { 300_000 } else { 40_000 }).clamp(1 << 8, 1 << 24) as u32
}
