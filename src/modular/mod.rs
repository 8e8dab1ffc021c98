//! Arithmetic modulo odd numbers, on the fastest instructions that the CPU has.
//!
//! An algorithm is written once, generic over [`Ring`], and wrapped in a [`RingTask`] or the simpler [`RingJob`]. The
//! dispatcher groups the moduli by size and runs the algorithm on the fastest ring for each group. To keep the build
//! short, a task sees most rings through one type-erased ring, unless its [`Specialisation`] says otherwise.
//!
//! - `rings` has the `Ring` trait, and the powers and Lucas ladders that are generic over it.
//! - `backends` has the implementations of the trait.
//! - `selection` chooses an implementation and runs a task on it.
//! - `integer` has arithmetic on plain big integers.

#![allow(unsafe_code, reason = "the kernels live here, and nowhere else")]

mod backends;
mod integer;
mod rings;
mod selection;

#[cfg(test)]
mod tests;

pub use backends::detection::{BackendError, backend, check_backend};
#[cfg(test)]
pub(crate) use backends::detection::{on_each_native_fft_backend, on_every_backend};
pub(crate) use backends::detection::{vectorised, with_cpu_features};
pub(crate) use backends::fft::{LASTING_PRODUCTS, Products};
pub(crate) use backends::prime_lanes::{
    LaneResidues, LaneSet, LaneValues, MAX_LANE_VALUE, PRIME_LANES, PrimeLanes, lanes_in,
};
pub(crate) use integer::euclid;
pub(crate) use integer::form::Form;
pub(crate) use integer::karatsuba::Multiplier;
pub use integer::long;
pub(crate) use integer::natural::{Natural, from_limbs, negated_inverse, trimmed, word_inverse};
pub use integer::numbers::Numbers;
pub(crate) use integer::numbers::Suggestions;
pub(crate) use integer::remainder_tree::{cofactor_remainders, remainders};
pub(crate) use integer::short_remainder::shifted_remainder;
pub(crate) use rings::exponents::Exponents;
pub(crate) use rings::interface::{Ring, SharedFactor};
pub(crate) use rings::ladder::{ladder, unit_ladder};
pub(crate) use rings::loops::resumable_loop;
pub(crate) use rings::mask::{MAX_LANES, Mask};
pub(crate) use rings::power::{checked_power, power, power_of, powers};
pub(crate) use selection::choice::{batch_size, lanes};
pub(crate) use selection::dispatch::{Threads, run_groups};
pub(crate) use selection::job::{RingJob, run, run_one, run_parallel};
pub(crate) use selection::runner::ring_of_words;
pub(crate) use selection::task::{RingTask, Specialisation, Workload};
