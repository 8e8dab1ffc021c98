//! Every constant that trades one cost against another. None of them changes a verdict.
//!
//! Unless a comment says otherwise, a value is the best of a sweep on an AMD Zen 3 or 4, timing the work
//! that it governs with the value halved and doubled. Those under "Proofs" also decide which
//! certificate is found, so they must depend on nothing but the size of the number.

use std::ops::Range;

// The modular core

/// Word-sized moduli that are worked on at once. Four take a third of the time each that one does.
pub const WORD_LANES: usize = 4;

/// Below this, plain Rust keeps a product in registers: 30 ns against 41 ns at four limbs.
pub const ASSEMBLY_FROM_LIMBS: usize = 5;

/// Splitting a product of 32 limbs saves a twentieth. A square is split from twice this.
pub const KARATSUBA_FROM_LIMBS: usize = 32;

/// Reduction by two products is level with the quadratic one here, and a tenth faster at 128 limbs.
pub const SUBQUADRATIC_REDUCTION_FROM_LIMBS: usize = 96;

/// A product modulo 2^k - 1 is halved down to this length. Not swept: it follows Karatsuba's.
pub const WRAPPED_SPLIT_FROM_LIMBS: usize = KARATSUBA_FROM_LIMBS;

/// From here a modulus with a form is faster on its own ring than in lanes.
pub fn form_alone_from_bits(has_ifma: bool) -> u64 {
    if has_ifma { 3800 } else { WEIGHTED_TRANSFORM_FROM_BITS }
}

/// About the products of limbs in an exponentiation.
pub fn work(bits: u64) -> u64 {
    bits.saturating_mul(bits.div_ceil(64).pow(2))
}

/// The table of powers for a long modulus stays within this, at so many bytes for each of its limbs.
pub const MOST_TABLE_BYTES: u64 = 1 << 28;
pub const MOST_BYTES_FOR_A_LIMB: u64 = 48;

/// Exponentiations go to several threads once their work adds up to this, which is some hundreds of
/// microseconds: ten times the cost of waking a thread.
pub const THREADS_FROM_WORK: u64 = 300_000;

/// Eight lanes of doubles cost four to five scalar products, and at this size meet the transforms.
pub const DOUBLES_UP_TO_BITS: u64 = 3800;

// Transforms

/// From here a modulus k b^n + c is fastest on a weighted transform.
pub const WEIGHTED_TRANSFORM_FROM_BITS: u64 = 2000;

/// From here any modulus is fastest on transforms. Checked powers have fewer digits.
pub fn any_transform_from_bits(has_ifma: bool, is_checked: bool) -> u64 {
    match (has_ifma, is_checked) {
        (true, false) => WIDE_BITS.end,
        (true, true) => 5600,
        (false, _) => 2800,
    }
}

/// With shorter digits, a form is slower than the seven transforms that any modulus takes.
pub const LEAST_BITS_IN_DIGIT: f64 = 5.0;

/// Where a plain product pays for the tables of a transform, and where those would take 400 MB.
pub const TRANSFORM_PRODUCT_FROM_BITS: u64 = 1 << 16;
pub const TRANSFORM_PRODUCT_UP_TO_BITS: u64 = 72_000_000;

/// Where it beats Karatsuba's once the tables are there. Not swept, and nor are the next two.
pub fn lasting_transform_product_from_bits(has_ifma: bool) -> u64 {
    if has_ifma { 30_000 } else { 10_000 }
}

/// Below this a plain product is not worth copying into limbs, and above it `num-bigint` has Toom's method.
pub const LIMB_PRODUCT_BITS: Range<u64> = 1200..1 << 18;

/// From here each half of a tree of products is worth a thread.
pub const TREE_THREADS_FROM_BITS: u64 = 40_000;

/// The moduli that are fastest on transforms with one in each lane.
pub fn transformed_lanes_bits(has_ifma: bool) -> Range<u64> {
    1 + if has_ifma { LANES_UP_TO_BITS } else { DOUBLES_UP_TO_BITS }..20_000
}

/// Curves, whose products share factors, go there sooner.
pub fn shared_factors_from_bits(has_ifma: bool) -> u64 {
    if has_ifma { 6500 } else { 3100 }
}

/// So do checked powers, which have fewer digits.
pub fn checked_lanes_from_bits(has_ifma: bool) -> u64 {
    if has_ifma { 4800 } else { 3000 }
}

