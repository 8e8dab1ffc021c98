//! The primality tests, and the [`Checker`] that runs them on batches of numbers.
//!
//! The module has three layers, from the mathematics up:
//!
//! - `textbook/` has one file for each test. Start there to see what a test computes.
//! - `pipeline/` runs those tests on many numbers at once. A batch goes through stages, each of which decides some
//!   numbers and leaves the rest undecided for the next. `pipeline/stages.rs` lists the stages of the default method.
//! - `checker/` is the public interface. It holds the settings, picks the stages for the chosen [`Method`], and handles
//!   time limits and checkpoints.
//!
//! [`amplification`] computes how many random rounds a given error bound needs.
//!
//! # Adding a test
//!
//! 1. Write it in a new file of `textbook/`, and list that file in `textbook/mod.rs`.
//! 2. Add a variant to [`Test`] in `src/outcome.rs` and to [`Method`] in `checker/methods.rs`, with their `ALL` lists,
//!    `Test::name`, `Method::test` and `Method::takes_bases`, whose catch-all arm answers yes.
//! 3. Call it from `Checker::apply_method` in `checker/mod.rs`, and bound its time in `Checker::worst_case_seconds`.
//! 4. If it takes bases, as `textbook/fermat.rs` does, add it to `run` and `evidence` in `pipeline/base_tests.rs`, to
//!    `error_per_round` in `pipeline/rounds.rs`, and to `restore` in `checker/resume.rs`. Their catch-all arms mean
//!    that the compiler will not remind you. If it runs in a ring without bases, add it to `pipeline/fixed_tests.rs`.
//!    If it takes one `BigUint`, as `textbook/aks.rs` does, it needs nothing in `pipeline/`.
//! 5. Name it for the command in `MethodName` of `src/cli/tester.rs` and in `src/cli/render.rs`, list its pseudoprimes
//!    in `tests.rs` here, and describe it in `docs/methods.md`.
//! 6. Show its work for `--steps` in `src/cli/steps/mod.rs` or, if it takes bases, in `bases.rs` there. Both have
//!    catch-all arms, which would show the steps of another test.
//!    `liars` counts the liars only of the tests that `src/cli/commands/liars.rs` lists.
//! 7. To make it part of the default method, give it a `TestStage` and a place in `DEFAULT` in `pipeline/stages.rs`.
//!    [`is_prime`] and [`are_prime`] do not use that list: `pipeline/words.rs` has their exact test for 64-bit numbers.

pub mod amplification;
mod checker;
mod pipeline;
mod textbook;

#[cfg(test)]
mod tests;

pub use checker::{Checker, Method, check, is_prime_u128, lacks_memory};
pub(crate) use pipeline::base_tests::{BaseResult, find_evidence, results_for};
pub use pipeline::rounds::Bases;
pub(crate) use pipeline::stages::{pass_base_two, pass_bpsw};
pub(crate) use pipeline::words::prime_indexes;
pub use pipeline::words::{are_prime, is_prime};

pub use crate::outcome::{Evidence, Outcome, Test, Verdict};
