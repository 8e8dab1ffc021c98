//! Tests of the forms with a large k, b, c or d: zero padding, k in several words, words that are digits, and
//! cofactors.

use std::sync::Arc;

use super::faults::Fault;
use super::*;
use crate::modular::backends::fft::checked::CheckedPower;
use crate::modular::backends::fft::gerbicz::GerbiczLi;
use crate::modular::backends::fft::powers::SmallBases;
use crate::modular::{Exponents, Mask, Ring};
use crate::tests::lucas_terms;

/// Forms that only zero padding serves, with k and c at their limits.
const PADDED: [Form; 6] = [
    Form { k: 1_234_567_891, b: 2, n: 0, c: -1 },
    Form { k: (1 << 63) - 1, b: 2, n: 0, c: i32::MAX - 2 },
    Form { k: 1, b: 2, n: 0, c: -i32::MAX },
    Form { k: (1 << 63) - 2, b: 3, n: 0, c: 1 },
    Form { k: 2_996_863_034_897, b: 10, n: 0, c: -999_999_999 },
    Form { k: 2, b: 30_011, n: 0, c: -3 },
];

fn with_bits(form: Form, bits: u64) -> Form {
    Form { n: (bits as f64 / f64::from(form.b).log2()) as u64, ..form }
}

/// Returns the form with the largest n that a zero-padded layout of this length holds, and that layout.
fn fullest_padded(form: Form, shape: [usize; 2], words: usize) -> Option<(Form, Layout)> {
    let at = |n: u64| Layout::shortest_padded(Form { n, ..form }, shape, Capacity::Proved(1.0), [words; 2]);
    let by_digits = (1..=25).rev().flat_map(|digits| (4..12).map(move |spare| digits * (words as u64 / 2 - spare)));
    { by_digits }.find_map(|n| Some((Form { n, ..form }, at(n)?)))
}

#[test]
fn extreme_residues_multiply_exactly_with_zero_padding_and_stay_under_the_proved_bound() {
    on_every_backend(|| {
        let (backend, rng) = (Backend::current(), &mut ChaCha8Rng::seed_from_u64(5));
        for (shape, form) in
            shapes().into_iter().filter(|shape| shape[1] > 1).flat_map(|shape| PADDED.map(|form| (shape, form)))
        {
            let lengths = length::fft_lengths(0, shape[1]).take_while(|&words| words <= 500 * shape[1]);
            let layouts = Vec::from_iter(lengths.filter_map(|words| fullest_padded(form, shape, words)));
            assert!(!layouts.is_empty(), "{form:?}");
            for (form, layout) in layouts {
                let (convolution, padding) = (convolution::new(backend, &layout), layout.padding.unwrap());
                let bound = bound::proved(&layout.length, false) * layout.greatest_product();
                for pattern in 0..4 {
                    let mut words = patterned(&layout, pattern, rng);
                    layout.offsets().skip(padding.split).for_each(|offset| words[offset] = 0.0);
                    layout.add_multiple_of_power(
                        form.k / 2,
                        padding.split as u64 * padding.digits_per_word,
                        &mut words,
                    );
                    let error = convolution.max_round_off_error(square(&*convolution, &words, Wrap::Cyclic));
                    assert!(error < bound && bound < 0.5, "{error} for {form:?}");
                    let mut product = square(&*convolution, &words, Wrap::Cyclic);
                    convolution.inverse(&mut product, &UNSCALED.map(|_| 31.0), Some(&words), None);
                    let most = |j: usize| if j < padding.residue_words() { padding.base / 2.0 + 1.0 } else { 0.0 };
                    assert!(layout.offsets().enumerate().all(|(j, offset)| product.data[offset].abs() <= most(j)));
                    let x = layout.value(&words);
                    let excess: BigInt = &x * &x * 31u32 * form.k + x - layout.value(&product.data);
                    assert!(excess.is_multiple_of(&value(form)), "{form:?} in {:?}", layout.length);
                }
            }
        }
    });
}

#[test]
fn k_in_several_words_multiplies_exactly_on_several_threads() {
    on_every_backend(|| {
        let Some(shape) = widest_shape_or_skip() else { return };
        let words = 2 * tuning::FFT_WORDS_PER_THREAD;
        let layout = &fullest(Form { k: 55_459, ..FERMAT }, shape, Capacity::Proved(1.0), [words, words * 9 / 8])[0];
        assert!(layout.tail > 0);
        Backend::current().on_threads(2, || squares_exactly(layout, &[2]));
    });
}

