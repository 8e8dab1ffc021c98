//! The [`RingTask`] trait, through which an algorithm is passed to the dispatcher, and the properties that a task
//! declares to influence which ring it gets and how it is compiled.

use crate::modular::backends::fft;
use crate::modular::{Numbers, Ring};
use crate::watch::{Context, Timed};

/// A computation to run for each of several items, each of which has an odd modulus above 1.
///
/// An item is a `usize` whose meaning is up to the task. The dispatcher only asks for its modulus. A trait is needed
/// because a closure cannot be generic over the ring.
pub trait RingTask: Sync {
    /// The result of one call of [`Self::run`], for all the lanes of its ring.
    type Output: Send;

    /// Whether the task is run on thousands of small moduli at a time. If so, it is offered the vector rings of two or
    /// three digits, which have the most lanes.
    const IS_FOR_MANY_WORDS: bool;
    /// The rings for which [`Self::run`] is compiled separately.
    const SPECIALISED: Specialisation;

    /// Returns the kind of multiplication that dominates the task.
    fn workload(&self) -> Workload {
        Workload::Plain
    }

    /// Returns the list that holds the modulus of `item`, and the index of the modulus in that list.
    fn locate(&self, item: usize) -> (&Numbers, usize);

    /// Returns the limbs of the modulus of `item`.
    #[inline(always)]
    fn modulus(&self, item: usize) -> &[u64] {
        let (numbers, index) = self.locate(item);
        numbers.limbs(index)
    }

    /// Runs the computation. Lane i of `ring` has the modulus of `items[i]`. If the group has fewer items than the ring
    /// has lanes, the spare lanes repeat the first item.
    fn run<R: Ring>(&self, ring: &R, items: &[usize], context: Context) -> Timed<Self::Output>;
}

/// The rings for which a task is monomorphised. On all others it runs through the type-erased ring.
///
/// Each specialisation costs build time. It pays only if a product takes a few nanoseconds and the task spends its time
/// in its own loops, since powers and Lucas ladders are compiled for each ring anyway.
#[derive(Clone, Copy)]
pub struct Specialisation {
    /// The rings for moduli below 2^64: one modulus, four, or one in each lane of four integer vectors.
    pub words: bool,
    /// The rings for one modulus of two to eight limbs.
    pub few_limbs: bool,
    /// The rings with a modulus of two or three digits in each lane of four vectors.
    pub few_digits: bool,
}

impl Specialisation {
    pub const NEVER: Self = Self { words: false, few_limbs: false, few_digits: false };
    pub const WORDS: Self = Self { words: true, ..Self::NEVER };
    pub const FEW_LIMBS: Self = Self { few_limbs: true, ..Self::NEVER };
}

/// The kind of multiplication that dominates a task. It decides from what size an FFT ring is the fastest.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Workload {
    /// Ordinary products and squares.
    #[default]
    Plain,
    /// Most products have an operand in common with another, so its forward FFT is computed only once.
    SharedFactors,
    /// The products form an error-checked power or Lucas ladder, which can use a shorter FFT.
    Checked,
}

impl Workload {
    /// Returns the workload of a task that also passes `base` to [`checked_power`](crate::modular::checked_power). Only
    /// powers of small bases can be checked, so a large base makes the workload [`Self::Plain`].
    #[inline]
    pub fn with_base(self, base: &[u64]) -> Self {
        if fft::as_scale(base).is_some() { self } else { Self::Plain }
    }
}
