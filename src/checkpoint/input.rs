//! Tells whether the input starts with the numbers that a checkpoint was written for.
//!
//! This only spares the user a mistake. No verdict rests on it, since results and states have digests of their own.

use std::collections::BTreeMap;

use super::digest::Digest;

/// A number of so many limbs can take seconds to test, so the input is compared before each such number.
const MARKED_FROM_LIMBS: usize = 1024;

/// Otherwise it is compared after each count of numbers that has at most so many significant bits: after each of
/// the first 64, and then 32 times for each doubling.
const MARKED_COUNT_BITS: u32 = 6;

#[derive(Debug)]
pub struct InputMarks {
    /// How many numbers this process has seen, and their digest.
    count: u64,
    digest: Digest,
    /// The digest after some counts of numbers.
    marks: BTreeMap<u64, Digest>,
    differs: bool,
}

impl Default for InputMarks {
    fn default() -> Self {
        Self { count: 0, digest: Digest::of(""), marks: BTreeMap::new(), differs: false }
    }
}

pub fn is_marked_count(count: u64) -> bool {
    count >> count.trailing_zeros().min(63) < 1 << MARKED_COUNT_BITS
}

impl InputMarks {
    /// Adds a mark from the file.
    pub fn insert(&mut self, count: u64, digest: Digest) {
        self.marks.insert(count, digest);
    }

    /// Takes in the next numbers of the input.
    pub fn extend<'n>(&mut self, numbers: impl Iterator<Item = &'n [u64]>) {
        let (known, mut later) = (self.known(), Vec::new());
        let mut marks = self.marks.range(self.count + 1..).peekable();
        for n in numbers {
            (self.count, self.digest) = (self.count + 1, self.digest.and(n));
            if let Some((_, &mark)) = marks.next_if(|&(&count, _)| count == self.count) {
                self.differs |= mark != self.digest;
            } else if self.count > known && (is_marked_count(self.count) || n.len() >= MARKED_FROM_LIMBS) {
                later.push((self.count, self.digest));
            }
        }
        self.marks.extend(later);
    }

    /// Whether the input has turned out not to be the file's.
    pub fn differs(&self) -> bool {
        self.differs
    }

    /// Whether the input has reached the end of what the file had seen.
    pub fn is_caught_up(&self) -> bool {
        self.count >= self.known()
    }

    /// Drops the marks that the input has not reached yet.
    pub fn forget_rest(&mut self) {
        self.marks.split_off(&(self.count + 1));
    }

    fn known(&self) -> u64 {
        self.marks.last_key_value().map_or(0, |(&count, _)| count)
    }

    /// The marks to save. The last is for all the input that has been seen.
    pub fn all(&self) -> impl Iterator<Item = (u64, Digest)> {
        let last = Some((self.count, self.digest)).filter(|_| self.count > self.known());
        self.marks.iter().map(|(&count, &digest)| (count, digest)).chain(last)
    }
}
