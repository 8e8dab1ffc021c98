//! The exponentiations of the descent, which are most of a proof: square roots, and tests.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

use crate::arith::residue;
use crate::arith::roots::SquareRoots;
use crate::method::{is_prime, pass_base_two};
use crate::modular;
use crate::watch::{Clock, Timed};
use crate::workers::{RemoteJob, Workers};

/// A root modulo n of each signed prime. `None` if n is composite.
pub fn square_roots<'n>(
    primes: &[i32],
    n: &'n BigUint,
    roots: &mut SquareRoots<'n>,
    workers: Workers,
    clock: Clock,
) -> Timed<Option<Vec<BigUint>>> {
    let squares = Vec::from_iter(primes.iter().map(|&prime| residue(&BigInt::from(prime), n)));
    let powers = |bases: &[BigUint], exponent: &BigUint| {
        let pieces = workers.groups(bases, |_| n.bits()).map(|bases| Powers {
            bases: bases.into(),
            exponent: exponent.clone(),
            n: n.clone(),
        });
        Ok(workers.run(&Vec::from_iter(pieces), clock)?.concat())
    };
    match roots.of_all(&squares, powers, clock)? {
        // No number is given up on another machine's word.
        None if workers.machines() > 1 => {
            *roots = SquareRoots::new(n);
            square_roots(primes, n, roots, Workers::ALONE, clock)
        }
        found => Ok(found),
    }
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Powers {
    bases: Vec<BigUint>,
    exponent: BigUint,
    n: BigUint,
}

impl RemoteJob for Powers {
    type Answer = Vec<BigUint>;

    fn run(&self, clock: Clock) -> Timed<Self::Answer> {
        modular::powers(&Vec::from_iter(self.bases.iter().map(|base| [base, &self.exponent, &self.n])), clock)
    }

    fn accepts(&self, powers: &Self::Answer) -> bool {
        powers.len() == self.bases.len()
    }
}

/// The place of the first number that passes the base 2. A word ends the chain, and must be prime.
pub fn first_probable_prime(numbers: &[&BigUint], workers: Workers, clock: Clock) -> Timed<Option<usize>> {
    let Some(first) = numbers.first() else { return Ok(None) };
    let wave = workers.size() * modular::lanes(first.bits());
    for (numbers, start) in numbers.chunks(wave).zip((0..).step_by(wave)) {
        let pieces = workers
            .groups(numbers, |_| first.bits())
            .map(|numbers| Tests(numbers.iter().map(|&n| n.clone()).collect()));
        let passed = workers.run(&Vec::from_iter(pieces), clock)?.concat();
        if let Some(place) =
            numbers.iter().zip(passed).position(|(n, passed)| passed && n.to_u64().is_none_or(is_prime))
        {
            return Ok(Some(start + place));
        }
    }
    Ok(None)
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Tests(Vec<BigUint>);

impl RemoteJob for Tests {
    type Answer = Vec<bool>;

    fn run(&self, clock: Clock) -> Timed<Self::Answer> {
        pass_base_two(&Vec::from_iter(&self.0), clock)
    }

    fn accepts(&self, passed: &Self::Answer) -> bool {
        passed.len() == self.0.len()
    }
}
