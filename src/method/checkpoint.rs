//! The checkpoint of tests: which input they are of, the outcomes so far, and the loops under way.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use num_bigint::BigInt;
use num_traits::Num;

use super::{Outcome, Verdict, outcome_text};
use crate::checkpoint::{CheckpointError, CheckpointFile, Digest, Keeper, Kind, State, States, damaged};
use crate::modular::{Natural, Numbers};
use crate::random::Random;

/// A number of more bits than this is compared with the file's before any time is spent on it.
const MARKED_FROM_BITS: u64 = 512;

/// Keeps the work of a [`Checker`](crate::Checker) in a file, so that the same work goes on from there,
/// on any backend and any count of threads. It comes from [`Checker::checkpoint`](crate::Checker::checkpoint).
///
/// Nothing is written but by [`Self::save`], which another thread may call at any time. Numbers are known by
/// their [position](crate::Checker::position).
///
/// ```
/// use primecheck::{BigUint, Checker, Verdict};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("state");
/// let n = BigUint::from(2u32).pow(4423) - 1u32;
/// let (checker, checkpoint) = Checker::new().checkpoint(&path)?;
/// checkpoint.expect(&[&n].into_iter().collect())?;
/// assert_eq!(checker.check(&n).verdict, Verdict::Prime);
/// checkpoint.save()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Checkpoint(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    file: CheckpointFile,
    settings: Digest,
    /// For random bases, unless the checker has a seed of its own.
    seed: u64,
    ledger: Mutex<Ledger>,
    states: States,
    /// Of the lines that the file has. It is held while saving.
    saved: Mutex<Option<Digest>>,
}

#[derive(Debug)]
struct Ledger {
    /// The count and the digest of the numbers that have been expected.
    input: (u64, Digest),
    /// The digest after some counts of them. The last is that of all that the file has seen.
    marks: BTreeMap<u64, Digest>,
    is_other_work: bool,
    records: BTreeMap<(u64, Kept), Record>,
}

/// What an outcome has been through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kept {
    Tested,
    TestedWithEvidence,
    Proved,
}

const STAGES: [(Kept, &str); 3] =
    [(Kept::Tested, "tested"), (Kept::TestedWithEvidence, "explained"), (Kept::Proved, "proved")];

#[derive(Debug)]
struct Record {
    number: Digest,
    outcome: Outcome,
}

fn digest(n: &[u64]) -> Digest {
    Digest::of("").and(n)
}

impl Checkpoint {
    pub(super) fn open(path: &Path, settings: Digest) -> Result<Self, CheckpointError> {
        let (marks, records, states, saved) = Default::default();
        let ledger = Mutex::new(Ledger { input: (0, Digest::of("")), marks, is_other_work: false, records });
        let (file, seed) = (CheckpointFile::new(path, Kind::Tests), Random::new(None, 0).bits(64).limb(0));
        let mut shared = Shared { file, settings, seed, ledger, states, saved };
        if let Some(body) = shared.file.read()? {
            shared.saved = Mutex::new(Some(Digest::of(&body)));
            for (line, number) in body.lines().zip(2..) {
                shared.load(line).ok_or_else(|| shared.file.error(damaged(&format!("line {number} is wrong"))))?;
            }
        }
        if shared.settings != settings {
            return Err(shared.file.error("it is for another method or other options; name a new file"));
        }
        Ok(Self(Arc::new(shared)))
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.0.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says which numbers come next in the whole input, before they are checked. The input may go on
    /// past that of the file.
    ///
    /// # Errors
    /// If the file is for other numbers. It is then never written.
    pub fn expect(&self, numbers: &Numbers) -> Result<(), CheckpointError> {
        let ledger = &mut *self.ledger();
        let known = ledger.known();
        for n in numbers.iter() {
            let (count, digest) = (ledger.input.0 + 1, ledger.input.1.and(n));
            let is_marked = count.is_power_of_two() || n.bit_length() > MARKED_FROM_BITS;
            if count <= known {
                ledger.is_other_work |= ledger.marks.get(&count).map_or(is_marked, |&mark| mark != digest);
            } else if is_marked {
                ledger.marks.insert(count, digest);
            }
            ledger.input = (count, digest);
        }
        if ledger.is_other_work { Err(self.other_work()) } else { Ok(()) }
    }

    /// Says that the input has ended, and saves.
    ///
    /// # Errors
    /// If the file is for other numbers or for more of them, or cannot be written.
    pub fn finish(&self) -> Result<(), CheckpointError> {
        let is_whole = |ledger: MutexGuard<Ledger>| !ledger.is_other_work && ledger.input.0 >= ledger.known();
        if is_whole(self.ledger()) { self.save() } else { Err(self.other_work()) }
    }

    fn other_work(&self) -> CheckpointError {
        self.0.file.error("it is for other numbers; name a new file")
    }

    /// Waits for the tests under way to reach a checked state, and replaces the file in one step,
    /// unless nothing is new or it has turned out to be for other numbers.
    ///
    /// # Errors
    /// If the file cannot be written. The last one stays whole.
    pub fn save(&self) -> Result<(), CheckpointError> {
        let mut saved = self.0.saved.lock().unwrap_or_else(PoisonError::into_inner);
        let (states, ledger) = (self.0.states.gather(), self.ledger());
        if ledger.is_other_work {
            return Ok(());
        }
        let text = self.0.text(&ledger, &states).expect("memory takes any text");
        drop(ledger);
        let digest = Some(Digest::of(&text));
        if *saved != digest {
            self.0.file.write(&text)?;
            *saved = digest;
        }
        Ok(())
    }

    pub(super) fn seed(&self) -> u64 {
        self.0.seed
    }

    pub(crate) fn keeper(&self, owner: u64) -> Keeper<'_> {
        Keeper { states: &self.0.states, owner }
    }

