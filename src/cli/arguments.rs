//! The top-level clap definition: the list of subcommands, the main help text, and the dispatch to each command.
//!
//! Doc comments on clap types and their fields, here and in the other files, are the help text that users see.

use std::sync::LazyLock;

use clap::{CommandFactory, Parser, Subcommand};

use super::commands::{
    audit, check, consecutive, factor, filter, generate, jacobi, liars, manual, prove, search, verify,
};
use super::console::Console;
use super::options::GlobalOptions;

/// Tell whether numbers are prime, prove it, and check the proofs of others.
///
/// The default command is `check`. Numbers come from the arguments, from files named with -f, or
/// else from standard input. They may be expressions, such as 2^127-1.
#[derive(Parser)]
#[command(
    name = "primecheck",
    override_usage = "primecheck [COMMAND] [OPTIONS] [N]...",
    max_term_width = 100,
    after_help = "\
Examples:
  primecheck 97 2^127-1           A verdict for each number
  seq 100 | primecheck filter     Only the primes
  primecheck prove 10^100+267     A certificate that anyone can verify
  primecheck audit deploy/        Check the primes in keys and parameters
  primecheck help check           The options of a command

Exit status: 0 yes, 1 no, 2 an error, 3 undecided.

The manual, with the input formats and the expressions: primecheck man | man -l -
The folder docs of the source has more, on the methods, certificates and checkpoints."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: GlobalOptions,
}

#[derive(Subcommand)]
pub enum Command {
    Check(check::Check),
    Filter(filter::Filter),
    Prove(prove::Prove),
    Verify(verify::Verify),
    Audit(audit::Audit),
    Factor(factor::FactorCommand),
    Next(consecutive::Next),
    Prev(consecutive::Prev),
    Range(consecutive::Range),
    Search(search::SearchCommand),
    Generate(generate::Generate),
    Jacobi(jacobi::Symbol),
    Liars(liars::CountLiars),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// The text of `--version`, which names the arithmetic backend in use.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    let backend = primecheck::backend().map_or_else(|error| error.to_string(), str::to_owned);
    format!(
        "{} (backend: {backend}){}",
        env!("CARGO_PKG_VERSION"),
        if cfg!(feature = "mpi") { " with MPI" } else { "" }
    )
});

/// Returns the clap description of the whole command line.
pub fn command() -> clap::Command {
    Arguments::command().version(VERSION.as_str())
}

impl Command {
    /// Runs the command. A returned error gives exit status 2. Commands report any other status through
    /// [`Console::raise`].
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        match self {
            Self::Check(command) => command.run(global, console),
            Self::Filter(command) => command.run(global, console),
            Self::Prove(command) => command.run(global, console),
            Self::Verify(command) => command.run(global, console),
            Self::Audit(command) => command.run(global, console),
            Self::Factor(command) => command.run(global, console),
            Self::Next(command) => command.run(global, console),
            Self::Prev(command) => command.run(global, console),
            Self::Range(command) => command.run(global, console),
            Self::Search(command) => command.run(global, console),
            Self::Generate(command) => command.run(global, console),
            Self::Jacobi(command) => command.run(global, console),
            Self::Liars(command) => command.run(global, console),
            Self::Completions(completions) => completions.run(command(), console),
            Self::Man(man) => man.run(command(), console),
        }
    }
}
