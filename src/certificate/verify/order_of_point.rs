//! The costly condition of an elliptic step.

use num_bigint::BigUint;

use super::stop::{failure_of, require};
use crate::arith::curve::Curves;
use crate::arith::euclid::are_coprime;
use crate::certificate::Condition;
use crate::modular::{self, Ring, RingJob, Specialisation, Workload};
use crate::watch::{Context, Timed};
use crate::workers::{RemoteJob, Workers};

/// The claim that U = S (x, y) is finite and that Q U is infinite, modulo every factor of N.
#[derive(Clone)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct OrderClaim {
    pub n: BigUint,
    pub a: BigUint,
    pub x: BigUint,
    pub y: BigUint,
    pub cofactor: BigUint,
    pub q: BigUint,
}

/// The condition that each fails, if any.
pub fn failures(orders: &[&OrderClaim], context: Context) -> Timed<Vec<Option<Condition>>> {
    let workers = Workers::for_moduli(orders.iter().map(|order| order.n.bits()), 12);
    let groups = workers
        .groups(orders, |order| order.n.bits())
        .map(|group| OrdersJob(group.iter().map(|&order| order.clone()).collect()));
    Ok(workers.run(&Vec::from_iter(groups), context)?.concat())
}

/// Some that share the lanes.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct OrdersJob(Vec<OrderClaim>);

impl RemoteJob for OrdersJob {
    type Answer = Vec<Option<Condition>>;

    fn run(&self, context: Context) -> Timed<Self::Answer> {
        modular::run(&CheckOrder, &self.0, context)
    }

    fn accepts(&self, answer: &Self::Answer) -> bool {
        answer.len() == self.0.len()
    }
}

struct CheckOrder;

impl RingJob<OrderClaim> for CheckOrder {
    type Output = Option<Condition>;
    const SPECIALISED: Specialisation = Specialisation::FEW_LIMBS;
    const WORKLOAD: Workload = Workload::SharedFactors;

    fn modulus<'a>(&'a self, order: &'a OrderClaim) -> &'a BigUint {
        &order.n
    }

    /// A Z of 0 modulo N can come from different accidents modulo different factors, so infinity is
    /// never computed. Instead (Q - 1) U must be finite everywhere, and equal to -U.
    fn run<R: Ring>(&self, ring: &R, orders: &[&OrderClaim], context: Context) -> Timed<Vec<Option<Condition>>> {
        let curves = Curves { ring, least_order_bits: orders.iter().map(|order| order.q.bits()).min().unwrap_or(0) };
        let (a, x) = (ring.residue(|lane| &orders[lane].a), ring.residue(|lane| &orders[lane].x));
        let y = ring.residue(|lane| &orders[lane].y);
        let cofactors = Vec::from_iter(orders.iter().map(|order| order.cofactor.clone()));
        let u = curves.multiple(&curves.point(a, x, y), &cofactors, context)?;
        let last = curves.multiple(&u, &Vec::from_iter(orders.iter().map(|order| &order.q - 1u32)), context)?;

        let (u_z, last_z, opposite) = (ring.values(&u.z), ring.values(&last.z), curves.are_opposite(&last, &u));
        let failure = |lane: usize| {
            require(are_coprime(&u_z[lane], &orders[lane].n, context)?, Condition::MultipleFinite)?;
            require(
                are_coprime(&last_z[lane], &orders[lane].n, context)? && opposite.has(lane),
                Condition::MultipleOrder,
            )
        };
        (0..ring.lanes()).map(|lane| failure_of(failure(lane))).collect()
    }
}
