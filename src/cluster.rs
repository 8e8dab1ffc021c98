//! Runs one proof or verification on many machines, over MPI.
//!
//! This file starts and ends the MPI job, and has the loop in which the other ranks serve the first. The first rank's
//! side of the protocol is in `workers::ranks`.

use std::fmt;
use std::time::Duration;

use mpi::Threading;
use mpi::environment::Universe;
use mpi::traits::Communicator;

use crate::certificate::OrderClaimsJob;
use crate::prove::{BaseTwoJob, CurveJob, PowersJob, SmoothPartsJob, TracesJob};
use crate::watch::Watch;
use crate::workers::ranks::{self, Request};
use crate::workers::{RemoteJob, Workers};

/// This process's membership of an MPI job. It needs the feature `mpi`.
///
/// While the first rank holds a `Cluster`, every [`Prover`](crate::Prover) and [`Certificate`](crate::Certificate)
/// in that process shares its work with the other ranks, which must call [`serve`](Self::serve). All ranks must run
/// the same build.
///
/// ```no_run
/// use primecheck::{BigUint, Cluster, Prover};
///
/// let cluster = Cluster::join("my proof")?;
/// if !cluster.is_first() {
///     std::process::exit(cluster.serve().into());
/// }
/// print!("{}", Prover::new().prove(&(BigUint::from(10u32).pow(999) + 7u32))?.text());
/// cluster.dismiss(0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Cluster {
    universe: Universe,
    /// The exit status that the first rank sends to the others when it drops the cluster.
    status: u8,
}

// MPI's `Universe` does not implement `Debug`.
impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster").field("status", &self.status).finish_non_exhaustive()
    }
}

/// Why the ranks cannot work together.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ClusterError {
    /// MPI can be started only once in a process.
    #[error("MPI was already started")]
    AlreadyStarted,
    /// This build of MPI accepts calls from only one thread.
    #[error("this MPI has no support for threads")]
    NoThreads,
    /// This rank has another purpose or version. Only the first rank gets the error, and the others are dismissed with
    /// status 2.
    #[error("rank {0} was started with another command or another version, and all must be the same")]
    Mismatch(usize),
}

impl Cluster {
    /// Starts MPI. Every rank must pass the same `purpose`, which guards against ranks that were started for different
    /// tasks.
    ///
    /// # Errors
    /// Fails if MPI is unusable, or if some rank has another purpose or version.
    pub fn join(purpose: &str) -> Result<Self, ClusterError> {
        let (universe, threading) =
            mpi::initialize_with_threading(Threading::Serialized).ok_or(ClusterError::AlreadyStarted)?;
        if threading < Threading::Serialized {
            return Err(ClusterError::NoThreads);
        }
        let (cluster, greeting) = (Self { universe, status: 2 }, format!("{} {purpose}", env!("CARGO_PKG_VERSION")));
        if !cluster.is_first() {
            ranks::send(0, greeting.as_bytes());
            return Ok(cluster);
        }
        let mismatched =
            Vec::from_iter((1..cluster.ranks()).filter(|&rank| ranks::receive(rank) != greeting.as_bytes()));
        ranks::set_count(cluster.ranks());
        mismatched.first().map_or(Ok(cluster), |&rank| Err(ClusterError::Mismatch(rank)))
    }

    /// Returns whether this is rank 0, which hands out the work.
    pub fn is_first(&self) -> bool {
        self.universe.world().rank() == 0
    }

    fn ranks(&self) -> usize {
        self.universe.world().size() as usize
    }

    /// Runs jobs for the first rank on the current thread pool until it is dismissed, and returns the exit status that
    /// the first rank sent. On the first rank it returns at once.
    pub fn serve(self) -> u8 {
        type Handler = fn(&[u8], Option<Duration>) -> Vec<u8>;
        fn handler<J: RemoteJob>() -> (&'static str, Handler) {
            (ranks::kind_of::<J>(), answer::<J>)
        }
        let handlers = [
            handler::<PowersJob>(),
            handler::<TracesJob>(),
            handler::<SmoothPartsJob>(),
            handler::<BaseTwoJob>(),
            handler::<CurveJob>(),
            handler::<OrderClaimsJob>(),
        ];
        while !self.is_first() {
            // A request that is not understood gets an empty reply, and the first rank then runs those jobs itself.
            let reply = match postcard::from_bytes(&ranks::receive(0)) {
                Ok(Request::End(status)) => return status,
                Ok(Request::Work { kind, time_left, jobs }) => {
                    handlers.iter().find(|handler| handler.0 == kind).map(|(_, answer)| answer(jobs, time_left))
                }
                Err(_) => None,
            };
            ranks::send(0, &reply.unwrap_or_default());
        }
        self.status
    }

    /// Ends the MPI job from the first rank, and makes [`Self::serve`] return `status` on the others. Dropping the
    /// cluster dismisses them with status 2.
    pub fn dismiss(mut self, status: u8) {
        self.status = status;
    }
}

/// Decodes and runs a list of jobs, and returns the encoded reply: the answers that were found in time.
fn answer<J: RemoteJob>(jobs: &[u8], time_left: Option<Duration>) -> Vec<u8> {
    let jobs: Vec<J> = postcard::from_bytes(jobs).unwrap_or_default();
    let watch = time_left.into_iter().fold(Watch::default(), Watch::timeout);
    ranks::encoded(&Workers::ALL.run_while_in_time(&jobs, watch.start()))
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.is_first() {
            ranks::set_count(1);
            (1..self.ranks()).for_each(|rank| ranks::send(rank, &ranks::encoded(&Request::End(self.status))));
        }
    }
}
