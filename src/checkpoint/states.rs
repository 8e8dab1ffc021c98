//! Where each long loop has got to. A loop is named by a digest of all that it depends on, so work that is
//! done again finds its own loops: those that had ended give their results at once, and the others go on.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use num_bigint::BigInt;

use super::digest::Digest;

/// A loop whose thread has been lent to other work cannot answer.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

#[derive(Clone, Debug)]
pub struct State {
    /// The position of the number that it serves.
    pub owner: u64,
    pub steps: u64,
    pub values: Vec<BigInt>,
}

#[derive(Debug, Default)]
struct Shared {
    states: BTreeMap<Digest, State>,
    running: usize,
    /// Those of the running loops that have not answered the latest request.
    awaited: usize,
}

#[derive(Debug, Default)]
pub struct States {
    shared: Mutex<Shared>,
    answered: Condvar,
    requests: AtomicU64,
}

impl States {
    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn insert(&self, name: Digest, state: State) {
        self.lock().states.insert(name, state);
    }

    pub fn release(&self, owner: u64) {
        self.lock().states.retain(|_, state| state.owner != owner);
    }

    /// Asks each running loop for its state, and waits for them.
    pub fn gather(&self) -> BTreeMap<Digest, State> {
        let mut shared = self.lock();
        self.requests.fetch_add(1, Relaxed);
        shared.awaited = shared.running;
        let waited = self.answered.wait_timeout_while(shared, LONGEST_WAIT, |shared| shared.awaited > 0);
        waited.unwrap_or_else(PoisonError::into_inner).0.states.clone()
    }
}

/// The states, for the work on one number.
pub struct Keeper<'a> {
    pub states: &'a States,
    pub owner: u64,
}

impl Keeper<'_> {
    /// Begins a loop. Gives its state, if it has run before.
    pub fn begin(&self, name: Digest) -> (Slot<'_>, Option<State>) {
        let mut shared = self.states.lock();
        shared.running += 1;
        let state = shared.states.get_mut(&name).map(|state| {
            state.owner = self.owner;
            state.clone()
        });
        (Slot { keeper: self, name, answered: self.states.requests.load(Relaxed) }, state)
    }
}

/// A running loop's place among the states.
pub struct Slot<'a> {
    keeper: &'a Keeper<'a>,
    name: Digest,
    answered: u64,
}

impl Slot<'_> {
    /// Whether a save is waiting for [`Self::keep`].
    pub fn is_wanted(&self) -> bool {
        self.keeper.states.requests.load(Relaxed) != self.answered
    }

    pub fn keep(&mut self, steps: u64, values: Vec<BigInt>) {
        let mut shared = self.keeper.states.lock();
        shared.states.insert(self.name, State { owner: self.keeper.owner, steps, values });
        self.answer(&mut shared);
    }

    fn answer(&mut self, shared: &mut Shared) {
        if self.is_wanted() {
            (self.answered, shared.awaited) = (self.keeper.states.requests.load(Relaxed), shared.awaited - 1);
            self.keeper.states.answered.notify_all();
        }
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        let mut shared = self.keeper.states.lock();
        shared.running -= 1;
        self.answer(&mut shared);
    }
}
