//! Bytes to numbers, for every command. A token is read whole, or refused with the cause and the
//! mend: it is never cut short or guessed at.
//!
//! [`text`] gives lines and tokens, [`number`] gives a token's value, and [`format`] has a file for
//! each kind of file. The [`Reader`] drives one format for each source, and fills a [`Batch`].

mod arguments;
mod batch;
mod format;
mod number;
mod proviso;
mod reader;
mod settings;
mod sink;
mod text;

#[cfg(test)]
mod tests;

pub use arguments::single_number;
pub use batch::{Appetite, Batch, Message};
pub use number::in_decimal;
pub use reader::{Reader, Source, Stream};
pub use settings::{Column, Settings};
pub use sink::ErrorCount;
pub use text::characters::quoted;
pub use text::escapes::decoded;

/// The stack for a thread that reads numbers. The most deeply nested expression takes about a fifth of it.
pub const STACK_BYTES: usize = 8 << 20;
