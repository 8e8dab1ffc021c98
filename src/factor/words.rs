//! Factors batches of 64-bit numbers.
//!
//! Trial division comes first. The cofactors of the whole batch then go through rounds of a primality test, a short
//! run of Pollard's rho, elliptic curves, and rho without a limit. Each method works on several numbers at once,
//! one in each lane, so that independent multiplications overlap. `rho.rs` has the rho for a single number of any
//! size.

use std::array::from_fn;
use std::sync::LazyLock;

use num_integer::Integer;

use super::ecm::EcmJob;
use crate::arith::divisors::TrialDivisor;
use crate::arith::sieve;
use crate::method::prime_indexes;
use crate::modular::{Natural, Ring, ring_of_words};
use crate::tuning::{self, WORD_LANES, WORD_TRIAL_BOUND, word_rho_stride};
use crate::watch::Context;

/// Factors each of `numbers`, and calls `on_factors` with its index and its prime factors. The calls are in order
/// of index, and the factors are in ascending order, with repeats. 0 and 1 have no factors.
///
/// This is many times faster than calling [`factor`](crate::factor()) on each number.
///
/// ```
/// let mut found = Vec::new();
/// primecheck::factor_words(&[12, u64::MAX - 58], |_, primes| found.push(primes.to_vec()));
/// assert_eq!(found, [vec![2, 2, 3], vec![u64::MAX - 58]]);
/// ```
pub fn factor_words(numbers: &[u64], mut on_factors: impl FnMut(usize, &[u64])) {
    // The small factors of all numbers share one list, in which those of number i end at `ends[i]`.
    let (mut small_factors, mut ends, mut pending) = (Vec::new(), Vec::with_capacity(numbers.len()), Vec::new());
    for (index, &n) in numbers.iter().enumerate() {
        pending.extend(divide_by_trial(n, &mut small_factors).map(|rest| (index, rest)));
        ends.push(small_factors.len());
    }
    let (mut large_factors, mut primes, mut start) = (split_into_primes(pending).into_iter().peekable(), Vec::new(), 0);
    for (index, end) in ends.into_iter().enumerate() {
        primes.clear();
        primes.extend(&small_factors[std::mem::replace(&mut start, end)..end]);
        primes
            .extend(std::iter::from_fn(|| large_factors.next_if(|&(owner, _)| owner == index)).map(|(_, prime)| prime));
        on_factors(index, &primes);
    }
}

