//! The command-line program: it parses arguments, calls the library and does all of the printing.
//!
//! [`invocation`] normalises the command line and parses it into [`arguments`], and one of the [`commands`] then runs.
//! Commands that read lists pull batches of numbers from [`sources`] through the [`pipeline`], format results with
//! [`render`] or [`json`], and write them to the [`console`], which also tracks the exit [`status`].

mod arguments;
mod autosave;
mod base_list;
mod ci_report;
#[cfg(feature = "mpi")]
mod cluster;
mod commands;
mod console;
mod hits;
mod input_progress;
mod invocation;
mod json;
mod key_files;
mod known_factors;
mod labels;
mod markdown;
mod options;
mod output_file;
mod pipeline;
mod progress;
mod proof_tree;
mod ranges;
mod render;
mod sources;
mod status;
mod steps;
mod system;
mod tester;
mod time_estimate;
mod word_lines;

use std::process::ExitCode;

use arguments::Arguments;
use console::Console;
use status::Status;

/// Runs the command that the process's arguments name, and returns the exit code.
pub fn run() -> ExitCode {
    system::prepare();
    let parsed = invocation::parse(std::env::args_os());
    #[cfg(feature = "mpi")]
    if cluster::is_wanted(&parsed) {
        return cluster::run(parsed, |parsed| execute(parsed, true));
    }
    execute(parsed, false).into()
}

/// Runs the parsed command, or prints clap's help or usage error, and returns the final status.
fn execute(parsed: Result<Arguments, clap::Error>, is_under_mpi: bool) -> Status {
    let Arguments { command, global } = match parsed {
        Ok(arguments) => arguments,
        Err(error) => return console::print_usage(&error),
    };
    let console = Console::new(global.color, global.quiet, is_under_mpi);
    let result = primecheck::check_backend()
        .map_err(Into::into)
        .and_then(|()| global.start_threads())
        .and_then(|()| command.run(&global, &console));
    if let Err(error) = result {
        console.error(&format!("{error:#}"));
    }
    console.finish()
}
