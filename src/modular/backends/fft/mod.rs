//! Long moduli, by floating-point transforms. Every product is exact, as [`bound`] proves, except in
//! the runs of [`gerbicz`], whose check tells when one was not.
//!
//! A number is cut into signed digits, which a [`layout`] weights so that a cyclic or a negacyclic
//! [`convolution`] is a product modulo k b^n + c (Crandall and Fagin, 1994; Percival, 2003). [`recognition`]
//! tells such a modulus from its value, and a [`plan`] serves any other with both convolutions.

mod arithmetic;
mod bound;
mod butterflies;
mod checked;
mod columns;
mod convolution;
mod digits;
mod extended;
mod fold;
mod gerbicz;
mod groups;
mod layout;
mod length;
mod plan;
mod powers;
mod products;
mod proved;
mod radix;
mod ring;
mod roots;
mod span;
mod weights;

#[cfg(test)]
mod tests;

pub(in crate::modular) use convolution::{as_scale, widths};
pub use fold::Fold;
pub use products::{LASTING_PRODUCTS, Products};
pub use ring::FftRing;
