//! Thresholds for proofs. They also decide which certificate is found, so they must depend on nothing but the size of
//! the number. The descent's values are swept on a simulation of 600 links of 3,321 bits, and checked on real proofs.
//! The optimum is flat: a third more or less of any one costs a few percent.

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

/// With a time limit, a number of this size is tested alone. At this size each multiplication is split across threads.
/// A thread that waits for the others could steal the whole test of another number, which would use up the first
/// number's time limit.
pub const TIMED_ALONE_FROM_BITS: u64 = 300_000;