/// A Lucas chain stops subtracting once its larger coefficient is this many times the smaller. It then halves the
/// smaller if that is even, or else the larger or their difference. The best by a count of transforms.
pub const CHAIN_HALVES_LARGER_FROM: u64 = 3;
pub const CHAIN_HALVES_SMALLER_FROM: u64 = 8;

/// The time for a digit, in tenths of that with four lanes.
pub fn cost_of_digit(lanes: usize) -> usize {
    if lanes > 4 { 8 } else { 10 }
}

/// From here the power of one number is checked, and so is its Lucas ladder, which is then level with a chain.
pub const CHECKED_FROM_BITS: u64 = 8000;

/// From here the power of one number with no form is checked if that saves digits. It wins back the making of a
/// second set of tables.
pub const CHECKED_WITH_NO_FORM_FROM_BITS: u64 = 4000;

/// The same for powers and ladders in lanes.
pub const CHECKED_IN_LANES_FROM_BITS: u64 = 2500;

/// The most squarings between two checks, after so many. Modulo a form the first are patterned, and the
/// likeliest to fail. For the longest numbers it is a few minutes' worth.
pub fn checked_run(done: u64, bits: u64, has_form: bool) -> u64 {
    if done == 0 && has_form { 128 } else { ((1 << 39) / bits).clamp(128, 1 << 17) }
}

/// Under a checkpoint, the squarings of a process's first run. Not swept: its check costs a fifth more, and later
/// runs double in length.
pub const FIRST_SAVED_RUN: u64 = 256;

/// A number has a thread for each so many of its digits.
pub const DIGITS_FOR_A_THREAD: usize = 12_000;

/// From here columns whose length is a power of two would crowd a few sets of the cache.
pub const PADDED_COLUMNS_FROM_ROWS: usize = 64;

/// A block of this size stays in the first-level cache, with its roots. Not swept.
pub const TRANSFORM_BLOCK_BYTES: usize = 1 << 14;

// IFMA, on an AMD Zen 4

/// Up to five digits, one vector waits on its own results.
pub const PAIRED_LANES_UP_TO_BITS: u64 = 256;

/// The largest modulus for a lane.
pub const LANES_UP_TO_BITS: u64 = 8400;

/// The moduli for which one number across all lanes beats the scalar ring.
pub const WIDE_BITS: Range<u64> = 1300..7800;

/// How many lanes must be filled to beat one number at a time.
pub fn lanes_to_beat_one(bits: u64) -> usize {
    if bits <= 128 {
        5
    } else if bits <= PAIRED_LANES_UP_TO_BITS {
        3
    } else {
        2 + bits as usize / 2000
    }
}

/// Where plain products go to the vectors, and where they are split before a column could overflow.
/// Not swept.
pub const VECTOR_PRODUCT_FROM_LIMBS: usize = 32;
pub const VECTOR_KARATSUBA_FROM_LIMBS: usize = 270;

// Tests and search

/// log2 of the bound on the small divisors to try before a test. Not swept: a prime p saves 1/p of
/// a test and costs a pass over the limbs, and those balance near bits^2 / 100.
pub fn trial_division_bits(bits: u64) -> u32 {
    (2 * bits.ilog2()).saturating_sub(7)
}

/// A search that goes no deeper than this takes microseconds, and does not read the clock.
pub const UNTIMED_TRIAL_DIVISION_BITS: u32 = 15;

/// Here one test takes a millisecond or more, and its two halves are worth a thread each. Longer
/// numbers share each product among the threads.
pub const EARLY_LUCAS_TEST_BITS: Range<u64> = 1536..500_000;

/// From here a test takes most of a second. Each number has a deep screen of its own.
pub const DEEP_DIVISOR_SEARCH_FROM_BITS: u64 = 1 << 16;

/// The divisors that take a fortieth of the time of a test, and at most twenty seconds. Not swept: one
/// more costs what it saves at about twice as many. Tests of days deserve a program that only sieves.
pub fn divisors_to_try(bits: u64, has_form: bool) -> u64 {
    let bits = bits as f64;
    let (bit_of_squaring, divisor) = if has_form { (0.15, 70.0) } else { (0.55, 40.0 + bits / 256.0) };
    ((bits * bits * bit_of_squaring / 40.0).min(2e10) / divisor) as u64
}

/// The seconds for an exponentiation, on a slow CPU with no vectors.
pub fn slowest_exponentiation(bits: u64) -> f64 {
    (2.0 * work(bits) as f64 + 50.0 * bits as f64) * 1e-9
}

