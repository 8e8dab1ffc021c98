//! Trial division by small primes, which multiplies by precomputed inverses instead of dividing (Granlund and
//! Montgomery, 1994).
//!
//! The primes up to 251 are in tables built at compile time. Larger primes, up to 2^[`MAX_BOUND_BITS`], are
//! tabulated on first use. A multi-limb number is first reduced modulo a product of several primes that fits in 64
//! bits, and each of those primes is then tried on the result. `fractions` has a vectorised test for 64-bit
//! numbers.

use std::sync::OnceLock;

use num_bigint::BigUint;

use super::sieve;
use crate::modular::{Natural, word_inverse};
use crate::watch::{Context, Timed};

/// An odd number, with the constants that test a 64-bit number for divisibility by it in one multiplication.
#[derive(Clone, Copy)]
pub struct TrialDivisor {
    pub value: u64,
    /// The inverse of `value` modulo 2^64.
    inverse: u64,
    /// The quotient of the largest 64-bit multiple of `value`.
    largest_quotient: u64,
}

impl TrialDivisor {
    pub const fn new(value: u64) -> Self {
        Self { value, inverse: word_inverse(value), largest_quotient: u64::MAX / value }
    }

    /// Returns whether `value` divides n. Multiplying by the inverse permutes the 64-bit numbers and maps each
    /// multiple to its quotient, so every other number maps above `largest_quotient`.
    #[inline(always)]
    pub const fn divides(&self, n: u64) -> bool {
        n.wrapping_mul(self.inverse) <= self.largest_quotient
    }

    /// Returns n / `value`. n must be a multiple of `value`.
    #[inline(always)]
    pub const fn exact_quotient(&self, n: u64) -> u64 {
        n.wrapping_mul(self.inverse)
    }
}

/// The odd primes up to 251.
pub const SMALL_PRIMES: [TrialDivisor; 53] = odd_primes();

/// Returns the first `COUNT` odd primes.
pub const fn odd_primes<const COUNT: usize>() -> [TrialDivisor; COUNT] {
    let mut primes = [TrialDivisor::new(3); COUNT];
    let (mut found, mut candidate) = (1, 5);
    while found < primes.len() {
        let mut tried = 0;
        while tried < found && !primes[tried].divides(candidate) {
            tried += 1;
        }
        if tried == found {
            primes[found] = TrialDivisor::new(candidate);
            found += 1;
        }
        candidate += 2;
    }
    primes
}

/// Returns the least prime up to 251 that divides n, if there is one.
pub fn least_of_word(n: u64) -> Option<u64> {
    if n.is_multiple_of(2) { Some(2) } else { SMALL_PRIMES.iter().find(|p| p.divides(n)).map(|p| p.value) }
}

/// An odd number above 1 and below this bound is prime if it has no divisor in [`SMALL_PRIMES`].
pub const PROVED_BY_SMALL: u64 = 257 * 257;

/// The number of leading primes of [`SMALL_PRIMES`] (3 to 13) that [`is_coprime_to_lookup_primes`] covers with one
/// lookup in a 4 KB table.
pub const LOOKUP_PRIME_COUNT: usize = 5;

/// Returns whether n is coprime to 2 and to the first [`LOOKUP_PRIME_COUNT`] odd primes.
#[inline(always)]
pub fn is_coprime_to_lookup_primes(n: u64) -> bool {
    const PERIOD: usize = 2 * products::<1>(&[0, LOOKUP_PRIME_COUNT])[0].value as usize;
    static IS_COPRIME: [u64; PERIOD.div_ceil(64)] = {
        let (mut bits, mut index) = ([0xaaaa_aaaa_aaaa_aaaa; _], 0);
        while index < LOOKUP_PRIME_COUNT {
            let mut multiple = 0;
            while multiple < PERIOD {
                bits[multiple / 64] &= !(1 << (multiple % 64));
                multiple += SMALL_PRIMES[index].value as usize;
            }
            index += 1;
        }
        bits
    };
    let rest = (n % PERIOD as u64) as usize;
    IS_COPRIME[rest / 64] >> (rest % 64) & 1 == 1
}

