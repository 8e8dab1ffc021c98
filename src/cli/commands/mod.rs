//! A file for each command: its options, its help, and what it does.

pub mod check;
pub mod factor;
pub mod filter;
pub mod generate;
pub mod jacobi;
pub mod liars;
pub mod manual;
pub mod prove;
pub mod search;
pub mod verify;
