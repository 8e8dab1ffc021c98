//! AnyBits products of long integers, as convolutions with room to spare, under the proved bound.

use std::sync::{Arc, Mutex, PoisonError};

use num_bigint::{BigInt, BigUint};

use super::convolution;
use super::convolution::{Columns, Convolution, FftWords, Product, Spectrum, UNSCALED, widths};
use super::digits::integer;
use super::layout::{Capacity, Layout};
use super::length::counts_of_digits;
use super::roots::Wrap;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::detection::Backend;
use crate::modular::integer::form::Form;
use crate::modular::{Multiplier, Natural, from_limbs};
use crate::tuning;

/// Keeps its tables from one product to the next.
#[derive(Default)]
pub struct Products {
    tables: Mutex<Vec<Arc<ProductTable>>>,
    /// Whether it will serve so many products that the making of its tables does not count.
    is_lasting: bool,
}

/// For proofs, which take products of the same few lengths for hours.
pub static LASTING_PRODUCTS: Products = Products::lasting();

impl Products {
    pub const fn lasting() -> Self {
        Self { tables: Mutex::new(Vec::new()), is_lasting: true }
    }

    pub fn of(&self, a: &BigUint, b: &BigUint) -> BigUint {
        let (long, short) = if a.bits() >= b.bits() { (a, b) } else { (b, a) };
        let Some(lanes) = self.lanes_for(short.bits()) else { return on_limbs(long, short) };
        if long.bits() > 4 * short.bits() || long.bits() + short.bits() > tuning::TRANSFORM_PRODUCT_UP_TO_BITS {
            let half = long.bits() / 2;
            let high = long >> half;
            return self.of(&(long - (&high << half)), short) + (self.of(&high, short) << half);
        }
        let table = self.with_room(long.bits() + short.bits(), lanes);
        let other = (!std::ptr::eq(a, b)).then(|| table.spectrum(b));
        table.value(&table.product(table.columns(a), other.as_ref(), None)).into_parts().1
    }

    pub fn signed(&self, a: &BigInt, b: &BigInt) -> BigInt {
        BigInt::from_biguint(a.sign() * b.sign(), self.of(a.magnitude(), b.magnitude()))
    }

    /// The lanes of the transform for a factor of so many bits, if a transform is the fastest.
    pub(super) fn lanes_for(&self, bits: u64) -> Option<usize> {
        let has_ifma = || Backend::current().has_integer_vectors();
        let is_long = bits >= tuning::TRANSFORM_PRODUCT_FROM_BITS
            || (self.is_lasting && bits >= tuning::lasting_transform_product_from_bits(has_ifma()));
        is_long.then(|| widths(Backend::current()).first().copied())?
    }

    /// A table for results of so many bits. Below a quarter of the modulus, the digits are those of the integer.
    pub(super) fn with_room(&self, bits: u64, lanes: usize) -> Arc<ProductTable> {
        let (bits, mut tables) = (bits + 2, self.tables.lock().unwrap_or_else(PoisonError::into_inner));
        let fitting = bits..bits + bits / if self.is_lasting { 5 } else { 3 };
        if let Some(known) = tables.iter().find(|table| fitting.contains(&table.layout.form.n)) {
            return known.clone();
        }
        // With whole bits in each digit, all the weights are 1.
        let layouts = counts_of_digits(bits as usize / 19, lanes).filter_map(|digits| {
            let form = Form { k: 1, b: 2, n: bits.next_multiple_of(digits as u64), c: -1 };
            Layout::shortest(form, [lanes; 2], Capacity::Proved(1.0), [digits; 2])
        });
        let layout = { layouts }.next().expect("some length has room");
        if let Some(known) = tables.iter().find(|table| table.layout.form.n == layout.form.n) {
            return known.clone();
        }
        if tables.iter().map(|table| table.layout.form.n).sum::<u64>() + bits > tuning::TRANSFORM_PRODUCT_UP_TO_BITS {
            tables.clear();
        }
        let convolution = convolution::new(Backend::current(), &layout);
        tables.push_mut(Arc::new(ProductTable { layout, convolution })).clone()
    }
}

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

/// Products modulo 2^n - 1, where each digit has the same count of bits.
pub(super) struct ProductTable {
    pub layout: Layout,
    convolution: Box<dyn Convolution>,
}

impl ProductTable {
    fn digit_bits(&self) -> u64 {
        self.layout.form.n / self.layout.len() as u64
    }

    /// The bits of a number that one row holds.
    pub fn row_bits(&self) -> u64 {
        self.layout.form.n / self.layout.length.rows as u64
    }

    /// The doubles of each column, without the gap after it.
    pub fn each_column<'d>(&self, digits: &'d mut [f64]) -> impl Iterator<Item = &'d mut [f64]> {
        let length = &self.layout.length;
        digits
            .chunks_exact_mut(2 * length.lanes * length.stride())
            .map(|column| &mut column[..2 * length.lanes * length.rows])
    }

    /// Fills the first `rows` with the bits from `start` up. A digit whose top bit is set is made negative,
    /// and the next makes up for it, so no carry goes further.
    pub fn cut(&self, limbs: &[u64], start: u64, rows: usize, digits: &mut [f64]) {
        let (bits, lanes) = (self.digit_bits(), self.layout.length.lanes);
        let balanced = |field: u64| (((field << (63 - bits)) as i64 >> (64 - bits)) + (field & 1) as i64) as f64;
        let run_bits = self.row_bits() / lanes as u64;
        for (column, first) in self.each_column(digits).zip((start..).step_by(2 * bits as usize)) {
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

    pub fn value(&self, digits: &[f64]) -> BigInt {
        let (bits, length) = (self.digit_bits(), &self.layout.length);
        let (mut words, mut pending, mut shift) = (Vec::with_capacity(self.layout.form.n as usize / 32), 0i128, 0);
        for start in (0..length.rows).flat_map(|row| 2 * length.lanes * row..(2 * row + 1) * length.lanes) {
            for pair in digits[start..].chunks(2 * length.lanes * length.stride()) {
                pending += i128::from(integer(pair[0]) + (integer(pair[length.lanes]) << bits)) << shift;
                shift += 2 * bits;
                if shift >= 64 {
                    words.extend([pending as u32, (pending >> 32) as u32]);
                    (pending, shift) = (pending >> 64, shift - 64);
                }
            }
        }
        let top = 32 * words.len();
        words.extend((0..4).map(|place| (pending >> (32 * place)) as u32));
        let unsigned = BigInt::from(BigUint::new(words));
        if pending < 0 { unsigned - (BigInt::ONE << (top + 128)) } else { unsigned }
    }

    pub fn forward(&self, digits: &FftWords) -> Columns {
        self.convolution.forward(digits, Wrap::Cyclic)
    }

    fn columns(&self, x: &BigUint) -> Columns {
        let mut digits = Buffer::zeros(self.layout.length.doubles());
        let rows = self.layout.length.rows.min((x.bits() / self.row_bits()) as usize + 1);
        self.cut(&x.to_u64_digits(), 0, rows, &mut digits);
        self.forward(&digits)
    }

    pub fn spectrum(&self, x: &BigUint) -> Spectrum {
        self.convolution.spectrum(self.columns(x))
    }

    /// a b, or a^2, plus the addend.
    pub fn product(&self, mut a: Columns, b: Option<&Spectrum>, addend: Option<&FftWords>) -> FftWords {
        self.convolution.multiply(&mut a, Product { factors: [None, b], less: None });
        self.convolution.inverse(&mut a, &UNSCALED, addend, None);
        a.data
    }
}
