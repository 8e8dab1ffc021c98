//! Exit statuses.

use std::process::ExitCode;

use primecheck::Verdict;

/// In the order in which they give way: where several apply, the greatest is the one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Yes,
    Undecided,
    No,
    Error,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Self::Yes => 0,
            Self::No => 1,
            Self::Error => 2,
            Self::Undecided => 3,
        }
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Unknown => Self::Undecided,
            _ if verdict.counts_as_prime() => Self::Yes,
            _ => Self::No,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        status.code().into()
    }
}
