//! Checkpoints: everything that is saved of long work, and the file that holds it.
//!
//! | Module | Holds |
//! |---|---|
//! | [`handle`] | The public [`Checkpoint`], which ties the rest together |
//! | [`states`] | Unfinished work: a typed [`State`] for each long loop or search. [`chain`] has that of a proof |
//! | [`results`] | Finished work: the outcomes that are worth saving |
//! | [`input`] | Digests of the input so far, by which other input is refused |
//! | [`format`] | The text of every version, which `docs/checkpoints.md` describes. [`outcome_text`] is part of it |
//! | [`file`] | The lock, the checksum and the replacing of the file |
//!
//! Resuming simply runs the work again. Each loop looks up its state, and each batch its outcomes. A new kind of
//! resumable work adds a variant to [`State`], and a line to [`format`].

mod chain;
mod digest;
mod error;
mod file;
mod format;
mod handle;
mod input;
mod outcome_text;
mod results;
mod states;

pub use chain::{SavedCurve, SavedGroup, SavedLink, name_of_chain};
pub use digest::Digest;
pub use error::CheckpointError;
pub use handle::Checkpoint;
pub use results::Phase;
#[cfg(test)]
pub use states::States;
pub use states::{Slot, State, StateStore};
