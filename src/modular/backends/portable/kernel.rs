//! The run-time choice between the plain Rust and the assembly versions of the quadratic loops over limbs.
//!
//! The contracts of `mul`, `square` and `reduce` are documented in [`schoolbook`].

#[cfg(target_arch = "x86_64")]
use super::adx::Adx;
use super::schoolbook;

/// An implementation of schoolbook multiplication, squaring and Montgomery reduction.
#[derive(Clone, Copy, Debug)]
pub enum LimbKernel {
    /// Plain Rust, which runs on any CPU.
    Plain,
    /// Assembly with MULX and ADX.
    #[cfg(target_arch = "x86_64")]
    Adx(Adx),
}

/// Defines methods that forward to the function of the same name in the chosen implementation.
macro_rules! kernels {
    ($($name:ident($($argument:ident: $type:ty),*);)*) => {$(
        #[inline(always)]
        pub fn $name(self, $($argument: $type),*) {
            match self {
                Self::Plain => schoolbook::$name($($argument),*),
                #[cfg(target_arch = "x86_64")]
                Self::Adx(adx) => adx.$name($($argument),*),
            }
        }
    )*};
}

impl LimbKernel {
    /// Runs `hot_loop` with MULX enabled if this is the assembly kernel. Mark the closure `#[inline(always)]`, or
    /// it may be compiled without the instruction.
    #[inline(always)]
    pub fn enable<T>(self, hot_loop: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if let Self::Adx(adx) = self {
            return adx.enable(hot_loop);
        }
        hot_loop()
    }

    /// Returns the fastest kernel that this CPU supports.
    pub fn fastest() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(adx) = Adx::detect() {
            return Self::Adx(adx);
        }
        Self::Plain
    }

    kernels! {
        mul(out: &mut [u64], a: &[u64], b: &[u64]);
        square(out: &mut [u64], a: &[u64]);
        reduce(t: &mut [u64], n: &[u64], negated_inverse: u64);
    }
}
