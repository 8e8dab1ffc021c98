//! Finished work: the outcomes that are worth saving, in about two bytes each.
//!
//! Outcomes are stored in segments. A segment covers consecutive numbers of one batch and holds their digest, so its
//! outcomes are returned only for those same numbers. Most outcomes are identical, so a segment refers to them by index
//! in a shared table.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::digest::Digest;
use super::segments::{Entry, Phase, Segments};
use crate::modular::{Natural, Numbers};
use crate::outcome::Outcome;
use crate::tuning;

/// All the saved outcomes.
#[derive(Debug)]
pub struct Results {
    /// The distinct outcomes. `indexes` is the reverse mapping.
    table: Vec<Arc<Outcome>>,
    indexes: HashMap<Arc<Outcome>, u64>,
    segments: Segments,
    /// How many entries have a residue.
    residues: usize,
    /// After [`Self::forget_positions`], the entry of each segment of one number, by its digest.
    by_digest: Option<HashMap<(Digest, Phase), Entry>>,
}

impl Results {
    /// Returns an empty store for the checkpoint whose file is `path`.
    pub fn new(path: &Path) -> Self {
        let segments = Segments::new(path.into());
        Self { table: Vec::new(), indexes: HashMap::new(), segments, residues: 0, by_digest: None }
    }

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

    pub fn segments(&self) -> &Segments {
        &self.segments
    }

    /// Adds a segment that starts at `position`. Each entry must refer to an outcome in the table.
    pub fn insert(&mut self, position: u64, phase: Phase, digest: Digest, entries: &[Entry]) {
        self.residues += entries.iter().filter(|entry| entry.res64.is_some()).count();
        self.segments.push(position, phase, digest, entries);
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
    /// more detailed one is returned. `positions` must increase.
    pub fn recall(&self, phase: Phase, numbers: &Numbers, positions: &[u64]) -> Vec<Option<Outcome>> {
        let mut found = vec![None; numbers.len()];
        let mut offer = |index: usize, entry: Entry| {
            let outcome = Outcome { res64: entry.res64, ..Outcome::clone(&self.table[entry.outcome as usize]) };
            if found[index].as_ref().is_none_or(|other| detail(&outcome) >= detail(other)) {
                found[index] = Some(outcome);
            }
        };
        let (Some(&least), Some(&greatest)) = (positions.first(), positions.last()) else { return found };
        // The numbers of an unreadable block are tested again, and the next save reports the fault.
        _ = self.segments.visit(least..=greatest, &mut |segment| {
            if let Ok(mut index) = positions.binary_search(&segment.position)
                && let end = index.saturating_add(segment.len())
                && segment.phase == phase
                && end <= numbers.len()
                && digest_of(numbers, index..end) == segment.digest
            {
                for entry in segment.entries().flat_map(|entry| (0..entry.count).map(move |_| entry)) {
                    index += entry.gap as usize;
                    offer(index, entry);
                }
            }
            Ok(())
        });
        if let Some(by_digest) = &self.by_digest {
            for index in 0..numbers.len() {
                let moved = by_digest.get(&(digest_of(numbers, index..index + 1), phase));
                moved.into_iter().for_each(|&entry| offer(index, entry));
            }
        }
        found
    }

    /// Makes single-number segments match by digest at any position, for files of version 2. Outcomes from random bases
    /// are excluded, because the bases depend on the position.
    pub fn forget_positions(&mut self) {
        let mut by_digest = HashMap::new();
        // As in `recall`, an unreadable block costs only time.
        _ = self.segments.visit(0..=u64::MAX, &mut |segment| {
            let single = segment.entries().next().filter(|_| segment.len() == 1);
            let fixed = single.filter(|entry| self.table[entry.outcome as usize].rounds.is_none());
            by_digest.extend(fixed.map(|entry| ((segment.digest, segment.phase), entry)));
            Ok(())
        });
        self.by_digest = Some(by_digest);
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
