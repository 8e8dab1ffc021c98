//! Bytes to numbers, for every command. A token is read whole, or refused with the cause and the
//! mend: it is never cut short or guessed at.
//!
//! [`text`] gives lines and tokens, [`number`] gives a token's value, and [`format`] has a file for
//! each kind of file. The [`Reader`] drives one format for each source, and fills a [`InputBatch`].

mod arguments;
mod batch;
mod conditions;
mod format;
mod number;
mod origin;
mod reader;
mod settings;
mod text;
mod writer;

#[cfg(test)]
mod tests;

pub use arguments::single_number;
pub use batch::{BatchLimits, InputBatch, InputMessage};
pub use origin::Origin;
pub use reader::{InputSource, Reader, Stream};
pub use settings::{ColumnChoice, InputSettings};
pub use text::characters::quoted;
pub use text::escapes::decoded;
pub use writer::ErrorCount;

/// Returns the decimal digits of a number of any size, after a minus sign if it is negative.
pub fn in_decimal(n: &num_bigint::BigInt) -> String {
    crate::modular::long::signed_decimal(n)
}

/// The stack for a thread that reads numbers. The most deeply nested expression takes about a fifth of it.
pub const STACK_BYTES: usize = 8 << 20;
