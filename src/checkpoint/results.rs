//! Finished work: the outcomes that are worth saving, in about two bytes each.
//!
//! Outcomes are stored in segments. A segment covers consecutive numbers of one batch and holds their digest, so its
//! outcomes are returned only for those same numbers. Most outcomes are identical, so a segment refers to them by index
//! in a shared table.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use super::digest::Digest;
use crate::modular::{Natural, Numbers};
use crate::outcome::Outcome;
use crate::tuning;

/// The step of the work that produced an outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Phase {
    /// The chosen method.
    Test,
    /// The proof that followed a probable verdict.
    Proof,
}

/// A run of `count` evenly spaced numbers in a segment that have the same outcome.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// The distance of each number from the previous one that has an outcome. It is 0 for the segment's first number.
    pub gap: u64,
    /// The index of the outcome in the table.
    pub outcome: u64,
    pub count: u64,
    /// The one field of an outcome that differs for every number, and so is left out of the table.
    pub res64: Option<u64>,
}

/// The saved outcomes among some consecutive numbers. A number in the range may have none.
#[derive(Clone, Debug)]
pub struct Segment {
    /// The digest of all the numbers from the segment's first to its last.
    pub digest: Digest,
    /// The entries, as LEB128 integers.
    packed: Box<[u8]>,
}

/// The position of a segment's first number, its phase, and a serial number that tells apart those that share both.
type SegmentKey = (u64, Phase, u32);

/// All the saved outcomes.
#[derive(Debug, Default)]
pub struct Results {
    /// The distinct outcomes. `indexes` is the reverse mapping.
    table: Vec<Arc<Outcome>>,
    indexes: HashMap<Arc<Outcome>, u64>,
    segments: BTreeMap<SegmentKey, Segment>,
    /// How many entries have a residue.
    residues: usize,
    /// After [`Self::forget_positions`], the segments of one number, by its digest.
    by_digest: Option<HashMap<(Digest, Phase), SegmentKey>>,
}

impl Results {
    /// Returns the index of `outcome` in the table, adding it if it is new.
    pub fn index_of(&mut self, outcome: Outcome) -> u64 {
        let (outcome, next) = (Arc::new(outcome), self.table.len() as u64);
        *self.indexes.entry(outcome.clone()).or_insert_with(|| {
            self.table.push(outcome);
            next
        })
    }

    pub fn table(&self) -> &[Arc<Outcome>] {
        &self.table
    }

    pub fn segments(&self) -> impl Iterator<Item = (u64, Phase, &Segment)> {
        self.segments.iter().map(|(&(position, phase, _), segment)| (position, phase, segment))
    }

    /// Adds a segment that starts at `position`. Each entry must refer to an outcome in the table.
    pub fn insert(&mut self, position: u64, phase: Phase, digest: Digest, entries: &[Entry]) {
        self.residues += entries.iter().filter(|entry| entry.res64.is_some()).count();
        let serial = self.starting_at(position, phase).count() as u32;
        self.segments.insert((position, phase, serial), Segment::new(digest, entries));
    }

    fn starting_at(&self, position: u64, phase: Phase) -> impl Iterator<Item = &Segment> {
        self.segments.range((position, phase, 0)..=(position, phase, u32::MAX)).map(|(_, segment)| segment)
    }

    /// Splits outcomes into segments and stores them. Each comes with its index in `numbers`, in increasing order.
    pub fn record(&mut self, phase: Phase, numbers: &Numbers, positions: &[u64], outcomes: Vec<(usize, Outcome)>) {
        let mut outcomes = outcomes.into_iter().peekable();
        while let Some(&(first, _)) = outcomes.peek() {
            let mut room = tuning::SEGMENT_WEIGHT;
            let fits = |&index: &usize| {
                room = room.saturating_sub(tuning::segment_weight(numbers.limbs(index).bit_length()));
                room > 0
            };
            let end = first + (first..numbers.len()).take_while(fits).count().max(1);
            let (mut entries, mut last) = (Vec::<Entry>::new(), first);
            while let Some((index, mut outcome)) = outcomes.next_if(|&(index, _)| index < end) {
                let is_costly = numbers.limbs(index).bit_length() > tuning::RESIDUES_ALWAYS_SAVED_ABOVE_BITS;
                let res64 = outcome.res64.take().filter(|_| is_costly || self.residues < tuning::CHEAP_RESIDUES_SAVED);
                let entry = Entry { gap: (index - last) as u64, outcome: self.index_of(outcome), count: 1, res64 };
                match entries.last_mut() {
                    Some(previous) if Entry { count: 1, ..*previous } == entry => previous.count += 1,
                    _ => entries.push(entry),
                }
                last = index;
            }
            self.insert(positions[first], phase, digest_of(numbers, first..last + 1), &entries);
        }
    }

