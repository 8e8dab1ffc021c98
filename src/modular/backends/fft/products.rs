//! Exact products of large integers by FFT, under the proved error bound.
//!
//! A product is a cyclic convolution modulo 2^n - 1, with n so large that nothing wraps round. Factors too small for an
//! FFT are multiplied limb by limb.

use std::sync::{Arc, Mutex, PoisonError};

use num_bigint::{BigInt, BigUint};

use super::convolution;
use super::convolution::{Columns, Convolution, FftWords, Product, Spectrum, UNSCALED, vector_widths};
use super::layout::{Capacity, Layout};
use super::length::fft_lengths;
use super::roots::Wrap;
use super::words::integer;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::detection::Backend;
use crate::modular::integer::form::Form;
use crate::modular::{Multiplier, Natural, from_limbs};
use crate::tuning;

/// A multiplier of large integers, which caches its FFT tables from one product to the next.
#[derive(Default)]
pub struct Products {
    tables: Mutex<Vec<Arc<ProductTable>>>,
    /// Whether it will compute so many products that the cost of building tables is negligible.
    is_lasting: bool,
    /// Whether it splits a product sooner, to save memory.
    is_frugal: bool,
}

/// The shared multiplier for proofs, which compute products of the same few sizes for hours.
pub static LASTING_PRODUCTS: Products = Products::lasting();

impl Products {
    pub const fn lasting() -> Self {
        Self { tables: Mutex::new(Vec::new()), is_lasting: true, is_frugal: false }
    }

    /// Like [`Self::lasting`], for a tree whose several threads all multiply very large numbers.
    pub const fn frugal() -> Self {
        Self { tables: Mutex::new(Vec::new()), is_lasting: true, is_frugal: true }
    }

    /// Returns a b. Very large or very unequal factors are split first. Passing one reference twice selects a squaring.
    pub fn of(&self, a: &BigUint, b: &BigUint) -> BigUint {
        let (long, short) = if a.bits() >= b.bits() { (a, b) } else { (b, a) };
        let Some(lanes) = self.lanes_for(short.bits()) else { return on_limbs(long, short) };
        let largest =
            if self.is_frugal { tuning::FRUGAL_FFT_PRODUCT_UP_TO_BITS } else { tuning::FFT_PRODUCT_UP_TO_BITS };
        if long.bits() > 4 * short.bits() || long.bits() + short.bits() > largest {
            return self.of_halves(long, short);
        }
        let table = self.with_room(long.bits() + short.bits(), lanes);
        let other = (!std::ptr::eq(a, b)).then(|| table.spectrum(b));
        table.value(&table.product(table.columns(a), other.as_ref(), None)).into_parts().1
    }

    /// Multiplies by halving the longer factor, or with Karatsuba's three products if the other is nearly as long.
    fn of_halves(&self, long: &BigUint, short: &BigUint) -> BigUint {
        let half = long.bits() / 2;
        let split = |x: &BigUint| (x & ((BigUint::ONE << half) - 1u32), x >> half);
        let (low, high) = split(long);
        if 4 * short.bits() < 3 * long.bits() {
            return self.of(&low, short) + (self.of(&high, short) << half);
        }
        let (other_low, other_high) = split(short);
        let (lows, highs) = (self.of(&low, &other_low), self.of(&high, &other_high));
        let middle = self.of(&(low + high), &(other_low + other_high)) - &lows - &highs;
        (((highs << half) + middle) << half) + lows
    }

    pub fn signed(&self, a: &BigInt, b: &BigInt) -> BigInt {
        BigInt::from_biguint(a.sign() * b.sign(), self.of(a.magnitude(), b.magnitude()))
    }

    /// Returns the vector width for a factor of `bits` bits, or `None` if an FFT is not the fastest method.
    pub(super) fn lanes_for(&self, bits: u64) -> Option<usize> {
        let has_ifma = || Backend::current().has_integer_vectors();
        let is_long = bits >= tuning::FFT_PRODUCT_FROM_BITS
            || (self.is_lasting && bits >= tuning::lasting_fft_product_from_bits(has_ifma()));
        is_long.then(|| vector_widths(Backend::current()).first().copied())?
    }

    /// Returns a table, cached if possible, for results of `bits` bits. It leaves two spare bits, because below a
    /// quarter of the modulus the words are those of the integer itself.
    pub(super) fn with_room(&self, bits: u64, lanes: usize) -> Arc<ProductTable> {
        let (bits, mut tables) = (bits + 2, self.tables.lock().unwrap_or_else(PoisonError::into_inner));
        let fitting = bits..bits + bits / if self.is_lasting { 5 } else { 3 };
        if let Some(known) = tables.iter().find(|table| fitting.contains(&table.layout.form.n)) {
            return known.clone();
        }
        // With whole bits in each word, all the weights are 1.
        let layouts = fft_lengths(bits as usize / 19, lanes).filter_map(|words| {
            let form = Form { k: 1, b: 2, n: bits.next_multiple_of(words as u64), c: -1 };
            Layout::shortest(form, [lanes; 2], Capacity::Proved(1.0), [words; 2])
        });
        let layout = { layouts }.next().expect("some length has room");
        if let Some(known) = tables.iter().find(|table| table.layout.form.n == layout.form.n) {
            return known.clone();
        }
        if tables.iter().map(|table| table.layout.form.n).sum::<u64>() + bits > tuning::FFT_PRODUCT_UP_TO_BITS {
            tables.clear();
        }
        let convolution = convolution::new(Backend::current(), &layout);
        tables.push_mut(Arc::new(ProductTable { layout, convolution })).clone()
    }
}

