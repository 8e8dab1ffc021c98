//! The lengths of transforms, and the proved bound on their rounding error.
//!
//! With u = 2^-53, an output of the convolution of x and y errs by at most e |x| |y|, in Euclidean
//! norms. The argument is Percival's (2003), for our own steps.
//!
//! **One step.** Each step of a transform is a multiple of a unitary map. It errs by at most some d u,
//! both in norm and along each path from an input to an output:
//!
//! | Step | d | Why |
//! |---|---|---|
//! | Sums and differences | 1 | One rounding |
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
//! **Pointwise.** The product is A B - t (A - A')(B - B'), with |t| <= 1/2. The mean of |A B| is at most
//! |x| |y|, and that term errs by 4 u. The mean of the other is at most 2 |x| |y|, and it errs by 7 u.
//! The rounded t adds 2, and a second product that is added adds 2 more. That is 22.
//!
//! **Inverse.** An output is a mean over paths, so it errs by D u times the mean size of the
//! spectrum, which is at most √2 |x| |y|. The inverse weight adds 1, and the last rounding is to an integer.
//!
//! So e = ((2 + √2) D + 27) u, and one part in a thousand more covers the products of errors.

/// A transform of `rows` complex vectors, which holds two digits in each lane of each.
#[derive(Clone)]
pub struct Length {
    pub lanes: usize,
    pub rows: usize,
    /// The passes over the rows, from the widest.
    pub radices: Vec<usize>,
}

/// The odd parts of the counts of rows. With them no length is more than a sixth above the last.
const ODD_PARTS: [&[usize]; 7] = [&[], &[3], &[5], &[7], &[3, 3], &[5, 3], &[7, 3]];

impl Length {
    /// Those of at least so many digits, rising.
    pub fn from(digits: usize, lanes: usize) -> impl Iterator<Item = Self> {
        (digits.div_ceil(2 * lanes).max(4)..).filter_map(move |rows| {
            let twos = Some(rows.trailing_zeros() as usize).filter(|&twos| twos >= 2)?;
            let odd = ODD_PARTS.iter().find(|radices| radices.iter().product::<usize>() == rows >> twos)?;
            let fours = [0, 2, 1][twos % 3];
            let radices = [odd.to_vec(), vec![4; fours], vec![8; (twos - 2 * fours) / 3]].concat();
            Some(Self { lanes, rows, radices })
        })
    }

    pub fn digits(&self) -> usize {
        2 * self.lanes * self.rows
    }

    /// The e above.
    pub fn error(&self) -> f64 {
        const BY_ROOT: f64 = 2.75;
        let butterfly = |&radix: &usize| match radix {
            3 => 5.7,
            4 => 2.0,
            5 => 7.2,
            7 => 10.0,
            _ => 5.75,
        };
        // Each level across the lanes has roots. So has each pass but the last, and the twist between.
        let across = f64::from(self.lanes.ilog2()) * (1.0 + BY_ROOT);
        let steps = across + self.radices.iter().map(|radix| butterfly(radix) + BY_ROOT).sum::<f64>();
        ((2.0 + std::f64::consts::SQRT_2) * steps + 27.0) * 1.001 * f64::EPSILON / 2.0
    }
}
