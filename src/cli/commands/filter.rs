//! `primecheck filter`, which prints or counts the input rows that are prime, or with `-v` those that are not.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use clap::Args;
use primecheck::Verdict;

use crate::cli::console::{Console, Report};
use crate::cli::labels::LabelOptions;
use crate::cli::options::{GlobalOptions, InputOptions};
use crate::cli::pipeline::InputNeeds;
use crate::cli::status::Status;
use crate::cli::tester::TestOptions;
use crate::cli::{json, render};
use crate::input::{HeaderChoice, InputBatch, quoted};

/// Print the primes, as grep prints lines
///
/// Numbers are printed as they were typed, or as whole rows if the input is a table.
#[derive(Args)]
#[command(after_help = "\
Examples:
  seq 100 | primecheck filter
  primecheck filter -c -f numbers.txt
  primecheck filter -v --column size -f table.csv

Exit status: 2 on an error; otherwise 1 if no number was selected; otherwise 3 if a verdict was
unknown; otherwise 0.")]
pub struct Filter {
    /// Select the numbers that are not prime
    #[arg(short = 'v', long)]
    invert: bool,

    /// Print only how many were selected
    #[arg(short, long)]
    count: bool,

    /// Add the verdict and its reason to each
    #[arg(long)]
    explain: bool,

    /// Keep the header of a table, so that another filter can find its columns by name
    #[arg(long)]
    header: bool,

    #[command(flatten)]
    input: InputOptions,

    #[command(flatten)]
    test: TestOptions,

    #[command(flatten)]
    labels: LabelOptions,
}

impl Filter {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let is_listed = !self.count && !global.quiet;
        let needs_evidence = (global.json || self.explain) && is_listed;
        let tester = self.test.tester(needs_evidence, global)?;
        let selected = AtomicU64::new(0);
        let header = match self.header && is_listed && !global.json {
            false => HeaderChoice::Dropped,
            true if self.labels.prints_values() => HeaderChoice::Name,
            true => HeaderChoice::Whole,
        };
        let labels = self.labels;
        let write_row = |report: &mut Report, batch: &InputBatch, index: usize| {
            labels.write(&mut report.text, batch, index, batch.row(index));
            report.text.push(b'\n');
        };

        tester.run(&self.input, InputNeeds { header, labels, ..InputNeeds::default() }, global, console, |work| {
            let batch = work.batch;
            if let Some((_words, answers)) = tester.fast_path_answers(batch) {
                selected.fetch_add(answers.iter().filter(|&&is_prime| is_prime != self.invert).count() as u64, Relaxed);
                if is_listed {
                    let chosen = (0..batch.len()).filter(|&index| answers[index] != self.invert);
                    chosen.for_each(|index| write_row(work.report_at(index), batch, index));
                }
                return Ok(());
            }
            let mut count = 0;
            tester.for_each(work, global, console, |report, index, outcome| {
                if outcome.verdict == Verdict::Unknown {
                    let (label, reason) =
                        (quoted(&String::from_utf8_lossy(batch.label(index))), render::reason(outcome, console));
                    report.message(Status::Undecided, format!("{label} is left out: unknown ({reason})"));
                } else if outcome.verdict.counts_as_prime() != self.invert {
                    count += 1;
                    match (is_listed, global.json, self.explain) {
                        (false, ..) => {}
                        (_, true, _) => {
                            json::verdict_line(&mut report.text, batch, index, outcome, labels.with_filename)
                        }
                        (.., true) => {
                            labels.write_shortened(&mut report.text, batch, index, batch.row(index), console);
                            render::end_with_verdict(report, batch.numbers.limbs(index), outcome, true, console)
                        }
                        _ => write_row(report, batch, index),
                    }
                }
            })?;
            selected.fetch_add(count, Relaxed);
            Ok(())
        })?;

        let selected = selected.into_inner();
        console.raise(if selected == 0 { Status::No } else { Status::Yes });
        if self.count {
            console.print(if global.json {
                format!("{}\n", serde_json::json!({ "count": selected }))
            } else {
                format!("{selected}\n")
            });
        }
        Ok(())
    }
}
