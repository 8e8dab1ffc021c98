//! The saved states of unfinished work.
//!
//! Each long-running loop is named by a digest of everything that it depends on. When the work is run again, each loop
//! looks up its name: a loop that had ended returns its result at once, and any other continues from its saved step.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use num_bigint::BigInt;

use super::chain::SavedLink;
use super::digest::Digest;
use super::saved_search::SavedSearch;

/// The progress of one loop, search or proof.
#[derive(Debug)]
pub enum State {
    /// A loop of modular multiplications, after `steps` steps. Each value is the representative nearest to 0.
    Residues { steps: u64, values: Vec<BigInt> },
    /// A search for a divisor, which has found none below this bound.
    Divisors { below: u64 },
    /// The links of an elliptic curve proof that have been found.
    Chain(Vec<Arc<SavedLink>>),
    /// A search of a family.
    Search(Arc<SavedSearch>),
}

/// The position of a state that no number has claimed.
const NO_POSITION: u64 = u64::MAX;

/// A state, with the input position of the number that it belongs to.
#[derive(Clone, Debug)]
pub struct PositionedState {
    pub position: u64,
    pub state: Arc<State>,
}

#[derive(Debug, Default)]
struct StateTable {
    by_name: BTreeMap<Digest, PositionedState>,
    /// The number of live [`Slot`]s.
    running: usize,
    /// How many of the running loops have not answered the latest request.
    awaited: usize,
}

/// The states of all the work under one checkpoint.
#[derive(Debug, Default)]
pub struct States {
    table: Mutex<StateTable>,
    /// Notified when a loop answers a request.
    on_answer: Condvar,
    /// How many times the running loops have been asked for their states.
    requests: AtomicU64,
}

impl States {
    fn table(&self) -> MutexGuard<'_, StateTable> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn insert(&self, name: Digest, position: u64, state: State) {
        self.table().by_name.insert(name, PositionedState { position, state: Arc::new(state) });
    }

    /// Returns the sorted positions of the numbers that have unfinished work.
    pub(super) fn positions(&self) -> Vec<u64> {
        let mut positions = Vec::from_iter(self.table().by_name.values().map(|entry| entry.position));
        positions.sort_unstable();
        positions
    }

    /// Drops the states of finished numbers, except their proof chains if `keeps_chains` is set.
    pub(super) fn release(&self, is_finished: impl Fn(u64) -> bool, keeps_chains: bool) {
        let is_kept = |state: &State| keeps_chains && matches!(state, State::Chain(_));
        self.table().by_name.retain(|_, entry| !is_finished(entry.position) || is_kept(&entry.state));
    }

    /// Detaches every state from its position, so that [`Self::release`] spares it until its loop claims it.
    pub(super) fn forget_positions(&self) {
        self.table().by_name.values_mut().for_each(|entry| entry.position = NO_POSITION);
    }

    /// Asks each running loop for its state, and waits until all have answered or the time is up.
    pub(super) fn refresh(&self, longest_wait: Duration) {
        let mut table = self.table();
        self.requests.fetch_add(1, Relaxed);
        table.awaited = table.running;
        drop(self.on_answer.wait_timeout_while(table, longest_wait, |table| table.awaited > 0));
    }

    pub(super) fn snapshot(&self) -> BTreeMap<Digest, PositionedState> {
        self.table().by_name.clone()
    }
}

/// The handle through which the work on the number at `position` saves and looks up its states.
pub struct StateStore<'a> {
    pub states: &'a States,
    pub position: u64,
}

impl StateStore<'_> {
    /// Returns the state saved under `name`, if any, and assigns it to this number.
    pub fn claim(&self, name: Digest) -> Option<Arc<State>> {
        self.states.table().by_name.get_mut(&name).map(|entry| {
            entry.position = self.position;
            entry.state.clone()
        })
    }

    /// Stores a state directly. This suits work that reports after every step, for which a save never has to wait.
    pub fn save(&self, name: Digest, state: State) {
        self.states.insert(name, self.position, state);
    }

    /// Registers a loop that reports its state only on request. Returns its slot, and its saved state if it has run
    /// before.
    pub fn begin(&self, name: Digest) -> (Slot<'_>, Option<Arc<State>>) {
        let (state, mut table) = (self.claim(name), self.states.table());
        table.running += 1;
        (Slot { state_store: self, name, answered: self.states.requests.load(Relaxed) }, state)
    }
}

/// The registration of a running loop. The loop polls [`Self::is_save_requested`] and answers with [`Self::save`].
pub struct Slot<'a> {
    state_store: &'a StateStore<'a>,
    name: Digest,
    /// The number of the latest request that this loop has answered.
    answered: u64,
}

impl Slot<'_> {
    /// Whether a save of the checkpoint is waiting for [`Self::save`].
    pub fn is_save_requested(&self) -> bool {
        self.state_store.states.requests.load(Relaxed) != self.answered
    }

    pub fn save(&mut self, state: State) {
        self.state_store.save(self.name, state);
        self.answer(&mut self.state_store.states.table());
    }

    fn answer(&mut self, table: &mut StateTable) {
        if self.is_save_requested() {
            (self.answered, table.awaited) = (self.state_store.states.requests.load(Relaxed), table.awaited - 1);
            self.state_store.states.on_answer.notify_all();
        }
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        let mut table = self.state_store.states.table();
        table.running -= 1;
        self.answer(&mut table);
    }
}
