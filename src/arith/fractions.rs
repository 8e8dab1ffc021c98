//! Whether a word has a small divisor, for many primes at once and in 32-bit products that vectors have.
//!
//! With n cut into pieces n_i of weight w_i, the fraction of n/p is that of the sum of n_i frac(w_i/p).
//! Each frac(w_i/p) is rounded up to 32 bits, so the sum is too large by less than the sum of the pieces.
//! A multiple of p then gives less than that error, and any other number at least 1/p, with no overflow.

use std::hint::black_box;

use super::divisors::{FIRST, odd_primes};
use crate::modular::word_inverse;

/// Where each piece starts and ends.
const CUTS: [u32; 4] = [0, 22, 43, 64];
const MOST_ERROR: u32 = (1 << (CUTS[1] - CUTS[0])) + (1 << (CUTS[2] - CUTS[1])) + (1 << (CUTS[3] - CUTS[2]));

/// Those from 17 to 443, which follow the [`FIRST`] and fill whole vectors.
const PRIMES: usize = 80;

const fn prime(index: usize) -> u64 {
    let primes = const { odd_primes::<{ FIRST + PRIMES + 1 }>() };
    primes[FIRST + index].value
}

/// Below this, a number with no prime factor up to the last of them is prime.
pub const PROVED_BELOW: u64 = prime(PRIMES).pow(2);

static FRACTIONS: [[u32; PRIMES]; 3] = {
    let (mut fractions, mut index) = ([[0; PRIMES]; 3], 0);
    assert!(prime(PRIMES - 1) * (MOST_ERROR as u64) < 1 << 32);
    while index < 3 * PRIMES {
        let (piece, p) = (index / PRIMES, prime(index % PRIMES));
        fractions[piece][index % PRIMES] = (((1 << CUTS[piece]) % p) << 32).div_ceil(p) as u32;
        index += 1;
    }
    fractions
};

/// The inverses and the largest quotients, as in a [`Divisor`](super::divisors::Divisor) of 32 bits.
static OF_HALF_WORDS: [[u32; PRIMES]; 2] = {
    let (mut table, mut index) = ([[0; PRIMES]; 2], 0);
    while index < PRIMES {
        (table[0][index], table[1][index]) = (word_inverse(prime(index)) as u32, u32::MAX / prime(index) as u32);
        index += 1;
    }
    table
};

/// Whether a prime from 17 to 443 divides n. Run it in [`vectorised`](crate::modular::vectorised).
#[inline(always)]
pub fn has_small_divisor(n: u64) -> bool {
    // Hidden from the compiler, each table is multiplied by in vectors, and not built into scalar code.
    let mut least = u32::MAX;
    if let Ok(n) = u32::try_from(n) {
        // One product for each prime, and not three.
        let [inverses, largest_quotients] = black_box(&OF_HALF_WORDS);
        for index in 0..PRIMES {
            least = least.min(n.wrapping_mul(inverses[index]).saturating_sub(largest_quotients[index]));
        }
        return least == 0;
    }
    let piece = |index: usize| (n << (64 - CUTS[index + 1]) >> (64 - CUTS[index + 1] + CUTS[index])) as u32;
    let [low, middle, high] = black_box(&FRACTIONS);
    for index in 0..PRIMES {
        let sum = piece(0).wrapping_mul(low[index]).wrapping_add(piece(1).wrapping_mul(middle[index]));
        least = least.min(sum.wrapping_add(piece(2).wrapping_mul(high[index])));
    }
    least < MOST_ERROR
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_division_where_the_error_is_least_and_greatest() {
        let primes = Vec::from_iter((17..=443u64).filter(|&n| (2..n).all(|d| n % d != 0)));
        let starts = [0, 1 << 22, (1 << 32) - 50_000, 1 << 43, 1 << 63, u64::MAX / 3, u64::MAX - 99_999];
        for n in starts.into_iter().flat_map(|start| start..=start + 99_999) {
            assert_eq!(has_small_divisor(n), primes.iter().any(|p| n % p == 0), "{n}");
        }
    }
}
