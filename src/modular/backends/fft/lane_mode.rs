//! How numbers map to SIMD lanes: either one number fills all the lanes, or each lane holds its own number.
//!
//! The kernels are generic over [`LaneMode`], so the same code serves both.

use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::float_vectors::{FftVectors, FloatVectors};

pub type Vector<S> = <<S as LaneMode>::FloatVectors as FloatVectors>::Vector;
/// A vector of real parts and a vector of imaginary parts.
pub type ComplexVector<S> = [Vector<S>; 2];

/// A vector instruction set, together with the way numbers are assigned to its lanes.
pub trait LaneMode: Copy + Send + Sync + 'static {
    type FloatVectors: FftVectors;

    /// What a table of weights or twiddle factors holds for one vector: a whole vector, or one double for all lanes.
    type Entry: AnyBits;

    /// The number of lanes that one number occupies.
    const LANES: usize;

    fn floats(self) -> Self::FloatVectors;
    /// Expands a table entry to a vector.
    fn vector(self, entry: Self::Entry) -> Vector<Self>;

    /// Expands a pair of table entries to a pair of vectors.
    #[inline(always)]
    fn row(self, [re, im]: [Self::Entry; 2]) -> ComplexVector<Self> {
        [self.vector(re), self.vector(im)]
    }
}

/// One number fills all the lanes.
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

/// Each lane holds a different number. All have the same layout, so table entries are broadcast.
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