/// The same for trial division up to the square root.
pub fn slowest_trial_division(bits: u64) -> f64 {
    (bits as f64 / 2.0).exp2() * 1e-8
}

/// In those terms: a checkpoint keeps the outcomes that take this long, and then the loops too. The
/// numbers between still share the lanes.
pub const OUTCOME_SAVED_FROM_SECONDS: f64 = 0.0005;
pub const LOOPS_SAVED_FROM_SECONDS: f64 = 8.0;

/// A residue of Fermat's test takes several times the space of the rest of an outcome. So a checkpoint saves only the
/// first so many of those that take well under a millisecond to compute again.
pub const CHEAP_RESIDUES_SAVED: usize = 1 << 15;
pub const RESIDUES_ALWAYS_SAVED_ABOVE_BITS: u64 = 2048;

/// What the numbers of one segment of saved outcomes may weigh, and what one weighs. A segment is used only if one
/// batch holds all of it, so it is about a quarter of a batch of the command.
pub const SEGMENT_WEIGHT: u64 = 1 << 19;
pub fn segment_weight(bits: u64) -> u64 {
    bits.max(512) * (1 + bits / 2048)
}

/// The most numbers that are sieved at once: 128 KiB, which stays in the second-level cache.
pub const SIEVE_WINDOW: u64 = 30 << 17;

/// How deeply to sieve `len` words whose square root is at most `root`. Not swept: going all the
/// way spares every test, and pays while the sieving primes are fewer than the numbers.
pub fn word_sieve_depth(root: u64, len: u64) -> u32 {
    (if root <= (4 * len).min(1 << 24) { root } else { (len / 8).clamp(16, 1 << 18) }) as u32
}

/// The same above 2^64. Not swept: it is where one more prime costs what it saves in tests.
pub fn long_sieve_depth(bits: u64, len: u64, safe: bool) -> u32 {
    (len.saturating_mul(bits * bits) / if safe { 300_000 } else { 40_000 }).clamp(1 << 8, 1 << 24) as u32
}

// Memory. The figures are the peaks of the address space on x86-64, rounded up.

/// What the process needs beside its long work: the code, the stacks, and the buffers that are kept for reuse.
pub fn fixed_bytes(threads: usize) -> u64 {
    (32 + 16 * threads as u64) << 20
}

/// What it takes to evaluate an expression of 2^25 bits.
pub const READING_BYTES: u64 = 300 << 20;

/// Work that takes less than this is not worth reserving for.
pub const RESERVED_FROM_BYTES: u64 = 4 << 20;

/// The most that any test of one number takes: the Lucas test on a number of no form, and a table of powers.
/// The table's buffers are rounded up and aligned, so they can take far more address space than they fill.
pub fn most_bytes_for_number(bits: u64) -> u64 {
    bits.saturating_mul(36).saturating_add(bits.saturating_mul(256).min(MOST_TABLE_BYTES * 5 / 2))
}

/// What a plain product with a result of so many bits takes, with the tables of the shorter ones that led to it.
pub fn bytes_for_product(bits: u64) -> u64 {
    bits.saturating_mul(12)
}

/// The least that a test of one number takes.
pub fn least_bytes_for_number(bits: u64, has_form: bool) -> u64 {
    bits.saturating_mul(if has_form { 6 } else { 18 })
}

// Factoring. The sieve's values are swept; the others keep each stage well below the cost of the next.

/// log2 of the bound on trial division.
pub fn factoring_trial_bits(bits: u64) -> u32 {
    (bits.ilog2() + 5).clamp(8, 16)
}

/// Words in a batch are divided by the primes up to here.
pub const WORD_TRIAL_BOUND: u32 = 2100;

/// The steps of rho between two gcds, for a word: about the square root of the work that is due.
pub fn word_rho_stride(n: u64) -> usize {
    if n >> 40 == 0 { 64 } else { 256 }
}

/// After so many strides, curves with this first bound are cheaper. A few words defeat any count of them.
pub const WORD_RHO_STRIDES: u64 = 4;
pub const WORD_CURVE_BOUND: u32 = 105;
pub const WORD_CURVES: usize = 32;

/// Rho splits any word in about the time that the quadratic sieve takes to start.
pub const RHO_ALONE_UP_TO_BITS: u64 = 64;

/// On longer numbers it gets this many steps, enough for factors of about 22 bits.
pub const RHO_STEPS: u64 = 1 << 13;

