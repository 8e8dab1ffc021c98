//! [`Method`], the choice of test that `--method` and [`Checker::method`](crate::Checker::method) offer.

use std::fmt;
use std::str::FromStr;

use crate::names::{self, ParseNameError};
use crate::outcome::Test;

/// A way to test numbers. Every method but [`Self::Auto`] runs its test alone, with no trial division first, so that it
/// is fooled by exactly its own pseudoprimes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Small divisors, then Baillie-PSW, or a proof where one costs no more. It uses no random bases.
    #[default]
    Auto,
    /// Trial division up to the square root: a proof.
    Trial,
    /// Fermat's test, which Carmichael numbers fool.
    Fermat,
    /// The Solovay-Strassen test.
    SolovayStrassen,
    /// The Miller-Rabin test.
    MillerRabin,
    /// Lehmann's test, which errs on both sides.
    Lehmann,
    /// The strong Lucas test with Selfridge's parameters.
    Lucas,
    /// The strong test to base 2, then the extra strong Lucas test.
    Bpsw,
    /// The AKS test: a proof in polynomial time, and slow by nature.
    Aks,
}

impl Method {
    const ALL: [Self; 9] = {
        use Method::*;
        [Auto, Trial, Fermat, SolovayStrassen, MillerRabin, Lehmann, Lucas, Bpsw, Aks]
    };

    /// Returns the name as the command's `--method` spells it, such as `miller-rabin`.
    pub fn name(self) -> &'static str {
        if self == Self::Auto { "auto" } else { self.test().name() }
    }

    /// Returns whether [`Checker::bases`](crate::Checker::bases) has any effect on this method.
    pub fn takes_bases(self) -> bool {
        !matches!(self, Self::Trial | Self::Lucas | Self::Bpsw | Self::Aks)
    }

    /// Returns the test that this method's outcomes name, unless an earlier stage decides the number.
    pub(crate) fn test(self) -> Test {
        match self {
            Self::Trial => Test::Trial,
            Self::Fermat => Test::Fermat,
            Self::SolovayStrassen => Test::SolovayStrassen,
            Self::MillerRabin => Test::MillerRabin,
            Self::Lehmann => Test::Lehmann,
            Self::Lucas => Test::Lucas,
            Self::Auto | Self::Bpsw => Test::Bpsw,
            Self::Aks => Test::Aks,
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Reads the name that [`Method::name`] returns.
///
/// ```
/// use primecheck::Method;
///
/// assert_eq!("miller-rabin".parse(), Ok(Method::MillerRabin));
/// assert_eq!(Method::Auto.to_string(), "auto");
/// assert!("guess".parse::<Method>().is_err());
/// ```
impl FromStr for Method {
    type Err = ParseNameError;

    fn from_str(text: &str) -> Result<Self, ParseNameError> {
        names::parse(text, &Self::ALL, Self::name)
    }
}
