//! Sends jobs to the other machines of a cluster, which are MPI ranks.
//!
//! The first rank sends each other rank its share of the jobs, runs its own share, and collects the answers. After
//! start-up, the other ranks send only replies to its requests. Their side of the protocol is `Cluster::serve`.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
use serde::{Deserialize, Serialize};

use super::fragments;
use super::remote_job::RemoteJob;
use crate::watch::{Context, Timed};

/// The most bytes that one MPI call sends. It is large enough that the overhead of a call is negligible.
const FRAGMENT_BYTES: usize = 1 << 24;

/// The number of ranks that take jobs, including this one. It is 1 on every rank but the first.
static COUNT: AtomicUsize = AtomicUsize::new(1);

/// This lock is held while the other ranks have jobs. Jobs that other threads submit in the meantime run locally.
static RANKS_IN_USE: Mutex<()> = Mutex::new(());

/// A message from the first rank to another.
#[derive(Serialize, Deserialize)]
pub enum Request<'a> {
    /// Asks the rank to run some jobs, and to reply with an encoded `Vec<Option<Answer>>`.
    Work {
        /// The type of the jobs, from [`kind_of`].
        kind: &'a str,
        time_left: Option<Duration>,
        /// The encoded list of jobs.
        jobs: &'a [u8],
    },
    /// Tells the rank that the run has ended with this exit status.
    End(u8),
}

/// Returns the number of ranks that take jobs, including this one.
pub fn count() -> usize {
    COUNT.load(Relaxed)
}

/// Sets the number of ranks that take jobs, after waiting for any jobs that the other ranks are running.
pub fn set_count(count: usize) {
    let _guard = RANKS_IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
    COUNT.store(count, Relaxed);
}

/// Returns the name of a job type in requests. A type's name is stable only within one build, which all ranks must
/// share.
pub fn kind_of<J: RemoteJob>() -> &'static str {
    std::any::type_name::<J>()
}

/// Serializes a message with postcard.
pub fn encoded(message: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(message).expect("every message can be serialized")
}

/// Sends a message of any length to a rank.
pub fn send(rank: usize, bytes: &[u8]) {
    let world = SimpleCommunicator::world();
    fragments::split(bytes, FRAGMENT_BYTES).for_each(|fragment| world.process_at_rank(rank as i32).send(fragment));
}

/// Waits for the next message from a rank. MPI preserves the order of the fragments that one rank sends to another.
pub fn receive(rank: usize) -> Vec<u8> {
    fragments::join(FRAGMENT_BYTES, || receive_fragment(rank))
}

/// Waits for one fragment by polling, with sleeps after the first few milliseconds. MPI's own blocking receive would
/// keep a core busy for the whole wait.
fn receive_fragment(rank: usize) -> Vec<u8> {
    const BUSY_WAIT: Duration = Duration::from_millis(5);
    let (world, start) = (SimpleCommunicator::world(), Instant::now());
    loop {
        match world.process_at_rank(rank as i32).immediate_matched_probe() {
            Some(message) => return message.matched_receive_vec().0,
            None if start.elapsed() < BUSY_WAIT => std::thread::yield_now(),
            None => std::thread::sleep((start.elapsed() / 100).min(BUSY_WAIT)),
        }
    }
}

/// Implements `Workers::run_each` on a cluster. `run_locally` runs the jobs with the given indices on this rank,
/// including any for which another rank sent no acceptable answer. Returns `None`, having run nothing, if there are
/// fewer than two jobs or ranks, or the other ranks are in use.
pub fn share<J: RemoteJob>(
    jobs: &[J],
    context: Context,
    run_locally: &dyn Fn(&[usize]) -> Timed<()>,
    on_answer: &dyn Fn(usize, J::Answer),
) -> Option<Timed<()>> {
    let _guard = RANKS_IN_USE.try_lock().ok()?;
    let ranks = Some(count().min(jobs.len())).filter(|&ranks| ranks > 1)?;
    // The jobs are dealt forwards and then backwards through the ranks, so that no rank always gets the longest.
    let mut shares = vec![Vec::new(); ranks];
    (0..jobs.len()).zip((0..ranks).chain((0..ranks).rev()).cycle()).for_each(|(index, rank)| shares[rank].push(index));
    for (rank, indices) in shares.iter().enumerate().skip(1) {
        let jobs = &encoded(&Vec::from_iter(indices.iter().map(|&index| &jobs[index])));
        send(rank, &encoded(&Request::Work { kind: kind_of::<J>(), time_left: context.time_left(), jobs }));
    }
    let (own, mut unanswered) = (run_locally(&shares[0]), Vec::new());
    for (rank, indices) in shares.iter().enumerate().skip(1) {
        let mut answers =
            postcard::from_bytes::<Vec<Option<J::Answer>>>(&receive(rank)).unwrap_or_default().into_iter();
        for &index in indices {
            match answers.next().flatten().filter(|answer| jobs[index].accepts(answer)) {
                Some(answer) => on_answer(index, answer),
                None => unanswered.push(index),
            }
        }
    }
    Some(own.and_then(|()| {
        if unanswered.is_empty() { Ok(()) } else { context.check().and_then(|()| run_locally(&unanswered)) }
    }))
}
