//! Simulates faulty hardware by corrupting the result of one FFT operation, and tests that no verdict changes.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::*;
use crate::modular::Mask;
use crate::modular::backends::fft::convolution::{Scales, Spectrum};
use crate::{Bases, Checker, Method, Verdict};

/// The corruption of one double in the result of one operation.
#[derive(Clone, Copy)]
pub struct Fault {
    /// The number of correct operations before the fault.
    pub at: u64,
    pub corrupt: fn(f64) -> f64,
    /// Which double is corrupted, modulo the number of doubles that hold words.
    pub index: usize,
}

thread_local! {
    static ACTIVE: Cell<Option<(Fault, Arc<AtomicU64>)>> = const { Cell::new(None) };
}

impl Fault {
    pub const NONE: Self = Self { at: u64::MAX, corrupt: |x| x, index: 5 };

    /// Runs `work` with this fault in the convolutions that it creates on this thread. Returns its result and the
    /// number of their operations.
    pub fn inject<T>(self, work: impl FnOnce() -> T) -> (T, u64) {
        let operations = Arc::new(AtomicU64::new(0));
        ACTIVE.set(Some((self, operations.clone())));
        let result = work();
        ACTIVE.set(None);
        (result, operations.load(Relaxed))
    }
}

/// The kernels themselves, unless a fault is being injected.
pub fn injected(sound: Box<dyn Convolution>, layout: &Layout) -> Box<dyn Convolution> {
    let Some((fault, operations)) = ACTIVE.take() else { return sound };
    ACTIVE.set(Some((fault, operations.clone())));
    let (row, length) = (2 * layout.length.lanes, &layout.length);
    let column = fault.index / (row * length.rows) % length.columns;
    Box::new(Faulty {
        sound,
        fault,
        operations,
        offset: column * row * length.stride() + fault.index % (row * length.rows),
    })
}

struct Faulty {
    sound: Box<dyn Convolution>,
    fault: Fault,
    operations: Arc<AtomicU64>,
    offset: usize,
}

impl Faulty {
    fn count(&self, result: &mut [f64]) {
        if self.operations.fetch_add(1, Relaxed) == self.fault.at {
            let offset = self.offset % result.len();
            result[offset] = (self.fault.corrupt)(result[offset]);
        }
    }
}

impl Convolution for Faulty {
    fn sum(&self, terms: [(&Scales, &FftWords); 3]) -> Buffer<f64> {
        let mut sum = self.sound.sum(terms);
        self.count(&mut sum);
        sum
    }

    fn overwrite(&self, x: &mut FftWords, lanes: Mask, chosen: &FftWords) {
        self.sound.overwrite(x, lanes, chosen);
    }

    fn exchange(&self, pair: &mut [FftWords; 2], lanes: Mask) {
        self.sound.exchange(pair, lanes);
    }

    fn carry(&self, words: &mut Buffer<f64>, wrap: Wrap) {
        self.sound.carry(words, wrap);
        self.count(words);
    }

    fn forward(&self, words: &FftWords, wrap: Wrap) -> Columns {
        let mut columns = self.sound.forward(words, wrap);
        self.count(&mut columns.data);
        columns
    }

    fn spectrum(&self, columns: Columns) -> Spectrum {
        let mut spectrum = self.sound.spectrum(columns);
        self.count(&mut spectrum);
        spectrum
    }

    fn multiply(&self, columns: &mut Columns, product: Product) {
        self.sound.multiply(columns, product);
        self.count(&mut columns.data);
    }

    fn inverse(&self, columns: &mut Columns, scales: &Scales, addend: Option<&FftWords>, onward: Option<Wrap>) {
        self.sound.inverse(columns, scales, addend, onward);
        self.count(&mut columns.data);
    }

    fn max_round_off_error(&self, product: Columns) -> f64 {
        self.sound.max_round_off_error(product)
    }
}

/// Puts a NaN into the first operations of `work`, into its last, and into some between. Each run must give what
/// is `expected`, or stop and blame the machine. Returns how many runs stopped.
fn survives_or_stops<T: PartialEq + std::fmt::Debug>(expected: T, work: impl Fn() -> T) -> usize {
    let (clean, total) = Fault::NONE.inject(&work);
    assert!(clean == expected && total > 0, "{clean:?} after {total} operations, and not {expected:?}");
    let ends = (0..total.min(24)).flat_map(|at| [at, total - 1 - at]);
    let near_the_end = (1..12).map(|step| total.saturating_sub(step * step * 5));
    let stopped = ends.chain(near_the_end).chain((1..8).map(|eighth| total * eighth / 8)).filter(|&at| {
        let fault = Fault { at, corrupt: |_| f64::NAN, index: at as usize * 7919 };
        match fault.inject(|| catch_unwind(AssertUnwindSafe(&work))).0 {
            Ok(found) => assert_eq!(found, expected, "with a NaN in operation {at} of {total}"),
            Err(panic) => {
                assert!(panic.downcast::<String>().unwrap().contains("this machine is faulty"));
                return true;
            }
        }
        false
    });
    stopped.count()
}

/// A NaN that read as 0 would make every residue equal: each composite here would pass, and a prime could fail.
#[test]
#[ignore = "slow"]
fn a_nan_never_changes_a_verdict() {
    if fft_lanes_or_skip().is_none() {
        return;
    }
    let power = |base: u32, exponent: u32| BigUint::from(base).pow(exponent);
    let fixed = |method, base: u32| Checker::new().method(method).bases(Bases::Fixed(vec![base.into()]));
    // 2^2203 - 1 and 3 2^2208 + 1 are prime, and so is (2^10501 + 1) / 3. The other Mersenne numbers are
    // composite with no small factor, and pass the base 2, so they meet the Lucas tests.
    let cases = [
        (Checker::new(), power(2, 2203) - 1u32, Verdict::Prime),
        (Checker::new(), power(2, 2267) - 1u32, Verdict::Composite),
        (Checker::new(), power(2, 2208) * 3u32 + 1u32, Verdict::Prime),
        (fixed(Method::Fermat, 3), power(2, 8191) - 1u32, Verdict::Composite),
        (fixed(Method::MillerRabin, 5), (power(2, 10_501) + 1u32) / 3u32, Verdict::ProbablePrime),
        (fixed(Method::Fermat, 3), (power(2, 3217) - 1u32) * (power(7, 1699) - 1u32) / 6u32, Verdict::Composite),
        (fixed(Method::Fermat, 37), (power(10, 2003) - 1u32) / 9u32, Verdict::Composite),
        (Checker::new().method(Method::Bpsw), power(2, 8191) - 1u32, Verdict::Composite),
    ];
    Backend::current().on_threads(1, || {
        for (checker, n, verdict) in cases {
            assert!(survives_or_stops(verdict, || checker.check(&n).verdict) > 0);
        }
        let factor = power(3, 50_000);
        assert!(survives_or_stops(&factor * &factor, || long::product(&factor, &factor)) > 0);
    });
}
