//! Rings over 64-bit words and limbs, for any CPU. MULX and ADX are used where present.

#[cfg(target_arch = "x86_64")]
mod adx;
pub mod carry;
mod fixed;
mod kernel;
mod limbs;
mod schoolbook;
mod words;

pub use fixed::Fixed;
pub use kernel::Kernel;
pub use limbs::{Limbs, sparse_limbs};
pub use words::Words;
