//! The lines between a checkpoint's version and its checksum. `docs/checkpoints.md` describes them.
//!
//! Version 3 is written. Versions 1 and 2, which held a proof and tests, are read into the same [`Contents`].

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_traits::Num;

use super::chain::{self, SavedLink, chain_digest};
use super::digest::{Digest, DigestWriter};
use super::error::Cause;
use super::input::{InputMarks, is_marked_count};
use super::outcome_text;
use super::results::Results;
use super::saved_search::SavedSearch;
use super::segments::{Entry, Phase};
use super::states::{PositionedState, State, States};
use crate::modular::long;
use crate::outcome::{Evidence, Test};

/// What a checkpoint is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CheckpointJob {
    /// Tests of a list of numbers. `settings` is the digest of the method and options, and `seed` generates the random
    /// bases.
    Tests { settings: Digest, seed: u64 },
    /// A certificate for the number with this digest.
    Proof { number: Digest },
}

impl CheckpointJob {
    pub fn proof_of(n: &BigUint) -> Self {
        Self::Proof { number: chain_digest(n) }
    }
}

/// Everything that the file holds except the [`States`] of unfinished work.
#[derive(Debug)]
pub struct Contents {
    pub job: CheckpointJob,
    pub input: InputMarks,
    pub results: Results,
}

impl Contents {
    /// Returns empty contents for the checkpoint whose file is `path`.
    pub fn new(job: CheckpointJob, path: &Path) -> Self {
        Self { job, input: InputMarks::default(), results: Results::new(path) }
    }

    /// Returns the digest of what [`Self::write`] would write.
    pub fn digest(&self, states: &BTreeMap<Digest, PositionedState>) -> io::Result<Digest> {
        let mut writer = DigestWriter::new(io::sink());
        self.write(&mut writer, states)?;
        Ok(writer.digest)
    }

    /// Writes the body of the file in the format of version 3. The text is never held whole in memory.
    pub fn write(&self, text: &mut dyn Write, states: &BTreeMap<Digest, PositionedState>) -> io::Result<()> {
        match self.job {
            CheckpointJob::Tests { settings, seed } => writeln!(text, "job tests {settings} seed {seed}")?,
            CheckpointJob::Proof { number } => writeln!(text, "job proof {number}")?,
        }
        self.input.all().try_for_each(|(count, digest)| writeln!(text, "input {count} {digest}"))?;
        self.results
            .table()
            .iter()
            .try_for_each(|outcome| writeln!(text, "outcome {}", outcome_text::write(outcome)))?;
        self.results.segments().visit(0..=u64::MAX, &mut |segment| {
            let word = if segment.phase == Phase::Test { "tested" } else { "proved" };
            write!(text, "{word} {} {}", segment.position, segment.digest)?;
            for Entry { gap, outcome, count, res64 } in segment.entries() {
                write!(text, " {gap}:{outcome}")?;
                Some(count).filter(|&count| count > 1).iter().try_for_each(|count| write!(text, "*{count}"))?;
                res64.iter().try_for_each(|res64| write!(text, "={res64:016X}"))?;
            }
            writeln!(text)
        })?;
        if self.results.has_forgotten_positions() {
            writeln!(text, "renumbered")?;
        }
        for (name, PositionedState { position, state }) in states {
            match &**state {
                State::Residues { steps, values } => {
                    write!(text, "loop {position} {name} {steps}")?;
                    values.iter().try_for_each(|value| write!(text, " {value:x}"))?;
                    writeln!(text)?;
                }
                State::Divisors { below } => writeln!(text, "divisors {position} {name} {below}")?,
                State::Search(search) => {
                    writeln!(text, "search {position} {name}")?;
                    search.write(text)?;
                }
                State::Chain(links) => {
                    writeln!(text, "chain {position} {name}")?;
                    links.iter().try_for_each(|link| write!(text, "{}", link.text()))?;
                }
            }
        }
        Ok(())
    }
}

