//! Early exit from the checks of a step. The checks return `Result<_, Stop>`, so that `?` ends them both at a
//! failed condition and at the time limit. [`failure_of`] separates the two cases again.

use crate::certificate::Condition;
use crate::watch::{Timed, TimedOut};

/// The reason why the checks of a step ended early.
pub enum Stop {
    Failed(Condition),
    TimedOut,
}

impl From<TimedOut> for Stop {
    fn from(_: TimedOut) -> Self {
        Self::TimedOut
    }
}

/// Fails with `condition` unless `holds` is true.
pub fn require(holds: bool, condition: Condition) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop::Failed(condition)) }
}

/// Returns the condition that failed, or `None` if all held. A timeout stays an error, so it is never taken for
/// either verdict.
pub fn failure_of(checked: Result<(), Stop>) -> Timed<Option<Condition>> {
    match checked {
        Ok(()) => Ok(None),
        Err(Stop::Failed(condition)) => Ok(Some(condition)),
        Err(Stop::TimedOut) => Err(TimedOut),
    }
}
