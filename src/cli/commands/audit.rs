//! `primecheck audit`, which checks the primes in keys and parameters.
//!
//! This file never sees a number of a key. It gets only sizes and findings, which cannot hold one.

use std::path::PathBuf;

use anyhow::ensure;
use clap::Args;
use primecheck::audit::{Assessment, Auditor, Finding, Item};

use crate::cli::ci_report::{CaseResult, ReportCase, ReportFormat};
use crate::cli::console::{Console, Report};
use crate::cli::json::JsonObject;
use crate::cli::key_files::{KeyFiles, LocatedItem};
use crate::cli::options::{GlobalOptions, ReportOptions};
use crate::cli::status::Status;
use crate::cli::tester::round_count_parser;
use crate::cli::{render, system};
use crate::input::Origin;

/// Why an assessment is incomplete.
const UNDECIDED_REASON: &str = "out of time";

/// Check the primes in keys and parameters
///
/// Reads Diffie-Hellman, DSA and elliptic curve parameters, OpenSSH moduli, RSA and DSA keys, and certificates, as PEM,
/// DER, OpenSSH's files or JWK. It checks that each prime is prime and that the numbers fit together, and looks for
/// weak RSA moduli and for two that share a prime. It never prints a secret. The arithmetic is not constant-time.
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck audit deploy/ /etc/ssh/moduli
  primecheck audit --failures --min-bits 3072 .
  primecheck audit --report junit certs/ > audit.xml
  openssl pkey -in encrypted.key | primecheck audit -

Findings: composite, not-safe, too-small, bad-order, bad-generator, inconsistent, small-factor,
close-primes and shared-prime.

Exit status: 0 if all are sound, 1 for any finding, 2 on an error, 3 if time ran out.")]
pub struct Audit {
    /// Files, folders to search, or - for standard input
    #[arg(value_name = "PATH", required_unless_present = "file")]
    paths: Vec<PathBuf>,

    /// Read this file: the same as PATH, for consistency with the other commands
    #[arg(short, long, value_name = "FILE")]
    file: Vec<PathBuf>,

    /// The least size of a modulus. A subgroup or a curve needs 224 bits, or these if they are fewer
    #[arg(long, value_name = "BITS", default_value_t = Auditor::DEFAULT_MIN_BITS)]
    min_bits: u64,

    /// After Baillie-PSW, use enough random bases to bound the error for each prime by 2^-K
    #[arg(long, value_name = "K", value_parser = round_count_parser(), default_value_t = Auditor::DEFAULT_ERROR_BITS)]
    error_bits: u32,

    /// Prove each prime, in place of the random bases
    #[arg(long)]
    prove: bool,

    /// Leave out the items that are sound or skipped
    #[arg(long, help_heading = "Output")]
    failures: bool,

    #[command(flatten)]
    report: ReportOptions,
}

impl Audit {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        system::forbid_core_dumps();
        let format = self.report.begin("audit", global, console)?;
        let mut files = KeyFiles::new(global.max_bits(), console);
        self.paths.iter().chain(&self.file).for_each(|path| files.read_named(path));
        ensure!(files.errors > 0 || !files.items.is_empty(), "found nothing to audit: no file is of a known kind");

        // The auditor takes the items that have numbers. `owners` has the index of each among all the items.
        let taken = files.items.iter_mut().enumerate().filter_map(|(at, item)| Some((at, *item.content.item.take()?)));
        let (owners, items): (Vec<usize>, Vec<Item>) = taken.unzip();
        let auditor = self.auditor(global, console);
        let mut audited = owners.iter().zip(&items).zip(auditor.audit(&items)).peekable();

        let mut tally = AuditTally::default();
        for (index, item) in files.items.iter().enumerate() {
            console.progress.count(index as u64, files.items.len() as u64);
            let audited = audited.next_if(|((owner, _), _)| **owner == index);
            let mut result =
                ItemResult { files: &files, item, owners: &owners, bits: None, assessment: Assessment::default() };
            if let Some(((_, numbers), assessment)) = audited {
                (result.bits, result.assessment) = (Some(numbers.bits()), assessment);
                result.assessment.findings.extend(item.content.finding);
            }
            let mut report = Report::default();
            report.raise(result.status());
            tally.count(&result);
            match format {
                _ if self.failures && result.status() == Status::Yes => {}
                Some(format) => result.write_case(format, &mut report.text),
                None if global.json => result.write_json(&mut report.text),
                None => result.write_lines(&mut report, console),
            }
            console.deliver(&mut report);
        }
        console.note(&tally.summary(&files));
        Ok(())
    }

    fn auditor(&self, global: &GlobalOptions, console: &Console) -> Auditor {
        let auditor = Auditor::new().min_bits(self.min_bits).watch(global.watch(console));
        let auditor = if self.prove { auditor.prove() } else { auditor.error_bits(self.error_bits) };
        global.seed.into_iter().fold(auditor, Auditor::seed)
    }
}

