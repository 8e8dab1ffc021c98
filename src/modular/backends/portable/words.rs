//! The ring for moduli below 2^64, in Montgomery representation with R = 2^64.
//!
//! It works on several moduli at once, each in a *lane* of a plain array. No vector instructions are needed: the
//! lanes are independent, so their products overlap in the CPU's pipeline and keep the multiplier busy. The ring
//! has its own loops for powers and for Lucas sequences.

use std::hint::select_unpredictable;

use num_bigint::BigUint;

use super::LimbKernel;
use crate::modular::rings::interface::Subtrahend;
use crate::modular::rings::interleaved::Interleaved;
use crate::modular::{Exponents, Mask, Natural, Ring, word_inverse};
use crate::watch::{Context, Timed};

/// Builds the array of `$value` for each of the `L` lanes. Unlike `array::from_fn`, it has no closure that the
/// compiler might fail to inline.
macro_rules! each_lane {
    (|$lane:ident| $value:expr) => {{
        let (mut lanes, mut $lane) = ([0; L], 0);
        while $lane < L {
            lanes[$lane] = $value;
            $lane += 1;
        }
        lanes
    }};
}

/// Montgomery arithmetic modulo `L` independent odd numbers below 2^64. Residues are always below their modulus.
pub struct WordRing<'m, const L: usize> {
    moduli: &'m [&'m [u64]],
    kernel: LimbKernel,
    modulus: [u64; L],
    /// 1/n modulo 2^64.
    inverse: [u64; L],
    /// R mod n, which represents 1.
    one: [u64; L],
    /// R^2 mod n, which represents R. A Montgomery product with it converts any 64-bit number to a residue.
    r_squared: [u64; L],
}

