//! The fast path for tokens that are plain decimal or hexadecimal digits. Decimal digits are converted eight at a time,
//! and nothing is allocated. Any other token goes through [`token`](super::token).

use crate::modular::Natural;

/// The character `0` in each of eight bytes.
const ZEROS: u64 = 0x3030_3030_3030_3030;
const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// The value of each hexadecimal digit, and 16 for any other byte. A table is used because a branch between digits and
/// letters would be mispredicted.
static HEX_VALUES: [u8; 256] = {
    let (mut values, mut byte) = ([16; 256], 0);
    while byte < 256 {
        if let Some(value) = (byte as u8 as char).to_digit(16) {
            values[byte] = value as u8;
        }
        byte += 1;
    }
    values
};

/// The most limbs that are read here. Longer numbers go to the general conversion, which is subquadratic.
const MAX_LIMBS: usize = 80;

/// Takes eight bytes of text in little-endian order. Returns how many of them, from the first, are decimal digits, and
/// the value of those digits.
#[inline(always)]
fn leading_digits(bytes: u64) -> (usize, u64) {
    let values = bytes ^ ZEROS;
    let not_digits = (values | values.wrapping_add(0x0606_0606_0606_0606)) & 0xf0f0_f0f0_f0f0_f0f0;
    let count = not_digits.trailing_zeros() / 8;
    // Adjacent digits are merged into pairs, the pairs into fours, and the fours into one value.
    let digits = values.unbounded_shl(64 - 8 * count);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (count as usize, fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

/// Returns the value of up to 24 decimal digits at the start of the text, and their count. Returns `None` if there are
/// none, or if the value does not fit in 64 bits.
#[inline(always)]
pub fn word_at(text: &[u8; 32]) -> Option<(u64, usize)> {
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

/// Reads up to sixteen decimal digits. Returns their count, their value, and ten to the power of their count.
#[inline(always)]
fn decimal_group(text: &[u8]) -> (usize, u64, u64) {
    let padded = || std::array::from_fn(|index| text.get(index).copied().unwrap_or(0));
    let bytes = u128::from_le_bytes(text.first_chunk().copied().unwrap_or_else(padded));
    let (len, value) = leading_digits(bytes as u64);
    let (more_len, more) = if len == 8 { leading_digits((bytes >> 64) as u64) } else { (0, 0) };
    (len + more_len, value * POWERS[more_len] + more, POWERS[len] * POWERS[more_len])
}

/// Converts digits into limbs, in a buffer that is reused for each number.
pub struct DigitReader([u64; MAX_LIMBS]);

impl Default for DigitReader {
    fn default() -> Self {
        Self([0; _])
    }
}

impl DigitReader {
    /// Returns the limbs of the number that the text starts with, its length in bytes, and whether it is decimal.
    /// Returns `None` if there is no number, or if it has more than `max_bits` bits. A number that overflows the buffer
    /// gives `None` or is read in part, so the caller must check what follows it.
    #[inline]
    pub fn read(&mut self, text: &[u8], hex: bool, max_bits: u64) -> Option<(&[u64], usize, bool)> {
        let prefix = if let [b'0', b'x' | b'X', ..] = text { 2 } else { 0 };
        let is_decimal = prefix == 0 && !hex;
        let (limbs, digits) = if is_decimal { self.decimal(text)? } else { self.hexadecimal(&text[prefix..])? };
        let limbs = &self.0[..limbs];
        (digits > 0 && limbs.bit_length() <= max_bits).then_some((limbs, prefix + digits, is_decimal))
    }

    /// Reads decimal digits into the buffer, and returns the counts of the limbs and of the digits.
    #[inline]
    fn decimal(&mut self, text: &[u8]) -> Option<(usize, usize)> {
        let mut len;
        (len, self.0[0], _) = decimal_group(text);
        let (mut limbs, mut digits) = (1, len);
        while len == 16 && digits < 20 * MAX_LIMBS {
            let (mut carry, scale);
            (len, carry, scale) = decimal_group(&text[digits..]);
            self.0[..limbs].iter_mut().for_each(|limb| (*limb, carry) = limb.carrying_mul(scale, carry));
            *self.0.get_mut(limbs)? = carry;
            (limbs, digits) = (limbs + usize::from(carry != 0), digits + len);
        }
        Some((limbs, digits))
    }

    /// Reads hexadecimal digits into the buffer, and returns the counts of the limbs and of the digits.
    fn hexadecimal(&mut self, text: &[u8]) -> Option<(usize, usize)> {
        let value = |byte: &u8| HEX_VALUES[usize::from(*byte)];
        let digits = text.iter().take(16 * MAX_LIMBS).take_while(|byte| value(byte) < 16).count();
        for (limb, group) in self.0.iter_mut().zip(text[..digits].rchunks(16)) {
            *limb = group.iter().fold(0, |limb, byte| limb << 4 | u64::from(value(byte)));
        }
        Some((digits.div_ceil(16), digits))
    }
}
