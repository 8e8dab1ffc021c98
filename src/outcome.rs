//! The result of testing a number: an [`Outcome`], which holds the [`Verdict`], the [`Test`] that reached it, and any
//! [`Evidence`] that the number is composite.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigUint;

use crate::names::{self, ParseNameError};
use crate::watch::Progress;

/// What is known about a number. It prints as the word that the command uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Proved prime.
    Prime,
    /// Passed the test that was run.
    ProbablePrime,
    /// Proved composite.
    Composite,
    /// Every power in Lehmann's test was 1, which is rare for a prime.
    ProbableComposite,
    /// Below 2.
    NotPrime,
    /// A safe prime was asked for: N passes, but (N-1)/2 does not.
    NotSafe,
    /// Time ran out, no base was usable, or the number exceeds a [`Limit`].
    Unknown,
}

impl Verdict {
    const ALL: [Self; 7] = {
        use Verdict::*;
        [Prime, ProbablePrime, Composite, ProbableComposite, NotPrime, NotSafe, Unknown]
    };

    /// Returns whether this is [`Self::Prime`] or [`Self::ProbablePrime`].
    pub fn counts_as_prime(self) -> bool {
        matches!(self, Self::Prime | Self::ProbablePrime)
    }

    /// Returns the word for the verdict, such as `probable-prime`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prime => "prime",
            Self::ProbablePrime => "probable-prime",
            Self::Composite => "composite",
            Self::ProbableComposite => "probable-composite",
            Self::NotPrime => "not-prime",
            Self::NotSafe => "not-safe",
            Self::Unknown => "unknown",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Reads the word that [`Verdict::name`] returns.
impl FromStr for Verdict {
    type Err = ParseNameError;

    fn from_str(text: &str) -> Result<Self, ParseNameError> {
        names::parse(text, &Self::ALL, Self::name)
    }
}

/// Proof that a number n is composite, which one line of any language can recheck. The powers below are taken modulo n.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Evidence {
    /// A divisor other than 1 and n.
    Divisor(BigUint),
    /// A base a, not a multiple of n, with a^(n-1) ≠ 1.
    FermatWitness(BigUint),
    /// A base a, coprime to n, for which a^((n-1)/2) is not the Jacobi symbol (a/n).
    EulerWitness(BigUint),
    /// A base a, not a multiple of n, with a^d ≠ 1 and a^(d 2^r) ≠ -1 for all r < s, where
    /// n - 1 = d 2^s and d is odd.
    StrongWitness(BigUint),
}

impl Evidence {
    /// Returns `divisor`, `fermat-witness`, `euler-witness` or `strong-witness`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Divisor(_) => "divisor",
            Self::FermatWitness(_) => "fermat-witness",
            Self::EulerWitness(_) => "euler-witness",
            Self::StrongWitness(_) => "strong-witness",
        }
    }

    /// Returns the divisor or the base.
    pub fn value(&self) -> &BigUint {
        let (Self::Divisor(value)
        | Self::FermatWitness(value)
        | Self::EulerWitness(value)
        | Self::StrongWitness(value)) = self;
        value
    }
}

/// Prints the kind and the value, such as `divisor 23`.
impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind(), self.value())
    }
}

/// The test that reached a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Test {
    /// Trial division.
    Trial,
    /// Fermat's test.
    Fermat,
    /// The Solovay-Strassen test.
    SolovayStrassen,
    /// The Miller-Rabin test.
    MillerRabin,
    /// Lehmann's test.
    Lehmann,
    /// The strong Lucas test.
    Lucas,
    /// The Baillie-PSW test.
    Bpsw,
    /// The test of Agrawal, Kayal and Saxena.
    Aks,
    /// The Lucas-Lehmer test, for 2^p - 1.
    LucasLehmer,
    /// Proth's theorem, for k 2^m + 1 with k < 2^m.
    Proth,
    /// The Lucas-Lehmer-Riesel test, for k 2^m - 1 with k < 2^m.
    LucasLehmerRiesel,
    /// A certificate, found and then verified.
    Certificate,
}

impl Test {
    const ALL: [Self; 12] = {
        use Test::*;
        [
            Trial,
            Fermat,
            SolovayStrassen,
            MillerRabin,
            Lehmann,
            Lucas,
            Bpsw,
            Aks,
            LucasLehmer,
            Proth,
            LucasLehmerRiesel,
            Certificate,
        ]
    };

