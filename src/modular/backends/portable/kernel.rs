//! The choice between the two sets of quadratic kernels. Their contracts are in [`schoolbook`].

#[cfg(target_arch = "x86_64")]
use super::adx::Adx;
use super::schoolbook;

#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    Plain,
    #[cfg(target_arch = "x86_64")]
    Adx(Adx),
}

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

impl Kernel {
    /// Runs a hot loop with MULX on, where there is one. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn enable<T>(self, hot_loop: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if let Self::Adx(adx) = self {
            return adx.enable(hot_loop);
        }
        hot_loop()
    }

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
