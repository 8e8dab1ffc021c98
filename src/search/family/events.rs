//! What a running search reports.

use num_bigint::BigInt;

use crate::outcome::Outcome;

/// Something that a [`Search`](super::Search) reports. All but `Progress` come in the order of the ranges.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum SearchEvent<'a> {
    /// Every member counts as prime or, in a search that only sieves, the candidate has survived.
    Hit(&'a SearchHit),
    /// No member is composite, but the verdict on one is unknown.
    Unknown(&'a SearchHit),
    /// This value of the variable of [`Search::first_per`](super::Search::first_per) has no hit.
    Remaining(&'a BigInt),
    /// The search has moved on. This comes before each piece of work that may be slow.
    Progress(&'a SearchStatus),
}

/// A candidate that has not been ruled out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchHit {
    /// The value of each variable, in the order of the ranges.
    pub values: Vec<BigInt>,
    /// The outcome for each member. There are none in a search that only sieves.
    pub outcomes: Vec<Outcome>,
}

/// How far a search has come. The counts include the work that a checkpoint held.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SearchStatus {
    /// The values before which the search is complete, or `None` if all of it is.
    pub next: Option<Vec<BigInt>>,
    /// What is being done.
    pub activity: SearchActivity,
    /// An estimate of the share of the work that is done, from 0 to 1, or `None` if a range has no end.
    pub share_done: Option<f64>,
    /// How many candidates the sieve has dropped. Some may lie beyond `next`.
    pub sieved_out: u64,
    /// How many have been tested.
    pub tested: u64,
    /// How many were skipped because the formula is undefined for them.
    pub undefined: u64,
    /// How many hits have been reported.
    pub hits: u64,
    /// How many candidates have been reported as unknown.
    pub unknown: u64,
}

/// The work that a search has in hand.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum SearchActivity {
    /// None.
    #[default]
    Idle,
    /// It is sieving a block with the primes from this one up.
    Sieving(u64),
    /// It is testing the candidate with these values, and some after it.
    Testing(Vec<BigInt>),
}
