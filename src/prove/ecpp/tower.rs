//! Finds a root modulo N of the class polynomial of D, which `curves` uses as the j-invariant of a curve. It solves
//! one equation of small prime degree for each field in a tower (Hanrot and Morain, 2001), and never forms the class
//! polynomial itself.
//!
//! The base of the tower is the genus field, whose elements are mapped to residues modulo N by the square roots of
//! D's signed primes. Each further field corresponds to a subgroup in the chain that `class_group` chooses.
//!
//! For a coset C of a subgroup, let y_C be the sum of j over C. The y of the cosets of the next
//! subgroup down that lie in C are the roots of a polynomial U_C, of prime degree. Over each genus,
//!
//! ```text
//! W(X, Y) = the sum over C of U_C(Y) × the product over C' ≠ C of (X - y_C')
//! ```
//!
//! has its coefficients in the genus field, and W(y_C, Y) is a multiple of U_C(Y). So each y leads
//! to one of the level below, down to a single j.

use std::collections::HashMap;

use num_bigint::{BigInt, BigUint};

use super::class_group::{ClassGroup, QuadraticForm};
use super::complex::BigComplex;
use super::invariant::{Invariants, decay_bits};
use super::link::ComplexMultiplication;
use super::polynomial;
use crate::arith::roots::SquareRoots;
use crate::arith::{residue, signed};
use crate::watch::{Context, Timed};

/// Returns the j-invariant modulo n of a curve with the given complex multiplication. Returns `None` if n turns out to
/// be composite, or if two of the sums y_C are equal modulo n.
pub fn j_invariant(multiplication: &ComplexMultiplication, n: &BigUint, context: Context) -> Timed<Option<BigUint>> {
    let group = ClassGroup::of(&multiplication.discriminant);
    let indices = if group.indices.is_empty() { &[1][..] } else { &group.indices };
    let abs_d = multiplication.discriminant.abs_d;
    // Choose the precision: |j| < 1/|q| + 2100, and no coefficient is much above the product of these bounds over a
    // genus.
    let height = |classes: &[QuadraticForm]| {
        classes.iter().map(|&form| decay_bits(abs_d.into(), form).max(11.1) + 1.0).sum::<f64>()
    };
    let precision = group.genera.iter().map(|genus| height(&genus.classes)).fold(0.0, f64::max) as i64 + 64;

    let invariants = Invariants::new(abs_d, precision);
    let mut known: HashMap<QuadraticForm, BigComplex> = HashMap::new();
    let mut conjugates = Vec::new();
    for genus in &group.genera {
        let mut values = Vec::new();
        for &form in &genus.classes {
            context.check()?;
            // The forms (a, b, c) and (a, -b, c) have complex conjugate values of j, so only one of them is evaluated.
            let j = known
                .remove(&QuadraticForm { b: -form.b, ..form })
                .map_or_else(|| invariants.j(form), |j| j.conjugate());
            known.insert(form, j.clone());
            values.push(j);
        }
        conjugates.push((genus.characters, coefficients(&values, indices, precision, context)?));
    }

    let Some(coefficients) = reduce_modulo_n(&conjugates, multiplication, n, precision) else { return Ok(None) };
    let (mut coefficients, mut y, mut cosets) = (&coefficients[..], BigUint::ZERO, 1);
    let mut roots = SquareRoots::new(n);
    // At each level, substitute the current y for X in W, and take a root in Y as the y of the next level.
    for &index in indices {
        let level;
        (level, coefficients) = coefficients.split_at((index + 1) * cosets);
        let at_y = |in_x: &[BigUint]| in_x.iter().rfold(BigUint::ZERO, |sum, c| (sum * &y + c) % n);
        let Some(root) = polynomial::root(level.chunks(cosets).map(at_y).collect(), n, &mut roots, context)? else {
            return Ok(None);
        };
        (y, cosets) = (root, cosets * index);
    }
    Ok(Some(y))
}

