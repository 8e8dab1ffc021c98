//! The performance thresholds that were measured, or that several files share. None of them changes a verdict. A
//! threshold that only one file uses, and that was not measured, is a named constant in that file.
//!
//! Unless a comment says otherwise, a value is the best of a *sweep* on an AMD Zen 3 or 4: the work that it governs was
//! timed with the value halved and doubled. The values under "Proofs" also decide which certificate is found, so they
//! must depend on nothing but the size of the number.

use std::ops::Range;

// The modular core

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
/// FFTs.
pub fn any_fft_from_bits(has_ifma: bool, is_checked: bool) -> u64 {
    match (has_ifma, is_checked) {
        (true, false) => WIDE_BITS.end,
        (true, true) => 5600,
        (false, _) => 2800,
    }
}

/// With fewer bits of the modulus per FFT word than this, a special form is slower than the seven FFTs that any modulus
/// takes: under the proved bound, and under the Gerbicz-Li check.
pub const MIN_BITS_PER_FFT_WORD: u64 = 5;
pub const MIN_BITS_PER_CHECKED_FFT_WORD: u64 = 6;

/// The time of an FFT word with zero padding, as a multiple of that in a weighted FFT.
pub const ZERO_PADDING_COST: f64 = 1.15;

/// Returns whether a form with a large k, b or c is faster alone than in a lane. Not swept: a base above 2^21 fits no FFT
/// word, and the other forms gain most once their powers are checked.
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

/// A block of this size stays in the first-level cache, with its roots. Not swept.
pub const FFT_BLOCK_BYTES: usize = 1 << 14;

// IFMA, on an AMD Zen 4

/// The largest modulus (five digits) for which two vectors are paired, because one would wait for its own results.
pub const PAIRED_LANES_UP_TO_BITS: u64 = 256;

/// The largest modulus for a lane of an integer vector.
pub const LANES_UP_TO_BITS: u64 = 8400;

/// The sizes at which one modulus spread across all lanes beats the scalar ring.
pub const WIDE_BITS: Range<u64> = 1300..7800;

/// Returns how many lanes must be filled for integer vectors to beat handling one modulus at a time.
pub fn lanes_to_beat_one(bits: u64) -> usize {
    if bits <= 128 {
        5
    } else if bits <= PAIRED_LANES_UP_TO_BITS {
        3
    } else {
        2 + bits as usize / 2000
    }
}

/// The size from which plain products use integer vectors. Not swept.
pub const VECTOR_PRODUCT_FROM_LIMBS: usize = 32;
/// The size from which vector products are split by Karatsuba's method, before a column could overflow. Not swept.
pub const VECTOR_KARATSUBA_FROM_LIMBS: usize = 270;

// Tests and search

/// log2 of the bound on the small divisors to try before a test. Not swept: a prime p saves 1/p of
/// a test and costs a pass over the limbs, and those balance near bits^2 / 100.
pub fn trial_division_bits(bits: u64) -> u32 {
    (2 * bits.ilog2()).saturating_sub(7)
}

/// Returns how many bits further than [`trial_division_bits`] to go in a batch of `len` numbers, of which `survivors` have no
/// factor below 2^8. Many numbers repay larger tables, but not if they have been sieved before, as most surviving shows. A
/// remainder tree over the batch is slower than the tables up to 1024 bits, and no faster at 4096.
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

// Listing and counting the primes below 2^64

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

/// Returns how many numbers to sieve at once with the primes up to `root`, in at most about `bytes`. Each chunk lists those
/// primes anew, so it should be far longer than `root`.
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

// Memory. The figures are the peaks of the address space on x86-64, rounded up.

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

// Factoring. The sieve's values are swept; the others keep each stage well below the cost of the next.

/// Returns log2 of the bound on trial division before factoring.
pub fn factoring_trial_bits(bits: u64) -> u32 {
    (bits.ilog2() + 5).clamp(8, 16)
}

/// The bound on trial division when a batch of 64-bit numbers is factored.
pub const WORD_TRIAL_BOUND: u32 = 2100;

/// Returns the steps of Pollard's rho between two gcds (a stride) for a 64-bit n. It is about the square root of the
/// expected number of steps.
pub fn word_rho_stride(n: u64) -> usize {
    if n >> 40 == 0 { 64 } else { 256 }
}

/// The strides of rho after which ECM is cheaper for a 64-bit number.
pub const WORD_RHO_STRIDES: u64 = 4;
/// The stage 1 bound of ECM for 64-bit numbers.
pub const WORD_CURVE_BOUND: u32 = 105;
/// The curves to try before returning to rho. A few 64-bit numbers defeat any number of curves.
pub const WORD_CURVES: usize = 32;

/// The sizes of the numbers whose algebraic factors are looked for. A smaller one is factored in milliseconds without them, and
/// a larger one would take seconds to evaluate again.
pub const ALGEBRAIC_FACTORS_BITS: Range<u64> = 96..1 << 22;

/// The rounds of Fermat's method before the other ways of factoring. They cost less than the test that comes before them.
pub const FERMAT_ROUNDS: u32 = 32;

