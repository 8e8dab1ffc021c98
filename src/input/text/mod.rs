//! Bytes to text, and text to lines, tokens and cells. Nothing here knows what a token is worth.

mod ahead;
pub mod cells;
pub mod characters;
mod cuts;
pub mod decode;
pub mod enclosures;
pub mod escapes;
pub mod lines;
pub mod tokens;
