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
mod system;
mod tester;

use std::process::ExitCode;

use arguments::Arguments;
use console::Console;
use status::Status;

pub fn run() -> ExitCode {
    system::prepare();
    let parsed = invocation::parse(std::env::args_os());
    #[cfg(feature = "mpi")]
    if cluster::is_wanted(&parsed) {
        return cluster::run(parsed, |parsed| obey(parsed, true));
    }
    obey(parsed, false).into()
}

fn obey(parsed: Result<Arguments, clap::Error>, is_relayed: bool) -> Status {
    let Arguments { command, global } = match parsed {
        Ok(arguments) => arguments,
        Err(error) => return console::explain_usage(&error),
    };
    let console = Console::new(global.color, global.quiet, is_relayed);
    let result = primecheck::check_backend()
        .map_err(Into::into)
        .and_then(|()| global.start_threads())
        .and_then(|()| command.run(&global, &console));
    if let Err(error) = result {
        console.error(&format!("{error:#}"));
    }
    console.finish()
}
