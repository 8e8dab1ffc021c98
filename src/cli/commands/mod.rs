//! The subcommands. Each has a clap struct, whose doc comments are its help text, and a `run` method.

pub mod audit;
pub mod check;
pub mod consecutive;
pub mod factor;
pub mod filter;
pub mod generate;
pub mod jacobi;
pub mod liars;
pub mod manual;
pub mod prove;
pub mod search;
pub mod verify;
