//! The steps of a proof. Each step claims that its number N is prime provided that its children are prime.
//!
//! The children of a step are the smaller numbers, usually called Q, that it relies on. All values are signed and
//! unchecked, because they may come straight from a file; `verify/` checks them. "BLS" is Brillhart, Lehmer and
//! Selfridge (1975).

use std::fmt;

use num_bigint::BigInt;

use crate::arith::order::Side;
use crate::arith::residue_timed;
use crate::modular::long;
use crate::watch::{Context, Timed};

/// One step of a proof: a number, and the evidence that it is prime if its children are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub n: BigInt,
    pub kind: StepKind,
}

/// The theorem that a step applies, with the values that the theorem needs. `docs/certificates.md` lists the exact
/// conditions of each kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StepKind {
    /// N is below 2^64, where the Baillie-PSW test is exact. The step has no children.
    Small,
    /// Lucas's test: `base` has order N - 1 modulo N, and `factors` are all the prime factors of N - 1.
    Lucas { factors: Vec<BigInt>, base: BigInt },
    /// Pocklington's theorem: N - 1 has a prime factor `q` above its square root.
    Pocklington { q: BigInt, base: BigInt },
    /// BLS theorem 3: like Pocklington's step, but `q` needs to be only about half the square root of N.
    Bls3 { q: BigInt, base: BigInt },
    /// BLS theorem 5: N - 1 is factored up to about its cube root. Each entry is a prime and the base for that
    /// prime.
    Bls5 { factors: Vec<(BigInt, BigInt)> },
    /// PARI's variant of `Bls5`. Each entry is a prime and its base. If the base is `None`, the verifier searches
    /// for one.
    CubeRoot { factors: Vec<(BigInt, Option<BigInt>)> },
    /// The `n-1` or `n+1` step of the `primecheck` format. The full powers of `primes` make up a third of the
    /// digits of N - 1 or N + 1, as `side` selects. A single group element shows that each of those powers divides
    /// its order modulo every prime factor of N. `base` is that element for N - 1, and the P of a Lucas sequence
    /// for N + 1.
    NPlusOrMinusOne { side: Side, base: BigInt, primes: Vec<BigInt> },
    /// BLS theorem 15: N + 1 has a large prime factor `q`. `lucas` holds the parameters P and Q of the Lucas
    /// sequence; that Q is not the child `q`.
    Bls15 { q: BigInt, lucas: [BigInt; 2] },
    /// An ECPP step (Goldwasser and Kilian): `cofactor`, called S, times the point on `curve` has prime order `q`.
    Elliptic { curve: Curve, cofactor: BigInt, q: BigInt },
}

/// A curve y^2 = x^3 + a x + b modulo N with a point on it, in one of the three encodings that the formats use.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub enum Curve {
    /// The coefficients a and b, and the point (x, y).
    Explicit { a: BigInt, b: BigInt, x: BigInt, y: BigInt },
    /// Primo's encoding by A, B and T. With L = T^3 + A T + B, the curve has a = A L^2 and b = B L^3, and the point
    /// is (T L, L^2).
    Twisted { a: BigInt, b: BigInt, t: BigInt },
    /// Primo's encoding by the j-invariant J. It is `Twisted` with A = 3 J (1728 - J) and B = 2 J (1728 - J)^2.
    Invariant { j: BigInt, t: BigInt },
}

impl Curve {
    /// Returns the unreduced A and B of the curve with j-invariant `j`, as [`Self::Invariant`] defines them.
    pub fn coefficients_of(j: &BigInt) -> [BigInt; 2] {
        let rest = 1728 - j;
        [3 * j * &rest, 2 * j * &rest * &rest]
    }

