//! The conditions that a certificate must satisfy, and [`Flaw`], the error that reports a failed one.
//!
//! This file only names the conditions. `verify/` checks the mathematical ones, and the readers in `format/` check
//! the rules of the formats.

use std::fmt;

use num_bigint::BigInt;

use super::Step;
use crate::modular::long;

/// Defines [`Condition`] from `Name = "text"` pairs. The text is both the documentation and the error message.
macro_rules! conditions {
    ($($name:ident = $text:literal,)*) => {
        /// A condition that a certificate must satisfy. N is the number of a step, Q is a child, and A is the base
        /// for that child. V is a Lucas sequence. In an elliptic step, P is the point and S is the cofactor.
        /// Congruences are modulo N.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
        pub enum Condition {
            $(#[doc = concat!("`", $text, "`")] $name,)*
        }

        impl Condition {
            pub(super) fn text(self) -> &'static str {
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
    Nonsingular = "gcd(4a^3 + 27b^2, N) = 1",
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

/// The reason why a certificate is invalid: the step at fault, and the condition that it fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    /// The step's index, from 0, and the name of its kind. It is `None` if the flaw is a missing step.
    step: Option<(usize, &'static str)>,
    number: BigInt,
    pub(super) condition: Condition,
}

impl Flaw {
    /// Returns the flaw that `step`, which has this index in its certificate, fails `condition`.
    pub(super) fn in_step(index: usize, step: &Step, condition: Condition) -> Self {
        Self { step: Some((index, step.kind_name())), number: step.n.clone(), condition }
    }

    /// Returns a flaw about a number that has no step to blame.
    pub(super) fn without_step(number: &BigInt, condition: Condition) -> Self {
        Self { step: None, number: number.clone(), condition }
    }

    /// Returns the step that fails, counted from 1 in the order of the text, or `None` if the flaw is a missing
    /// step.
    pub fn step(&self) -> Option<usize> {
        self.step.map(|(index, _)| index + 1)
    }

    /// Returns the N of the step that fails, or the number whose step is missing.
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
            Some((index, kind)) => {
                write!(f, "step {} ({kind}, N = {number}) fails the condition: {condition}", index + 1)
            }
            None => write!(f, "no step proves {number}: {condition}"),
        }
    }
}

impl std::error::Error for Flaw {}
