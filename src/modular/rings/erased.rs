//! A type-erased ring, which lets a task be compiled once instead of once for every ring.
//!
//! Each operation costs an indirect call. A whole power or Lucas ladder costs only one, because a ring with short
//! residues runs its own copy of those loops: see [`Buffered`](crate::modular::rings::buffered::Buffered).

use num_bigint::BigUint;

use super::interface::Subtrahend;
use super::interleaved::Interleaved;
use crate::modular::backends::buffer::AnyResidue;
use crate::modular::{Exponents, Mask, Ring, SharedFactor};
use crate::watch::{Context, Timed};

/// A ring that forwards, through a vtable, to any ring whose residues are [`AnyResidue`]s.
pub struct Erased<'r> {
    operations: &'r dyn Operations,
    /// A copy of the inner ring's moduli. This and `lanes` can be read without an indirect call.
    moduli: &'r [&'r [u64]],
    lanes: usize,
}

impl<'r> Erased<'r> {
    pub fn new(ring: &'r impl Ring<Residue = AnyResidue>) -> Self {
        Self { operations: ring, moduli: Ring::moduli(ring), lanes: ring.lanes() }
    }
}

/// Declares the vtable, fills it from any ring, and forwards the methods of [`Erased`] to it.
macro_rules! forwarded {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $output:ty)?;)*) => {
        /// The methods that a ring may implement in its own way. [`Ring`] itself is not dyn-compatible.
        trait Operations {
            $(fn $name(&self, $($argument: $type),*) $(-> $output)?;)*
        }

        impl<R: Ring<Residue = AnyResidue>> Operations for R {
            $(fn $name(&self, $($argument: $type),*) $(-> $output)? {
                Ring::$name(self, $($argument),*)
            })*
        }

        impl Ring for Erased<'_> {
            type Residue = AnyResidue;
            const IS_RESUMABLE: bool = true;

            #[inline]
            fn lanes(&self) -> usize {
                self.lanes
            }

            #[inline]
            fn moduli(&self) -> &[&[u64]] {
                self.moduli
            }

            $(#[inline]
            fn $name(&self, $($argument: $type),*) $(-> $output)? {
                self.operations.$name($($argument),*)
            })*
        }
    };
}

/// An abbreviation that keeps each signature below on one line.
type X = AnyResidue;

forwarded! {
    fn prefers_lucas_chains() -> bool;
    fn montgomery_bits() -> u64;
    fn load(raw: &Interleaved) -> X;
    fn unload(x: &X, lane: usize) -> BigUint;
    fn residue_of(values: &[&[u64]]) -> X;
    fn small(values: &[u64]) -> X;
    fn zero() -> X;
    fn one() -> X;
    fn add(a: &X, b: &X) -> X;
    fn sub(a: &X, b: &X) -> X;
    fn combination(a: (i8, &X), b: (i8, &X)) -> X;
    fn mul(a: &X, b: &X) -> X;
    fn square(a: &X) -> X;
    fn square_doubling(a: &X, lanes: Mask) -> X;
    fn select(lanes: Mask, chosen: &X, other: &X) -> X;
    fn overwrite(x: &mut X, lanes: Mask, chosen: &X);
    fn equal(a: &X, b: &X) -> Mask;
    fn subtrahend(c: &X) -> Subtrahend<X>;
    fn mul_sub(a: &X, b: &X, c: &Subtrahend<X>) -> X;
    fn square_sub(a: &X, c: &Subtrahend<X>) -> X;
    fn times(a: &SharedFactor<X>, b: &SharedFactor<X>) -> X;
    fn mul_sub_shared(a: &SharedFactor<X>, b: &SharedFactor<X>, c: &Subtrahend<X>) -> X;
    fn lucas_step(pair: [X; 2], lanes: Mask, subtrahends: &[Subtrahend<X>; 2]) -> [X; 2];
    fn own_power(bases: &[&[u64]], e: &Exponents, context: Context) -> Option<Timed<X>>;
    fn own_power_of(base: &X, e: &Exponents, context: Context) -> Option<Timed<X>>;
    fn checked_power(bases: &[&[u64]], e: &Exponents, context: Context) -> Option<Timed<X>>;
    fn own_ladder(p: &X, k: &Exponents, context: Context) -> Option<Timed<[X; 2]>>;
    fn own_general_ladder(parameters: [&X; 2], k: &Exponents, context: Context) -> Option<Timed<[X; 3]>>;
    fn checked_ladder(p: &[u64], k: &Exponents, context: Context) -> Option<Timed<[X; 2]>>;
}
