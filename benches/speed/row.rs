//! One row of the table, and what the rows share. Ours runs on one thread unless the name says otherwise.

use crate::contender::{Contender, backends, output, words};

pub struct Row<'p> {
    pub name: String,
    /// The ratio to reach with IFMA, and with AVX2.
    pub aims: [f64; 2],
    /// What the time is divided by for the table, and how often it is taken.
    pub items: usize,
    pub rounds: usize,
    pub ours: Box<dyn Fn(&str) -> Contender + 'p>,
    pub theirs: Box<dyn Fn() -> Vec<Contender> + 'p>,
    /// If so, `theirs` has one contender for each backend.
    pub is_against_ourselves: bool,
    /// Whether it would take too long on `portable`.
    pub needs_vectors: bool,
}

pub fn row<'p>(
    name: &str,
    aims: [f64; 2],
    [items, rounds]: [usize; 2],
    ours: impl Fn(&str) -> Contender + 'p,
    theirs: impl Fn() -> Vec<Contender> + 'p,
) -> Row<'p> {
    let (ours, theirs) = (Box::new(ours), Box::new(theirs));
    Row { name: name.into(), aims, items, rounds, ours, theirs, is_against_ourselves: false, needs_vectors: false }
}

/// A row that compares two ways of running on each backend.
pub fn against_ourselves<'p>(
    [name, other_name]: [&'p str; 2],
    aim: f64,
    counts: [usize; 2],
    [ours, other]: [impl Fn(&str) -> Contender + 'p; 2],
) -> Row<'p> {
    let theirs =
        move || backends().iter().map(|backend| Contender { name: other_name.into(), ..other(backend) }).collect();
    Row { is_against_ourselves: true, ..row(name, [aim; 2], counts, ours, theirs) }
}

pub fn alone(backend: &str, arguments: &[&str]) -> Contender {
    Contender::ours(backend, &[arguments, &["-j1"]].concat())
}

/// How many lines of ours or of OpenSSL say that a number is prime.
pub fn passes(output: &str) -> String {
    let is_pass = |line: &&str| [": prime", ": probable-prime", " is prime"].iter().any(|end| line.ends_with(end));
    output.lines().filter(is_pass).count().to_string()
}

pub fn check(backend: &str, input: &str) -> Contender {
    alone(backend, &["check", "-f", input]).answering(passes)
}

/// The full name of a program, so that no search for it is timed.
pub fn on_path(program: &str) -> String {
    output(&words(&["sh", "-c", &format!("command -v {program}")])).trim().into()
}
