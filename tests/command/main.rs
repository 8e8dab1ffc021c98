//! Integration tests that run the `primecheck` binary as a user would. Tests that are slow, or that need other programs
//! or the public corpus, are ignored by default. `.ci/run` runs them.
//!
//! The exit statuses that the tests expect are 0 for yes (such as "every number is prime"), 1 for no, 2 for an error
//! and 3 for undecided (such as "out of time").

mod audit;
mod certificates;
mod check;
#[cfg(target_os = "linux")]
mod checkpoints;
mod consecutive;
mod corpus;
#[cfg(target_os = "linux")]
mod files;
mod input;
#[cfg(unix)]
mod known_factors;
#[cfg(unix)]
mod manual;
#[cfg(target_os = "linux")]
mod memory;
mod peers;
mod pipes;
mod released;
mod search;
mod source;
mod steps;
#[cfg(target_os = "linux")]
mod streams;
mod time_limits;

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use primecheck::{Stage, Watch};

const PRIMECHECK: &str = env!("CARGO_BIN_EXE_primecheck");
const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases");

/// The exit status, standard output and standard error of a finished process. The status is -1 if a signal killed it.
#[derive(Debug, PartialEq)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

impl Run {
    /// Runs `command` to its end, with `input` as its standard input.
    fn of(command: &mut Command, input: impl AsRef<[u8]> + Sync) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            let input = &input;
            // A command that does not read its input may close the pipe early, so a failed write is ignored.
            scope.spawn(move || stdin.write_all(input.as_ref()));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        Self { status: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
    }

    /// Asserts that the run had this exit status and wrote nothing to standard error. Returns its standard output.
    #[track_caller]
    fn output(self, status: i32) -> String {
        assert_eq!((self.status, self.err.as_str()), (status, ""), "{}", self.out);
        self.out
    }

    /// Asserts that the run had this exit status and that its standard error contains `part`. Returns its standard
    /// output.
    #[track_caller]
    fn output_with_message(self, status: i32, part: &str) -> String {
        assert!(self.status == status && self.err.contains(part), "{self:?} should have status {status} and {part:?}");
        self.out
    }

    /// Parses each line of standard output as a JSON value.
    fn json(&self) -> Vec<serde_json::Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// Returns a command that runs `primecheck` in `tests/cases`. `arguments` is split at whitespace, with no quoting.
fn command(arguments: &str) -> Command {
    let mut command = Command::new(PRIMECHECK);
    command.args(arguments.split_whitespace()).current_dir(CASES).env_remove("CLICOLOR_FORCE");
    command
}

/// Runs [`command`] with empty standard input.
fn run(arguments: &str) -> Run {
    run_with(arguments, "")
}

/// Runs [`command`] with `input` as its standard input.
fn run_with(arguments: &str, input: impl AsRef<[u8]> + Sync) -> Run {
    Run::of(&mut command(arguments), input)
}

/// Runs a bash script in an empty temporary folder. `primecheck` is on its `PATH`, and `$CASES` is the path of
/// `tests/cases`.
#[cfg(unix)]
fn shell(script: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let path = format!("{}:{}", PRIMECHECK.trim_end_matches("/primecheck"), std::env::var("PATH").unwrap());
    Run::of(Command::new("bash").args(["-c", script]).env("PATH", path).env("CASES", CASES).current_dir(&folder), "")
}

/// Returns the names of the backends that this CPU can run.
fn backends() -> Vec<&'static str> {
    let is_there = |name: &&str| Run::of(command("97").env("PRIMECHECK_BACKEND", name), "").status == 0;
    ["ifma", "avx2", "neon", "portable", "generic"].into_iter().filter(is_there).collect()
}

/// Returns the items as text, with a newline after each.
fn lines(numbers: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    numbers.into_iter().map(|n| format!("{n}\n")).collect()
}

/// Returns a watch for a prover, and a counter of the links of an elliptic curve proof that the prover searches for.
fn counting_searches() -> (Watch, Arc<AtomicUsize>) {
    let searches = Arc::new(AtomicUsize::new(0));
    let counted = searches.clone();
    let watch = Watch::default()
        .observer(move |progress| _ = counted.fetch_add((progress.stage == Stage::Descent).into(), Relaxed));
    (watch, searches)
}
