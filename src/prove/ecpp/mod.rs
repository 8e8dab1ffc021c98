//! Atkin and Morain's elliptic curve proof, in its fast form.
//!
//! The descent finds a chain of probable primes N > Q > Q' > ... down to 64 bits from the orders of
//! curves alone. Then the curves of the chosen links are built, each on its own.

mod checkpoint;
mod class_group;
mod complex;
mod curves;
mod descent;
mod discriminants;
mod invariant;
mod link;
mod polynomial;
mod selection;
mod smooth;
mod tower;

use std::sync::Mutex;

pub use checkpoint::Checkpoint;
use link::{Built, Link, Source};
use num_bigint::BigUint;
use rayon::prelude::*;

use super::{ProveError, classical};
use crate::certificate::{Format, Step};
use crate::method::pass_bpsw;
use crate::modular;
use crate::watch::{Clock, Stage};

/// The steps for a probable prime above 2^64, or `None` if it turns out to be composite.
pub fn steps(
    n: &BigUint,
    format: Format,
    checkpoint: &mut Checkpoint,
    clock: Clock,
) -> Result<Option<Vec<Step>>, ProveError> {
    let steps = search(n, format, checkpoint, clock);
    if matches!(steps, Ok(_) | Err(ProveError::TimedOut)) {
        checkpoint.save()?;
    }
    steps
}

fn search(
    n: &BigUint,
    format: Format,
    checkpoint: &mut Checkpoint,
    clock: Clock,
) -> Result<Option<Vec<Step>>, ProveError> {
    let with_neighbours = format != Format::Pari;
    let held = checkpoint.chain.iter().take_while(|link| with_neighbours || matches!(link.source, Source::Curve(_)));
    checkpoint.chain.truncate(held.count());

    // The descent tests to base 2 alone, so a number of the chain may prove composite. The search
    // then steps back, and passes over that number.
    let mut rejected = Vec::new();
    loop {
        let chain = &mut checkpoint.chain;
        let tip = chain.last().map_or(n, |link| &link.q).clone();
        let stuck_at = if tip.bits() > 64 {
            clock.report(Stage::Descent, n.bits() - tip.bits(), n.bits() - 64)?;
            let link = descent::next_link(&tip, with_neighbours, &rejected, clock.silent())?;
            link.map(|link| chain.push(link)).is_none().then_some(chain.len())
        } else {
            match build(checkpoint, clock)? {
                Ok(steps) => return Ok(Some(steps)),
                // A link can fail for a prime too, if two class invariants collide modulo it.
                Err(place) => Some(place + usize::from(pass_bpsw(&[&checkpoint.chain[place].n], clock)?[0])),
            }
        };
        if let Some(place) = stuck_at {
            checkpoint.chain.truncate(place);
            let Some(link) = checkpoint.chain.pop() else { return Ok(None) };
            rejected.push(link.q);
        }
        checkpoint.save_if_due()?;
    }
}

/// The step of each link, or the place of the first link that has none.
fn build(checkpoint: &mut Checkpoint, clock: Clock) -> Result<Result<Vec<Step>, usize>, ProveError> {
    let links = checkpoint.chain.clone();
    let shared = Mutex::new(&mut *checkpoint);
    // The threads take the links in order, so the long ones do not end up last or together.
    let draft = |(place, link): (usize, &Link)| -> Result<Option<Step>, ProveError> {
        let step = match &link.source {
            Source::Predecessor => classical::pocklington(&link.n, &link.q, clock.silent())?,
            Source::Successor => classical::bls15(&link.n, &link.q, clock.silent())?,
            Source::Curve(_) if link.built != Built::No => link.step(),
            Source::Curve(order) => {
                let built = curves::draft(link, order, clock.silent())?;
                let mut checkpoint = shared.lock().expect("no thread has panicked");
                checkpoint.chain[place].built = built;
                checkpoint.save_if_due()?;
                checkpoint.chain[place].step()
            }
        };
        clock.report(Stage::Curves, place as u64, links.len() as u64)?;
        Ok(step)
    };
    let numbered = links.iter().enumerate();
    let mut drafts: Vec<_> =
        numbered.par_bridge().map(|item| Ok((item.0, draft(item)?))).collect::<Result<_, ProveError>>()?;
    drafts.sort_by_key(|&(place, _)| place);
    if let Some(place) = drafts.iter().position(|(_, step)| step.is_none()) {
        return Ok(Err(place));
    }

    loop {
        let mut unsettled =
            checkpoint.chain.iter_mut().filter(|link| matches!(link.built, Built::UpToTwist(_))).peekable();
        let Some(first) = unsettled.peek() else { break };
        let batch = modular::batch_size(&first.n.to_u64_digits()) * (1 + 4096 / first.n.bits() as usize);
        curves::settle_twists(&mut unsettled.take(batch).collect::<Vec<_>>(), clock.silent())?;
        checkpoint.save_if_due()?;
    }
    let steps = checkpoint.chain.iter().zip(drafts).filter_map(|(link, (_, draft))| link.step().or(draft));
    Ok(Ok(steps.collect()))
}
