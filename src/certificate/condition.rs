//! Everything that a certificate must satisfy, and the report of what one does not.

use std::fmt;

use num_bigint::BigInt;

use super::Step;
use crate::modular::long;

macro_rules! conditions {
    ($($name:ident = $text:literal,)*) => {
        /// Congruences are modulo N. Q is a child, and A its base.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
        pub enum Condition {
            $(#[doc = concat!("`", $text, "`")] $name,)*
        }

        impl Condition {
            fn text(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)*
                }
            }
        }
    };
}

conditions! {
    // The whole proof
    Proved = "it must have a step of its own, or be a prime below 2^64",
    NumberAboveTwo = "N > 2",
    ChildInRange = "1 < Q < N",
    SmallPrime = "N is a prime below 2^64",

    // N - 1 and N + 1
    NumberOdd = "N is odd",
    ChildOdd = "Q is odd",
    DividesPredecessor = "Q divides N-1",
    DividesSuccessor = "Q divides N+1",
    FullyFactored = "N-1 has no prime factor but those given",
    FermatPower = "A^(N-1) = 1",
    OrderNotLower = "A^((N-1)/Q) != 1",
    PowerCoprime = "gcd(A^((N-1)/Q) - 1, N) = 1",
    BaseFound = "a base with A^((N-1)/Q) != 1 turns up, where none is given",
    CofactorBelowChild = "(N-1)/Q < Q",
    Bls3Size = "(2Q+1)^2 > N",
    HalfPower = "A^((N-1)/2) = -1",
    CofactorPower = "A^((N-1)/2Q) != -1",
    TwoAmongFactors = "2 is among the factors",
    PartsCoprime = "gcd(F, R) = 1, where F is the factored part of N-1 = F R",
    Bls5Size = "N < (F+1)(2F^2 + (r-1)F + 1), where (N-1)/F = 2Fs + r",
    Bls5NotSquare = "s = 0 or r^2 - 8s is no square, where (N-1)/F = 2Fs + r",
    CubeRootSize = "F^3 > N, where F is the factored part of N-1",
    CubeRootNotSquare = "c1^2 - 4 c2 is no square, where N = 1 + c1 F + c2 F^2",
    Bls15Size = "(2Q-1)^2 > N",
    DiscriminantSymbol = "the Jacobi symbol of the Lucas discriminant over N is -1",
    HalfTerm = "V((N+1)/2) = 0",
    CofactorTerm = "V((N+1)/2Q) != 0",
    ChildrenRising = "the Q are in rising order, and there is at least one",
    NeighbourSize = "(F-1)^3 > N, where F is the factored part of N-1 or N+1",
    NoTwoFactors = "N is not (aF+1)(bF+1) or (aF+1)(bF-1), where F is the factored part of N-1 or N+1",
    WholeTerm = "V(N+1) = 2",
    TermCoprime = "gcd(V((N+1)/Q) - 2, N) = 1",

    // Elliptic curves
    PrimeToSix = "gcd(N, 6) = 1",
    Regular = "gcd(4a^3 + 27b^2, N) = 1",
    OnCurve = "the point is on the curve",
    CofactorPositive = "S >= 1",
    QuarticBound = "Q > (N^(1/4) + 1)^2",
    HasseInterval = "(N + 1 - S Q)^2 < 4N",
    MultipleFinite = "S P is finite modulo every factor of N",
    MultipleOrder = "Q S P is the point at infinity modulo every factor of N",

    // Rules of the formats
    ExactOrder = "S Q is exactly the stated order",
    NextIsChild = "the next step is about Q",
    ProvesFactor = "the certificate beside each factor is for that factor",
    ProvesLabel = "N, which is 1 plus the product of the prime powers, is the number claimed",
    ExponentPositive = "each exponent is at least 1",
}

/// Why a certificate proves nothing: the step, and the condition that it fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    /// The step's place, from 0, and its kind.
    step: Option<(usize, &'static str)>,
    number: BigInt,
    pub(super) condition: Condition,
}

impl Flaw {
    pub(super) fn in_step(place: usize, step: &Step, condition: Condition) -> Self {
        Self { step: Some((place, step.kind_name())), number: step.n.clone(), condition }
    }

    pub(super) fn about(number: &BigInt, condition: Condition) -> Self {
        Self { step: None, number: number.clone(), condition }
    }

    /// The step that fails, counted from 1 in the order of the text. `None` if a step is missing.
    pub fn step(&self) -> Option<usize> {
        self.step.map(|(place, _)| place + 1)
    }

    /// The N of that step, or the number that lacks one.
    pub fn number(&self) -> &BigInt {
        &self.number
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut number = long::signed_decimal(&self.number);
        if number.len() > 48 {
            number = format!("{}...{} ({} digits)", &number[..16], &number[number.len() - 16..], number.len());
        }
        let condition = self.condition.text();
        match self.step {
            Some((place, kind)) => {
                write!(f, "step {} ({kind}, N = {number}) fails the condition: {condition}", place + 1)
            }
            None => write!(f, "no step proves {number}: {condition}"),
        }
    }
}

impl std::error::Error for Flaw {}
