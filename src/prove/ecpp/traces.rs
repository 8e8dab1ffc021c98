//! Finds the traces t of the curves modulo N with complex multiplication by D, by solving 4N = t^2 - D v^2 with
//! Cornacchia's algorithm. The orders of those curves are N + 1 ± t, so `descent` knows them without building a curve.

use std::collections::{BTreeMap, HashMap};

use num_bigint::BigUint;

use super::discriminants::Discriminant;
use crate::arith::euclid::Cornacchia;
use crate::arith::signed;
use crate::watch::{Context, Timed};
use crate::workers::{RemoteJob, Workers};

/// Returns the absolute values of the traces for each discriminant. `roots` must hold a square root modulo n of each of
/// their signed primes.
pub fn of_all(
    discriminants: &[&Discriminant],
    n: &BigUint,
    roots: &BTreeMap<i32, BigUint>,
    workers: Workers,
    context: Context,
) -> Timed<Vec<Vec<BigUint>>> {
    // Sorting puts discriminants with the same first primes into the same job, where they share products of roots.
    let mut indices = Vec::from_iter(0..discriminants.len());
    indices.sort_by_key(|&index| &discriminants[index].primes);
    let job = |indices: &[usize]| {
        let discriminants = Vec::from_iter(indices.iter().map(|&index| discriminants[index].clone()));
        let mut needed = BTreeMap::new();
        for prime in discriminants.iter().flat_map(|discriminant| &discriminant.primes) {
            needed.entry(*prime).or_insert_with(|| roots[prime].clone());
        }
        TracesJob { n: n.clone(), discriminants, roots: needed }
    };
    let jobs = Vec::from_iter(indices.chunks(indices.len().div_ceil(workers.size()).max(1)).map(job));
    let mut traces = vec![Vec::new(); indices.len()];
    indices
        .iter()
        .zip(workers.run(&jobs, context)?.into_iter().flatten())
        .for_each(|(&index, own)| traces[index] = own);
    Ok(traces)
}

/// The job of finding the traces for some discriminants, with the square roots of their signed primes.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct TracesJob {
    n: BigUint,
    discriminants: Vec<Discriminant>,
    roots: BTreeMap<i32, BigUint>,
}

impl RemoteJob for TracesJob {
    type Answer = Vec<Vec<BigUint>>;

    fn run(&self, context: Context) -> Timed<Self::Answer> {
        // The root of D is the product of the roots of its signed primes. `known` caches that product for each prefix.
        let (cornacchia, mut known) = (Cornacchia::new(&self.n), HashMap::<&[i32], BigUint>::new());
        let mut all = Vec::new();
        for Discriminant { abs_d, primes } in &self.discriminants {
            context.check()?;
            for len in 1..=primes.len() {
                if !known.contains_key(&primes[..len]) {
                    let last = &self.roots[&primes[len - 1]];
                    let root = known.get(&primes[..len - 1]).map_or_else(|| last.clone(), |rest| rest * last % &self.n);
                    known.insert(&primes[..len], root);
                }
            }
            all.push(traces(&cornacchia, *abs_d, &known[&primes[..]]));
        }
        Ok(all)
    }

    fn accepts(&self, traces: &Self::Answer) -> bool {
        traces.len() == self.discriminants.len() && traces.iter().flatten().all(|t| *t < self.n)
    }
}

/// Returns the absolute values of the traces for the discriminant -`abs_d`, given its square root modulo N. The result
/// is empty if 4N = t^2 - D v^2 has no solution.
pub fn traces(cornacchia: &Cornacchia, abs_d: u32, root: &BigUint) -> Vec<BigUint> {
    let Some((t, v)) = cornacchia.solve(abs_d.into(), root) else { return Vec::new() };
    // For D = -3 and D = -4 the ring has units other than ±1, and each unit yields another twist.
    let others = match abs_d {
        3 => [3i32, -3].map(|sign| ((signed(&t) + signed(&v) * sign) / 2i32).into_parts().1).to_vec(),
        4 => vec![v * 2u32],
        _ => vec![],
    };
    [vec![t], others].concat()
}
