//! Tests the search for primes against trial division, `num-bigint` and published values.

use std::ops::Bound::{Excluded, Included, Unbounded};

use num_bigint::BigUint;
use num_traits::One;

use super::primes::MIN_FIRST_WINDOW_LEN;
use super::*;
use crate::modular::on_every_backend;
use crate::tuning::SIEVE_WINDOW;

/// Tests n by trial division below 2^32, and above that by Fermat's test to three bases in `num-bigint`.
fn seems_prime(n: &BigUint) -> bool {
    match u32::try_from(n) {
        Ok(n) => n >= 2 && (2..=n.isqrt()).all(|d| n % d != 0),
        Err(_) => [3u32, 5, 7].iter().all(|&base| BigUint::from(base).modpow(&(n - 1u32), n).is_one()),
    }
}

/// Returns a check of listing in both directions, and of counting, on the range from `first` to `first + len`.
fn range_check(first: BigUint, len: u32) -> impl Fn() + Sync {
    let expected: Vec<BigUint> = (0..=len).map(|offset| &first + offset).filter(seems_prime).collect();
    move || assert_range_is(&first, &first + len, &expected)
}

fn assert_range_is(first: &BigUint, last: BigUint, expected: &[BigUint]) {
    assert_eq!(Primes::between(first, &last).collect::<Vec<_>>(), expected, "from {first}");
    assert_eq!(Primes::between(first, &last).count(), expected.len());
    let upward = Primes::after(first).take_while(|p| *p <= last);
    assert!(upward.eq(expected.iter().filter(|&p| p > first).cloned()));
    let downward = Primes::before(&last).take_while(|p| p >= first);
    assert!(downward.eq(expected.iter().rev().filter(|&p| *p < last).cloned()));
}

#[test]
fn every_short_range_of_small_numbers_is_right() {
    (0..130u32).for_each(|first| (0..70).for_each(|len| range_check(first.into(), len)()));
    assert_eq!(Primes::between(&10u32.into(), &5u32.into()).count(), 0);
}

#[test]
fn ranges_are_right_around_each_size_where_the_algorithm_changes() {
    for (bits, len) in [(16u32, 20_000), (32, 9000), (48, 5000), (64, 6000), (69, 3000), (128, 3000), (333, 2000)] {
        on_every_backend(range_check((BigUint::ONE << bits) - len / 2, len));
    }
}

#[test]
fn counts_match_the_published_ones() {
    assert_eq!(Primes::between(&BigUint::ZERO, &100_000_000u32.into()).count(), 5_761_455);
    assert_eq!(Primes::before(&30_000_000u32.into()).fold(0, |count, _| count + 1), 1_857_859);
    // The first gap of more than 1,000.
    assert_eq!(Primes::after(&1_693_182_318_746_371u64.into()).next(), Some(1_693_182_318_747_503u64.into()));
}

#[test]
fn generated_primes_have_the_requested_number_of_bits() {
    for bits in (2..=70).chain([127, 128, 129, 300]) {
        for index in 0..3 {
            let prime = Generator::new(bits).unwrap().error_bits(8).generate(index).unwrap();
            assert!(prime.bits() == bits && seems_prime(&prime), "{prime}");
            if let Some(generator) = Generator::safe(bits) {
                let prime = generator.generate(index).unwrap();
                assert!(prime.bits() == bits && seems_prime(&prime) && seems_prime(&(&prime >> 1u32)), "{prime}");
            }
        }
    }
    assert!(Generator::new(1).is_none() && Generator::safe(2).is_none());
}

/// This shows that a seeded prime depends neither on the depth of the sieve nor on how the tests are batched.
#[test]
fn a_seeded_prime_is_the_first_from_its_random_start() {
    on_every_backend(|| {
        for (bits, safe) in [(65, true), (96, true), (200, false), (700, false)] {
            let start = crate::random::Random::new(Some(5), 9).bits(bits - 1) + (BigUint::ONE << (bits - 1));
            let is_save_requested = |n: &BigUint| n.bit(0) && seems_prime(n) && (!safe || seems_prime(&(n >> 1u32)));
            let generator = if safe { Generator::safe(bits) } else { Generator::new(bits) };
            assert_eq!(
                generator.unwrap().seed(5).generate(9).ok(),
                (0u32..).map(|offset| &start + offset).find(is_save_requested)
            );
        }
    });
}

