//! Checkpoints: the saved state of long-running tests and proofs, and the file that holds it.
//!
//! | Module | Holds |
//! |---|---|
//! | [`handle`] | The public [`Checkpoint`], which ties the rest together |
//! | [`states`] | Unfinished work: a typed [`State`] for each long loop or search. [`chain`] defines the state of a proof, and [`saved_search`] that of a search |
//! | [`results`] | Finished work: the outcomes that are worth saving. [`segments`] stores them |
//! | [`input`] | Digests of the input so far, used to reject a different input |
//! | [`mod@format`] | The text of every version, which `docs/checkpoints.md` describes. [`outcome_text`] is part of it |
//! | [`mod@file`] | The lock, the checksum and the replacing of the file |
//!
//! Resuming reruns the work: each loop looks up its saved state, and each batch its saved outcomes. A new kind of
//! resumable work adds a variant to [`State`], and a line to [`mod@format`].

mod chain;
mod digest;
mod error;
mod file;
mod format;
mod handle;
mod input;
mod outcome_text;
mod results;
mod saved_search;
mod segments;
mod states;

pub use chain::{SavedCurve, SavedGroup, SavedLink, chain_digest};
pub use digest::Digest;
pub use error::CheckpointError;
pub use handle::Checkpoint;
pub use saved_search::{SavedBlock, SavedHits, SavedSearch};
pub use segments::Phase;
#[cfg(test)]
pub use states::States;
pub use states::{Slot, State, StateStore};
