//! Programs that are timed against one another.

use std::fs::File;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const PRIMECHECK: &str = env!("CARGO_BIN_EXE_primecheck");

/// The standard output of a command, which may say no with status 1 but must not fail.
pub fn output(command: &[String]) -> String {
    output_of(command, Stdio::null(), Stdio::piped())
}

fn output_of(command: &[String], input: Stdio, output: Stdio) -> String {
    let mut process = Command::new(&command[0]);
    // A leading `NAME=value` sets the environment, with no `env` process to be timed too.
    let command = match command[0].split_once('=') {
        Some((name, value)) => {
            process = Command::new(&command[1]);
            process.env(name, value);
            &command[1..]
        }
        None => command,
    };
    let output = process.args(&command[1..]).stdin(input).stdout(output).output();
    let output =
        output.unwrap_or_else(|error| panic!("cannot run {}: {error}; see docs/speed.md for the peers", command[0]));
    assert!(
        matches!(output.status.code(), Some(0 | 1)),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).expect("the output is text")
}

pub fn words(words: &[&str]) -> Vec<String> {
    words.iter().map(|&word| word.into()).collect()
}

/// The default backend, and then those below it that are worth timing.
pub fn backends() -> Vec<String> {
    let best = primecheck::backend().expect("PRIMECHECK_BACKEND is right");
    let mut backends = words(&[best, if best == "ifma" { "avx2" } else { best }, "portable"]);
    backends.dedup();
    backends
}

pub struct Contender {
    pub name: String,
    pub command: Vec<String>,
    /// Whether it prints its own seconds before its answer. If not, the whole process is timed.
    pub times_itself: bool,
    pub runs: usize,
    /// What its time is divided by.
    pub shares: usize,
    /// The file for its standard input.
    pub input: Option<String>,
    /// Turns its output into what all contenders must agree on.
    pub answer: fn(&str) -> String,
}

impl Contender {
    pub fn process(name: &str, command: &[&str]) -> Self {
        Self {
            name: name.into(),
            command: words(command),
            times_itself: false,
            runs: 1,
            shares: 1,
            input: None,
            answer: |output| output.trim().into(),
        }
    }

    pub fn self_timed(name: &str, command: &[&str]) -> Self {
        Self { times_itself: true, ..Self::process(name, command) }
    }

    /// The command, from its start to its end.
    pub fn ours(backend: &str, arguments: &[&str]) -> Self {
        Self::process(backend, &[&[&format!("PRIMECHECK_BACKEND={backend}"), PRIMECHECK], arguments].concat())
    }

    /// A library in a process of its own: `primecheck` on some backend, or `machine-prime`.
    pub fn library(name: &str, backend: &str, path: &str) -> Self {
        Self::own_task(name, backend, &["--words", name, path])
    }

    /// This program, with arguments that make it time something.
    pub fn own_task(name: &str, backend: &str, arguments: &[&str]) -> Self {
        let this = std::env::current_exe().expect("the benchmark has a path");
        Self::self_timed(
            name,
            &[&[&format!("PRIMECHECK_BACKEND={backend}"), &*this.to_string_lossy()], arguments].concat(),
        )
    }

    pub fn answering(self, answer: fn(&str) -> String) -> Self {
        Self { answer, ..self }
    }

    pub fn reading(self, path: &str) -> Self {
        Self { input: Some(path.into()), ..self }
    }

    pub fn repeated(self, runs: usize) -> Self {
        Self { runs, ..self }
    }

    fn run(&self) -> (f64, String) {
        // A file takes the output, so that no time goes to a reader at the other end of a pipe.
        let path = crate::inputs::path("output");
        let (output, start) = (File::create(&path).expect("the folder can be written"), Instant::now());
        for _ in 0..self.runs {
            let input = self.input.as_ref().map_or(Stdio::null(), |path| File::open(path).expect("it is there").into());
            output_of(&self.command, input, output.try_clone().expect("a file can be shared").into());
        }
        let elapsed = start.elapsed().as_secs_f64() / self.shares as f64;
        let text = std::fs::read_to_string(path).expect("the output is text");
        match text.split_once(' ').filter(|_| self.times_itself) {
            Some((seconds, answer)) => (seconds.parse().expect("the seconds come first"), (self.answer)(answer)),
            None => (elapsed, (self.answer)(&text)),
        }
    }
}

/// The best time of each over some rounds. They take turns, so that a slow spell hits them all.
pub fn race(contenders: &[&Contender], rounds: usize) -> Vec<f64> {
    let (mut best, mut agreed) = (vec![f64::INFINITY; contenders.len()], None);
    for _ in 0..rounds {
        for (contender, best) in contenders.iter().zip(&mut best) {
            let (seconds, answer) = contender.run();
            assert!(answer == *agreed.get_or_insert_with(|| answer.clone()), "{} disagrees", contender.name);
            *best = best.min(seconds);
        }
    }
    best
}

/// The work of [`Contender::library`].
pub fn time_words(who: &str, path: &str) {
    let text = std::fs::read_to_string(path).expect("the input is there");
    let numbers: Vec<u64> = text.lines().map(|line| line.parse().expect("each line is a word")).collect();
    let start = Instant::now();
    let primes = match who {
        "machine-prime" => numbers.iter().filter(|&&n| machine_prime::is_prime(n)).count(),
        _ => primecheck::are_prime(&numbers).into_iter().filter(|&is_prime| is_prime).count(),
    };
    println!("{} {primes}", start.elapsed().as_secs_f64());
}
