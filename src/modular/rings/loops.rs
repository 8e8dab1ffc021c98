//! The one way in which a test loops over the bits of a number: under the clock, and so that a
//! checkpoint can keep its state. A state is plain integers, which any backend can go on from.

use num_bigint::{BigInt, BigUint};

use crate::checkpoint::{Digest, Slot, State};
use crate::modular::integer::long;
use crate::modular::{Exponents, Natural, Ring};
use crate::watch::{Context, REPORTED_FROM_STEPS, Timed};

/// Runs `advance` on the state and the count of steps done, until that is `total`. It gives the new
/// state and count. To end early it gives both unchanged, and must do the same if it is called again.
///
/// `name` must take in all that the result depends on, but for the modulus and the first state.
#[inline(always)]
pub fn resumable_loop<R: Ring, const K: usize>(
    ring: &R,
    (name, context): (impl FnOnce() -> Digest, Context),
    (mut state, total): ([R::Residue; K], u64),
    mut advance: impl FnMut([R::Residue; K], u64) -> ([R::Residue; K], u64),
) -> Timed<[R::Residue; K]> {
    let (mut done, mut slot) = (0, None);
    if const { R::IS_RESUMABLE } {
        slot = resume(ring, name, context, total, (&mut state, &mut done));
    }
    while done < total {
        let before = done;
        (state, done) = advance(state, done);
        if done == before {
            break;
        }
        let mut timed = context.between(before, done, total);
        if const { R::IS_RESUMABLE } && total < REPORTED_FROM_STEPS {
            // Even a short loop takes long if its modulus is huge.
            timed = long::check_context_if_large(ring.moduli()[0].bit_length(), context);
        }
        if const { R::IS_RESUMABLE }
            && let Some(slot) = slot.as_mut().filter(|slot| timed.is_err() || slot.is_wanted())
        {
            slot.save(to_saved_state(ring, &state, done));
        }
        timed?;
    }
    if const { R::IS_RESUMABLE }
        && let Some(slot) = &mut slot
    {
        slot.save(to_saved_state(ring, &state, done));
    }
    Ok(state)
}

/// Names the loop of a power. Its state after so many steps is the power by so many top bits.
pub(in crate::modular) fn name_of_power(base: &[u64], e: &Exponents) -> Digest {
    e.named("power").and(base)
}

/// Names the loop of a Lucas ladder. Its state is the pair for so many top bits, with the even index first.
pub fn name_of_ladder(k: &Exponents) -> Digest {
    k.named("lucas")
}

/// Replaces the first state of a loop by the one that was saved_state, if there is a checkpoint and it has one.
pub(in crate::modular) fn resume<'c, R: Ring>(
    ring: &R,
    name: impl FnOnce() -> Digest,
    context: Context<'c>,
    total: u64,
    (state, done): (&mut [R::Residue], &mut u64),
) -> Option<Slot<'c>> {
    let (state_store, n) =
        (context.state_store().filter(|_| ring.lanes() == 1 && total >= REPORTED_FROM_STEPS)?, ring.moduli()[0]);
    let first = state.iter().map(|x| ring.values(x)[0].to_u64_digits());
    let (slot, saved_state) = state_store.begin(first.fold(name().and(n), |name, limbs| name.and(&limbs)));
    if let Some(State::Residues { steps, values }) = saved_state.as_deref()
        && *steps <= total
        && values.len() == state.len()
    {
        for (x, value) in state.iter_mut().zip(values) {
            let magnitude = ring.residue(|_| value.magnitude());
            *x = if *value < BigInt::ZERO { ring.negate(&magnitude) } else { magnitude };
        }
        *done = *steps;
    }
    Some(slot)
}

fn to_saved_state<R: Ring>(ring: &R, state: &[R::Residue], steps: u64) -> State {
    let values = state.iter().map(|x| nearest_zero(ring.values(x).swap_remove(0), ring.moduli()[0]));
    State::Residues { steps, values: values.collect() }
}

/// Most loops end in -1, which is then short to write.
pub(in crate::modular) fn nearest_zero(x: BigUint, n: &[u64]) -> BigInt {
    let negated = n.to_big() - &x;
    if negated < x { -BigInt::from(negated) } else { x.into() }
}
