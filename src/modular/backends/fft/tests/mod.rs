//! Tests of the FFT at the most bits per word that each length allows, against `num-bigint`.

mod checked;
pub(super) mod faults;
mod large_forms;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::convolution::{Columns, Convolution, FftWords, Product, UNSCALED, vector_widths};
use super::double_double::DoubleDouble;
use super::layout::{Capacity, Layout, WordCoordinates};
use super::plan::FftPlan;
use super::ring::FftRing;
use super::roots::{Roots, Wrap};
use super::weights::{Weights, visit_index_of_row};
use super::{bound, convolution, length, weights};
use crate::modular::backends::buffer::Buffer;
use crate::modular::backends::detection::{Backend, fft_lanes_or_skip};
use crate::modular::integer::form::Form;
use crate::modular::integer::long;
use crate::modular::on_every_backend;
use crate::modular::rings::suite::{carry_stressing_number, exercise};
use crate::tuning;
use crate::watch::Context;

fn value(form: Form) -> BigInt {
    BigInt::from(form.b).pow(form.n as u32) * form.k + form.c
}

fn wrap(form: Form) -> Wrap {
    if form.c < 0 { Wrap::Cyclic } else { Wrap::Negacyclic }
}

#[track_caller]
fn widest_shape_or_skip() -> Option<[usize; 2]> {
    fft_lanes_or_skip().map(|lanes| [lanes; 2])
}

fn form_of(n: &[u64]) -> Option<Form> {
    Context::untimed(|context| Form::of_multiple(n, context))
}

/// Returns each pair of lanes per vector and lanes per number that the backend has. If there are none, the test is
/// reported as skipped.
#[track_caller]
fn shapes() -> Vec<[usize; 2]> {
    let vector_widths = fft_lanes_or_skip().map_or_else(Vec::new, |_| vector_widths(Backend::current()));
    vector_widths.iter().map(|&lanes| [lanes; 2]).chain(vector_widths.first().map(|&lanes| [lanes, 1])).collect()
}

/// Returns, for each FFT length in the range, the layout of the form with the largest n that fits.
fn fullest(form: Form, shape: [usize; 2], capacity: Capacity, [least, most]: [usize; 2]) -> Vec<Layout> {
    let largest = |words: usize| {
        let at = |n: u64| Layout::shortest(Form { n, ..form }, shape, capacity, [words; 2]);
        let for_bits = |bits: u64| (bits as f64 * words as f64 / f64::from(form.b).log2()) as u64;
        let (mut low, mut high) = ((3..25).rev().map(for_bits).find(|&n| at(n).is_some())?, for_bits(25));
        while high - low > 1 {
            let middle = low.midpoint(high);
            (low, high) = if at(middle).is_some() { (middle, high) } else { (low, middle) };
        }
        at(low)
    };
    let counts = length::fft_lengths(least, shape[1]).take_while(|&words| words <= most);
    let layouts = Vec::from_iter(counts.filter_map(largest));
    assert!(!layouts.is_empty(), "{form:?}");
    layouts
}

/// Returns the largest round-off error of a product whose columns have been through their inverse passes.
pub(super) fn max_round_off_error(layout: &Layout, data: &[f64], roots: &Roots, weights: &Weights) -> f64 {
    let (length, mut worst) = (&layout.length, 0f64);
    for coordinates in layout.all_coordinates().filter(|coordinates| coordinates.part == 0) {
        let (offset, visit_index) = (layout.offset(coordinates), visit_index_of_row(length, coordinates.row));
        let ([re, im], [cosine, sine]) = (
            [data[offset], data[offset + length.lanes]],
            if roots.wrap == Wrap::Cyclic { [1.0, 0.0] } else { roots.outer[visit_index / 4].twists[visit_index % 4] },
        );
        for (part, x) in [im.mul_add(sine, re * cosine), im.mul_add(cosine, -(re * sine))].into_iter().enumerate() {
            let weight = weights.inverse(length, WordCoordinates { part, ..coordinates });
            worst = worst.max(x.mul_add(weight, -(x * weight).round()).abs());
        }
    }
    worst
}

const MERSENNE: Form = Form { k: 1, b: 2, n: 0, c: -1 };
const FERMAT: Form = Form { c: 1, ..MERSENNE };
const FORMS: [Form; 7] = [
    MERSENNE,
    FERMAT,
    Form { k: 3, b: 2, n: 0, c: 1 },
    Form { k: 55_459, b: 2, n: 0, c: -1 },
    Form { k: 1, b: 10, n: 0, c: -1 },
    Form { k: 7, b: 3, n: 0, c: -2 },
    Form { k: 30_028, b: 5, n: 0, c: 1 },
];

