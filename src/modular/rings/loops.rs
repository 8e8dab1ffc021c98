//! The loop that powers and ladders use to walk the bits of an exponent. It checks the [`Context`] as it goes, and
//! saves its state to the checkpoint if there is one.
//!
//! A saved state consists of plain integers, so any backend can resume it. The strings that name the loops are part of
//! the checkpoint format and must not change.

use num_bigint::{BigInt, BigUint};

use crate::checkpoint::{Digest, Slot, State};
use crate::modular::integer::long;
use crate::modular::{Exponents, Natural, Ring};
use crate::watch::{Context, REPORTED_FROM_STEPS, Timed};

/// Calls `advance(state, steps_done)` until `total` steps are done, and returns the final state.
///
/// `advance` returns the new state and step count. To end the loop early it returns both unchanged, and it must do so
/// again if it is called again, as it is after resuming.
///
/// `name` identifies the loop in a checkpoint. It must cover everything that the result depends on, except for the
/// modulus and the initial state, which are added here.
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
        let mut timed = context.report_steps(before, done, total);
        if const { R::IS_RESUMABLE } && total < REPORTED_FROM_STEPS {
            // Even a short loop takes long if its modulus is huge.
            timed = long::check_context_if_large(ring.moduli()[0].bit_length(), context);
        }
        if const { R::IS_RESUMABLE }
            && let Some(slot) = slot.as_mut().filter(|slot| timed.is_err() || slot.is_save_requested())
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

/// Returns the checkpoint name of the loop for base^e. After i steps, its state is the base raised to the top i bits of
/// e.
pub(in crate::modular) fn name_of_power(base: &[u64], e: &Exponents) -> Digest {
    e.named("power").and(base)
}

/// Returns the checkpoint name of a Lucas ladder. After i steps, its state is V_j and V_(j+1), where j is the top i
/// bits of k, with the term of even index first.
pub fn name_of_ladder(k: &Exponents) -> Digest {
    k.named("lucas")
}

/// Opens the loop's slot in the checkpoint and, if a state was saved there, overwrites `state` and `done` with it.
/// Returns `None` if there is no state store, the ring has several lanes, or the loop is too short to save.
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

/// Converts the state of a loop on a ring of one lane to plain integers.
fn to_saved_state<R: Ring>(ring: &R, state: &[R::Residue], steps: u64) -> State {
    let values = state.iter().map(|x| nearest_zero(ring.values(x).swap_remove(0), ring.moduli()[0]));
    State::Residues { steps, values: values.collect() }
}

/// Returns x or x - n, whichever is nearer to zero. Most loops end in -1, which is then short to write.
pub(in crate::modular) fn nearest_zero(x: BigUint, n: &[u64]) -> BigInt {
    let negated = n.to_big() - &x;
    if negated < x { -BigInt::from(negated) } else { x.into() }
}
