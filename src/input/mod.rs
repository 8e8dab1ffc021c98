//! Bytes to numbers, for every command. A token is read whole, or refused with the cause and the
//! mend: it is never cut short or guessed at.
//!
//! [`decode`] gives UTF-8 and [`lines`] cuts it up. One [`layout`], which the flags or the first lines
//! choose, then finds the tokens, and [`expression`] gives their values.

mod arguments;
mod batch;
mod cells;
mod characters;
mod decode;
mod expression;
mod head;
mod join;
mod layout;
mod lines;
mod list;
mod literal;
mod moduli;
mod pem;
mod plain;
mod reader;
mod shape;
mod table;
mod tokens;

#[cfg(test)]
mod tests;

pub use arguments::single_number;
pub use batch::{Appetite, Batch, Message};
pub use characters::quoted;
pub use decode::Decoded;
pub use reader::{Reader, Source, Stream};

/// The column of a table that holds the numbers.
#[derive(Clone, Debug)]
pub enum Column {
    /// Counted from 0.
    Index(usize),
    Name(String),
}

#[derive(Clone, Debug)]
pub struct Settings {
    /// Numbers with no prefix are hexadecimal.
    pub hex: bool,
    /// A whole file is one number.
    pub join: bool,
    /// A comma, point or space before three digits groups them.
    pub thousands: bool,
    /// Titles are errors.
    pub strict: bool,
    /// A file that holds nothing is an error.
    pub needs_numbers: bool,
    pub delimiter: Option<char>,
    pub column: Option<Column>,
    pub max_bits: u64,
}

impl Settings {
    pub fn with_max_bits(max_bits: u64) -> Self {
        Self {
            hex: false,
            join: false,
            thousands: false,
            strict: false,
            needs_numbers: false,
            delimiter: None,
            column: None,
            max_bits,
        }
    }

    /// The most bytes that a token may have: those of the largest number in binary, and room to spare.
    fn longest_token(&self) -> usize {
        usize::try_from(self.max_bits + self.max_bits / 4).unwrap_or(usize::MAX).saturating_add(1 << 16)
    }

    fn too_large(&self) -> String {
        format!("is larger than the limit of {} bits (--max-bits raises it)", self.max_bits)
    }
}
