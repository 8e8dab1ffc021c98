//! Contenders, which are the commands that the benchmark times, and [`race`], which times them and compares their
//! answers.

use std::fs::File;
use std::process::{Command, Stdio};
use std::time::Instant;

/// The path of the `primecheck` executable that Cargo built for the benchmark.
pub const PRIMECHECK: &str = env!("CARGO_BIN_EXE_primecheck");

/// Runs a command and returns its standard output. The first element may be `NAME=value`, which sets an environment
/// variable.
///
/// Panics unless the exit status is 0 or 1. Status 1 is allowed because primecheck uses it for a negative result, such
/// as a composite.
pub fn output(command: &[String]) -> String {
    output_of(command, Stdio::null(), Stdio::piped())
}

/// Like [`output`], with the given standard input and output. Returns an empty string unless `output` is a pipe.
fn output_of(command: &[String], input: Stdio, output: Stdio) -> String {
    let mut process = Command::new(&command[0]);
    // A leading `NAME=value` is handled here, because running the command through `env` would add to its time.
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

/// Copies string slices into owned strings, as a command needs them.
pub fn strings(strings: &[&str]) -> Vec<String> {
    strings.iter().map(|&text| text.into()).collect()
}

/// Returns the names of the backends to time, without repeats: the default one, then `avx2` if the default is `ifma`,
/// then `portable`.
pub fn backends() -> Vec<String> {
    let best = primecheck::backend().expect("PRIMECHECK_BACKEND is right");
    let mut backends = strings(&[best, if best == "ifma" { "avx2" } else { best }, "portable"]);
    backends.dedup();
    backends
}

/// A command to be timed, and the way to read its time and its answer.
pub struct Contender {
    /// The name that tables, charts and failure messages show.
    pub name: String,
    /// The program and its arguments, optionally after one `NAME=value` that sets an environment variable.
    pub command: Vec<String>,
    /// Whether the command measures its own time, and prints it in seconds, followed by a space and its result.
    /// Otherwise the whole process is timed.
    pub times_itself: bool,
    /// How many times the command is run for one measurement. The times are added and the outputs concatenated. It must
    /// be 1 if the command times itself.
    pub runs: usize,
    /// The elapsed time is divided by this, to give a mean when the command does several pieces of work. It is ignored
    /// if the command times itself.
    pub time_divisor: usize,
    /// The path of the file to use as standard input, if any.
    pub input: Option<String>,
    /// Reduces the output to the answer, which must be the same for all contenders in a race.
    pub answer: fn(&str) -> String,
}

impl Contender {
    /// Returns a contender that is timed as a whole process, run once. Its answer is its output, without leading and
    /// trailing white space.
    pub fn process(name: &str, command: &[&str]) -> Self {
        Self {
            name: name.into(),
            command: strings(command),
            times_itself: false,
            runs: 1,
            time_divisor: 1,
            input: None,
            answer: |output| output.trim().into(),
        }
    }

    /// Returns a contender that prints its own time: see [`Self::times_itself`].
    pub fn self_timed(name: &str, command: &[&str]) -> Self {
        Self { times_itself: true, ..Self::process(name, command) }
    }

    /// Returns a contender that runs primecheck with `arguments` on `backend`, timed as a whole process.
    pub fn ours(backend: &str, arguments: &[&str]) -> Self {
        Self::process(backend, &[&[&format!("PRIMECHECK_BACKEND={backend}"), PRIMECHECK], arguments].concat())
    }

    /// Returns a contender that times the library `name`, which is `primecheck` or `machine-prime`, on the 64-bit
    /// numbers in the file at `path`. It runs [`time_words`] in a child process. Only `primecheck` uses `backend`.
    pub fn library(name: &str, backend: &str, path: &str) -> Self {
        Self::this_program(name, backend, &["--words", name, path])
    }

    /// Returns a self-timed contender that runs the benchmark's own executable. `arguments` must start with one of the
    /// internal options, `--words` or `--squarings`.
    pub fn this_program(name: &str, backend: &str, arguments: &[&str]) -> Self {
        let this = std::env::current_exe().expect("the benchmark has a path");
        Self::self_timed(
            name,
            &[&[&format!("PRIMECHECK_BACKEND={backend}"), &*this.to_string_lossy()], arguments].concat(),
        )
    }

    /// Sets the function that reduces the output to the answer.
    pub fn answering(self, answer: fn(&str) -> String) -> Self {
        Self { answer, ..self }
    }

    /// Sets the file to use as standard input.
    pub fn reading(self, path: &str) -> Self {
        Self { input: Some(path.into()), ..self }
    }

    /// Sets how many times the command is run for one measurement.
    pub fn repeated(self, runs: usize) -> Self {
        Self { runs, ..self }
    }

    /// Takes one measurement, and returns the time in seconds and the answer.
    fn run(&self) -> (f64, String) {
        // The output goes to a file, because with a pipe the time would also depend on the process that reads it.
        let path = crate::inputs::path("output");
        let (output, start) = (File::create(&path).expect("the folder can be written"), Instant::now());
        for _ in 0..self.runs {
            let input = self.input.as_ref().map_or(Stdio::null(), |path| File::open(path).expect("it is there").into());
            output_of(&self.command, input, output.try_clone().expect("a file can be shared").into());
        }
        let elapsed = start.elapsed().as_secs_f64() / self.time_divisor as f64;
        let text = std::fs::read_to_string(path).expect("the output is text");
        match text.split_once(' ').filter(|_| self.times_itself) {
            Some((seconds, answer)) => (seconds.parse().expect("the seconds come first"), (self.answer)(answer)),
            None => (elapsed, (self.answer)(&text)),
        }
    }
}

/// Measures each contender `rounds` times, and returns the best time of each in seconds. Panics if any two answers
/// differ.
///
/// The contenders take turns, so that a period of load on the machine affects them all.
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

/// Implements `--words`: counts the primes among the 64-bit numbers in a file with the library `who`, and prints the
/// time in seconds and the count. Reading and parsing the file are not timed.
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
