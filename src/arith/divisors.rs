//! Small prime divisors, found by multiplying with inverses and never by dividing.

use std::sync::OnceLock;

use num_bigint::BigUint;

use super::sieve;
use crate::modular::{Natural, word_inverse};
use crate::watch::{Clock, Timed};

/// An odd number, ready to be tried as a divisor.
#[derive(Clone, Copy)]
pub struct Divisor {
    pub value: u64,
    inverse: u64,
    largest_quotient: u64,
}

impl Divisor {
    pub const fn new(value: u64) -> Self {
        Self { value, inverse: word_inverse(value), largest_quotient: u64::MAX / value }
    }

    /// Multiplying by the inverse permutes the words, and takes each multiple to its quotient.
    #[inline(always)]
    pub const fn divides(&self, n: u64) -> bool {
        n.wrapping_mul(self.inverse) <= self.largest_quotient
    }

    /// For a multiple of it.
    #[inline(always)]
    pub const fn exact_quotient(&self, n: u64) -> u64 {
        n.wrapping_mul(self.inverse)
    }
}

/// The odd primes up to 251.
pub const SMALL: [Divisor; 53] = odd_primes();

pub const fn odd_primes<const COUNT: usize>() -> [Divisor; COUNT] {
    let mut primes = [Divisor::new(3); COUNT];
    let (mut found, mut candidate) = (1, 5);
    while found < primes.len() {
        let mut tried = 0;
        while tried < found && !primes[tried].divides(candidate) {
            tried += 1;
        }
        if tried == found {
            primes[found] = Divisor::new(candidate);
            found += 1;
        }
        candidate += 2;
    }
    primes
}

/// The least prime up to 251 that divides n.
pub fn least_of_word(n: u64) -> Option<u64> {
    if n.is_multiple_of(2) { Some(2) } else { SMALL.iter().find(|p| p.divides(n)).map(|p| p.value) }
}

/// Below this, a number with no divisor in [`SMALL`] is prime.
pub const PROVED_BY_SMALL: u64 = 257 * 257;

/// So many of [`SMALL`] are tried at once, in a table of 4 KB.
pub const FIRST: usize = 5;

/// Whether n is odd, and none of the [`FIRST`] divides it.
#[inline(always)]
pub fn is_prime_to_first(n: u64) -> bool {
    const PERIOD: usize = 2 * products::<1>(&[0, FIRST])[0].value as usize;
    static IS_PRIME_TO: [u64; PERIOD.div_ceil(64)] = {
        let (mut bits, mut index) = ([0xaaaa_aaaa_aaaa_aaaa; _], 0);
        while index < FIRST {
            let mut multiple = 0;
            while multiple < PERIOD {
                bits[multiple / 64] &= !(1 << (multiple % 64));
                multiple += SMALL[index].value as usize;
            }
            index += 1;
        }
        bits
    };
    let rest = (n % PERIOD as u64) as usize;
    IS_PRIME_TO[rest / 64] >> (rest % 64) & 1 == 1
}

/// For each modulus, a word that it divides only if it divides n, and so for each of its factors.
/// Montgomery reduction leaves -n over a power of two.
#[inline(always)]
fn remnants<const CHAINS: usize>(n: &[u64], moduli: &[Divisor; CHAINS]) -> [u64; CHAINS] {
    let mut remnants = [0u64; CHAINS];
    for &limb in n {
        for (remnant, modulus) in remnants.iter_mut().zip(moduli) {
            let (low, borrow) = limb.overflowing_sub(*remnant);
            *remnant = low.wrapping_mul(modulus.inverse).carrying_mul(modulus.value, 0).1 + u64::from(borrow);
        }
    }
    remnants
}

/// The least of `SMALL[ENDS[0]..ENDS[CHAINS]]` that divides n, or 0. Each run's product must be a word.
/// Every prime is tried, since a branch on each would be mispredicted.
#[inline(always)]
fn least_in_runs<const CHAINS: usize>(n: &[u64], ends: &[usize], products: &[Divisor; CHAINS]) -> u64 {
    let remnants = if let &[word] = n { [word; CHAINS] } else { remnants(n, products) };
    let mut least = 0;
    for (run, remnant) in remnants.into_iter().enumerate().rev() {
        for prime in SMALL[ends[run]..ends[run + 1]].iter().rev() {
            least = std::hint::select_unpredictable(prime.divides(remnant), prime.value, least);
        }
    }
    least
}

const fn products<const CHAINS: usize>(ends: &[usize]) -> [Divisor; CHAINS] {
    let (mut products, mut run, mut index) = ([Divisor::new(1); CHAINS], 0, ends[0]);
    while index < ends[CHAINS] {
        run += (index == ends[run + 1]) as usize;
        products[run] = Divisor::new(products[run].value * SMALL[index].value);
        index += 1;
    }
    products
}

/// The least odd prime up to 31 that divides n, or 0.
#[inline(always)]
pub fn least_tiny(n: &[u64]) -> u64 {
    const ENDS: [usize; 2] = [0, 10];
    least_in_runs::<1>(n, &ENDS, &const { products(&ENDS) })
}

/// The least prime from 37 to 251 that divides n, or 0.
#[inline(always)]
pub fn least_small(n: &[u64]) -> u64 {
    const ENDS: [usize; 6] = [10, 21, 30, 38, 46, 53];
    least_in_runs::<5>(n, &ENDS, &const { products(&ENDS) })
}