    /// Returns the explicit coefficients and point `[a, b, x, y]`, reduced modulo `n`, which must be positive.
    pub fn explicit_values(&self, n: &BigInt, context: Context) -> Timed<[BigInt; 4]> {
        let reduced = |x: &BigInt| residue_timed(x, n.magnitude(), context).map(BigInt::from);
        let times = |x: &BigInt, y: &BigInt| reduced(&long::signed_product_timed(x, y, context)?);
        let twisted = |a: BigInt, b: BigInt, t: &BigInt| {
            let l = reduced(&(times(&(times(t, t)? + &a), t)? + &b))?;
            let square = times(&l, &l)?;
            Ok([times(&a, &square)?, times(&times(&b, &square)?, &l)?, times(t, &l)?, square])
        };
        match self {
            Self::Explicit { a, b, x, y } => Ok([reduced(a)?, reduced(b)?, reduced(x)?, reduced(y)?]),
            Self::Twisted { a, b, t } => twisted(reduced(a)?, reduced(b)?, &reduced(t)?),
            Self::Invariant { j, t } => {
                let j = reduced(j)?;
                let rest = 1728 - &j;
                let product = times(&j, &rest)?;
                twisted(3 * &product, 2 * times(&product, &rest)?, &reduced(t)?)
            }
        }
    }
}

impl Step {
    /// Returns the numbers whose primality this step relies on.
    pub fn children(&self) -> Vec<&BigInt> {
        match &self.kind {
            StepKind::Small => vec![],
            StepKind::Lucas { factors, .. } | StepKind::NPlusOrMinusOne { primes: factors, .. } => {
                factors.iter().collect()
            }
            StepKind::Bls5 { factors } => factors.iter().map(|(q, _)| q).collect(),
            StepKind::CubeRoot { factors } => factors.iter().map(|(q, _)| q).collect(),
            StepKind::Pocklington { q, .. }
            | StepKind::Bls3 { q, .. }
            | StepKind::Bls15 { q, .. }
            | StepKind::Elliptic { q, .. } => {
                vec![q]
            }
        }
    }

    /// Returns the name of the step's kind, as messages show it. `N-1` is PARI's step, and `n-1` is a different
    /// one.
    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            StepKind::Small => "small",
            StepKind::Lucas { .. } => "Lucas",
            StepKind::Pocklington { .. } => "Pocklington",
            StepKind::Bls3 { .. } => "BLS3",
            StepKind::Bls5 { .. } => "BLS5",
            StepKind::CubeRoot { .. } => "N-1",
            StepKind::NPlusOrMinusOne { side: Side::Below, .. } => "n-1",
            StepKind::NPlusOrMinusOne { side: Side::Above, .. } => "n+1",
            StepKind::Bls15 { .. } => "BLS15",
            StepKind::Elliptic { .. } => "elliptic",
        }
    }
}

/// A read-only view of one step of a certificate, from [`Certificate::steps`](crate::Certificate::steps).
///
/// The step claims that its [number](Self::number) is prime provided that its [children](Self::children) are prime.
#[derive(Clone, Copy)]
pub struct StepView<'a>(pub(super) &'a Step);

impl<'a> StepView<'a> {
    /// Returns N, the number that the step claims to be prime.
    pub fn number(&self) -> &'a BigInt {
        &self.0.n
    }

    /// Returns the name of the step's kind, as a [`Flaw`](crate::Flaw) displays it: `small`, `Lucas`, `Pocklington`,
    /// `BLS3`, `BLS5`, `BLS15`, `elliptic`, `N-1` (PARI's step), or `n-1` or `n+1` (the steps of
    /// [`Format::Primecheck`](crate::Format::Primecheck)). Later releases may add kinds.
    pub fn kind_name(&self) -> &'static str {
        self.0.kind_name()
    }

    /// Returns the numbers whose primality the step relies on. A child below 2^64 need not have a step of its own.
    pub fn children(&self) -> impl ExactSizeIterator<Item = &'a BigInt> + use<'a> {
        self.0.children().into_iter()
    }
}

/// Shows only what the accessors return, so that the internal representation stays private.
impl fmt::Debug for StepView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StepView")
            .field("number", self.number())
            .field("kind_name", &self.kind_name())
            .field("children", &self.0.children())
            .finish()
    }
}