/// Lists the primes from `first` to `last` by trial division. One remainder for each divisor serves the whole range.
fn by_trial_division(first: u64, last: u64) -> Vec<u64> {
    let mut is_prime = Vec::from_iter((first..=last).map(|n| n >= 2));
    for divisor in std::iter::once(2).chain((3..last.isqrt() + 1).step_by(2)) {
        let mut offset = last % divisor;
        while offset <= last - first {
            is_prime[(last - first - offset) as usize] &= last - offset == divisor;
            offset += divisor;
        }
    }
    (first..=last).zip(is_prime).filter_map(|(n, is_prime)| is_prime.then_some(n)).collect()
}

#[test]
fn primes_u64_matches_trial_division_for_every_kind_of_bound_near_zero() {
    use std::ops::RangeBounds;

    let primes = by_trial_division(0, 100);
    let bounds = || (0..40).flat_map(|n| [Included(n), Excluded(n)]);
    for range in bounds().chain([Unbounded]).flat_map(|start| bounds().map(move |end| (start, end))) {
        let expected = Vec::from_iter(primes.iter().copied().filter(|p| range.contains(p)));
        assert_eq!(Vec::from_iter(primes_u64(range)), expected, "{range:?}");
        assert_eq!(primes_u64(range).count(), expected.len(), "{range:?}");
    }
    assert!(primes_u64(..).take(primes.len()).eq(primes));
}

#[test]
fn primes_u64_matches_trial_division_at_window_edges() {
    // Sliding the start puts a prime on each side of each of the first three edges.
    for first in (0..60).chain((1 << 32) - 300..(1 << 32) - 240) {
        let last = first + 8 * MIN_FIRST_WINDOW_LEN;
        assert_eq!(Vec::from_iter(primes_u64(first..=last)), by_trial_division(first, last), "from {first}");
    }
    // Later windows reach their full length, and are sieved in parallel.
    let primes = Vec::from_iter(primes_u64(..4 * SIEVE_WINDOW));
    let (mut edge, mut len) = (MIN_FIRST_WINDOW_LEN, MIN_FIRST_WINDOW_LEN);
    while edge + 200 < 4 * SIEVE_WINDOW {
        let near = primes.iter().copied().filter(|p| p.abs_diff(edge) <= 200);
        assert_eq!(Vec::from_iter(near), by_trial_division(edge - 200, edge + 200), "around {edge}");
        len = (2 * len).min(SIEVE_WINDOW);
        edge += len;
    }
    let mut rest = primes_u64(..4 * SIEVE_WINDOW);
    assert_eq!((rest.nth(9), rest.count()), (Some(29), primes.len() - 10));
}

#[test]
fn primes_u64_ends_with_the_published_primes_below_2_to_the_64() {
    let largest = [363, 353, 323, 279, 257, 189, 179, 95, 83, 59].map(u64::wrapping_neg);
    for first in largest[0]..=u64::MAX {
        let expected = Vec::from_iter(largest.into_iter().filter(|&p| p >= first));
        let mut primes = primes_u64(first..);
        assert_eq!(Vec::from_iter(&mut primes), expected, "from {first}");
        assert_eq!((primes.next(), primes_u64(first..=u64::MAX).count()), (None, expected.len()));
    }
    assert_eq!(primes_u64((Excluded(u64::MAX), Unbounded)).next(), None);
}

#[test]
#[ignore = "takes 2^31 divisions"]
fn primes_u64_matches_trial_division_at_the_top_of_the_range() {
    assert_eq!(Vec::from_iter(primes_u64(u64::MAX - 5000..)), by_trial_division(u64::MAX - 5000, u64::MAX));
}
