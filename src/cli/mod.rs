//! The command line: arguments, a file for each command, and everything that is printed.

mod arguments;
mod commands;
mod console;
mod invocation;
mod options;
mod output_file;
mod pipeline;
mod progress;
mod render;
mod sources;
mod status;
mod testing;

use std::process::ExitCode;

use arguments::Arguments;
use console::Console;

pub fn run() -> ExitCode {
    let Arguments { command, global } = match invocation::parse(std::env::args_os()) {
        Ok(arguments) => arguments,
        Err(error) => return console::explain_usage(&error).into(),
    };
    let console = Console::new(&global);
    let result = primecheck::backend().map_err(anyhow::Error::from).and_then(|_| {
        global.start_threads()?;
        command.run(&global, &console)
    });
    if let Err(error) = result {
        console.error(&format!("{error:#}"));
    }
    console.finish().into()
}
