//! Thresholds for listing and counting the primes below 2^64.

use super::testing::SIEVE_WINDOW;

/// The pieces in which a bitmap is swept, for the three levels of cache. Each is a multiple of the one before.
pub const SIEVE_CACHE_BYTES: [usize; 3] = [1 << 15, 1 << 18, 1 << 21];

/// The largest sieving prime that is crossed out a period at a time. Larger ones go through buckets.
pub const PERIODIC_PRIMES_UP_TO: u32 = 1 << 20;

/// Returns the sieve bound for `len` 64-bit numbers whose square root is at most `root`. Going all the way spares every
/// test, and costs some nanoseconds for each sieving prime.
pub fn word_sieve_depth(root: u64, len: u64) -> u32 {
    (if root <= len.saturating_mul(16) { root } else { (len / 8).clamp(16, 1 << 20) }) as u32
}

/// The memory for the bitmaps of all threads, in a count and in a listing. The buckets take half as much again.
pub const COUNTING_SIEVE_BYTES: u64 = 120 << 20;
pub const LISTING_SIEVE_BYTES: u64 = 12 << 20;

/// Returns how many numbers to sieve at once with the primes up to `root`, in at most about `bytes`. Each chunk lists
/// those primes anew, so it should be far longer than `root`.
pub fn sieve_chunk(root: u64, bytes: u64) -> u64 {
    (256 * root).min(30 * bytes).max(SIEVE_WINDOW)
}

/// Returns whether π(`last`) - π(`before`) is quicker than a sieve of the numbers between.
pub fn counts_from_zero(before: u64, last: u64) -> bool {
    let steps = |x: u64| (x as f64).powf(2.0 / 3.0);
    (last - before) as f64 > 1e6 + 0.5 * (steps(before) + steps(last))
}

/// Returns the y of the combinatorial method for π(x). A larger one means less sieving and more leaves. Its tables take
/// under 4 y bytes.
pub fn leaf_bound(x: u64) -> u64 {
    let (cube_root, digits) = ((x as f64).cbrt(), (x as f64).log10());
    let factor = (digits / 7.0).powi(3).max(1.5);
    ((factor * cube_root) as u64).clamp(170, 1 << 25).min(x.isqrt())
}

/// The x from which π(x) takes long enough to share among threads.
pub const THREADED_COUNT_FROM: u64 = 1 << 32;
