//! Counts the survivors of a [`Block`] up to any offset in constant time, from a running count for each 64 bits.

use super::block::{Block, WHEEL, WHEEL_RESIDUES, words};
use crate::modular::with_cpu_features;

/// How many consecutive numbers 64 bits span.
const SPAN: usize = 8 * WHEEL as usize;

/// For each offset in such a span, the bits of the numbers up to it.
static UP_TO: [u64; SPAN] = {
    let (mut masks, mut offset, mut bits) = ([0; SPAN], 0, 0);
    while offset < SPAN {
        bits += (offset % WHEEL as usize == WHEEL_RESIDUES[bits % 8] as usize) as usize;
        masks[offset] = u64::MAX.unbounded_shr(64 - bits as u32);
        offset += 1;
    }
    masks
};

/// A copy of a block, which must have under 2^32 numbers. The default is that of an empty block.
#[derive(Default)]
pub struct SurvivorCounts {
    /// Each word of the bitmap, with the number of survivors before it.
    entries: Vec<[u64; 2]>,
}

impl SurvivorCounts {
    pub fn of(block: &Block) -> Self {
        let mut counts = Self::default();
        counts.recount(block);
        counts
    }

    /// Replaces the counts by those of `block`, and keeps the memory.
    pub fn recount(&mut self, block: &Block) {
        let (whole, rest) = block.bytes[..block.len()].as_chunks();
        self.entries.resize(whole.len() + 1, [0; 2]);
        with_cpu_features(
            #[inline(always)]
            || {
                let mut before = 0;
                for (entry, &bytes) in self.entries.iter_mut().zip(whole) {
                    *entry = [u64::from_le_bytes(bytes), before];
                    before += u64::from(entry[0].count_ones());
                }
                self.entries[whole.len()] = [words(rest).sum(), before];
            },
        );
    }

    /// Returns how many survivors have at most this offset, which must be in the block. A loop over this is fast only
    /// inside [`with_cpu_features`].
    #[inline(always)]
    pub fn up_to(&self, offset: u32) -> u64 {
        let [word, before] = self.entries[(offset / SPAN as u32) as usize];
        before + u64::from((word & UP_TO[(offset % SPAN as u32) as usize]).count_ones())
    }

    pub fn total(&self) -> u64 {
        self.entries.last().map_or(0, |[word, before]| before + u64::from(word.count_ones()))
    }
}
