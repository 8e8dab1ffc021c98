//! Thresholds of the modular core: limbs, FFTs and IFMA.

use std::ops::Range;

// Limbs and lanes

/// The number of 64-bit moduli that the scalar ring interleaves. With four, each takes a third of its time alone.
pub const WORD_LANES: usize = 4;

/// The size from which products use assembly. Below it, plain Rust keeps a product in registers, and takes 30 ns
/// against 41 ns at four limbs.
pub const ASSEMBLY_FROM_LIMBS: usize = 5;

/// The size from which products use Karatsuba's method, which saves 5% at 32 limbs. Squares use it from twice this
/// size.
pub const KARATSUBA_FROM_LIMBS: usize = 32;

/// The size at which reduction by two products is as fast as the quadratic method. It is 10% faster at 128 limbs.
pub const SUBQUADRATIC_REDUCTION_FROM_LIMBS: usize = 96;

/// A product modulo 2^k - 1 is halved down to this length. Not swept: it follows Karatsuba's.
pub const WRAPPED_SPLIT_FROM_LIMBS: usize = KARATSUBA_FROM_LIMBS;

/// Returns the size from which a modulus of special form is faster on a ring of its own than in a lane.
pub fn form_alone_from_bits(has_ifma: bool) -> u64 {
    if has_ifma { 3800 } else { WEIGHTED_FFT_FROM_BITS }
}

/// Returns roughly the number of limb products in an exponentiation modulo a number of `bits` bits.
pub fn work(bits: u64) -> u64 {
    bits.saturating_mul(bits.div_ceil(64).pow(2))
}

/// The memory limit for the table of powers in a windowed exponentiation.
pub const MOST_TABLE_BYTES: u64 = 1 << 28;
/// The bytes that an entry of that table is assumed to take for each limb of the modulus.
pub const MOST_BYTES_FOR_A_LIMB: u64 = 48;

/// Exponentiations go to several threads once their work adds up to this, which is some hundreds of
/// microseconds: ten times the cost of waking a thread.
pub const THREADS_FROM_WORK: u64 = 300_000;

/// The largest modulus for the rings of doubles, where they are level with the FFT. A product in eight lanes costs four
/// to five scalar products.
pub const DOUBLES_UP_TO_BITS: u64 = 3800;

// FFTs

/// The size from which a modulus k b^n + c is fastest on a weighted FFT.
pub const WEIGHTED_FFT_FROM_BITS: u64 = 2000;

/// Returns the size from which a single modulus with no special form is fastest on FFTs. Checked powers use shorter
/// FFTs. The sizes for IFMA are not swept: they are below what a Zen 5 would choose, to allow for a Zen 4's slower
/// IFMA.
pub fn any_fft_from_bits(has_ifma: bool, is_checked: bool) -> u64 {
    match (has_ifma, is_checked) {
        (true, false) => WIDE_BITS.end,
        (true, true) => 7200,
        (false, _) => 2800,
    }
}

/// With fewer bits of the modulus per FFT word than this, a special form is slower than the seven FFTs that any modulus
/// takes: under the proved bound, and under the Gerbicz-Li check.
pub const MIN_BITS_PER_FFT_WORD: u64 = 5;
pub const MIN_BITS_PER_CHECKED_FFT_WORD: u64 = 6;

/// The size from which a test is long enough to repay comparing the shortest FFT with the next few. Not swept.
pub const LONGER_FFTS_FROM_BITS: f64 = 4000.0;

/// Returns the size from which a form with a large k or c is fastest on a zero-padded FFT. Not swept.
pub fn zero_padding_from_bits(has_ifma: bool) -> u64 {
    if has_ifma { 5600 } else { 2800 }
}

/// The time of an FFT word with zero padding, as a multiple of that in a weighted FFT.
pub const ZERO_PADDING_COST: f64 = 1.15;

/// Returns whether a form with a large k, b or c is faster alone than in a lane. Not swept: a base above 2^21 fits no
/// FFT word, and the other forms gain most once their powers are checked.
pub fn large_form_beats_lanes(bits: u64, base: u32) -> bool {
    bits >= CHECKED_FROM_BITS && base < 1 << 21
}

/// The size from which a plain (non-modular) product pays for building the tables of an FFT.
pub const FFT_PRODUCT_FROM_BITS: u64 = 1 << 16;
/// The size at which the FFT tables for a plain product would take 400 MB.
pub const FFT_PRODUCT_UP_TO_BITS: u64 = 72_000_000;
/// The largest FFT product of a batch gcd, in which each thread has buffers for one.
pub const FRUGAL_FFT_PRODUCT_UP_TO_BITS: u64 = 28_000_000;

/// Returns the size from which an FFT product beats Karatsuba's if the tables already exist. Not swept.
pub fn lasting_fft_product_from_bits(has_ifma: bool) -> u64 {
    if has_ifma { 30_000 } else { 10_000 }
}

