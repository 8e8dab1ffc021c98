//! The value of one token.
//!
//! [`digits`] reads plain digits quickly. Any other token is put into ASCII by [`notation`], and [`token`] hands it to
//! the library's expressions. [`grouping`] tells whether the commas among some digits could group them.

pub mod digits;
pub mod grouping;
mod notation;
mod token;

pub use notation::in_ascii;
pub use token::{TokenValue, evaluate, explain, is_well_formed, read_token};
