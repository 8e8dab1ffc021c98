//! Thresholds for factoring. Those of the quadratic sieve were measured, as the parent module describes. The others
//! keep each stage well below the cost of the next.

use std::ops::Range;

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

/// The sizes of the numbers whose algebraic factors are looked for. A smaller one is factored in milliseconds without
/// them, and a larger one would take seconds to evaluate again.
pub const ALGEBRAIC_FACTORS_BITS: Range<u64> = 96..1 << 22;

/// The rounds of Fermat's method before the other ways of factoring. They cost less than the test that comes before
/// them.
pub const FERMAT_ROUNDS: u32 = 32;

/// How hard to try to split a number.
#[derive(Clone, Copy)]
pub struct FactoringEffort {
    /// The size of the factors that ECM looks for in a number that is too large for the quadratic sieve.
    pub factor_bits: u64,
    /// The size up to which the quadratic sieve is used, as far as its own limit allows.
    pub sieved_bits: u64,
}

impl FactoringEffort {
    pub const UNLIMITED: Self = Self { factor_bits: u64::MAX, sieved_bits: u64::MAX };

    /// Returns the effort for each algebraic factor of N ± 1, where N has `bits` bits, or `None` if ECPP
    /// is quick anyway. This was not measured: it keeps the time under about a tenth of that proof's.
    pub fn before_ecpp(bits: u64) -> Option<Self> {
        // This counts how often the square of the size has doubled since 1024 bits.
        let doublings = u64::from(bits.pow(2).ilog2()).checked_sub(20)?;
        Some(Self { factor_bits: 32 + 5 * doublings, sieved_bits: 100 + 12 * doublings })
    }
}

/// The size up to which only rho is used. It finishes in about the time that the quadratic sieve takes to start.
pub const RHO_ALONE_UP_TO_BITS: u64 = 64;

/// The steps of rho on a larger number, enough for factors of about 22 bits.
pub const RHO_STEPS: u64 = 1 << 13;

/// Returns the size of the factors that ECM looks for before the quadratic sieve takes over.
pub fn ecm_before_sieve_bits(bits: u64) -> u64 {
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
    /// The large prime may be this many times the greatest prime of the factor base.
    pub large_prime_factor: u64,
    /// The bits that are taken off the sieve's threshold, beyond those that allow for the large prime.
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