/// Returns, for each modulus m, a 64-bit number congruent to -n / 2^(64 `n.len()`) modulo m, by Montgomery
/// reduction. A factor of m divides that number exactly when it divides n.
#[inline(always)]
fn scaled_residues<const CHAINS: usize>(n: &[u64], moduli: &[TrialDivisor; CHAINS]) -> [u64; CHAINS] {
    let mut scaled_residues = [0u64; CHAINS];
    for &limb in n {
        for (residue, modulus) in scaled_residues.iter_mut().zip(moduli) {
            let (low, borrow) = limb.overflowing_sub(*residue);
            *residue = low.wrapping_mul(modulus.inverse).carrying_mul(modulus.value, 0).1 + u64::from(borrow);
        }
    }
    scaled_residues
}

/// Returns the least prime of `SMALL_PRIMES[ends[0]..ends[CHAINS]]` that divides n, or 0 if none does.
///
/// Run i is `SMALL_PRIMES[ends[i]..ends[i + 1]]`, and `products[i]` is its product. Every prime is tried, because a
/// branch on each would be mispredicted.
#[inline(always)]
fn least_in_runs<const CHAINS: usize>(n: &[u64], ends: &[usize], products: &[TrialDivisor; CHAINS]) -> u64 {
    let scaled_residues = if let &[word] = n { [word; CHAINS] } else { scaled_residues(n, products) };
    let mut least = 0;
    for (run, residue) in scaled_residues.into_iter().enumerate().rev() {
        for prime in SMALL_PRIMES[ends[run]..ends[run + 1]].iter().rev() {
            least = std::hint::select_unpredictable(prime.divides(residue), prime.value, least);
        }
    }
    least
}

/// Returns the product of each run `SMALL_PRIMES[ends[i]..ends[i + 1]]`. Each product must fit in 64 bits.
const fn products<const CHAINS: usize>(ends: &[usize]) -> [TrialDivisor; CHAINS] {
    let (mut products, mut run, mut index) = ([TrialDivisor::new(1); CHAINS], 0, ends[0]);
    while index < ends[CHAINS] {
        run += (index == ends[run + 1]) as usize;
        products[run] = TrialDivisor::new(products[run].value * SMALL_PRIMES[index].value);
        index += 1;
    }
    products
}

/// Returns the least odd prime up to 31 that divides n, or 0 if none does.
#[inline(always)]
pub fn least_up_to_31(n: &[u64]) -> u64 {
    const ENDS: [usize; 2] = [0, 10];
    least_in_runs::<1>(n, &ENDS, &const { products(&ENDS) })
}

/// Returns the least prime from 37 to 251 that divides n, or 0 if none does.
#[inline(always)]
pub fn least_from_37_to_251(n: &[u64]) -> u64 {
    const ENDS: [usize; 6] = [10, 21, 30, 38, 46, 53];
    least_in_runs::<5>(n, &ENDS, &const { products(&ENDS) })
}

/// The size in bits of the largest primes that [`PrimeBlock::all`] and [`of`] support.
pub const MAX_BOUND_BITS: u32 = 22;

/// The number of moduli reduced in one pass over the limbs. Their chains of multiplications are independent, so the
/// CPU overlaps them.
const CHAINS: usize = 4;

/// The number of [`BundleGroup`]s in a [`PrimeBlock`], which is small enough to stay in the first-level cache.
const GROUPS_PER_BLOCK: usize = 16;

/// The primes that are tried in one pass over a number, as [`CHAINS`] bundles. A bundle is a set of primes whose
/// product fits in 64 bits.
struct BundleGroup {
    /// The product of each bundle.
    products: [TrialDivisor; CHAINS],
    /// The primes, bundle by bundle. A short bundle repeats primes, so that all have the same length.
    primes: Vec<TrialDivisor>,
}

impl BundleGroup {
    /// Splits at most `CHAINS * per_bundle` primes into bundles. A bundle that would be empty holds the first
    /// prime.
    fn new(primes: &[u64], per_bundle: usize) -> Self {
        let bundle = |index: usize| primes.chunks(per_bundle).nth(index).unwrap_or(&primes[..1]);
        let padded = |index| bundle(index).iter().cycle().take(per_bundle).map(|&prime| TrialDivisor::new(prime));
        let products = std::array::from_fn(|index| TrialDivisor::new(bundle(index).iter().product()));
        Self { products, primes: (0..CHAINS).flat_map(padded).collect() }
    }

    /// Returns the primes of this group that divide n. A prime may be repeated, but first occurrences are in
    /// ascending order.
    #[inline(always)]
    fn divisors(&self, n: &[u64]) -> impl Iterator<Item = u64> {
        let bundles = self.primes.chunks_exact(self.primes.len() / CHAINS).zip(scaled_residues(n, &self.products));
        bundles.flat_map(|(primes, residue)| primes.iter().filter(move |p| p.divides(residue))).map(|p| p.value)
    }
}