/// Multiplies without an FFT, by our limb kernels at the sizes where they win and otherwise by `num-bigint`.
fn on_limbs(long: &BigUint, short: &BigUint) -> BigUint {
    if !tuning::LIMB_PRODUCT_BITS.contains(&short.bits()) {
        return long * short;
    }
    let (limbs, multiplier) = (long.to_u64_digits(), Multiplier::current());
    let mut product = Buffer::with_len(limbs.len() + short.iter_u64_digits().len());
    if std::ptr::eq(long, short) {
        multiplier.square(&mut product, &limbs);
    } else {
        multiplier.mul(&mut product, &limbs, &short.to_u64_digits());
    }
    from_limbs(&product)
}

/// The layout and kernels for products modulo 2^n - 1, where every word has the same number of bits.
pub(super) struct ProductTable {
    pub layout: Layout,
    convolution: Box<dyn Convolution>,
}

impl ProductTable {
    fn bits_per_word(&self) -> u64 {
        self.layout.form.n / self.layout.len() as u64
    }

    /// The bits of a number that one row holds.
    pub fn row_bits(&self) -> u64 {
        self.layout.form.n / self.layout.length.rows as u64
    }

    /// The doubles of each column, without the gap after it.
    pub fn each_column<'d>(&self, words: &'d mut [f64]) -> impl Iterator<Item = &'d mut [f64]> {
        let length = &self.layout.length;
        words
            .chunks_exact_mut(2 * length.lanes * length.stride())
            .map(|column| &mut column[..2 * length.lanes * length.rows])
    }

    /// Fills the first `rows` rows with the bits of `limbs` from `start` up. A word whose top bit is set is made
    /// negative and the next word gains 1, so the words are balanced without carry propagation.
    pub fn cut(&self, limbs: &[u64], start: u64, rows: usize, words: &mut [f64]) {
        let (bits, lanes) = (self.bits_per_word(), self.layout.length.lanes);
        let balanced = |field: u64| (((field << (63 - bits)) as i64 >> (64 - bits)) + (field & 1) as i64) as f64;
        let run_bits = self.row_bits() / lanes as u64;
        for (column, first) in self.each_column(words).zip((start..).step_by(2 * bits as usize)) {
            let mut at = first;
            for row in column.chunks_exact_mut(2 * lanes).take(rows) {
                let (real, imaginary) = row.split_at_mut(lanes);
                for (real, imaginary) in real.iter_mut().zip(imaginary) {
                    let field = if at == 0 { limbs.limb(0) << 1 } else { limbs.word_at(at - 1) };
                    (*real, *imaginary, at) = (balanced(field), balanced(field >> bits), at + run_bits);
                }
            }
        }
    }

    /// Returns the integer that the words represent.
    pub fn value(&self, words: &[f64]) -> BigInt {
        let (bits, length) = (self.bits_per_word(), &self.layout.length);
        let (mut half_limbs, mut pending, mut shift) = (Vec::with_capacity(self.layout.form.n as usize / 32), 0i128, 0);
        for start in (0..length.rows).flat_map(|row| 2 * length.lanes * row..(2 * row + 1) * length.lanes) {
            for pair in words[start..].chunks(2 * length.lanes * length.stride()) {
                pending += i128::from(integer(pair[0]) + (integer(pair[length.lanes]) << bits)) << shift;
                shift += 2 * bits;
                if shift >= 64 {
                    half_limbs.extend([pending as u32, (pending >> 32) as u32]);
                    (pending, shift) = (pending >> 64, shift - 64);
                }
            }
        }
        let top = 32 * half_limbs.len();
        half_limbs.extend((0..4).map(|index| (pending >> (32 * index)) as u32));
        let unsigned = BigInt::from(BigUint::new(half_limbs));
        if pending < 0 { unsigned - (BigInt::ONE << (top + 128)) } else { unsigned }
    }

    pub fn forward(&self, words: &FftWords) -> Columns {
        self.convolution.forward(words, Wrap::Cyclic)
    }

    fn columns(&self, x: &BigUint) -> Columns {
        let mut words = Buffer::zeros(self.layout.length.doubles());
        let rows = self.layout.length.rows.min((x.bits() / self.row_bits()) as usize + 1);
        self.cut(&x.to_u64_digits(), 0, rows, &mut words);
        self.forward(&words)
    }

    pub fn spectrum(&self, x: &BigUint) -> Spectrum {
        self.convolution.spectrum(self.columns(x))
    }

    /// Returns a b plus the addend. If b is `None`, a is squared.
    pub fn product(&self, mut a: Columns, b: Option<&Spectrum>, addend: Option<&FftWords>) -> FftWords {
        self.convolution.multiply(&mut a, Product { factors: [None, b], less: None });
        self.convolution.inverse(&mut a, &UNSCALED, addend, None);
        a.data
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;
    use crate::modular::rings::suite::carry_stressing_number;

    #[test]
    fn a_product_of_halves_agrees_with_num_bigint() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        for bits in [[1001, 1001], [1000, 750], [1000, 749], [150_000, 140_000], [150_000, 9]] {
            let [long, short] = bits.map(|bits| carry_stressing_number(rng, bits));
            assert!(Products::frugal().of_halves(&long, &short) == long * short, "{bits:?}");
        }
    }
}
