//! Montgomery arithmetic on 64-bit limbs, for any CPU. The x86-64 instructions MULX and ADX are used where present.
//!
//! The vector backends cut a number into *digits*, pieces of at most 52 bits. Here the pieces are whole 64-bit
//! limbs, least significant first. A number x is represented by x R mod n, where R = 2^(64 len) for `len` limbs.
//!
//! Three types implement [`Ring`](crate::modular::Ring):
//!
//! - `words`: [`WordRing`], for one or several moduli below 2^64.
//! - `fixed`: [`FixedLimbRing`], for one modulus of a few limbs, whose count is known at compile time.
//! - `limbs`: [`LimbRing`], for one modulus of any size.
//!
//! The other files hold the loops over limbs:
//!
//! - `carry`: addition, subtraction and comparison.
//! - `schoolbook`: quadratic multiplication, squaring and Montgomery reduction in plain Rust.
//! - `adx`: the same three operations in x86-64 assembly.
//! - `kernel`: [`LimbKernel`], which chooses between `schoolbook` and `adx` at run time.

#[cfg(target_arch = "x86_64")]
mod adx;
pub mod carry;
mod fixed;
mod kernel;
mod limbs;
mod schoolbook;
mod words;

pub use fixed::FixedLimbRing;
pub use kernel::LimbKernel;
pub use limbs::{LimbRing, sparse_limbs};
pub use words::WordRing;
