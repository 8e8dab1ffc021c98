//! How a number modulo k b^n + c is cut into digits, and how many that takes.
//!
//! Digit j starts at b^s(j), where s(j) rounds j (n + log k) / L up, with the logarithm to base b.
//! The last ends at K = k b^n. With the weights b^s(j) (|c| / K)^(j/L), k times a convolution is
//! a vector of integers that stands for k x y.

use super::bound;
use super::extended::Extended;
use super::length::{Length, counts_of_digits};
use crate::modular::integer::form::Form;

/// How full the digits may be.
#[derive(Clone, Copy)]
pub enum Capacity {
    /// A sum of so many products is exact for every input.
    Proved(f64),
    /// A square is most likely exact, with an error so many times the usual. The result must be checked.
    Likely(f64),
}

/// A form with a length.
#[derive(Clone)]
pub struct Layout {
    pub form: Form,
    pub length: Length,
    /// n + log k, times 2^20. Less than log k will do: the bound is worked out for what it gives.
    scaled_size: u128,
    /// The columns that it takes to absorb any carry, but for 1.
    pub head: usize,
}

/// Where a digit is.
#[derive(Clone, Copy)]
pub struct Site {
    pub row: usize,
    pub lane: usize,
    pub column: usize,
    /// 0 for the real part, and 1 for the imaginary one.
    pub part: usize,
}

impl Layout {
    /// The shortest with room for the form and a count of digits in the range, for these lanes and span.
    pub fn shortest(form: Form, widths: [usize; 2], capacity: Capacity, [least, most]: [usize; 2]) -> Option<Self> {
        // No digit holds more bits than this.
        let counts = counts_of_digits(least.max(form.bits() as usize / 25), widths[1]);
        let layouts = counts.take_while(|&digits| digits <= most.min(form.n as usize));
        layouts.filter_map(|digits| Self::new(form, widths, digits)).find(|layout| layout.has_room(capacity))
    }

    /// `None` if the rows would be too short for their carries.
    pub fn new(form: Form, widths: [usize; 2], digits: usize) -> Option<Self> {
        let (scaled_n, scaled_log) =
            (u128::from(form.n) << 20, f64::from(form.k).log(form.b.into()) * f64::from(1 << 20));
        // All of k must lie in the last digit.
        let scaled_size = scaled_n + (scaled_log as u128).min(scaled_n / digits as u128);
        let mut layout = Self { form, length: Length::cheapest(digits, widths, 1)?, scaled_size, head: 0 };
        let least = layout.short_base().min(layout.last_base());
        if least < 4.0 {
            return None;
        }
        // A carry out of a digit is at most that into it over the base, and 1 more.
        let first = (1u64 << 53) as f64 / least * f64::from(form.c.unsigned_abs());
        let carries = std::iter::successors(Some(first), |carry| Some((carry / least + 1.001).floor()));
        layout.head = carries.take_while(|&carry| carry > 1.0).count() / 2 + 1;
        Some(Self { length: Length::cheapest(digits, widths, layout.head)?, ..layout })
    }

    fn has_room(&self, capacity: Capacity) -> bool {
        let error = match capacity {
            Capacity::Proved(products) => products * bound::proved(&self.length, self.form.c > 0),
            Capacity::Likely(times) => times * bound::likely(&self.length),
        };
        // The first test is only to spare the second.
        let (len, mean_base) = (self.len() as f64, (self.form.bits() / self.len() as f64).exp2());
        error * len * mean_base * mean_base / 8.0 < 0.5 && error * self.greatest_product() < 0.5
    }

    /// The most that |x| |y| can be, over the least weight. A digit is at most half its base, and 1 more.
    pub fn greatest_product(&self) -> f64 {
        let (shrink, mut weight, mut least, mut squared_norm) = (self.ratio().reciprocal().0, 1.0, 1f64, 0.0);
        for base in self.bases() {
            squared_norm += ((base / 2.0 + 1.0) * weight) * ((base / 2.0 + 1.0) * weight);
            (least, weight) = (least.min(weight), weight * (base * shrink));
        }
        squared_norm * f64::from(self.form.k) / least
    }

    pub fn len(&self) -> usize {
        self.length.digits()
    }

    /// s(j), for j below the length.
    pub fn start(&self, j: usize) -> u64 {
        (j as u128 * self.scaled_size).div_ceil((self.len() as u128) << 20) as u64
    }

    /// Whether the base of each digit but the last has one b more than [`Self::short_base`].
    pub fn are_long(&self) -> impl Iterator<Item = bool> + use<> {
        let unit = (self.len() as u64) << 20;
        let part = (self.scaled_size % u128::from(unit)) as u64;
        (1..self.len()).scan(0, move |slack: &mut u64, _| {
            let is_long = *slack < part;
            *slack = *slack + if is_long { unit } else { 0 } - part;
            Some(is_long)
        })
    }

    pub fn short_base(&self) -> f64 {
        self.power((self.scaled_size / ((self.len() as u128) << 20)) as u64)
    }

    pub fn last_base(&self) -> f64 {
        f64::from(self.form.k) * self.power(self.form.n - self.start(self.len() - 1))
    }

    fn power(&self, exponent: u64) -> f64 {
        (0..exponent).fold(1.0, |power, _| power * f64::from(self.form.b))
    }

    /// The base of each digit, from the lowest.
    pub fn bases(&self) -> impl Iterator<Item = f64> + use<> {
        let bases = [self.short_base(), self.short_base() * f64::from(self.form.b)];
        self.are_long().map(move |is_long| bases[usize::from(is_long)]).chain([self.last_base()])
    }

    /// (K / |c|)^(1/L).
    pub fn ratio(&self) -> Extended {
        let (Form { k, b, n, c }, len) = (self.form, self.len() as u64);
        let [k, b, c] = [k, b, c.unsigned_abs()].map(|x| Extended::from(f64::from(x)));
        b.pow(n / len) * b.root(len).pow(n % len) * (k * c.reciprocal()).root(len)
    }

    pub fn site(&self, j: usize) -> Site {
        let Length { span, columns, .. } = self.length;
        let run = j / 2 / columns;
        Site { row: run / span, lane: run % span, column: j / 2 % columns, part: j % 2 }
    }

    /// Those of all the digits, from the lowest.
    pub fn sites(&self) -> impl Iterator<Item = Site> + use<> {
        let Length { span, columns, .. } = self.length;
        let next = move |&Site { row, lane, column, part }: &Site| match () {
            () if part == 0 => Some(Site { row, lane, column, part: 1 }),
            () if column + 1 < columns => Some(Site { row, lane, column: column + 1, part: 0 }),
            () if lane + 1 < span => Some(Site { row, lane: lane + 1, column: 0, part: 0 }),
            () => Some(Site { row: row + 1, lane: 0, column: 0, part: 0 }),
        };
        std::iter::successors(Some(self.site(0)), next).take(self.len())
    }

    /// The index of a digit among the doubles. Where the span is 1, that of the first number.
    #[inline]
    pub fn place(&self, site: Site) -> usize {
        ((site.column * self.length.stride() + site.row) * 2 + site.part) * self.length.lanes + site.lane
    }

    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.sites().map(|site| self.place(site))
    }
}
