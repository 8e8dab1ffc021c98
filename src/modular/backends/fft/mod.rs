//! Multiplication of numbers of thousands to millions of bits by floating-point FFT.
//!
//! The method is the irrational-base discrete weighted transform (IBDWT) of Crandall and Fagin (1994), as extended by
//! Percival (2003). A number is cut into L signed *FFT words*, each held in a double, and L is the *FFT length*. With
//! the right weights, a cyclic or negacyclic convolution of the words is a product modulo k b^n + c. If k or c is too
//! large for that, the convolution is zero-padded and its result is folded. Any other modulus uses Montgomery
//! reduction, built from both kinds of convolution.
//!
//! Fewer bits per word mean a longer FFT and less round-off error. Every product is exact, as [`bound`] proves, except
//! inside [`gerbicz`], which uses more bits per word and detects a wrong product by the Gerbicz-Li check.
//!
//! # Map
//!
//! | Job | Modules |
//! |---|---|
//! | Entry points | [`ring`] (modular arithmetic), [`products`] (integer products), [`fold`] (remainders) |
//! | Checked exponentiation | [`checked`] (retries, checkpoints), [`gerbicz`] (the check), [`powers`] (what is raised) |
//! | Residues | [`plan`] (method of reduction), [`arithmetic`] (sums, products), [`proved`] (at a safe length) |
//! | Sizes | [`layout`] (bits per word), [`length`] (rows, columns, radices), [`padding`], [`bound`] (round-off error) |
//! | Forms with a large k | [`top_words`] (weighted), [`zero_padded`] |
//! | Integers to words and back | [`words`] (base 2), [`radix`] (any base) |
//! | Kernels | [`convolution`] (driver), [`columns`], [`groups`] (rows), [`butterflies`], [`lane_mode`] |
//! | Tables | [`roots`], [`root_table`] (twiddle factors), [`weights`] (with the word bases), [`double_double`] |
//!
//! # One squaring modulo k b^n + c
//!
//! Pairs of words form complex numbers, which are arranged in a matrix. [`FftRing`] calls [`arithmetic`], which takes
//! these steps through [`convolution`]:
//!
//! 1. `forward` multiplies each word by its weight and transforms each column ([`columns`]).
//! 2. `multiply` takes one group of rows at a time into the cache. It applies the twiddle factors, transforms the rows,
//!    squares pointwise, and undoes the row FFTs and the twiddle factors ([`groups`]).
//! 3. `inverse` undoes the column FFTs, divides by the weights, rounds to integers and propagates the carries
//!    ([`columns`]). The carry out of the top word wraps round to the bottom, multiplied by -c.
//!
//! In a run of squarings, step 3 is fused with step 1 of the next squaring, so each takes two passes over memory.

mod arithmetic;
mod bound;
mod butterflies;
mod checked;
mod columns;
mod convolution;
mod double_double;
mod fold;
mod gerbicz;
mod groups;
mod lane_mode;
mod layout;
mod length;
mod padding;
mod plan;
mod powers;
mod products;
mod proved;
mod radix;
mod ring;
mod root_table;
mod roots;
mod top_words;
mod weights;
mod words;
mod zero_padded;

#[cfg(test)]
mod tests;

pub(in crate::modular) use convolution::{as_scale, vector_widths};
pub use fold::Fold;
pub use products::{LASTING_PRODUCTS, Products};
pub use ring::FftRing;
