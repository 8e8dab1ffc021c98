//! Checks that the input starts with the numbers that a checkpoint was written for, by comparing "marks": digests of
//! the input's prefixes.
//!
//! This only catches a user's mistake. No verdict depends on it, since results and states have their own digests.

use std::collections::BTreeMap;

use super::digest::Digest;

/// A number with this many limbs can take seconds to test, so each one gets a mark.
const MARKED_FROM_LIMBS: usize = 1024;

/// Other marks are at the counts that fit in this many bits once their trailing zeros are dropped: each of the first
/// 64, and then 32 for each doubling.
const MARKED_COUNT_BITS: u32 = 6;

/// The running digest of the input, and the marks to compare it with or to save.
#[derive(Debug)]
pub struct InputMarks {
    /// How many numbers this process has seen, and their digest.
    count: u64,
    digest: Digest,
    /// Maps a count of numbers to the digest of that prefix of the input.
    marks: BTreeMap<u64, Digest>,
    differs: bool,
}

impl Default for InputMarks {
    fn default() -> Self {
        Self { count: 0, digest: Digest::of(""), marks: BTreeMap::new(), differs: false }
    }
}

/// Returns whether the prefix of `count` numbers always gets a mark.
pub fn is_marked_count(count: u64) -> bool {
    count >> count.trailing_zeros().min(63) < 1 << MARKED_COUNT_BITS
}

impl InputMarks {
    /// Adds a mark from the file.
    pub fn insert(&mut self, count: u64, digest: Digest) {
        self.marks.insert(count, digest);
    }

    /// Hashes the next numbers of the input, compares them with existing marks, and adds marks beyond the last one.
    pub fn extend<'n>(&mut self, numbers: impl Iterator<Item = &'n [u64]>) {
        let (last_marked, mut new_marks) = (self.last_marked_count(), Vec::new());
        let mut marks = self.marks.range(self.count + 1..).peekable();
        for n in numbers {
            (self.count, self.digest) = (self.count + 1, self.digest.and(n));
            if let Some((_, &mark)) = marks.next_if(|&(&count, _)| count == self.count) {
                self.differs |= mark != self.digest;
            } else if self.count > last_marked && (is_marked_count(self.count) || n.len() >= MARKED_FROM_LIMBS) {
                new_marks.push((self.count, self.digest));
            }
        }
        self.marks.extend(new_marks);
    }

    /// Returns whether the input has failed to match a mark.
    pub fn differs(&self) -> bool {
        self.differs
    }

    /// Returns whether the input has reached the last mark.
    pub fn is_caught_up(&self) -> bool {
        self.count >= self.last_marked_count()
    }

    /// Drops the marks that the input has not reached yet.
    pub fn forget_rest(&mut self) {
        self.marks.split_off(&(self.count + 1));
    }

    fn last_marked_count(&self) -> u64 {
        self.marks.last_key_value().map_or(0, |(&count, _)| count)
    }

    /// Returns the marks to save. The last one covers all the input seen so far.
    pub fn all(&self) -> impl Iterator<Item = (u64, Digest)> {
        let last = Some((self.count, self.digest)).filter(|_| self.count > self.last_marked_count());
        self.marks.iter().map(|(&count, &digest)| (count, digest)).chain(last)
    }
}
