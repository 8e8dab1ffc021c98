//! Turns bytes into numbers, for every command. A token is either read whole or rejected, with the reason and a
//! suggested fix. It is never truncated or guessed at.
//!
//! `text` turns bytes into lines and tokens, `number` finds the value of a token, and `format` has a file for each kind
//! of input. The [`Reader`] runs one format over each source, and the format adds what it finds to an [`InputBatch`]
//! through a `BatchWriter`. Apart from those, [`keys`] reads the keys and parameters that `audit` checks.

mod arguments;
mod batch;
mod conditions;
mod format;
pub mod keys;
mod message;
mod number;
mod origin;
mod reader;
mod settings;
mod text;
mod writer;

#[cfg(test)]
mod tests;

pub use arguments::single_number;
pub use batch::{BatchLimits, InputBatch};
pub use message::{ErrorRecord, InputMessage, MessageKind};
pub use number::in_ascii;
pub use origin::Origin;
pub use reader::{InputSource, Reader, Stream};
pub use settings::{ColumnChoice, HeaderChoice, InputSettings};
pub use text::characters::{escaped, quoted};
pub use text::escapes::decoded;
pub use text::secrets::has_private_key;
pub use writer::ErrorCount;

/// Returns the decimal digits of a number of any size, after a minus sign if it is negative.
pub fn in_decimal(n: &num_bigint::BigInt) -> String {
    crate::modular::long::signed_decimal(n)
}

/// The stack size for a thread that reads numbers. It leaves ample room to parse the most deeply nested expression.
pub const STACK_BYTES: usize = 8 << 20;
