//! The transforms at the limits of their lengths, against `num-bigint`.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::convolution::Convolution;
use super::digits::Layout;
use super::form::Form;
use super::ring::{Transformed, lanes};
use crate::modular::backend::Backend;
use crate::modular::buffer::Buffer;
use crate::modular::on_every_backend;
use crate::modular::tests::{exercise, strained};
use crate::watch::Clock;

fn value(form: Form) -> BigInt {
    BigInt::from(form.b).pow(form.n as u32) * form.k + form.c
}

/// The form with the largest n for each length up to `most` digits.
fn fullest(form: Form, lanes: usize, products: f64, most: usize) -> Vec<Layout> {
    let at = |n: u64| Layout::shortest(Form { n, ..form }, lanes, products, usize::MAX);
    let mut layouts: Vec<Layout> = Vec::new();
    while let Some(first) = at(layouts.last().map_or(600, |last| last.form.n + 1)).filter(|first| first.len() <= most) {
        let (mut low, mut high) = (first.form.n, 2 * first.form.n);
        while high - low > 1 {
            let middle = low.midpoint(high);
            (low, high) =
                if at(middle).is_some_and(|at| at.len() <= first.len()) { (middle, high) } else { (low, middle) };
        }
        layouts.extend(at(low));
    }
    assert!(layouts.len() >= 3, "{form:?}");
    layouts
}

const FORMS: [(Form, usize); 6] = [
    (Form { k: 1, b: 2, n: 0, c: -1 }, 9000),
    (Form { k: 1, b: 2, n: 0, c: 1 }, 3000),
    (Form { k: 3, b: 2, n: 0, c: 1 }, 700),
    (Form { k: 55_459, b: 2, n: 0, c: -1 }, 700),
    (Form { k: 1, b: 10, n: 0, c: -1 }, 700),
    (Form { k: 7, b: 3, n: 0, c: -2 }, 700),
];

#[test]
fn extreme_digits_multiply_exactly_and_stay_under_the_proved_bound() {
    on_every_backend(|| {
        let (backend, rng) = (Backend::current(), &mut ChaCha8Rng::seed_from_u64(1));
        let Some(lanes) = lanes(backend) else { return };
        for layout in FORMS.into_iter().flat_map(|(form, most)| fullest(form, lanes, 1.0, most)) {
            let (convolution, modulus) = (Convolution::new(backend, layout.clone()), value(layout.form));
            for pattern in 0..4 {
                let mut digits = Buffer::zeros(layout.len());
                for (j, (place, base)) in layout.places().zip(layout.bases()).enumerate() {
                    let share =
                        [1.0, [1.0, -1.0][j % 2], [1.0, -1.0][rng.random_range(0..2)], rng.random_range(-1.0..1.0)];
                    digits[place] = (share[pattern] * (base / 2.0 + 1.0)).trunc();
                }
                let spectrum = convolution.forward(&digits);
                let square = || convolution.multiply([&spectrum; 2], None);
                let error = convolution.worst_error(square());
                assert!(error > 0.0 && error < layout.error() && layout.error() < 0.5, "{error} for {:?}", layout.form);
                let carried = convolution.inverse(square(), 31, Some(&digits));
                assert!(
                    layout.places().zip(layout.bases()).all(|(place, base)| carried[place].abs() <= base / 2.0 + 1.0)
                );
                let x = layout.value(&digits);
                let expected = &x * &x * (31 * layout.form.k) + x;
                assert!((expected - layout.value(&carried)).is_multiple_of(&modulus), "{:?}", layout.form);
            }
        }
    });
}

#[test]
fn both_rings_run_the_common_suite_at_the_largest_size_of_each_length() {
    on_every_backend(|| {
        let (backend, rng) = (Backend::current(), &mut ChaCha8Rng::seed_from_u64(2));
        let Some(lanes) = lanes(backend) else { return };
        for layout in FORMS.into_iter().flat_map(|(form, most)| fullest(form, lanes, 1.0, most.min(700))) {
            let n = value(layout.form).into_parts().1 / if layout.form.b == 10 { 9u32 } else { 1 };
            let limbs = n.to_u64_digits();
            let moduli = [&limbs[..]];
            exercise(&Transformed::by_form(backend, &moduli).expect("it has the form"), &[&n]);
        }
        for layout in fullest(FORMS[1].0, lanes, 2.0, 1100) {
            let bits = layout.form.n - 19;
            for n in [strained(rng, bits) | BigUint::ONE, (BigUint::ONE << bits) - 3u32] {
                let limbs = n.to_u64_digits();
                let moduli = [&limbs[..]];
                exercise(
                    &Clock::untimed(|clock| Transformed::for_any(backend, &moduli, clock)).expect("any suits"),
                    &[&n],
                );
            }
        }
    });
}

#[test]
fn a_form_is_told_from_the_value() {
    let forms =
        [(1, 2, 4423, -1, 1), (1, 2, 3539, 1, 3), (1, 10, 1031, -1, 9), (2, 3, 3751, -1, 1), (7, 3, 9001, -2, 1)];
    let of_several_primes = [(1, 594, 1625, -1625, 1), (1, 11_030, 512, 1, 1), (6, 12, 900, 5, 1), (5, 72, 700, 1, 1)];
    for (k, b, n, c, d) in forms.into_iter().chain(of_several_primes) {
        let (form, multiple) = (Form { k, b, n, c }, value(Form { k, b, n, c }).into_parts().1);
        assert_eq!(Form::of_multiple(&(&multiple / BigUint::from(d as u32)).to_u64_digits()), Some((form, multiple)));
    }
    assert_eq!(
        Form::of_multiple(&(BigUint::from(3u32).pow(2000) + BigUint::from(2u32).pow(2000)).to_u64_digits()),
        None
    );
}
