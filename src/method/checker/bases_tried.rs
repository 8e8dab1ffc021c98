//! Recovers the bases behind an outcome, so that the command can show a test's work.

use num_bigint::BigUint;
use num_traits::Zero;

use super::{Checker, Method};
use crate::method::pipeline::base_tests::{BaseResult, results_for};
use crate::method::textbook::aks;
use crate::method::{Bases, Outcome, Test, Verdict};
use crate::watch::TimedOut;

impl Checker {
    /// Returns the bases, reduced modulo n, that this checker tried before it reached `outcome` for n, and the index of
    /// the one that decided: the witness, or else the first that passed. Random bases need a seed. This is not part of
    /// the stable interface.
    #[doc(hidden)]
    pub fn bases_tried(&self, n: &BigUint, outcome: &Outcome) -> Result<(Vec<BigUint>, usize), TimedOut> {
        let test = if self.method == Method::Auto { Test::MillerRabin } else { self.method.test() };
        let had_rounds = self.method != Method::Auto
            || (self.bases.is_some() && (outcome.verdict == Verdict::ProbablePrime || outcome.test == test));
        let mut bases = match self.chosen_bases() {
            _ if !had_rounds || !self.method.takes_bases() => Vec::new(),
            Bases::Fixed(bases) => bases.iter().map(|base| base % n).filter(|base| !base.is_zero()).collect(),
            _ => {
                assert!(self.seed.is_some(), "the bases cannot be drawn again without a seed");
                let (stream, rounds) = (|_| self.position_of(0) << 1, outcome.rounds.unwrap_or(0) as usize);
                self.rounds(test, &stream).random_bases(&n.to_u64_digits()).take(rounds).collect()
            }
        };
        let results = results_for(n, test, &bases, self.watch.start())?;
        let witness = results.iter().position(|result| matches!(result, BaseResult::Failed(_)));
        bases.truncate(witness.map_or(usize::MAX, |witness| witness + 1));
        Ok((bases, witness.or(results.iter().position(|&result| result == BaseResult::Passed)).unwrap_or(0)))
    }

    /// Returns the r and s with which the AKS test treats n. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn aks_parameters(&self, n: &BigUint) -> Result<Option<[u64; 2]>, TimedOut> {
        Ok(aks::parameters(n, self.watch.start())?.map(|parameters| [parameters.r, parameters.s]))
    }
}