/// A block of consecutive primes for trial division, small enough to stay in the first-level cache while it is
/// tried on many numbers.
#[derive(Clone, Copy)]
pub struct PrimeBlock(&'static [BundleGroup]);

impl PrimeBlock {
    /// Returns, in ascending order, the blocks that hold the primes of exactly `bits` bits. If `bits` is 8, they
    /// hold all odd primes of up to 8 bits.
    pub fn all(bits: u32) -> impl Iterator<Item = Self> {
        static GROUPS: [OnceLock<Vec<BundleGroup>>; MAX_BOUND_BITS as usize + 1] = [const { OnceLock::new() }; _];
        let groups = GROUPS[bits as usize].get_or_init(|| {
            let (least, per_bundle) = (if bits == 8 { 3 } else { 1 << (bits - 1) }, 64 / bits as usize);
            let primes = sieve::primes_up_to(1 << bits).into_iter().map(u64::from).filter(|&prime| prime >= least);
            Vec::from_iter(primes)
                .chunks(CHAINS * per_bundle)
                .map(|primes| BundleGroup::new(primes, per_bundle))
                .collect()
        });
        groups.chunks(GROUPS_PER_BLOCK).map(Self)
    }

    /// Returns the least prime of this block that divides n, if there is one.
    #[inline]
    pub fn least(self, n: &[u64]) -> Option<u64> {
        self.0.iter().find_map(|group| group.divisors(n).next())
    }
}

/// Returns the first of `candidates` that divides n, if there is one. The candidates must be odd and in ascending
/// order.
pub fn first_among(n: &[u64], candidates: &[u64], context: Context) -> Timed<Option<u64>> {
    let per_bundle = 64 / candidates.last().map_or(64, Natural::bit_length) as usize;
    let first_in =
        |chunk: &[u64]| context.check().map(|()| BundleGroup::new(chunk, per_bundle).divisors(n).next()).transpose();
    candidates.chunks(CHAINS * per_bundle).find_map(first_in).transpose()
}

/// Returns the distinct primes below 2^max(`bound_bits`, 8) that divide n > 0, in ascending order. The sequence
/// ends early, with no error, if the time limit is reached.
pub fn of(n: &BigUint, bound_bits: u32, context: Context) -> impl Iterator<Item = u64> {
    let (limbs, mut latest) = (n.to_u64_digits(), 0);
    let groups = (8..=bound_bits.max(8)).flat_map(PrimeBlock::all).take_while(move |_| context.check().is_ok());
    let odd = groups.flat_map(|block| block.0).flat_map(move |group| Vec::from_iter(group.divisors(&limbs)));
    let is_new = move |&prime: &u64| prime > latest && std::mem::replace(&mut latest, prime) < prime;
    (!n.bit(0)).then_some(2).into_iter().chain(odd.filter(is_new))
}

#[cfg(test)]
mod tests {
    use num_traits::Zero;

    use super::*;
    use crate::random::Random;

    #[test]
    fn divisors_match_ordinary_division() {
        let primes: Vec<u64> = (2..1 << 13).filter(|&n| (2..n).all(|d| n % d != 0)).collect();
        let mut random = Random::new(Some(1), 0);
        for (index, &planted) in primes.iter().enumerate() {
            let n = (random.bits(index as u64 % 400) + 1u32) * planted;
            let expected: Vec<u64> = primes.iter().copied().filter(|&p| (&n % p).is_zero()).collect();
            let limbs = n.to_u64_digits();
            let first_from = |low: u64, high: u64| expected.iter().copied().find(|p| (low..=high).contains(p));
            assert_eq!(
                (least_up_to_31(&limbs), least_from_37_to_251(&limbs)),
                (first_from(3, 31).unwrap_or(0), first_from(37, 251).unwrap_or(0))
            );
            assert_eq!(PrimeBlock::all(13).find_map(|block| block.least(&limbs)), first_from(1 << 12, 1 << 13));
            assert_eq!(Context::untimed(|context| Ok(of(&n, 13, context).collect::<Vec<_>>())), expected);
        }
        assert_eq!(SMALL_PRIMES.map(|p| p.value), primes[1..54]);
    }
}
