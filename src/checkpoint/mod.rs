//! What all checkpoints share: the file, and the states of the long loops that are under way.
//! `docs/checkpoints.md` gives the formats.

mod digest;
mod file;
mod states;

pub use digest::Digest;
pub use file::{CheckpointError, CheckpointFile, Kind, damaged};
pub use states::{Keeper, Slot, State, States};
