//! Moduli below 2^64, in Montgomery form. Several at once keep the multiplier busy.

use std::hint::select_unpredictable;

use num_bigint::BigUint;

use super::Kernel;
use crate::modular::rings::interface::Subtrahend;
use crate::modular::rings::interleaved::Interleaved;
use crate::modular::{Exponents, Mask, Natural, Ring, word_inverse};
use crate::watch::{Context, Timed};

/// The array of `$value` for each lane, with no closure that might be left as a call.
macro_rules! each {
    (|$lane:ident| $value:expr) => {{
        let (mut lanes, mut $lane) = ([0; L], 0);
        while $lane < L {
            lanes[$lane] = $value;
            $lane += 1;
        }
        lanes
    }};
}

/// `L` independent moduli. Residues are fully reduced.
pub struct Words<'m, const L: usize> {
    moduli: &'m [&'m [u64]],
    kernel: Kernel,
    modulus: [u64; L],
    /// 1/n modulo 2^64.
    inverse: [u64; L],
    one: [u64; L],
    /// The residue of 2^64, by which any word is brought into the ring.
    radix: [u64; L],
}

impl<'m, const L: usize> Words<'m, L> {
    #[inline(always)]
    pub fn new(kernel: Kernel, moduli: &'m [&'m [u64]]) -> Self {
        let modulus = each!(|lane| moduli[lane][0]);
        let one = each!(|lane| modulus[lane].wrapping_neg() % modulus[lane]);
        let inverse = each!(|lane| word_inverse(modulus[lane]));
        let mut ring = Self { moduli, kernel, modulus, inverse, one, radix: one };
        if modulus.iter().all(|n| n >> 32 == 0) {
            ring.radix = each!(|lane| one[lane] * one[lane] % modulus[lane]);
        } else {
            // 2^64 is 2^4 squared four times, which is quicker than a division of two words.
            for _ in 0..4 {
                ring.radix = ring.double(&ring.radix);
            }
            for _ in 0..4 {
                ring.radix = ring.square(&ring.radix);
            }
        }
        ring
    }

    #[inline(always)]
    fn lane_reduce(&self, lane: usize, product: (u64, u64)) -> u64 {
        reduce(product, self.inverse[lane], self.modulus[lane])
    }

    /// The exponents have at most `bits` bits.
    #[inline(always)]
    fn by_table(&self, base: [u64; L], exponents: [u64; L], bits: u64) -> [u64; L] {
        const WIDTH: u64 = 3;
        let mut table = [base; 1 << WIDTH];
        table[0] = self.one;
        for digit in 2..table.len() {
            table[digit] = self.mul(&table[digit / 2], &table[digit.div_ceil(2)]);
        }
        let mut at = bits.saturating_sub(1) / WIDTH * WIDTH;
        let mut x = each!(|lane| table[(exponents[lane] >> at) as usize % table.len()][lane]);
        while at > 0 {
            at -= WIDTH;
            x = self.square(&self.square(&self.square(&x)));
            x = self.mul(&x, &each!(|lane| table[(exponents[lane] >> at) as usize % table.len()][lane]));
        }
        x
    }

    /// A shift and a reduction divide by 2^k, so the exponent is rounded up at the top, and the
    /// windows below take off the excess.
    #[inline(always)]
    fn two_to(&self, exponents: [u64; L], bits: u64) -> [u64; L] {
        const WIDTH: u64 = 6;
        let mut at = bits.saturating_sub(5);
        let mut x = self.small(&each!(|lane| 1 << exponents[lane].div_ceil(1 << at)));
        while at > 0 {
            let width = at.min(WIDTH);
            at -= width;
            for _ in 0..width {
                x = self.square(&x);
            }
            x = each!(|lane| {
                let excess = exponents[lane].wrapping_neg() >> at & ((1 << width) - 1);
                self.lane_reduce(lane, (x[lane] << 1 << (63 - excess), x[lane] >> excess))
            });
        }
        x
    }

    /// The ladder of `arith::lucas`, a lane at a time, so that all its state stays in registers.
    #[inline(always)]
    fn ladder(&self, p: [u64; L], indexes: [u64; L], bits: u64) -> [[u64; L]; 2] {
        let two = self.double(&self.one);
        let (minus_p, minus_two) = (self.subtrahend(&p).0, self.subtrahend(&two).0);
        let changes = each!(|lane| indexes[lane] ^ indexes[lane] >> 1);
        let constants = [changes, minus_p, minus_two, self.inverse, self.modulus];
        let (mut even, mut odd, mut bit) = (two, p, 1u64.unbounded_shl((bits as u32).wrapping_sub(1)));
        while bit != 0 {
            // Hidden from the compiler, they are read from memory in place, and never copied to the stack.
            let [changes, minus_p, minus_two, inverse, n] = std::hint::black_box(&constants);
            for lane in 0..L {
                let doubled = select_unpredictable(changes[lane] & bit != 0, odd[lane], even[lane]);
                odd[lane] = reduce(even[lane].carrying_mul(odd[lane], minus_p[lane]), inverse[lane], n[lane]);
                even[lane] = reduce(doubled.carrying_mul(doubled, minus_two[lane]), inverse[lane], n[lane]);
            }
            bit >>= 1;
        }
        let is_odd = Mask::of(L, |lane| indexes[lane] % 2 == 1);
        [self.select(is_odd, &odd, &even), self.select(is_odd, &even, &odd)]
    }
}

