//! `primecheck factor`, which prints factorisations in the format of coreutils' `factor`, or as JSON.

use clap::Args;
use primecheck::unstable::lacks_memory;
use primecheck::{BigUint, Factorization, long};

use crate::cli::console::Console;
use crate::cli::json::{JsonObject, write_u64};
use crate::cli::known_factors::FactorOptions;
use crate::cli::options::{GlobalOptions, InputOptions};
use crate::cli::pipeline::{InputNeeds, Pipeline};
use crate::cli::status::Status;
use crate::input::{BatchLimits, InputBatch};

/// Print the prime factors of each number
///
/// The output is that of coreutils' factor. Factors above 2^64 have passed Baillie-PSW. A part that
/// is not split when --timeout runs out is printed last, in square brackets.
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck factor 12 2^128+1
  primecheck factor --factor 1238926361552897 2^256+1
  primecheck factor --timeout 10s 2^1277-1

Exit status: 0 when done, 2 on an error, 3 if time ran out.")]
pub struct FactorCommand {
    /// Print a repeated factor as a power: 12: 2^2 3. So does -h, when there is something to factor
    #[arg(long)]
    exponents: bool,

    #[command(flatten)]
    input: InputOptions,

    #[command(flatten)]
    factors: FactorOptions,
}

/// Returns each factor in decimal, repeated according to its multiplicity.
fn repeated(powers: &[(BigUint, u64)]) -> impl Iterator<Item = String> {
    powers.iter().flat_map(|(factor, times)| std::iter::repeat_n(long::to_decimal(factor), *times as usize))
}

impl FactorCommand {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let needs = InputNeeds {
            why_no_negatives: Some("is negative, and has no factorisation into primes"),
            spaces_separate: true,
            ..InputNeeds::default()
        };
        let known = self.factors.read(global)?;
        Pipeline::new(&self.input, needs, BatchLimits { numbers: 4096, bits: 1 }, global, console)?.run(|work| {
            let (batch, indexes, watch) = (work.batch, work.selected_indexes(), work.watch.clone());
            if !self.factors.is_empty() {
                indexes.iter().for_each(|&index| known.note_uses(batch, index, &[0]));
            }
            // The 64-bit numbers are factored together. A larger one is passed as 0 and factored in the callback.
            let word = |&index: &usize| if let &[word] = batch.numbers.limbs(index) { word } else { 0 };
            primecheck::factor_words(&Vec::from_iter(indexes.iter().map(word)), |nth, primes| {
                let (index, report) = (indexes[nth], work.report_at(indexes[nth]));
                if batch.numbers.limbs(index).len() == 1 {
                    return self.write_u64_line(&mut report.text, batch, index, primes, global);
                }
                if lacks_memory(batch.numbers.limbs(index)) {
                    return work.report_out_of_memory(index);
                }
                let factors =
                    primecheck::factor_with(&batch.numbers.value(index), known.for_number(batch, index), &watch);
                self.write_multi_limb_line(&mut report.text, batch, index, &factors, global);
                if !factors.unsplit.is_empty() {
                    report.message(Status::Undecided, batch.complaint(index, "is not fully factored: time ran out"));
                }
            });
            Ok(())
        });
        known.report_unused("does not divide N", global, console);
        Ok(())
    }

    /// Appends the output line for a 64-bit number. `primes` is sorted and includes repeats.
    #[inline]
    fn write_u64_line(
        &self,
        text: &mut Vec<u8>,
        batch: &InputBatch,
        index: usize,
        primes: &[u64],
        global: &GlobalOptions,
    ) {
        if global.json {
            let mut object = JsonObject::of_number(text, batch, index);
            object.numbers("factors", primes.iter().copied(), write_u64);
            object.numbers("unsplit", [], write_u64);
            return object.end_line();
        }
        batch.write_decimal(index, text);
        text.push(b':');
        for run in primes.chunk_by(|a, b| self.exponents && a == b) {
            text.push(b' ');
            write_u64(text, run[0]);
            if run.len() > 1 {
                text.push(b'^');
                write_u64(text, run.len() as u64);
            }
        }
        text.push(b'\n');
    }

    /// Appends the output line for a number above 64 bits, with any unsplit parts last.
    fn write_multi_limb_line(
        &self,
        text: &mut Vec<u8>,
        batch: &InputBatch,
        index: usize,
        factors: &Factorization,
        global: &GlobalOptions,
    ) {
        if global.json {
            let mut object = JsonObject::of_number(text, batch, index);
            for (key, powers) in [("factors", &factors.primes), ("unsplit", &factors.unsplit)] {
                object.numbers(key, repeated(powers), |text, digits| text.extend(digits.as_bytes()));
            }
            return object.end_line();
        }
        batch.write_decimal(index, text);
        text.push(b':');
        for (powers, [open, close]) in [(&factors.primes, ["", ""]), (&factors.unsplit, ["[", "]"])] {
            for &(ref factor, times) in powers {
                let part = format!(" {open}{}{close}", long::to_decimal(factor));
                let parts =
                    if self.exponents && times > 1 { format!("{part}^{times}") } else { part.repeat(times as usize) };
                text.extend(parts.as_bytes());
            }
        }
        text.push(b'\n');
    }
}