/// An item with its assessment, ready to be written in any format.
struct ItemResult<'a> {
    files: &'a KeyFiles<'a>,
    item: &'a LocatedItem,
    /// Maps the index of an item in a finding to its index in `files`.
    owners: &'a [usize],
    /// `None` if the item was skipped.
    bits: Option<u64>,
    assessment: Assessment,
}

impl ItemResult<'_> {
    fn status(&self) -> Status {
        match &self.assessment {
            assessment if assessment.is_sound() => Status::Yes,
            assessment if assessment.findings.is_empty() => Status::Undecided,
            _ => Status::No,
        }
    }

    fn origin(&self, item: &LocatedItem) -> Origin<'_> {
        Origin { file: Some(&self.files.names[item.file]), line: Some(item.line), field: None }
    }

    /// Returns a description such as `RSA public key, 2048 bits`.
    fn subject(&self) -> String {
        let bits = self.bits.map(|bits| format!(", {bits} bits")).unwrap_or_default();
        format!("{}{}{bits}", self.item.content.kind.names().1, which(self.item))
    }

    fn other_item(&self, finding: &Finding) -> Option<&LocatedItem> {
        finding.other_item().map(|index| &self.files.items[self.owners[index]])
    }

    fn message(&self, finding: &Finding) -> String {
        let place = self.other_item(finding).map(|other| format!(", at {}{}", self.origin(other), which(other)));
        format!("{finding}{}", place.unwrap_or_default())
    }

    fn write_lines(&self, report: &mut Report, console: &Console) {
        let start = format!("{}: {}", self.origin(self.item), self.subject());
        let mut line = |word, status, rest: Option<&str>| {
            let rest = rest.map(|rest| format!(": {rest}")).unwrap_or_default();
            report.line(format!("{start}: {}{rest}", render::coloured(word, status, console)));
        };
        for finding in &self.assessment.findings {
            line(finding.code().name(), Status::No, Some(&self.message(finding)));
        }
        if self.assessment.is_incomplete {
            line("unknown", Status::Undecided, Some(UNDECIDED_REASON));
        } else if self.assessment.is_sound() {
            line(if self.bits.is_some() { "ok" } else { "skipped" }, Status::Yes, None);
        }
    }

    fn write_json(&self, text: &mut Vec<u8>) {
        let write_place = |object: &mut JsonObject, item: &LocatedItem| {
            object.string("file", &self.files.names[item.file]);
            object.count("line", item.line);
            item.number_in_line.into_iter().for_each(|number| object.count("item", number));
        };
        let mut object = JsonObject::new(text);
        write_place(&mut object, self.item);
        object.plain_string("kind", self.item.content.kind.names().0);
        match self.bits {
            Some(bits) => object.count("bits", bits),
            None => object.boolean("skipped", true),
        }
        object.boolean("ok", self.assessment.is_sound());
        if self.assessment.is_incomplete {
            object.boolean("incomplete", true);
        }
        object.objects("findings", &self.assessment.findings, |object, finding| {
            object.plain_string("code", finding.code().name());
            object.string("message", &self.message(finding));
            if let Some(other) = self.other_item(finding) {
                object.object("other", |object| write_place(object, other));
            }
        });
        object.end_line();
    }

    fn write_case(&self, format: ReportFormat, text: &mut Vec<u8>) {
        let faults =
            Vec::from_iter(self.assessment.findings.iter().map(|each| (each.code().name(), self.message(each))));
        let result = match self.status() {
            Status::Yes if self.bits.is_none() => CaseResult::Skipped,
            Status::Yes => CaseResult::Passed,
            Status::Undecided => CaseResult::Undecided(UNDECIDED_REASON),
            _ => CaseResult::Failed(&faults),
        };
        format.write(text, &ReportCase { origin: self.origin(self.item), subject: &self.subject(), result });
    }
}

/// Returns what tells an item from the others on its line, which is nothing if it is alone.
fn which(item: &LocatedItem) -> String {
    item.number_in_line.map(|number| format!(" (item {number})")).unwrap_or_default()
}

/// How many items had each kind of result.
#[derive(Default)]
struct AuditTally {
    sound: u64,
    faulty: u64,
    undecided: u64,
    skipped: u64,
}

impl AuditTally {
    fn count(&mut self, result: &ItemResult) {
        *match result.status() {
            Status::Yes if result.bits.is_none() => &mut self.skipped,
            Status::Yes => &mut self.sound,
            Status::Undecided => &mut self.undecided,
            _ => &mut self.faulty,
        } += 1;
    }

    fn summary(&self, files: &KeyFiles) -> String {
        let counted = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let optional = [
            (self.undecided, format!(", {} unknown", self.undecided)),
            (self.skipped, format!(", {} skipped", self.skipped)),
            (files.errors, format!("; {}", counted(files.errors, "error"))),
            (files.passed_over, format!("; {} passed over", counted(files.passed_over, "other file"))),
        ];
        let rest = String::from_iter(optional.into_iter().filter(|(count, _)| *count > 0).map(|(_, text)| text));
        format!(
            "{}: {} sound, {} with findings{rest}",
            counted(files.items.len() as u64, "item"),
            self.sound,
            self.faulty
        )
    }
}
