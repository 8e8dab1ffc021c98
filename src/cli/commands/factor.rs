//! `primecheck factor`.

use clap::Args;
use primecheck::{BigUint, Factorization};

use crate::cli::console::Console;
use crate::cli::options::{Global, Input};
use crate::cli::pipeline::{IfEmpty, Pipeline};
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
    #[command(flatten)]
    input: Input,
}

/// Each factor in decimal, as often as it divides.
fn repeated(powers: &[(BigUint, u64)]) -> impl Iterator<Item = String> {
    powers.iter().flat_map(|(factor, times)| std::iter::repeat_n(factor.to_string(), *times as usize))
}

impl Factor {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let watch = global.watch(console);
        Pipeline::new(&self.input, IfEmpty::Pass, Appetite { numbers: 256, bits: 1 }, global, console)?.run(|work| {
            let batch = work.batch;
            for index in 0..batch.len() {
                let (n, report) = (batch.value(index), work.at(index));
                let Some(natural) = n.to_biguint() else {
                    report.message(
                        Status::Error,
                        batch.complaint(index, "is negative, and has no factorisation into primes"),
                    );
                    continue;
                };
                let Factorization { primes, unsplit, .. } = primecheck::factor(&natural, &watch);
                if global.json {
                    let mut object = render::subject(batch.label(index), &n);
                    object["factors"] = repeated(&primes).collect();
                    object["unsplit"] = repeated(&unsplit).collect();
                    report.line(object.to_string());
                } else {
                    let parts = repeated(&primes).chain(repeated(&unsplit).map(|part| format!("[{part}]")));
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
