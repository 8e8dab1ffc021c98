//! The traces t of the curves with complex multiplication by D, from 4N = t^2 - D v^2. Their orders are N + 1 ± t.

use std::collections::{BTreeMap, HashMap};

use num_bigint::BigUint;

use super::discriminants::Discriminant;
use crate::arith::euclid::Cornacchia;
use crate::arith::signed;
use crate::watch::{Clock, Timed};
use crate::workers::{RemoteJob, Workers};

/// The sizes of the traces for each discriminant, given a root of each of their signed primes.
pub fn of_all(
    discriminants: &[&Discriminant],
    n: &BigUint,
    roots: &BTreeMap<i32, BigUint>,
    workers: Workers,
    clock: Clock,
) -> Timed<Vec<Vec<BigUint>>> {
    // Those that share their first primes go together.
    let mut places = Vec::from_iter(0..discriminants.len());
    places.sort_by_key(|&place| &discriminants[place].primes);
    let piece = |places: &[usize]| {
        let discriminants = Vec::from_iter(places.iter().map(|&place| discriminants[place].clone()));
        let mut needed = BTreeMap::new();
        for prime in discriminants.iter().flat_map(|discriminant| &discriminant.primes) {
            needed.entry(*prime).or_insert_with(|| roots[prime].clone());
        }
        Traces { n: n.clone(), discriminants, roots: needed }
    };
    let pieces = Vec::from_iter(places.chunks(places.len().div_ceil(workers.size()).max(1)).map(piece));
    let mut traces = vec![Vec::new(); places.len()];
    places.iter().zip(workers.run(&pieces, clock)?.into_iter().flatten()).for_each(|(&place, own)| traces[place] = own);
    Ok(traces)
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Traces {
    n: BigUint,
    discriminants: Vec<Discriminant>,
    roots: BTreeMap<i32, BigUint>,
}

impl RemoteJob for Traces {
    type Answer = Vec<Vec<BigUint>>;

    fn run(&self, clock: Clock) -> Timed<Self::Answer> {
        let (cornacchia, mut known) = (Cornacchia::new(&self.n), HashMap::<&[i32], BigUint>::new());
        let mut all = Vec::new();
        for Discriminant { size, primes } in &self.discriminants {
            clock.check()?;
            for len in 1..=primes.len() {
                if !known.contains_key(&primes[..len]) {
                    let last = &self.roots[&primes[len - 1]];
                    let root = known.get(&primes[..len - 1]).map_or_else(|| last.clone(), |rest| rest * last % &self.n);
                    known.insert(&primes[..len], root);
                }
            }
            all.push(traces(&cornacchia, *size, &known[&primes[..]]));
        }
        Ok(all)
    }

    fn accepts(&self, traces: &Self::Answer) -> bool {
        traces.len() == self.discriminants.len() && traces.iter().flatten().all(|t| *t < self.n)
    }
}

/// Those for the discriminant -`size`, given its root.
pub fn traces(cornacchia: &Cornacchia, size: u32, root: &BigUint) -> Vec<BigUint> {
    let Some((t, v)) = cornacchia.solve(size.into(), root) else { return Vec::new() };
    // These two rings have more units than ±1, and each unit gives another twist.
    let others = match size {
        3 => [3i32, -3].map(|sign| ((signed(&t) + signed(&v) * sign) / 2i32).into_parts().1).to_vec(),
        4 => vec![v * 2u32],
        _ => vec![],
    };
    [vec![t], others].concat()
}
