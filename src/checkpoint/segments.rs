//! The store of saved outcomes, which keeps them in a scratch file so that memory does not grow with the input.
//!
//! Segments are packed into a block in the order of their arrival. A full block moves to the scratch file, and only its
//! place and its range of positions stay in memory. Work arrives nearly in the order of the input, so few blocks have
//! to be read for any one position.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::digest::Digest;
use crate::files;

/// A block is closed once it has this many bytes. Every lookup reads whole blocks.
const BLOCK_BYTES: usize = 1 << 14;

/// The step of the work that produced an outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// The index of the outcome in the table of distinct outcomes.
    pub outcome: u64,
    pub count: u64,
    /// The one field of an outcome that differs for every number, and so is left out of the table.
    pub res64: Option<u64>,
}

/// The saved outcomes among some consecutive numbers. A number in the range may have none.
#[derive(Clone, Copy, Debug)]
pub struct Segment<'a> {
    /// The position of the first number.
    pub position: u64,
    pub phase: Phase,
    /// The digest of all the numbers from the segment's first to its last.
    pub digest: Digest,
    /// For each entry, as LEB128 integers: its gap, its outcome with two flags, and then its count and its residue if
    /// the flags say that they are present.
    packed: &'a [u8],
}

const HAS_COUNT: u64 = 1;
const HAS_RES64: u64 = 2;

impl<'a> Segment<'a> {
    /// Takes the next segment off the front of a block.
    fn take(block: &mut &'a [u8]) -> Option<Self> {
        let (position, is_proof, digest) = (take_leb128(block)?, take_leb128(block)? == 1, take_leb128(block)?);
        let len = take_leb128(block)? as usize;
        let phase = if is_proof { Phase::Proof } else { Phase::Test };
        Some(Self { position, phase, digest: Digest(digest), packed: block.split_off(..len)? })
    }

    pub fn entries(self) -> impl Iterator<Item = Entry> {
        let mut packed = self.packed;
        std::iter::from_fn(move || {
            let (gap, flagged) = (take_leb128(&mut packed)?, take_leb128(&mut packed)?);
            let count = if flagged & HAS_COUNT == 0 { 1 } else { take_leb128(&mut packed)? };
            let res64 = if flagged & HAS_RES64 == 0 { None } else { take_leb128(&mut packed) };
            Some(Entry { gap, outcome: flagged >> 2, count, res64 })
        })
    }

    /// Returns how many numbers the segment covers.
    pub fn len(self) -> usize {
        let last =
            self.entries().fold(0u64, |index, entry| index.saturating_add(entry.gap.saturating_mul(entry.count)));
        usize::try_from(last).unwrap_or(usize::MAX).saturating_add(1)
    }
}

/// Segments, in the order in which they were added.
#[derive(Debug)]
pub struct Segments {
    /// The checkpoint's file, beside which the scratch file is made.
    beside: PathBuf,
    /// `None` until the first block is full.
    scratch: Option<File>,
    /// Only the last block can be unfinished.
    blocks: Vec<SegmentBlock>,
}

#[derive(Debug)]
struct SegmentBlock {
    /// The least and the greatest position at which a segment of the block starts.
    starts: RangeInclusive<u64>,
    bytes: BlockBytes,
}

#[derive(Debug)]
enum BlockBytes {
    /// The block is unfinished, or the scratch file could not take it.
    InMemory(Vec<u8>),
    InScratch {
        offset: u64,
        len: usize,
        checksum: Digest,
    },
}

impl Segments {
    pub fn new(beside: PathBuf) -> Self {
        Self { beside, scratch: None, blocks: Vec::new() }
    }

    /// Adds a segment. This cannot fail: on a full disk the segment stays in memory, and the next save reports the
    /// fault.
    pub fn push(&mut self, position: u64, phase: Phase, digest: Digest, entries: &[Entry]) {
        let (starts, mut bytes) = match self.blocks.pop() {
            Some(SegmentBlock { starts, bytes: BlockBytes::InMemory(bytes) }) if bytes.len() < BLOCK_BYTES => {
                (position.min(*starts.start())..=position.max(*starts.end()), bytes)
            }
            full => {
                self.blocks.extend(full);
                (position..=position, Vec::new())
            }
        };
        let mut packed = Vec::new();
        for &Entry { gap, outcome, count, res64 } in entries {
            let count = Some(count).filter(|&count| count != 1);
            let flagged = outcome << 2 | count.map_or(0, |_| HAS_COUNT) | res64.map_or(0, |_| HAS_RES64);
            [gap, flagged].into_iter().chain(count).chain(res64).for_each(|integer| push_leb128(&mut packed, integer));
        }
        let header = [position, (phase == Phase::Proof).into(), digest.0, packed.len() as u64];
        header.into_iter().for_each(|integer| push_leb128(&mut bytes, integer));
        bytes.append(&mut packed);
        let stored = if bytes.len() < BLOCK_BYTES { None } else { self.store(&bytes).ok() };
        self.blocks.push(SegmentBlock { starts, bytes: stored.unwrap_or(BlockBytes::InMemory(bytes)) });
    }

