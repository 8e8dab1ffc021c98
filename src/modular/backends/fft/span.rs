//! Whether one number fills the lanes, or each lane has its own. The kernels are the same for both.

use crate::modular::backends::buffer::Plain;
use crate::modular::backends::float_vectors::{Floats, Shuffles};

pub type Vector<S> = <<S as Span>::Floats as Floats>::Vector;
pub type Row<S> = [Vector<S>; 2];

pub trait Span: Copy + Send + Sync + 'static {
    type Floats: Shuffles;

    /// What a table holds for one vector.
    type Entry: Plain;

    /// The lanes of one number.
    const LANES: usize;

    fn floats(self) -> Self::Floats;
    fn vector(self, entry: Self::Entry) -> Vector<Self>;

    #[inline(always)]
    fn row(self, [re, im]: [Self::Entry; 2]) -> Row<Self> {
        [self.vector(re), self.vector(im)]
    }
}

#[derive(Clone, Copy)]
pub struct AllLanes<F>(pub F);

impl<F: Shuffles> Span for AllLanes<F> {
    type Floats = F;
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

impl<F: Shuffles> Span for OneLane<F> {
    type Floats = F;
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
