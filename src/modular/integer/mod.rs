//! Plain integer arithmetic, with no modulus: products, division, gcds and remainder trees. The rings are built on it.
//!
//! `natural` and `numbers` represent numbers as limbs. `karatsuba` and `short_remainder` multiply and divide slices of
//! limbs. `long`, `euclid` and `remainder_tree` work on `BigUint`s of up to millions of bits. `form` and
//! `form_recognition` describe and detect the special form (k b^n + c) / d.
//!
//! A function whose name ends in `_timed` is the same function under a `Context`: `gcd_timed` computes what `gcd` does,
//! but returns `TimedOut` if the deadline passes or the work is cancelled. Some functions exist only in the `_timed`
//! version.

pub(crate) mod euclid;
pub(super) mod form;
pub(super) mod form_recognition;
pub(super) mod karatsuba;
pub mod long;
pub(super) mod natural;
pub(super) mod numbers;
pub(super) mod remainder_tree;
pub(super) mod short_remainder;
