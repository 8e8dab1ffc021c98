//! The shared core: arithmetic modulo odd numbers, on whatever the CPU does best.
//!
//! An algorithm is written once, over [`Ring`]. It is handed to [`run`] as a [`Job`], and the
//! dispatcher groups the moduli by size and gives each group the fastest ring that holds it.

#![allow(unsafe_code, reason = "the kernels live here, and nowhere else")]

mod backend;
mod buffer;
mod dispatch;
mod exponents;
mod mask;
mod natural;
mod portable;
mod power;
mod product;
mod ring;
mod vector;

#[cfg(test)]
mod tests;

#[cfg(test)]
pub(crate) use backend::on_every_backend;
pub use backend::{BackendError, backend};
pub(crate) use dispatch::{Job, WordTest, batch_size, lanes, run, run_one, run_spread, sift_words};
pub(crate) use exponents::{Exponents, Splits};
pub(crate) use mask::{MAX_LANES, Mask};
pub(crate) use natural::{Natural, from_limbs, word_inverse};
pub(crate) use portable::remnant;
pub(crate) use power::{power, powers};
pub(crate) use product::Multiplier;
pub(crate) use ring::Ring;
