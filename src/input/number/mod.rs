//! The value of one token: literals, expressions and functions, in exact integers.

mod budget;
pub mod digits;
mod expression;
mod functions;
pub mod grouping;
pub mod literal;
mod notation;
mod signed;

pub use expression::evaluate;
pub use signed::in_decimal;
