//! Plain integer arithmetic, with no modulus: products, division, gcds and remainder trees.

pub(crate) mod euclid;
pub(super) mod form;
pub(super) mod form_recognition;
pub(super) mod karatsuba;
pub mod long;
pub(super) mod natural;
pub(super) mod numbers;
pub(super) mod remainder_tree;
pub(super) mod short_remainder;
