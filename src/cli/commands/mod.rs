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

use super::console::Console;
use super::status::Status;

/// An input that holds nothing must not pass for one that holds only primes.
fn require_some(count: u64, what: &str, console: &Console) {
    if count == 0 && console.raise(Status::Yes) != Status::Error {
        console.error(&format!("the input holds no {what}"));
    }
}
