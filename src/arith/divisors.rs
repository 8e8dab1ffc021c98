//! Small prime divisors, found by multiplying with inverses and never by dividing.

use std::sync::OnceLock;

use num_bigint::BigUint;

use super::sieve;
use crate::modular::word_inverse;
use crate::watch::Clock;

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
}

/// The odd primes up to 251.
pub const SMALL: [Divisor; 53] = {
    let mut primes = [Divisor::new(3); 53];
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
};

/// The least prime up to 251 that divides n.
pub fn least_of_word(n: u64) -> Option<u64> {
    if n.is_multiple_of(2) { Some(2) } else { SMALL.iter().find(|p| p.divides(n)).map(|p| p.value) }
}

/// Primes whose product fits in a word, so that one pass over a long number serves them all.
struct Bundle {
    product: Divisor,
    primes: Vec<Divisor>,
}

/// The most that `bound_bits` may be.
pub const MAX_BOUND_BITS: u32 = 22;

/// The odd primes of exactly `bits` bits, or of up to 8 if `bits` is 8.
fn bundles(bits: u32) -> &'static [Bundle] {
    static BUNDLES: [OnceLock<Vec<Bundle>>; MAX_BOUND_BITS as usize + 1] = [const { OnceLock::new() }; _];
    BUNDLES[bits as usize].get_or_init(|| {
        let least = if bits == 8 { 3 } else { 1 << (bits - 1) };
        let mut bundles: Vec<Bundle> = Vec::new();
        for prime in sieve::primes_up_to(1 << bits).into_iter().map(u64::from).filter(|&prime| prime >= least) {
            let prime = Divisor::new(prime);
            match bundles.last_mut().and_then(|last| Some((last.product.value.checked_mul(prime.value)?, last))) {
                Some((product, last)) => {
                    last.product = Divisor::new(product);
                    last.primes.push(prime);
                }
                None => bundles.push(Bundle { product: prime, primes: vec![prime] }),
            }
        }
        bundles
    })
}

/// The primes below 2^`bound_bits` that divide n > 0, in order. The bound is at least 2^8.
/// The list ends early if the clock runs out.
pub fn of(n: &BigUint, bound_bits: u32, clock: Clock) -> impl Iterator<Item = u64> {
    /// Independent chains of multiplications in one pass over the limbs.
    const CHAINS: usize = 4;
    let groups = (8..=bound_bits.max(8)).flat_map(|bits| bundles(bits).chunks(CHAINS));
    let odd = groups.take_while(move |_| clock.check().is_ok()).flat_map(move |group| {
        // Montgomery reduction by each product leaves a word that is -n over a power of two.
        let moduli: [Divisor; CHAINS] = std::array::from_fn(|index| group[index.min(group.len() - 1)].product);
        let mut remnants = [0u64; CHAINS];
        for limb in n.iter_u64_digits() {
            for (remnant, modulus) in remnants.iter_mut().zip(&moduli) {
                let (low, borrow) = limb.overflowing_sub(*remnant);
                *remnant = low.wrapping_mul(modulus.inverse).carrying_mul(modulus.value, 0).1 + u64::from(borrow);
            }
        }
        let dividing =
            |(bundle, remnant): (&'static Bundle, u64)| bundle.primes.iter().filter(move |p| p.divides(remnant));
        group.iter().zip(remnants).flat_map(dividing).map(|prime| prime.value)
    });
    (!n.bit(0)).then_some(2).into_iter().chain(odd)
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
            assert_eq!(Clock::untimed(|clock| Ok(of(&n, 13, clock).collect::<Vec<_>>())), expected);
        }
        assert_eq!(SMALL.map(|p| p.value), primes[1..54]);
    }
}
