//! Probability amplification: how many independent rounds turn a test that often errs into one that almost never does.

/// Returns how many rounds a test with one-sided error needs so that all of them err with probability at most
/// 2^-`bits`. `error` is the probability that one round errs. The count is bits / log2(1 / error), rounded up.
///
/// Returns `None` unless 0 < `error` < 1 and the count fits in a `u32`.
///
/// ```
/// // A quarter of all bases can lie in the Miller-Rabin test.
/// assert_eq!(primecheck::amplification::one_sided_rounds(0.25, 128), Some(64));
/// ```
pub fn one_sided_rounds(error: f64, bits: u32) -> Option<u32> {
    let rounds = (f64::from(bits) / -error.log2()).ceil();
    (error > 0.0 && error < 1.0 && rounds < f64::from(u32::MAX)).then_some(rounds as u32)
}

/// Returns an odd number of rounds whose majority errs with probability at most 2^-`bits`, for a test with two-sided
/// error. `error` is the probability that one round errs. The count is 2 bits / -log2(4 error (1 - error)), rounded up
/// to an odd number.
///
/// Returns `None` unless 0 < `error` < 1/2 and the count fits in a `u32`.
///
/// ```
/// assert_eq!(primecheck::amplification::majority_rounds(0.25, 10), Some(49));
/// ```
pub fn majority_rounds(error: f64, bits: u32) -> Option<u32> {
    // By Chernoff's bound, the majority of k rounds errs with probability at most `per_round`^k.
    let per_round = (4.0 * error * (1.0 - error)).sqrt();
    one_sided_rounds(per_round, bits).filter(|_| error < 0.5).map(|rounds| rounds | 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_sided_counts_are_the_least_that_suffice() {
        assert_eq!(one_sided_rounds(0.5, 128), Some(128));
        assert_eq!(one_sided_rounds(0.25, 5), Some(3));
        assert_eq!(one_sided_rounds(0.75, 20), Some(49));
        for error in [0.0, 1.0, -0.5, 2.0, f64::NAN, 1.0 - 1e-15] {
            assert_eq!(one_sided_rounds(error, 10), None);
        }
    }

    #[test]
    fn a_majority_meets_its_bound_by_the_binomial_law() {
        for (error, bits) in [(0.25, 10), (0.1, 30), (0.4, 8), (0.01, 1)] {
            let rounds = majority_rounds(error, bits).unwrap();
            let (mut chance_of_count, mut wrong) = ((1.0f64 - error).powi(rounds as i32), 0.0);
            for count in 1..=rounds {
                chance_of_count *= f64::from(rounds + 1 - count) / f64::from(count) * error / (1.0 - error);
                wrong += if 2 * count > rounds { chance_of_count } else { 0.0 };
            }
            assert!(rounds % 2 == 1 && wrong <= 0.5f64.powi(bits as i32));
        }
        assert_eq!([0.5, 0.75].map(|error| majority_rounds(error, 10)), [None, None]);
    }
}
