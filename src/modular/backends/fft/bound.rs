//! The proved bound on the rounding error of a transform.
//!
//! With u = 2^-53, an output of the convolution of x and y errs by at most e |x| |y|, in Euclidean
//! norms. The argument is Percival's (2003), for our own steps.
//!
//! **One step.** Each step of a transform is a multiple of a unitary map. It errs by at most some d u,
//! both in norm and along each path from an input to an output:
//!
//! | Step | d | Why |
//! |---|---|---|
//! | Radix 2 | 1 | One rounding |
//! | A product with a root | 2.75 | 2 for a fused complex product (Jeannerod, Kornerup, Louvet and Muller, 2017), and 0.71 for the table |
//! | Radix 4 | 2 | Two levels of sums |
//! | Radix 8 | 5.75 | Three levels, and (a ± b) times the rounded root of 1/2 |
//! | Odd radix 2h + 1 | 5.7, 7.2, 10 | Two levels, around sums of h fused terms with rounded constants: at most 2 + (h + 1)^1.5 in norm, and (h + 3) √2 along a path |
//!
//! Let D be the sum over a whole transform.
//!
//! **Forward.** Any complex vector is the exact transform of some real digits. So the computed one
//! is that of digits which are off by (D + 2) u |x|, where the 2 is for the weights. By the inequality
//! of Cauchy and Schwarz, the two factors together cost 2 (D + 2).
//!
//! **Pointwise.** The product is A B - t (A - A')(B - B'), with |t| <= 1/2, and a second such product may
//! be taken from it. The mean of |A B| is at most |x| |y|, and that of the other term twice that. The latter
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

use super::length::Length;

const UNIT: f64 = f64::EPSILON / 2.0;

/// The e above.
pub fn proved(length: &Length, is_twisted: bool) -> f64 {
    const BY_ROOT: f64 = 2.75;
    let butterfly = |radix: usize| match radix {
        2 => 1.0,
        3 => 5.7,
        4 => 2.0,
        5 => 7.2,
        7 => 10.0,
        _ => 5.75,
    };
    // Roots follow each pass but the last, and a twist has them too.
    let radices = length.column_radices().into_iter().chain(length.row_radices());
    let steps = radices.map(|radix| butterfly(radix) + BY_ROOT).sum::<f64>() - if is_twisted { 0.0 } else { BY_ROOT };
    ((2.0 + std::f64::consts::SQRT_2) * steps + 32.0) * 1.001 * UNIT + 3.003 * weight_drift(length.digits())
}

/// The W u above: the relative error of a weight before it is rounded to a double.
pub fn weight_drift(digits: usize) -> f64 {
    24.0 * digits as f64 * (digits as f64 + 32.0) * UNIT * UNIT
}

/// The same for the square of random digits, with |x| taken at its greatest. Errors and digits both add up
/// as a random walk does. The constant is measured: the worst of six million digits has half this error.
pub fn likely(length: &Length) -> f64 {
    let digits = length.digits() as f64;
    6.5 * (digits.log2() / digits).sqrt() * UNIT
}
