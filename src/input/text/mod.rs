//! Turns bytes into text, and text into lines, tokens and cells. Nothing here evaluates a token.
//!
//! A source passes through [`gzip`], [`decode`], [`escapes`] and [`lines`], in that order. A line of a list is then
//! split by [`tokens`], and a row of a table by [`cells`].

pub mod cells;
pub mod characters;
mod cuts;
pub mod decode;
pub mod enclosures;
pub mod escapes;
mod gzip;
pub mod lines;
mod read_ahead;
pub mod secrets;
pub mod tokens;
