//! Runs `prove` and `verify` as one job across several MPI ranks. Rank 0 reads the input, prints and saves checkpoints.
//! The other ranks only do the work that rank 0 sends them.

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::mpsc;

use clap::ColorChoice;
use primecheck::Cluster;

use super::arguments::{Arguments, Command};
use super::console::{Console, ON_LOST_OUTPUT};
use super::status::Status;
use crate::input::STACK_BYTES;

type ParsedArguments = Result<Arguments, clap::Error>;

/// Environment variables that Open MPI, MPICH and Slurm set for each rank.
const LAUNCHER_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"];

/// Returns whether an MPI launcher started this process to run `prove` or `verify`. Invalid arguments count too, so
/// that only rank 0 prints the usage error. Other commands run independently in each rank.
pub fn is_wanted(parsed: &ParsedArguments) -> bool {
    let is_shared = |arguments: &Arguments| matches!(arguments.command, Command::Prove(_) | Command::Verify(_));
    parsed.as_ref().map_or(true, is_shared) && LAUNCHER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some())
}

/// Joins the cluster, calls `lead` on rank 0 and serves jobs on the other ranks. Every rank exits with the status that
/// `lead` returns.
pub fn run(parsed: ParsedArguments, lead: impl FnOnce(ParsedArguments) -> Status + Send + 'static) -> ExitCode {
    // The arguments serve as the cluster's purpose, so that a rank that was given other ones is rejected.
    match Cluster::join(&format!("{:?}", Vec::from_iter(std::env::args_os().skip(1)))) {
        Ok(cluster) if cluster.is_first() => {
            let status = on_another_thread(|| lead(parsed));
            cluster.dismiss(status.code());
            status.into()
        }
        Ok(cluster) => {
            // A rank that cannot start the requested threads works with those that it has.
            _ = parsed.map(|arguments| arguments.global.start_threads());
            cluster.serve().into()
        }
        Err(error) => failure(&error.to_string()).into(),
    }
}

/// Runs `lead` on a new thread, and returns the status as soon as `lead` returns or standard output fails.
///
/// Output can fail on any thread, while others wait for input that never comes. But MPI must be ended by the
/// thread that started it, so that thread is kept free to dismiss the other ranks.
fn on_another_thread(lead: impl FnOnce() -> Status + Send + 'static) -> Status {
    let (sender, ended) = mpsc::channel();
    let on_failure = sender.clone();
    ON_LOST_OUTPUT.get_or_init(|| Box::new(move |status| _ = on_failure.send(Ok(status))));
    let work = move || _ = sender.send(panic::catch_unwind(AssertUnwindSafe(lead)));
    match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work) {
        Ok(_) => ended.recv().expect("a sender is kept").unwrap_or_else(|panic| panic::resume_unwind(panic)),
        Err(error) => failure(&format!("cannot start a thread: {error}")),
    }
}

/// Prints an error that occurs outside any command, and returns the error status.
fn failure(message: &str) -> Status {
    let (is_quiet, is_under_mpi) = (false, true);
    Console::new(ColorChoice::Never, is_quiet, is_under_mpi).error(message);
    Status::Error
}
