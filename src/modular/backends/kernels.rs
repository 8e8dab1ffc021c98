//! Macros that control how a vector kernel (the inner routine of a ring operation) is compiled: with its instruction
//! set enabled, and inlined only where it is short.
//!
//! Several of them expect a type parameter `D` in scope, which is the ring's [`Store`](super::buffer::Store) of digits.

/// Runs `$body` with the instruction set `$set` enabled. With `move`, the captured values can stay in registers while
/// the body writes through pointers.
///
/// Wrapping a few operations that an unrolled kernel repeats also shortens the build: LLVM optimises such a body once
/// and then inlines it, whereas it copies an `#[inline(always)]` function before optimising anything.
macro_rules! enabled {
    ($set:expr, move $body:expr) => {
        $set.enable(
            #[inline(always)]
            move || $body,
        )
    };
    ($set:expr, $body:expr) => {
        $set.enable(
            #[inline(always)]
            || $body,
        )
    };
}
pub(in crate::modular) use enabled;

/// Whether kernels of fixed length are inlined into their callers. The unit tests build faster without that.
pub const INLINES_FIXED: bool = !cfg!(test);

/// Like `enabled!`, but keeps `$body` out of line unless `D` has a fixed length. Only then is it short enough to gain
/// from inlining.
macro_rules! kernel {
    ($set:expr, $body:expr) => {
        if const { $crate::modular::backends::kernels::INLINES_FIXED && D::LEN.is_some() } {
            $crate::modular::backends::kernels::enabled!($set, $body)
        } else {
            $crate::modular::backends::kernels::outlined(|| $crate::modular::backends::kernels::enabled!($set, $body))
        }
    };
}
pub(in crate::modular) use kernel;

/// Calls `body` in a function of its own, which is never inlined.
#[inline(never)]
pub fn outlined<T>(body: impl FnOnce() -> T) -> T {
    body()
}

/// Keeps `$body` out of line if the instruction set `$set` is a stand-in, whose operations are all calls.
macro_rules! outlined_for_stand_in {
    ($set:ty, $body:expr) => {
        if const { <$set>::IS_STAND_IN } { $crate::modular::backends::kernels::outlined(|| $body) } else { $body }
    };
}
pub(in crate::modular) use outlined_for_stand_in;

/// Calls `$ring.scan::<LEN>` with `$arguments`, where `LEN` is the ring's number of digits, or evaluates `$general` if
/// that length is not listed. Each listed length is compiled separately.
///
/// If `D` has a fixed length, the call is inlined, and is fast only if the caller has enabled the instruction set.
macro_rules! by_length {
    (fixed $ring:ident, $arguments:tt) => {
        if const { matches!(D::LEN, Some(2)) } { $ring.scan::<2> $arguments } else { $ring.scan::<3> $arguments }
    };
    ($ring:ident, $set:expr, $arguments:tt, $($len:literal)*, $general:expr) => {
        if const { D::LEN.is_some() && !$crate::modular::backends::kernels::INLINES_FIXED } {
            kernel!($set, by_length!(fixed $ring, $arguments))
        } else if const { D::LEN.is_some() } {
            by_length!(fixed $ring, $arguments)
        } else {
            $crate::modular::backends::kernels::outlined(|| match $ring.len() {
                $($len if const { Self::is_compiled($len) } => enabled!($set, $ring.scan::<$len> $arguments),)*
                _ if const { Self::is_compiled(0) } => enabled!($set, $general),
                _ => unreachable!("the ring is not chosen for this length"),
            })
        }
    };
}
pub(in crate::modular) use by_length;

/// Enables the instruction set around `$body` if `D` has a fixed length, as a `by_length!` in the body then needs.
macro_rules! fixed_enabled {
    ($set:expr, $body:expr) => {
        if const { D::LEN.is_some() } { enabled!($set, $body) } else { $body }
    };
}
pub(in crate::modular) use fixed_enabled;

/// Defines the trait methods of a stand-in, whose vectors are plain arrays. Each evaluates `$value` in every lane.
#[cfg(test)]
macro_rules! each_lane {
    ($($name:ident($($argument:ident),*) = $value:expr;)*) => {$(
        #[inline(never)]
        fn $name(self, $($argument: Self::Vector),*) -> Self::Vector {
            let mut result = [Default::default(); Self::LANES];
            for lane in 0..Self::LANES {
                $(let $argument = $argument[lane];)*
                result[lane] = $value;
            }
            result
        }
    )*};
}
#[cfg(test)]
pub(super) use each_lane;