/// Parses the body of the file at `path`, in any version. Line numbers in errors count the version line as 1.
pub fn read(
    path: &Path,
    version: u32,
    lines: &mut dyn Iterator<Item = io::Result<String>>,
) -> Result<(Contents, States), Cause> {
    let wrong = |number: usize| Cause::Damaged(format!("line {number} is wrong"));
    let mut parser = LineParser::new(path, version, &lines.next().ok_or_else(|| wrong(2))??).ok_or_else(|| wrong(2))?;
    for (line, number) in lines.zip(3..) {
        parser.line(&line?).ok_or_else(|| wrong(number))?;
    }
    parser.end_section();
    parser.last_mark.into_iter().for_each(|(count, digest)| parser.contents.input.insert(count, digest));
    Ok((parser.contents, parser.states))
}

/// Builds the contents line by line. Its methods return `None` for a malformed line.
struct LineParser {
    version: u32,
    contents: Contents,
    states: States,
    /// The chain being read: its name, its number's position and its links so far.
    chain: Option<(Digest, u64, Vec<SavedLink>)>,
    /// The search being read, in the same way.
    search: Option<(Digest, u64, SavedSearch)>,
    /// The latest `input` line, which is kept even if [`Self::mark`] would drop it.
    last_mark: Option<(u64, Digest)>,
}

impl LineParser {
    /// Starts from the first line of the body, which says what job the file is for.
    fn new(path: &Path, version: u32, line: &str) -> Option<Self> {
        let (job, chain) = match (version, &Vec::from_iter(line.split(' '))[..]) {
            (1, ["number", n]) => {
                let n = long::from_decimal(n)?;
                (CheckpointJob::proof_of(&n), Some((chain_digest(&n), 0, Vec::new())))
            }
            (2, ["settings", settings, "seed", seed]) | (3, ["job", "tests", settings, "seed", seed]) => {
                (CheckpointJob::Tests { settings: Digest::parse(settings)?, seed: seed.parse().ok()? }, None)
            }
            (3, ["job", "proof", number]) => (CheckpointJob::Proof { number: Digest::parse(number)? }, None),
            _ => return None,
        };
        Some(Self {
            version,
            contents: Contents::new(job, path),
            states: States::default(),
            chain,
            search: None,
            last_mark: None,
        })
    }

    fn line(&mut self, line: &str) -> Option<()> {
        if self.chain.as_mut().is_some_and(|(.., links)| chain::read_line(links, line).is_some())
            || self.search.as_mut().is_some_and(|(.., search)| search.read_line(line).is_some())
        {
            return Some(());
        }
        self.end_section();
        let phase = |word: &str| if word == "proved" { Phase::Proof } else { Phase::Test };
        match (self.version, &Vec::from_iter(line.split(' '))[..]) {
            (2 | 3, ["input", count, digest]) => self.mark(count.parse().ok()?, Digest::parse(digest)?),
            (2 | 3, ["loop", position, name, steps, values @ ..]) => {
                let values =
                    values.iter().map(|value| BigInt::from_str_radix(value, 16).ok()).collect::<Option<_>>()?;
                let state = match self.version {
                    2 => state_of_version_2(steps.parse().ok()?, values)?,
                    _ => State::Residues { steps: steps.parse().ok()?, values },
                };
                self.states.insert(Digest::parse(name)?, position.parse().ok()?, state);
            }
            (2, [word @ ("tested" | "explained" | "proved"), position, digest, outcome @ ..]) => {
                self.outcome_of_version_2(position.parse().ok()?, phase(word), Digest::parse(digest)?, outcome)?;
            }
            (3, ["outcome", words @ ..]) => {
                let next = self.contents.results.table().len() as u64;
                (self.contents.results.index_of(outcome_text::read(words)?) == next).then_some(())?;
            }
            (3, [word @ ("tested" | "proved"), position, digest, entries @ ..]) => {
                let entries: Vec<_> = entries.iter().map(|text| self.entry(text)).collect::<Option<_>>()?;
                let [Entry { gap: 0, count: 1, .. }, later @ ..] = &entries[..] else { return None };
                later.iter().all(|entry| entry.gap > 0).then_some(())?;
                self.contents.results.insert(position.parse().ok()?, phase(word), Digest::parse(digest)?, &entries);
            }
            (3, ["renumbered"]) => self.contents.results.forget_positions(),
            (3, ["divisors", position, name, below]) => {
                let state = State::Divisors { below: below.parse().ok()? };
                self.states.insert(Digest::parse(name)?, position.parse().ok()?, state);
            }
            (3, ["search", position, name]) => {
                self.search = Some((Digest::parse(name)?, position.parse().ok()?, SavedSearch::default()))
            }
            (3, ["chain", position, name]) => {
                self.chain = Some((Digest::parse(name)?, position.parse().ok()?, Vec::new()))
            }
            _ => return None,
        }
        Some(())
    }

