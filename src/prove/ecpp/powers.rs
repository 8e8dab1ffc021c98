//! The modular exponentiations of the descent, which take most of a proof's time: square roots of signed primes, and
//! base-2 tests of candidates. Both are cut into `RemoteJob`s that fill the SIMD lanes.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

use crate::arith::residue;
use crate::arith::roots::SquareRoots;
use crate::method::{is_prime, pass_base_two};
use crate::modular;
use crate::watch::{Context, Timed};
use crate::workers::{RemoteJob, Workers};

/// Returns a square root modulo n of each signed prime, or `None` if n turns out to be composite.
pub fn square_roots<'n>(
    primes: &[i32],
    n: &'n BigUint,
    roots: &mut SquareRoots<'n>,
    workers: Workers,
    context: Context,
) -> Timed<Option<Vec<BigUint>>> {
    let squares = Vec::from_iter(primes.iter().map(|&prime| residue(&BigInt::from(prime), n)));
    let powers = |bases: &[BigUint], exponent: &BigUint| {
        let jobs = workers.groups(bases, |_| n.bits()).map(|bases| PowersJob {
            bases: bases.into(),
            exponent: exponent.clone(),
            n: n.clone(),
        });
        Ok(workers.run(&Vec::from_iter(jobs), context)?.concat())
    };
    match roots.of_all(&squares, powers, context)? {
        // The failure may be due to a wrong answer from another machine, so the roots are recomputed here before n is
        // declared composite.
        None if workers.machines() > 1 => {
            *roots = SquareRoots::new(n);
            square_roots(primes, n, roots, Workers::ALONE, context)
        }
        found => Ok(found),
    }
}

/// The job of raising each base to one exponent modulo n.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct PowersJob {
    bases: Vec<BigUint>,
    exponent: BigUint,
    n: BigUint,
}

impl RemoteJob for PowersJob {
    type Answer = Vec<BigUint>;

    fn run(&self, context: Context) -> Timed<Self::Answer> {
        modular::powers(&Vec::from_iter(self.bases.iter().map(|base| [base, &self.exponent, &self.n])), context)
    }

    fn accepts(&self, powers: &Self::Answer) -> bool {
        powers.len() == self.bases.len()
    }
}

/// Returns the index of the first number that passes the base-2 test. A number below 2^64 ends the chain, so it must
/// also be prime.
///
/// The numbers are tested in waves that fill every lane of every worker, and no wave starts after a success.
pub fn first_probable_prime(numbers: &[&BigUint], workers: Workers, context: Context) -> Timed<Option<usize>> {
    let Some(first) = numbers.first() else { return Ok(None) };
    let wave = workers.size() * modular::lanes(first.bits());
    for (numbers, start) in numbers.chunks(wave).zip((0..).step_by(wave)) {
        let jobs = workers
            .groups(numbers, |_| first.bits())
            .map(|numbers| BaseTwoJob(numbers.iter().map(|&n| n.clone()).collect()));
        let passed = workers.run(&Vec::from_iter(jobs), context)?.concat();
        if let Some(index) =
            numbers.iter().zip(passed).position(|(n, passed)| passed && n.to_u64().is_none_or(is_prime))
        {
            return Ok(Some(start + index));
        }
    }
    Ok(None)
}

/// The job of running the base-2 test on each of the numbers.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct BaseTwoJob(Vec<BigUint>);

impl RemoteJob for BaseTwoJob {
    type Answer = Vec<bool>;

    fn run(&self, context: Context) -> Timed<Self::Answer> {
        pass_base_two(&Vec::from_iter(&self.0), context)
    }

    fn accepts(&self, passed: &Self::Answer) -> bool {
        passed.len() == self.0.len()
    }
}
