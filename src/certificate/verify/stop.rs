//! Why the checking of a step ends early.

use crate::certificate::Condition;
use crate::watch::{Timed, TimedOut};

pub enum Stop {
    Failed(Condition),
    TimedOut,
}

impl From<TimedOut> for Stop {
    fn from(_: TimedOut) -> Self {
        Self::TimedOut
    }
}

pub fn require(holds: bool, condition: Condition) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop::Failed(condition)) }
}

pub fn failure_of(checked: Result<(), Stop>) -> Timed<Option<Condition>> {
    match checked {
        Ok(()) => Ok(None),
        Err(Stop::Failed(condition)) => Ok(Some(condition)),
        Err(Stop::TimedOut) => Err(TimedOut),
    }
}