/// Returns test words. Patterns 0 to 2 have the largest magnitude, with equal, alternating and random signs. Pattern 3
/// is uniformly random.
fn patterned(layout: &Layout, pattern: usize, rng: &mut ChaCha8Rng) -> FftWords {
    let mut words = Buffer::zeros(layout.length.doubles());
    for (j, (offset, base)) in layout.offsets().zip(layout.bases()).enumerate() {
        let shares = [1.0, [1.0, -1.0][j % 2], [1.0, -1.0][rng.random_range(0..2)], rng.random_range(-1.0..1.0)];
        words[offset] = (shares[pattern] * (base / 2.0 + 1.0)).trunc();
    }
    words
}

fn square(convolution: &dyn Convolution, words: &FftWords, wrap: Wrap) -> Columns {
    let mut columns = convolution.forward(words, wrap);
    convolution.multiply(&mut columns, Product::default());
    columns
}

/// Returns x^2. Where `num-bigint` would be too slow, it uses our integer product, checked modulo a 520-bit prime.
fn true_square(x: &BigUint) -> BigUint {
    if x.bits() < 1 << 20 {
        return x * x;
    }
    let (square, prime) = (long::product(x, x), BigUint::from(3u32).pow(328) + 22u32);
    assert!(&square % &prime == (x % &prime).pow(2) % &prime);
    square
}

fn squares_exactly(layout: &Layout, patterns: &[usize]) {
    let (form, rng) = (layout.form, &mut ChaCha8Rng::seed_from_u64(1));
    let convolution = convolution::new(Backend::current(), layout);
    let bound = bound::proved(&layout.length, form.c > 0) * layout.greatest_product();
    for &pattern in patterns {
        let words = patterned(layout, pattern, rng);
        let error = convolution.max_round_off_error(square(&*convolution, &words, wrap(form)));
        assert!(
            error < bound && bound < 0.5 && (error > 0.0 || pattern < 2 || layout.len() < 100),
            "{error} for {form:?}"
        );
        let mut product = square(&*convolution, &words, wrap(form));
        convolution.inverse(&mut product, &UNSCALED.map(|_| 31.0), Some(&words), None);
        assert!(
            layout.offsets().zip(layout.bases()).all(|(offset, base)| product.data[offset].abs() <= base / 2.0 + 1.0)
        );
        let x = layout.value(&words);
        let mut excess = BigInt::from(true_square(x.magnitude())) * (31 * form.k) + x - layout.value(&product.data);
        if let Form { k: 1, b: 2, n, c } = form {
            excess = (&excess >> n) * -c + (&excess - (&excess >> n << n));
        }
        assert!(excess.is_multiple_of(&value(form)), "{form:?} in {:?}", layout.length);
    }
}

#[test]
fn extreme_words_multiply_exactly_and_stay_under_the_proved_bound() {
    on_every_backend(|| {
        for shape in shapes() {
            for form in FORMS {
                let most = if form.k == 1 && form.b == 2 { 1400 * shape[1] } else { 300 * shape[1] };
                fullest(form, shape, Capacity::Proved(1.0), [0, most])
                    .iter()
                    .for_each(|layout| squares_exactly(layout, &[0, 1, 2, 3]));
            }
        }
    });
}

/// Only far longer FFTs choose factored tables, so these are given them, with room for their larger error.
#[test]
fn extreme_words_multiply_exactly_with_factored_tables() {
    on_every_backend(|| {
        for shape in shapes().into_iter().filter(|shape| shape[1] > 1) {
            for form in FORMS {
                for mut layout in fullest(form, shape, Capacity::Proved(1.25), [100 * shape[1], 500 * shape[1]]) {
                    layout.length.has_factored_tables = true;
                    squares_exactly(&layout, &[1, 2]);
                }
            }
        }
    });
}

/// After all the words, the running product of the weights must have come to |c| exactly.
#[test]
fn the_weights_drift_no_further_than_the_bound_allows() {
    let mut worst = 0f64;
    for (form, bits) in FORMS.into_iter().zip([33_554_393, 20_000_003, 5_000_011, 30_011, 1_000_003, 50_021, 70_001]) {
        let form = Form { n: (f64::from(bits) / f64::from(form.b).log2()) as u64, ..form };
        let layout = Layout::shortest(form, [4; 2], Capacity::Statistical(1.0), [0, usize::MAX]).unwrap();
        // With a tail the last base is a fraction, which a double does not hold exactly. Its numerator is k.
        let denominator = f64::from(form.b).powi(layout.start(layout.len() - 1).saturating_sub(form.n) as i32);
        let last_numerator = (layout.last_base() * denominator).round();
        let bases = [layout.little_base(), layout.little_base() * f64::from(form.b), last_numerator];
        let steps = weights::steps(&layout, bases);
        let step = |base: f64| steps[bases.iter().position(|&known| known == base).unwrap()][weights::FORWARD];
        let last = layout
            .bases()
            .take(layout.len() - 1)
            .chain([last_numerator])
            .fold(DoubleDouble::from(denominator).reciprocal(), |weight, base| weight * step(base));
        let c = f64::from(form.c.unsigned_abs());
        worst = worst.max(((last + DoubleDouble::from(-c)).0 / c).abs() / bound::weight_drift(layout.len()));
    }
    assert!((0.001..1.0).contains(&worst), "{worst}");
}

