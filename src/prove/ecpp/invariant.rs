//! Evaluates Klein's j-function to any precision at the root τ = (-b + √D) / 2a of a reduced quadratic form. These
//! values are the roots of the class polynomial of D, from which `tower` derives a j-invariant modulo N.

use std::f64::consts::{LN_2, PI};

use super::class_group::QuadraticForm;
use super::complex::BigComplex;

/// Evaluates j for the quadratic forms of one discriminant D, at a fixed precision in bits.
pub struct Invariants {
    abs_d: f64,
    /// e^(π √|D|), from which the nome of every form is derived.
    growth: BigComplex,
    precision: i64,
}

/// Returns log2(1/|q|), where q = e^(2πiτ), for a quadratic form of discriminant -`abs_d`.
pub fn decay_bits(abs_d: f64, form: QuadraticForm) -> f64 {
    PI * abs_d.sqrt() / (form.a as f64 * LN_2)
}

impl Invariants {
    pub fn new(abs_d: u32, precision: i64) -> Self {
        let fine = precision + 32;
        let growth = BigComplex::pi(fine).times(&BigComplex::square_root_of(abs_d.into(), fine), fine).exp(fine);
        Self { abs_d: abs_d.into(), growth, precision }
    }

    /// Returns the nome q = e^(2πiτ). It solves q^a = (-1)^b / `growth`, so Newton's method refines it from an estimate
    /// in `f64`, nearly doubling the precision at each iteration.
    fn nome(&self, form: QuadraticForm) -> BigComplex {
        /// The bits of the first estimate that are taken to be right. Its mantissa is scaled by 2^60 to fit an `i64`.
        const STARTING_BITS: i64 = 28;
        let (decay, angle) = (decay_bits(self.abs_d, form), -PI * form.b as f64 / form.a as f64);
        let radius = (60.0 - decay.fract()).exp2();
        let mut q = BigComplex::new((radius * angle.cos()) as i64, (radius * angle.sin()) as i64, -60 - decay as i64);

        // An iteration squares the relative error and multiplies it by about a / 2, so it needs this many bits more
        // than half of its target. Each product carries 32 guard bits.
        let lost = i64::from(form.a.ilog2()) / 2 + 3;
        let precisions = std::iter::successors(Some(self.precision), |&bits| Some(bits / 2 + lost));
        let factor = self.growth.scaled(if form.b % 2 == 0 { -1 } else { 1 });
        for bits in
            precisions.take_while(|&bits| bits > STARTING_BITS.max(2 * lost)).collect::<Vec<_>>().into_iter().rev()
        {
            let bits = bits + 32;
            let error = q.power(form.a.unsigned_abs(), bits).times(&factor, bits).plus(&BigComplex::integer(1), bits);
            q = q.plus(&q.times(&error, bits / 2 + 32).divided(form.a, bits / 2 + 32), bits);
        }
        q
    }

    /// Returns j(τ). With P(q) the product of all 1 - q^n, x = q P(q^2)^24 and y = P(q)^24, the value is (256x + y)^3 /
    /// (x y^2).
    pub fn j(&self, form: QuadraticForm) -> BigComplex {
        let (q, bits) = (self.nome(form), self.precision);
        // By Jacobi's identity, P(q)^3 is the sum of (-1)^n (2n + 1) q^(n(n+1)/2). `at_q` accumulates P(q)^3, and
        // `at_square` accumulates P(q^2)^3.
        // `magnitude` is about log2 of the absolute value, so a small term is computed to fewer bits.
        let [mut at_q, mut at_square, mut power, mut term] = [(); 4].map(|()| BigComplex::integer(1));
        for n in 1.. {
            let needed = bits + term.magnitude().min(0) + 16;
            power = power.times(&q, needed);
            term = term.times(&power, needed);
            if term.magnitude() < -bits {
                break;
            }
            let coefficient = if n % 2 == 0 { 2 * n + 1 } else { -2 * n - 1 };
            at_q = at_q.plus(&term.scaled(coefficient), bits);
            if 2 * term.magnitude() > -bits {
                at_square = at_square.plus(&term.squared(bits + 2 * term.magnitude() + 16).scaled(coefficient), bits);
            }
        }
        let (x, y) = (q.times(&at_square.power(8, bits), bits), at_q.power(8, bits));
        let numerator = x.scaled(256).plus(&y, bits).power(3, bits);
        numerator.times(&x.times(&y.squared(bits), bits).reciprocal(bits), bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn j_matches_the_known_values_for_class_number_one() {
        for (abs_d, cube_root) in [(3, 0i64), (4, 12), (7, -15), (8, 20), (67, -5280), (163, -640_320)] {
            let form = QuadraticForm { a: 1, b: abs_d % 2, c: (abs_d + 1) / 4 };
            assert_eq!(Invariants::new(abs_d as u32, 128).j(form).as_integer(), Some(cube_root.pow(3).into()));
        }
    }

    /// The class polynomial of -23 is x^3 + 3491750 x^2 - 5151296875 x + 12771880859375.
    #[test]
    fn conjugates_combine_to_integers_at_any_precision() {
        for bits in [100, 1000, 5000] {
            let invariants = Invariants::new(23, bits);
            let [x, y, z] = [(1, 1, 6), (2, 1, 3), (2, -1, 3)].map(|(a, b, c)| invariants.j(QuadraticForm { a, b, c }));
            assert_eq!(x.plus(&y, bits).plus(&z, bits).as_integer(), Some((-3_491_750).into()));
            let error = x.times(&y, bits).times(&z, bits).plus(&BigComplex::integer(12_771_880_859_375), bits);
            assert!(error.magnitude() < 64 - bits);
        }
    }
}
