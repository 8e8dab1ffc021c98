//! `primecheck next`, `prev` and `range`, which print consecutive primes from the library's [`Primes`] iterator.

use clap::{Args, value_parser};
use primecheck::{BigUint, Primes, long};
use serde_json::json;

use crate::cli::console::{Console, Report};
use crate::cli::options::{GlobalOptions, NotationOptions};
use crate::cli::status::Status;
use crate::cli::word_lines;

/// Output is buffered up to this size while primes come without delay, to save system calls.
const FLUSH_BYTES: usize = 1 << 16;

#[derive(Args)]
struct Start {
    /// A number or an expression
    #[arg(value_name = "N")]
    number: String,

    /// Print this many primes
    #[arg(short = 'n', long, value_name = "K", default_value_t = 1, value_parser = value_parser!(u64).range(1..))]
    count: u64,

    #[command(flatten)]
    notation: NotationOptions,
}

/// Print the primes strictly after a number
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck next 10^100
  primecheck next -n 5 2^64

Exit status: 0 when found, 2 on an error, 3 if time ran out.")]
pub struct Next {
    #[command(flatten)]
    start: Start,
}

/// Print the primes strictly before a number, downward
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck prev 2^255
  primecheck prev -n 3 100

Exit status: 0 when found, 1 if too few exist, 2 on an error, 3 if time ran out.")]
pub struct Prev {
    #[command(flatten)]
    start: Start,
}

/// Print the primes from A to B inclusive, at any size
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck range 0 100
  primecheck range -c 0 10^9
  primecheck range 10^100 10^100+1000

Exit status: 0 when done, 2 on an error, 3 if time ran out.")]
pub struct Range {
    /// The least number to consider
    #[arg(value_name = "A")]
    first: String,

    /// The greatest number to consider
    #[arg(value_name = "B")]
    last: String,

    /// Print only how many there are
    #[arg(short, long)]
    count: bool,

    #[command(flatten)]
    notation: NotationOptions,
}

/// Evaluates a bound of the search. A negative bound becomes 0, since no prime lies between the two.
fn bound(text: &str, notation: &NotationOptions, global: &GlobalOptions) -> anyhow::Result<BigUint> {
    Ok(notation.number(text, global)?.to_biguint().unwrap_or_default())
}

impl Start {
    /// Runs `next` or `prev`. `primes` creates the iterator from the starting number.
    fn run(self, primes: fn(&BigUint) -> Primes, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let primes = primes(&bound(&self.number, &self.notation, global)?);
        let found = print(primes, self.count, |found, _| (found, self.count), global, console);
        if let Some(found) = found.filter(|&found| found < self.count) {
            console.message(Status::No, &format!("too few primes exist: {found} of {}", self.count));
        }
        Ok(())
    }
}

impl Next {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        self.start.run(Primes::after, global, console)
    }
}

impl Prev {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        self.start.run(Primes::before, global, console)
    }
}

impl Range {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let (first, last) = (bound(&self.first, &self.notation, global)?, bound(&self.last, &self.notation, global)?);
        let primes = Primes::between(&first, &last);
        if self.count {
            match primes.count_watched(&global.watch(console)) {
                Ok(count) if global.json => console.print(format!("{}\n", json!({ "count": count }))),
                Ok(count) => console.print(format!("{count}\n")),
                Err(_) => console.message(Status::Undecided, "time ran out before the count was finished"),
            }
        } else {
            let distance = |n: &BigUint| u64::try_from(n - &first).unwrap_or(u64::MAX);
            print(primes, u64::MAX, |_, prime| (distance(prime), distance(&last)), global, console);
        }
        Ok(())
    }
}

/// Adds a prime to a report, as a line of decimal or of JSON.
pub fn prime_line(report: &mut Report, prime: &BigUint, global: &GlobalOptions) {
    match u64::try_from(prime) {
        _ if global.json => report.line(json!({ "n": long::to_decimal(prime), "bits": prime.bits() }).to_string()),
        Ok(word) => report.line(itoa::Buffer::new().format(word)),
        Err(_) => report.line(long::to_decimal(prime)),
    }
}

/// Prints up to `limit` primes and returns how many it printed, or `None` if time ran out. `progress` maps the count so
/// far and the latest prime to `(done, total)` for the progress bar.
fn print(
    mut primes: Primes,
    limit: u64,
    progress: impl Fn(u64, &BigUint) -> (u64, u64),
    global: &GlobalOptions,
    console: &Console,
) -> Option<u64> {
    let (watch, mut report, mut found) = (global.watch(console), Report::default(), 0);
    while found < limit {
        let Ok(next) = primes.next_watched(&watch) else {
            console.message(Status::Undecided, "time ran out before the next prime was found");
            return None;
        };
        let Some(prime) = next else { break };
        prime_line(&mut report, &prime, global);
        let words = primes.take_ready_words(if global.json {
            0
        } else {
            usize::try_from(limit - found - 1).unwrap_or(usize::MAX)
        });
        word_lines::write(&mut report.text, &words);
        found += 1 + words.len() as u64;
        if found == limit || !primes.is_ready() || report.text.len() >= FLUSH_BYTES {
            let (done, total) = progress(found, &prime);
            console.progress.count(done, total);
            console.deliver(&mut report);
        }
    }
    Some(found)
}
