//! `primecheck search`, which finds the primes of a family.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, anyhow, bail, ensure};
use clap::{Args, value_parser};
use primecheck::family::{Search, SearchError, SearchEvent, SearchHit, SearchStatus, Values};
use primecheck::{Checkpoint, Verdict};

use crate::cli::console::{Console, Report};
use crate::cli::hits::{HitNotation, HitWriter};
use crate::cli::options::GlobalOptions;
use crate::cli::output_file::OutputFile;
use crate::cli::status::Status;
use crate::cli::tester::round_count_parser;
use crate::cli::{autosave, ranges, render};
use crate::input::{self, InputSettings, escaped, in_ascii, in_decimal, quoted};

/// Output is held back up to this size, but never across slow work.
const FLUSH_BYTES: usize = 1 << 16;

/// Find the primes of a family, given by a formula and ranges
///
/// Sieves the whole family, tests what is left, and prints each hit in order. The formula is an expression with single
/// letters as variables. Members that are joined by & must all be prime.
#[derive(Args)]
#[command(override_usage = "primecheck search [OPTIONS] <FORMULA> <RANGE>...")]
#[command(after_help = "\
Ranges nest like loops. The first varies slowest, and only it may lack an end:
  n=1..100   n=100..1:-3   n=1..   k=3..:6   p=primes:2..1000   k=3,5,7   k=@FILE

Examples:
  primecheck search '2^n-n^2' n=1..2000 --print n
  primecheck search 'k*2^1000-1 & k*2^1000+1' k=3..:6 --first 1
  primecheck search 'k*10^n+1' k=2..9174 n=1..300 --first-per k --remaining open.txt
  primecheck search '3*2^n-1' n=100000..200000 --sieve-only --sieve-to 10^8 > sieve.txt

Exit status: 0 if there was a hit, 1 if none, 2 on an error, 3 if a candidate stayed unknown.")]
pub struct SearchCommand {
    /// An expression with variables, or several joined by &
    formula: String,

    /// The values of a variable
    #[arg(value_name = "RANGE")]
    ranges: Vec<String>,

    /// Stop after this many hits
    #[arg(long, value_name = "K", value_parser = value_parser!(u64).range(1..))]
    first: Option<u64>,

    /// Stop each value of this variable at its first hit
    #[arg(long, value_name = "VARIABLE")]
    first_per: Option<String>,

    /// Write the values of that variable which had no hit to this file
    #[arg(long, value_name = "FILE", requires = "first_per", conflicts_with = "first")]
    remaining: Option<PathBuf>,

    /// Do only the I-th of N parts of about equal cost, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<String>,

    /// Save progress in this file, and resume from it
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,

    /// Sieve with the primes up to P [default: as far as that saves time]
    #[arg(long, value_name = "P", help_heading = "Test")]
    sieve_to: Option<String>,

    /// Test nothing, and write the survivors of the sieve as an ABC file
    #[arg(long, conflicts_with_all = ["prove", "error_bits", "first_per"], help_heading = "Test")]
    sieve_only: bool,

    /// After Baillie-PSW, add Miller-Rabin rounds that bound the error by 2^-K
    #[arg(long, value_name = "K", value_parser = round_count_parser(), help_heading = "Test")]
    error_bits: Option<u32>,

    /// Prove each member of a hit
    #[arg(long, help_heading = "Test")]
    prove: bool,

    /// Print the values of these variables, such as k,n, or the numbers in `decimal` or `hex`
    #[arg(long, value_name = "WHAT", help_heading = "Output")]
    print: Option<String>,

    /// Print only the count of hits
    #[arg(short, long, help_heading = "Output")]
    count: bool,
}

impl SearchCommand {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let ranges: Vec<_> =
            self.ranges.iter().map(|range| ranges::parse(range, global, console)).collect::<Result<_, _>>()?;
        let variables = Vec::from_iter(ranges.iter().map(|(name, _)| *name));
        let is_endless = ranges.iter().any(|(_, values)| values.is_endless());
        ensure!(!is_endless || self.remaining.is_none(), "--remaining needs ranges that end");
        ensure!(!is_endless || !self.count || self.first.is_some(), "--count needs ranges that end, or --first");
        let search = self.search(ranges, global, console)?;
        let notation = self.notation(&variables, global)?;
        let is_abc = self.sieve_only && self.print.is_none() && !global.json && !self.count;
        let header = is_abc.then(|| search.abc_header().context("an ABC file has at most 26 variables")).transpose()?;
        let unwritable =
            || format!("cannot write {}", escaped(&self.remaining.clone().unwrap_or_default().to_string_lossy(), &[]));
        let mut remaining = self.remaining.as_deref().map(OutputFile::new).transpose().with_context(unwritable)?;
        let (search, checkpoint) = match &self.checkpoint {
            Some(path) => search.checkpoint(path).map(|(search, checkpoint)| (search, Some(checkpoint)))?,
            None => (search, None),
        };
        // Saving now reports an unwritable path before any slow work starts.
        checkpoint.iter().try_for_each(Checkpoint::save)?;
        header.into_iter().for_each(|header| console.print(header + "\n"));