    /// Stores the chain or the search that was being read, if any.
    fn end_section(&mut self) {
        if let Some((name, position, search)) = self.search.take() {
            self.states.insert(name, position, State::Search(search.into()));
        }
        if let Some((name, position, links)) = self.chain.take() {
            self.states.insert(name, position, chain_state(links));
        }
    }

    /// Records an `input` line. Version 2 has one for nearly every number, so after the first 4096 only those at the
    /// counts that version 3 marks are kept.
    fn mark(&mut self, count: u64, digest: Digest) {
        if self.version > 2 || count <= 4096 || is_marked_count(count) {
            self.contents.input.insert(count, digest);
        }
        self.last_mark = Some((count, digest));
    }

    /// Parses `GAP:OUTCOME[*COUNT][=RES64]`.
    fn entry(&self, text: &str) -> Option<Entry> {
        let (text, res64) = match text.split_once('=') {
            Some((text, res64)) => (text, Some(u64::from_str_radix(res64, 16).ok()?)),
            None => (text, None),
        };
        let (text, count) = text.split_once('*').unwrap_or((text, "1"));
        let (gap, outcome) = text.split_once(':')?;
        let entry = Entry { gap: gap.parse().ok()?, outcome: outcome.parse().ok()?, count: count.parse().ok()?, res64 };
        (entry.outcome < self.contents.results.table().len() as u64 && entry.count > 0).then_some(entry)
    }

    /// Stores an outcome of version 2 as a segment of one number. A trial divisor below 256 is dropped, because finding
    /// it again is cheaper than storing it.
    fn outcome_of_version_2(&mut self, position: u64, phase: Phase, digest: Digest, words: &[&str]) -> Option<()> {
        let (mut outcome, results) = (outcome_text::read(words)?, &mut self.contents.results);
        let is_trivial = matches!(&outcome.evidence, Some(Evidence::Divisor(divisor)) if divisor.bits() <= 8);
        if !(is_trivial && outcome.test == Test::Trial) {
            let res64 = outcome.res64.take();
            let entry = Entry { gap: 0, outcome: results.index_of(outcome), count: 1, res64 };
            results.insert(position, phase, digest, &[entry]);
        }
        Some(())
    }
}

fn chain_state(links: Vec<SavedLink>) -> State {
    State::Chain(links.into_iter().map(Arc::new).collect())
}

/// Converts a `loop` line of version 2, which used that line for every kind of state. A divisor search had no values. A
/// chain had one: the text of version 1, as the bytes of an integer.
fn state_of_version_2(steps: u64, values: Vec<BigInt>) -> Option<State> {
    let text =
        |value: &BigInt| String::from_utf8(value.to_bytes_be().1).ok().filter(|text| text.starts_with("number "));
    Some(match &values[..] {
        [] => State::Divisors { below: steps },
        [value]
            if steps == 0
                && let Some(text) = text(value) =>
        {
            let mut links = Vec::new();
            text.lines().skip(1).try_for_each(|line| chain::read_line(&mut links, line))?;
            chain_state(links)
        }
        _ => State::Residues { steps, values },
    })
}
