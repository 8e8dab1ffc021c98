//! Compares two files by exchanging only a few bits: their remainders modulo random primes.
//!
//! Read as n-bit numbers, two unequal files differ by a number with fewer than n prime factors. So they agree
//! modulo at most half of the first 2n primes, while equal files agree modulo every prime.
//!
//! ```text
//! cargo run --example fingerprint -- FILE FILE
//! ```

use primecheck::amplification::one_sided_rounds;
use rand::rngs::{ChaCha20Rng, SysRng};
use rand::{Rng, RngExt, SeedableRng};

/// Returns the file, read as a big-endian number, modulo `prime`. A 1 is put in front, so that files that differ
/// only in leading zeros are different numbers.
fn remainder(bytes: &[u8], prime: u64) -> u128 {
    bytes.iter().fold(1, |rest, &byte| (rest << 8 | u128::from(byte)) % u128::from(prime))
}

/// Returns whether the files appear equal, and the number of bits that one side would have sent. Unequal files
/// appear equal with probability at most 2^-`error_bits`.
fn compare(a: &[u8], b: &[u8], error_bits: u32, random: &mut impl Rng) -> (bool, u32) {
    let prime_count = 2.0 * (8 * a.len().max(b.len()) + 3) as f64;
    // By Rosser's bound, at least `prime_count` primes lie below this limit.
    let limit = (prime_count * (prime_count.ln() + prime_count.ln().ln())) as u64 + 1;
    let mut bits_sent = 0;
    let are_equal = (0..one_sided_rounds(0.5, error_bits).expect("1/2 is below 1")).all(|_| {
        let mut draws = std::iter::repeat_with(|| random.random_range(2..=limit));
        let prime = draws.find(|&n| primecheck::is_prime(n)).expect("the draws have no end");
        bits_sent += 2 * (limit.ilog2() + 1);
        remainder(a, prime) == remainder(b, prime)
    });
    (are_equal, bits_sent)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let files: Vec<Vec<u8>> = std::env::args().skip(1).map(std::fs::read).collect::<Result<_, _>>()?;
    let [a, b] = &files[..] else { return Err("usage: fingerprint FILE FILE".into()) };
    let (are_equal, bits_sent) = compare(a, b, 40, &mut ChaCha20Rng::try_from_rng(&mut SysRng)?);
    println!("{}, after {bits_sent} bits", if are_equal { "equal, but for a chance of 2^-40" } else { "different" });
    Ok(())
}

#[test]
fn equal_files_agree_and_any_changed_byte_is_caught() {
    let (text, random) = (b"\0the quick brown fox".repeat(20), &mut ChaCha20Rng::seed_from_u64(1));
    assert_eq!(compare(&text, &text, 40, random), (true, 40 * 2 * 17));
    assert!(compare(&[], &[], 40, random).0 && !compare(&text, &text[1..], 40, random).0);
    for index in 0..text.len() {
        let mut changed = text.clone();
        changed[index] ^= 0x40;
        assert!(!compare(&text, &changed, 40, random).0);
    }
}
