//! The command, run as users run it. Tests that are slow, or need other programs or the public corpus, are ignored by
//! default; `.ci/run` runs them.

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

const PRIMECHECK: &str = env!("CARGO_BIN_EXE_primecheck");
const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases");

#[derive(Debug, PartialEq)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

impl Run {
    fn of(command: &mut Command, input: impl AsRef<[u8]> + Sync) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            let input = &input;
            // A command that has no use for its input may close it early.
            scope.spawn(move || stdin.write_all(input.as_ref()));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        Self { status: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
    }

    /// The output of a run that must have this status and nothing to complain of.
    #[track_caller]
    fn output(self, status: i32) -> String {
        assert_eq!((self.status, self.err.as_str()), (status, ""), "{}", self.out);
        self.out
    }

    /// The output of a run that must have this status and a message with this in it.
    #[track_caller]
    fn complaint(self, status: i32, part: &str) -> String {
        assert!(self.status == status && self.err.contains(part), "{self:?} should have status {status} and {part:?}");
        self.out
    }

    fn json(&self) -> Vec<serde_json::Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

fn command(arguments: &str) -> Command {
    let mut command = Command::new(PRIMECHECK);
    command.args(arguments.split_whitespace()).current_dir(CASES).env_remove("CLICOLOR_FORCE");
    command
}

/// Runs in the folder of the cases, with arguments that have no spaces in them.
fn run(arguments: &str) -> Run {
    run_with(arguments, "")
}

fn run_with(arguments: &str, input: impl AsRef<[u8]> + Sync) -> Run {
    Run::of(&mut command(arguments), input)
}

/// Runs a script in bash, in an empty folder, with the command on the path.
#[cfg(unix)]
fn shell(script: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let path = format!("{}:{}", PRIMECHECK.trim_end_matches("/primecheck"), std::env::var("PATH").unwrap());
    Run::of(Command::new("bash").args(["-c", script]).env("PATH", path).env("CASES", CASES).current_dir(&folder), "")
}

/// The backends that this CPU has.
fn backends() -> Vec<&'static str> {
    let is_there = |name: &&str| Run::of(command("97").env("PRIMECHECK_BACKEND", name), "").status == 0;
    ["ifma", "avx2", "neon", "portable", "generic"].into_iter().filter(is_there).collect()
}

fn lines(numbers: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    numbers.into_iter().map(|n| format!("{n}\n")).collect()
}
