//! Lists the negative fundamental discriminants that ECPP can use, with their class numbers.
//!
//! The list does not depend on N. It is computed in segments, as far as `selection` asks for it, and cached for the
//! life of the process.

use std::sync::{Arc, Mutex};

use crate::arith::sieve;
use crate::watch::{Context, Timed};
use crate::workers::Workers;

/// A fundamental discriminant D < 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Discriminant {
    /// The absolute value of D.
    pub abs_d: u32,
    /// The *signed primes* (prime discriminants) whose product is D, by increasing absolute value. Each is -4, 8, -8,
    /// or an odd prime with the sign that makes it 1 modulo 4.
    pub primes: Vec<i32>,
}

impl Discriminant {
    /// Returns the discriminant -`abs_d`, or `None` if it is not fundamental or does not fit in an `i32`.
    pub fn new(abs_d: u32) -> Option<Self> {
        Self::from_primes(abs_d, (3..).step_by(2))
    }

    /// Works like [`Self::new`], with trial divisors from `odd_primes`. They must be in increasing order, and include
    /// every odd prime up to the square root of `abs_d`.
    fn from_primes(abs_d: u32, odd_primes: impl Iterator<Item = u32>) -> Option<Self> {
        if !(abs_d % 4 == 3 || matches!(abs_d % 16, 4 | 8)) || i32::try_from(abs_d).is_err() {
            return None;
        }
        let signed = |p: u32| if p % 4 == 1 { p as i32 } else { -(p as i32) };
        let (mut rest, mut primes) = (abs_d >> abs_d.trailing_zeros(), Vec::new());
        for p in odd_primes {
            if p * p > rest {
                break;
            } else if rest.is_multiple_of(p * p) {
                return None;
            } else if rest.is_multiple_of(p) {
                rest /= p;
                primes.push(signed(p));
            }
        }
        primes.extend((rest > 1).then(|| signed(rest)));
        let even = -(abs_d as i32) / primes.iter().product::<i32>();
        primes.extend((even != 1).then_some(even));
        primes.sort_by_key(|p| p.abs());
        Some(Self { abs_d, primes })
    }

    /// Returns the number of genera of quadratic forms.
    pub fn genera(&self) -> u32 {
        1 << (self.primes.len() - 1)
    }
}

/// A discriminant that is worth trying, with the facts about its class group that determine its cost.
pub struct ListedDiscriminant {
    pub discriminant: Discriminant,
    /// The number of classes in a genus. If all the signed primes are squares modulo a prime N, then 4N = t^2 - D v^2
    /// has a solution with probability 1 / `degree`.
    pub degree: u32,
    /// The prime factors of `degree`. Building the curve takes one root of a polynomial of each of these degrees.
    pub degree_factors: Vec<u32>,
}

/// Returns the prime factors of n with repetition, in increasing order.
pub fn small_factors(mut n: u32) -> Vec<u32> {
    let mut factors = Vec::new();
    while let Some(p) = (2..=n).find(|&p| n.is_multiple_of(p)) {
        factors.push(p);
        n /= p;
    }
    factors
}

/// Returns the segments of the list that together hold every entry with |D| below `limit`, a power of two.
pub fn up_to(limit: u32, workers: Workers, context: Context) -> Timed<Vec<Arc<[ListedDiscriminant]>>> {
    /// The lengths of the first segment and of the longest. The lengths in between double.
    const LENGTHS: [u32; 2] = [1 << 9, 1 << 16];
    static SEGMENTS: Mutex<Vec<Arc<[ListedDiscriminant]>>> = Mutex::new(Vec::new());
    let cache = || SEGMENTS.lock().expect("no thread has panicked");
    let len = |start: u32| start.clamp(LENGTHS[0], LENGTHS[1]);
    let starts = Vec::from_iter(
        std::iter::successors(Some(0), |&start| Some(start + len(start))).take_while(|&start| start < limit),
    );
    let mut segments = cache().clone();
    if let Some(missing @ [_, ..]) = starts.get(segments.len()..) {
        segments.extend(workers.map(missing, |&start| context.check().map(|()| segment(start, len(start)).into()))?);
        cache().clone_from(&segments);
    }
    segments.truncate(starts.len());
    Ok(segments)
}