        let writer = HitWriter { search: &search, variables: &variables, notation, max_bits: global.max_bits() };
        // The status of the latest report, before which every hit has been printed.
        let latest = Mutex::new(None::<SearchStatus>);
        let summarise = || {
            let latest = latest.lock().unwrap_or_else(PoisonError::into_inner);
            latest.iter().for_each(|status| console.note(&writer.summary(status, self.sieve_only)));
        };
        let mut report = Report::default();
        let on_event = |event: SearchEvent| {
            match event {
                SearchEvent::Hit(hit) if !self.count && !global.quiet => writer.write(&mut report.text, hit),
                SearchEvent::Unknown(candidate) => report.message(Status::Yes, left_out(&search, candidate, console)),
                SearchEvent::Remaining(value) => {
                    remaining.iter_mut().for_each(|file| file.write((in_decimal(value) + "\n").as_bytes()))
                }
                SearchEvent::Progress(status) => {
                    console.deliver(&mut report);
                    console.progress.describe_run(|| writer.activity(status), status.share_done);
                    *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(status.clone());
                }
                _ => {}
            }
            if report.text.len() >= FLUSH_BYTES {
                console.deliver(&mut report);
            }
            ControlFlow::Continue(())
        };
        let (result, saved) = autosave::run_with_farewell(checkpoint.as_ref(), console, &summarise, || {
            // The search runs on a thread of the pool, which then takes its share of each parallel step.
            (rayon::scope(|_| search.run(on_event)), checkpoint.iter().try_for_each(Checkpoint::save))
        })?;

        saved.unwrap_or_else(|error| console.error(&error.to_string()));
        match result {
            Ok(status) => {
                self.conclude(&status, global, console);
                let written = remaining.map(OutputFile::commit).transpose().with_context(unwritable);
                written.err().into_iter().for_each(|error| console.error(&format!("{error:#}")));
            }
            Err(error) => console.error(&explained(error).to_string()),
        }
        summarise();
        Ok(())
    }

    fn search(&self, ranges: Vec<(char, Values)>, global: &GlobalOptions, console: &Console) -> anyhow::Result<Search> {
        let mut search = Search::new(&in_ascii(&self.formula, false), ranges).map_err(explained)?;
        search = search.max_bits(global.max_bits()).watch(global.watch(console));
        search = self.first.into_iter().fold(search, Search::first);
        search = self.error_bits.into_iter().fold(search, Search::error_bits);
        search = global.seed.into_iter().fold(search, Search::seed);
        search = if self.prove { search.prove() } else { search };
        search = if self.sieve_only { search.sieve_only() } else { search };
        if let Some(name) = &self.first_per {
            search = ranges::variable(name).and_then(|name| Ok(search.first_per(name)?)).context("--first-per")?;
        }
        if let Some(shard) = &self.shard {
            let numbers =
                shard.split_once('/').and_then(|(part, count)| part.trim().parse().ok().zip(count.trim().parse().ok()));
            let Some((part, count)) = numbers else {
                bail!("--shard: {} is not of the form I/N, such as 3/10", quoted(shard))
            };
            search = search.shard(part, count).context("--shard")?;
        }
        if let Some(depth) = &self.sieve_to {
            let depth = input::single_number(depth, &InputSettings::with_max_bits(global.max_bits()));
            let depth = depth.map_err(|reason| anyhow!("--sieve-to: {reason}"))?;
            ensure!(depth >= 0.into(), "--sieve-to: the depth is negative");
            search = search.sieve_to(depth.try_into().unwrap_or(u64::MAX)).context("--sieve-to")?;
        }
        Ok(search)
    }

    fn notation(&self, variables: &[char], global: &GlobalOptions) -> anyhow::Result<HitNotation> {
        let printed =
            self.print.as_ref().map(|text| HitNotation::parse(text, variables)).transpose().context("--print")?;
        Ok(match printed {
            _ if global.json => HitNotation::Json,
            Some(notation) => notation,
            None if self.sieve_only => HitNotation::Values((0..variables.len()).collect()),
            None => HitNotation::Formula,
        })
    }

    /// Prints the count if it was asked for, and sets the exit status.
    fn conclude(&self, status: &SearchStatus, global: &GlobalOptions, console: &Console) {
        if self.count {
            console.print(if global.json {
                format!("{{\"count\":{}}}\n", status.hits)
            } else {
                format!("{}\n", status.hits)
            });
        }
        // With a candidate unknown, "no hit" would claim too much.
        console.raise(match status {
            SearchStatus { unknown: 1.., .. } => Status::Undecided,
            SearchStatus { hits: 0, .. } => Status::No,
            _ => Status::Yes,
        });
    }
}

/// Adds the command's hint to an error.
fn explained(error: SearchError) -> anyhow::Error {
    match &error {
        SearchError::UnboundVariable(name) => anyhow!("{error}: give it one, such as {name}=1..100"),
        SearchError::Member { error: primecheck::ExpressionError::TooLarge { .. }, .. } => {
            anyhow!("{error} (--max-bits raises it)")
        }
        SearchError::Member { error: primecheck::ExpressionError::Syntax, member, .. } => {
            anyhow!(
                "{} is not a formula: its variables are single letters, and each product needs a `*`",
                quoted(member)
            )
        }
        _ => error.into(),
    }
}

/// Returns the message for a candidate whose verdict is unknown.
fn left_out(search: &Search, candidate: &SearchHit, console: &Console) -> String {
    let unknown = candidate.outcomes.iter().find(|outcome| outcome.verdict == Verdict::Unknown);
    let reason = unknown.map(|outcome| render::reason(outcome, console)).unwrap_or_default();
    format!("`{}` is left out: unknown ({reason})", search.member_texts(&candidate.values).join(" "))
}
