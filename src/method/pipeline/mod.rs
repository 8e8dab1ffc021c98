//! Runs the tests on batches of numbers.

pub(super) mod base_tests;
pub(super) mod batch;
pub(super) mod even;
pub(super) mod fixed_tests;
pub(super) mod rounds;
pub(super) mod small_divisors;
pub(super) mod special_forms;
pub(super) mod stages;
pub(super) mod words;
