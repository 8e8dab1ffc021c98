//! Compares every ring with `num-bigint`, on every backend and on both sides of each size at which the code path
//! changes. The checks of single operations are in `rings::suite`.

use num_bigint::BigUint;
use num_traits::{One, Zero};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::backends::detection::{Backend, with_float_vectors, with_integer_vectors};
use super::backends::integer_vectors::WideRing;
use super::backends::portable::LimbRing;
use super::rings::suite::{carry_stressing_number, exercise};
use super::*;
use crate::tuning;
use crate::watch::{Context, Timed};

/// Returns `count` odd moduli of about `bits` bits: the largest, the smallest, two of the form k 2^m ± 1, and then
/// random ones from [`carry_stressing_number`].
fn moduli(rng: &mut ChaCha8Rng, bits: u64, count: usize) -> Vec<BigUint> {
    let one = BigUint::one();
    let k = (carry_stressing_number(rng, bits - bits / 2) | &one) << (bits / 2);
    let mut moduli = vec![(&one << bits) - 1u32, (&one << (bits - 1)) + 1u32, &k + 1u32, (&k - 1u32).max(3u32.into())];
    moduli.resize_with(count, || carry_stressing_number(rng, bits) | &one);
    moduli
}

/// A job that runs the ring suite and returns the modulus of each lane, so that the order can be checked too.
struct Exercise;

impl RingJob<BigUint> for Exercise {
    type Output = BigUint;
    const IS_FOR_MANY_WORDS: bool = true;

    fn modulus<'a>(&'a self, n: &'a BigUint) -> &'a BigUint {
        n
    }

    fn run<R: Ring>(&self, ring: &R, moduli: &[&BigUint], _: Context) -> Timed<Vec<BigUint>> {
        exercise(ring, moduli);
        Ok(ring.moduli().iter().map(|n| n.to_big()).collect())
    }
}

/// Returns the sizes in bits on both sides of each point where a limb or a digit is added, the digits get narrower, or
/// another kernel takes over.
fn boundaries() -> Vec<u64> {
    let of_integers = || {
        let digits = (2..=18).chain([40]).map(backends::integer_vectors::capacity);
        digits.chain([tuning::WIDE_BITS.start - 1, tuning::WIDE_BITS.end - 1, tuning::LANES_UP_TO_BITS]).collect()
    };
    let of_doubles = || {
        (2..=12)
            .chain([20, 21, 42, 84])
            .map(backends::float_vectors::capacity)
            .chain([tuning::DOUBLES_UP_TO_BITS])
            .collect()
    };
    let (backend, subquadratic) = (Backend::current(), tuning::SUBQUADRATIC_REDUCTION_FROM_LIMBS as u64);
    let limbs = (1..=18).chain([31, 32, 63, 64, subquadratic - 1, 333]).map(|limbs| 64 * limbs);
    let vectors = with_integer_vectors!(backend, |_simd| of_integers(), else with_float_vectors!(backend, |_floats| of_doubles(), else vec![]));
    limbs.chain(vectors).chain([2, 32]).flat_map(|bits| [bits, bits + 1]).collect()
}

#[test]
fn every_ring_agrees_with_num_bigint_on_both_sides_of_every_size_class() {
    on_every_backend(|| {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        for bits in boundaries() {
            let moduli = moduli(rng, bits, if bits < 1000 { 17 } else { 8 });
            assert_eq!(Context::untimed(|context| run(&Exercise, &moduli, context)), moduli);
            let dense = &moduli[4..];
            assert_eq!(Context::untimed(|context| run(&Exercise, &[dense, dense].concat(), context))[..4], dense[..4]);
            for n in &moduli[..5] {
                assert_eq!(&Context::untimed(|context| run_one(&Exercise, n, context)), n);
            }
        }
    });
}

#[test]
fn large_moduli_of_sizes_far_apart_share_a_ring() {
    on_every_backend(|| {
        let rng = &mut ChaCha8Rng::seed_from_u64(8);
        for (most, gap) in [(3800, 110), (5000, 170), (9000, 320)] {
            let moduli =
                Vec::from_iter((0..8).map(|index| carry_stressing_number(rng, most - gap * index) | BigUint::one()));
            assert_eq!(Context::untimed(|context| run(&Exercise, &moduli, context)), moduli);
        }
    });
}

#[test]
fn the_limbs_and_wide_rings_are_right_outside_the_sizes_that_they_are_chosen_for() {
    on_every_backend(|| {
        let (backend, rng) = (Backend::current(), &mut ChaCha8Rng::seed_from_u64(2));
        for bits in (100..2400).step_by(37) {
            for n in &moduli(rng, bits, 5) {
                let limbs = n.to_u64_digits();
                exercise(&LimbRing::new(Multiplier::new(backend), &[&limbs]), &[n]);
                with_integer_vectors!(backend, |simd| exercise(&WideRing::new(simd, &[&limbs]), &[n]), else ());
            }
        }
    });
}

