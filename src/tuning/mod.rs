//! The performance thresholds that were measured, or that several files share. None of them changes a verdict. A
//! threshold that only one file uses, and that was not measured, is a named constant in that file.
//!
//! Unless a comment says otherwise, a value is the best of a *sweep* on an AMD Zen 3 or 4: the work that it governs was
//! timed with the value halved and doubled.

mod arithmetic;
mod counting;
mod factoring;
mod memory;
mod proving;
mod search;
mod testing;

pub use arithmetic::*;
pub use counting::*;
pub use factoring::*;
pub use memory::*;
pub use proving::*;
pub use search::*;
pub use testing::*;