impl<'m, const L: usize> WordRing<'m, L> {
    /// Returns the ring for the first `L` entries of `moduli`, each of which must be a single limb.
    #[inline(always)]
    pub fn new(kernel: LimbKernel, moduli: &'m [&'m [u64]]) -> Self {
        let modulus = each_lane!(|lane| moduli[lane][0]);
        let one = each_lane!(|lane| modulus[lane].wrapping_neg() % modulus[lane]);
        let inverse = each_lane!(|lane| word_inverse(modulus[lane]));
        let mut ring = Self { moduli, kernel, modulus, inverse, one, r_squared: one };
        if modulus.iter().all(|n| n >> 32 == 0) {
            ring.r_squared = each_lane!(|lane| one[lane] * one[lane] % modulus[lane]);
        } else {
            // R is 2^4 squared four times. Computing it in the ring is faster than a 128-bit division.
            for _ in 0..4 {
                ring.r_squared = ring.double(&ring.r_squared);
            }
            for _ in 0..4 {
                ring.r_squared = ring.square(&ring.r_squared);
            }
        }
        ring
    }

    /// Returns `product` / R modulo the modulus of `lane`. The product is given as (low, high).
    #[inline(always)]
    fn lane_reduce(&self, lane: usize, product: (u64, u64)) -> u64 {
        reduce(product, self.inverse[lane], self.modulus[lane])
    }

    /// Returns base^exponent in each lane, by fixed windows of three bits. The exponents have at most `bits` bits.
    #[inline(always)]
    fn windowed_power(&self, base: [u64; L], exponents: [u64; L], bits: u64) -> [u64; L] {
        const WINDOW_BITS: u64 = 3;
        let mut table = [base; 1 << WINDOW_BITS];
        table[0] = self.one;
        for exponent in 2..table.len() {
            table[exponent] = self.mul(&table[exponent / 2], &table[exponent.div_ceil(2)]);
        }
        let mut position = bits.saturating_sub(1) / WINDOW_BITS * WINDOW_BITS;
        let mut x = each_lane!(|lane| table[(exponents[lane] >> position) as usize % table.len()][lane]);
        while position > 0 {
            position -= WINDOW_BITS;
            x = self.square(&self.square(&self.square(&x)));
            x = self.mul(&x, &each_lane!(|lane| table[(exponents[lane] >> position) as usize % table.len()][lane]));
        }
        x
    }

    /// Returns 2^exponent in each lane, with no table of powers. The exponents have at most `bits` bits.
    ///
    /// A shift followed by a reduction divides a residue by 2^k, for any k below 64. So the loop keeps x =
    /// 2^ceil(exponent / 2^position), with the leading bits of the exponent rounded up. After the squarings for
    /// each window, it divides out the excess that the rounding caused.
    #[inline(always)]
    fn power_of_two(&self, exponents: [u64; L], bits: u64) -> [u64; L] {
        const WINDOW_BITS: u64 = 6;
        let mut position = bits.saturating_sub(5);
        let mut x = self.small(&each_lane!(|lane| 1 << exponents[lane].div_ceil(1 << position)));
        while position > 0 {
            let width = position.min(WINDOW_BITS);
            position -= width;
            for _ in 0..width {
                x = self.square(&x);
            }
            x = each_lane!(|lane| {
                let excess = exponents[lane].wrapping_neg() >> position & ((1 << width) - 1);
                self.lane_reduce(lane, (x[lane] << 1 << (63 - excess), x[lane] >> excess))
            });
        }
        x
    }

    /// Returns V_k and V_(k+1) of the Lucas sequence with parameters `p` and Q = 1, where k is each lane's entry in
    /// `indexes` and has at most `bits` bits.
    ///
    /// This is the binary Lucas ladder, arranged to advance one lane at a time so that all its state stays in
    /// registers. Of the two current terms, `even` has the even index and `odd` the odd one. A step squares `odd`
    /// where the next bit of k differs from the previous bit, and `even` elsewhere.
    #[inline(always)]
    fn lucas_ladder(&self, p: [u64; L], indexes: [u64; L], bits: u64) -> [[u64; L]; 2] {
        let two = self.double(&self.one);
        let (minus_p, minus_two) = (self.subtrahend(&p).0, self.subtrahend(&two).0);
        let bit_changes = each_lane!(|lane| indexes[lane] ^ indexes[lane] >> 1);
        let constants = [bit_changes, minus_p, minus_two, self.inverse, self.modulus];
        let (mut even, mut odd, mut bit) = (two, p, 1u64.unbounded_shl((bits as u32).wrapping_sub(1)));
        while bit != 0 {
            // `black_box` makes the compiler read the constants from memory in place, and not copy them to the
            // stack.
            let [bit_changes, minus_p, minus_two, inverse, n] = std::hint::black_box(&constants);
            for lane in 0..L {
                let to_square = select_unpredictable(bit_changes[lane] & bit != 0, odd[lane], even[lane]);
                odd[lane] = reduce(even[lane].carrying_mul(odd[lane], minus_p[lane]), inverse[lane], n[lane]);
                even[lane] = reduce(to_square.carrying_mul(to_square, minus_two[lane]), inverse[lane], n[lane]);
            }
            bit >>= 1;
        }
        let is_odd = Mask::of(L, |lane| indexes[lane] % 2 == 1);
        [self.select(is_odd, &odd, &even), self.select(is_odd, &even, &odd)]
    }
}

/// Returns a - b modulo n, for a below n and b at most n.
#[inline(always)]
fn difference(a: u64, b: u64, n: u64) -> u64 {
    let (difference, borrow) = a.overflowing_sub(b);
    select_unpredictable(borrow, difference.wrapping_add(n), difference)
}

/// Returns (high 2^64 + low) / 2^64 modulo n, for `high` below n. `inverse` is 1/n modulo 2^64.
#[inline(always)]
fn reduce((low, high): (u64, u64), inverse: u64, n: u64) -> u64 {
    difference(high, low.wrapping_mul(inverse).carrying_mul(n, 0).1, n)
}