/// a - b modulo n.
#[inline(always)]
fn difference(a: u64, b: u64, n: u64) -> u64 {
    let (difference, borrow) = a.overflowing_sub(b);
    select_unpredictable(borrow, difference.wrapping_add(n), difference)
}

/// (high 2^64 + low) / 2^64 modulo n, for `high` below n.
#[inline(always)]
fn reduce((low, high): (u64, u64), inverse: u64, n: u64) -> u64 {
    difference(high, low.wrapping_mul(inverse).carrying_mul(n, 0).1, n)
}

impl<const L: usize> Ring for Words<'_, L> {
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
        each!(|lane| difference(a[lane], self.modulus[lane] - b[lane], self.modulus[lane]))
    }

    #[inline(always)]
    fn sub(&self, a: &[u64; L], b: &[u64; L]) -> [u64; L] {
        each!(|lane| difference(a[lane], b[lane], self.modulus[lane]))
    }

    #[inline(always)]
    fn mul(&self, a: &[u64; L], b: &[u64; L]) -> [u64; L] {
        each!(|lane| self.lane_reduce(lane, a[lane].carrying_mul(b[lane], 0)))
    }

    #[inline(always)]
    fn square(&self, a: &[u64; L]) -> [u64; L] {
        self.mul(a, a)
    }

    #[inline(always)]
    fn select(&self, lanes: Mask, chosen: &[u64; L], other: &[u64; L]) -> [u64; L] {
        each!(|lane| select_unpredictable(lanes.has(lane), chosen[lane], other[lane]))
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
        each!(|lane| raw.limb(lane, 0))
    }

    fn unload(&self, x: &[u64; L], lane: usize) -> BigUint {
        x[lane].into()
    }

    #[inline(always)]
    fn accelerated<T>(&self, hot_loop: impl FnOnce() -> T) -> T {
        if const { L > 1 } { self.kernel.enable(hot_loop) } else { hot_loop() }
    }

    /// Each lane reads its own exponent, which is cheaper than any selection.
    #[inline]
    fn own_power(&self, bases: &[&[u64]], e: &Exponents, _: Context) -> Option<Timed<[u64; L]>> {
        let (exponents, bits) = (e.words()?, e.bits());
        if bases[..L].iter().all(|base| matches!(base, [2])) {
            return Some(Ok(self.accelerated(
                #[inline(always)]
                || self.two_to(exponents, bits),
            )));
        }
        let base = self.residue_of(bases);
        Some(Ok(self.accelerated(
            #[inline(always)]
            || self.by_table(base, exponents, bits),
        )))
    }

    #[inline]
    fn own_ladder(&self, p: &[u64; L], k: &Exponents, _: Context) -> Option<Timed<[[u64; L]; 2]>> {
        let indexes = k.words()?;
        Some(Ok(self.accelerated(
            #[inline(always)]
            || self.ladder(*p, indexes, k.bits()),
        )))
    }

    #[inline]
    fn residue_of(&self, values: &[&[u64]]) -> [u64; L] {
        self.small(&each!(|lane| if let &[word] = values[lane] {
            word
        } else {
            values[lane].remainder(self.modulus[lane])
        }))
    }

    #[inline]
    fn small(&self, values: &[u64]) -> [u64; L] {
        self.mul(&each!(|lane| values[lane]), &self.radix)
    }

    /// Holds -c 2^64, which can be added to a product before it is reduced.
    #[inline]
    fn subtrahend(&self, c: &[u64; L]) -> Subtrahend<[u64; L]> {
        Subtrahend(self.small(&self.negate(c)))
    }

    #[inline(always)]
    fn mul_sub(&self, a: &[u64; L], b: &[u64; L], c: &Subtrahend<[u64; L]>) -> [u64; L] {
        each!(|lane| self.lane_reduce(lane, a[lane].carrying_mul(b[lane], c.0[lane])))
    }

    #[inline(always)]
    fn square_sub(&self, a: &[u64; L], c: &Subtrahend<[u64; L]>) -> [u64; L] {
        self.mul_sub(a, a, c)
    }
}
