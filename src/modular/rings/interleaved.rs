//! The layout in which numbers enter a ring: limb 0 of every lane, then limb 1 of every lane, and so on. A vector ring
//! can then cut all lanes into digits at once.

use crate::modular::Natural;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::integer::short_remainder::shifted_remainder;

/// One number for each lane, all padded to the same number of limbs.
pub struct Interleaved {
    /// Limb `index` of lane `lane` is at `index * lanes + lane`.
    pub(in crate::modular) words: Buffer<u64>,
    pub(in crate::modular) lanes: usize,
}

impl Interleaved {
    /// Builds numbers of `limbs` limbs by calling `limb(lane, index)` for each limb.
    #[inline(always)]
    pub fn from_fn(lanes: usize, limbs: usize, limb: impl Fn(usize, usize) -> u64) -> Self {
        let mut words = Buffer::with_len(lanes * limbs);
        for index in 0..limbs {
            words[index * lanes..][..lanes].iter_mut().enumerate().for_each(|(lane, word)| *word = limb(lane, index));
        }
        Self { words, lanes }
    }

    /// Interleaves `numbers`, one for each lane.
    #[inline(always)]
    pub fn of(numbers: &[&[u64]]) -> Self {
        Self::from_fn(numbers.len(), longest(numbers), |lane, index| numbers[lane].limb(index))
    }

    /// Returns, in each lane, that lane's value times 2^`shift`, reduced by that lane's modulus.
    pub fn reduced(values: &[&[u64]], shift: u64, moduli: &[&[u64]]) -> Self {
        let (lanes, limbs) = (moduli.len(), longest(moduli));
        let (mut words, mut rest) = (Buffer::zeros(lanes * limbs), Buffer::with_len(limbs));
        for (lane, (value, n)) in values.iter().zip(moduli).enumerate() {
            shifted_remainder(&mut rest[..n.len()], value, shift, n);
            rest[..n.len()].iter().enumerate().for_each(|(index, &limb)| words[index * lanes + lane] = limb);
        }
        Self { words, lanes }
    }

    /// Returns one limb of a lane, or zero if `index` is past the end.
    #[inline(always)]
    pub fn limb(&self, lane: usize, index: usize) -> u64 {
        self.words.get(index * self.lanes + lane).copied().unwrap_or(0)
    }

    /// Returns the low `len` limbs of a lane.
    pub fn limbs(&self, lane: usize, len: usize) -> Buffer<u64> {
        Buffer::from_fn(len, |index| self.limb(lane, index))
    }

    /// Sets `fields[lane]` to the `count` < 64 bits of that lane's number that begin at bit `start`.
    #[inline(always)]
    pub fn bit_fields(&self, fields: &mut [u64], start: u64, count: u32) {
        let (index, shift, mask) = ((start / 64) as usize, start % 64, (1 << count) - 1);
        let row = |index: usize| self.words.get(index * self.lanes..(index + 1) * self.lanes).unwrap_or(&[0; 64]);
        for ((field, low), high) in fields[..self.lanes].iter_mut().zip(row(index)).zip(row(index + 1)) {
            *field = (low >> shift | high << 1 << (63 - shift)) & mask;
        }
    }
}

/// Returns the number of limbs of the longest number.
#[inline(always)]
pub fn longest(numbers: &[&[u64]]) -> usize {
    numbers.iter().map(|n| n.len()).max().unwrap_or(0)
}

/// Returns the bit length of the largest number.
pub fn most_bits(numbers: &[&[u64]]) -> u64 {
    numbers.iter().map(|n| n.bit_length()).max().unwrap_or(0)
}