impl<const L: usize> Ring for WordRing<'_, L> {
    type Residue = [u64; L];

    #[inline(always)]
    fn lanes(&self) -> usize {
        L
    }

    #[inline(always)]
    fn one(&self) -> [u64; L] {
        self.one
    }

    #[inline(always)]
    fn add(&self, a: &[u64; L], b: &[u64; L]) -> [u64; L] {
        each_lane!(|lane| difference(a[lane], self.modulus[lane] - b[lane], self.modulus[lane]))
    }

    #[inline(always)]
    fn sub(&self, a: &[u64; L], b: &[u64; L]) -> [u64; L] {
        each_lane!(|lane| difference(a[lane], b[lane], self.modulus[lane]))
    }

    #[inline(always)]
    fn mul(&self, a: &[u64; L], b: &[u64; L]) -> [u64; L] {
        each_lane!(|lane| self.lane_reduce(lane, a[lane].carrying_mul(b[lane], 0)))
    }

    #[inline(always)]
    fn square(&self, a: &[u64; L]) -> [u64; L] {
        self.mul(a, a)
    }

    #[inline(always)]
    fn select(&self, lanes: Mask, chosen: &[u64; L], other: &[u64; L]) -> [u64; L] {
        each_lane!(|lane| select_unpredictable(lanes.has(lane), chosen[lane], other[lane]))
    }

    #[inline(always)]
    fn equal(&self, a: &[u64; L], b: &[u64; L]) -> Mask {
        Mask::of(L, |lane| a[lane] == b[lane])
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        64
    }

    fn load(&self, raw: &Interleaved) -> [u64; L] {
        each_lane!(|lane| raw.limb(lane, 0))
    }

    fn unload(&self, x: &[u64; L], lane: usize) -> BigUint {
        x[lane].into()
    }

    #[inline(always)]
    fn accelerated<T>(&self, hot_loop: impl FnOnce() -> T) -> T {
        if const { L > 1 } { self.kernel.enable(hot_loop) } else { hot_loop() }
    }

    /// Each lane indexes by its own exponent, which is cheaper than selecting by lane masks.
    #[inline]
    fn own_power(&self, bases: &[&[u64]], e: &Exponents, _: Context) -> Option<Timed<[u64; L]>> {
        let (exponents, bits) = (e.words()?, e.bits());
        if bases[..L].iter().all(|base| matches!(base, [2])) {
            return Some(Ok(self.accelerated(
                #[inline(always)]
                || self.power_of_two(exponents, bits),
            )));
        }
        let base = self.residue_of(bases);
        Some(Ok(self.accelerated(
            #[inline(always)]
            || self.windowed_power(base, exponents, bits),
        )))
    }

    #[inline]
    fn own_ladder(&self, p: &[u64; L], k: &Exponents, _: Context) -> Option<Timed<[[u64; L]; 2]>> {
        let indexes = k.words()?;
        Some(Ok(self.accelerated(
            #[inline(always)]
            || self.lucas_ladder(*p, indexes, k.bits()),
        )))
    }

    #[inline]
    fn residue_of(&self, values: &[&[u64]]) -> [u64; L] {
        self.small(&each_lane!(|lane| if let &[word] = values[lane] {
            word
        } else {
            values[lane].remainder(self.modulus[lane])
        }))
    }

    #[inline]
    fn small(&self, values: &[u64]) -> [u64; L] {
        self.mul(&each_lane!(|lane| values[lane]), &self.r_squared)
    }

    /// The subtrahend is the residue of -c times R, so that it can be added to a product before the reduction.
    #[inline]
    fn subtrahend(&self, c: &[u64; L]) -> Subtrahend<[u64; L]> {
        Subtrahend(self.small(&self.negate(c)))
    }

    #[inline(always)]
    fn mul_sub(&self, a: &[u64; L], b: &[u64; L], c: &Subtrahend<[u64; L]>) -> [u64; L] {
        each_lane!(|lane| self.lane_reduce(lane, a[lane].carrying_mul(b[lane], c.0[lane])))
    }

    #[inline(always)]
    fn square_sub(&self, a: &[u64; L], c: &Subtrahend<[u64; L]>) -> [u64; L] {
        self.mul_sub(a, a, c)
    }
}
