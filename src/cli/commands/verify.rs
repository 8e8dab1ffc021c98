//! `primecheck verify`, which reads certificates in any supported format and checks each one.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use anyhow::anyhow;
use clap::Args;
use primecheck::{BigInt, Certificate, Certificates, Flaw, Stage};

use crate::cli::console::{Console, Report};
use crate::cli::json::JsonObject;
use crate::cli::options::GlobalOptions;
use crate::cli::status::Status;
use crate::cli::{proof_tree, render, sources};
use crate::input::{ErrorCount, InputSettings, decoded, escaped, in_decimal, single_number};

/// The least time that `--timeout` allows for reading a certificate, so that under a short limit the verdict `unknown`
/// can still name its number.
const LEAST_READING_TIME: Duration = Duration::from_secs(1);

/// Check certificates
///
/// Reads certificates of Math::Prime::Util, PARI/GP, Primo and CM, Pratt's tuples and our own, in any mix. For each
/// it prints `N: prime`, or `N: unproven` with the step and the condition on standard error.
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck verify proof.txt primo.out
  primecheck prove --format pratt 31 | primecheck verify --explain
  primecheck verify --number 2^255-19 proof.txt
  echo 'primecert(10^50+151)' | gp -q | primecheck verify

Exit status: 0 if all prove their numbers prime, 1 if one does not, 2 on an error, 3 if time ran out.")]
pub struct Verify {
    /// Files of certificates, or - for standard input [default: -]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Read this file: the same as FILE, for consistency with the other commands
    #[arg(short, long, value_name = "FILE")]
    file: Vec<PathBuf>,

    /// Accept only certificates for this number
    #[arg(long, value_name = "N")]
    number: Option<String>,

    /// Print each proof as a tree of its steps, and the values of a condition that fails
    #[arg(long)]
    explain: bool,
}

impl Verify {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let wanted = self.number.map(|text| single_number(&text, &InputSettings::with_max_bits(global.max_bits())));
        let wanted = wanted.transpose().map_err(|reason| anyhow!("--number: {reason}"))?;
        for stream in sources::streams(&[self.files, self.file].concat(), "certificates", console) {
            let name = escaped(&stream.name, &[]);
            let mut certificates = match (stream.open)() {
                Ok(source) => Certificates::new(decoded(source)).max_bits(global.max_bits()),
                Err(error) => {
                    console.error(&format!("{name}: cannot be opened: {error}"));
                    continue;
                }
            };
            if let Some(timeout) = global.timeout {
                certificates = certificates.timeout(timeout.max(LEAST_READING_TIME));
            }
            let (mut is_empty, mut errors) = (true, ErrorCount::default());
            while let Some(certificate) = certificates.next() {
                is_empty = false;
                match certificate {
                    Ok(certificate) => {
                        let (line, wanted) = (certificates.line(), wanted.as_ref());
                        let mut report = verify_one(&certificate, wanted, self.explain, &name, line, global, console);
                        console.deliver(&mut report);
                    }
                    Err(error) if error.is_timed_out() => {
                        let mut report = Report::default();
                        report.message(Status::Undecided, format!("{name}:{}: {}", certificates.line(), error.cause()));
                        console.deliver(&mut report);
                    }
                    Err(error) if errors.admits() => {
                        console.error(&format!("{name}:{}: {}", error.line(), error.cause()))
                    }
                    Err(_) => {}
                }
            }
            errors.rest().into_iter().for_each(|rest| console.error(&format!("{name}: {rest}")));
            if is_empty {
                console.error(&format!("{name}: the input holds no certificate"));
            }
        }
        Ok(())
    }
}

/// Verifies one certificate and returns its report. `wanted` is the value of `--number`. `file` and `line` locate the
/// certificate, for messages.
fn verify_one(
    certificate: &Certificate,
    wanted: Option<&BigInt>,
    explain: bool,
    file: &str,
    line: u64,
    global: &GlobalOptions,
    console: &Console,
) -> Report {
    let n = wanted.unwrap_or(certificate.number());
    let (digits, checked) = (in_decimal(n), Arc::new(AtomicU64::new(0)));
    let counter = checked.clone();
    let watch = &global.watch_with_observer(console, move |progress| {
        if progress.stage == Stage::Verification {
            counter.store(progress.done, Relaxed);
        }
    });
    let (word, status, reason, flaw) = if n != certificate.number() {
        let other = in_decimal(certificate.number());
        (
            "unproven",
            Status::No,
            Some(format!("the certificate is for another number, {}", render::shortened(&other, console))),
            None,
        )
    } else {
        match certificate.verify_watched(watch) {
            Ok(Ok(())) => ("prime", Status::Yes, None, None),
            Ok(Err(flaw)) => ("unproven", Status::No, Some(flaw.to_string()), Some(flaw)),
            Err(timed_out) => ("unknown", Status::Undecided, Some(timed_out.to_string()), None),
        }
    };
    let progress = (status == Status::Undecided).then(|| (checked.load(Relaxed), certificate.step_count()));
    let mut report = Report::default();
    if global.json {
        let mut object = JsonObject::new(&mut report.text);
        object.string("file", file);
        object.count("line", line);
        object.plain_string("n", &digits);
        object.count("bits", n.bits());
        object.plain_string("verdict", word);
        flaw.iter().filter_map(Flaw::step).for_each(|step| object.count("step", step as u64));
        reason.iter().for_each(|reason| object.string("reason", reason));
        if let Some((done, total)) = progress {
            object.progress(Stage::Verification, done, total as u64);
        }
        object.end_line();
    } else {
        report.line(format!("{}: {}", render::shortened(&digits, console), render::coloured(word, status, console)));
        if explain && !global.quiet && n == certificate.number() {
            proof_tree::write(&mut report, certificate, flaw.as_ref(), watch, console);
        }
    }
    let how_far = progress.map(|(done, total)| format!(", with {done} of {total} steps checked")).unwrap_or_default();
    reason.into_iter().for_each(|reason| report.message(status, format!("{file}:{line}: {reason}{how_far}")));
    report
}