#[test]
fn a_product_that_lands_on_the_modulus_equals_zero() {
    struct Vanishes;
    impl RingJob<[BigUint; 3]> for Vanishes {
        type Output = bool;
        fn modulus<'a>(&'a self, [n, ..]: &'a [BigUint; 3]) -> &'a BigUint {
            n
        }
        fn run<R: Ring>(&self, ring: &R, items: &[&[BigUint; 3]], _: Context) -> Timed<Vec<bool>> {
            let product = ring.mul(&ring.residue(|lane| &items[lane][1]), &ring.residue(|lane| &items[lane][2]));
            Ok(ring.equal(&product, &ring.zero()).to_flags(ring.lanes()))
        }
    }
    on_every_backend(|| {
        let rng = &mut ChaCha8Rng::seed_from_u64(3);
        for bits in [20, 32, 64, 100, 128, 500, 2000, 7000] {
            let [p, q] = [(); 2].map(|()| carry_stressing_number(rng, bits) | BigUint::one());
            let items = vec![[&p * &q, p, q]; 17];
            assert_eq!(Context::untimed(|context| run(&Vanishes, &items, context)), [true; 17]);
        }
    });
}

#[test]
fn powers_of_mixed_sizes_are_returned_in_order() {
    on_every_backend(|| {
        let rng = &mut ChaCha8Rng::seed_from_u64(4);
        for count in [0, 1, 2, 3, 7, 9, 33, 90] {
            let mut numbers = Vec::new();
            for _ in 0..count {
                let bits = [64, 140, 256, 700][rng.random_range(0..4)] - rng.random_range(0..30);
                let exponent =
                    if rng.random_ratio(1, 10) { BigUint::zero() } else { carry_stressing_number(rng, bits) };
                numbers.push([
                    carry_stressing_number(rng, bits + 9),
                    exponent,
                    carry_stressing_number(rng, bits) | BigUint::one(),
                ]);
            }
            let (two, shared) = (BigUint::from(2u32), carry_stressing_number(rng, 200));
            for (base, exponent) in [(None, None), (Some(&two), None), (None, Some(&shared))] {
                let triples: Vec<_> =
                    numbers.iter().map(|[b, e, n]| [base.unwrap_or(b), exponent.unwrap_or(e), n]).collect();
                let expected: Vec<_> = triples.iter().map(|[b, e, n]| b.modpow(e, n)).collect();
                assert_eq!(Context::untimed(|context| powers(&triples, context)), expected);
            }
        }
    });
}

#[test]
fn words_of_mixed_sizes_share_rings_at_every_batch_length() {
    on_every_backend(|| {
        let rng = &mut ChaCha8Rng::seed_from_u64(5);
        for count in (0..70).step_by(3) {
            let word = |index: u64| carry_stressing_number(rng, 2 + (62 + index * count) % 63) | BigUint::one();
            let moduli = Vec::from_iter((0..count).map(word));
            assert_eq!(Context::untimed(|context| run(&Exercise, &moduli, context)), moduli);
        }
    });
}

#[test]
fn short_remainders_agree_with_num_bigint() {
    let rng = &mut ChaCha8Rng::seed_from_u64(7);
    for _ in 0..20_000 {
        let [x_bits, n_bits, shift] = [(); 3].map(|()| rng.random_range(1..400));
        let (x, n, shift) = (carry_stressing_number(rng, x_bits), carry_stressing_number(rng, n_bits), shift - 1);
        let (limbs, mut rest) = (n.to_u64_digits(), vec![0xdead; n_bits.div_ceil(64) as usize]);
        shifted_remainder(&mut rest, &x.to_u64_digits(), shift, &limbs);
        assert_eq!(from_limbs(&rest), (&x << shift) % &n, "{x} 2^{shift} mod {n}");
        let word = limbs[limbs.len() - 1];
        assert_eq!(BigUint::from(x.to_u64_digits().remainder(word)), &x % word);
    }
}

#[test]
fn multi_limb_products_agree_with_num_bigint() {
    on_every_backend(|| {
        let (multiplier, rng) = (Multiplier::current(), &mut ChaCha8Rng::seed_from_u64(6));
        for len in (1u64..80).chain([127, 128, 255, 256, 299, 300, 539, 541, 1024, 1201]) {
            let all_ones = (BigUint::one() << (64 * len)) - 1u32;
            let shorter = rng.random_range(1..=len);
            for (a, b) in [
                (all_ones.clone(), all_ones.clone()),
                (carry_stressing_number(rng, 64 * len), carry_stressing_number(rng, 64 * len)),
            ] {
                let (x, y) = (a.to_u64_digits(), b.to_u64_digits());
                let product_of = |len: u64, kernel: &dyn Fn(&mut [u64])| {
                    let mut out = vec![0xdead; len as usize];
                    kernel(&mut out);
                    from_limbs(&out)
                };
                let short = &y[..shorter as usize];
                assert_eq!(product_of(2 * len, &|out| multiplier.mul(out, &x, &y)), &a * &b);
                assert_eq!(product_of(2 * len, &|out| multiplier.square(out, &x)), &a * &a);
                assert_eq!(product_of(len + shorter, &|out| multiplier.mul(out, short, &x)), &a * from_limbs(short));
                assert_eq!(product_of(len, &|out| multiplier.mul_low(out, &x, &y)), (&a * &b) & &all_ones);
                assert_eq!(
                    product_of(len, &|out| multiplier.mul_wrapped(out, &x, &y)) % &all_ones,
                    &a * &b % &all_ones
                );
            }
        }
    });
}
