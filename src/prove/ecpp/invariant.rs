//! Klein's j at the root τ = (-b + √D) / 2a of a reduced form, to any precision.

use std::f64::consts::{LN_2, PI};

use super::class_group::Form;
use super::complex::Complex;

pub struct Invariants {
    size: f64,
    /// e^(π √-D).
    growth: Complex,
    precision: i64,
}

/// log2 of 1/|q|, where q = e^(2πiτ), for a form of discriminant -`size`.
pub fn decay_bits(size: f64, form: Form) -> f64 {
    PI * size.sqrt() / (form.a as f64 * LN_2)
}

impl Invariants {
    pub fn new(size: u32, precision: i64) -> Self {
        let fine = precision + 32;
        let growth = Complex::pi(fine).times(&Complex::square_root_of(size.into(), fine), fine).exp(fine);
        Self { size: size.into(), growth, precision }
    }

    /// q solves q^a = (-1)^b / growth. Newton's method refines it from machine precision.
    fn nome(&self, form: Form) -> Complex {
        const STARTING_BITS: i64 = 28;
        let (decay, angle) = (decay_bits(self.size, form), -PI * form.b as f64 / form.a as f64);
        let radius = (60.0 - decay.fract()).exp2();
        let mut q = Complex::new((radius * angle.cos()) as i64, (radius * angle.sin()) as i64, -60 - decay as i64);

        let lost = i64::from(form.a.ilog2()) / 2 + 3;
        let precisions = std::iter::successors(Some(self.precision), |&bits| Some(bits / 2 + lost));
        let factor = self.growth.scaled(if form.b % 2 == 0 { -1 } else { 1 });
        for bits in
            precisions.take_while(|&bits| bits > STARTING_BITS.max(2 * lost)).collect::<Vec<_>>().into_iter().rev()
        {
            let bits = bits + 32;
            let error = q.power(form.a.unsigned_abs(), bits).times(&factor, bits).plus(&Complex::integer(1), bits);
            q = q.plus(&q.times(&error, bits / 2 + 32).divided(form.a, bits / 2 + 32), bits);
        }
        q
    }

    /// With P(q) the product of all 1 - q^n, x = q P(q^2)^24 and y = P(q)^24, j = (256x + y)^3 / (x y^2).
    pub fn j(&self, form: Form) -> Complex {
        let (q, bits) = (self.nome(form), self.precision);
        // Jacobi: P(q)^3 is the sum of (-1)^n (2n + 1) q^(n(n+1)/2).
        let [mut at_q, mut at_square, mut power, mut term] = [(); 4].map(|()| Complex::integer(1));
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
    fn the_classical_values_come_out() {
        for (size, cube_root) in [(3, 0i64), (4, 12), (7, -15), (8, 20), (67, -5280), (163, -640_320)] {
            let form = Form { a: 1, b: size % 2, c: (size + 1) / 4 };
            assert_eq!(Invariants::new(size as u32, 128).j(form).as_integer(), Some(cube_root.pow(3).into()));
        }
    }

    /// The class polynomial of -23 is x^3 + 3491750 x^2 - 5151296875 x + 12771880859375.
    #[test]
    fn conjugates_combine_to_integers_at_any_precision() {
        for bits in [100, 1000, 5000] {
            let invariants = Invariants::new(23, bits);
            let [x, y, z] = [(1, 1, 6), (2, 1, 3), (2, -1, 3)].map(|(a, b, c)| invariants.j(Form { a, b, c }));
            assert_eq!(x.plus(&y, bits).plus(&z, bits).as_integer(), Some((-3_491_750).into()));
            let error = x.times(&y, bits).times(&z, bits).plus(&Complex::integer(12_771_880_859_375), bits);
            assert!(error.magnitude() < 64 - bits);
        }
    }
}