    /// Returns the saved outcome of each number in a batch, or `None` where there is none. If a number has two, the
    /// more detailed one is returned.
    pub fn recall(&self, phase: Phase, numbers: &Numbers, positions: &[u64]) -> Vec<Option<Outcome>> {
        let mut found = vec![None; numbers.len()];
        for (first, &position) in positions.iter().enumerate().filter(|_| !self.segments.is_empty()) {
            let moved =
                self.by_digest.as_ref().and_then(|keys| keys.get(&(digest_of(numbers, first..first + 1), phase)));
            for segment in self.starting_at(position, phase).chain(moved.map(|key| &self.segments[key])) {
                let end = first.saturating_add(segment.len());
                if end > numbers.len() || digest_of(numbers, first..end) != segment.digest {
                    continue;
                }
                let mut index = first;
                for entry in segment.entries().flat_map(|entry| (0..entry.count).map(move |_| entry)) {
                    index += entry.gap as usize;
                    let outcome = Outcome { res64: entry.res64, ..Outcome::clone(&self.table[entry.outcome as usize]) };
                    if found[index].as_ref().is_none_or(|other| detail(&outcome) >= detail(other)) {
                        found[index] = Some(outcome);
                    }
                }
            }
        }
        found
    }

    /// Makes single-number segments match by digest at any position, for files of version 2. Outcomes from random bases
    /// are excluded, because the bases depend on the position.
    pub fn forget_positions(&mut self) {
        let is_fixed = |entry: Entry| self.table[entry.outcome as usize].rounds.is_none();
        let singles = self.segments.iter().filter(|(_, segment)| segment.len() == 1 && segment.entries().all(is_fixed));
        self.by_digest = Some(singles.map(|(&key, segment)| ((segment.digest, key.1), key)).collect());
    }

    pub fn has_forgotten_positions(&self) -> bool {
        self.by_digest.is_some()
    }
}

fn digest_of(numbers: &Numbers, indexes: Range<usize>) -> Digest {
    indexes.fold(Digest::of(""), |digest, index| digest.and(numbers.limbs(index)))
}

/// How many of its optional proofs of compositeness an outcome has.
fn detail(outcome: &Outcome) -> u8 {
    u8::from(outcome.evidence.is_some()) + u8::from(outcome.res64.is_some()) + outcome.half.as_deref().map_or(0, detail)
}

impl Segment {
    /// Packs each entry as its gap, then its outcome index with two flags, then its count and residue if the flags say
    /// that they are present.
    fn new(digest: Digest, entries: &[Entry]) -> Self {
        let mut packed = Vec::new();
        for &Entry { gap, outcome, count, res64 } in entries {
            let (count, flags) = (Some(count).filter(|&count| count != 1), u64::from(res64.is_some()) << 1);
            for mut integer in
                [gap, outcome << 2 | flags | u64::from(count.is_some())].into_iter().chain(count).chain(res64)
            {
                while integer >= 0x80 {
                    packed.push(integer as u8 | 0x80);
                    integer >>= 7;
                }
                packed.push(integer as u8);
            }
        }
        // Copying allocates the exact size, whereas shrinking the vector would leave a gap in the heap.
        Self { digest, packed: packed.as_slice().into() }
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        let integers = self.packed.split_inclusive(|&byte| byte < 0x80);
        let mut integers =
            integers.map(|bytes| bytes.iter().rfold(0, |high, &byte| high << 7 | u64::from(byte & 0x7f)));
        std::iter::from_fn(move || {
            let (gap, flagged) = (integers.next()?, integers.next()?);
            let count = if flagged & 1 == 0 { 1 } else { integers.next()? };
            let res64 = if flagged & 2 == 0 { None } else { integers.next() };
            Some(Entry { gap, outcome: flagged >> 2, count, res64 })
        })
    }

    /// Returns how many numbers the segment covers.
    fn len(&self) -> usize {
        let last =
            self.entries().fold(0u64, |index, entry| index.saturating_add(entry.gap.saturating_mul(entry.count)));
        usize::try_from(last).unwrap_or(usize::MAX).saturating_add(1)
    }
}
