//! The checks against brute force on small numbers. `tests/command/audit/` has them on real files.

use num_bigint::BigUint;
use num_integer::Integer;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::FindingCode::*;
use super::*;
use crate::{Generator, Watch};

fn is_prime(n: u64) -> bool {
    n > 1 && (2..=n.isqrt()).all(|d| !n.is_multiple_of(d))
}

fn prime(bits: u64, index: u64) -> BigUint {
    Generator::new(bits).unwrap().seed(1).generate(index).unwrap()
}

fn codes(items: &[Item]) -> Vec<Vec<FindingCode>> {
    let auditor = Auditor::new().min_bits(0);
    let assessments = auditor.audit(items).inspect(|assessment| assert!(!assessment.is_incomplete));
    assessments.map(|assessment| assessment.findings.iter().map(Finding::code).collect()).collect()
}

/// Requires that exactly the items marked as sound pass, and that some are marked each way.
#[track_caller]
fn expect_sound(cases: Vec<(Item, bool)>) {
    let (items, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    assert!(expected.contains(&true) && expected.contains(&false));
    for ((item, is_sound), found) in items.iter().zip(expected).zip(codes(&items)) {
        assert_eq!(found.is_empty(), is_sound, "{item:?}: {found:?}");
    }
}

#[test]
fn a_small_group_is_sound_exactly_if_its_generator_has_the_prime_order() {
    let mut cases = Vec::new();
    for (p, g) in (0..48u64).flat_map(|p| (0..=p).map(move |g| (p, g))) {
        let (group, is_valid) = (Group::new(p.into(), g.into()), is_prime(p) && 1 < g && g + 1 < p);
        let order = std::iter::successors(Some(g), |x| (x * g).checked_rem(p)).take(p as usize).position(|x| x == 1);
        cases.push((Item::Group(group.clone()), is_valid && is_prime(p / 2)));
        for q in [0, 1, 2, 3, 4, 5, 7, 9, 11, 23] {
            let is_sound = is_valid && is_prime(q) && order.map(|index| index as u64 + 1) == Some(q);
            cases.push((Item::Group(group.clone().subgroup_order(q.into())), is_sound));
        }
    }
    expect_sound(cases);
}

#[test]
fn a_key_in_a_group_must_be_a_power_of_its_generator() {
    let (group, mut cases) = (Group::new(23u32.into(), 2u32.into()).subgroup_order(11u32.into()), Vec::new());
    for y in 0..25u32 {
        let public = group.clone().public_key(y.into());
        cases.push((Item::Group(public.clone()), (1..11).any(|x| (1 << x) % 23 == y)));
        for x in 0..13u32 {
            let is_sound = (1..11).contains(&x) && (1 << x) % 23 == y;
            cases.push((Item::Group(public.clone().private_key(Secret::new(x.into()))), is_sound));
        }
    }
    cases.extend((0..4u32).map(|cofactor| (Item::Group(group.clone().cofactor(cofactor.into())), cofactor == 2)));
    expect_sound(cases);
}

/// Checks curves over a small field against the count of their points. If that count is h n, with n a prime that does
/// not divide h, then exactly n - 1 points have the order n.
fn expect_counted_curves(field: CurveField, size: u64, is_point: impl Fn([u64; 4]) -> bool, singular: [u64; 2]) {
    let mut checked = 0;
    for [a, b] in (0..size).step_by(3).flat_map(|a| (1..size).step_by(4).map(move |b| [a, b])) {
        let pairs = Vec::from_iter((0..size).flat_map(|x| (0..size).map(move |y| (x, y))));
        let count = 1 + pairs.iter().filter(|&&(x, y)| is_point([a, b, x, y])).count() as u64;
        let Some(order) =
            (3..=count).rfind(|&n| is_prime(n) && count.is_multiple_of(n) && !count.is_multiple_of(n * n))
        else {
            continue;
        };
        let curve = |[a, b]: [u64; 2], x: u64, y: Option<u64>, cofactor: u64| {
            let (field, y, cofactor) = (field.clone(), y.map(Into::into), Some(cofactor.into()));
            Item::Curve(EllipticCurve {
                field,
                a: a.into(),
                b: b.into(),
                x: x.into(),
                y,
                order: order.into(),
                cofactor,
            })
        };
        let found = codes(&Vec::from_iter(pairs.iter().map(|&(x, y)| curve([a, b], x, Some(y), count / order))));
        let is_singular = found.iter().all(|codes| codes == &[BadGenerator]) && size % 2 == 1;
        if is_singular && (4 * a * a * a + 27 * b * b) % size == 0 {
            continue;
        }
        let sound =
            Vec::from_iter(pairs.iter().zip(&found).filter(|(_, codes)| codes.is_empty()).map(|(pair, _)| pair));
        assert_eq!(sound.len() as u64, order - 1, "{a} {b}");
        assert!(sound.iter().all(|&&(x, y)| is_point([a, b, x, y])));
        let compressed = |x| (curve([a, b], x, None, count / order), sound.iter().any(|point| point.0 == x));
        expect_sound((0..=size).map(compressed).collect());
        let faulty = [curve([a, b], sound[0].0, None, count / order + size), curve(singular, 0, None, count / order)];
        assert_eq!(codes(&faulty), [[BadOrder], [BadGenerator]]);
        checked += 1;
    }
    assert!(checked > 10);
}

#[test]
fn base_points_over_a_prime_field_agree_with_counting() {
    let is_point = |[a, b, x, y]: [u64; 4]| y * y % 19 == (x * x * x + a * x + b) % 19;
    expect_counted_curves(CurveField::Prime(19u32.into()), 19, is_point, [16, 2]);
}

#[test]
fn base_points_over_a_binary_field_agree_with_counting() {
    // GF(16) is generated by t modulo t^4 + t + 1, so a product adds logarithms.
    let powers = Vec::from_iter(std::iter::successors(Some(1), |x| Some((x << 1) ^ (0x13 * (x >> 3)))).take(15));
    let log = |x: u64| powers.iter().position(|&power| power == x);
    let mul = |x, y| log(x).zip(log(y)).map_or(0, |(i, j)| powers[(i + j) % 15]);
    let is_point = |[a, b, x, y]: [u64; 4]| mul(y, y) ^ mul(x, y) == mul(mul(x, x), x ^ a) ^ b;
    expect_counted_curves(CurveField::Binary(0x13u32.into()), 16, is_point, [1, 0]);
}

#[test]
fn only_an_irreducible_polynomial_gives_a_binary_field() {
    let curve = |polynomial: u32| {
        let (field, [a, b, x, order]) = (CurveField::Binary(polynomial.into()), [1u32, 1, 0, 2].map(BigUint::from));
        Item::Curve(EllipticCurve { field, a, b, x, y: None, order, cofactor: None })
    };
    let found = codes(&Vec::from_iter((0..80).map(curve)));
    // OEIS A014580.
    let irreducible = [2, 3, 7, 11, 13, 19, 25, 31, 37, 41, 47, 55, 59, 61, 67, 73];
    assert_eq!(Vec::from_iter((0..80).filter(|&polynomial| !found[polynomial].contains(&Composite))), irreducible);
}

fn public_key(n: BigUint) -> Item {
    Item::Rsa(RsaKey::public(n, 3u32.into()))
}

#[test]
fn a_public_modulus_is_weak_exactly_up_to_each_bound() {
    let (p, q) = (prime(200, 0), prime(150, 0));
    // Fermat's method takes k rounds on a^2 - b^2 if a - k is its square root, rounded down.
    let after_rounds = |rounds: u64| {
        let b = 3 << 20;
        let a = (b * b / (2 * rounds - 1)..).find(|a| crate::is_prime(a - b) && crate::is_prime(a + b)).unwrap();
        let n = BigUint::from(a - b) * (a + b);
        assert_eq!(n.sqrt() + rounds, a.into());
        n
    };
    for (n, expected) in [
        (&p * &q, None),
        (&p * 1_048_573u32, Some(SmallFactor)),
        (&p * 1_048_583u32, None),
        (&p * &q * 2u32, Some(SmallFactor)),
        (p.clone(), Some(SmallFactor)),
        (p.pow(2), Some(SmallFactor)),
        (BigUint::from(1_048_583u32).pow(101), Some(SmallFactor)),
        (after_rounds(1), Some(ClosePrimes)),
        (after_rounds(100), Some(ClosePrimes)),
        (after_rounds(101), None),
        (BigUint::ONE, Some(Inconsistent)),
        (BigUint::ZERO, Some(Inconsistent)),
    ] {
        assert_eq!(codes(&[public_key(n.clone())]), [Vec::from_iter(expected)], "{n}");
    }
}

#[test]
fn the_primes_of_a_key_are_recovered_from_its_exponents() {
    let key = |primes: &[BigUint], offset: u32| {
        let (n, e) = (primes.iter().product(), BigUint::from(65537u32));
        let d = e.modinv(&primes.iter().fold(BigUint::ONE, |lambda, p| lambda.lcm(&(p - 1u32)))).unwrap() + offset;
        codes(&[Item::Rsa(RsaKey::private(n, e, Secret::new(d), Vec::new()))]).swap_remove(0)
    };
    let primes = [0, 1, 2, 3].map(|index| prime(100 + index, index));
    assert_eq!([key(&primes[..2], 0), key(&primes, 0)], [[]; 2]);
    assert_eq!(key(&primes[..2], 2), [Inconsistent]);
    assert_eq!([key(&primes[..1], 0), key(&[primes[0].clone(), 5u32.into()], 0)], [[SmallFactor]; 2]);
}

#[test]
fn the_first_partner_of_each_modulus_agrees_with_comparing_all_pairs() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let pool = Vec::from_iter((0..900).map(|index| prime(70 + index % 5 * 90, index)));
    for (count, primes) in [(2, 2), (3, 900), (17, 5), (40, 60), (300, 900)] {
        let mut factor = || &pool[rng.random_range(0..primes)];
        let moduli = Vec::from_iter((0..count).map(|_| factor() * factor()));
        let mut items = Vec::from_iter(moduli.iter().cloned().map(public_key));
        items.insert(0, Item::Group(Group::new(pool[0].clone(), 2u32.into())));
        let auditor = Auditor::new();
        for (n, assessment) in moduli.iter().zip(auditor.audit(&items).skip(1)) {
            let expected = moduli.iter().position(|other| other != n && other.gcd(n) != BigUint::ONE);
            assert_eq!(assessment.findings.iter().find_map(Finding::other_item), expected.map(|index| index + 1));
        }
    }
}