    /// Returns the name in lower case, such as `miller-rabin`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Trial => "trial",
            Self::Fermat => "fermat",
            Self::SolovayStrassen => "solovay-strassen",
            Self::MillerRabin => "miller-rabin",
            Self::Lehmann => "lehmann",
            Self::Lucas => "lucas",
            Self::Bpsw => "bpsw",
            Self::Aks => "aks",
            Self::LucasLehmer => "lucas-lehmer",
            Self::Proth => "proth",
            Self::LucasLehmerRiesel => "lucas-lehmer-riesel",
            Self::Certificate => "certificate",
        }
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Reads the name that [`Test::name`] returns.
impl FromStr for Test {
    type Err = ParseNameError;

    fn from_str(text: &str) -> Result<Self, ParseNameError> {
        names::parse(text, &Self::ALL, Self::name)
    }
}

/// Why a number is too large to be tested at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The test needs more memory than the process may use.
    Memory,
    /// The method cannot take a number of this size on any machine.
    Method,
}

/// The result of testing one number: the verdict, and what it rests on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Outcome {
    /// The verdict.
    pub verdict: Verdict,
    /// The test that reached the verdict, or that gave up.
    pub test: Test,
    /// Proof that the number is composite. A composite always has it if [`Checker::evidence`](crate::Checker::evidence)
    /// asked for it, and otherwise only if the test yielded it at no cost.
    pub evidence: Option<Evidence>,
    /// How many random bases were tried, if any.
    pub rounds: Option<u32>,
    /// A k such that, whatever the number, the random bases lead to a wrong verdict with probability at most 2^-k.
    pub error_bits: Option<u32>,
    /// For a composite of Fermat's test, if evidence was asked for: the low 64 bits of a^(N-1) modulo
    /// N, for the base a that failed. Other programs call it RES64. For a composite of Proth's test, it is
    /// the low 64 bits of a^((N-1)/2) + 1.
    pub res64: Option<u64>,
    /// Whether the verdict is unknown because time ran out.
    pub timed_out: bool,
    /// How far the work had come when time ran out, if it had reported any progress.
    pub progress: Option<Box<Progress>>,
    /// The limit that the number exceeds, if that is why the verdict is unknown.
    pub exceeded: Option<Limit>,
    /// The outcome for (N-1)/2, if a safe prime was asked for and N passed.
    pub half: Option<Box<Outcome>>,
}

impl Outcome {
    /// Returns an outcome that has only a verdict and a test.
    #[inline]
    pub(crate) fn new(verdict: Verdict, test: Test) -> Self {
        Self {
            verdict,
            test,
            evidence: None,
            rounds: None,
            error_bits: None,
            res64: None,
            timed_out: false,
            progress: None,
            exceeded: None,
            half: None,
        }
    }

    #[inline]
    pub(crate) fn composite(test: Test, evidence: Evidence) -> Self {
        Self { evidence: Some(evidence), ..Self::new(Verdict::Composite, test) }
    }

    /// Returns the outcome for a number with the proper divisor `divisor`.
    #[inline]
    pub(crate) fn divisible(test: Test, divisor: impl Into<BigUint>) -> Self {
        Self::composite(test, Evidence::Divisor(divisor.into()))
    }

    /// Returns the unknown outcome of a test that timed out or was cancelled.
    pub(crate) fn out_of_time(test: Test, progress: Option<Progress>) -> Self {
        Self { timed_out: true, progress: progress.map(Box::new), ..Self::new(Verdict::Unknown, test) }
    }

    /// Returns the unknown outcome of a number that exceeds `limit`.
    pub(crate) fn too_large(test: Test, limit: Limit) -> Self {
        Self { exceeded: Some(limit), ..Self::new(Verdict::Unknown, test) }
    }

    /// Returns whether the test was cut short, or never began because the number is too large.
    pub(crate) fn was_stopped(&self) -> bool {
        self.timed_out || self.exceeded.is_some()
    }

    /// Combines this outcome for N with the outcome for (N-1)/2 into the outcome for N as a safe prime.
    pub(crate) fn with_half(self, half: Self) -> Self {
        let verdict = match half.verdict {
            Verdict::Prime => self.verdict,
            Verdict::ProbablePrime | Verdict::Unknown => half.verdict,
            _ => Verdict::NotSafe,
        };
        let (timed_out, progress, exceeded) = (half.timed_out, half.progress.clone(), half.exceeded);
        Self { verdict, timed_out, progress, exceeded, half: Some(Box::new(half)), ..self }
    }
}
