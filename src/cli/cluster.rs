//! `prove` and `verify` as one job on several ranks of MPI. Only the first reads, prints and saves.

use std::process::ExitCode;

use clap::ColorChoice;
use primecheck::Cluster;

use super::arguments::{Arguments, Command};
use super::console::Console;
use super::status::Status;

type Parsed = Result<Arguments, clap::Error>;

/// Those that Open MPI, MPICH and Slurm set for each rank.
const LAUNCHER_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"];

/// Other commands run on their own in each rank, as they do without MPI. Arguments that are wrong are told once.
pub fn is_wanted(parsed: &Parsed) -> bool {
    let is_shared = |arguments: &Arguments| matches!(arguments.command, Command::Prove(_) | Command::Verify(_));
    parsed.as_ref().map_or(true, is_shared) && LAUNCHER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some())
}

/// Every rank ends with the status that `lead` gives on the first.
pub fn run(parsed: Parsed, lead: impl FnOnce(Parsed) -> Status) -> ExitCode {
    match Cluster::join(&format!("{:?}", Vec::from_iter(std::env::args_os().skip(1)))) {
        Ok(cluster) if cluster.is_first() => {
            let status = lead(parsed);
            cluster.dismiss(status.code());
            status.into()
        }
        Ok(cluster) => {
            // If its threads cannot be had, a rank works on those that can.
            _ = parsed.map(|arguments| arguments.global.start_threads());
            cluster.serve().into()
        }
        Err(error) => {
            Console::new(ColorChoice::Never, false, true).error(&error.to_string());
            Status::Error.into()
        }
    }
}
