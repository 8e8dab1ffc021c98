//! Negative fundamental discriminants with their class numbers, listed as far as they are needed.

use std::sync::{Arc, Mutex};

use crate::arith::sieve;
use crate::watch::{Clock, Timed};
use crate::workers::Workers;

/// A fundamental discriminant D < 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Discriminant {
    /// -D.
    pub size: u32,
    /// Its signed primes, which multiply to D, by rising size: -4, 8, -8, or ±p = 1 modulo 4.
    pub primes: Vec<i32>,
}

impl Discriminant {
    /// `None` unless -`size` is a fundamental discriminant.
    pub fn new(size: u32) -> Option<Self> {
        Self::from_primes(size, (3..).step_by(2))
    }

    /// `odd_primes` must have all up to the square root of the size, in order.
    fn from_primes(size: u32, odd_primes: impl Iterator<Item = u32>) -> Option<Self> {
        if !(size % 4 == 3 || matches!(size % 16, 4 | 8)) || i32::try_from(size).is_err() {
            return None;
        }
        let signed = |p: u32| if p % 4 == 1 { p as i32 } else { -(p as i32) };
        let (mut rest, mut primes) = (size >> size.trailing_zeros(), Vec::new());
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
        let even = -(size as i32) / primes.iter().product::<i32>();
        primes.extend((even != 1).then_some(even));
        primes.sort_by_key(|p| p.abs());
        Some(Self { size, primes })
    }

    /// The number of genera of forms.
    pub fn genera(&self) -> u32 {
        1 << (self.primes.len() - 1)
    }
}

/// A discriminant that is worth a try.
pub struct Entry {
    pub discriminant: Discriminant,
    /// The classes in a genus. If all the signed primes are squares modulo a prime N, then
    /// 4N = t^2 - D v^2 can be solved with chance 1 in this.
    pub degree: u32,
    /// The prime factors of the degree, each of which is the degree of an equation to solve.
    pub degree_factors: Vec<u32>,
}

/// The prime factors of n with repetition, in rising order.
pub fn small_factors(mut n: u32) -> Vec<u32> {
    let mut factors = Vec::new();
    while let Some(p) = (2..=n).find(|&p| n.is_multiple_of(p)) {
        factors.push(p);
        n /= p;
    }
    factors
}

/// Stretches of the list that together hold every entry of a size below `limit`, a power of two.
pub fn up_to(limit: u32, workers: Workers, clock: Clock) -> Timed<Vec<Arc<[Entry]>>> {
    /// The lengths of the first stretch and of the longest. Those between double.
    const LENGTHS: [u32; 2] = [1 << 9, 1 << 16];
    static STRETCHES: Mutex<Vec<Arc<[Entry]>>> = Mutex::new(Vec::new());
    let kept = || STRETCHES.lock().expect("no thread has panicked");
    let len = |start: u32| start.clamp(LENGTHS[0], LENGTHS[1]);
    let starts = Vec::from_iter(
        std::iter::successors(Some(0), |&start| Some(start + len(start))).take_while(|&start| start < limit),
    );
    let mut stretches = kept().clone();
    if let Some(missing @ [_, ..]) = starts.get(stretches.len()..) {
        stretches.extend(workers.map(missing, |&start| clock.check().map(|()| stretch(start, len(start)).into()))?);
        kept().clone_from(&stretches);
    }
    stretches.truncate(starts.len());
    Ok(stretches)
}

/// In the entries below this size. A larger one would serve too few discriminants to repay its square root.
pub fn largest_prime(size: u32) -> u32 {
    (16 * size.isqrt()).max(size.min(1 << 14))
}

fn stretch(start: u32, len: u32) -> Vec<Entry> {
    /// An equation of a higher prime degree costs more than any discriminant is worth.
    const MAX_DEGREE_FACTOR: u32 = 13;
    let odd_primes = sieve::primes_up_to((start + len).isqrt() + 1);
    let largest_prime = largest_prime(start + len);
    let entry = |(size, classes): (u32, u32)| {
        let mut smooth_part = Some(classes).filter(|&classes| classes > 0)?;
        for p in 2..=MAX_DEGREE_FACTOR {
            while smooth_part.is_multiple_of(p) {
                smooth_part /= p;
            }
        }
        let discriminant =
            (smooth_part == 1).then(|| Discriminant::from_primes(size, odd_primes[1..].iter().copied()))??;
        let degree = classes / discriminant.genera();
        let is_useful = discriminant.primes.iter().all(|p| p.unsigned_abs() <= largest_prime);
        is_useful.then(|| Entry { discriminant, degree, degree_factors: small_factors(degree) })
    };
    (start..).zip(count_forms(start.into(), len.into())).filter_map(entry).collect()
}

/// For each size from `start`, the reduced forms (a, b, c) with 4ac - b^2 equal to it. For a
/// fundamental discriminant that is the class number.
fn count_forms(start: u64, len: u64) -> Vec<u32> {
    let mut counts = vec![0; len as usize];
    for a in 1..=((start + len) / 3).isqrt() {
        for b in 0..=a {
            // (a, -b, c) is reduced too, and another class, unless b = 0, b = a or c = a.
            let weight = if b == 0 || b == a { 1 } else { 2 };
            let least_c = (start + b * b).div_ceil(4 * a).max(a);
            let first = (4 * a * least_c - b * b - start) as usize;
            let mut place = first;
            while let Some(count) = counts.get_mut(place) {
                (*count, place) = (*count + weight, place + 4 * a as usize);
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
        let stretches = Clock::untimed(|clock| up_to(1 << 13, Workers::ALL, clock));
        let with = |wanted: &dyn Fn(&Entry) -> bool| -> Vec<u32> {
            stretches
                .iter()
                .flat_map(|stretch| stretch.iter())
                .filter(|entry| wanted(entry))
                .map(|entry| entry.discriminant.size)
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
    fn only_fundamental_discriminants_are_made() {
        assert_eq!(Discriminant::new(5460).unwrap().primes, [-3, -4, 5, -7, 13]);
        assert_eq!(Discriminant::new(24).unwrap().primes, [-3, 8]);
        assert!([0, 1, 5, 12, 16, 27, 28, 36, 75, u32::MAX].iter().all(|&size| Discriminant::new(size).is_none()));
    }
}