#[test]
fn a_pseudoprime_is_found_and_a_cancelled_audit_is_never_sound() {
    // A strong pseudoprime to the first 13 primes (Sorenson and Webster), and a prime that is not safe.
    let pseudoprime: BigUint = "3317044064679887385961981".parse().unwrap();

    let items = [pseudoprime, prime(1100, 0)].map(|p| Item::Group(Group::new(p, 2u32.into())));
    assert_eq!(codes(&items), [[Composite], [NotSafe]]);
    let cancelled = Auditor::new().min_bits(0).watch(Watch::default().cancel_on(std::sync::Arc::new(true.into())));
    let keys = [0, 2].map(|index| public_key(prime(600, index) * prime(500, index)));
    assert!(cancelled.audit(&[&items[1..], &keys].concat()).all(|assessment| assessment.is_incomplete));
}

#[test]
fn debug_output_shows_no_secret() {
    let secret = || Secret::new(987_654_321u32.into());
    let primes = vec![RsaPrime { prime: secret(), exponent: Some(secret()), coefficient: Some(secret()) }];
    let group = Group::new(23u32.into(), 2u32.into()).private_key(secret());
    let text =
        format!("{:?}", [Item::Rsa(RsaKey::private(15u32.into(), 3u32.into(), secret(), primes)), Item::Group(group)]);
    assert!(text.contains("15") && !text.contains("987"), "{text}");
}
