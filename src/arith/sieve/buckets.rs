//! Crosses out the multiples of large primes, which are too far apart for any cache.
//!
//! Each multiple is appended to the *bucket* of its region of the bitmap, and a full bucket is applied while that
//! region is in the cache. The idea is Oliveira e Silva's (2001). Here a bucket holds multiples and not primes, so a
//! prime is forgotten as soon as it has crossed the bitmap, and memory does not grow with the number of sieving primes.

use super::block::WHEEL;

/// From this prime on, the quotient of a 64-bit number by it is below 2^50, and a double holds it to within a quarter.
pub const LEAST_PRIME: u32 = 1 << 14;

/// log2 of the bits in a region, which is 256 KiB.
const REGION_BITS: u32 = 21;
/// The multiples that a bucket holds. It is no power of 2, since the ends of all buckets would then share a cache set.
const CAPACITY: usize = (1 << 15) + 16;

/// Only the multiples p m are visited whose cofactor m is coprime to this. The presieve has crossed out the others.
const COFACTOR_WHEEL: usize = 2 * 3 * 5 * 7 * 11;

/// For each residue of a cofactor, the distance to the next greater one that is coprime to [`COFACTOR_WHEEL`], and the
/// residue of that.
static STEPS: [[u16; 2]; COFACTOR_WHEEL] = {
    let (mut steps, mut next, mut residue) = ([[0; 2]; COFACTOR_WHEEL], COFACTOR_WHEEL + 1, COFACTOR_WHEEL);
    while residue > 0 {
        residue -= 1;
        steps[residue] = [(next - residue) as u16, (next % COFACTOR_WHEEL) as u16];
        if residue % 2 * (residue % 3) * (residue % 5) * (residue % 7) * (residue % 11) != 0 {
            next = residue;
        }
    }
    steps
};

/// The next multiple of a prime.
#[derive(Clone, Copy, Default)]
struct Multiple {
    /// Its distance from the start of the bitmap.
    offset: u64,
    prime: u32,
    /// Its cofactor modulo [`COFACTOR_WHEEL`].
    residue: u16,
}

impl Multiple {
    #[inline(always)]
    fn next(self) -> Self {
        let [step, residue] = STEPS[usize::from(self.residue)];
        Self { offset: self.offset.wrapping_add(u64::from(self.prime) * u64::from(step)), residue, ..self }
    }
}

/// A bitmap, with the multiples that are still to be crossed out in it.
pub struct Buckets<'a> {
    bytes: &'a mut [u8],
    /// The number at which the bitmap starts.
    start: u64,
    /// For each region, [`CAPACITY`] places for the indexes of bits.
    bits: Vec<u32>,
    /// For each region, how many of its places are in use.
    lens: Vec<usize>,
    multiples: Vec<Multiple>,
}

impl<'a> Buckets<'a> {
    pub fn new(bytes: &'a mut [u8], start: u64) -> Self {
        assert!(bytes.len() as u64 * WHEEL <= 1 << 32);
        let regions = (8 * bytes.len()).div_ceil(1 << REGION_BITS);
        Self { bytes, start, bits: vec![0; regions * CAPACITY], lens: vec![0; regions], multiples: Vec::new() }
    }

    /// Crosses out the multiples of each prime from its square on. The primes must be from [`LEAST_PRIME`] to 2^32.
    ///
    /// Whether a prime has another multiple in the bitmap is unpredictable. So all the primes take a step in turn, and
    /// those that have left the bitmap are dropped from the list without a branch.
    pub fn cross_out(&mut self, primes: &[u64]) {
        /// Adding this to a double below 2^52 leaves the nearest integer in the low bits.
        const ROUNDER: f64 = (1u64 << 52) as f64;
        let (start, end, mut count) = (self.start, self.bytes.len() as u64 * WHEEL, 0);
        self.multiples.resize(self.multiples.len().max(primes.len()), Multiple::default());
        let (multiples, bits, lens) = (&mut self.multiples[..], &mut self.bits[..], &mut self.lens[..]);
        for &p in primes {
            let quotient = (start as f64 / f64::from(p as u32) + ROUNDER).to_bits() - ROUNDER.to_bits();
            let reaches_start = start.wrapping_sub(quotient.wrapping_mul(p)).cast_signed() <= 0;
            let last_before = quotient.saturating_sub(reaches_start.into()).max(p - 1);
            let (offset, residue) =
                (last_before.wrapping_mul(p).wrapping_sub(start), last_before % COFACTOR_WHEEL as u64);
            let first = Multiple { offset, prime: p as u32, residue: residue as u16 }.next();
            multiples[count] = first;
            count += usize::from(first.offset < end);
        }
        while count > 0 {
            for index in 0..std::mem::take(&mut count) {
                let multiple = multiples[index];
                // For a number coprime to 30, 8/30 of its offset rounds down to its bit.
                let bit = (multiple.offset * 8 / WHEEL) as u32;
                let region = (bit >> REGION_BITS) as usize;
                bits[region * CAPACITY + lens[region]] = bit;
                lens[region] += 1;
                if lens[region] == CAPACITY {
                    apply(self.bytes, &bits[region * CAPACITY..][..std::mem::take(&mut lens[region])]);
                }
                let next = multiple.next();
                multiples[count] = next;
                count += usize::from(next.offset < end);
            }
        }
    }

    /// Applies the buckets that are not full.
    pub fn finish(self) {
        self.bits.chunks(CAPACITY).zip(self.lens).for_each(|(bits, len)| apply(self.bytes, &bits[..len]));
    }
}

#[inline(never)]
fn apply(bytes: &mut [u8], bits: &[u32]) {
    for &bit in bits {
        bytes[bit as usize / 8] &= (!1u8).rotate_left(bit);
    }
}
