//! Tests factoring on products of known primes, and the counts of liars against a trial of every base.

use std::time::Duration;

use num_bigint::BigUint;
use num_traits::One;

use super::*;
use crate::random::Random;
use crate::tuning;
use crate::watch::{Context, Watch};

/// Returns a random prime of `bits` bits, using only `num-bigint`. Fermat's test to three bases is ample for random
/// numbers.
fn random_prime(random: &mut Random, bits: u64) -> BigUint {
    loop {
        let n = random.bits(bits) | BigUint::ONE << (bits - 1) | BigUint::ONE;
        if [2u32, 3, 5].iter().all(|&base| BigUint::from(base).modpow(&(&n - 1u32), &n).is_one()) {
            return n;
        }
    }
}

#[test]
fn products_of_known_primes_are_factored() {
    let mut random = Random::new(Some(1), 0);
    // Each shape lists the size in bits and the exponent of every prime factor.
    let shapes: [&[(u64, u64)]; 9] = [
        &[(20, 1), (21, 1), (22, 1)],
        &[(32, 1), (32, 1)],
        &[(24, 2), (30, 3)],
        &[(33, 1), (34, 1)],
        &[(61, 6)],
        &[(50, 1), (50, 2)],
        &[(64, 1), (64, 1)],
        &[(40, 1), (41, 1), (42, 1)],
        &[(45, 1), (400, 1)],
    ];
    for shape in shapes.iter().cycle().take(4 * shapes.len()) {
        let mut primes: Vec<_> =
            shape.iter().map(|&(bits, exponent)| (random_prime(&mut random, bits), exponent)).collect();
        primes.sort();
        let n = primes.iter().map(|(p, exponent)| p.pow(*exponent as u32)).product();
        assert_eq!(factor(&n, &Watch::default()), Factorization { primes, unsplit: vec![] });
    }
}

#[test]
fn small_numbers_agree_with_trial_division() {
    for n in (0u64..3000).chain(257 * 257..257 * 257 + 9000).chain((1 << 32) - 500..(1 << 32) + 500) {
        let (mut rest, mut expected) = (n, Vec::new());
        while let Some(p) = (2..=rest.isqrt()).find(|d| rest % d == 0).or((rest > 1).then_some(rest)) {
            expected.push(BigUint::from(p));
            rest /= p;
        }
        let primes = factor(&n.into(), &Watch::default()).primes;
        assert_eq!(primes.into_iter().flat_map(|(p, times)| vec![p; times as usize]).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn the_quadratic_sieve_splits_semiprimes_from_64_bits_up() {
    let mut random = Random::new(Some(2), 0);
    for bits in (tuning::RHO_ALONE_UP_TO_BITS..100).flat_map(|bits| [bits; 4]).chain((100..165).step_by(8)) {
        let (p, q) = (random_prime(&mut random, bits / 2), random_prime(&mut random, bits - bits / 2 + 1));
        let divisor = Context::untimed(|context| siqs::divisor(&(&p * &q), context));
        assert!(divisor == p || divisor == q);
    }
}

#[test]
fn p_minus_one_finds_a_factor_just_when_the_bound_reaches_it() {
    // 2^61 - 2 = 2 × 3^2 × 5^2 × 7 × 11 × 13 × 31 × 41 × 61 × 151 × 331 × 1321.
    let p = (BigUint::ONE << 61u32) - 1u32;
    let n = &p * ((BigUint::ONE << 255u32) - 19u32);
    assert_eq!(Context::untimed(|context| p_minus_one::divisor(&n, 1321, context)), Some(p));
    assert_eq!(Context::untimed(|context| p_minus_one::divisor(&n, 1320, context)), None);
}

#[test]
fn parts_left_at_the_deadline_are_reported_as_unsplit() {
    let mut random = Random::new(Some(3), 0);
    let n = random_prime(&mut random, 300) * random_prime(&mut random, 300) * 12u32;
    let Factorization { primes, unsplit } = factor(&n, &Watch::default().timeout(Duration::from_millis(50)));
    assert!(!unsplit.is_empty());
    assert_eq!(primes.iter().chain(&unsplit).map(|(p, times)| p.pow(*times as u32)).product::<BigUint>(), n);
}

#[test]
fn liars_match_a_count_over_every_base() {
    for n in 0u64..2000 {
        let liars = Liars::of(&n.into(), &Watch::default()).unwrap();
        if n % 2 == 0 || (2..n).all(|d| n % d != 0) {
            assert_eq!(liars, None);
            continue;
        }
        let power = |a: u64, e: u64| (0..11).rev().fold(1, |x, bit| x * x * if e >> bit & 1 == 1 { a } else { 1 } % n);
        let count = |lies: &dyn Fn(u64) -> bool| BigUint::from((1..n).filter(|&a| lies(a)).count());
        let (symbol, s) = (|a| crate::arith::jacobi::of_words(a, n), (n - 1).trailing_zeros());
        let expected = Liars {
            phi: count(&|a| num_integer::gcd(a, n) == 1),
            fermat: count(&|a| power(a, n - 1) == 1),
            lehmann: count(&|a| [1, n - 1].contains(&power(a, n / 2))),
            solovay_strassen: count(&|a| [(1, 1), (n - 1, -1)].contains(&(power(a, n / 2), symbol(a)))),
            miller_rabin: count(&|a| power(a, n >> s) == 1 || (1..=s).any(|r| power(a, n >> r) == n - 1)),
        };
        assert_eq!(liars, Some(expected), "{n}");
    }
}

#[test]
fn factor_words_returns_sorted_primes_whose_product_is_the_number() {
    let mut random = Random::new(Some(1), 0);
    let mut word = |bits: u64| u64::try_from(random.bits(bits)).unwrap();
    let primes = Vec::from_iter((2000..2300).chain(65_400..65_600).filter(|&n| machine_prime::is_prime(n)));
    let products = primes.iter().flat_map(|p| primes.iter().flat_map(move |q| [p * q, p * p * q]));
    let edges = [u64::MAX, 4_294_967_291 * 4_294_967_291, 4_294_967_291 * 4_294_967_279, 2111u64.pow(5), 1 << 63];
    let numbers =
        Vec::from_iter((0..5000).chain(products).chain(edges).chain((0..6000).map(|index| word(20 + index % 45))));
    let mut seen = 0;
    factor_words(&numbers, |index, primes| {
        assert!(
            index == seen && primes.is_sorted() && primes.iter().all(|&p| machine_prime::is_prime(p)),
            "{primes:?}"
        );
        assert_eq!(primes.iter().product::<u64>(), numbers[index].max(1));
        seen += 1;
    });
    assert_eq!(seen, numbers.len());
}

#[test]
fn unsplit_parts_are_displayed_last_in_brackets() {
    let (primes, unsplit) = (vec![(2u32.into(), 2), (3u32.into(), 1)], vec![(91u32.into(), 1), (187u32.into(), 3)]);
    assert_eq!(Factorization { primes, unsplit }.to_string(), "2^2 * 3 * [91] * [187]^3");
}