    /// Appends a block to the scratch file.
    fn store(&mut self, bytes: &[u8]) -> io::Result<BlockBytes> {
        let scratch = match &mut self.scratch {
            Some(scratch) => scratch,
            none => none.insert(files::scratch_beside(&self.beside)?),
        };
        let offset = scratch.seek(SeekFrom::End(0))?;
        scratch.write_all(bytes)?;
        Ok(BlockBytes::InScratch { offset, len: bytes.len(), checksum: checksum(bytes) })
    }

    /// Calls `visit` with each segment that starts within `starts`, from the oldest to the newest.
    ///
    /// # Errors
    /// Stops at the first error of `visit`, or at a block that the scratch file does not return intact.
    pub fn visit(
        &self,
        starts: RangeInclusive<u64>,
        visit: &mut dyn FnMut(Segment) -> io::Result<()>,
    ) -> io::Result<()> {
        let overlaps =
            |block: &&SegmentBlock| block.starts.start() <= starts.end() && starts.start() <= block.starts.end();
        let mut buffer = Vec::new();
        for block in self.blocks.iter().filter(overlaps) {
            let mut bytes = match block.bytes {
                BlockBytes::InMemory(ref bytes) => &bytes[..],
                BlockBytes::InScratch { offset, len, checksum: expected } => {
                    let mut scratch = self.scratch.as_ref().expect("a block was stored in it");
                    buffer.resize(len, 0);
                    scratch.seek(SeekFrom::Start(offset))?;
                    scratch.read_exact(&mut buffer)?;
                    if checksum(&buffer) != expected {
                        return Err(io::Error::other("its scratch file is damaged"));
                    }
                    &buffer[..]
                }
            };
            let segments = std::iter::from_fn(|| Segment::take(&mut bytes));
            segments.filter(|segment| starts.contains(&segment.position)).try_for_each(&mut *visit)?;
        }
        Ok(())
    }
}

fn checksum(bytes: &[u8]) -> Digest {
    Digest::of("").bytes(bytes.iter().copied())
}

fn push_leb128(bytes: &mut Vec<u8>, mut integer: u64) {
    while integer >= 0x80 {
        bytes.push(integer as u8 | 0x80);
        integer >>= 7;
    }
    bytes.push(integer as u8);
}

fn take_leb128(bytes: &mut &[u8]) -> Option<u64> {
    let len = bytes.iter().position(|&byte| byte < 0x80)? + 1;
    Some(bytes.split_off(..len)?.iter().rfold(0, |high, &byte| high << 7 | u64::from(byte & 0x7f)))
}

#[cfg(test)]
mod tests {
    use super::*;

    type OwnedSegment = (u64, Phase, Digest, Vec<Entry>);

    /// Fills about twenty blocks, with positions that are slightly out of order, as they are from several threads.
    fn fill(segments: &mut Segments) -> Vec<OwnedSegment> {
        let segment = |i: u64| {
            let entry = |j: u64| Entry { gap: j, outcome: i % 300, count: 1 + i % 2, res64: (j == 1).then_some(!i) };
            let phase = if i.is_multiple_of(3) { Phase::Proof } else { Phase::Test };
            (i ^ 37, phase, Digest(i.wrapping_mul(u64::MAX / 7)), Vec::from_iter((0..=i % 4).map(entry)))
        };
        let all = Vec::from_iter((0..10_000).map(segment));
        all.iter().for_each(|(position, phase, digest, entries)| segments.push(*position, *phase, *digest, entries));
        all
    }

    fn found(segments: &Segments, starts: RangeInclusive<u64>) -> io::Result<Vec<OwnedSegment>> {
        let mut found = Vec::new();
        let visited = segments.visit(starts, &mut |segment| {
            found.push((segment.position, segment.phase, segment.digest, segment.entries().collect()));
            Ok(())
        });
        visited.map(|()| found)
    }

    #[test]
    fn segments_come_back_in_order_with_a_scratch_file_or_without() {
        let folder = tempfile::tempdir().unwrap();
        for (path, has_scratch) in [("state", true), ("no-such-folder/state", false)] {
            let mut segments = Segments::new(folder.path().join(path));
            let all = fill(&mut segments);
            let in_memory = segments.blocks.iter().filter(|block| matches!(block.bytes, BlockBytes::InMemory(_)));
            assert_eq!(in_memory.count() <= 1, has_scratch);
            for starts in (0..10_100).step_by(97).map(|start| start..=start + start % 200).chain([0..=u64::MAX]) {
                let expected = Vec::from_iter(all.iter().filter(|segment| starts.contains(&segment.0)).cloned());
                assert_eq!(found(&segments, starts).unwrap(), expected);
            }
            assert_eq!(folder.path().read_dir().unwrap().count(), 0);
        }
    }

    #[test]
    fn a_damaged_block_is_an_error() {
        let folder = tempfile::tempdir().unwrap();
        let mut segments = Segments::new(folder.path().join("state"));
        fill(&mut segments);
        let mut scratch = segments.scratch.as_ref().unwrap();
        scratch.seek(SeekFrom::Start(100)).and_then(|_| scratch.write_all(b"damage")).unwrap();
        assert_eq!(found(&segments, 0..=0).unwrap_err().to_string(), "its scratch file is damaged");
    }
}
