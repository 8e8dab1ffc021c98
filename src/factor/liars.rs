//! Counts the liars of a composite n: the bases to which n passes each probable-prime test. The counts follow from
//! the prime factors of n by Monier's formulas (1980), so no base is tried.

use num_bigint::BigUint;

use super::factorization::prime_factors;
use crate::arith::euclid::gcd_timed;
use crate::method::{BaseResult, Method, results_for};
use crate::modular::{Natural, long};
use crate::watch::{Timed, TimedOut, Watch};

/// For each test, the number of bases a from 1 to n - 1 to which an odd composite n passes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Liars {
    /// Euler's φ(n), the number of bases coprime to n. No other base passes any test.
    pub phi: BigUint,
    /// The number of bases with a^(n-1) = 1 modulo n.
    pub fermat: BigUint,
    /// The number of bases with a^((n-1)/2) = 1 or -1 modulo n.
    pub lehmann: BigUint,
    /// The number of bases for which a^((n-1)/2) is the nonzero Jacobi symbol (a/n), modulo n.
    pub solovay_strassen: BigUint,
    /// The number of bases to which n is a strong probable prime.
    pub miller_rabin: BigUint,
}

impl Liars {
    /// Returns those of `bases` to which an odd n > 3 passes the test of `method`, in order. Each must be from 1 to
    /// n - 1. This is for the command, and is not part of the stable interface.
    #[doc(hidden)]
    pub fn among(n: &BigUint, method: Method, bases: Vec<BigUint>, watch: &Watch) -> Result<Vec<BigUint>, TimedOut> {
        let results = results_for(n, method.test(), &bases, watch.start())?;
        Ok(bases
            .into_iter()
            .zip(results)
            .filter(|(_, result)| !matches!(result, BaseResult::Failed(_)))
            .map(|(base, _)| base)
            .collect())
    }

    /// Factors n and returns its counts, or `None` if n is not an odd composite.
    ///
    /// ```
    /// use primecheck::{Liars, Watch};
    ///
    /// let liars = Liars::of(&561u32.into(), &Watch::default())?.expect("561 = 3 * 11 * 17");
    /// assert_eq!((liars.fermat, liars.miller_rabin), (320u32.into(), 10u32.into()));
    /// # Ok::<(), primecheck::TimedOut>(())
    /// ```
    ///
    /// # Errors
    /// Returns [`TimedOut`] if factoring and counting take longer than `watch` allows.
    pub fn of(n: &BigUint, watch: &Watch) -> Result<Option<Self>, TimedOut> {
        let context = watch.start();
        let factors = if n.bit(0) { prime_factors(n, context)? } else { vec![] };
        if matches!(factors[..], [] | [(_, 1)]) {
            return Ok(None);
        }
        // Counts the solutions of x^e = 1 modulo n, for e dividing n - 1. Modulo each prime power the group of
        // units is cyclic, so there are gcd(e, p - 1) solutions.
        let roots_of_one = |e: &BigUint| {
            let counts = factors.iter().map(|(p, _)| gcd_timed(e, &(p - 1u32), context));
            long::product_of_all_timed(counts.collect::<Timed<Vec<_>>>()?, context)
        };
        // `twos(x)` is the exponent of 2 in x - 1, so that n - 1 = d 2^s with d odd.
        let (twos, half_power_roots) = (BigUint::twos_of_predecessor, roots_of_one(&(n >> 1u32))?);
        let (d, s) = (n >> twos(n), twos(n));
        let least_twos = factors.iter().map(|(p, _)| twos(p)).min().unwrap_or(s);
        // If this holds, only half of the bases with a^((n-1)/2) = 1 have the Jacobi symbol 1.
        let jacobi_halves_count = factors.iter().any(|(p, exponent)| exponent % 2 == 1 && twos(p) < s);
        // With k distinct primes, a^(d 2^r) = -1 has 2^(r k) times as many solutions as a^d = 1 if r <
        // `least_twos`, and otherwise none. This is the sum of those multiples.
        let mut ways_to_minus_one = BigUint::ZERO;
        (0..least_twos).for_each(|r| ways_to_minus_one.set_bit(r * factors.len() as u64, true));
        let phi_of_power = |(p, exponent): &(BigUint, u64)| {
            long::product_timed(&long::power_timed(p, *exponent as u32 - 1, context)?, &(p - 1u32), context)
        };
        Ok(Some(Self {
            phi: long::product_of_all_timed(factors.iter().map(phi_of_power).collect::<Timed<Vec<_>>>()?, context)?,
            fermat: roots_of_one(&(n - 1u32))?,
            // a^((n-1)/2) = -1 has solutions only if no p - 1 has fewer factors of 2 than n - 1. It then has as
            // many as a^((n-1)/2) = 1.
            lehmann: &half_power_roots << u8::from(least_twos == s),
            solovay_strassen: (&half_power_roots << u8::from(least_twos == s)) >> u8::from(jacobi_halves_count),
            miller_rabin: long::product_timed(&(ways_to_minus_one + 1u32), &roots_of_one(&d)?, context)?,
        }))
    }
}
