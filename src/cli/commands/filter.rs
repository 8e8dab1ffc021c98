//! `primecheck filter`, which prints or counts the input rows that are prime, or with `-v` those that are not.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use clap::Args;
use primecheck::{Limit, Verdict};

use crate::cli::console::Console;
use crate::cli::options::{GlobalOptions, InputOptions};
use crate::cli::pipeline::InputNeeds;
use crate::cli::status::Status;
use crate::cli::tester::TestOptions;
use crate::cli::{json, render};
use crate::input::quoted;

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

    #[command(flatten)]
    input: InputOptions,

    #[command(flatten)]
    test: TestOptions,
}

impl Filter {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let is_listed = !self.count && !global.quiet;
        let needs_evidence = (global.json || self.explain) && is_listed;
        let tester = self.test.tester(needs_evidence, global, console)?;
        let selected = AtomicU64::new(0);

        tester.run(&self.input, InputNeeds::default(), global, console, |work| {
            let batch = work.batch;
            if let Some((_words, answers)) = tester.fast_path_answers(batch) {
                selected.fetch_add(answers.iter().filter(|&&is_prime| is_prime != self.invert).count() as u64, Relaxed);
                if is_listed {
                    let chosen = (0..batch.len()).filter(|&index| answers[index] != self.invert);
                    chosen.for_each(|index| work.report_at(index).line(batch.row(index)));
                }
                return Ok(());
            }
            let mut count = 0;
            tester.for_each(batch, work.position, |index, outcome| {
                let (report, label) = (work.report_at(index), batch.label(index));
                if outcome.exceeded == Some(Limit::Memory) {
                    report.message(Status::Error, batch.complaint(index, &render::out_of_memory_message()));
                } else if outcome.verdict == Verdict::Unknown {
                    let (label, reason) = (quoted(&String::from_utf8_lossy(label)), render::reason(outcome, console));
                    report.message(Status::Undecided, format!("{label} is left out: unknown ({reason})"));
                } else if outcome.verdict.counts_as_prime() != self.invert {
                    count += 1;
                    match (is_listed, global.json, self.explain) {
                        (false, ..) => {}
                        (_, true, _) => json::verdict_line(&mut report.text, batch, index, outcome),
                        (.., true) => {
                            render::verdict_line(report, batch.row(index), batch.bits(index), outcome, true, console)
                        }
                        _ => report.line(batch.row(index)),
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
