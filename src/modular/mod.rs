//! The shared core: arithmetic modulo odd numbers, on whatever the CPU does best.
//!
//! An algorithm is written once, over [`Ring`]. It is handed over as a [`RingTask`] or a [`RingJob`], and the
//! dispatcher groups the moduli by size and gives each group the fastest ring that holds it. To keep the
//! build short, a task sees most rings through one type-erased ring, unless it asks to be [`Specialisation`].

#![allow(unsafe_code, reason = "the kernels live here, and nowhere else")]

mod backends;
mod integer;
mod rings;
mod selection;

#[cfg(test)]
mod tests;

pub(crate) use backends::detection::vectorised;
pub use backends::detection::{BackendError, backend, check_backend};
#[cfg(test)]
pub(crate) use backends::detection::{on_each_native_fft_backend, on_every_backend};
pub(crate) use backends::fft::{LASTING_PRODUCTS, Products};
pub(crate) use integer::euclid;
pub(crate) use integer::form::Form;
pub(crate) use integer::karatsuba::Multiplier;
pub use integer::long;
pub(crate) use integer::natural::{Natural, from_limbs, negated_inverse, trimmed, word_inverse};
pub use integer::numbers::Numbers;
pub(crate) use integer::remainder_tree::remainders;
pub(crate) use integer::short_remainder::shifted_remainder;
pub(crate) use rings::exponents::Exponents;
pub(crate) use rings::interface::{Ring, SharedFactor};
pub(crate) use rings::ladder::{ladder, unit_ladder};
pub(crate) use rings::loops::resumable_loop;
pub(crate) use rings::mask::{MAX_LANES, Mask};
pub(crate) use rings::power::{checked_power, power, power_of, powers};
pub(crate) use selection::choice::{RingTask, Specialisation, Workload, batch_size, lanes, ring_of_words};
pub(crate) use selection::dispatch::{Threads, run_groups};
pub(crate) use selection::job::{RingJob, run, run_one, run_spread};
