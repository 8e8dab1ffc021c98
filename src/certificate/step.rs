//! The steps of a proof. Each says that N is prime provided that its children are.
//!
//! Values are signed and unchecked, as a file may give them.

use num_bigint::BigInt;

use crate::arith::order::Side;
use crate::arith::residue_by;
use crate::modular::long;
use crate::watch::{Clock, Timed};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub n: BigInt,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// N is below 2^64, where it can simply be tested.
    Small,
    /// The base has order N - 1, whose prime factors are all given.
    Lucas { factors: Vec<BigInt>, base: BigInt },
    /// N - 1 has a prime factor Q above its square root.
    Pocklington { q: BigInt, base: BigInt },
    /// Theorem 3 of Brillhart, Lehmer and Selfridge (1975): as Pocklington, with half the Q.
    Bls3 { q: BigInt, base: BigInt },
    /// Their theorem 5: N - 1 is factored to about its cube root. Each prime has its base.
    Bls5 { factors: Vec<(BigInt, BigInt)> },
    /// PARI's form of the same. A prime may come with no base, and one must then be found.
    CubeRoot { factors: Vec<(BigInt, Option<BigInt>)> },
    /// The powers of these primes make up a third of N - 1 or of N + 1, and one element shows that
    /// each divides an order modulo every prime of N.
    Neighbour { side: Side, base: BigInt, primes: Vec<BigInt> },
    /// Their theorem 15: N + 1 has a large prime factor Q. The Lucas sequence has these P and Q.
    Bls15 { q: BigInt, lucas: [BigInt; 2] },
    /// The cofactor S times a point of the curve has prime order Q.
    Elliptic { curve: Curve, cofactor: BigInt, q: BigInt },
}

/// A curve y^2 = x^3 + a x + b modulo N, with a point on it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub enum Curve {
    Explicit {
        a: BigInt,
        b: BigInt,
        x: BigInt,
        y: BigInt,
    },
    /// With L = T^3 + A T + B: a = A L^2, b = B L^3, and the point is (T L, L^2).
    Twisted {
        a: BigInt,
        b: BigInt,
        t: BigInt,
    },
    /// As `Twisted`, with A = 3 J (1728 - J) and B = 2 J (1728 - J)^2.
    Invariant {
        j: BigInt,
        t: BigInt,
    },
}

impl Curve {
    /// The A and B that go with the invariant J.
    pub fn coefficients_of(j: &BigInt) -> [BigInt; 2] {
        let rest = 1728 - j;
        [3 * j * &rest, 2 * j * &rest * &rest]
    }

    /// a, b, x and y, reduced modulo n > 0.
    pub fn expanded(&self, n: &BigInt, clock: Clock) -> Timed<[BigInt; 4]> {
        let reduced = |x: &BigInt| residue_by(x, n.magnitude(), clock).map(BigInt::from);
        let times = |x: &BigInt, y: &BigInt| reduced(&long::signed_product_by(x, y, clock)?);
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
    /// The numbers whose primality this step relies on.
    pub fn children(&self) -> Vec<&BigInt> {
        match &self.kind {
            Kind::Small => vec![],
            Kind::Lucas { factors, .. } | Kind::Neighbour { primes: factors, .. } => factors.iter().collect(),
            Kind::Bls5 { factors } => factors.iter().map(|(q, _)| q).collect(),
            Kind::CubeRoot { factors } => factors.iter().map(|(q, _)| q).collect(),
            Kind::Pocklington { q, .. } | Kind::Bls3 { q, .. } | Kind::Bls15 { q, .. } | Kind::Elliptic { q, .. } => {
                vec![q]
            }
        }
    }

    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            Kind::Small => "small",
            Kind::Lucas { .. } => "Lucas",
            Kind::Pocklington { .. } => "Pocklington",
            Kind::Bls3 { .. } => "BLS3",
            Kind::Bls5 { .. } => "BLS5",
            Kind::CubeRoot { .. } => "N-1",
            Kind::Neighbour { side: Side::Below, .. } => "n-1",
            Kind::Neighbour { side: Side::Above, .. } => "n+1",
            Kind::Bls15 { .. } => "BLS15",
            Kind::Elliptic { .. } => "elliptic",
        }
    }
}
