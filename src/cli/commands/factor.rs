//! `primecheck factor`.

use clap::Args;
use primecheck::{BigUint, Factorization};

use crate::cli::console::Console;
use crate::cli::options::{Global, Input};
use crate::cli::pipeline::{Needs, Pipeline};
use crate::cli::render;
use crate::cli::status::Status;
use crate::input::Appetite;

/// Print the prime factors of each number
///
/// The output is that of coreutils' factor. Factors above 2^64 have passed Baillie-PSW. A part that
/// is not split when --timeout runs out is printed last, in square brackets.
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck factor 12 2^128+1
  primecheck factor --timeout 10s 2^1277-1

Exit status: 0 when done, 2 on an error, 3 if time ran out.")]
pub struct Factor {
    /// Print a repeated factor as a power: 12: 2^2 3. So does -h, when there is something to factor
    #[arg(long)]
    exponents: bool,

    #[command(flatten)]
    input: Input,
}

/// Each factor in decimal, as often as it divides.
fn repeated(powers: &[(BigUint, u64)]) -> impl Iterator<Item = String> {
    powers.iter().flat_map(|(factor, times)| std::iter::repeat_n(factor.to_string(), *times as usize))
}

impl Factor {
    fn parts(&self, powers: &[(BigUint, u64)], [open, close]: [&str; 2]) -> impl Iterator<Item = String> {
        powers.iter().flat_map(move |&(ref factor, times)| match self.exponents && times > 1 {
            true => std::iter::repeat_n(format!("{open}{factor}{close}^{times}"), 1),
            false => std::iter::repeat_n(format!("{open}{factor}{close}"), times as usize),
        })
    }

    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let watch = global.watch(console);
        let needs =
            Needs { against_negatives: Some("is negative, and has no factorisation into primes"), ..Needs::default() };
        Pipeline::new(&self.input, needs, Appetite { numbers: 256, bits: 1 }, global, console)?.run(|work| {
            let batch = work.batch;
            for index in work.admitted() {
                let (n, report) = (batch.value(index), work.at(index));
                let Factorization { primes, unsplit, .. } = primecheck::factor(n.magnitude(), &watch);
                if global.json {
                    let mut object = render::subject(batch.label(index), &n);
                    object["factors"] = repeated(&primes).collect();
                    object["unsplit"] = repeated(&unsplit).collect();
                    report.line(object.to_string());
                } else {
                    let parts = self.parts(&primes, ["", ""]).chain(self.parts(&unsplit, ["[", "]"]));
                    report.line(parts.fold(format!("{n}:"), |line, part| line + " " + &part));
                }
                if !unsplit.is_empty() {
                    report.message(Status::Undecided, batch.complaint(index, "is not fully factored: time ran out"));
                }
            }
            Ok(())
        });
        Ok(())
    }
}
