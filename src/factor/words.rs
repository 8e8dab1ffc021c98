//! Factoring words by the thousand: trial division, then Pollard's rho and elliptic curves on several at once.

use std::array::from_fn;
use std::sync::LazyLock;

use num_integer::Integer;

use super::ecm::Curves;
use crate::arith::divisors::Divisor;
use crate::arith::sieve;
use crate::method::primes_among;
use crate::modular::{Natural, Ring, ring_of_words};
use crate::tuning::{self, WORD_LANES, WORD_TRIAL_BOUND, word_rho_stride};
use crate::watch::Clock;

/// Gives `take` the index of each number, in order, and its prime factors, rising and with repeats.
/// 0 and 1 have none. This is many times faster than [`factor`](crate::factor()) on each.
///
/// ```
/// let mut found = Vec::new();
/// primecheck::factor_words(&[12, u64::MAX - 58], |_, primes| found.push(primes.to_vec()));
/// assert_eq!(found, [vec![2, 2, 3], vec![u64::MAX - 58]]);
/// ```
pub fn factor_words(numbers: &[u64], mut take: impl FnMut(usize, &[u64])) {
    let (mut small, mut ends, mut open) = (Vec::new(), Vec::with_capacity(numbers.len()), Vec::new());
    for (index, &n) in numbers.iter().enumerate() {
        open.extend(divide_by_trial(n, &mut small).map(|rest| (index, rest)));
        ends.push(small.len());
    }
    let (mut large, mut primes, mut start) = (large_primes(open).into_iter().peekable(), Vec::new(), 0);
    for (index, end) in ends.into_iter().enumerate() {
        primes.clear();
        primes.extend(&small[std::mem::replace(&mut start, end)..end]);
        primes.extend(std::iter::from_fn(|| large.next_if(|&(owner, _)| owner == index)).map(|(_, prime)| prime));
        take(index, &primes);
    }
}

/// Lists the factors that trial division shows, and gives what is left if that may be composite.
#[inline]
fn divide_by_trial(n: u64, primes: &mut Vec<u64>) -> Option<u64> {
    static DIVISORS: LazyLock<Vec<Divisor>> =
        LazyLock::new(|| sieve::primes_up_to(WORD_TRIAL_BOUND)[1..].iter().map(|&p| Divisor::new(p.into())).collect());
    let twos = if n == 0 { return None } else { n.trailing_zeros() };
    primes.extend(std::iter::repeat_n(2, twos as usize));
    let mut rest = n >> twos;
    for block in DIVISORS.as_chunks::<8>().0 {
        if block[0].value.pow(2) > rest {
            primes.extend((rest > 1).then_some(rest));
            return None;
        }
        for prime in block {
            while prime.divides(rest) {
                rest = prime.exact_quotient(rest);
                primes.push(prime.value);
            }
        }
    }
    (rest > 1).then_some(rest)
}

/// A factor of the number at some index.
type Part = (usize, u64);

/// Splits odd parts until all are prime, and sorts them.
fn large_primes(mut open: Vec<Part>) -> Vec<Part> {
    let mut primes = Vec::new();
    while !open.is_empty() {
        let values = Vec::from_iter(open.iter().map(|&(_, value)| value));
        for place in primes_among(values) {
            primes.push(std::mem::take(&mut open[place]));
        }
        open.retain(|&(_, value)| value != 0);
        open.sort_unstable_by_key(|&(_, value)| value);
        let mut halves = Vec::new();
        let hard = split_by_rho(&open, tuning::WORD_RHO_STRIDES, &mut halves);
        split_by_rho(&split_by_curves(&hard, &mut halves), u64::MAX, &mut halves);
        open = halves;
    }
    primes.sort_unstable();
    primes
}

/// The walk x -> x^2 - `constant` modulo a part, with Brent's search for its cycle.
#[derive(Clone, Copy)]
struct Walk {
    part: Part,
    constant: u64,
    tortoise: u64,
    hare: u64,
    strides: u64,
}

