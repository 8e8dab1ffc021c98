//! `primecheck check`, the default command, which prints a verdict for each number.

use std::ffi::OsString;

use anyhow::ensure;
use clap::Args;
use primecheck::{Outcome, Verdict};

use crate::cli::ci_report::{CaseResult, ReportCase, ReportFormat};
use crate::cli::console::Console;
use crate::cli::labels::LabelOptions;
use crate::cli::options::{GlobalOptions, InputOptions, ReportOptions};
use crate::cli::pipeline::InputNeeds;
use crate::cli::status::Status;
use crate::cli::tester::{TestOptions, Tester};
use crate::cli::{json, render, steps};
use crate::input::{Origin, quoted};

/// A test of a number above this size takes minutes, so a timeout reports how far it got even without `--explain`.
const REPORT_PROGRESS_ABOVE_BITS: u64 = 1 << 20;

/// Give a verdict for each number (the default command)
///
/// `prime` and `composite` are proved. `probable-prime` has passed the test that was run, which by
/// default is Baillie-PSW: no composite is known to pass it.
#[derive(Args, Default)]
#[command(after_help = "\
Examples:
  primecheck 97 91 10^30+57
  primecheck --safe -f /etc/ssh/moduli
  primecheck --safe --failures -H --files *.pem
  primecheck --column size -f table.csv --json
  primecheck -m miller-rabin --bases 2,3 --explain 1373653
  primecheck -m miller-rabin --bases 174,137 --steps 221

Exit status: 0 if all are prime, 1 if one is not, 2 on an error, 3 if one is unknown.")]
pub struct Check {
    /// Add the reason for each verdict [default on a terminal]
    #[arg(long)]
    explain: bool,

    /// Show the work that decides each verdict, for numbers of up to 4096 bits
    #[arg(long, conflicts_with_all = ["prove", "safe", "checkpoint", "report"])]
    steps: bool,

    /// Print only the numbers that do not count as prime
    #[arg(long)]
    failures: bool,

    #[command(flatten)]
    input: InputOptions,

    #[command(flatten)]
    test: TestOptions,

    #[command(flatten)]
    labels: LabelOptions,

    #[command(flatten)]
    report: ReportOptions,
}

impl Check {
    /// Returns the command for a command line that holds only `numbers`.
    pub fn of(numbers: Vec<OsString>) -> Self {
        Self { input: InputOptions::of(numbers), ..Self::default() }
    }

    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        ensure!(!(self.steps && global.json), "--steps and --json cannot be used together");
        let explain = self.explain || self.steps || console.is_terminal;
        let format = self.report.begin("check", global, console)?;
        let tester = self.test.tester((explain || global.json || format.is_some()) && !global.quiet, global)?;
        if self.steps {
            return self.run_with_steps(&tester.seeded(global), global, console);
        }
        let (labels, is_shown) = (self.labels, |is_prime: bool| !(global.quiet || (is_prime && self.failures)));
        // The ends of the fast path's lines, for a number below 2, a composite and a prime.
        let endings = [Verdict::NotPrime, Verdict::Composite, Verdict::Prime]
            .map(|verdict| format!(": {}\n", render::coloured(verdict.name(), verdict.into(), console)));

        tester.run(&self.input, InputNeeds::some_numbers(), global, console, |work| {
            let batch = work.batch;
            if let Some((words, answers)) = tester.fast_path_answers(batch) {
                for (index, (&n, &is_prime)) in
                    words.iter().zip(&answers).enumerate().filter(|(_, (_, is_prime))| is_shown(**is_prime))
                {
                    let text = &mut work.report_at(index).text;
                    labels.write(text, batch, index, batch.label(index));
                    text.extend(endings[usize::from(n > 1) + usize::from(is_prime)].as_bytes());
                }
                work.report_at(0).raise(if answers.contains(&false) { Status::No } else { Status::Yes });
                return Ok(());
            }
            tester.for_each(work, global, console, |report, index, outcome| {
                report.raise(outcome.verdict.into());
                match (is_shown(outcome.verdict.counts_as_prime()), global.json) {
                    (false, _) => {}
                    _ if let Some(format) = format => {
                        let subject = labels.subject(batch, index);
                        write_case(format, &mut report.text, batch.origin(index), &subject, outcome, console)
                    }
                    (_, true) => json::verdict_line(&mut report.text, batch, index, outcome, labels.with_filename),
                    _ => {
                        labels.write_shortened(&mut report.text, batch, index, batch.label(index), console);
                        render::end_with_verdict(report, batch.numbers.limbs(index), outcome, explain, console);
                        let reports_progress = explain || batch.bits(index) > REPORT_PROGRESS_ABOVE_BITS;
                        if let Some(how_far) = render::how_far(outcome).filter(|_| reports_progress) {
                            let label = quoted(&String::from_utf8_lossy(batch.label(index)));
                            report.message(Status::Undecided, format!("{label} ran out of time {how_far}"));
                        }
                    }
                }
            })
        })
    }

    /// Tests the numbers one at a time, and follows each verdict with its steps.
    fn run_with_steps(&self, tester: &Tester, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        tester.run(&self.input, InputNeeds::some_numbers(), global, console, |work| {
            for index in work.selected_indexes() {
                let (batch, checker, n) = (work.batch, tester.checker_of(work, index), work.batch.numbers.value(index));
                let report = work.report_at(index);
                if n.bits() > steps::MAX_BITS {
                    let reason = format!("is past the limit of {} bits for --steps", steps::MAX_BITS);
                    report.error_at(batch.origin(index), batch.complaint(index, &reason));
                    continue;
                }
                let outcome = checker.check_list(&batch.numbers.select(&[index])).swap_remove(0);
                report.raise(outcome.verdict.into());
                if !(global.quiet || (self.failures && outcome.verdict.counts_as_prime())) {
                    self.labels.write_shortened(&mut report.text, batch, index, batch.label(index), console);
                    render::end_with_verdict(report, batch.numbers.limbs(index), &outcome, true, console);
                    steps::lines(&n, &outcome, tester.method, &checker)?
                        .iter()
                        .for_each(|line| report.line(format!("  {line}")));
                }
            }
            Ok(())
        })
    }
}

/// Appends the outcome of one number to a report for CI.
fn write_case(
    format: ReportFormat,
    text: &mut Vec<u8>,
    origin: Origin,
    subject: &str,
    outcome: &Outcome,
    console: &Console,
) {
    let reason = || render::reason(outcome, console);
    let result = match outcome.verdict.into() {
        Status::Yes => CaseResult::Passed,
        Status::No => CaseResult::Failed(&[(outcome.verdict.name(), reason())]),
        _ => CaseResult::Undecided(&reason()),
    };
    format.write(text, &ReportCase { origin, subject, result });
}
