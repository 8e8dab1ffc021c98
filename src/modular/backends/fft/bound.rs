//! The proved bound on the round-off error of an FFT product, from which [`super::layout`] chooses the bits per word.
//!
//! With u = 2^-53, an output of the convolution of x and y errs by at most e |x| |y|, in Euclidean
//! norms. The argument is Percival's (2003), adapted to the butterflies and weights used here.
//!
//! **One step.** Each step of an FFT is a multiple of a unitary map. It errs by at most some d u,
//! both in norm and along each path from an input to an output:
//!
//! | Step | d | Why |
//! |---|---|---|
//! | Radix 2 | 1 | One rounding |
//! | A product with a twiddle factor | 2.75 | 2 for a fused complex product (Jeannerod, Kornerup, Louvet and Muller, 2017), and 0.71 for the table |
//! | Radix 4 | 2 | Two levels of sums |
//! | Radix 8 | 5.75 | Three levels, and (a ± b) times the rounded root of 1/2 |
//! | Odd radix 2h + 1 | 5.7, 7.2, 10 | Two levels, around sums of h fused terms with rounded constants: at most 2 + (h + 1)^1.5 in norm, and (h + 3) √2 along a path |
//!
//! Let D be the sum of d over a whole FFT.
//!
//! **Forward.** Any complex vector is the exact FFT of some real words. So the computed one
//! is that of words which are off by (D + 2) u |x|, where the 2 is for the weights. By the inequality
//! of Cauchy and Schwarz, the two factors together cost 2 (D + 2).
//!
//! **Pointwise.** Let A and B be values of the two spectra, and A' and B' the conjugates of their values at the
//! conjugate point. The product is A B - t (A - A')(B - B'), with |t| <= 1/2, and a second such product may
//! be subtracted. The mean of |A B| is at most |x| |y|, and that of the other term twice that. The latter
//! has two roundings in its differences, at most four in their product and two with t: 16, and 2 for the
//! rounded t. The two sums that join the terms cost 2 (1 + 2), and those with a second product 2 √2: under 27.
//!
//! **Inverse.** An output is a mean over paths, so it errs by D u times the mean size of the
//! spectrum, which is at most √2 |x| |y|. The inverse weight adds 1, and the last rounding is to an integer.
//!
//! **Weights.** Beside its rounding to a double, which is counted above, a weight has an error that grows with the
//! length L. The weights are running products in double-double arithmetic, where a product errs by at most 8 u^2
//! and a root by at most 16 u^2. Their common ratio is such a root to a power below L, so it errs by up to
//! 24 L u^2, and the last weight by L times that, plus 8 u^2 for each of a few dozen products a step. This is W u,
//! with W = 24 L (L + 32) u: below 0.03 up to 2^25 bits, and about 100 at 2^31. The two forward weights and the
//! inverse one cost 3 W.
//!
//! So e = ((2 + √2) D + 32 + 3 W) u, and one part in a thousand more covers the products of errors.
//!
//! **Factored tables** ([`FftLength::has_factored_tables`]). A weight is then the rounded product of two rounded
//! factors, which adds 2 to each of the three weights. The twiddle factors between columns and rows are such products
//! too, and err by 2 + 2 (0.71) in place of 0.71, which adds under 2.75 to D. So is the root in t, which then errs by
//! under (3.5 / 4 + 1 / 2) u, and costs 6 in place of 2. That makes 10 more in e, beside D. The drift of a weight stays
//! below W u, since its two factors together take no more steps than the running product would.
//!
//! **The layouts.** Nothing above depends on where the words start, so e holds for every layout, and only |x| |y|
//! differs. [`Layout::greatest_product`](super::layout::Layout::greatest_product) adds it up word by word.
//!
//! - If k is spread over several words, the last has the base K over its place value. Carry propagation keeps it within
//!   half of that plus 1, like any other word: see [`super::top_words`].
//! - With zero padding, all weights are 1, the convolution has no factor k, and only the words of a residue count
//!   towards the norms, since the rest are exactly 0. The reduction adds no error, because all its operands are
//!   integers and all its results are below 2^53: see [`super::padding`].

use super::length::FftLength;

/// The u of the module's argument, 2^-53.
const UNIT_ROUND_OFF: f64 = f64::EPSILON / 2.0;

/// Returns the e of the module's argument. `is_twisted` is true for a negacyclic convolution, which first multiplies
/// its input by roots of unity.
pub fn proved(length: &FftLength, is_twisted: bool) -> f64 {
    const TWIDDLE_ERROR: f64 = 2.75;
    let butterfly = |radix: usize| match radix {
        2 => 1.0,
        3 => 5.7,
        4 => 2.0,
        5 => 7.2,
        7 => 10.0,
        _ => 5.75,
    };
    // Twiddle factors follow each pass but the last, and the negacyclic twist costs one more such product.
    let radices = length.column_radices().into_iter().chain(length.row_radices());
    let steps = radices.map(|radix| butterfly(radix) + TWIDDLE_ERROR).sum::<f64>()
        - if is_twisted { 0.0 } else { TWIDDLE_ERROR };
    let (steps, rest) = if length.has_factored_tables { (steps + TWIDDLE_ERROR, 42.0) } else { (steps, 32.0) };
    ((2.0 + std::f64::consts::SQRT_2) * steps + rest) * 1.001 * UNIT_ROUND_OFF + 3.003 * weight_drift(length.words())
}

/// Returns the W u of the module's argument: the relative error of a weight before it is rounded to a double.
pub fn weight_drift(words: usize) -> f64 {
    24.0 * words as f64 * (words as f64 + 32.0) * UNIT_ROUND_OFF * UNIT_ROUND_OFF
}

/// Returns an estimate of e, not a bound, for the square of random words, with |x| taken at its greatest. Errors and
/// words both add up as a random walk does. The constant is measured: the worst of six million words had half this
/// error.
pub fn statistical(length: &FftLength) -> f64 {
    let words = length.words() as f64;
    6.5 * (words.log2() / words).sqrt() * UNIT_ROUND_OFF
}
