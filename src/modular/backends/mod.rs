//! The implementations of the ring interface, with a folder for each kind of arithmetic.

pub(super) mod buffer;
pub(super) mod detection;
pub(super) mod fft;
pub(super) mod float_vectors;
pub(super) mod integer_vectors;
pub(super) mod kernels;
pub(super) mod pair;
pub(super) mod portable;