/// Returns the bound on the signed primes of the entries with |D| below `abs_d`. A larger prime would occur in too few
/// discriminants to repay the cost of its square root.
pub fn largest_prime(abs_d: u32) -> u32 {
    (16 * abs_d.isqrt()).max(abs_d.min(1 << 14))
}

/// Computes the entries with |D| in `start..start + len`.
fn segment(start: u32, len: u32) -> Vec<ListedDiscriminant> {
    /// Solving an equation of a higher prime degree costs more than any discriminant is worth.
    const MAX_DEGREE_FACTOR: u32 = 13;
    let odd_primes = sieve::primes_up_to((start + len).isqrt() + 1);
    let largest_prime = largest_prime(start + len);
    let entry = |(abs_d, classes): (u32, u32)| {
        let mut smooth_part = Some(classes).filter(|&classes| classes > 0)?;
        for p in 2..=MAX_DEGREE_FACTOR {
            while smooth_part.is_multiple_of(p) {
                smooth_part /= p;
            }
        }
        let discriminant =
            (smooth_part == 1).then(|| Discriminant::from_primes(abs_d, odd_primes[1..].iter().copied()))??;
        let degree = classes / discriminant.genera();
        let is_useful = discriminant.primes.iter().all(|p| p.unsigned_abs() <= largest_prime);
        is_useful.then(|| ListedDiscriminant { discriminant, degree, degree_factors: small_factors(degree) })
    };
    (start..).zip(count_forms(start.into(), len.into())).filter_map(entry).collect()
}

/// Returns, for each |D| in `start..start + len`, the number of reduced quadratic forms (a, b, c) with 4ac - b^2 = |D|.
/// For a fundamental discriminant, that is the class number.
fn count_forms(start: u64, len: u64) -> Vec<u32> {
    let mut counts = vec![0; len as usize];
    for a in 1..=((start + len) / 3).isqrt() {
        for b in 0..=a {
            // (a, -b, c) is reduced too, and another class, unless b = 0, b = a or c = a.
            let weight = if b == 0 || b == a { 1 } else { 2 };
            let least_c = (start + b * b).div_ceil(4 * a).max(a);
            let first = (4 * a * least_c - b * b - start) as usize;
            let mut index = first;
            while let Some(count) = counts.get_mut(index) {
                (*count, index) = (*count + weight, index + 4 * a as usize);
            }
            if let Some(count) = counts.get_mut(first).filter(|_| least_c == a) {
                *count -= weight - 1;
            }
        }
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn class_numbers_match_the_published_lists() {
        let segments = Context::untimed(|context| up_to(1 << 13, Workers::ALL, context));
        let with = |wanted: &dyn Fn(&ListedDiscriminant) -> bool| -> Vec<u32> {
            segments
                .iter()
                .flat_map(|segment| segment.iter())
                .filter(|entry| wanted(entry))
                .map(|entry| entry.discriminant.abs_d)
                .collect()
        };
        let of_class_number = |h| with(&|entry| entry.degree * entry.discriminant.genera() == h);
        assert_eq!(of_class_number(1), [3, 4, 7, 8, 11, 19, 43, 67, 163]);
        assert_eq!(
            of_class_number(2),
            [15, 20, 24, 35, 40, 51, 52, 88, 91, 115, 123, 148, 187, 232, 235, 267, 403, 427]
        );
        assert_eq!(of_class_number(4).len(), 54);
        // The 65 known fundamental discriminants with one class in each genus.
        assert_eq!(with(&|entry| entry.degree == 1).len(), 65);
    }

    #[test]
    fn only_fundamental_discriminants_are_accepted() {
        assert_eq!(Discriminant::new(5460).unwrap().primes, [-3, -4, 5, -7, 13]);
        assert_eq!(Discriminant::new(24).unwrap().primes, [-3, 8]);
        assert!([0, 1, 5, 12, 16, 27, 28, 36, 75, u32::MAX].iter().all(|&abs_d| Discriminant::new(abs_d).is_none()));
    }
}
