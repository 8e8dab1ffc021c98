//! The command line: arguments, a file for each command, and everything that is printed.

mod arguments;
#[cfg(feature = "mpi")]
mod cluster;
mod commands;
mod console;
mod invocation;
mod json;
mod options;
mod output_file;
mod pace;
mod pipeline;
mod progress;
mod render;
mod saver;
mod sources;
mod status;
mod tester;

use std::process::ExitCode;

use arguments::Arguments;
use clap::ColorChoice;
use console::Console;
use status::Status;

pub fn run() -> ExitCode {
    let parsed = invocation::parse(std::env::args_os());
    #[cfg(feature = "mpi")]
    if cluster::is_wanted(&parsed) {
        return cluster::run(parsed, |parsed| obey(parsed, true));
    }
    obey(parsed, false).into()
}

/// Output `is_relayed` if a launcher of MPI takes it. That looks like a terminal, even if it goes on to a file.
fn obey(parsed: Result<Arguments, clap::Error>, is_relayed: bool) -> Status {
    let Arguments { command, global } = match parsed {
        Ok(arguments) => arguments,
        Err(error) => return console::explain_usage(&error),
    };
    let mut console = Console::new(global.color, global.quiet);
    if is_relayed {
        (console.is_terminal, console.is_coloured) = (false, global.color == ColorChoice::Always);
    }
    let result = primecheck::check_backend()
        .map_err(Into::into)
        .and_then(|()| global.start_threads())
        .and_then(|()| command.run(&global, &console));
    if let Err(error) = result {
        console.error(&format!("{error:#}"));
    }
    console.finish()
}
