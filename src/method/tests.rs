//! Tests of every method against published lists: each must accept all primes and exactly its own pseudoprimes, on
//! every backend.

use num_bigint::BigUint;
use num_traits::One;

use super::pipeline::fixed_tests::FixedTest;
use super::*;
use crate::modular::{Numbers, Threads, on_every_backend};
use crate::watch::Context;

/// OEIS A001262, A217719 and A217255, below 100,000.
const STRONG_BASE_TWO: [u64; 16] =
    [2047, 3277, 4033, 4681, 8321, 15841, 29341, 42799, 49141, 52633, 65281, 74665, 80581, 85489, 88357, 90751];
const EXTRA_STRONG_LUCAS: [u64; 12] = [989, 3239, 5777, 10877, 27971, 29681, 30739, 31631, 39059, 72389, 73919, 75077];
const STRONG_LUCAS: [u64; 12] = [5459, 5777, 10877, 16109, 18971, 22499, 24569, 25199, 40309, 58519, 75077, 97439];

fn is_prime_by_division(n: u64) -> bool {
    n >= 2 && (2..=n.isqrt()).all(|d| !n.is_multiple_of(d))
}

/// Returns the composites among `numbers` that passed, and asserts that every prime passed.
fn pseudoprimes(numbers: &[u64], passed: impl IntoIterator<Item = bool>) -> Vec<u64> {
    let differing: Vec<u64> =
        numbers.iter().zip(passed).filter(|&(&n, passed)| passed != is_prime_by_division(n)).map(|(&n, _)| n).collect();
    assert!(!differing.iter().any(|&n| is_prime_by_division(n)), "a prime failed: {differing:?}");
    differing
}

/// Returns the composites in the range that `checker` accepts, and asserts that it accepts every prime.
fn pseudoprimes_of(checker: &Checker, numbers: std::ops::Range<u64>) -> Vec<u64> {
    let outcomes = checker.check_all(&numbers.clone().map(BigUint::from).collect::<Vec<_>>());
    pseudoprimes(&numbers.collect::<Vec<_>>(), outcomes.iter().map(|outcome| outcome.verdict.counts_as_prime()))
}

#[test]
fn each_half_of_baillie_psw_accepts_exactly_its_pseudoprimes() {
    let odd: Vec<u64> = (3..100_000).step_by(2).collect();
    let (numbers, indexes) = (Numbers::of_words(odd.clone()), Vec::from_iter(0..odd.len()));
    on_every_backend(|| {
        // Each batch length selects a different ring.
        for len in [1, 4, odd.len()] {
            let fooled = |half: FixedTest| {
                let passing = |indexes: &[usize]| {
                    Context::untimed(|context| half.passing(&numbers, indexes, Threads::Never, context))
                };
                let passed = Vec::from_iter(indexes.chunks(len).flat_map(passing));
                pseudoprimes(&odd, indexes.iter().map(|index| passed.binary_search(index).is_ok()))
            };
            assert_eq!(fooled(FixedTest::StrongToBaseTwo), STRONG_BASE_TWO);
            assert_eq!(fooled(FixedTest::ExtraStrongLucas), EXTRA_STRONG_LUCAS);
        }
    });
}