#[test]
fn padded_rings_and_those_of_cofactors_run_the_common_suite() {
    let padded = PADDED.map(|form| (with_bits(form, 7000), BigUint::ONE));
    // The primes of these divisors have the orders 100 and 200.
    let cofactors = [(Form { n: 5000, ..MERSENNE }, 100u32), (Form { n: 4000, b: 3, ..MERSENNE }, 200)]
        .map(|(form, order)| (form, BigUint::from(form.b).pow(order) * 32u32 - 32u32));
    on_every_backend(|| {
        for (form, divisor) in padded.iter().chain(&cofactors).filter(|_| fft_lanes_or_skip().is_some()) {
            let whole = value(*form).into_parts().1;
            let n = &whole / whole.gcd(divisor);
            let limbs = (&n >> n.trailing_zeros().unwrap()).to_u64_digits();
            let moduli = [&limbs[..]];
            let ring = FftRing::<1>::new(&moduli, FftPlan::by_form(Backend::current(), &limbs, *form)).unwrap();
            assert_eq!(ring.arithmetic.layout.padding.is_some(), divisor.bits() == 1, "{form:?}");
            exercise(&ring, &[&crate::modular::from_limbs(&limbs)]);
        }
    });
}

/// The first two and the last have a layout only under the check, and the last two are cofactors.
#[test]
fn checked_powers_use_the_form_and_catch_a_spoiled_word() {
    let forms = [
        (Form { k: 1, b: 1_372_930, n: 512, c: 1 }, 1u64),
        (Form { k: 4, b: 1_000_003, n: 433, c: 1 }, 1),
        (Form { k: 1_000_003, b: 2, n: 9000, c: 1 }, 1),
        (Form { k: 2_996_863_034_895, b: 2, n: 9001, c: -1 }, 1),
        (Form { k: 1, b: 2, n: 61 * 149, c: -1 }, (1 << 61) - 1),
        (Form { k: 1, b: 1_372_930, n: 512, c: -1 }, 1_372_929 * 1_372_931),
    ];
    let exponent = carry_stressing_number(&mut ChaCha8Rng::seed_from_u64(6), 300);
    for (form, divisor) in forms {
        let n = value(form).into_parts().1 / divisor;
        let (limbs, expected) = (n.to_u64_digits(), BigUint::from(7u32).modpow(&exponent, &n).to_u64_digits());
        on_every_backend(|| {
            let (moduli, exponent) = ([&limbs[..]], &Exponents::new(&[&exponent]));
            let Some(_) = fft_lanes_or_skip() else { return };
            let ring = FftRing::if_fastest(Backend::current(), &moduli, &|| Ok(Some(form)), true, Context::NONE);
            let proved = &ring.as_ref().unwrap().as_ref().unwrap().arithmetic;
            let operations = |fault: Fault| {
                let power = CheckedPower { proved, bases: &[7], exponent, context: Context::NONE, slot: None };
                let runs = || {
                    Some(GerbiczLi::<SmallBases, 1>::new(proved, &[7], exponent)).filter(GerbiczLi::has_form).unwrap()
                };
                let ([found], count) = fault.inject(|| power.run(runs, [proved.one()], 0).unwrap());
                assert!(proved.equal(&found, &proved.residue_of(|_| &expected)) == Mask::all(1), "{form:?}");
                count
            };
            let clean = operations(Fault::NONE);
            for corrupt in [|x| x + 1.0, |_| f64::NAN, |x| x * 1e300].into_iter().filter(|_| clean > 0) {
                assert!(operations(Fault { at: clean / 3, corrupt, ..Fault::NONE }) > clean * 5 / 4, "{form:?}");
            }
        });
    }
}

#[test]
fn a_checked_ladder_on_digits_in_a_large_base_is_right() {
    let form = Form { k: 1, b: 1_372_930, n: 256, c: 1 };
    let (n, k) = (value(form).into_parts().1, (BigUint::ONE << tuning::CHECKED_FROM_BITS) + 5u32);
    let (limbs, Some(_)) = (n.to_u64_digits(), fft_lanes_or_skip()) else { return };
    let moduli = [&limbs[..]];
    let plan = Context::untimed(|context| FftPlan::for_any(Backend::current(), &moduli, context));
    let checked_by_form = Some(Arc::new(FftPlan::by_form(Backend::current(), &limbs, form)));
    let ring = FftRing::<1>::new(&moduli, FftPlan { checked_by_form, ..plan }).unwrap();
    let [v, _] = ring.checked_ladder(&[3], &Exponents::new(&[&k]), Context::NONE).unwrap().unwrap();
    assert!(ring.values(&v)[0] == lucas_terms(3, &k, &n)[1]);
}

#[test]
fn large_parameters_are_recognised_from_the_value() {
    let of_quotient = |form: Form, d: BigUint| form_of(&(value(form).into_parts().1 / d).to_u64_digits());
    let large_bases = [Form { k: 1, b: 2 * 1_000_003, n: 256, c: 1 }, Form { k: 1, b: u32::MAX - 1, n: 128, c: 1 }];
    let odd = PADDED[..5].iter().map(|&form| with_bits(form, 3000)).filter(|&form| value(form).is_odd());
    for form in odd.chain(large_bases) {
        assert_eq!(of_quotient(form, BigUint::ONE).map(value), Some(value(form)), "{form:?}");
    }
    let factor = "41602235382028197528613357724450752065089".parse().unwrap();
    assert_eq!(of_quotient(Form { n: 41_521, ..MERSENNE }, factor), Some(Form { n: 41_521, ..MERSENNE }));
}
