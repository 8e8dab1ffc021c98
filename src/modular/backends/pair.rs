//! Uses two vectors as one vector with twice the lanes.
//!
//! With few digits, each instruction on a single vector has to wait for the result of the previous one. Two independent
//! vectors hide that latency. `integer_vectors` and `float_vectors` implement their traits for [`Pair`].

/// The instruction set `S`, with each operation applied to two vectors.
#[derive(Clone, Copy)]
pub struct Pair<S>(pub S);

/// Implements a vector trait for `Pair<$set>`. It generates the listed lane-wise operations, and those that both vector
/// traits have, for lanes of type `$element`.
macro_rules! on_both {
    ($set:ident, $element:ty: $($name:ident($($argument:ident),*);)*) => {
        type Vector = [$set::Vector; 2];
        const LANES: usize = 2 * $set::LANES;
        const IS_STAND_IN: bool = $set::IS_STAND_IN;

        #[inline(always)]
        fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
            self.0.enable(kernel)
        }

        $(#[inline(always)]
        fn $name(self, $($argument: Self::Vector),*) -> Self::Vector {
            $crate::modular::backends::kernels::enabled!(self, [self.0.$name($($argument[0]),*), self.0.$name($($argument[1]),*)])
        })*

        #[inline(always)]
        fn splat(self, x: $element) -> Self::Vector {
            [self.0.splat(x), self.0.splat(x)]
        }

        #[inline(always)]
        fn load(self, values: &[$element]) -> Self::Vector {
            [self.0.load(values), self.0.load(&values[$set::LANES..])]
        }

        #[inline(always)]
        fn store(self, [low, high]: Self::Vector, values: &mut [$element]) {
            self.0.store(low, values);
            self.0.store(high, &mut values[$set::LANES..]);
        }

        #[inline(always)]
        fn select(self, lanes: Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector {
            [self.0.select(lanes, chosen[0], other[0]), self.0.select(Mask(lanes.0 >> $set::LANES), chosen[1], other[1])]
        }

        #[inline(always)]
        fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask {
            Mask(self.0.equal(a[0], b[0]).0 | self.0.equal(a[1], b[1]).0 << $set::LANES)
        }
    };
}
pub(in crate::modular) use on_both;