/// The sizes at which a plain product uses this crate's limb arithmetic. Smaller operands are not worth copying, and
/// for larger ones `num-bigint` has Toom's method. Not swept.
pub const LIMB_PRODUCT_BITS: Range<u64> = 1200..1 << 18;

/// The size from which each half of a product tree is worth a thread. Not swept.
pub const TREE_THREADS_FROM_BITS: u64 = 40_000;

/// Returns the sizes of the moduli that are fastest on an FFT with one modulus in each lane.
pub fn fft_lanes_bits(has_ifma: bool) -> Range<u64> {
    1 + if has_ifma { LANES_UP_TO_BITS } else { DOUBLES_UP_TO_BITS }..20_000
}

/// Returns the lower size from which FFT lanes win if products share operands, as those on elliptic curves do.
pub fn shared_factors_from_bits(has_ifma: bool) -> u64 {
    if has_ifma { 6500 } else { 3100 }
}

/// Returns the lower size from which FFT lanes win for checked powers, which use shorter FFTs.
pub fn checked_lanes_from_bits(has_ifma: bool) -> u64 {
    if has_ifma { 4800 } else { 3000 }
}

/// A Lucas chain stops subtracting once its larger coefficient is this many times the smaller. It then halves the
/// smaller if that is even, or else the larger or their difference. The best by a count of FFTs.
pub const CHAIN_HALVES_LARGER_FROM: u64 = 3;
pub const CHAIN_HALVES_SMALLER_FROM: u64 = 8;

/// Returns the relative time for one FFT word in vectors of `lanes` lanes, where four lanes cost 10.
pub fn cost_of_fft_word(lanes: usize) -> f64 {
    if lanes > 4 { 8.0 } else { 10.0 }
}

/// The size from which the power of a single number is error-checked. So is its Lucas ladder, which is then as fast as
/// a Lucas chain.
pub const CHECKED_FROM_BITS: u64 = 8000;

/// The size from which the power of a single number with no special form is error-checked if that shortens the FFT. The
/// saving then pays for building a second set of tables.
pub const CHECKED_WITH_NO_FORM_FROM_BITS: u64 = 4000;

/// The size from which powers and ladders with one modulus in each lane are error-checked if that shortens the FFT.
pub const CHECKED_IN_LANES_FROM_BITS: u64 = 2500;

/// Returns the most squarings before the next error check, after `done` squarings. Modulo a special form, the first
/// residues have regular patterns and are the likeliest to fail. For the largest numbers a run takes a few minutes.
pub fn checked_run(done: u64, bits: u64, has_form: bool) -> u64 {
    if done == 0 && has_form { 128 } else { ((1 << 39) / bits).clamp(128, 1 << 17) }
}

/// Under a checkpoint, the squarings of a process's first run. Not swept: its check costs a fifth more, and later
/// runs double in length.
pub const FIRST_SAVED_RUN: u64 = 256;

/// An FFT product uses one thread for each this many FFT words.
pub const FFT_WORDS_PER_THREAD: usize = 12_000;

/// The number of rows from which FFT columns are padded, because a power-of-two stride would crowd a few cache sets.
pub const PADDED_COLUMNS_FROM_ROWS: usize = 64;

/// The FFT length from which the weights and the twiddle factors are stored as products of shorter tables. That costs
/// about a tenth more arithmetic, and leaves the last-level cache to the number.
pub const FACTORED_TABLES_FROM_WORDS: usize = 1 << 19;

/// A block of this size stays in the first-level cache, with its roots. Not swept.
pub const FFT_BLOCK_BYTES: usize = 1 << 14;

// IFMA, on an AMD Zen 4 or 5

/// The largest modulus (five digits) for which two vectors are paired, because one would wait for its own results.
pub const PAIRED_LANES_UP_TO_BITS: u64 = 256;

/// The largest modulus for a lane of an integer vector.
pub const LANES_UP_TO_BITS: u64 = 8400;

/// The sizes at which one modulus spread across all lanes beats the scalar ring.
pub const WIDE_BITS: Range<u64> = 1300..8000;

/// Returns how many lanes must be filled for integer vectors to beat handling one modulus at a time. Above
/// [`PAIRED_LANES_UP_TO_BITS`] it is not swept, but estimated from the times of a full vector and of one modulus.
pub fn lanes_to_beat_one(bits: u64) -> usize {
    if bits <= 128 {
        5
    } else if bits <= PAIRED_LANES_UP_TO_BITS {
        3
    } else {
        (2 + bits as usize / 1300).min(7)
    }
}

/// The size from which plain products use integer vectors. Not swept.
pub const VECTOR_PRODUCT_FROM_LIMBS: usize = 32;
/// The size from which vector products are split by Karatsuba's method, before a column could overflow. Not swept.
pub const VECTOR_KARATSUBA_FROM_LIMBS: usize = 270;