/// The most that `bound_bits` may be.
pub const MAX_BOUND_BITS: u32 = 22;

/// Independent chains of multiplications in one pass over the limbs.
const CHAINS: usize = 4;

/// Bundles of primes whose product fits in a word, so that one pass over a number serves them all.
struct Pass {
    products: [Divisor; CHAINS],
    /// As many for each bundle. A short one repeats a prime.
    primes: Vec<Divisor>,
}

impl Pass {
    fn new(primes: &[u64], per_bundle: usize) -> Self {
        let bundle = |index: usize| primes.chunks(per_bundle).nth(index).unwrap_or(&primes[..1]);
        let padded = |index| bundle(index).iter().cycle().take(per_bundle).map(|&prime| Divisor::new(prime));
        let products = std::array::from_fn(|index| Divisor::new(bundle(index).iter().product()));
        Self { products, primes: (0..CHAINS).flat_map(padded).collect() }
    }

    /// Those of its primes that divide n, with repeats but with each first in order.
    #[inline(always)]
    fn divisors(&self, n: &[u64]) -> impl Iterator<Item = u64> {
        let bundles = self.primes.chunks_exact(self.primes.len() / CHAINS).zip(remnants(n, &self.products));
        bundles.flat_map(|(primes, remnant)| primes.iter().filter(move |p| p.divides(remnant))).map(|p| p.value)
    }
}

/// Some primes, few enough to stay in the first-level cache.
#[derive(Clone, Copy)]
pub struct Screen(&'static [Pass]);

impl Screen {
    /// The odd primes of exactly `bits` bits, or of up to 8 if `bits` is 8, in order.
    pub fn all(bits: u32) -> impl Iterator<Item = Self> {
        static PASSES: [OnceLock<Vec<Pass>>; MAX_BOUND_BITS as usize + 1] = [const { OnceLock::new() }; _];
        let passes = PASSES[bits as usize].get_or_init(|| {
            let (least, per_bundle) = (if bits == 8 { 3 } else { 1 << (bits - 1) }, 64 / bits as usize);
            let primes = sieve::primes_up_to(1 << bits).into_iter().map(u64::from).filter(|&prime| prime >= least);
            Vec::from_iter(primes).chunks(CHAINS * per_bundle).map(|primes| Pass::new(primes, per_bundle)).collect()
        });
        passes.chunks(16).map(Self)
    }

    /// The least of them that divides n.
    #[inline]
    pub fn least(self, n: &[u64]) -> Option<u64> {
        self.0.iter().find_map(|pass| pass.divisors(n).next())
    }
}

/// The first of some rising odd numbers that divides n.
pub fn first_among(n: &[u64], candidates: &[u64], clock: Clock) -> Timed<Option<u64>> {
    let per_bundle = 64 / candidates.last().map_or(64, Natural::bit_length) as usize;
    let first_in = |some: &[u64]| clock.check().map(|()| Pass::new(some, per_bundle).divisors(n).next()).transpose();
    candidates.chunks(CHAINS * per_bundle).find_map(first_in).transpose()
}

/// The primes below 2^`bound_bits` that divide n > 0, in order. The bound is at least 2^8.
/// The list ends early if the clock runs out.
pub fn of(n: &BigUint, bound_bits: u32, clock: Clock) -> impl Iterator<Item = u64> {
    let (limbs, mut latest) = (n.to_u64_digits(), 0);
    let passes = (8..=bound_bits.max(8)).flat_map(Screen::all).take_while(move |_| clock.check().is_ok());
    let odd = passes.flat_map(|screen| screen.0).flat_map(move |pass| Vec::from_iter(pass.divisors(&limbs)));
    let is_new = move |&prime: &u64| prime > latest && std::mem::replace(&mut latest, prime) < prime;
    (!n.bit(0)).then_some(2).into_iter().chain(odd.filter(is_new))
}

#[cfg(test)]
mod tests {
    use num_traits::Zero;

    use super::*;
    use crate::random::Random;

    #[test]
    fn the_divisors_are_those_that_division_finds() {
        let primes: Vec<u64> = (2..1 << 13).filter(|&n| (2..n).all(|d| n % d != 0)).collect();
        let mut random = Random::new(Some(1), 0);
        for (turn, &planted) in primes.iter().enumerate() {
            let n = (random.bits(turn as u64 % 400) + 1u32) * planted;
            let expected: Vec<u64> = primes.iter().copied().filter(|&p| (&n % p).is_zero()).collect();
            let limbs = n.to_u64_digits();
            let first_from = |low: u64, high: u64| expected.iter().copied().find(|p| (low..=high).contains(p));
            assert_eq!(
                (least_tiny(&limbs), least_small(&limbs)),
                (first_from(3, 31).unwrap_or(0), first_from(37, 251).unwrap_or(0))
            );
            assert_eq!(Screen::all(13).find_map(|screen| screen.least(&limbs)), first_from(1 << 12, 1 << 13));
            assert_eq!(Clock::untimed(|clock| Ok(of(&n, 13, clock).collect::<Vec<_>>())), expected);
        }
        assert_eq!(SMALL.map(|p| p.value), primes[1..54]);
    }
}
