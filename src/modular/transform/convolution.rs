//! Products modulo k b^n + c: digits to a spectrum, spectra multiplied, and back to carried digits.

use super::butterflies::{Complex, exchanged_if, mul, sub, transform};
use super::digits::{Layout, Tables};
use super::roots::Roots;
use crate::modular::Mask;
use crate::modular::backend::{Backend, with_shuffles};
use crate::modular::buffer::{Buffer, Plain, Store};
use crate::modular::floats::{Floats, MAX_FLOATS, Shuffles};
use crate::modular::kernels::enabled;

/// Signed digits, each at most half its base and 1 more.
pub type Digits = Buffer<f64>;
pub struct Spectrum(Buffer<f64>);

/// A product is below 2^46 before it is scaled, so the scaled one still rounds exactly.
pub const MAX_SCALE: u64 = 31;

pub struct Convolution {
    backend: Backend,
    pub layout: Layout,
    tables: Tables,
    roots: Roots,
}

impl Convolution {
    pub fn new(backend: Backend, layout: Layout) -> Self {
        Self { backend, tables: layout.tables(), roots: Roots::new(&layout.length, layout.form.c < 0), layout }
    }

    pub fn forward(&self, digits: &Digits) -> Spectrum {
        with_shuffles!(self.backend, |f| self.forward_on(f, digits), else unreachable!("it has a layout"))
    }

    /// The spectrum of a b, less c d if they are given.
    pub fn multiply(&self, product: [&Spectrum; 2], less: Option<[&Spectrum; 2]>) -> Spectrum {
        with_shuffles!(self.backend, |f| match self.roots.is_cyclic {
            true => self.multiply_on::<_, true>(f, product, less),
            false => self.multiply_on::<_, false>(f, product, less),
        }, else unreachable!("it has a layout"))
    }

    /// The digits of a product, times a scale, plus the addend.
    pub fn inverse(&self, product: Spectrum, scale: u64, addend: Option<&Digits>) -> Digits {
        assert!(scale <= MAX_SCALE);
        with_shuffles!(self.backend, |f| self.inverse_on(f, product, scale as f64, addend), else unreachable!("it has a layout"))
    }

    /// Carries integers below 2^51 into digits.
    pub fn carried(&self, mut digits: Buffer<f64>) -> Digits {
        with_shuffles!(self.backend, |f| enabled!(f, {
            let (rows, mut carry) = (digits.view_mut(), Plain::zeroed());
            for (row, &patterns) in rows.iter_mut().zip(&self.tables.patterns) {
                *row = self.settle(f, *row, patterns, &mut carry);
            }
            self.carry_between_lanes(f, rows, carry);
        }), else unreachable!("it has a layout"));
        digits
    }

    /// The levels across the lanes.
    #[inline(always)]
    fn across<F: Shuffles, const IS_INVERSE: bool>(&self, f: F, mut x: Complex<F>) -> Complex<F> {
        let (roots, levels) = (self.roots.across.view::<Complex<F>>(), F::LANES.ilog2() as usize);
        macro_rules! levels {
            ($($step:literal)*) => {$(if $step < levels {
                let level = if IS_INVERSE { levels.saturating_sub($step + 1) } else { $step };
                let (half, has_roots) = (F::LANES >> (level + 1), level > 0 || !self.roots.is_cyclic);
                let (mut partners, mut signs) = ([0; MAX_FLOATS], [1.0; MAX_FLOATS]);
                for lane in 0..F::LANES {
                    (partners[lane], signs[lane]) = (lane ^ half, if lane & half == 0 { 1.0 } else { -1.0 });
                }
                if has_roots && !IS_INVERSE {
                    x = mul(f, x, roots[level]);
                }
                let signs = f.load(&signs);
                x = [f.mul_add(x[0], signs, f.shuffle(x[0], partners)), f.mul_add(x[1], signs, f.shuffle(x[1], partners))];
                if has_roots && IS_INVERSE {
                    x = mul(f, x, roots[level]);
                }
            })*};
        }
        levels!(0 1 2);
        x
    }

    #[inline(never)]
    fn forward_on<F: Shuffles>(&self, f: F, digits: &Digits) -> Spectrum {
        let mut spectrum = Buffer::with_len(digits.len());
        let rows = spectrum.view_mut::<Complex<F>>();
        enabled!(f, {
            let tables = self.tables.weights.view::<Complex<F>>().iter().zip(self.roots.twists.view());
            for ((row, x), (weights, &twist)) in rows.iter_mut().zip(digits.view::<Complex<F>>()).zip(tables) {
                *row = mul(f, self.across::<F, false>(f, [f.mul(x[0], weights[0]), f.mul(x[1], weights[1])]), twist);
            }
        });
        transform::<F, false>(f, &self.roots.passes, rows);
        Spectrum(spectrum)
    }

    /// An entry less the conjugate of the one at the conjugate point: 2i times the odd digits' value.
    #[inline(always)]
    fn odd_part<F: Shuffles, const IS_CYCLIC: bool>(&self, f: F, rows: &[Complex<F>], row: usize) -> Complex<F> {
        let mirror = if IS_CYCLIC { [0, 1, 3, 2, 7, 6, 5, 4] } else { const { reversed(F::LANES) } };
        let [re, im] = rows[rows.len() - 1 - row];
        let mut partner = [f.shuffle(re, mirror), f.shuffle(im, mirror)];
        if IS_CYCLIC {
            let [re, im] = rows[self.roots.opposites[row] as usize];
            partner = [f.select(Mask(1), re, partner[0]), f.select(Mask(1), im, partner[1])];
        }
        [f.sub(rows[row][0], partner[0]), f.add(rows[row][1], partner[1])]
    }

