//! Groups of options that several commands share, and their conversion into the library's settings.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use clap::{Args, ColorChoice, value_parser};
use primecheck::{BigInt, DEFAULT_MAX_BITS, Progress, Watch};

use super::ci_report::ReportFormat;
use super::console::Console;
use crate::input::{self, ColumnChoice, InputSettings};

#[derive(Args, Default)]
#[command(next_help_heading = "General options", next_display_order = 100)]
pub struct GlobalOptions {
    /// Write one JSON object per line
    #[arg(long, global = true)]
    pub json: bool,

    /// Print nothing but errors: the exit status is the answer
    #[arg(short, long, global = true)]
    pub quiet: bool,

    /// Give up on a number after this long, such as 10s, 500ms or 2h
    #[arg(long, global = true, value_name = "TIME", value_parser = duration)]
    pub timeout: Option<Duration>,

    /// Use this many threads [default: all cores]
    #[arg(short = 'j', long, global = true, value_name = "K", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    /// Give the same output on every run, whatever the thread count and the CPU
    #[arg(long, global = true, value_name = "S")]
    pub seed: Option<u64>,

    #[arg(help = format!("Reject any number with more bits than this [default: {DEFAULT_MAX_BITS}]"))]
    #[arg(long, global = true, value_name = "BITS", value_parser = value_parser!(u64).range(1..1 << 31))]
    max_bits: Option<u64>,

    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value_t = ColorChoice::Auto)]
    pub color: ColorChoice,
}

/// Parses the value of `--timeout`: a number of seconds, or a time with a unit.
fn duration(text: &str) -> Result<Duration, String> {
    let parsed = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    parsed
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "expected a time above zero, such as 10s, 500ms or 2h".into())
}

impl GlobalOptions {
    pub fn max_bits(&self) -> u64 {
        self.max_bits.unwrap_or(DEFAULT_MAX_BITS)
    }

    pub fn threads(&self) -> usize {
        self.threads.map_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get), usize::from)
    }

    /// Builds rayon's global pool if `--threads` was given. Otherwise rayon starts its threads on first use.
    pub fn start_threads(&self) -> anyhow::Result<()> {
        let pool = match self.threads {
            None => return Ok(()),
            Some(1) => rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread(),
            Some(threads) => rayon::ThreadPoolBuilder::new().num_threads(threads.into()),
        };
        pool.build_global().context("cannot start the threads")
    }

    /// Returns a [`Watch`] that applies `--timeout` and reports to the progress bar.
    pub fn watch(&self, console: &Console) -> Watch {
        self.watch_of_batch(console, None)
    }

    /// Like [`Self::watch`], but tells the progress bar which batch the reports are about.
    pub fn watch_of_batch(&self, console: &Console, ticket: Option<u64>) -> Watch {
        let observer = console.progress.observer(ticket);
        self.with_timeout(observer.map_or_else(Watch::default, |show| Watch::default().observer(show)))
    }

    /// Like [`Self::watch`], but also reports progress to `observer`.
    pub fn watch_with_observer(&self, console: &Console, observer: impl Fn(Progress) + Send + Sync + 'static) -> Watch {
        let show = console.progress.observer(None);
        self.with_timeout(Watch::default().observer(move |progress| {
            observer(progress);
            show.iter().for_each(|show| show(progress));
        }))
    }

    fn with_timeout(&self, watch: Watch) -> Watch {
        self.timeout.into_iter().fold(watch, Watch::timeout)
    }
}

/// The option that turns the output into a report for a CI system.
#[derive(Args, Default)]
#[command(next_help_heading = "Output")]
pub struct ReportOptions {
    /// Write a report for a CI system in place of the usual lines
    #[arg(long, value_enum, value_name = "FORMAT")]
    report: Option<ReportFormat>,
}

impl ReportOptions {
    /// Begins the report of `command` and returns its format, if one was asked for.
    pub fn begin(
        &self,
        command: &'static str,
        global: &GlobalOptions,
        console: &Console,
    ) -> anyhow::Result<Option<ReportFormat>> {
        ensure!(!global.json || self.report.is_none(), "--report and --json cannot be used together");
        Ok(self.report.inspect(|&format| console.begin_ci_report(format, command)))
    }
}

