//! Binary ladders for the Lucas sequence V_0 = 2, V_1 = P, V_(k+1) = P V_k - Q V_(k-1), generic over the ring.
//!
//! A ladder holds two consecutive terms and reads the bits of the index from the top. Each step uses V_2k = V_k^2 - 2
//! Q^k and V_(2k+1) = V_k V_(k+1) - P Q^k.

use super::loops::name_of_ladder;
use crate::modular::{Exponents, Mask, Ring, resumable_loop};
use crate::watch::{Context, Timed};

/// Returns V_k and V_(k+1) for Q = 1. It costs one product and one square for each bit of k.
#[inline]
pub fn unit_ladder<R: Ring>(ring: &R, p: &R::Residue, k: &Exponents, context: Context) -> Timed<[R::Residue; 2]> {
    if let Some(pair) = ring.own_ladder(p, k, context) {
        return pair;
    }
    let two = ring.double(&ring.one());
    let subtrahends = [ring.subtrahend(&two), ring.subtrahend(p)];
    ring.accelerated(
        #[inline(always)]
        || {
            // The pair is held as (term of even index, term of odd index), which saves a swap in each step. The even
            // index is the lower after a 0 bit and the higher after a 1 bit, so a step squares the second term exactly
            // if its bit differs from the previous one. `plane(done)` is the last bit read.
            let plane = |done: u64| if done == 0 { Mask::NONE } else { k.plane_of(ring.lanes(), k.bits() - done) };
            let [even, odd] = resumable_loop(
                ring,
                (|| name_of_ladder(k), context),
                ([two, p.clone()], k.bits()),
                #[inline(always)]
                |pair, done| (ring.lucas_step(pair, plane(done) ^ plane(done + 1), &subtrahends), done + 1),
            )?;
            let is_odd = plane(k.bits());
            Ok([ring.select(is_odd, &odd, &even), ring.select(is_odd, &even, &odd)])
        },
    )
}

/// Returns V_k, V_(k+1) and Q^k, for any Q.
pub fn ladder<R: Ring>(ring: &R, [p, q]: [&R::Residue; 2], k: &Exponents, context: Context) -> Timed<[R::Residue; 3]> {
    if let Some(terms) = ring.own_general_ladder([p, q], k, context) {
        return terms;
    }
    let name = || k.named("general lucas").and(&ring.values(q)[0].to_u64_digits());
    resumable_loop(
        ring,
        (name, context),
        ([ring.double(&ring.one()), p.clone(), ring.one()], k.bits()),
        |[v, next, q_power], done| {
            let ones = k.plane(k.bits() - 1 - done);
            let odd = ring.sub(&ring.mul(&v, &next), &ring.mul(p, &q_power));
            let q_half =
                if ones.is_empty() { q_power.clone() } else { ring.select(ones, &ring.mul(&q_power, q), &q_power) };
            let even = ring.sub(&ring.square(&ring.select(ones, &next, &v)), &ring.double(&q_half));
            ([ring.select(ones, &odd, &even), ring.select(ones, &even, &odd), ring.mul(&q_power, &q_half)], done + 1)
        },
    )
}
