//! Fuzzes the certificate readers and the verifier. No input may cause a panic, or be accepted as a proof that a
//! composite is prime.

#![no_main]

use primecheck::{BigUint, Certificates};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    for certificate in Certificates::new(text).max_bits(400).flatten().filter(|read| read.verify().is_ok()) {
        let n = certificate.number().to_biguint().expect("a negative number was proved");
        let is_prime = match u32::try_from(&n) {
            Ok(n) => n > 1 && (2..=n.isqrt()).all(|d| n % d != 0),
            Err(_) => [2u32, 3, 5, 7].iter().all(|&base| BigUint::from(base).modpow(&(&n - 1u32), &n) == BigUint::ONE),
        };
        assert!(is_prime, "{n} was proved");
    }
});