/// How hard to try to split a number.
#[derive(Clone, Copy)]
pub struct FactoringEffort {
    /// The size of the factors that ECM looks for.
    pub factor_bits: u64,
    /// The size up to which a number is factored completely.
    pub sieved_bits: u64,
}

impl FactoringEffort {
    pub const UNLIMITED: Self = Self { factor_bits: u64::MAX, sieved_bits: u64::MAX };

    /// Returns the effort for each algebraic factor of N ± 1, where N has `bits` bits, or `None` if a proof by curves is quick
    /// anyway. Not swept: it keeps the time under about a tenth of that proof's.
    pub fn before_curves(bits: u64) -> Option<Self> {
        let doublings = u64::from(bits.pow(2).ilog2()).checked_sub(20)?;
        Some(Self { factor_bits: 32 + 5 * doublings, sieved_bits: 100 + 12 * doublings })
    }
}

/// The size up to which only rho is used. It finishes in about the time that the quadratic sieve takes to start.
pub const RHO_ALONE_UP_TO_BITS: u64 = 64;

/// The steps of rho on a larger number, enough for factors of about 22 bits.
pub const RHO_STEPS: u64 = 1 << 13;

/// Returns the size of the factors that ECM looks for before the quadratic sieve takes over.
pub fn curves_before_sieve_bits(bits: u64) -> u64 {
    (bits * 2 / 5).saturating_sub(18)
}

/// The size from which the quadratic sieve uses threads. A family of polynomials then takes milliseconds.
pub const SIEVE_THREADS_FROM_BITS: u64 = 140;

/// The parameters of the quadratic sieve for one size of number.
#[derive(Clone, Copy)]
pub struct SieveTuning {
    /// The size of the factor base.
    pub primes: usize,
    /// Each polynomial is sieved from -radius to radius. A multiple of 32.
    pub radius: u32,
    /// How far the large prime may be above the base.
    pub large_prime_factor: u64,
    /// How far below a smooth value's score a value is still tried.
    pub slack_bits: u32,
}

/// Returns the parameters of the quadratic sieve. They are swept from 72 to 192 bits, and extrapolated beyond.
pub fn sieve(bits: u64) -> SieveTuning {
    /// The size of the factor base at 64, 80, 96, ... bits.
    const PRIMES: [u64; 14] = [60, 80, 130, 260, 500, 950, 1800, 3200, 5600, 8500, 12_000, 17_000, 24_000, 24_000];
    let (row, part) = ((bits.clamp(64, 256) / 16 - 4) as usize, bits % 16);
    SieveTuning {
        primes: (PRIMES[row] + (PRIMES[row + 1] - PRIMES[row]) * part / 16) as usize,
        radius: match bits {
            ..90 => 1 << 12,
            90..115 => 1 << 13,
            115..200 => 1 << 14,
            _ => 1 << 15,
        },
        large_prime_factor: bits / 2 - 10,
        slack_bits: (bits as u32 - 40) / 13,
    }
}

// Proofs. The descent's values are swept on a simulation of 600 links of 3,321 bits, and checked on real proofs.
// The optimum is flat: a third more or less of any one costs a few percent.

/// Up to this size, several proofs run in parallel. Larger ones run one after another, each on all the threads.
pub const PROOFS_SIDE_BY_SIDE_UP_TO_BITS: u64 = 768;

/// The size from which a round of the ECPP descent takes long enough to share among threads.
pub const DESCENT_THREADS_FROM_BITS: u64 = 400;
/// The size from which building the curves takes long enough to share among threads.
pub const CURVE_THREADS_FROM_BITS: u64 = 128;

/// On a cluster, the curves for each worker in one batch. Larger batches even out the costs of the curves.
pub const CURVES_PER_WORKER: usize = 16;

/// log2 of the bound on the primes that may prove N outright from N ± 1: enough for k! ± 1.
pub fn n_plus_minus_one_trial_bits(bits: u64) -> u32 {
    (bits.ilog2() + 4).clamp(8, 20)
}

/// The size from which a proof looks for factors that nobody has named. Below it, curves take some milliseconds.
pub const ALGEBRAIC_PROOFS_FROM_BITS: u64 = 300;

/// The number of prime factors that a base is tried on, beyond those that the proof needs.
pub const SPARE_PRIMES: usize = 8;

/// A base is verified without a trial if it fails with less chance than this. A failure costs one trial more.
pub const MAX_BASE_FAILURE_RISK: f64 = 0.3;

/// The size from which ECPP takes a second or more, so that a step from N ± 1 is far quicker.
pub const FAR_QUICKER_FROM_BITS: u64 = 1500;

/// log2 of the bound on the primes that are stripped from curve orders. The product of the last takes 100 MB.
pub fn smooth_bound_bits(bits: u64) -> u32 {
    let bits = bits.clamp(64, 1 << 16);
    ((3 * bits.pow(3)).ilog2() - 12).max((bits.pow(2).ilog2() - 1).min(17)).min(29)
}

/// The product of those primes is stored in pieces, each for a range of at most this length.
pub const PRIMORIAL_PIECE: u32 = 1 << 24;