/// Returns the coefficients of the polynomials W for one genus, given the j of each of its classes. They are ordered by
/// level from the top, then by power of Y, then by power of X.
fn coefficients(values: &[BigComplex], indices: &[usize], bits: i64, context: Context) -> Timed<Vec<BigComplex>> {
    let negated_sum =
        |values: &[BigComplex]| values.iter().fold(BigComplex::default(), |sum, j| sum.plus(j, bits)).scaled(-1);
    // Multiplies a polynomial by (its variable + `constant`).
    let extend = |polynomial: &mut Vec<BigComplex>, constant: &BigComplex| {
        polynomial.insert(0, BigComplex::default());
        for power in 0..polynomial.len() - 1 {
            polynomial[power] = polynomial[power].plus(&polynomial[power + 1].times(constant, bits), bits);
        }
    };
    let (mut all, mut coset_len) = (Vec::new(), values.len());
    for &index in indices {
        let (mut w, mut others) = (vec![Vec::new(); index + 1], vec![BigComplex::integer(1)]);
        for coset in values.chunks(coset_len) {
            context.check()?;
            let (minus_y, mut u) = (negated_sum(coset), vec![BigComplex::integer(1)]);
            coset.chunks(coset_len / index).for_each(|part| extend(&mut u, &negated_sum(part)));
            for (in_x, u) in w.iter_mut().zip(&u) {
                extend(in_x, &minus_y);
                in_x.iter_mut().zip(&others).for_each(|(c, other)| *c = c.plus(&other.times(u, bits), bits));
            }
            extend(&mut others, &minus_y);
        }
        all.extend(w.into_iter().flatten());
        coset_len /= index;
    }
    Ok(all)
}

/// Returns the coefficients of the polynomials W modulo n, all multiplied by the same power of 2. `conjugates` holds
/// the characters of each genus and its complex coefficients. Returns `None` if a value that should be an integer is
/// not close to one.
///
/// The coefficients are real, so the square roots of the positive products d of signed primes are a basis for them. The
/// sum of a coefficient's conjugates, weighted by the character of d, is an integer times √d / 2.
fn reduce_modulo_n(
    conjugates: &[(u32, Vec<BigComplex>)],
    ComplexMultiplication { discriminant, roots }: &ComplexMultiplication,
    n: &BigUint,
    bits: i64,
) -> Option<Vec<BigUint>> {
    let mut sums = vec![BigInt::ZERO; conjugates[0].1.len()];
    for subset in 0..1u32 << roots.len() {
        let members = || (0..roots.len()).filter(move |i| subset >> i & 1 == 1);
        let negatives = members().filter(|&i| discriminant.primes[i] < 0).count();
        if negatives % 2 == 1 {
            continue;
        }
        // Each pair of imaginary roots multiplies to a negative number.
        let root = signed(&members().fold(BigUint::ONE, |root, i| root * &roots[i] % n))
            * if negatives % 4 == 0 { 1 } else { -1 };
        let d = members().map(|i| i64::from(discriminant.primes[i])).product::<i64>();
        let scale = BigComplex::square_root_of(d.unsigned_abs(), bits).scaled(2).divided(d, bits);
        for (coefficient, sum) in sums.iter_mut().enumerate() {
            let weighted = conjugates.iter().fold(BigComplex::default(), |total, (characters, values)| {
                total.plus(
                    &values[coefficient].scaled(if (characters & subset).count_ones() % 2 == 0 { 1 } else { -1 }),
                    bits,
                )
            });
            *sum += weighted.times(&scale, bits).as_integer()? * &root;
        }
    }
    Some(sums.iter().map(|sum| residue(sum, n)).collect())
}

#[cfg(test)]
mod tests {
    use super::super::discriminants::Discriminant;
    use super::*;
    use crate::arith::jacobi;
    use crate::method::is_prime;

    /// If 4p = t^2 - D v^2, a curve with the computed j must have p + 1 ± t points. This test counts them.
    #[test]
    fn the_curves_have_the_orders_that_the_discriminants_promise() {
        let (mut tried, mut collided) = (0, 0);
        for discriminant in
            (5..900).chain([3299, 4027, 5460, 9240, 11_651, 30_031, 60_060]).filter_map(Discriminant::new)
        {
            let abs_d = u64::from(discriminant.abs_d);
            let (t, p) = (200..).map(|t| (t, t * t + abs_d)).find(|&(_, p)| is_prime(p)).unwrap();
            let root_of = |&prime: &i32| (1..p).find(|x| (x * x % p) as i64 == i64::from(prime).rem_euclid(p as i64));
            let roots = discriminant.primes.iter().map(|prime| root_of(prime).unwrap().into()).collect();
            let j = Context::untimed(|context| {
                j_invariant(&ComplexMultiplication { discriminant, roots }, &p.into(), context)
            });
            tried += 1;
            let Some(j) = j.map(|j| u64::try_from(j).unwrap()) else {
                collided += 1;
                continue;
            };
            let rest = (p + 1728 - j) % p;
            let (a, b) = (3 * j * rest % p, 2 * j * rest % p * rest % p);
            let trace: i64 = (0..p).map(|x| i64::from(jacobi::of_words((x * x % p + a) * x + b, p))).sum();
            assert_eq!(trace.unsigned_abs(), 2 * t, "D = -{abs_d}, p = {p}");
        }
        assert!(tried > 250 && collided < 5, "{collided} of {tried}");
    }
}
