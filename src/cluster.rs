//! One proof on many machines, over MPI.

use std::time::Duration;

use mpi::Threading;
use mpi::environment::Universe;
use mpi::traits::Communicator;

use crate::certificate::Orders;
use crate::prove::{Draft, Powers, SmoothParts, Tests, Traces};
use crate::watch::Watch;
use crate::workers::ranks::{self, Request};
use crate::workers::{RemoteJob, Workers};

/// This process among the ranks of an MPI job. It needs the feature `mpi`.
///
/// While the first rank holds it, each [`Prover`](crate::Prover) and [`Certificate`](crate::Certificate)
/// there shares its work with the others, which must [`serve`](Self::serve). All must be the same build.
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
    /// What the others are told to end with.
    status: u8,
}

/// Why the ranks cannot work together.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ClusterError {
    /// MPI can be started only once in a process.
    #[error("MPI was already started")]
    AlreadyStarted,
    /// It is a build of MPI that takes calls from one thread alone.
    #[error("this MPI has no support for threads")]
    NoThreads,
    /// Only the first rank is told: the others are dismissed with status 2.
    #[error("rank {0} was started with another command or another version, and all must be the same")]
    Mismatch(usize),
}

impl Cluster {
    /// Starts MPI. Every rank must name the same `purpose`, so that none takes another's work for its own.
    ///
    /// # Errors
    /// If MPI is unusable, or some rank has another purpose or version.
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
        let strangers =
            Vec::from_iter((1..cluster.ranks()).filter(|&rank| ranks::receive(rank) != greeting.as_bytes()));
        ranks::set_count(cluster.ranks());
        strangers.first().map_or(Ok(cluster), |&rank| Err(ClusterError::Mismatch(rank)))
    }

    /// Whether this rank leads.
    pub fn is_first(&self) -> bool {
        self.universe.world().rank() == 0
    }

    fn ranks(&self) -> usize {
        self.universe.world().size() as usize
    }

    /// Works for the first rank, on the current pool of threads, and gives the status that it is dismissed with.
    /// On the first rank it returns at once.
    pub fn serve(self) -> u8 {
        type Answer = fn(&[u8], Option<Duration>) -> Vec<u8>;
        fn row<W: RemoteJob>() -> (&'static str, Answer) {
            (ranks::kind_of::<W>(), answer::<W>)
        }
        let kinds =
            [row::<Powers>(), row::<Traces>(), row::<SmoothParts>(), row::<Tests>(), row::<Draft>(), row::<Orders>()];
        while !self.is_first() {
            // What is not understood gets no answers, and the first rank does it itself.
            let reply = match postcard::from_bytes(&ranks::receive(0)) {
                Ok(Request::End(status)) => return status,
                Ok(Request::Work { kind, time_left, pieces }) => {
                    kinds.iter().find(|row| row.0 == kind).map(|(_, answer)| answer(pieces, time_left))
                }
                Err(_) => None,
            };
            ranks::send(0, &reply.unwrap_or_default());
        }
        self.status
    }

    /// Ends the job from the first rank. To drop the cluster is to dismiss it with status 2.
    pub fn dismiss(mut self, status: u8) {
        self.status = status;
    }
}

/// The reply to some pieces: the answers that were found in time.
fn answer<W: RemoteJob>(pieces: &[u8], time_left: Option<Duration>) -> Vec<u8> {
    let pieces: Vec<W> = postcard::from_bytes(pieces).unwrap_or_default();
    let watch = time_left.into_iter().fold(Watch::default(), Watch::timeout);
    ranks::encoded(&Workers::ALL.run_while_in_time(&pieces, watch.start()))
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.is_first() {
            ranks::set_count(1);
            (1..self.ranks()).for_each(|rank| ranks::send(rank, &ranks::encoded(&Request::End(self.status))));
        }
    }
}
