//! Thresholds for searching a family. The times are those of AVX2 on a Zen 3 to within a factor of two, and are the
//! same on every CPU, so that a search makes the same choices everywhere. A checkpoint depends on the sizes of the
//! blocks.

use std::time::Duration;

/// The candidates in the first block of a search, and the factor by which blocks grow.
pub const FIRST_SEARCH_BLOCK: u64 = 256;
pub const SEARCH_BLOCK_GROWTH: u64 = 4;
/// The most candidates of a block. The sieve holds up to four bitmaps of them, of 16 MB each.
pub const LARGEST_SEARCH_BLOCK: u64 = 1 << 27;
/// The same if the sieve has to evaluate each candidate.
pub const LARGEST_DIRECT_BLOCK: u64 = 1 << 20;

/// Returns the most candidates for a block that is sieved to about this depth. A shallow sieve spends its time on the
/// bitmap, which should then fit in the cache. A deep one spends it on the primes, which a larger block uses better.
pub fn search_block_for_depth(depth: u64) -> u64 {
    if depth <= 1 << 20 { 1 << 24 } else { LARGEST_SEARCH_BLOCK }
}

/// The time of one operation of `PrimeLanes`, for each prime.
pub const LANE_PRODUCT_NANOSECONDS: f64 = 0.3;
/// The work of one thread in one stage of a sieve. Signals and checkpoints wait for the end of a stage.
pub const SIEVE_STAGE_NANOSECONDS: f64 = 1e8;

/// Blocks whose sieves take less than this are started side by side. Each is then sieved for no longer than this,
/// and tested for about as long at most. This is the only limit on the clock, and it changes no result. Not swept.
pub const QUICK_BLOCK: Duration = Duration::from_millis(100);

/// Less work than this, of a sieve or of tests, is not worth waking the threads.
pub const SEARCH_THREADS_FROM_NANOSECONDS: f64 = 2e6;

/// Returns the time to list one prime, if only those that are 1 modulo `spacing` are wanted.
pub fn listing_nanoseconds(spacing: u64) -> f64 {
    (4.0 * spacing as f64).min(400.0)
}

/// Returns the time to evaluate a composite of `bits` bits that has no small factor, and to test it in a batch.
pub fn test_nanoseconds(bits: u64) -> f64 {
    let bits = bits.max(2) as f64;
    let squaring = (2.0 + 0.4 * (bits / 64.0).powi(2)).min(300.0 + 0.014 * bits * bits.log2());
    300.0 + bits * squaring
}

/// The most candidates that a thread tests in one batch.
pub const MOST_TESTS_PER_THREAD: usize = 4096;

/// Returns how many candidates of `bits` bits a thread tests in one batch: enough to fill its lanes and to make the
/// wait for the other threads cheap, but few enough that a search stops soon after its last hit.
pub fn tests_per_thread(bits: u64) -> usize {
    let least = if bits <= 16_384 { 16 } else { 1 };
    ((3e7 / test_nanoseconds(bits)) as usize).clamp(least, MOST_TESTS_PER_THREAD).next_multiple_of(least)
}

/// Up to this size, each thread evaluates the candidates that it tests.
pub const SHARED_EVALUATION_UP_TO_BITS: u64 = 1024;
