//! What an audit returns: an [`Assessment`] of each item, with its [`Finding`]s.

use std::fmt;

/// The kind of a [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FindingCode {
    /// A number that must be prime is not.
    Composite,
    /// A group gives no subgroup order, and (p-1)/2 is not prime.
    NotSafe,
    /// A modulus, a subgroup or a curve has too few bits.
    TooSmall,
    /// The stated order cannot be that of a subgroup.
    BadOrder,
    /// The generator or the base point does not have the stated order, or the curve is singular.
    BadGenerator,
    /// The parts of a key or of an entry contradict each other.
    Inconsistent,
    /// An RSA modulus has a prime factor below 2^20, or is a prime or a perfect power.
    SmallFactor,
    /// Fermat's method splits an RSA modulus within 100 rounds.
    ClosePrimes,
    /// Two different RSA moduli have a common factor.
    SharedPrime,
}

impl FindingCode {
    /// Returns the code as the command prints it, such as `bad-generator`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Composite => "composite",
            Self::NotSafe => "not-safe",
            Self::TooSmall => "too-small",
            Self::BadOrder => "bad-order",
            Self::BadGenerator => "bad-generator",
            Self::Inconsistent => "inconsistent",
            Self::SmallFactor => "small-factor",
            Self::ClosePrimes => "close-primes",
            Self::SharedPrime => "shared-prime",
        }
    }
}

impl fmt::Display for FindingCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One fault of an item. It prints as a sentence, which never holds a value from a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Finding {
    pub(super) code: FindingCode,
    pub(super) detail: FindingDetail,
}

/// What a finding says. It is made of fixed text, public sizes and positions, so it cannot carry a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum FindingDetail {
    Sentence(&'static str),
    /// The index of a prime of an RSA key, and the rest of a sentence about it.
    OfPrime(usize, &'static str),
    TooFewBits {
        subject: &'static str,
        bits: u64,
        needed: u64,
    },
    /// The index of the other item.
    SharedWith(usize),
}

impl Finding {
    pub(crate) const fn new(code: FindingCode, sentence: &'static str) -> Self {
        Self { code, detail: FindingDetail::Sentence(sentence) }
    }

    /// Returns the kind of fault.
    pub fn code(&self) -> FindingCode {
        self.code
    }

    /// For [`FindingCode::SharedPrime`], returns the index of the first item whose modulus has a factor in common with
    /// this one's.
    pub fn other_item(&self) -> Option<usize> {
        if let FindingDetail::SharedWith(index) = self.detail { Some(index) } else { None }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.detail {
            FindingDetail::Sentence(sentence) => f.write_str(sentence),
            FindingDetail::OfPrime(index, rest) => match ["first", "second", "third", "fourth", "fifth"].get(index) {
                Some(ordinal) => write!(f, "the {ordinal} prime {rest}"),
                None => write!(f, "prime number {} {rest}", index + 1),
            },
            FindingDetail::TooFewBits { subject, bits, needed } => {
                write!(f, "{subject} has {bits} bits, and needs {needed}")
            }
            FindingDetail::SharedWith(_) => f.write_str("the modulus has a factor in common with another"),
        }
    }
}

/// The result of auditing one item.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Assessment {
    /// The faults, in the order of their codes. A fault that only follows from another is left out.
    pub findings: Vec<Finding>,
    /// Whether some check was not finished, as when time runs out. There may then be more faults than were found.
    pub is_incomplete: bool,
}

impl Assessment {
    /// Returns whether every check was finished and passed.
    pub fn is_sound(&self) -> bool {
        self.findings.is_empty() && !self.is_incomplete
    }
}
