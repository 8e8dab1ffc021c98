//! The links of a proof that have been found so far, and their way into and out of a checkpoint.

use std::sync::Arc;
use std::time::Duration;

use num_bigint::BigUint;

use super::discriminants::Discriminant;
use super::link::{Built, Link, Multiplication, Source};
use crate::certificate::Curve;
use crate::checkpoint::{
    Checkpoint, CheckpointError, Digest, Keeper, SavedCurve, SavedGroup, SavedLink, State, name_of_chain,
};

pub struct PartialProof<'a> {
    pub(super) chain: Vec<Link>,
    name: Digest,
    /// Where the chain is handed in after each change. Without one, it is only kept in memory.
    keeper: Option<&'a Keeper<'a>>,
    /// The keeper's checkpoint, if the prover itself must write it. That of a test is written by its owner.
    file: Option<&'a Checkpoint>,
    /// The links as they were last handed in.
    saved: Vec<Arc<SavedLink>>,
}

impl<'a> PartialProof<'a> {
    /// The chain that the keeper holds for n, or an empty one. A link that is inconsistent is an error in the
    /// prover's own file, and otherwise ends the chain.
    pub fn resume(
        n: &BigUint,
        keeper: Option<&'a Keeper>,
        file: Option<&'a Checkpoint>,
    ) -> Result<Self, CheckpointError> {
        let (name, mut chain) = (name_of_chain(n), Vec::<Link>::new());
        let saved = match keeper.and_then(|keeper| keeper.claim(name)).as_deref() {
            Some(State::Chain(links)) => links.clone(),
            _ => Vec::new(),
        };
        for link in &saved {
            match (restored(chain.last().map_or(n, |previous| &previous.q), link), file) {
                (Some(link), _) => chain.push(link),
                (None, Some(file)) => return Err(file.damaged(format!("link {} is wrong", chain.len() + 1))),
                (None, None) => break,
            }
        }
        Ok(Self { chain, name, keeper, file, saved })
    }

    /// Hands in the chain. Links that have not changed stay the same objects, and so keep their text.
    fn publish(&mut self) {
        let Some(keeper) = self.keeper else { return };
        let mut known = std::mem::take(&mut self.saved).into_iter();
        let shared = |link: SavedLink| known.next().filter(|known| **known == link).unwrap_or_else(|| Arc::new(link));
        self.saved = self.chain.iter().map(saved).map(shared).collect();
        keeper.save(self.name, State::Chain(self.saved.clone()));
    }

    pub fn save(&mut self) -> Result<(), CheckpointError> {
        self.publish();
        self.file.map_or(Ok(()), |file| file.save_within(Duration::ZERO))
    }

    pub(super) fn save_if_due(&mut self) -> Result<(), CheckpointError> {
        self.publish();
        self.file.map_or(Ok(()), Checkpoint::save_if_due)
    }

    /// After a proof has failed to verify, so that the next run builds them again.
    pub fn forget_curves(&mut self) -> Result<(), CheckpointError> {
        self.chain.iter_mut().for_each(|link| link.built = Built::No);
        self.save()
    }
}

fn saved(Link { cofactor, q, source, built, .. }: &Link) -> SavedLink {
    let parameters = match built {
        Built::UpToTwist(Curve::Invariant { j, t }) | Built::Yes(Curve::Invariant { j, t }) => Some(vec![j, t]),
        Built::Yes(Curve::Twisted { a, b, t }) => Some(vec![a, b, t]),
        _ => None,
    };
    let is_twist_known = matches!(built, Built::Yes(_));
    let curve = parameters.map(|all| SavedCurve { parameters: all.into_iter().cloned().collect(), is_twist_known });
    let group = match source {
        Source::Predecessor => SavedGroup::Predecessor,
        Source::Successor => SavedGroup::Successor,
        Source::Curve(Multiplication { discriminant, roots }) => {
            SavedGroup::Curve { discriminant: discriminant.size, roots: roots.clone(), curve }
        }
    };
    SavedLink::new(cofactor.clone(), q.clone(), group)
}

/// The link for n, if the descent could have found it.
fn restored(n: &BigUint, link: &SavedLink) -> Option<Link> {
    let (source, curve) = match &link.group {
        SavedGroup::Predecessor => (Source::Predecessor, None),
        SavedGroup::Successor => (Source::Successor, None),
        SavedGroup::Curve { discriminant, roots, curve } => {
            let roots = roots.iter().map(|root| root % n).collect();
            (Source::Curve(Multiplication { discriminant: Discriminant::new(*discriminant)?, roots }), curve.as_ref())
        }
    };
    let built = match curve {
        None => Built::No,
        Some(SavedCurve { parameters, is_twist_known }) => {
            let curve = match &parameters[..] {
                [j, t] => Curve::Invariant { j: j.clone(), t: t.clone() },
                [a, b, t] => Curve::Twisted { a: a.clone(), b: b.clone(), t: t.clone() },
                _ => return None,
            };
            if *is_twist_known { Built::Yes(curve) } else { Built::UpToTwist(curve) }
        }
    };
    let link = Link { n: n.clone(), cofactor: link.cofactor.clone(), q: link.q.clone(), source, built };
    link.is_consistent().then_some(link)
}
