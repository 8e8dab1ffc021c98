//! Whether a word has a small divisor, for many primes at once and in 32-bit products that vectors have.
//!
//! With n cut into pieces n_i of weight w_i, the fraction of n/p is that of the sum of n_i frac(w_i/p).
//! Each frac(w_i/p) is rounded up to 32 bits, so the sum is too large by less than the sum of the pieces.
//! A multiple of p then gives less than that error, and any other number at least 1/p, with no overflow.

use super::divisors::odd_primes;

/// Where each piece starts and ends.
const CUTS: [u32; 4] = [0, 22, 43, 64];
const MOST_ERROR: u32 = (1 << (CUTS[1] - CUTS[0])) + (1 << (CUTS[2] - CUTS[1])) + (1 << (CUTS[3] - CUTS[2]));

/// Those up to 509.
const PRIMES: usize = 96;

/// Below this, a number that none of them divides is prime.
pub const PROVED_BELOW: u64 = odd_primes::<{ PRIMES + 1 }>()[PRIMES].value.pow(2);

static FRACTIONS: [[u32; PRIMES]; 3] = {
    let (mut fractions, primes, mut index) = ([[0; PRIMES]; 3], odd_primes::<PRIMES>(), 0);
    assert!(primes[PRIMES - 1].value * (MOST_ERROR as u64) < 1 << 32);
    while index < 3 * PRIMES {
        let (piece, p) = (index / PRIMES, primes[index % PRIMES].value);
        fractions[piece][index % PRIMES] = (((1 << CUTS[piece]) % p) << 32).div_ceil(p) as u32;
        index += 1;
    }
    fractions
};

/// Whether an odd prime below 512 divides n. Run it in [`vectorised`](crate::modular::vectorised).
#[inline(always)]
pub fn has_small_divisor(n: u64) -> bool {
    let piece = |index: usize| (n << (64 - CUTS[index + 1]) >> (64 - CUTS[index + 1] + CUTS[index])) as u32;
    // Hidden from the compiler, the table is multiplied by in vectors, and not built into scalar code.
    let ([low, middle, high], mut least) = (std::hint::black_box(&FRACTIONS), u32::MAX);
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
        let primes = Vec::from_iter((3..512u64).filter(|&n| (2..n).all(|d| n % d != 0)));
        let starts = [0, 1 << 22, 1 << 43, 1 << 63, u64::MAX / 3, u64::MAX - 99_999];
        for n in starts.into_iter().flat_map(|start| start..=start + 99_999) {
            assert_eq!(has_small_divisor(n), primes.iter().any(|p| n % p == 0), "{n}");
        }
    }
}