/// Options that say how numbers are written.
#[derive(Args, Default)]
#[command(next_help_heading = "Input")]
pub struct NotationOptions {
    /// Read numbers without a prefix as hexadecimal
    #[arg(long)]
    hex: bool,

    /// Read 104,729 and 104.729 as one number
    #[arg(long)]
    thousands: bool,
}

impl NotationOptions {
    fn settings(&self, global: &GlobalOptions) -> InputSettings {
        InputSettings { hex: self.hex, thousands: self.thousands, ..InputSettings::with_max_bits(global.max_bits()) }
    }

    /// Evaluates an argument that must hold exactly one number or expression.
    pub fn number(&self, argument: &str, global: &GlobalOptions) -> anyhow::Result<BigInt> {
        input::single_number(argument, &self.settings(global)).map_err(|reason| anyhow!(reason))
    }
}

/// Options that say where numbers come from and how the input is laid out.
#[derive(Args, Default)]
pub struct InputOptions {
    /// Numbers or expressions [default: read standard input]
    #[arg(value_name = "N")]
    pub operands: Vec<OsString>,

    /// Read a file, or - for standard input; may be repeated
    #[arg(short, long = "file", value_name = "FILE", help_heading = "Input")]
    pub files: Vec<PathBuf>,

    /// Treat the arguments as files, and not as numbers, as in --files *.pem
    #[arg(long = "files", help_heading = "Input")]
    pub operands_are_files: bool,

    /// Read this column of a table, by its name or its number from 1; or this key of JSON or `key = value` records
    #[arg(long, value_name = "COLUMN", value_parser = column, conflicts_with = "join", help_heading = "Input")]
    column: Option<ColumnChoice>,

    /// The character between numbers or cells, or the word `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = delimiter, help_heading = "Input")]
    delimiter: Option<char>,

    /// Read each input as one number: digits over many lines, or an array of bytes
    #[arg(long, help_heading = "Input")]
    join: bool,

    /// Reject titles, and whatever else is otherwise read or skipped with a note of doubt
    #[arg(long, help_heading = "Input")]
    strict: bool,

    /// Count the items that cannot be read in one note, and leave them out of the exit status
    #[arg(long, help_heading = "Input")]
    skip_invalid: bool,

    /// With --json, write an object in the place of each item that cannot be read
    #[arg(long, help_heading = "Input")]
    error_records: bool,

    #[command(flatten)]
    notation: NotationOptions,
}

/// Parses the value of `--column`: a column number counted from 1, or a name.
fn column(text: &str) -> Result<ColumnChoice, &'static str> {
    match text.parse::<usize>() {
        Ok(number) => number.checked_sub(1).map(ColumnChoice::Index).ok_or("columns are counted from 1"),
        Err(_) if text.trim().is_empty() => Err("expected a name or a number"),
        Err(_) => Ok(ColumnChoice::Name(text.into())),
    }
}

/// Parses the value of `--delimiter`. Letters, digits, double quotes and line endings are rejected.
fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text
            .parse()
            .ok()
            .filter(|c: &char| !c.is_alphanumeric() && !"\"\r\n".contains(*c))
            .ok_or("expected one mark, such as , or ;"),
    }
}

impl InputOptions {
    /// Returns the options for a command line that holds only `numbers`.
    pub fn of(numbers: Vec<OsString>) -> Self {
        Self { operands: numbers, ..Self::default() }
    }

    /// Returns the settings for the input reader.
    pub fn settings(&self, global: &GlobalOptions) -> anyhow::Result<InputSettings> {
        let Self { join, strict, delimiter, skip_invalid: skips_invalid, error_records: has_error_records, .. } = *self;
        ensure!(global.json || !has_error_records, "--error-records needs --json");
        let (column, notation) = (self.column.clone(), self.notation.settings(global));
        Ok(InputSettings { join, strict, delimiter, skips_invalid, has_error_records, column, ..notation })
    }
}
