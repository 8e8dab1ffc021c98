//! The shared core: arithmetic modulo odd numbers, on whatever the CPU does best.
//!
//! An algorithm is written once, over [`Ring`]. It is handed over as a [`Task`] or a [`Job`], and the
//! dispatcher groups the moduli by size and gives each group the fastest ring that holds it. To keep the
//! build short, a task sees most rings through one type-erased ring, unless it asks to be [`Specialised`].

#![allow(unsafe_code, reason = "the kernels live here, and nowhere else")]

mod across;
mod backend;
mod buffer;
mod buffered;
mod choice;
mod dispatch;
mod erased;
pub(crate) mod euclid;
mod exponents;
mod floats;
mod job;
mod kernels;
mod ladder;
pub mod long;
mod mask;
mod natural;
mod numbers;
mod pair;
mod portable;
mod power;
mod product;
mod remainder;
mod remainders;
mod ring;
mod steps;
mod transform;
mod vector;

#[cfg(test)]
mod suite;
#[cfg(test)]
mod tests;

pub(crate) use backend::vectorised;
pub use backend::{BackendError, backend, check_backend};
#[cfg(test)]
pub(crate) use backend::{on_each_native_fft_backend, on_every_backend};
pub(crate) use choice::{Specialised, Task, Workload, batch_size, lanes, ring_of_words};
pub(crate) use dispatch::{Threads, run_groups};
pub(crate) use exponents::Exponents;
pub(crate) use job::{Job, run, run_one, run_spread};
pub(crate) use ladder::{ladder, unit_ladder};
pub(crate) use mask::{MAX_LANES, Mask};
pub(crate) use natural::{Natural, from_limbs, negated_inverse, trimmed, word_inverse};
pub use numbers::Numbers;
pub(crate) use power::{checked_power, power, power_of, powers};
pub(crate) use product::Multiplier;
pub(crate) use remainder::shifted_remainder;
pub(crate) use remainders::remainders;
pub(crate) use ring::{Factor, Ring};
pub(crate) use steps::in_steps;
pub(crate) use transform::{Form, LASTING_PRODUCTS, Products};
