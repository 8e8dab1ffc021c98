//! The errors of setting up and running a search.

use crate::expr::ExpressionError;
use crate::prove::ProveError;

/// Why a [`Search`](super::Search) cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SearchError {
    /// A member of the formula cannot be parsed, or is too large for some values.
    #[error("`{}` {}", member.escape_debug(), error.predicate())]
    #[non_exhaustive]
    Member {
        /// Its text, with any values put in.
        member: String,
        /// What is wrong with it.
        error: ExpressionError,
    },
    /// The formula is undefined for every value that was tried.
    #[error("the formula is undefined for every value tried: `{}` {}", member.escape_debug(), error.predicate())]
    #[non_exhaustive]
    Undefined {
        /// The text of a member, with the first values put in.
        member: String,
        /// Why it is undefined.
        error: ExpressionError,
    },
    /// The formula has a variable that has no range.
    #[error("the variable `{0}` has no range")]
    UnboundVariable(char),
    /// A variable that was named is not in the formula.
    #[error("the variable `{0}` is not in the formula")]
    UnusedVariable(char),
    /// A range or a setting makes no sense. The text is for people, and its wording may change.
    #[error("{0}")]
    Invalid(&'static str),
    /// A proof failed its own verification.
    #[error(transparent)]
    Proof(Box<ProveError>),
}
