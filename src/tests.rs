//! Results that must not depend on the machine.

use crate::modular::on_every_backend;
use crate::{Bases, BigUint, Checker, Generator, Method, Prover};

/// Residues on each kind of long ring, seeded primes and a certificate.
fn results() -> String {
    let power = |base: u32, exponent: u32| BigUint::from(base).pow(exponent);
    let composites = [
        power(2, 8009) - 1u32,
        (power(10, 809) - 1u32) / 9u32,
        power(3, 1501) * 7u32 - 2u32,
        power(3, 4800) + power(10, 99),
    ];
    let fermat = Checker::new().method(Method::Fermat).bases(Bases::Fixed(vec![3u32.into()])).evidence(true);
    let residues = composites.map(|n| fermat.check(&n).res64.unwrap());
    let primes = [0, 1, 2].map(|index| Generator::new(300).unwrap().seed(1).generate(index).unwrap());
    let proof = Prover::new().prove(&(power(10, 99) + 289u32)).unwrap();
    format!("{residues:x?}\n{primes:?}\n{}", proof.text())
}

/// To compare two machines, name a file in `PRIMECHECK_RESULTS` on each.
#[test]
fn every_backend_gives_the_same_residues_primes_and_certificate() {
    let expected = results();
    on_every_backend(|| assert_eq!(results(), expected));
    if let Some(path) = std::env::var_os("PRIMECHECK_RESULTS") {
        std::fs::write(path, expected).unwrap();
    }
}

/// U_k, V_k and V_(k+1) modulo n for Q = 1, from x^k = u x + c modulo x^2 - P x + 1, in `num-bigint` alone.
pub fn lucas_terms(p: u64, k: &BigUint, n: &BigUint) -> [BigUint; 3] {
    let (mut u, mut c) = (BigUint::ZERO, BigUint::ONE);
    for bit in (0..k.bits()).rev() {
        let square = &u * &u % n;
        (u, c) = ((&square * p + &u * &c * 2u32) % n, (&c * &c + n - square) % n);
        if k.bit(bit) {
            (u, c) = ((&u * p + c) % n, (n - u) % n);
        }
    }
    [u.clone(), (&u * p + &c * 2u32) % n, (u * (p * p - 2) + c * p) % n]
}
