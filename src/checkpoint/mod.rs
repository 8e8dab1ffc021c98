//! What all checkpoints share: the file, and the states of the long loops that are under way.
//! `docs/checkpoints.md` gives the formats.

mod file;
mod states;

pub use file::{CheckpointError, CheckpointFile, Digest, Kind, damaged};
pub use states::{Keeper, Slot, State, States};
