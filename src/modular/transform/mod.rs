//! Long moduli, by floating-point transforms. Every product is exact: [`length`] proves it.
//!
//! A number is cut into signed digits, which [`digits`] weights so that a cyclic or a negacyclic
//! convolution is a product modulo k b^n + c (Crandall and Fagin, 1994; Percival, 2003). [`form`]
//! tells such a modulus from its value, and [`ring`] serves any other with two of them.

mod butterflies;
mod convolution;
mod digits;
mod extended;
mod form;
mod length;
mod ring;
mod roots;

#[cfg(test)]
mod tests;

pub use ring::Transformed;
