//! Baillie-PSW: the strong test to base 2, then the extra strong Lucas test.
//!
//! No composite below 2^64 passes both, and none is known above.

use std::borrow::Borrow;

use num_bigint::BigUint;

use super::batch::Batch;
use super::{Evidence, Outcome, Test, Verdict, lucas, miller_rabin};
use crate::modular::{self, Job, Mask, Natural, Ring, WordTest};
use crate::watch::{Clock, Timed};

/// A half of the test, for odd numbers above 1.
trait Half: Sync {
    fn passes<R: Ring, N: Natural>(ring: &R, moduli: &[impl Borrow<N>], clock: Clock) -> Timed<Mask>;
}

pub struct BaseTwo;
pub struct ExtraStrong;

impl Half for BaseTwo {
    #[inline(always)]
    fn passes<R: Ring, N: Natural>(ring: &R, moduli: &[impl Borrow<N>], clock: Clock) -> Timed<Mask> {
        miller_rabin::passes(ring, moduli, |d| ring.power_of_two(d, clock), clock)
    }
}

impl Half for ExtraStrong {
    #[inline(always)]
    fn passes<R: Ring, N: Natural>(ring: &R, moduli: &[impl Borrow<N>], clock: Clock) -> Timed<Mask> {
        lucas::passes_extra_strong(ring, moduli, clock)
    }
}

impl<H: Half> WordTest for H {
    #[inline(always)]
    fn passes<R: Ring>(ring: &R, moduli: &[u64]) -> Mask {
        Clock::untimed(|clock| <H as Half>::passes::<R, u64>(ring, moduli, clock))
    }
}

impl<'n, H: Half> Job<&'n BigUint> for H {
    type Output = bool;

    fn modulus<'a>(&'a self, n: &'a &'n BigUint) -> &'a BigUint {
        n
    }

    fn run<R: Ring>(&self, ring: &R, moduli: &[&&BigUint], clock: Clock) -> Timed<Vec<bool>> {
        let moduli: Vec<&BigUint> = moduli.iter().map(|n| **n).collect();
        Ok(<H as Half>::passes::<R, BigUint>(ring, &moduli, clock)?.to_flags(R::LANES))
    }
}

/// Whether each odd n > 1 passes the strong test to base 2.
pub fn pass_base_two(numbers: &[&BigUint], clock: Clock) -> Timed<Vec<bool>> {
    modular::run(&BaseTwo, numbers, clock)
}

/// Whether each odd n > 1 passes both halves.
pub fn pass_bpsw(numbers: &[&BigUint], clock: Clock) -> Timed<Vec<bool>> {
    let mut batch = Batch::new(numbers);
    settle_composites(&mut batch, clock)?;
    let mut passed = vec![false; numbers.len()];
    batch.open().iter().for_each(|&place| passed[place] = true);
    Ok(passed)
}

/// Settles the open numbers that fail. All must be odd and above 1.
pub fn settle_composites(batch: &mut Batch, clock: Clock) -> Timed<()> {
    let failures = |passed: Vec<bool>, failure: Outcome| -> Vec<Option<Outcome>> {
        passed.into_iter().map(|passed| (!passed).then(|| failure.clone())).collect()
    };
    let witness = Outcome::composite(Test::Bpsw, Evidence::StrongWitness(2u32.into()));
    batch.settle(|numbers| Ok(failures(pass_base_two(numbers, clock)?, witness)))?;
    let composite = Outcome::new(Verdict::Composite, Test::Bpsw);
    batch.settle(|numbers| Ok(failures(modular::run(&ExtraStrong, numbers, clock)?, composite)))
}
