//! [`Format`], the public list of certificate formats, and their names. The sibling files read and write the
//! formats.

use std::fmt;
use std::str::FromStr;

use crate::names::{self, ParseNameError};

/// A text format for certificates.
///
/// `Display` and `FromStr` use the names of the command's `--format` option: `mpu`, `pari`, `primo`, `pratt` and
/// `primecheck`.
///
/// ```
/// use primecheck::Format;
///
/// assert_eq!("primo".parse(), Ok(Format::Primo));
/// assert_eq!(Format::Mpu.to_string(), "mpu");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The text of Math::Prime::Util.
    #[default]
    Mpu,
    /// The vectors of PARI/GP's `primecert`.
    Pari,
    /// Primo's format 4.
    Primo,
    /// Pratt's nested tuples, which need N - 1 fully factored.
    Pratt,
    /// This crate's own format, which can express every kind of step. It is the only one in which a number can be
    /// proved quickly from the factors of N + 1.
    Primecheck,
}

impl Format {
    const ALL: [Self; 5] = [Self::Mpu, Self::Pari, Self::Primo, Self::Pratt, Self::Primecheck];

    fn name(self) -> &'static str {
        match self {
            Self::Mpu => "mpu",
            Self::Pari => "pari",
            Self::Primo => "primo",
            Self::Pratt => "pratt",
            Self::Primecheck => "primecheck",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = ParseNameError;

    fn from_str(text: &str) -> Result<Self, ParseNameError> {
        names::parse(text, &Self::ALL, Self::name)
    }
}
