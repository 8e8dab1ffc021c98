//! How a vector kernel is compiled: with its instruction set on, and inlined only where it is short.

/// Runs `$body` with the instruction set on. With `move`, what it captures can stay in registers
/// while it writes through pointers.
///
/// It also shortens the build around a few operations that an unrolled kernel repeats: LLVM optimises such a body once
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

/// The unit tests are built sooner if no kernel is inlined into the loops.
pub const INLINES_FIXED: bool = !cfg!(test);

/// As `enabled`. Only if the store `D` has a fixed length is the body worth inlining further.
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

/// `$ring.scan::<LEN>` for the ring's length, or else `$general`. Each length that is listed is
/// compiled apart. A fixed one is inlined, and so is fast only where the instruction set is on.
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

/// Turns the instruction set on for a [`by_length`] of fixed length.
macro_rules! fixed_enabled {
    ($set:expr, $body:expr) => {
        if const { D::LEN.is_some() } { enabled!($set, $body) } else { $body }
    };
}
pub(in crate::modular) use fixed_enabled;
