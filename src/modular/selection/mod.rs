//! Chooses the fastest ring for some moduli, and runs a task on it.

pub(super) mod choice;
pub(super) mod dispatch;
pub(super) mod job;
