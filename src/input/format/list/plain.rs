//! The fast path: lines that hold one decimal word and nothing else, read eight digits at a time.

use crate::input::batch::Batch;

const ZEROS: u64 = 0x3030_3030_3030_3030;
const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// How many of the bytes of a little-endian word are digits, from the first, and their value.
#[inline(always)]
fn leading_digits(bytes: u64) -> (usize, u64) {
    let values = bytes ^ ZEROS;
    let not_digits = (values | values.wrapping_add(0x0606_0606_0606_0606)) & 0xf0f0_f0f0_f0f0_f0f0;
    let count = not_digits.trailing_zeros() / 8;
    // Neighbours are merged into pairs, the pairs into fours, and those into one.
    let digits = values.unbounded_shl(64 - 8 * count);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (count as usize, fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

/// The word that the text starts with, and its length.
#[inline(always)]
fn word_at(text: &[u8; 32]) -> Option<(u64, usize)> {
    let part = |index: usize| leading_digits(u64::from_le_bytes(text.as_chunks().0[index]));
    let (len, value) = part(0);
    if len < 8 {
        return (len > 0).then_some((value, len));
    }
    let (len, more) = part(1);
    let value = value * POWERS[len] + more;
    if len < 8 {
        return Some((value, 8 + len));
    }
    let (len, more) = part(2);
    Some((value.checked_mul(POWERS[len])?.checked_add(more)?, 16 + len))
}

/// Takes up to `most` such lines from the start of the text. Gives their bytes and their count.
pub fn take_lines(text: &[u8], batch: &mut Batch, most: usize) -> (usize, u64) {
    let (offset, mut taken, mut count) = (batch.text.len(), 0, 0);
    while let Some(line) = text[taken..].first_chunk().filter(|_| count < most) {
        let Some((word, len)) = word_at(line) else { break };
        let ending = match line[len..] {
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            _ => break,
        };
        batch.words.push(word);
        batch.labels.push(offset + taken..offset + taken + len);
        (taken, count) = (taken + len + ending, count + 1);
    }
    batch.text.extend(&text[..taken]);
    (taken, count as u64)
}
