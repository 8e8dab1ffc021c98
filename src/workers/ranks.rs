//! The other machines, as ranks of MPI. The first rank sends each its share of some pieces, does its
//! own, and collects the answers. No rank speaks unless it was asked.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
use serde::{Deserialize, Serialize};

use super::fragments;
use super::remote_job::RemoteJob;
use crate::watch::{Clock, Timed};

/// The most that one call of MPI sends. It is large enough that the cost of a call does not count.
const FRAGMENT_BYTES: usize = 1 << 24;

/// The ranks that take work, with this one. It is 1 on all but the first.
static COUNT: AtomicUsize = AtomicUsize::new(1);

/// Held while the others have work. Whatever else turns up meanwhile is done here.
static TURN: Mutex<()> = Mutex::new(());

#[derive(Serialize, Deserialize)]
pub enum Request<'a> {
    Work {
        kind: &'a str,
        time_left: Option<Duration>,
        pieces: &'a [u8],
    },
    /// The run has ended with this status.
    End(u8),
}

pub fn count() -> usize {
    COUNT.load(Relaxed)
}

/// Waits for the work in hand, if there is any.
pub fn set_count(count: usize) {
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    COUNT.store(count, Relaxed);
}

pub fn kind_of<W: RemoteJob>() -> &'static str {
    std::any::type_name::<W>()
}

pub fn encoded(message: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(message).expect("memory takes any message")
}

pub fn send(rank: usize, bytes: &[u8]) {
    let world = SimpleCommunicator::world();
    fragments::split(bytes, FRAGMENT_BYTES).for_each(|fragment| world.process_at_rank(rank as i32).send(fragment));
}

/// MPI keeps the order of what one rank sends to another.
pub fn receive(rank: usize) -> Vec<u8> {
    fragments::join(FRAGMENT_BYTES, || receive_fragment(rank))
}

/// MPI's own wait would keep a core busy for as long as it lasts.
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

/// As `Workers::run_each`, with `here` doing this rank's share. `None` if no other rank is free.
pub fn share<W: RemoteJob>(
    pieces: &[W],
    clock: Clock,
    here: &dyn Fn(&[usize]) -> Timed<()>,
    take: &dyn Fn(usize, W::Answer),
) -> Option<Timed<()>> {
    let _turn = TURN.try_lock().ok()?;
    let ranks = Some(count().min(pieces.len())).filter(|&ranks| ranks > 1)?;
    // They are dealt there and back, so that no rank always gets the longest.
    let mut shares = vec![Vec::new(); ranks];
    (0..pieces.len())
        .zip((0..ranks).chain((0..ranks).rev()).cycle())
        .for_each(|(place, rank)| shares[rank].push(place));
    for (rank, places) in shares.iter().enumerate().skip(1) {
        let pieces = &encoded(&Vec::from_iter(places.iter().map(|&place| &pieces[place])));
        send(rank, &encoded(&Request::Work { kind: kind_of::<W>(), time_left: clock.time_left(), pieces }));
    }
    let (own, mut undone) = (here(&shares[0]), Vec::new());
    for (rank, places) in shares.iter().enumerate().skip(1) {
        let mut answers =
            postcard::from_bytes::<Vec<Option<W::Answer>>>(&receive(rank)).unwrap_or_default().into_iter();
        for &place in places {
            match answers.next().flatten().filter(|answer| pieces[place].accepts(answer)) {
                Some(answer) => take(place, answer),
                None => undone.push(place),
            }
        }
    }
    Some(own.and_then(|()| if undone.is_empty() { Ok(()) } else { clock.check().and_then(|()| here(&undone)) }))
}
