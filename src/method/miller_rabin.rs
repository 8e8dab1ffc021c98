//! The Miller-Rabin, or strong, test. With n - 1 = d 2^s and d odd, n passes the base a if
//! a^d = 1, or a^(d 2^r) = -1 for some r < s.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::bases::{BaseTest, Round, Trial};
use super::{Evidence, Test};
use crate::arith::divisors;
use crate::modular::{self, Exponents, Job, Mask, Natural, Ring, Splits, power};
use crate::watch::{Clock, Timed};

pub const MILLER_RABIN: BaseTest = BaseTest { test: Test::MillerRabin, error: 0.25, is_bounded: true, rounds };

/// The lanes that pass, given how to raise the base to a power.
#[inline(always)]
pub fn passes<R: Ring, N: Natural>(
    ring: &R,
    moduli: &[impl std::borrow::Borrow<N>],
    raise: impl FnOnce(&Exponents) -> Timed<R::Residue>,
    clock: Clock,
) -> Timed<Mask> {
    let Splits { odd_parts: d, twos: s } = Splits::new::<R, N>(moduli, N::split_predecessor);
    let minus_one = ring.negate(&ring.one());
    let mut x = raise(&d)?;
    let mut passed = ring.equal(&x, &ring.one()) | ring.equal(&x, &minus_one);
    for r in 1.. {
        let open = Mask::of(R::LANES, |lane| r < s[lane]) - passed;
        if open.is_empty() {
            break;
        }
        x = ring.square(&x);
        passed |= ring.equal(&x, &minus_one) & open;
        clock.at_step(r, s[0])?;
    }
    Ok(passed)
}

struct StrongTest;

impl<'t> Job<Trial<'t>> for StrongTest {
    type Output = bool;

    fn modulus<'a>(&'a self, trial: &'a Trial<'t>) -> &'a BigUint {
        trial.n
    }

    fn run<R: Ring>(&self, ring: &R, trials: &[&Trial], clock: Clock) -> Timed<Vec<bool>> {
        let moduli: Vec<_> = trials.iter().map(|trial| trial.n).collect();
        let base = ring.residue(|lane| &trials[lane].base);
        Ok(passes::<R, BigUint>(ring, &moduli, |d| power(ring, &base, d, clock), clock)?.to_flags(R::LANES))
    }
}

fn rounds(trials: &[Trial], clock: Clock) -> Timed<Vec<Round>> {
    let round = |(trial, passes): (&Trial, bool)| {
        if passes { Round::Passed } else { Round::Failed(Evidence::StrongWitness(trial.base.clone())) }
    };
    Ok(trials.iter().zip(modular::run(&StrongTest, trials, clock)?).map(round).collect())
}

/// Evidence for an odd n that another test has proved composite: its least strong witness, unless
/// it is a word with a small divisor.
pub fn find_evidence(n: &BigUint, clock: Clock) -> Timed<Evidence> {
    if let Some(divisor) = n.to_u64().and_then(divisors::least_of_word) {
        return Ok(Evidence::Divisor(divisor.into()));
    }
    // Every divisor of 2^p - 1, p prime, passes the base 2, so that try would be wasted.
    let mut trial = Trial { n, base: BigUint::from(if n.trailing_ones() == n.bits() { 3u32 } else { 2 }) };
    while modular::run_one(&StrongTest, &trial, clock)? {
        trial.base += 1u32;
        assert!(trial.base < *n, "three quarters of all bases expose a composite");
    }
    Ok(Evidence::StrongWitness(trial.base))
}
