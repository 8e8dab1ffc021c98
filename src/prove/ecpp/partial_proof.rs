//! The links of an elliptic curve proof that have been found so far, and their conversion to and from a checkpoint's
//! `SavedLink`s.

use std::sync::Arc;
use std::time::Duration;

use num_bigint::BigUint;

use super::discriminants::Discriminant;
use super::link::{ComplexMultiplication, CurveState, Link, LinkGroup};
use crate::certificate::Curve;
use crate::checkpoint::{
    Checkpoint, CheckpointError, Digest, SavedCurve, SavedGroup, SavedLink, State, StateStore, chain_digest,
};

/// An unfinished chain, and where to save it. The Q of each link is the N of the next.
pub struct PartialProof<'a> {
    pub(super) chain: Vec<Link>,
    /// The key of this chain in the state store.
    name: Digest,
    /// The state store that receives the chain after each change. Without one, the chain exists only in memory.
    state_store: Option<&'a StateStore<'a>>,
    /// The checkpoint behind the store, if the prover itself must write it to disk. When the proof is part of a test,
    /// this is `None`, and the owner of the test's checkpoint writes it.
    file: Option<&'a Checkpoint>,
    /// The links as they were last passed to the store.
    saved: Vec<Arc<SavedLink>>,
}

impl<'a> PartialProof<'a> {
    /// Returns the chain that the state store holds for n, or an empty chain. An inconsistent link is an error if
    /// `file` is given. Otherwise the chain is cut off before that link.
    pub fn resume(
        n: &BigUint,
        state_store: Option<&'a StateStore>,
        file: Option<&'a Checkpoint>,
    ) -> Result<Self, CheckpointError> {
        let (name, mut chain) = (chain_digest(n), Vec::<Link>::new());
        let saved = match state_store.and_then(|state_store| state_store.claim(name)).as_deref() {
            Some(State::Chain(links)) => links.clone(),
            _ => Vec::new(),
        };
        for link in &saved {
            match (from_saved(chain.last().map_or(n, |previous| &previous.q), link), file) {
                (Some(link), _) => chain.push(link),
                (None, Some(file)) => return Err(file.damaged(format!("link {} is wrong", chain.len() + 1))),
                (None, None) => break,
            }
        }
        Ok(Self { chain, name, state_store, file, saved })
    }

    /// Returns the chain of another number that the same proof relies on, which is saved in the same place.
    pub fn for_child(&self, child: &BigUint) -> Result<Self, CheckpointError> {
        Self::resume(child, self.state_store, self.file)
    }

    /// Passes the chain to the state store. Unchanged links keep their `Arc`, so their text is not formatted again.
    fn publish(&mut self) {
        let Some(state_store) = self.state_store else { return };
        let mut known = std::mem::take(&mut self.saved).into_iter();
        let shared = |link: SavedLink| known.next().filter(|known| **known == link).unwrap_or_else(|| Arc::new(link));
        self.saved = self.chain.iter().map(to_saved).map(shared).collect();
        state_store.save(self.name, State::Chain(self.saved.clone()));
    }

    /// Publishes the chain, and writes the prover's own checkpoint now, if it has one.
    pub fn save(&mut self) -> Result<(), CheckpointError> {
        self.publish();
        self.file.map_or(Ok(()), |file| file.save_within(Duration::ZERO))
    }

    /// Publishes the chain, and writes the prover's own checkpoint if a periodic save is due.
    pub(super) fn save_if_due(&mut self) -> Result<(), CheckpointError> {
        self.publish();
        self.file.map_or(Ok(()), Checkpoint::save_if_due)
    }

    /// Discards all the curves and saves the chain, so that the next run builds them again. It is called after a proof
    /// has failed to verify.
    pub fn forget_curves(&mut self) -> Result<(), CheckpointError> {
        self.chain.iter_mut().for_each(|link| link.curve_state = CurveState::Missing);
        self.save()
    }
}

/// Converts a link to its representation in a checkpoint.
fn to_saved(Link { cofactor, q, group, curve_state, .. }: &Link) -> SavedLink {
    let parameters = match curve_state {
        CurveState::UpToTwist(Curve::Invariant { j, t }) | CurveState::Final(Curve::Invariant { j, t }) => {
            Some(vec![j, t])
        }
        CurveState::Final(Curve::Twisted { a, b, t }) => Some(vec![a, b, t]),
        _ => None,
    };
    let is_twist_known = matches!(curve_state, CurveState::Final(_));
    let curve = parameters.map(|all| SavedCurve { parameters: all.into_iter().cloned().collect(), is_twist_known });
    let group = match group {
        LinkGroup::NMinusOne => SavedGroup::NMinusOne,
        LinkGroup::NPlusOne => SavedGroup::NPlusOne,
        LinkGroup::Curve(ComplexMultiplication { discriminant, roots }) => {
            SavedGroup::Curve { discriminant: discriminant.abs_d, roots: roots.clone(), curve }
        }
    };
    SavedLink::new(cofactor.clone(), q.clone(), group)
}

/// Converts a saved link for n back to a `Link`, or returns `None` if the descent could not have found it.
fn from_saved(n: &BigUint, link: &SavedLink) -> Option<Link> {
    let (group, curve) = match &link.group {
        SavedGroup::NMinusOne => (LinkGroup::NMinusOne, None),
        SavedGroup::NPlusOne => (LinkGroup::NPlusOne, None),
        SavedGroup::Curve { discriminant, roots, curve } => {
            let roots = roots.iter().map(|root| root % n).collect();
            (
                LinkGroup::Curve(ComplexMultiplication { discriminant: Discriminant::new(*discriminant)?, roots }),
                curve.as_ref(),
            )
        }
    };
    let curve_state = match curve {
        None => CurveState::Missing,
        Some(SavedCurve { parameters, is_twist_known }) => {
            let curve = match &parameters[..] {
                [j, t] => Curve::Invariant { j: j.clone(), t: t.clone() },
                [a, b, t] => Curve::Twisted { a: a.clone(), b: b.clone(), t: t.clone() },
                _ => return None,
            };
            if *is_twist_known { CurveState::Final(curve) } else { CurveState::UpToTwist(curve) }
        }
    };
    let link = Link { n: n.clone(), cofactor: link.cofactor.clone(), q: link.q.clone(), group, curve_state };
    link.is_consistent().then_some(link)
}