impl Walk {
    fn new(part: Part, constant: u64) -> Self {
        Self { part, constant, tortoise: 0, hare: 0, strides: 0 }
    }
}

/// Adds two factors of each composite to `halves`, and gives back those that the curves leave: their
/// factors are so alike that all are found at once.
fn split_by_curves(composites: &[Part], halves: &mut Vec<Part>) -> Vec<Part> {
    static CURVES: LazyLock<Curves> = LazyLock::new(|| Curves::new(tuning::WORD_CURVE_BOUND));
    let mut open = composites.to_vec();
    for sigma in (6..).take(tuning::WORD_CURVES) {
        if open.is_empty() {
            break;
        }
        let numbers = Vec::from_iter(open.iter().map(|&(_, n)| n.into()));
        let mut divisors = Clock::untimed(|clock| CURVES.one_each(&numbers, sigma, clock)).into_iter();
        open.retain(|&(owner, n)| {
            let divisor = divisors.next().flatten().map(|divisor| divisor.limb(0));
            divisor.map(|divisor| halves.extend([(owner, divisor), (owner, n / divisor)])).is_none()
        });
    }
    open
}

/// The same by walks of so many strides. A lane that ends takes the next composite.
fn split_by_rho(composites: &[Part], strides: u64, halves: &mut Vec<Part>) -> Vec<Part> {
    let mut waiting = composites.iter().map(|&part| Walk::new(part, 3));
    let (mut walks, mut left, mut products) = (Vec::new(), Vec::new(), Vec::new());
    loop {
        walks.extend(waiting.by_ref().take(WORD_LANES - walks.len()));
        let Some(latest) = walks.last() else { return left };
        products.resize(word_rho_stride(latest.part.1), [0; WORD_LANES]);
        stride(&mut walks, &mut products);
        let mut lanes = 0..;
        walks.retain_mut(|walk| {
            let (lane, (owner, n)) = (lanes.next().unwrap_or_default(), walk.part);
            let common = |products: &[u64; WORD_LANES]| products[lane].gcd(&n);
            let mut divisor = common(&products[products.len() - 1]);
            if divisor == n {
                divisor = common(&products[products.partition_point(|products| common(products) == 1)]);
            }
            if divisor == n {
                // It closed modulo every factor at once. Another constant gives another walk.
                *walk = Walk::new(walk.part, walk.constant + 1);
            } else if divisor > 1 {
                halves.extend([(owner, divisor), (owner, n / divisor)]);
                return false;
            } else if walk.strides == strides {
                left.push(walk.part);
                return false;
            }
            true
        });
    }
}

/// Takes a step of every walk for each entry of `products`, which gets the running products of the
/// distances from hare to tortoise.
fn stride(walks: &mut [Walk], products: &mut [[u64; WORD_LANES]]) {
    let lanes: [Walk; WORD_LANES] = from_fn(|lane| walks[lane.min(walks.len() - 1)]);
    let moduli: [&[u64]; WORD_LANES] = from_fn(|lane| std::slice::from_ref(&lanes[lane].part.1));
    let ring = ring_of_words(&moduli);
    let (constant, tortoise) = (ring.subtrahend(&lanes.map(|walk| walk.constant)), lanes.map(|walk| walk.tortoise));
    let hare = ring.accelerated(
        #[inline(always)]
        || {
            let (mut hare, mut product) = (lanes.map(|walk| walk.hare), ring.one());
            for entry in products {
                hare = ring.square_sub(&hare, &constant);
                product = ring.mul(&product, &ring.sub(&hare, &tortoise));
                *entry = product;
            }
            hare
        },
    );
    for (walk, hare) in walks.iter_mut().zip(hare) {
        (walk.hare, walk.strides) = (hare, walk.strides + 1);
        if walk.strides.is_power_of_two() {
            walk.tortoise = hare;
        }
    }
}
