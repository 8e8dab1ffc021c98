//! One link of the descent: among the orders of groups modulo N, one that is a smooth number times
//! a probable prime.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;
use rayon::prelude::*;

use super::discriminants::Discriminant;
use super::link::{Built, Link, Multiplication, Source};
use super::selection::Selection;
use super::smooth;
use crate::arith::euclid::Cornacchia;
use crate::arith::{residue, roots, signed};
use crate::certificate::exceeds_quartic_bound;
use crate::method::{is_prime, pass_base_two};
use crate::watch::{Clock, Timed};
use crate::{modular, tuning};

/// An order, with the discriminant of its curve. N - 1 and N + 1 have none.
type Order<'d> = (BigUint, Option<&'d Discriminant>);

/// A link from n to a Q that is not `rejected`. `None` if n turns out to be composite.
///
/// Lanes and threads only work ahead, so the link depends on nothing but the arguments.
pub fn next_link(n: &BigUint, with_neighbours: bool, rejected: &[BigUint], clock: Clock) -> Timed<Option<Link>> {
    if n.bits() < tuning::DESCENT_THREADS_FROM_BITS {
        return search(n, with_neighbours, rejected, false, clock);
    }
    // The search runs on one of the pool's threads, so that its many short steps need not wake it.
    // Meanwhile another builds the primorial, if this is the first link.
    let primorial = || smooth::primorial(tuning::smooth_bound_bits(n.bits()), clock);
    rayon::join(|| search(n, with_neighbours, rejected, true, clock), primorial).0
}

fn search(
    n: &BigUint,
    with_neighbours: bool,
    rejected: &[BigUint],
    is_threaded: bool,
    clock: Clock,
) -> Timed<Option<Link>> {
    let bound_bits = tuning::smooth_bound_bits(n.bits());
    // By Mertens' theorem, what has no factor below B is prime with chance e^γ ln B / ln N.
    let orders_per_link = n.bits() as f64 / (1.781 * f64::from(bound_bits));
    let (mut selection, cornacchia, mut known) =
        (Selection::new(n, orders_per_link), Cornacchia::new(n), BTreeMap::new());

    for round in 0.. {
        let discriminants = selection.take(orders_per_link * tuning::round_share(round), &known, clock)?;
        if !add_roots(&mut known, &discriminants, n, clock)? {
            break;
        }
        let traces = |discriminant: &Discriminant| {
            let root = discriminant.primes.iter().fold(BigUint::ONE, |root, prime| root * &known[prime] % n);
            clock.check().map(|()| traces(&cornacchia, discriminant.size, &root))
        };
        let traces: Timed<Vec<_>> = if is_threaded {
            discriminants.par_iter().map(traces).collect()
        } else {
            discriminants.iter().map(traces).collect()
        };
        let mut orders: Vec<Order> = Vec::new();
        if round == 0 && with_neighbours {
            orders.extend([(n - 1u32, None), (n + 1u32, None)]);
        }
        for (discriminant, traces) in discriminants.iter().zip(traces?) {
            orders.extend(
                traces.iter().flat_map(|t| [n + 1u32 - t, n + 1u32 + t]).map(|order| (order, Some(discriminant))),
            );
        }

        let rough = smooth::rough_parts(
            &orders.iter().map(|(order, _)| order).collect::<Vec<_>>(),
            bound_bits,
            is_threaded,
            clock,
        )?;
        let mut candidates: Vec<(BigUint, Order)> = rough.into_iter().zip(orders).collect();
        candidates.retain(|(q, (order, _))| q < order && is_large_enough(q, n) && !rejected.contains(q));
        // A step from N - 1 or N + 1 needs no curve, which is worth a few bits.
        let bonus = |(_, discriminant): &Order| if discriminant.is_none() { tuning::NEIGHBOUR_BONUS_BITS } else { 0 };
        candidates.sort_by_key(|(q, order)| q.bits().saturating_sub(bonus(order)));

        if let Some(place) =
            first_probable_prime(&candidates.iter().map(|(q, _)| q).collect::<Vec<_>>(), is_threaded, clock)?
        {
            let (q, (order, discriminant)) = candidates.swap_remove(place);
            let source = match discriminant.cloned() {
                Some(discriminant) => {
                    let roots = discriminant.primes.iter().map(|prime| known[prime].clone()).collect();
                    Source::Curve(Multiplication { discriminant, roots })
                }
                None if order < *n => Source::Predecessor,
                None => Source::Successor,
            };
            return Ok(Some(Link { n: n.clone(), cofactor: order / &q, q, source, built: Built::No }));
        }
    }
    Ok(None)
}

pub fn is_large_enough(q: &BigUint, n: &BigUint) -> bool {
    2 * q.bits() > n.bits() + 4 || (q.bits() > 1 && exceeds_quartic_bound(&signed(q), &signed(n)))
}

/// Takes the square roots of the signed primes that are new. `false` if n is composite.
fn add_roots(
    known: &mut BTreeMap<i32, BigUint>,
    discriminants: &[Discriminant],
    n: &BigUint,
    clock: Clock,
) -> Timed<bool> {
    let mut new: Vec<i32> =
        discriminants.iter().flat_map(|d| &d.primes).copied().filter(|p| !known.contains_key(p)).collect();
    new.sort_unstable();
    new.dedup();
    let squares: Vec<BigUint> = new.iter().map(|&prime| residue(&BigInt::from(prime), n)).collect();
    Ok(roots::square_roots(&squares, n, clock)?.map(|roots| known.extend(new.into_iter().zip(roots))).is_some())
}

/// The sizes of the traces of the curves with complex multiplication by -`size`, given its root.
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

/// The place of the first number that passes the base 2. A word ends the chain, and must be prime.
fn first_probable_prime(numbers: &[&BigUint], is_threaded: bool, clock: Clock) -> Timed<Option<usize>> {
    let Some(lanes) = numbers.first().map(|first| modular::lanes(first)) else { return Ok(None) };
    let first = AtomicUsize::new(usize::MAX);
    let test = |(numbers, start): (&[&BigUint], usize)| {
        let holds = |(n, passed): (&&BigUint, bool)| passed && n.to_u64().is_none_or(is_prime);
        if let Some(place) = numbers.iter().zip(pass_base_two(numbers, clock)?).position(holds) {
            first.fetch_min(start + place, Relaxed);
        }
        Ok(())
    };
    // Groups are taken in order, so all before the one that passes have been taken by then.
    let mut groups = numbers.chunks(lanes).zip((0..).step_by(lanes)).take_while(|_| first.load(Relaxed) == usize::MAX);
    if is_threaded { groups.par_bridge().try_for_each(test) } else { groups.try_for_each(test) }?;
    Ok(Some(first.into_inner()).filter(|&place| place != usize::MAX))
}
