//! A checksum, which also names the loops that a checkpoint keeps.

/// 64-bit FNV-1a. It tells apart what differs by accident, and no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Digest(pub u64);

impl Digest {
    pub fn of(text: &str) -> Self {
        Self(0xcbf2_9ce4_8422_2325).bytes(text.bytes())
    }

    fn bytes(self, bytes: impl Iterator<Item = u8>) -> Self {
        Self(bytes.fold(self.0, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)))
    }

    /// Takes in the count of the words and then each, in eight bytes from the lowest.
    pub fn and(self, words: &[u64]) -> Self {
        self.bytes([words.len() as u64].iter().chain(words).flat_map(|word| word.to_le_bytes()))
    }
}