    /// A complex product takes the product of the odd digits times -1, where y is wanted.
    #[inline(never)]
    fn multiply_on<F: Shuffles, const IS_CYCLIC: bool>(
        &self,
        f: F,
        [a, b]: [&Spectrum; 2],
        less: Option<[&Spectrum; 2]>,
    ) -> Spectrum {
        let mut product = Buffer::with_len(a.0.len());
        let (is_square, a, b) = (std::ptr::eq(a, b), a.0.view::<Complex<F>>(), b.0.view::<Complex<F>>());
        let less = less.map(|[c, d]| [c.0.view::<Complex<F>>(), d.0.view()]);
        enabled!(f, {
            for (row, (out, &point)) in
                product.view_mut::<Complex<F>>().iter_mut().zip(self.roots.points.view()).enumerate()
            {
                let odd = self.odd_part::<F, IS_CYCLIC>(f, a, row);
                let mut odds = mul(f, odd, if is_square { odd } else { self.odd_part::<F, IS_CYCLIC>(f, b, row) });
                let mut wholes = mul(f, a[row], b[row]);
                if let Some([c, d]) = less {
                    odds = sub(
                        f,
                        odds,
                        mul(f, self.odd_part::<F, IS_CYCLIC>(f, c, row), self.odd_part::<F, IS_CYCLIC>(f, d, row)),
                    );
                    wholes = sub(f, wholes, mul(f, c[row], d[row]));
                }
                *out = sub(f, wholes, mul(f, odds, point));
            }
        });
        Spectrum(product)
    }

    /// The last steps of the inverse for one row, short of its weights.
    #[inline(always)]
    fn untwisted<F: Shuffles>(&self, f: F, row: Complex<F>, twist: Complex<F>) -> Complex<F> {
        exchanged_if(true, self.across::<F, true>(f, mul(f, exchanged_if(true, row), twist)))
    }

    #[inline(never)]
    fn inverse_on<F: Shuffles>(
        &self,
        f: F,
        Spectrum(mut digits): Spectrum,
        scale: f64,
        addend: Option<&Digits>,
    ) -> Digits {
        let (rows, addend) = (digits.view_mut::<Complex<F>>(), addend.map(Buffer::view::<Complex<F>>));
        transform::<F, true>(f, &self.roots.passes, rows);
        enabled!(f, {
            // Apart from the carries, the rows do not wait for each other.
            let tables = self.tables.inverse_weights.view::<Complex<F>>().iter().zip(self.roots.twists.view());
            let (mut carry, mut tables, mut start) = (Plain::zeroed(), tables, 0);
            for block in rows.chunks_mut(32) {
                for (row, (weights, &twist)) in block.iter_mut().zip(&mut tables) {
                    let x = self.untwisted(f, *row, twist);
                    *row = [f.round_product(x[0], weights[0]), f.round_product(x[1], weights[1])];
                }
                for (index, row) in (start..).zip(&mut *block) {
                    let added = if let Some(addend) = addend { addend[index] } else { Plain::zeroed() };
                    let sums =
                        [f.mul_add(row[0], f.splat(scale), added[0]), f.mul_add(row[1], f.splat(scale), added[1])];
                    *row = self.settle(f, sums, self.tables.patterns[index], &mut carry);
                }
                start += block.len();
            }
            self.carry_between_lanes(f, rows, carry);
        });
        digits
    }

    #[inline(always)]
    fn settle<F: Shuffles>(&self, f: F, mut row: Complex<F>, patterns: [u16; 2], carry: &mut F::Vector) -> Complex<F> {
        for part in 0..2 {
            let [base, reciprocal] = self.tables.bases.view::<Complex<F>>()[usize::from(patterns[part])];
            let sum = f.add(row[part], *carry);
            *carry = f.round_product(sum, reciprocal);
            row[part] = f.neg_mul_add(*carry, base, sum);
        }
        row
    }

    /// Each lane's last carry goes on into the next lane, and that of the last comes round times -c.
    #[inline(always)]
    fn carry_between_lanes<F: Shuffles>(&self, f: F, rows: &mut [Complex<F>], mut carry: F::Vector) {
        loop {
            let wrapped = f.select(Mask(1), f.splat((-self.layout.form.c).into()), f.splat(1.0));
            carry = f.mul(f.shuffle(carry, [F::LANES - 1, 0, 1, 2, 3, 4, 5, 6]), wrapped);
            for (row, &patterns) in rows.iter_mut().zip(&self.tables.patterns) {
                if f.equal(carry, Plain::zeroed()) == Mask::all(F::LANES) {
                    return;
                }
                *row = self.settle(f, *row, patterns, &mut carry);
            }
        }
    }

    /// The largest distance of a digit of a product from an integer.
    #[cfg(test)]
    pub fn worst_error(&self, product: Spectrum) -> f64 {
        fn on<F: Shuffles>(f: F, this: &Convolution, Spectrum(mut digits): Spectrum) -> f64 {
            transform::<F, true>(f, &this.roots.passes, digits.view_mut());
            for (row, &twist) in digits.view_mut::<Complex<F>>().iter_mut().zip(this.roots.twists.view()) {
                *row = enabled!(f, this.untwisted(f, *row, twist));
            }
            let error = |(x, &weight): (&f64, &f64)| x.mul_add(weight, -(x * weight).round()).abs();
            digits.iter().zip(&*this.tables.inverse_weights).map(error).fold(0.0, f64::max)
        }
        with_shuffles!(self.backend, |f| on(f, self, product), else unreachable!("it has a layout"))
    }
}

const fn reversed(lanes: usize) -> [usize; MAX_FLOATS] {
    let (mut order, mut lane) = ([0; MAX_FLOATS], 0);
    while lane < lanes {
        order[lane] = lanes - 1 - lane;
        lane += 1;
    }
    order
}
