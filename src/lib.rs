//! Primality tests, proofs and certificates.

mod modular;
mod tuning;
mod watch;
pub use modular::{BackendError, backend};
pub use watch::{Progress, Stage, TimedOut, Watch};