/// The most bits of curve orders that are multiplied together in one remainder tree.
pub const BUNDLE_BITS: u64 = 1 << 22;

/// Returns the batch size for square roots and tests in the descent, which fills the lanes of two threads.
pub fn descent_batch(bits: u64) -> usize {
    match bits {
        ..200 => 4,
        200..1500 => 8,
        _ => 16,
    }
}

/// Returns how many curve orders to gather in a round, as a fraction of a link's expected tests, if an order may cost
/// `ceiling` exponentiations. More orders allow a better choice, but are more often wasted.
pub fn round_share(ceiling: f64) -> f64 {
    (2.2 / (1.0 + ceiling)).max(0.4)
}

/// Returns the score that a candidate needs in order to be tested, as a fraction of [`smooth_bound_bits`].
pub fn min_candidate_score(ceiling: f64) -> f64 {
    1.0 - 0.7 * ceiling
}

/// Returns the cost of an order, in exponentiations, above which it is cheaper to backtrack to another N than to go on.
/// Small numbers never backtrack.
pub fn backtrack_ceiling(bits: u64) -> f64 {
    if bits < 700 { f64::INFINITY } else { 4.0 }
}

/// How much of a link's cost is saved where discriminants are e times as plentiful.
pub const SAVING_BY_ABUNDANCE: f64 = 0.2;

/// How far to look for discriminants, once an order may cost `ceiling` exponentiations.
pub fn discriminant_reach(bits: u64, ceiling: f64) -> u32 {
    (((bits * bits) as f64 * ceiling.max(0.25).sqrt() / 32.0) as u64).clamp(1 << 9, 1 << 30).next_power_of_two() as u32
}

/// What the parts of a link cost, in exponentiations modulo N that share the lanes. The formulas count
/// operations, and their constants are rough times in nanoseconds, between those of IFMA and AVX2.
pub struct ProofCosts {
    bits: f64,
    exponentiation: f64,
}

impl ProofCosts {
    /// The cost of finding the right twist of a curve and verifying its step, beyond that of a step from N ± 1.
    pub const CURVE: f64 = 12.0;

    pub fn at(bits: u64) -> Self {
        let bits = bits as f64;
        Self { bits, exponentiation: bits * (15.0 + bits * bits / 13_000.0).min(15.0 + bits / 3.0) }
    }

    /// The tests that one link takes on average. By Mertens' theorem, what has no factor below B is
    /// prime with chance e^γ ln B / ln N.
    pub fn tests(&self) -> f64 {
        self.bits / (1.781 * f64::from(smooth_bound_bits(self.bits as u64)))
    }

    /// Returns the curve orders that one link takes on average, including those that are never tested.
    pub fn orders(&self) -> f64 {
        1.8 * self.tests()
    }

    /// Returns the cost of a whole link.
    pub fn link(&self) -> f64 {
        2.0 * self.tests() + 60.0
    }

    /// Returns the bits by which one link shortens N on average.
    pub fn gain(&self) -> f64 {
        1.6 * f64::from(smooth_bound_bits(self.bits as u64))
    }

    /// Returns the cost of one run of Cornacchia's algorithm.
    pub fn cornacchia(&self) -> f64 {
        (1000.0 + 2.5 * self.bits + self.bits * self.bits / 1500.0) / self.exponentiation
    }

    /// Returns the cost of finding a root of a polynomial of this prime degree.
    pub fn equation(&self, degree: u32, has_quick_cubics: bool) -> f64 {
        match degree {
            2 => 2.2,
            3 if has_quick_cubics => 4.5,
            _ => 3.5 * f64::from(degree * degree),
        }
    }

    /// Returns the cost of the class invariants of the discriminant -`size`, and of the coefficients of their tower.
    pub fn class_polynomial(&self, size: u32, degree: u32, genera: u32) -> f64 {
        let (degree, genera) = (f64::from(degree), f64::from(genera));
        let limbs = (6.0 * f64::from(size).sqrt() + 14.0 * degree) / 64.0;
        degree * genera * (30.0 + degree + genera) * (limbs * limbs + 400.0) / self.exponentiation
    }
}

/// With a time limit, a number of this size is tested alone. At this size each multiplication is split across threads. A
/// thread that waits for the others could steal the whole test of another number, which would use up the first number's
/// time limit.
pub const TIMED_ALONE_FROM_BITS: u64 = 300_000;

// Searching a family. The times are those of AVX2 on a Zen 3 to within a factor of two, and are the same on every CPU, so
// that a search makes the same choices everywhere. A checkpoint depends on the sizes of the blocks.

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

/// Returns how many candidates of `bits` bits a thread tests in one batch: enough to fill its lanes and to make the wait
/// for the other threads cheap, but few enough that a search stops soon after its last hit.
pub fn tests_per_thread(bits: u64) -> usize {
    let least = if bits <= 16_384 { 16 } else { 1 };
    ((3e7 / test_nanoseconds(bits)) as usize).clamp(least, MOST_TESTS_PER_THREAD).next_multiple_of(least)
}

/// Up to this size, each thread evaluates the candidates that it tests.
pub const SHARED_EVALUATION_UP_TO_BITS: u64 = 1024;