/// Appends to `primes` the prime factors of n that trial division finds. Returns the cofactor if it may be
/// composite.
#[inline]
fn divide_by_trial(n: u64, primes: &mut Vec<u64>) -> Option<u64> {
    static DIVISORS: LazyLock<Vec<TrialDivisor>> = LazyLock::new(|| {
        sieve::primes_up_to(WORD_TRIAL_BOUND)[1..].iter().map(|&p| TrialDivisor::new(p.into())).collect()
    });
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

/// The index of a number in the batch, and a factor of that number.
type Part = (usize, u64);

/// Splits odd parts above 1 until all are prime. Returns the primes, sorted by index and then by value.
fn split_into_primes(mut pending: Vec<Part>) -> Vec<Part> {
    let mut primes = Vec::new();
    while !pending.is_empty() {
        let values = Vec::from_iter(pending.iter().map(|&(_, value)| value));
        // Taking a prime leaves the value 0 behind, which marks the entry for removal.
        for index in prime_indexes(values) {
            primes.push(std::mem::take(&mut pending[index]));
        }
        pending.retain(|&(_, value)| value != 0);
        // Parts that run side by side share one stride length, so they should be of similar size.
        pending.sort_unstable_by_key(|&(_, value)| value);
        let mut factors = Vec::new();
        let unsplit = split_by_rho(&pending, tuning::WORD_RHO_STRIDES, &mut factors);
        split_by_rho(&split_by_curves(&unsplit, &mut factors), u64::MAX, &mut factors);
        pending = factors;
    }
    primes.sort_unstable();
    primes
}

/// The state of Pollard's rho on one part: the walk x -> x^2 - `constant`, with Brent's cycle detection.
#[derive(Clone, Copy)]
struct RhoLane {
    part: Part,
    constant: u64,
    /// An earlier value of the walk, which is reset to `hare` whenever `strides` reaches a power of two.
    tortoise: u64,
    /// The current value of the walk.
    hare: u64,
    /// The number of strides taken. A stride is the run of steps between two gcds.
    strides: u64,
}

impl RhoLane {
    fn new(part: Part, constant: u64) -> Self {
        Self { part, constant, tortoise: 0, hare: 0, strides: 0 }
    }
}

/// Tries to split each composite with elliptic curves, and appends the two factors of each success to `factors`.
///
/// Returns the composites that no curve split, because their prime factors are so alike that all are found at once.
fn split_by_curves(composites: &[Part], factors: &mut Vec<Part>) -> Vec<Part> {
    static CURVES: LazyLock<EcmJob> = LazyLock::new(|| EcmJob::new(tuning::WORD_CURVE_BOUND));
    let mut pending = composites.to_vec();
    for sigma in (6..).take(tuning::WORD_CURVES) {
        if pending.is_empty() {
            break;
        }
        let numbers = Vec::from_iter(pending.iter().map(|&(_, n)| n.into()));
        let mut divisors = Context::untimed(|context| CURVES.try_curve_on_each(&numbers, sigma, context)).into_iter();
        pending.retain(|&(owner, n)| {
            let divisor = divisors.next().flatten().map(|divisor| divisor.limb(0));
            divisor.map(|divisor| factors.extend([(owner, divisor), (owner, n / divisor)])).is_none()
        });
    }
    pending
}

/// Tries to split each composite with at most `max_strides` strides of rho, and appends the two factors of each
/// success to `factors`. Returns the composites that were not split. A lane that finishes takes the next composite.
fn split_by_rho(composites: &[Part], max_strides: u64, factors: &mut Vec<Part>) -> Vec<Part> {
    let mut waiting = composites.iter().map(|&part| RhoLane::new(part, 3));
    let (mut walks, mut unsplit, mut products) = (Vec::new(), Vec::new(), Vec::new());
    loop {
        walks.extend(waiting.by_ref().take(WORD_LANES - walks.len()));
        let Some(latest) = walks.last() else { return unsplit };
        products.resize(word_rho_stride(latest.part.1), [0; WORD_LANES]);
        advance_one_stride(&mut walks, &mut products);
        let mut lanes = 0..;
        walks.retain_mut(|walk| {
            let (lane, (owner, n)) = (lanes.next().unwrap_or_default(), walk.part);
            let gcd_with_n = |products: &[u64; WORD_LANES]| products[lane].gcd(&n);
            let mut divisor = gcd_with_n(&products[products.len() - 1]);
            if divisor == n {
                // Every prime factor appeared within this stride. Find the first step at which any did.
                divisor = gcd_with_n(&products[products.partition_point(|products| gcd_with_n(products) == 1)]);
            }
            if divisor == n {
                // The walk cycled modulo every factor at the same step. Start again with another constant.
                *walk = RhoLane::new(walk.part, walk.constant + 1);
            } else if divisor > 1 {
                factors.extend([(owner, divisor), (owner, n / divisor)]);
                return false;
            } else if walk.strides == max_strides {
                unsplit.push(walk.part);
                return false;
            }
            true
        });
    }
}

/// Advances every walk by one step for each entry of `products`. Each entry receives, for each lane, the product of
/// the differences hare - tortoise up to that step. Spare lanes repeat the last walk.
fn advance_one_stride(walks: &mut [RhoLane], products: &mut [[u64; WORD_LANES]]) {
    let lanes: [RhoLane; WORD_LANES] = from_fn(|lane| walks[lane.min(walks.len() - 1)]);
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
