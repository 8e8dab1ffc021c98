//! The formats of `--report`: the annotations of GitHub Actions, and JUnit XML.
//!
//! A command turns each result into a [`ReportCase`]. File names and labels come from the input, so every text is
//! escaped here, where it is written.

use std::borrow::Cow;
use std::io::{self, BufWriter, Seek, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::ValueEnum;
use tempfile::SpooledTempFile;

use crate::input::Origin;

/// Test cases beyond this many bytes wait in a temporary file.
const HELD_IN_MEMORY_BYTES: usize = 16 << 20;

/// Each attribute of a test suite, and the element that it counts.
const COUNTED: [(&str, &[u8]); 4] =
    [("tests", b"testcase"), ("failures", b"failure"), ("errors", b"error"), ("skipped", b"skipped")];

/// The values of `--report`.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ReportFormat {
    /// An annotation of GitHub Actions for each failure
    Github,
    /// JUnit XML, with a test case for each item
    Junit,
}

/// The result for one number or item.
pub struct ReportCase<'a> {
    pub origin: Origin<'a>,
    /// What was checked.
    pub subject: &'a str,
    pub result: CaseResult<'a>,
}

pub enum CaseResult<'a> {
    Passed,
    Skipped,
    /// The code and the message of each fault, of which there is at least one.
    Failed(&'a [(&'static str, String)]),
    /// The reason.
    Undecided(&'a str),
    /// The whole message, which names the place.
    Error(&'a str),
}

impl ReportFormat {
    /// Appends a case to the text for standard output.
    pub fn write(self, text: &mut Vec<u8>, case: &ReportCase) {
        text.extend(if self == Self::Github { annotations(case) } else { test_case(case) }.as_bytes());
    }

    /// Returns a message in a form that is safe in the job's log. GitHub's runner takes `##[` anywhere in a line for
    /// the start of a command, unless the line is one already.
    pub fn for_log(self, message: &str) -> Cow<'_, str> {
        if self == Self::Github { message.replace("##[", "## [").into() } else { message.into() }
    }
}

impl ReportCase<'_> {
    /// Returns the subject, after its place if that is in a file.
    fn name(&self) -> String {
        if self.origin.file.is_some() { format!("{}: {}", self.origin, self.subject) } else { self.subject.into() }
    }
}

/// Returns the text with each character replaced that `replacement` knows. Any other that could end a line, move a
/// terminal's cursor or make XML invalid is written as Rust would escape it.
fn with_replacements(text: &str, replacement: fn(char) -> Option<&'static str>) -> String {
    let mut result = String::with_capacity(text.len());
    for c in text.chars() {
        match replacement(c) {
            Some(replacement) => result += replacement,
            None if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}') => {
                result.extend(c.escape_default())
            }
            None => result.push(c),
        }
    }
    result
}

/// Returns a workflow command for each thing that is wrong. Nothing else is printed, so no line starts with a file
/// name.
fn annotations(case: &ReportCase) -> String {
    fn in_message(c: char) -> Option<&'static str> {
        [('%', "%25"), ('\r', "%0D"), ('\n', "%0A")]
            .into_iter()
            .find_map(|(special, code)| (c == special).then_some(code))
    }
    fn in_property(c: char) -> Option<&'static str> {
        in_message(c).or((c == ':').then_some("%3A")).or((c == ',').then_some("%2C"))
    }
    let messages = match case.result {
        CaseResult::Passed | CaseResult::Skipped => return String::new(),
        CaseResult::Failed(faults) => {
            faults.iter().map(|(code, message)| format!("{}: {code}: {message}", case.name())).collect()
        }
        CaseResult::Undecided(reason) => vec![format!("{}: unknown: {reason}", case.name())],
        CaseResult::Error(message) => vec![message.into()],
    };
    let place = case.origin.file.map_or_else(String::new, |file| {
        format!(" file={},line={}", with_replacements(file, in_property), case.origin.line.unwrap_or(1))
    });
    messages.iter().map(|message| format!("::error{place}::{}\n", with_replacements(message, in_message))).collect()
}