    /// The outcome that n has had at this position, if it serves for the stage.
    pub(crate) fn recall(&self, position: u64, n: &[u64], stage: Kept) -> Option<Outcome> {
        let ledger = self.ledger();
        let mut records = ledger.records.range((position, Kept::Tested)..=(position, Kept::Proved));
        let serves = |own: Kept, record: &Record| match (own, stage) {
            (Kept::Tested, Kept::TestedWithEvidence) => record.outcome.verdict.counts_as_prime(),
            _ => (own == Kept::Proved) == (stage == Kept::Proved),
        };
        let (_, record) = records.rfind(|((_, own), record)| serves(*own, record) && record.number == digest(n))?;
        Some(record.outcome.clone())
    }

    /// Keeps an outcome in place of the states that led to it, unless time ran out.
    pub(crate) fn record(&self, position: u64, n: &[u64], stage: Kept, outcome: &Outcome) {
        if !(outcome.timed_out || outcome.verdict == Verdict::NotPrime) {
            self.ledger().records.insert((position, stage), Record { number: digest(n), outcome: outcome.clone() });
            self.0.states.release(position);
        }
    }
}

impl Ledger {
    fn known(&self) -> u64 {
        self.marks.last_key_value().map_or(0, |(&count, _)| count)
    }
}

impl Shared {
    fn load(&mut self, line: &str) -> Option<()> {
        let (ledger, words) = (self.ledger.get_mut().ok()?, Vec::from_iter(line.split(' ')));
        let digest = |word: &str| u64::from_str_radix(word, 16).ok().map(Digest);
        match words[..] {
            ["settings", settings, "seed", seed] => {
                (self.settings, self.seed) = (digest(settings)?, seed.parse().ok()?)
            }
            ["input", count, mark] => drop(ledger.marks.insert(count.parse().ok()?, digest(mark)?)),
            ["loop", owner, name, steps, ref values @ ..] => {
                let values =
                    values.iter().map(|value| BigInt::from_str_radix(value, 16).ok()).collect::<Option<_>>()?;
                self.states
                    .insert(digest(name)?, State { owner: owner.parse().ok()?, steps: steps.parse().ok()?, values });
            }
            [stage, position, number, ref outcome @ ..] => {
                let (stage, _) = STAGES.into_iter().find(|&(_, name)| name == stage)?;
                let record = Record { number: digest(number)?, outcome: outcome_text::read(outcome)? };
                ledger.records.insert((position.parse().ok()?, stage), record);
            }
            _ => return None,
        }
        Some(())
    }

    fn text(&self, ledger: &Ledger, states: &BTreeMap<Digest, State>) -> Result<String, fmt::Error> {
        let mut text = format!("settings {:016x} seed {}\n", self.settings.0, self.seed);
        let last = Some((&ledger.input.0, &ledger.input.1)).filter(|_| ledger.input.0 > ledger.known());
        for (count, mark) in ledger.marks.iter().chain(last) {
            writeln!(text, "input {count} {:016x}", mark.0)?;
        }
        for (&(position, stage), Record { number, outcome }) in &ledger.records {
            writeln!(
                text,
                "{} {position} {:016x} {}",
                STAGES[stage as usize].1,
                number.0,
                outcome_text::write(outcome)
            )?;
        }
        for (name, State { owner, steps, values }) in states {
            write!(text, "loop {owner} {:016x} {steps}", name.0)?;
            values.iter().try_for_each(|value| write!(text, " {value:x}"))?;
            text.push('\n');
        }
        Ok(text)
    }
}
