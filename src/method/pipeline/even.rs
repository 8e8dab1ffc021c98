//! Fermat's test on an even n = m 2^t with m odd. Rings need an odd modulus, so the power a^(n-1) is computed modulo m,
//! and this file supplies its value modulo 2^t.
//!
//! That needs no exponentiation. The order of every unit modulo 2^t divides n, so a^(n-1) is 1/a for an odd a. For an
//! even a it is 0.

use num_bigint::BigUint;
use num_traits::Zero;

use crate::modular::{Natural, Numbers, negated_inverse};

/// Returns t, the exponent of the largest power of 2 that divides n.
fn trailing_zeros(n: &[u64]) -> u64 {
    let zeros = n.iter().take_while(|&&limb| limb == 0).count();
    64 * zeros as u64 + u64::from(n.limb(zeros).trailing_zeros())
}

/// Returns the limbs of n >> `bits`, as many as n has.
#[inline]
pub fn shifted_right(n: &[u64], bits: u64) -> impl Iterator<Item = u64> {
    (0..n.len() as u64).map(move |index| n.word_at(64 * index + bits))
}

/// Returns the odd part m of each number.
pub fn odd_parts(numbers: &Numbers) -> Numbers {
    let (mut parts, mut limbs) = (Numbers::default(), Vec::new());
    for n in numbers.iter() {
        limbs.clear();
        limbs.extend(shifted_right(n, trailing_zeros(n)));
        parts.push_limbs(&limbs);
    }
    parts
}

/// Returns whether a^(n-1) = 1 modulo 2^t, which is trivially true for an odd n.
pub fn passes_modulo_twos(n: &[u64], a: &[u64]) -> bool {
    n[0] % 2 == 1 || (a[0] % 2 == 1 && (a == [1] || a.twos_of_predecessor() >= trailing_zeros(n)))
}

/// Returns a^(n-1) modulo n from its value modulo m, by the Chinese remainder theorem.
pub fn whole_residue(n: &[u64], a: &[u64], modulo_odd_part: BigUint) -> BigUint {
    let t = trailing_zeros(n);
    if t == 0 {
        return modulo_odd_part;
    }
    let (m, mask) = (n.to_big() >> t, (BigUint::ONE << t) - 1u32);
    let negated_modulo_twos = if a[0] % 2 == 1 { negated_inverse(&a.to_big(), t) } else { BigUint::zero() };
    let multiple = ((&modulo_odd_part + negated_modulo_twos) * negated_inverse(&m, t)) & mask;
    modulo_odd_part + multiple * m
}