fn xml(text: &str) -> String {
    with_replacements(text, |c| match c {
        '&' => Some("&amp;"),
        '<' => Some("&lt;"),
        '>' => Some("&gt;"),
        '"' => Some("&quot;"),
        _ => None,
    })
}

fn test_case(case: &ReportCase) -> String {
    let element = |name: &str, kind: &str, message: &str| {
        let message = xml(message);
        format!("<{name} type=\"{kind}\" message=\"{message}\">{message}</{name}>")
    };
    let child = match case.result {
        CaseResult::Passed => String::new(),
        CaseResult::Skipped => "<skipped/>".into(),
        // Most readers show only one failure of a test case.
        CaseResult::Failed(faults) => {
            let messages = Vec::from_iter(faults.iter().map(|(code, message)| format!("{code}: {message}")));
            element("failure", faults[0].0, &messages.join("; "))
        }
        CaseResult::Undecided(reason) => element("error", "unknown", reason),
        CaseResult::Error(message) => element("error", "error", message),
    };
    let (name, file) = (xml(&case.name()), case.origin.file.map(xml));
    let place = file.as_ref().map(|file| format!(" file=\"{file}\" line=\"{}\"", case.origin.line.unwrap_or(1)));
    let (class, place) = (file.as_deref().unwrap_or("primecheck"), place.unwrap_or_default());
    format!("    <testcase classname=\"{class}\" name=\"{name}\"{place}>{child}</testcase>\n")
}

/// A report that is being written to standard output.
pub struct CiReport {
    pub format: ReportFormat,
    command: &'static str,
    is_open: AtomicBool,
    /// JUnit's counts precede its test cases, so those are held back until the end.
    held: Mutex<HeldCases>,
}

struct HeldCases {
    text: SpooledTempFile,
    /// In the order of `COUNTED`.
    counts: [u64; COUNTED.len()],
}

impl CiReport {
    pub fn new(format: ReportFormat, command: &'static str) -> Self {
        let held = Mutex::new(HeldCases { text: SpooledTempFile::new(HELD_IN_MEMORY_BYTES), counts: [0; _] });
        Self { format, command, is_open: AtomicBool::new(true), held }
    }

    fn held(&self) -> MutexGuard<'_, HeldCases> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns whether more cases may be written.
    pub fn is_open(&self) -> bool {
        self.is_open.load(Relaxed)
    }

    /// Ends the report where it stands, after a write has failed.
    pub fn abandon(&self) {
        self.is_open.store(false, Relaxed);
    }

    /// Takes whole cases, and returns `true`, if they must not be written yet.
    pub fn hold(&self, cases: &[u8]) -> io::Result<bool> {
        if self.format == ReportFormat::Github {
            return Ok(false);
        }
        let mut held = self.held();
        // Text is escaped, so each `<` starts a tag.
        for tag in cases.split(|&byte| byte == b'<').skip(1) {
            held.counts
                .iter_mut()
                .zip(COUNTED)
                .for_each(|(count, (_, name))| *count += u64::from(tag.starts_with(name)));
        }
        held.text.write_all(cases).map(|()| true)
    }

    /// Writes what was held back, as a whole document.
    pub fn finish(&self, output: &mut impl Write) -> io::Result<()> {
        if !self.is_open.swap(false, Relaxed) || self.format == ReportFormat::Github {
            return Ok(());
        }
        let (mut held, mut output) = (self.held(), BufWriter::new(output));
        let counts = COUNTED.iter().zip(held.counts).map(|((attribute, _), count)| format!(" {attribute}=\"{count}\""));
        let attributes = format!("name=\"primecheck {}\"{}", self.command, String::from_iter(counts));
        held.text.rewind()?;
        writeln!(
            output,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {attributes}>\n  <testsuite {attributes}>"
        )?;
        io::copy(&mut held.text, &mut output)?;
        writeln!(output, "  </testsuite>\n</testsuites>").and_then(|()| output.flush())
    }
}
