//! Vectorised trial division of one 64-bit number by the primes from 17 to 443. It uses only 32-bit
//! multiplications, which vector units have. `divisors` has the scalar tests.
//!
//! Cut n into three pieces n_i with weights w_i, which are powers of two. The fractional part of n/p is then that
//! of the sum of n_i frac(w_i/p). Each frac(w_i/p) is rounded up to 32 bits of fixed point, so the computed sum is
//! too large by less than the sum of the pieces, in units of 2^-32. A multiple of p therefore yields less than that
//! error. Any other number yields at least 1/p, which exceeds the error, and at most 1 - 1/p plus the error, which
//! does not wrap around.

use std::hint::black_box;

use super::divisors::{LOOKUP_PRIME_COUNT, odd_primes};
use crate::modular::word_inverse;

/// The bit positions at which n is cut: piece i is the bits from entry i up to entry i + 1.
const PIECE_BOUNDS: [u32; 4] = [0, 22, 43, 64];
/// A strict bound on the sum of the pieces, and so on the rounding error in units of 2^-32.
const MAX_ERROR: u32 = (1 << (PIECE_BOUNDS[1] - PIECE_BOUNDS[0]))
    + (1 << (PIECE_BOUNDS[2] - PIECE_BOUNDS[1]))
    + (1 << (PIECE_BOUNDS[3] - PIECE_BOUNDS[2]));

/// The number of primes tried. They run from 17 to 443, follow the [`LOOKUP_PRIME_COUNT`] odd primes, and fill whole
/// vectors.
const PRIME_COUNT: usize = 80;

/// Returns the prime at `index`, counting from 17. The index `PRIME_COUNT` is the first prime that is not tried.
const fn prime(index: usize) -> u64 {
    let primes = const { odd_primes::<{ LOOKUP_PRIME_COUNT + PRIME_COUNT + 1 }>() };
    primes[LOOKUP_PRIME_COUNT + index].value
}

/// A number above 1 and below this bound is prime if it has no prime factor up to 443.
pub const PROVED_BELOW: u64 = prime(PRIME_COUNT).pow(2);

/// frac(w_i/p) 2^32, rounded up, for each piece i and each prime p.
static FRACTIONS: [[u32; PRIME_COUNT]; 3] = {
    let (mut fractions, mut index) = ([[0; PRIME_COUNT]; 3], 0);
    assert!(prime(PRIME_COUNT - 1) * (MAX_ERROR as u64) < 1 << 32);
    while index < 3 * PRIME_COUNT {
        let (piece, p) = (index / PRIME_COUNT, prime(index % PRIME_COUNT));
        fractions[piece][index % PRIME_COUNT] = (((1 << PIECE_BOUNDS[piece]) % p) << 32).div_ceil(p) as u32;
        index += 1;
    }
    fractions
};

/// The inverse modulo 2^32 of each prime, and then its largest 32-bit quotient. These are the constants of a
/// [`TrialDivisor`](crate::arith::divisors::TrialDivisor), for an n of 32 bits.
static U32_DIVISORS: [[u32; PRIME_COUNT]; 2] = {
    let (mut table, mut index) = ([[0; PRIME_COUNT]; 2], 0);
    while index < PRIME_COUNT {
        (table[0][index], table[1][index]) = (word_inverse(prime(index)) as u32, u32::MAX / prime(index) as u32);
        index += 1;
    }
    table
};

/// Returns whether a prime from 17 to 443 divides n. Call it inside [`vectorised`](crate::modular::vectorised), so
/// that its loops compile to vector instructions.
#[inline(always)]
pub fn has_small_divisor(n: u64) -> bool {
    // `black_box` hides the tables from the compiler, which would otherwise fold their entries into scalar code.
    let mut least = u32::MAX;
    if let Ok(n) = u32::try_from(n) {
        // A 32-bit n needs one multiplication for each prime instead of three.
        let [inverses, largest_quotients] = black_box(&U32_DIVISORS);
        for index in 0..PRIME_COUNT {
            least = least.min(n.wrapping_mul(inverses[index]).saturating_sub(largest_quotients[index]));
        }
        return least == 0;
    }
    let piece = |index: usize| {
        (n << (64 - PIECE_BOUNDS[index + 1]) >> (64 - PIECE_BOUNDS[index + 1] + PIECE_BOUNDS[index])) as u32
    };
    let [low, middle, high] = black_box(&FRACTIONS);
    for index in 0..PRIME_COUNT {
        let sum = piece(0).wrapping_mul(low[index]).wrapping_add(piece(1).wrapping_mul(middle[index]));
        least = least.min(sum.wrapping_add(piece(2).wrapping_mul(high[index])));
    }
    least < MAX_ERROR
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn has_small_divisor_matches_division_at_the_extremes_of_the_error() {
        let primes = Vec::from_iter((17..=443u64).filter(|&n| (2..n).all(|d| n % d != 0)));
        let starts = [0, 1 << 22, (1 << 32) - 50_000, 1 << 43, 1 << 63, u64::MAX / 3, u64::MAX - 99_999];
        for n in starts.into_iter().flat_map(|start| start..=start + 99_999) {
            assert_eq!(has_small_divisor(n), primes.iter().any(|p| n % p == 0), "{n}");
        }
    }
}
