//! Tests the counts against published values, and against `machine-prime` on every number.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;

fn pi(x: u64) -> u64 {
    Context::untimed(|context| count_primes(0..=x, context))
}

/// π(10^k), from OEIS A006880.
#[rustfmt::skip]
const AT_POWERS_OF_TEN: [u64; 17] = [
    0, 4, 25, 168, 1229, 9592, 78_498, 664_579, 5_761_455, 50_847_534, 455_052_511, 4_118_054_813, 37_607_912_018,
    346_065_536_839, 3_204_941_750_802, 29_844_570_422_669, 279_238_341_033_925,
];

#[test]
fn the_counts_up_to_powers_of_ten_are_the_published_ones() {
    (0..=12).for_each(|k| assert_eq!(pi(10u64.pow(k)), AT_POWERS_OF_TEN[k as usize]));
}

#[test]
#[ignore = "takes a minute"]
fn the_counts_up_to_ten_to_the_sixteen_are_the_published_ones() {
    (13..=16).for_each(|k| assert_eq!(pi(10u64.pow(k)), AT_POWERS_OF_TEN[k as usize]));
}

/// The classes of leaves meet where x is a power of a prime, or a product of two or three.
#[test]
fn every_choice_of_y_gives_the_true_count_at_the_edges_of_the_classes_of_leaves() {
    let primes = Vec::from_iter((0..4_000_000).filter(|&n| machine_prime::is_prime(n)));
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let edges = [23u64.pow(4), 43u64.pow(4), 53u64.pow(3), 151u64.pow(3), 1999u64.pow(2), 97 * 97 * 401, 1009 * 1013];
    let random = Vec::from_iter((0..100).map(|_| rng.random_range(sublinear::LEAST..4_000_000)));
    for x in edges.into_iter().flat_map(|x| x - 1..=x + 1).chain(random) {
        let ys = 170.max((x as f64).cbrt() as u64 + 1)..=x.isqrt();
        for y in [*ys.start(), rng.random_range(ys.clone()), *ys.end()] {
            let count = sublinear::prime_count(x, y, &Tally::new(1, Context::NONE));
            assert_eq!(count, Ok(primes.partition_point(|&p| p <= x) as u64), "x = {x}, y = {y}");
        }
    }
}

#[test]
fn both_methods_agree_on_long_ranges() {
    for range in [123_456_789..=223_456_789, (1 << 36) + 1..=(1 << 36) + 50_000_017] {
        assert!(tuning::counts_from_zero(range.start() - 1, *range.end()));
        assert_eq!(count_primes(range.clone(), Context::NONE), by_sieve(range, Context::NONE));
    }
}

#[test]
fn a_quotient_is_exact_on_both_sides_of_what_a_double_holds() {
    for n in [(1 << 53) - 1, 1 << 53, (1 << 53) + 1, u64::MAX] {
        for divisor in [1, 3, 17, 33_554_393] {
            for n in [n, n - n % u64::from(divisor), n - n % u64::from(divisor) - 1] {
                assert_eq!(plan::Dividend(n).over(divisor), n / u64::from(divisor));
            }
        }
    }
}

#[test]
fn the_nth_prime_is_that_of_a_list_and_of_the_tables() {
    (1..).zip((0..5000).filter(|&n| machine_prime::is_prime(n))).for_each(|(n, p)| assert_eq!(nth_prime(n), p));
    // OEIS A006988.
    let published = [104_729, 1_299_709, 15_485_863, 179_424_673, 2_038_074_743, 22_801_763_489, 252_097_800_623];
    (4..).zip(published).for_each(|(k, p)| assert_eq!(nth_prime(10u64.pow(k)), p));
}
