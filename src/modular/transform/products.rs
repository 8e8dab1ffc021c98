//! Plain products of long integers, as convolutions with room to spare, under the proved bound.

use num_bigint::{BigInt, BigUint};

use super::convolution::{self, Convolution, Product, UNSCALED, widths};
use super::form::Form;
use super::layout::{Capacity, Layout};
use super::length::counts_of_digits;
use super::roots::Wrap;
use crate::modular::backend::Backend;
use crate::modular::buffer::Buffer;
use crate::tuning;

/// Keeps its tables from one product to the next.
#[derive(Default)]
pub struct Products(Vec<(Layout, Box<dyn Convolution>)>);

impl Products {
    pub fn of(&mut self, a: &BigUint, b: &BigUint) -> BigUint {
        let (long, short) = if a.bits() >= b.bits() { (a, b) } else { (b, a) };
        let lanes = (short.bits() >= tuning::TRANSFORM_PRODUCT_FROM_BITS).then(|| widths(Backend::current()));
        let Some(&lanes) = lanes.iter().flatten().next() else { return a * b };
        if long.bits() > 4 * short.bits() || long.bits() + short.bits() > tuning::TRANSFORM_PRODUCT_UP_TO_BITS {
            let half = long.bits() / 2;
            let high = long >> half;
            return self.of(&(long - (&high << half)), short) + (self.of(&high, short) << half);
        }
        // Below a quarter of the modulus, the digits are those of the integer.
        let (layout, convolution) = self.with_room(long.bits() + short.bits() + 2, lanes);
        let columns = |x: &BigUint| {
            let mut digits = Buffer::zeros(layout.length.doubles());
            layout.cut_bits(x, 1.0, &mut digits);
            convolution.carry(&mut digits, Wrap::Cyclic);
            convolution.forward(&digits, Wrap::Cyclic)
        };
        let other = (!std::ptr::eq(a, b)).then(|| convolution.spectrum(columns(b)));
        let mut product = columns(a);
        convolution.multiply(&mut product, Product { factors: [None, other.as_ref()], less: None });
        convolution.inverse(&mut product, &UNSCALED, None, None);
        layout.value_of_bits(&product.data).into_parts().1
    }

    pub fn signed(&mut self, a: &BigInt, b: &BigUint) -> BigInt {
        BigInt::from_biguint(a.sign(), self.of(a.magnitude(), b))
    }

    fn with_room(&mut self, bits: u64, lanes: usize) -> &(Layout, Box<dyn Convolution>) {
        if let Some(known) = self.0.iter().position(|(layout, _)| (bits..bits + bits / 3).contains(&layout.form.n)) {
            return &self.0[known];
        }
        // With whole bits in each digit, all the weights are 1.
        let layouts = counts_of_digits(bits as usize / 18, lanes).filter_map(|digits| {
            let form = Form { k: 1, b: 2, n: bits.next_multiple_of(digits as u64), c: -1 };
            Layout::shortest(form, [lanes; 2], Capacity::Proved(1.0), [digits; 2])
        });
        let layout = { layouts }.next().expect("some length has room");
        if self.0.iter().map(|(kept, _)| kept.form.n).sum::<u64>() + bits > tuning::TRANSFORM_PRODUCT_UP_TO_BITS {
            self.0.clear();
        }
        let convolution = convolution::new(Backend::current(), &layout);
        self.0.push_mut((layout, convolution))
    }
}
