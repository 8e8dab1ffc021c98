//! The exit statuses that all commands share, and how verdicts map to them.

use std::process::ExitCode;

use primecheck::Verdict;

/// The result of a run. The variants are in order of severity, and when several apply the most severe wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Yes,
    Undecided,
    No,
    Error,
}

impl Status {
    /// Returns the exit code. The codes are not in order of severity.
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