/// The size of the factors that curves look for before the sieve takes over.
pub fn curves_before_sieve_bits(bits: u64) -> u64 {
    (bits * 2 / 5).saturating_sub(18)
}

/// From here a family of polynomials takes milliseconds.
pub const SIEVE_THREADS_FROM_BITS: u64 = 140;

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

/// Swept from 72 to 192 bits, and extrapolated beyond.
pub fn sieve(bits: u64) -> SieveTuning {
    /// At 64, 80, 96, ... bits.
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

/// Shorter proofs run side by side, and longer ones one after another on all the threads.
pub const PROOFS_SIDE_BY_SIDE_UP_TO_BITS: u64 = 768;

/// Below these, a round of the descent and the building of the curves are over too soon to share out.
pub const DESCENT_THREADS_FROM_BITS: u64 = 400;
pub const CURVE_THREADS_FROM_BITS: u64 = 128;

/// The curves that each worker builds before other machines report theirs. More even out their costs.
pub const CURVES_PER_WORKER: usize = 16;

/// log2 of the bound on the primes that may prove N outright from N ± 1: enough for k! ± 1.
pub fn n_plus_minus_one_trial_bits(bits: u64) -> u32 {
    (bits.ilog2() + 4).clamp(8, 20)
}

/// The primes that a base is tried on beyond those that it must serve.
pub const SPARE_PRIMES: usize = 8;

/// A base is verified without a trial if it fails with less chance than this. A failure costs one trial more.
pub const MAX_BASE_FAILURE_RISK: f64 = 0.3;

/// From here elliptic curves take a second or more, and a step from N ± 1 is far quicker.
pub const FAR_QUICKER_FROM_BITS: u64 = 1500;

/// log2 of the bound on the primes that are stripped from curve orders. The product of the last takes 100 MB.
pub fn smooth_bound_bits(bits: u64) -> u32 {
    let bits = bits.clamp(64, 1 << 16);
    ((3 * bits.pow(3)).ilog2() - 12).max((bits.pow(2).ilog2() - 1).min(17)).min(29)
}

/// That product is kept in pieces, each for a range of at most this length.
pub const PRIMORIAL_PIECE: u32 = 1 << 24;

/// The most bits of orders that are multiplied together to reduce that product.
pub const BUNDLE_BITS: u64 = 1 << 22;

/// Square roots and tests come in multiples of this, to fill the lanes of two threads.
pub fn descent_batch(bits: u64) -> usize {
    match bits {
        ..200 => 4,
        200..1500 => 8,
        _ => 16,
    }
}

/// The orders to gather in a round, as a share of a link's tests, where one may cost `ceiling`
/// exponentiations. More give a better choice, and are more often wasted.
pub fn round_share(ceiling: f64) -> f64 {
    (2.2 / (1.0 + ceiling)).max(0.4)
}

/// The least that a candidate must then be worth to be tested, as a share of the bits of the bound.
pub fn min_candidate_score(ceiling: f64) -> f64 {
    1.0 - 0.7 * ceiling
}

/// Once an order costs this much, it is cheaper to find another N than to go on. Short numbers always go on.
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
    /// Settling the twist of a curve and verifying its step, beyond what a step from N ± 1 takes.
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

    /// The orders that it takes, with those that are never tested.
    pub fn orders(&self) -> f64 {
        1.8 * self.tests()
    }

    /// A whole link, and the bits that it gains.
    pub fn link(&self) -> f64 {
        2.0 * self.tests() + 60.0
    }

    pub fn gain(&self) -> f64 {
        1.6 * f64::from(smooth_bound_bits(self.bits as u64))
    }

    pub fn cornacchia(&self) -> f64 {
        (1000.0 + 2.5 * self.bits + self.bits * self.bits / 1500.0) / self.exponentiation
    }

    /// A root of a polynomial of this prime degree.
    pub fn equation(&self, degree: u32, has_quick_cubics: bool) -> f64 {
        match degree {
            2 => 2.2,
            3 if has_quick_cubics => 4.5,
            _ => 3.5 * f64::from(degree * degree),
        }
    }

    /// The class invariants of the discriminant -`size`, and the coefficients of their tower.
    pub fn class_polynomial(&self, size: u32, degree: u32, genera: u32) -> f64 {
        let (degree, genera) = (f64::from(degree), f64::from(genera));
        let limbs = (6.0 * f64::from(size).sqrt() + 14.0 * degree) / 64.0;
        degree * genera * (30.0 + degree + genera) * (limbs * limbs + 400.0) / self.exponentiation
    }
}
