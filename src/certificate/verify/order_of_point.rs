//! Checks the expensive condition of an elliptic curve step: that a multiple of its point has order Q.
//!
//! The claims of different steps are independent, so they are checked together, across vector lanes, threads and MPI
//! ranks.

use num_bigint::BigUint;

use super::stop::{failure_of, require};
use crate::arith::curve::Curves;
use crate::arith::euclid::are_coprime;
use crate::certificate::Condition;
use crate::modular::{self, Ring, RingJob, Specialisation, Workload};
use crate::watch::{Context, Timed};
use crate::workers::{RemoteJob, Workers};

/// The rough cost of one claim in modular exponentiations, which decides whether the work is worth sharing.
const EXPONENTIATIONS_PER_CLAIM: u64 = 12;

/// The claim that, modulo every prime factor of N, the point U = S (x, y) is finite and Q U is the point at infinity.
#[derive(Clone)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct OrderClaim {
    pub n: BigUint,
    /// The coefficient a of the curve y^2 = x^3 + a x + b. The point determines b.
    pub a: BigUint,
    pub x: BigUint,
    pub y: BigUint,
    /// The multiplier S.
    pub cofactor: BigUint,
    pub q: BigUint,
}

/// Returns, for each claim in order, the condition that it fails, or `None` if it holds.
pub fn failures(claims: &[&OrderClaim], context: Context) -> Timed<Vec<Option<Condition>>> {
    let workers = Workers::for_moduli(claims.iter().map(|claim| claim.n.bits()), EXPONENTIATIONS_PER_CLAIM);
    let groups = workers
        .groups(claims, |claim| claim.n.bits())
        .map(|group| OrderClaimsJob(group.iter().map(|&claim| claim.clone()).collect()));
    Ok(workers.run(&Vec::from_iter(groups), context)?.concat())
}

/// A group of claims that one thread or rank checks together, one in each lane of a ring.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct OrderClaimsJob(Vec<OrderClaim>);

impl RemoteJob for OrderClaimsJob {
    type Answer = Vec<Option<Condition>>;

    fn run(&self, context: Context) -> Timed<Self::Answer> {
        modular::run(&CheckOrder, &self.0, context)
    }

    fn accepts(&self, answer: &Self::Answer) -> bool {
        answer.len() == self.0.len()
    }
}

/// The `RingJob` that checks one claim in each lane.
struct CheckOrder;

impl RingJob<OrderClaim> for CheckOrder {
    type Output = Option<Condition>;
    const SPECIALISED: Specialisation = Specialisation::FEW_LIMBS;
    const WORKLOAD: Workload = Workload::SharedFactors;

    fn modulus<'a>(&'a self, claim: &'a OrderClaim) -> &'a BigUint {
        &claim.n
    }

    /// Q U itself is never computed. The curve formulas yield Z = 0 for every special case of the group law, so Z = 0
    /// modulo N would not prove that Q U is infinite modulo each factor. Instead, (Q - 1) U must be finite modulo every
    /// factor, and equal to -U.
    fn run<R: Ring>(&self, ring: &R, claims: &[&OrderClaim], context: Context) -> Timed<Vec<Option<Condition>>> {
        let curves = Curves { ring, min_order_bits: claims.iter().map(|claim| claim.q.bits()).min().unwrap_or(0) };
        let (a, x) = (ring.residue(|lane| &claims[lane].a), ring.residue(|lane| &claims[lane].x));
        let y = ring.residue(|lane| &claims[lane].y);
        let cofactors = Vec::from_iter(claims.iter().map(|claim| claim.cofactor.clone()));
        let u = curves.multiple(&curves.point(a, x, y), &cofactors, context)?;
        let last = curves.multiple(&u, &Vec::from_iter(claims.iter().map(|claim| &claim.q - 1u32)), context)?;

        let (u_z, last_z, opposite) = (ring.values(&u.z), ring.values(&last.z), curves.are_opposite(&last, &u));
        let failure = |lane: usize| {
            require(are_coprime(&u_z[lane], &claims[lane].n, context)?, Condition::MultipleFinite)?;
            require(
                are_coprime(&last_z[lane], &claims[lane].n, context)? && opposite.has(lane),
                Condition::MultipleOrder,
            )
        };
        (0..ring.lanes()).map(|lane| failure_of(failure(lane))).collect()
    }
}
