//! How many bases fool each test, from the factors of n, by Monier's formulas (1980).

use num_bigint::BigUint;

use super::prime_factors;
use crate::arith::euclid::gcd_by;
use crate::modular::{Natural, long};
use crate::watch::{Timed, TimedOut, Watch};

/// How many of the bases from 1 to n - 1 an odd composite n passes, in each test.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Liars {
    /// The bases that are prime to n. No other passes any test.
    pub phi: BigUint,
    /// Those with a^(n-1) = 1.
    pub fermat: BigUint,
    /// Those with a^((n-1)/2) = 1 or -1.
    pub lehmann: BigUint,
    /// Those with a^((n-1)/2) = (a/n).
    pub solovay_strassen: BigUint,
    /// Those that pass the strong test.
    pub miller_rabin: BigUint,
}

impl Liars {
    /// The counts for n, or `None` unless it is odd and composite.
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
    /// If n cannot be factored, and the counts worked out, in the time that `watch` allows.
    pub fn of(n: &BigUint, watch: &Watch) -> Result<Option<Self>, TimedOut> {
        let clock = watch.start();
        let factors = if n.bit(0) { prime_factors(n, clock)? } else { vec![] };
        if matches!(factors[..], [] | [(_, 1)]) {
            return Ok(None);
        }
        // Modulo each prime power the units are cyclic, so x^e = 1 has gcd(e, p - 1) solutions.
        let roots_of_one = |e: &BigUint| {
            let counts = factors.iter().map(|(p, _)| gcd_by(e, &(p - 1u32), clock));
            long::product_of_all_by(counts.collect::<Timed<Vec<_>>>()?, clock)
        };
        let (twos, half) = (BigUint::twos_of_predecessor, roots_of_one(&(n >> 1u32))?);
        let (d, s) = (n >> twos(n), twos(n));
        let least_twos = factors.iter().map(|(p, _)| twos(p)).min().unwrap_or(s);
        let splits_evenly = factors.iter().any(|(p, exponent)| exponent % 2 == 1 && twos(p) < s);
        let mut ways_to_minus_one = BigUint::ZERO;
        (0..least_twos).for_each(|r| ways_to_minus_one.set_bit(r * factors.len() as u64, true));
        let phi_of_power = |(p, exponent): &(BigUint, u64)| {
            long::product_by(&long::power_by(p, *exponent as u32 - 1, clock)?, &(p - 1u32), clock)
        };
        Ok(Some(Self {
            phi: long::product_of_all_by(factors.iter().map(phi_of_power).collect::<Timed<Vec<_>>>()?, clock)?,
            fermat: roots_of_one(&(n - 1u32))?,
            // The power -1 occurs, and then as often as 1, only if no p - 1 has fewer twos than n - 1.
            lehmann: &half << u8::from(least_twos == s),
            solovay_strassen: (&half << u8::from(least_twos == s)) >> u8::from(splits_evenly),
            miller_rabin: long::product_by(&(ways_to_minus_one + 1u32), &roots_of_one(&d)?, clock)?,
        }))
    }
}
