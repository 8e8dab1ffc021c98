//! Estimates of memory. The figures are the peaks of the address space on x86-64, rounded up.

use super::arithmetic::MOST_TABLE_BYTES;

/// Returns the memory needed apart from work on large numbers: the code, the stacks, and the recycled buffers.
pub fn fixed_bytes(threads: usize) -> u64 {
    (32 + 16 * threads as u64) << 20
}

/// The memory needed to evaluate an expression of 2^25 bits.
pub const READING_BYTES: u64 = 300 << 20;

/// Work that needs less memory than this does not reserve it from the budget.
pub const RESERVED_FROM_BYTES: u64 = 4 << 20;

/// Returns the most memory that a test of one number takes: a Lucas test with no special form, and a table of powers.
/// The table's buffers are rounded up and aligned, so they can take far more address space than they fill.
pub fn most_bytes_for_number(bits: u64) -> u64 {
    bits.saturating_mul(64).saturating_add(bits.saturating_mul(256).min(MOST_TABLE_BYTES * 5 / 2))
}

/// Returns the memory for a plain product with a result of `bits` bits, including the FFT tables of the smaller
/// products that led to it.
pub fn bytes_for_product(bits: u64) -> u64 {
    bits.saturating_mul(12)
}

/// Returns the least memory that a test of one number takes.
pub fn least_bytes_for_number(bits: u64, has_form: bool) -> u64 {
    bits.saturating_mul(if has_form { 6 } else { 18 })
}
