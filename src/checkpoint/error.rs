//! The errors from opening, matching and saving a checkpoint.

use std::io;
use std::path::PathBuf;

/// A checkpoint that cannot be used or saved. The file is left as it was.
#[derive(Debug, thiserror::Error)]
#[error("checkpoint {}: {cause}", path.display())]
pub struct CheckpointError {
    pub(super) path: PathBuf,
    pub(super) cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("{0}")]
    Unreadable(#[from] io::Error),
    #[error("it cannot be saved: {0}")]
    Unwritable(io::Error),
    #[error("it must be a regular file, and this is a stream or a device")]
    NotRegular,
    #[error("another process is using it")]
    InUse,
    #[error("it is not a primecheck checkpoint, or is damaged; name a new file")]
    NotACheckpoint,
    #[error("it has version {0}, and this primecheck reads versions 1 to 3")]
    UnknownVersion(u32),
    #[error("it is damaged: {0}; remove it to start again")]
    Damaged(String),
    /// The file belongs to different work, which the string describes.
    #[error("it is for {0}; name a new file")]
    OtherWork(&'static str),
}
