//! Runs the tests of `textbook/` on batches of numbers, packed so that the vector lanes stay full.
//!
//! | File | Job |
//! |---|---|
//! | `batch.rs` | The outcomes of a batch, and which of its numbers are still undecided |
//! | `stages.rs` | The order of the stages of the default method and of Baillie-PSW. Start here |
//! | `small_divisors.rs`, `special_forms.rs` | Two stages: trial division, and the proofs for k 2^m ± 1 |
//! | `algebraic_divisors.rs` | A stage before those: the divisors that a form or an expression shows |
//! | `fixed_tests.rs` | Runs the tests that take no base from the user: base 2 and the Lucas tests |
//! | `rounds.rs`, `base_tests.rs` | Chooses the bases for each number; runs a test on (number, base) pairs |
//! | `even.rs` | Extends Fermat's test to even numbers |
//! | `words.rs` | A shortcut for 64-bit numbers when only a yes or no is needed |

mod algebraic_divisors;
pub(super) mod base_tests;
pub(super) mod batch;
pub(super) mod even;
pub(super) mod fixed_tests;
pub(super) mod rounds;
pub(super) mod small_divisors;
pub(super) mod special_forms;
pub(super) mod stages;
pub(super) mod words;
