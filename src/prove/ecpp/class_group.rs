//! The class group of a discriminant, as reduced binary quadratic forms in the order of a tower.

use std::collections::HashSet;

use num_integer::Integer;

use super::discriminants::{Discriminant, small_factors};
use crate::arith::jacobi;

/// a x^2 + b x y + c y^2, with |b| <= a <= c, and b >= 0 if either is equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Form {
    pub a: i64,
    pub b: i64,
    pub c: i64,
}

impl Form {
    /// The reduced form in the class of (a, b, _), whose discriminant is -`size`.
    fn reduced(mut a: i64, mut b: i64, size: i64) -> Self {
        loop {
            b = a - (a - b).rem_euclid(2 * a);
            let c = (b * b + size) / (4 * a);
            if a < c || (a == c && b >= 0) {
                return Self { a, b, c };
            }
            (a, b) = (c, -b);
        }
    }

    /// Dirichlet's composition. With e = gcd(a, a', (b + b')/2) = u a + v a' + w (b + b')/2, the
    /// product is (a a' / e^2, (u a b' + v a' b + w (b b' + D)/2) / e).
    fn times(self, other: Self) -> Self {
        let [a1, b1, a2, b2] = [self.a, self.b, other.a, other.b].map(i128::from);
        let size = 4 * self.a * self.c - self.b * self.b;
        let pair = a1.extended_gcd(&a2);
        let triple = pair.gcd.extended_gcd(&((b1 + b2) / 2));
        let (e, u, v, w) = (triple.gcd, triple.x * pair.x, triple.x * pair.y, triple.y);
        let a = a1 * a2 / (e * e);
        let b = (u * a1 * b2 + v * a2 * b1 + w * ((b1 * b2 - i128::from(size)) / 2)) / e;
        Self::reduced(a as i64, b.rem_euclid(2 * a) as i64, size)
    }

    /// Bit i is set if the numbers that the form represents are non-residues of signed prime i.
    fn characters(self, primes: &[i32]) -> u32 {
        let character = |prime: i32| {
            // One of a and c is prime to it, since the form is primitive.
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

pub struct Genus {
    pub characters: u32,
    pub classes: Vec<Form>,
}

/// A chain of subgroups runs from the trivial one up to the principal genus. Each genus is ordered
/// so that the cosets of each of those subgroups are runs of it.
pub struct ClassGroup {
    pub genera: Vec<Genus>,
    /// The index of each subgroup in the next, from the top down. All are prime.
    pub indices: Vec<usize>,
}

impl ClassGroup {
    pub fn of(discriminant: &Discriminant) -> Self {
        let forms = reduced_forms(discriminant.size.into());
        let characters: Vec<u32> = forms.iter().map(|form| form.characters(&discriminant.primes)).collect();
        let principal: Vec<Form> =
            forms.iter().zip(&characters).filter(|(_, bits)| **bits == 0).map(|(form, _)| *form).collect();

        // The largest index goes at the bottom, where it makes the fewest cosets.
        let indices: Vec<usize> = small_factors(principal.len() as u32).into_iter().map(|p| p as usize).collect();
        let mut subgroup = vec![forms[0]];
        for &index in indices.iter().rev() {
            let members: HashSet<Form> = subgroup.iter().copied().collect();
            let extends =
                |&&g: &&Form| !members.contains(&g) && members.contains(&(1..index).fold(g, |power, _| power.times(g)));
            let generator = *principal.iter().find(extends).expect("Cauchy's theorem gives an element of this order");
            for place in 0..subgroup.len() * (index - 1) {
                subgroup.push(subgroup[place].times(generator));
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

/// All the reduced forms of discriminant -`size`, the identity first.
fn reduced_forms(size: i64) -> Vec<Form> {
    let mut forms = Vec::new();
    for a in 1..=(size / 3).isqrt() {
        for b in (size % 2..=a).step_by(2).filter(|b| (b * b + size) % (4 * a) == 0) {
            let c = (b * b + size) / (4 * a);
            forms.extend((c >= a).then_some(Form { a, b, c }));
            forms.extend((c > a && 0 < b && b < a).then_some(Form { a, b: -b, c }));
        }
    }
    forms
}