#[test]
fn each_named_method_accepts_exactly_its_pseudoprimes() {
    let named = |method, base: u32| Checker::new().method(method).bases(Bases::Fixed(vec![base.into()]));
    // A001567, A005935 and A047713.
    let fermat_two = [341, 561, 645, 1105, 1387, 1729, 1905, 2047, 2465, 2701, 2821, 3277, 4033, 4369, 4371, 4681];
    on_every_backend(|| {
        assert_eq!(pseudoprimes_of(&named(Method::Fermat, 2), 0..5000), fermat_two);
        assert_eq!(pseudoprimes_of(&named(Method::Fermat, 3), 0..1200), [91, 121, 286, 671, 703, 949, 1105]);
        let euler_jacobi = [561, 1105, 1729, 1905, 2047, 2465, 3277, 4033, 4681, 6601, 8321, 8481];
        assert_eq!(pseudoprimes_of(&named(Method::SolovayStrassen, 2), 0..10_000), euler_jacobi);
        assert_eq!(pseudoprimes_of(&named(Method::MillerRabin, 2), 0..100_000), STRONG_BASE_TWO);
        assert_eq!(pseudoprimes_of(&Checker::new().method(Method::Lucas), 0..100_000), STRONG_LUCAS);
    });
    for method in [Method::Auto, Method::Trial, Method::Bpsw] {
        assert_eq!(pseudoprimes_of(&Checker::new().method(method), 0..100_000), [0; 0]);
    }
    for method in [Method::Aks, Method::MillerRabin, Method::SolovayStrassen, Method::Lehmann] {
        assert_eq!(pseudoprimes_of(&Checker::new().method(method).seed(1), 0..5000), [0; 0]);
    }
}

/// Trial division proves the numbers below the square of the first prime that it does not try. That prime depends on
/// the backend, and no backend tries primes above 2^9.
#[test]
fn are_prime_is_right_around_the_bounds_that_trial_division_proves() {
    let numbers = Vec::from_iter((0..523 * 541).chain((1 << 32) - 3000..(1 << 32) + 3000));
    let expected = Vec::from_iter(numbers.iter().map(|&n| is_prime_by_division(n)));
    on_every_backend(|| assert!(are_prime(&numbers) == expected));
}

#[test]
fn the_cases_are_right_on_every_backend_alone_and_in_full_lanes() {
    let rows = include_str!("../../tests/cases/verdicts.tsv").lines().filter(|row| !row.starts_with(['#', '-']));
    let cases: Vec<(BigUint, bool)> =
        rows.map(|row| (row.split('\t').next().unwrap().parse().unwrap(), row.contains("\tprime\t"))).collect();
    on_every_backend(|| {
        for method in [Method::Auto, Method::Bpsw, Method::MillerRabin] {
            for (n, is_prime) in &cases {
                for copies in [1, 33] {
                    let checker = Checker::new().method(method).bases(Bases::Rounds(12)).seed(7);
                    let outcomes = checker.check_all(&vec![n.clone(); copies]);
                    assert!(outcomes.iter().all(|outcome| outcome.verdict.counts_as_prime() == *is_prime), "{n}");
                }
            }
        }
    });
}

/// Composite Mersenne numbers of prime exponent pass the base 2, so only the Lucas half stops them.
#[test]
fn baillie_psw_finds_the_mersenne_primes_on_every_backend() {
    let exponents: Vec<u64> = (65..1300).filter(|&p| is_prime_by_division(p)).collect();
    let numbers: Vec<BigUint> = exponents.iter().map(|&p| (BigUint::one() << p) - 1u32).collect();
    on_every_backend(|| {
        assert!(
            Context::untimed(|context| pass_base_two(&Vec::from_iter(&numbers[..60]), context))
                .iter()
                .all(|&passed| passed)
        );
        for (method, count) in [(Method::Auto, numbers.len()), (Method::Bpsw, 100), (Method::Lucas, 30)] {
            let outcomes = Checker::new().method(method).check_all(&numbers[..count]);
            for (p, outcome) in exponents.iter().zip(outcomes) {
                assert_eq!(outcome.verdict.counts_as_prime(), [89, 107, 127, 521, 607, 1279].contains(p), "2^{p}-1");
            }
        }
    });
}

