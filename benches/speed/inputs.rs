//! The input files of the benchmark. Most hold one decimal number on each line, generated from a fixed seed.
//!
//! The files are cached between runs, because large primes are slow to find. A file is identified only by its name, so
//! after changing how one is generated, delete it or give it a new name.

use std::fmt::Display;
use std::fs;
use std::ops::RangeInclusive;

use primecheck::{BigUint, Generator};
use rand::rngs::ChaCha8Rng;
use rand::{Rng, RngExt, SeedableRng};

/// Returns the path of the benchmark's file called `name`, in Cargo's temporary directory under `target`.
pub fn path(name: &str) -> String {
    format!("{}/speed-{name}", env!("CARGO_TARGET_TMPDIR"))
}

/// Returns the path of the file called `name`. If it does not exist, it is first written with one item of `numbers()`
/// on each line. It is written under another name and then renamed, so that an interrupted run leaves no truncated
/// input.
pub fn cached<T: Display>(name: &str, numbers: impl FnOnce() -> Vec<T>) -> String {
    let (path, partial) = (path(name), path("partial"));
    if !fs::exists(&path).expect("the folder can be read") {
        let text: String = numbers().iter().map(|n| format!("{n}\n")).collect();
        fs::write(&partial, text).and_then(|()| fs::rename(&partial, &path)).expect("the folder can be written");
    }
    path
}

/// Returns the first line of a file.
pub fn first_line(path: &str) -> String {
    fs::read_to_string(path).expect("the input is there").lines().next().unwrap_or_default().into()
}

/// Returns a random prime of exactly `bits` bits. The same arguments always give the same prime.
pub fn prime(bits: u64, index: u64) -> BigUint {
    Generator::new(bits).expect("there are such primes").seed(bits).generate(index).expect("there is no time limit")
}

/// Returns the path of a file of `count` uniformly random numbers below 2^64.
pub fn random_words(count: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    cached(&format!("words-{count}"), || (0..count).map(|_| random.next_u64()).collect())
}

/// Returns the path of a CSV file whose second column, `n`, holds the numbers of [`random_words`].
pub fn table_of_words(count: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let rows = (0..count).map(|id| format!("{id},{}", random.next_u64()));
    cached(&format!("table-{count}"), || ["id,n".into()].into_iter().chain(rows).collect())
}

/// Returns the path of a file of `count` uniformly random numbers below 2^`bits`. `bits` must be from 1 to 64.
pub fn random_below(bits: u32, count: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(bits.into());
    cached(&format!("below-{bits}-{count}"), || (0..count).map(|_| random.next_u64() >> (64 - bits)).collect())
}

/// Returns the path of a file of `count` random odd numbers. The size of each in bits is drawn uniformly from `sizes`.
pub fn random_odd(sizes: RangeInclusive<u64>, count: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(*sizes.end());
    let number = |_| {
        let bits = random.random_range(sizes.clone());
        let digits = Vec::from_iter((0..bits.div_ceil(32)).map(|_| random.next_u32()));
        BigUint::new(digits) >> (bits.next_multiple_of(32) - bits) | BigUint::ONE << (bits - 1) | BigUint::ONE
    };
    cached(&format!("odd-{}-{}-{count}", sizes.start(), sizes.end()), || (0..count).map(number).collect())
}

/// Returns the path of a file of `count` random primes of exactly `bits` bits.
pub fn primes(bits: u64, count: usize) -> String {
    cached(&format!("primes-{bits}-{count}"), || (0..count as u64).map(|index| prime(bits, index)).collect())
}

/// Returns the path of a file of `count` products of two 64-bit primes.
pub fn semiprimes(count: usize) -> String {
    cached(&format!("semiprimes-{count}"), || {
        (0..count as u64).map(|i| prime(64, 2 * i) * prime(64, 2 * i + 1)).collect()
    })
}

/// Returns a composite of exactly `bits` bits whose prime factors all have at least 256 bits, so that trial division
/// cannot reject it. `bits` must be at least 512.
pub fn rough_composite(bits: u64) -> BigUint {
    let most: BigUint = (1..bits / 256).map(|index| prime(256, index)).product();
    let last = |index| prime(bits - most.bits(), index);
    (0..).map(|index| &most * last(index)).find(|n| n.bits() == bits).expect("the tries have no end")
}
