//! `prove` and `verify` as one job on several ranks of MPI. Only the first reads, prints and saves.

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

/// Those that Open MPI, MPICH and Slurm set for each rank.
const LAUNCHER_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"];

/// Other commands run on their own in each rank, as they do without MPI. Arguments that are wrong are told once.
pub fn is_wanted(parsed: &ParsedArguments) -> bool {
    let is_shared = |arguments: &Arguments| matches!(arguments.command, Command::Prove(_) | Command::Verify(_));
    parsed.as_ref().map_or(true, is_shared) && LAUNCHER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some())
}

/// Every rank ends with the status that `lead` gives on the first.
pub fn run(parsed: ParsedArguments, lead: impl FnOnce(ParsedArguments) -> Status + Send + 'static) -> ExitCode {
    match Cluster::join(&format!("{:?}", Vec::from_iter(std::env::args_os().skip(1)))) {
        Ok(cluster) if cluster.is_first() => {
            let status = on_another_thread(|| lead(parsed));
            cluster.dismiss(status.code());
            status.into()
        }
        Ok(cluster) => {
            // If its threads cannot be had, a rank works on those that can.
            _ = parsed.map(|arguments| arguments.global.start_threads());
            cluster.serve().into()
        }
        Err(error) => failure(&error.to_string()).into(),
    }
}

/// The status of `lead`, as soon as it returns or standard output fails.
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

fn failure(message: &str) -> Status {
    Console::new(ColorChoice::Never, false, true).error(message);
    Status::Error
}
