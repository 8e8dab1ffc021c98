//! The saved state of a search, and its lines in the file.

use std::io::{self, Write};

use super::outcome_text;
use crate::outcome::Outcome;

/// Where a search stands. The indexes of a candidate say which value of each range it has, counted from 0.
#[derive(Debug, Default)]
pub struct SavedSearch {
    /// The indexes of the first candidate of the current block.
    pub cursor: Vec<u64>,
    pub block_size: u64,
    pub block_serial: u64,
    pub sieved_out: u64,
    pub tested: u64,
    pub undefined: u64,
    /// `None` if no work has been done on the current block.
    pub block: Option<SavedBlock>,
    pub hits: SavedHits,
}

#[derive(Clone, Debug)]
pub struct SavedBlock {
    /// The primes below this have been used.
    pub sieved_below: u64,
    pub is_sieved: bool,
    /// The size of the members, on which the depth of the sieve depends.
    pub bits: u64,
    /// The offsets in the block of the candidates that are still in doubt, in order.
    pub offsets: Vec<u32>,
}

impl SavedBlock {
    /// A block with more candidates than this has barely been sieved, and is not worth saving.
    pub const MAX_OFFSETS: usize = 1 << 23;
}

/// The hits and the unknown candidates so far.
#[derive(Clone, Debug, Default)]
pub struct SavedHits {
    /// The distinct lists of outcomes.
    outcomes: Vec<Vec<Outcome>>,
    /// For each candidate: its position, 0 if it is unknown or else 1 more than its index in `outcomes`, and its
    /// indexes.
    words: Vec<u64>,
    words_per_hit: usize,
}

pub struct SavedHit<'a> {
    pub position: u64,
    pub indexes: &'a [u64],
    /// The outcome of each member, or `None` if the candidate is unknown.
    pub outcomes: Option<&'a [Outcome]>,
}

impl SavedHits {
    /// The hits may take 24 MB, and there are two copies while the file is written.
    const MAX_WORDS: usize = 3 << 20;

    /// Adds a candidate, or returns `false` if there is no room.
    pub fn push(&mut self, position: u64, indexes: &[u64], outcomes: Option<&Vec<Outcome>>) -> bool {
        let number = outcomes.map_or(0, |outcomes| {
            self.outcomes.iter().position(|known| known == outcomes).unwrap_or_else(|| {
                self.outcomes.push(outcomes.clone());
                self.outcomes.len() - 1
            }) + 1
        });
        self.words_per_hit = 2 + indexes.len();
        self.words.extend([position, number as u64].iter().chain(indexes));
        self.words.len() <= Self::MAX_WORDS
    }

    pub fn len(&self) -> usize {
        self.words.len() / self.words_per_hit.max(1)
    }

    pub fn get(&self, at: usize) -> SavedHit<'_> {
        let words = &self.words[at * self.words_per_hit..][..self.words_per_hit];
        let outcomes = (words[1] as usize).checked_sub(1).map(|index| &self.outcomes[index][..]);
        SavedHit { position: words[0], indexes: &words[2..], outcomes }
    }

    pub fn iter(&self) -> impl Iterator<Item = SavedHit<'_>> {
        (0..self.len()).map(|at| self.get(at))
    }
}

fn write_line(text: &mut dyn Write, word: &str, numbers: impl IntoIterator<Item = u64>) -> io::Result<()> {
    let numbers = String::from_iter(numbers.into_iter().map(|number| format!(" {number}")));
    writeln!(text, "{word}{numbers}")
}

impl SavedSearch {
    /// Writes the lines that follow the line `search`.
    pub(super) fn write(&self, text: &mut dyn Write) -> io::Result<()> {
        const GAPS_PER_LINE: usize = 1024;
        write_line(text, "walk", [self.block_serial, self.block_size].into_iter().chain(self.cursor.iter().copied()))?;
        write_line(text, "counts", [self.sieved_out, self.tested, self.undefined])?;
        if let Some(SavedBlock { sieved_below, is_sieved, bits, offsets }) = &self.block {
            write_line(text, if *is_sieved { "sieved" } else { "sieving" }, [*sieved_below, *bits])?;
            let mut previous = 0;
            for offsets in offsets.chunks(GAPS_PER_LINE) {
                write_line(
                    text,
                    "gaps",
                    offsets.iter().map(|&offset| (offset - std::mem::replace(&mut previous, offset)).into()),
                )?;
            }
        }
        for outcomes in &self.hits.outcomes {
            let each = outcomes.iter().map(|outcome| format!(" & {}", outcome_text::write(outcome)));
            writeln!(text, "members{}", String::from_iter(each))?;
        }
        self.hits
            .words
            .chunks(self.hits.words_per_hit.max(1))
            .try_for_each(|words| write_line(text, "hit", words.iter().copied()))
    }

    /// Reads one of those lines, or returns `None` if it is not one.
    pub(super) fn read_line(&mut self, line: &str) -> Option<()> {
        let mut words = line.split(' ');
        let word = words.next()?;
        if word == "members" {
            let each = line.split(" & ").skip(1).map(|outcome| outcome_text::read(&Vec::from_iter(outcome.split(' '))));
            self.hits.outcomes.push(each.collect::<Option<_>>()?);
            return Some(());
        }
        match (word, &words.map(|word| word.parse().ok()).collect::<Option<Vec<u64>>>()?[..]) {
            ("walk", [serial, size, cursor @ ..]) => {
                (self.block_serial, self.block_size, self.cursor) = (*serial, *size, cursor.into());
                self.hits.words_per_hit = 2 + cursor.len();
            }
            ("counts", &[sieved_out, tested, undefined]) => {
                (self.sieved_out, self.tested, self.undefined) = (sieved_out, tested, undefined)
            }
            ("sieving" | "sieved", &[sieved_below, bits]) => {
                self.block = Some(SavedBlock { sieved_below, is_sieved: word == "sieved", bits, offsets: Vec::new() })
            }
            ("gaps", gaps) => {
                let offsets = &mut self.block.as_mut()?.offsets;
                for &gap in gaps {
                    offsets.push(offsets.last().unwrap_or(&0).checked_add(gap.try_into().ok()?)?);
                }
            }
            ("hit", words @ [_, number, ..])
                if words.len() == self.hits.words_per_hit && *number <= self.hits.outcomes.len() as u64 =>
            {
                self.hits.words.extend(words)
            }
            _ => return None,
        }
        Some(())
    }
}
