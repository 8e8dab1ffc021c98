//! Pollard's rho method with Brent's cycle detection (1980). It finds a prime factor p in about sqrt(p) steps, so it
//! suits factors too small to be worth the elliptic curve method.

use num_bigint::BigUint;
use num_traits::One;

use crate::arith::euclid::gcd_timed;
use crate::modular;
use crate::modular::{Ring, RingJob, Specialisation, long};
use crate::watch::{Context, Timed};

/// Returns a proper divisor of the odd composite n, or `None` if a walk of about `steps` steps finds none.
pub fn divisor(n: &BigUint, steps: u64, context: Context) -> Timed<Option<BigUint>> {
    // A walk can cycle modulo every factor at the same step, and so yield n. Another constant gives another walk.
    for constant in 3.. {
        let divisor = modular::run_one(&Walk { constant, steps }, n, context)?;
        if divisor != *n {
            return Ok(Some(divisor).filter(|divisor| !divisor.is_one()));
        }
    }
    Ok(None)
}

/// The `RingJob` that iterates x -> x^2 - `constant` modulo one n, for at most about `steps` steps. Its output is the
/// first gcd with n that is not 1, which may be n itself, or 1 if there is none.
struct Walk {
    constant: u64,
    steps: u64,
}

impl RingJob<BigUint> for Walk {
    type Output = BigUint;
    const SPECIALISED: Specialisation = Specialisation { words: true, ..Specialisation::FEW_LIMBS };

    fn modulus<'a>(&'a self, n: &'a BigUint) -> &'a BigUint {
        n
    }

    fn run<R: Ring>(&self, ring: &R, moduli: &[&BigUint], context: Context) -> Timed<Vec<BigUint>> {
        /// How many differences are multiplied together to share the cost of one gcd.
        const STEPS_PER_GCD: u64 = 256;
        let constant = ring.subtrahend(&ring.small(&vec![self.constant; ring.lanes()]));
        let bits = moduli[0].bits();
        let next = |x: &R::Residue| long::check_context_if_large(bits, context).map(|()| ring.square_sub(x, &constant));
        let gcd_with_n = |x: &R::Residue| gcd_timed(&ring.unload(x, 0), moduli[0], context);

        // In each round the tortoise stays put, while the hare takes `round_len` steps without being compared to it,
        // and then as many with. The rounds double in length.
        let (mut hare, mut round_len) = (ring.zero(), 16);
        while round_len <= self.steps / 4 {
            let tortoise = hare.clone();
            for step in 0..round_len {
                hare = next(&hare)?;
                if step % STEPS_PER_GCD == 0 {
                    context.check()?;
                }
            }
            for _ in 0..round_len.div_ceil(STEPS_PER_GCD) {
                let (mut replayed, mut product) = (hare.clone(), ring.one());
                for _ in 0..round_len.min(STEPS_PER_GCD) {
                    hare = next(&hare)?;
                    product = ring.mul(&product, &ring.sub(&hare, &tortoise));
                }
                let mut divisor = gcd_with_n(&product)?;
                // Every factor appeared within this batch. Repeat it with a gcd at each step, to separate them.
                if divisor == *moduli[0] {
                    divisor = BigUint::ONE;
                    while divisor.is_one() {
                        replayed = next(&replayed)?;
                        divisor = gcd_with_n(&ring.sub(&replayed, &tortoise))?;
                    }
                }
                if !divisor.is_one() {
                    return Ok(vec![divisor]);
                }
                context.check()?;
            }
            round_len *= 2;
        }
        Ok(vec![BigUint::ONE])
    }
}
