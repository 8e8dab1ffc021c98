//! Fermat's test: n passes the base a if a^(n-1) = 1.

use num_bigint::BigUint;
use num_traits::One;

use super::bases::{BaseTest, Round, Trial};
use super::{Evidence, Test};
use crate::modular;
use crate::watch::{Clock, Timed};

/// Half of the bases expose most composites, but a Carmichael number passes all that are prime to it.
pub const FERMAT: BaseTest = BaseTest { test: Test::Fermat, error: 0.5, is_bounded: false, rounds };

/// n may be even. With n = m 2^t and m odd, the power is taken modulo m. Modulo 2^t an odd power
/// is 1 only if the base is.
fn rounds(trials: &[Trial], clock: Clock) -> Timed<Vec<Round>> {
    let twos = |n: &BigUint| n.trailing_zeros().unwrap_or(0);
    let parts: Vec<_> = trials.iter().map(|Trial { n, base }| (base, *n - 1u32, *n >> twos(n))).collect();
    let triples: Vec<_> = parts.iter().filter(|(.., m)| !m.is_one()).map(|(a, e, m)| [*a, e, m]).collect();
    let mut powers = modular::powers(&triples, clock)?.into_iter();
    let round = |(Trial { n, base }, (.., m)): (&Trial, &(_, _, BigUint))| {
        let holds_modulo_m = m.is_one() || powers.next().is_some_and(|power| power.is_one());
        let holds_modulo_twos = (base - 1u32).trailing_zeros().is_none_or(|zeros| zeros >= twos(n));
        if holds_modulo_m && holds_modulo_twos {
            Round::Passed
        } else {
            Round::Failed(Evidence::FermatWitness(base.clone()))
        }
    };
    Ok(trials.iter().zip(&parts).map(round).collect())
}