/// 2377# - 1 and 4787# + 1 are prime (OEIS A006794 and A005234). At their sizes, only work under the Gerbicz-Li check
/// uses the FFT. The test runs on the current backend alone, since the emulated backends would take minutes.
#[test]
fn baillie_psw_is_right_at_sizes_where_only_checked_work_uses_the_fft() {
    let primorial = |p: u64| (2..=p).filter(|&n| is_prime_by_division(n)).product::<BigUint>();
    for prime in [primorial(2377) - 1u32, primorial(4787) + 1u32] {
        let multiples = [1u32, 7919, 1, 1, 104_729, 1, 1].map(|factor| &prime * factor);
        let (numbers, indexes) = (Numbers::from_iter(&multiples), Vec::from_iter(0..multiples.len()));
        for half in [FixedTest::StrongToBaseTwo, FixedTest::ExtraStrongLucas] {
            let passed = |indexes| half.passing(&numbers, indexes, Threads::ByWork, Context::NONE).unwrap();
            assert!(passed(&indexes) == [0, 2, 3, 5, 6] && passed(&[0]) == [0] && passed(&[1]).is_empty());
        }
    }
}

/// OEIS A002253 and A002235.
#[test]
fn proth_and_riesel_numbers_are_proved_on_every_backend() {
    let proth = [66, 189, 201, 209, 276, 353, 408, 438, 534];
    let riesel = [64, 76, 94, 103, 143, 206, 216, 306, 324, 391, 458, 470];
    on_every_backend(|| {
        for (offset, primes) in [(2u32, &proth[..]), (0, &riesel[..])] {
            let numbers: Vec<BigUint> = (64..600).map(|m| (BigUint::from(3u32) << m) - 1u32 + offset).collect();
            for (m, outcome) in (64..).zip(Checker::new().check_all(&numbers)) {
                assert_eq!(
                    outcome.verdict,
                    if primes.contains(&m) { Verdict::Prime } else { Verdict::Composite },
                    "{m}"
                );
            }
        }
    });
}

#[test]
fn the_special_forms_end_where_k_reaches_two_to_the_m() {
    for n in (3u64..1 << 14).step_by(2) {
        let has_form = |even: u64| even >> even.trailing_zeros() < 1 << even.trailing_zeros();
        assert!(!pipeline::special_forms::is_proth(&[n]) || has_form(n - 1), "{n}");
        assert!(!pipeline::special_forms::is_riesel(&[n]) || has_form(n + 1), "{n}");
        if n > 16 {
            assert_eq!(
                (pipeline::special_forms::is_proth(&[n]), pipeline::special_forms::is_riesel(&[n])),
                (has_form(n - 1), has_form(n + 1))
            );
        }
    }
}

#[test]
fn fermat_residues_are_those_of_plain_powering_for_odd_and_even_numbers() {
    let large =
        (60..200u32).step_by(7).flat_map(|bits| [1u32, 3, 1 << 20].map(|k| BigUint::from(3u32).pow(bits) * k + k * 2));
    let powers_of_two = [64u32, 65, 130].map(|bits| BigUint::one() << bits);
    let numbers = Vec::from_iter((4..600u32).map(BigUint::from).chain(large).chain(powers_of_two));
    for base in [2u32, 3, 1001].map(BigUint::from) {
        let checker = Checker::new().method(Method::Fermat).bases(Bases::Fixed(vec![base.clone()])).evidence(true);
        for (n, outcome) in numbers.iter().zip(checker.check_all(&numbers)) {
            let power = base.modpow(&(n - 1u32), n);
            let fails = !power.is_one() && (&base % n).bits() > 0;
            assert_eq!(outcome.res64, fails.then(|| power.iter_u64_digits().next().unwrap_or(0)), "{n} to {base}");
        }
    }
}

#[test]
fn a_time_limit_changes_no_outcome_that_it_allows() {
    let numbers = Vec::from_iter([40u32, 300, 41, 1500, 301].map(|bits| (BigUint::one() << bits) + 25u32));
    let checker = Checker::new().method(Method::MillerRabin).bases(Bases::Rounds(30_000)).seed(3);
    let limited = checker.clone().watch(crate::Watch::default().timeout(std::time::Duration::from_secs(100)));
    assert!(limited.is_quick(302) && !limited.is_quick(1501));
    assert_eq!(limited.check_all(&numbers), checker.check_all(&numbers));
}
