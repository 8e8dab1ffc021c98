//! [`Search`], the public face of a search.

use std::ops::ControlFlow;
use std::path::Path;

use num_bigint::BigInt;

use super::driver;
use super::error::SearchError;
use super::events::{SearchEvent, SearchStatus};
use super::formula::Formula;
use super::plan::{SearchPlan, Shard};
use super::values::Values;
use crate::certificate::DEFAULT_MAX_BITS;
use crate::checkpoint::{Checkpoint, CheckpointError};
use crate::expr::Expression;
use crate::method::Checker;
use crate::modular::MAX_LANE_VALUE;
use crate::watch::Watch;

/// A search for the values at which every member of a formula is prime. The work runs on rayon's threads, and its
/// results do not depend on them.
#[derive(Clone, Debug)]
pub struct Search(SearchPlan);

impl Search {
    /// The greatest depth of the sieve, 2^50.
    pub const MAX_DEPTH: u64 = MAX_LANE_VALUE;

    /// Returns a search of `formula`, which is one [`Expression`] or several joined by `&`, with single letters as its
    /// variables. The ranges nest like loops, in which the first varies slowest.
    ///
    /// # Errors
    /// If a member cannot be parsed, if the variables are not exactly those of the ranges, or if any range but the
    /// first has no end.
    pub fn new(formula: &str, ranges: Vec<(char, Values)>) -> Result<Self, SearchError> {
        let (variables, ranges): (Vec<char>, Vec<Values>) = ranges.into_iter().unzip();
        let formula = Formula::parse(formula, variables)?;
        if ranges[1..].iter().any(Values::is_endless) {
            return Err(SearchError::Invalid("only the first range may lack an end"));
        }
        Ok(Self(SearchPlan {
            formula,
            ranges,
            max_hits: None,
            first_per: None,
            shard: None,
            depth: None,
            is_sieve_only: false,
            max_bits: DEFAULT_MAX_BITS,
            checker: Checker::new(),
            error_bits: None,
            proves: false,
            checkpoint: None,
        }))
    }

    /// Stops after this many hits.
    #[must_use]
    pub fn first(self, hits: u64) -> Self {
        Self(SearchPlan { max_hits: Some(hits), ..self.0 })
    }

    /// Stops each value of a variable at its first hit, and reports the values that have none.
    ///
    /// # Errors
    /// If there is no such variable.
    pub fn first_per(self, variable: char) -> Result<Self, SearchError> {
        let index = self.0.formula.variables.iter().position(|&name| name == variable);
        Ok(Self(SearchPlan { first_per: Some(index.ok_or(SearchError::UnusedVariable(variable))?), ..self.0 }))
    }

    /// Does only one of `count` parts of about equal cost, numbered from 1. Together the parts have the hits of the
    /// whole.
    ///
    /// # Errors
    /// If `part` is not from 1 to `count`.
    pub fn shard(self, part: u32, count: u32) -> Result<Self, SearchError> {
        if !(1..=count).contains(&part) {
            return Err(SearchError::Invalid("the shard I/N needs an I from 1 to N"));
        }
        Ok(Self(SearchPlan { shard: Some(Shard { index: u64::from(part) - 1, count: count.into() }), ..self.0 }))
    }

    /// Sieves with the primes up to `depth`. The sieve then drops a candidate exactly if a member is below 2, or has
    /// such a prime divisor other than itself. Without this, it goes on while a prime costs less than the tests that it
    /// saves.
    ///
    /// # Errors
    /// If the depth is above [`Self::MAX_DEPTH`].
    pub fn sieve_to(self, depth: u64) -> Result<Self, SearchError> {
        if depth > Self::MAX_DEPTH {
            return Err(SearchError::Invalid("the sieve cannot go beyond 2^50"));
        }
        Ok(Self(SearchPlan { depth: Some(depth), ..self.0 }))
    }

    /// Reports the survivors of the sieve as hits, and tests nothing.
    #[must_use]
    pub fn sieve_only(self) -> Self {
        Self(SearchPlan { is_sieve_only: true, ..self.0 })
    }

