//! Whether one number fills the lanes, or each lane has its own. The kernels are the same for both.

use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::float_vectors::{FftVectors, FloatVectors};

pub type Vector<S> = <<S as LaneMode>::FloatVectors as FloatVectors>::Vector;
pub type ComplexVector<S> = [Vector<S>; 2];

pub trait LaneMode: Copy + Send + Sync + 'static {
    type FloatVectors: FftVectors;

    /// What a table holds for one vector.
    type Entry: AnyBits;

    /// The lanes of one number.
    const LANES: usize;

    fn floats(self) -> Self::FloatVectors;
    fn vector(self, entry: Self::Entry) -> Vector<Self>;

    #[inline(always)]
    fn row(self, [re, im]: [Self::Entry; 2]) -> ComplexVector<Self> {
        [self.vector(re), self.vector(im)]
    }
}

#[derive(Clone, Copy)]
pub struct AllLanes<F>(pub F);

impl<F: FftVectors> LaneMode for AllLanes<F> {
    type FloatVectors = F;
    type Entry = F::Vector;
    const LANES: usize = F::LANES;

    #[inline(always)]
    fn floats(self) -> F {
        self.0
    }

    #[inline(always)]
    fn vector(self, entry: F::Vector) -> F::Vector {
        entry
    }
}

#[derive(Clone, Copy)]
pub struct OneLane<F>(pub F);

impl<F: FftVectors> LaneMode for OneLane<F> {
    type FloatVectors = F;
    type Entry = f64;
    const LANES: usize = 1;

    #[inline(always)]
    fn floats(self) -> F {
        self.0
    }

    #[inline(always)]
    fn vector(self, entry: f64) -> F::Vector {
        self.0.splat(entry)
    }
}
