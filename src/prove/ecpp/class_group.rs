//! The class group of a negative fundamental discriminant D, represented by reduced binary quadratic forms.
//!
//! [`super::tower`] finds a root of the class polynomial by solving equations of small prime degree. For that it needs
//! the classes grouped by genus, and ordered within each genus along a chain of subgroups.

use std::collections::HashSet;

use num_integer::Integer;

use super::discriminants::{Discriminant, small_factors};
use crate::arith::jacobi;

/// The reduced quadratic form a x^2 + b x y + c y^2: |b| <= a <= c, and b >= 0 if |b| = a or a = c.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct QuadraticForm {
    pub a: i64,
    pub b: i64,
    pub c: i64,
}

impl QuadraticForm {
    /// Returns the reduced form that is equivalent to the form (a, b, c) of discriminant -`abs_d`.
    fn reduced(mut a: i64, mut b: i64, abs_d: i64) -> Self {
        loop {
            b = a - (a - b).rem_euclid(2 * a);
            let c = (b * b + abs_d) / (4 * a);
            if a < c || (a == c && b >= 0) {
                return Self { a, b, c };
            }
            (a, b) = (c, -b);
        }
    }

    /// Returns the product of two classes, by Dirichlet's composition. With e = gcd(a, a', (b + b')/2) = u a + v a' + w
    /// (b + b')/2, the product is (a a' / e^2, (u a b' + v a' b + w (b b' + D)/2) / e).
    fn times(self, other: Self) -> Self {
        let [a1, b1, a2, b2] = [self.a, self.b, other.a, other.b].map(i128::from);
        let abs_d = 4 * self.a * self.c - self.b * self.b;
        let pair = a1.extended_gcd(&a2);
        let triple = pair.gcd.extended_gcd(&((b1 + b2) / 2));
        let (e, u, v, w) = (triple.gcd, triple.x * pair.x, triple.x * pair.y, triple.y);
        let a = a1 * a2 / (e * e);
        let b = (u * a1 * b2 + v * a2 * b1 + w * ((b1 * b2 - i128::from(abs_d)) / 2)) / e;
        Self::reduced(a as i64, b.rem_euclid(2 * a) as i64, abs_d)
    }

    /// Returns the genus characters of the form as a bit mask. Bit i is set if the character of the signed prime (prime
    /// discriminant) `primes[i]` is -1 on the numbers that the form represents.
    fn characters(self, primes: &[i32]) -> u32 {
        let character = |prime: i32| {
            // The form represents a and c, and one of them is coprime to the prime because the form is primitive.
            let m = if self.a.gcd(&prime.into()) == 1 { self.a } else { self.c }.unsigned_abs();
            if prime % 2 == 0 {
                jacobi::of_small(prime.into(), &m)
            } else {
                jacobi::of_words(m, prime.unsigned_abs().into())
            }
        };
        primes.iter().rev().fold(0, |bits, &prime| 2 * bits + u32::from(character(prime) == -1))
    }
}

/// The classes that share their genus characters: a coset of the principal genus.
pub struct Genus {
    /// The mask from [`QuadraticForm::characters`].
    pub characters: u32,
    pub classes: Vec<QuadraticForm>,
}

/// The class group, with a chain of subgroups from the trivial group up to the principal genus.
pub struct ClassGroup {
    /// The genera. In each, the classes are ordered so that every coset of every subgroup in the chain is contiguous.
    pub genera: Vec<Genus>,
    /// For the chain G_0 ⊃ G_1 ⊃ ... ⊃ 1, where G_0 is the principal genus, entry i is the group index [G_i : G_(i+1)].
    /// The entries are primes, from the least to the greatest.
    pub indices: Vec<usize>,
}

impl ClassGroup {
    /// Enumerates the class group of the discriminant, and chooses the chain of subgroups.
    pub fn of(discriminant: &Discriminant) -> Self {
        let forms = reduced_forms(discriminant.abs_d.into());
        let characters: Vec<u32> = forms.iter().map(|form| form.characters(&discriminant.primes)).collect();
        let principal: Vec<QuadraticForm> =
            forms.iter().zip(&characters).filter(|(_, bits)| **bits == 0).map(|(form, _)| *form).collect();

        // The largest index goes at the bottom of the chain, where it makes the fewest cosets.
        let indices: Vec<usize> = small_factors(principal.len() as u32).into_iter().map(|p| p as usize).collect();
        let mut subgroup = vec![forms[0]];
        for &index in indices.iter().rev() {
            let members: HashSet<QuadraticForm> = subgroup.iter().copied().collect();
            let extends = |&&g: &&QuadraticForm| {
                !members.contains(&g) && members.contains(&(1..index).fold(g, |power, _| power.times(g)))
            };
            // By Cauchy's theorem, the quotient of the principal genus by the subgroup has an element of order `index`.
            let generator = *principal.iter().find(extends).expect("the quotient has an element of this order");
            // Each coset is the one before it times the generator, so this reads members that it has just pushed.
            for member in 0..subgroup.len() * (index - 1) {
                subgroup.push(subgroup[member].times(generator));
            }
        }

        let mut genera: Vec<Genus> = Vec::new();
        for (form, characters) in forms.into_iter().zip(characters) {
            if genera.iter().all(|genus| genus.characters != characters) {
                genera.push(Genus { characters, classes: subgroup.iter().map(|class| class.times(form)).collect() });
            }
        }
        Self { genera, indices }
    }
}

/// Returns all the reduced forms of discriminant -`abs_d`, with the identity first.
fn reduced_forms(abs_d: i64) -> Vec<QuadraticForm> {
    let mut forms = Vec::new();
    for a in 1..=(abs_d / 3).isqrt() {
        for b in (abs_d % 2..=a).step_by(2).filter(|b| (b * b + abs_d) % (4 * a) == 0) {
            let c = (b * b + abs_d) / (4 * a);
            forms.extend((c >= a).then_some(QuadraticForm { a, b, c }));
            forms.extend((c > a && 0 < b && b < a).then_some(QuadraticForm { a, b: -b, c }));
        }
    }
    forms
}
