//! The type of a row of the main table, its constructors, and helpers that several files of rows use.
//!
//! primecheck runs on one thread unless the row's name says otherwise.

use crate::contender::{Contender, backends, output, strings};

/// One row of the main table. Its contenders are built by closures, so that inputs are generated only for the rows that
/// are run.
pub struct Row<'p> {
    /// The text of the first column, which is also what `cargo bench -- WORD` searches.
    pub name: String,
    /// The ratios (the other time divided by ours) that the `ifma` and `avx2` backends should reach, in that order. The
    /// other backends have no aim.
    pub aims: [f64; 2],
    /// The number of items, such as numbers or keys, that a contender processes. The table shows the time for one.
    pub items: usize,
    /// How many times each contender is timed. Its best time counts.
    pub rounds: usize,
    /// Builds our contender for the backend with the given name.
    pub ours: Box<dyn Fn(&str) -> Contender + 'p>,
    /// Builds the contenders that ours is compared with.
    pub theirs: Box<dyn Fn() -> Vec<Contender> + 'p>,
    /// Whether the row compares two runs of primecheck. If so, `theirs` returns one contender for each backend, in the
    /// order of [`backends`].
    pub is_against_ourselves: bool,
    /// Whether to skip the `portable` backend, because the row would take too long without SIMD.
    pub needs_vectors: bool,
}

/// Returns a row that compares primecheck with the fastest of the peers in `theirs`. Each argument sets the field of
/// [`Row`] with the same name.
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

/// Returns a row that compares two runs of primecheck, `ours` and `other`, on each backend.
///
/// The ratio is the time of `other` divided by that of `ours`, so an `aim` of 1/3 allows `ours` to take three times as
/// long. `other_name` is shown in place of a peer's name, and `counts` is `[items, rounds]`.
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

/// Returns a contender that runs primecheck with `arguments` on one thread.
pub fn on_one_thread(backend: &str, arguments: &[&str]) -> Contender {
    Contender::ours(backend, &[arguments, &["-j1"]].concat())
}

/// Returns the number of lines, in primecheck's or OpenSSL's output, that report a prime or a probable prime.
pub fn count_passes(output: &str) -> String {
    let is_pass = |line: &&str| [": prime", ": probable-prime", " is prime"].iter().any(|end| line.ends_with(end));
    output.lines().filter(is_pass).count().to_string()
}

/// Returns a contender that runs `check` on the file `input`, on one thread. Its answer is the number of primes.
pub fn check(backend: &str, input: &str) -> Contender {
    on_one_thread(backend, &["check", "-f", input]).answering(count_passes)
}

/// Returns the full path of a program, so that the search of `PATH` is not part of its time.
pub fn on_path(program: &str) -> String {
    output(&strings(&["sh", "-c", &format!("command -v {program}")])).trim().into()
}
