//! Bytes to text, and text to lines, tokens and cells. Nothing here knows what a token is worth.

pub mod cells;
pub mod characters;
mod cuts;
pub mod decode;
pub mod enclosures;
pub mod escapes;
pub mod lines;
mod read_ahead;
pub mod tokens;