    /// Sets the size limit on a member and on any value inside one, which is [`DEFAULT_MAX_BITS`] by default. The
    /// search ends with an error when it reaches a larger one.
    #[must_use]
    pub fn max_bits(self, max_bits: u64) -> Self {
        Self(SearchPlan { max_bits, ..self.0 })
    }

    /// Gives each member of a hit enough random rounds of Miller-Rabin to bound the error by 2^-`bits`.
    #[must_use]
    pub fn error_bits(self, bits: u32) -> Self {
        Self(SearchPlan { error_bits: Some(bits), ..self.0 })
    }

    /// Proves each member of a hit.
    #[must_use]
    pub fn prove(self) -> Self {
        Self(SearchPlan { proves: true, ..self.0 })
    }

    /// Makes the random bases depend only on this seed and on the candidate's place in the search.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self(SearchPlan { checker: self.0.checker.seed(seed), ..self.0 })
    }

    /// Limits the time for the test of each member, and observes it. Cancelling ends the search.
    #[must_use]
    pub fn watch(self, watch: Watch) -> Self {
        Self(SearchPlan { checker: self.0.checker.watch(watch), ..self.0 })
    }

    /// Opens the checkpoint at `path`, as [`Checker::checkpoint`] does. A resumed search reports its earlier hits
    /// again. Call this after all other settings. Only [`Self::first`], [`Self::max_bits`] and [`Self::watch`] may
    /// differ from those of the file.
    ///
    /// # Errors
    /// If the file is damaged, is for another search, is not a regular file, or is in use by another process.
    pub fn checkpoint(self, path: impl AsRef<Path>) -> Result<(Self, Checkpoint), CheckpointError> {
        let (checker, checkpoint) = self.0.checker.clone().checkpoint_for(path.as_ref(), Some(self.0.digest()))?;
        let plan = SearchPlan { checker, checkpoint: Some(checkpoint.clone()), ..self.0 };
        driver::check_saved_state(&plan).map_err(|how| checkpoint.damaged(how.into()))?;
        Ok((Self(plan), checkpoint))
    }

    #[cfg(test)]
    pub(super) fn plan(&self) -> &SearchPlan {
        &self.0
    }

    /// Returns the members, whose variables are in the order of the ranges.
    pub fn members(&self) -> impl Iterator<Item = &Expression> {
        self.0.formula.members.iter().map(|member| &member.expression)
    }

    /// Returns each member as it was typed, without white space and with these values put in. A negative value gets
    /// parentheses.
    ///
    /// # Panics
    /// If there is not a value for each variable.
    pub fn member_texts(&self, values: &[BigInt]) -> Vec<String> {
        self.0.formula.members.iter().map(|member| member.text_at(values)).collect()
    }

    /// Returns the first line of an ABC file for PFGW, whose rows are the values of the variables. Returns `None` if
    /// there are more than the 26 variables that the format has.
    pub fn abc_header(&self) -> Option<String> {
        let has_negative = Vec::from_iter(self.0.ranges.iter().map(Values::has_negative));
        // The format pastes a value in as text, so a negative one needs parentheses.
        let spelling = |variable: usize| {
            let letter = char::from(b'a' + variable as u8);
            if has_negative[variable] { format!("(${letter})") } else { format!("${letter}") }
        };
        let members = self.0.formula.members.iter().map(|member| member.text_with(spelling));
        (has_negative.len() <= 26).then(|| format!("ABC {}", Vec::from_iter(members).join(" & ")))
    }

    /// Runs the search, and returns how far it came. It calls `on_event` on this thread, and stops if that breaks.
    /// The threads wait less for one another if this one belongs to rayon's pool.
    ///
    /// # Errors
    /// If a member is over the size limit, or if the formula is undefined for every value tried. The hits that were
    /// reported stay valid, and the last [`SearchEvent::Progress`] says how far the search was complete.
    pub fn run(&self, mut on_event: impl FnMut(SearchEvent) -> ControlFlow<()>) -> Result<SearchStatus, SearchError> {
        driver::run(&self.0, &mut on_event)
    }
}