#[test]
fn a_number_that_threads_share_multiplies_exactly() {
    on_every_backend(|| {
        for (form, threads) in [(MERSENNE, 2), (FERMAT, 3)] {
            let Some(shape) = widest_shape_or_skip() else { return };
            let words = threads * tuning::FFT_WORDS_PER_THREAD;
            let layout = &fullest(form, shape, Capacity::Proved(1.0), [words, words * 9 / 8])[0];
            Backend::current().on_threads(threads, || squares_exactly(layout, &[0, 2]));
        }
    });
}

#[test]
#[ignore = "takes minutes"]
fn every_length_up_to_the_default_limit_multiplies_exactly() {
    let Some(shape) = widest_shape_or_skip() else { return };
    for form in [MERSENNE, FERMAT] {
        fullest(form, shape, Capacity::Proved(1.0), [0, 3_200_000])
            .iter()
            .for_each(|layout| squares_exactly(layout, &[0, 2]));
    }
}

#[test]
fn random_words_at_the_statistical_capacity_err_as_expected() {
    on_every_backend(|| {
        let (Some(shape), rng) = (widest_shape_or_skip(), &mut ChaCha8Rng::seed_from_u64(3)) else { return };
        for layout in FORMS.into_iter().flat_map(|form| fullest(form, shape, Capacity::Statistical(1.0), [2000, 4000]))
        {
            let convolution = convolution::new(Backend::current(), &layout);
            let error =
                convolution.max_round_off_error(square(&*convolution, &patterned(&layout, 3, rng), wrap(layout.form)));
            assert!((0.03..0.3).contains(&error), "{error} for {:?}", layout.form);
        }
    });
}

fn exercise_any<const LANES: usize>(moduli: &[BigUint]) {
    let limbs = Vec::from_iter(moduli.iter().map(BigUint::to_u64_digits));
    let limbs = Vec::from_iter(limbs.iter().map(Vec::as_slice));
    let ring = Context::untimed(|context| FftRing::<LANES>::for_any(Backend::current(), &limbs, context));
    exercise(&ring, &Vec::from_iter(moduli));
}

#[test]
fn each_ring_runs_the_common_suite_at_the_largest_size_of_each_length() {
    on_every_backend(|| {
        let (backend, rng) = (Backend::current(), &mut ChaCha8Rng::seed_from_u64(2));
        for shape @ [lanes, lanes_per_number] in shapes() {
            let forms = FORMS.into_iter().filter(|_| lanes_per_number > 1);
            for layout in
                forms.flat_map(|form| fullest(form, shape, Capacity::Proved(1.0), [200, 200 * lanes_per_number]))
            {
                let n = value(layout.form).into_parts().1 / if layout.form.b == 10 { 9u32 } else { 1 };
                let limbs = n.to_u64_digits();
                let plan = FftPlan::by_form(backend, &limbs, form_of(&limbs).expect("it has the form"));
                exercise(&FftRing::<1>::new(&[&limbs], plan).expect("it is worth using"), &[&n]);
            }
            for layout in fullest(FERMAT, shape, Capacity::Proved(2.0), [100, 100 * lanes_per_number + 300]) {
                let bits = layout.form.n - 19;
                let mut moduli = vec![(BigUint::ONE << bits) - 3u32];
                moduli.extend(
                    (0..lanes as u64 - 1).map(|lane| carry_stressing_number(rng, bits - 70 * lane) | BigUint::ONE),
                );
                match (lanes_per_number, lanes) {
                    (1, 4) => exercise_any::<4>(&moduli),
                    (1, _) => exercise_any::<8>(&moduli),
                    _ => moduli[..2].chunks(1).for_each(exercise_any::<1>),
                }
            }
        }
    });
}

#[test]
fn a_special_form_is_recognised_from_the_value() {
    let of_multiple = |n: BigUint| form_of(&n.to_u64_digits());
    let forms =
        [(1, 2, 4423, -1, 1), (1, 2, 3539, 1, 3), (1, 10, 1031, -1, 9), (2, 3, 3751, -1, 1), (7, 3, 9001, -2, 1)];
    let of_several_primes = [(1, 594, 1625, -1625, 1), (1, 11_030, 512, 1, 1), (6, 12, 900, 5, 1), (5, 72, 700, 1, 1)];
    for (k, b, n, c, d) in forms.into_iter().chain(of_several_primes).chain([(1_048_575, 2, 90_001, 1, 1)]) {
        let form = Form { k, b, n, c };
        assert_eq!(of_multiple(value(form).into_parts().1 / d as u32), Some(form));
    }
    assert_eq!(of_multiple(BigUint::from(3u32).pow(2000) + BigUint::from(2u32).pow(2000)), None);
}
