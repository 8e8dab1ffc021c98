//! Fermat's test on an even n = m 2^t, which no ring holds. The power is taken modulo the odd m.
//!
//! Modulo 2^t it needs no work: the units there have an order that divides n, so a^(n-1) is 1/a for
//! an odd a. For an even a it is 0.

use num_bigint::BigUint;
use num_traits::Zero;

use crate::modular::{Natural, Numbers, negated_inverse};

fn twos(n: &[u64]) -> u64 {
    let zeros = n.iter().take_while(|&&limb| limb == 0).count();
    64 * zeros as u64 + u64::from(n.limb(zeros).trailing_zeros())
}

pub fn odd_parts(numbers: &Numbers) -> Numbers {
    let (mut parts, mut limbs) = (Numbers::default(), Vec::new());
    for n in numbers.iter() {
        let twos = twos(n);
        limbs.clear();
        limbs.extend((0..n.len() as u64).map(|index| n.word_at(64 * index + twos)));
        parts.push_limbs(&limbs);
    }
    parts
}

/// Whether a^(n-1) = 1 modulo 2^t. So it is for every odd n.
pub fn passes_modulo_twos(n: &[u64], a: &[u64]) -> bool {
    n[0] % 2 == 1 || (a[0] % 2 == 1 && (a == [1] || a.twos_of_predecessor() >= twos(n)))
}

/// a^(n-1) modulo n, from its value modulo m.
pub fn whole_residue(n: &[u64], a: &[u64], modulo_odd_part: BigUint) -> BigUint {
    let t = twos(n);
    if t == 0 {
        return modulo_odd_part;
    }
    let (m, mask) = (n.to_big() >> t, (BigUint::ONE << t) - 1u32);
    let negated_modulo_twos = if a[0] % 2 == 1 { negated_inverse(&a.to_big(), t) } else { BigUint::zero() };
    let multiple = ((&modulo_odd_part + negated_modulo_twos) * negated_inverse(&m, t)) & mask;
    modulo_odd_part + multiple * m
}
