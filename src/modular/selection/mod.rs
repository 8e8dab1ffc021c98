//! Chooses the fastest ring for some moduli, and runs a task on it.
//!
//! A caller implements the trait in `task`, or the simpler one in `job`. Then `dispatch` sorts the moduli into groups,
//! using the table of rings in `choice`, and `runner` builds the ring of each group and calls the task.

pub(super) mod choice;
pub(super) mod dispatch;
pub(super) mod job;
pub(super) mod runner;
pub(super) mod task;
