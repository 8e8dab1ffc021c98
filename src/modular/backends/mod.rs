//! The implementations of [`Ring`](crate::modular::Ring), with a folder for each kind of arithmetic.
//!
//! - `portable` uses scalar 64-bit limbs, and runs on any CPU.
//! - `integer_vectors` uses vectors of 52-bit digits, as AVX-512 IFMA multiplies them.
//! - `float_vectors` uses vectors of doubles with a fused multiply-add.
//! - `fft` multiplies large numbers by a floating-point FFT, on those vectors of doubles.
//!
//! A *backend* is the set of instructions that the rings run on, and `detection` chooses it. `buffer`, `kernels` and
//! `pair` hold the storage and macros that the folders share. `prime_lanes` is not a ring: it is the sieve's arithmetic
//! modulo many small primes.
//!
//! # Adding a backend
//!
//! The vector rings and the FFT are generic over the instruction set, so a new set needs no new ring.
//!
//! 1. Add a file to `float_vectors`, modelled on `neon.rs` or `x86.rs`, and export its type from the folder's `mod.rs`
//!    under the right `cfg`. A value of the type must prove that the CPU has the instructions, so construct it only in
//!    a `detect` function, unless the target guarantees them.
//! 2. Implement `AnyBits`, an unsafe trait in `buffer.rs`, for the vector type, and `FloatVectors` and `FftVectors` for
//!    the new type. The FFT ring is built with four or eight lanes. For a 52-bit integer multiplier, also implement
//!    `IntegerVectors`, modelled on `integer_vectors/ifma.rs`.
//! 3. In `detection.rs`, add the name to `NAMES` in order of speed, a variant to `Vectors`, and an arm to
//!    `Backend::named`. Add an arm to `with_float_vectors!` or, for a backend with integer vectors, to both
//!    `with_integer_vectors!` and `with_fft_vectors!`.
//! 4. Run the tests on a CPU that has the instructions. `on_every_backend` covers every name in `NAMES`.
//! 5. Measure the thresholds in `src/tuning/arithmetic.rs`, which distinguish only backends with and without integer
//!    vectors.
//! 6. Add the name to the documentation of `backend` in `detection.rs`, to `docs/platforms.md`, to the glossary of
//!    `docs/architecture.md`, to `src/cli/commands/manual.rs`, and to the lists of backends in `tests/command/main.rs`,
//!    `tests/command/checkpoints.rs` and `benches/speed/differential.rs`.
//!
//! # Adding a ring
//!
//! 1. Implement `Ring`, with an array or a `Buffer` as its residue.
//! 2. If it has several lanes, add a `RingKind` and its range of sizes in `selection/choice.rs`, and build it in
//!    `erased_in_lanes` in `selection/runner.rs`. If it has one lane, build it in `erased_alone` there.
//! 3. Add the sizes at which it starts and stops being chosen to `boundaries` in `src/modular/tests.rs`.

pub(super) mod buffer;
pub(super) mod detection;
pub(super) mod fft;
pub(super) mod float_vectors;
pub(super) mod integer_vectors;
pub(super) mod kernels;
pub(super) mod pair;
pub(super) mod portable;
pub(super) mod prime_lanes;
