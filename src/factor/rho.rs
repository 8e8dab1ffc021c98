//! Pollard's rho method, with Brent's search for the cycle (1980).

use num_bigint::BigUint;
use num_traits::One;

use crate::arith::euclid::gcd_by;
use crate::modular;
use crate::modular::{Ring, RingJob, Specialisation, long};
use crate::watch::{Context, Timed};

/// A proper divisor of an odd composite n, if walks of about `steps` steps find one.
pub fn divisor(n: &BigUint, steps: u64, context: Context) -> Timed<Option<BigUint>> {
    // A walk can close modulo every factor at once. Another constant gives another walk.
    for constant in 3.. {
        let divisor = modular::run_one(&Walk { constant, steps }, n, context)?;
        if divisor != *n {
            return Ok(Some(divisor).filter(|divisor| !divisor.is_one()));
        }
    }
    Ok(None)
}

/// Follows x -> x^2 - `constant`. Gives the first common divisor with n other than 1, or 1.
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
        /// Differences that are multiplied together for one gcd.
        const STRIDE: u64 = 256;
        let constant = ring.subtrahend(&ring.small(&vec![self.constant; ring.lanes()]));
        let bits = moduli[0].bits();
        let next = |x: &R::Residue| long::check_context_if_large(bits, context).map(|()| ring.square_sub(x, &constant));
        let common = |x: &R::Residue| gcd_by(&ring.unload(x, 0), moduli[0], context);

        let (mut hare, mut lap) = (ring.zero(), 16);
        while lap <= self.steps / 4 {
            let tortoise = hare.clone();
            for step in 0..lap {
                hare = next(&hare)?;
                if step % STRIDE == 0 {
                    context.check()?;
                }
            }
            for _ in 0..lap.div_ceil(STRIDE) {
                let (mut retraced, mut product) = (hare.clone(), ring.one());
                for _ in 0..lap.min(STRIDE) {
                    hare = next(&hare)?;
                    product = ring.mul(&product, &ring.sub(&hare, &tortoise));
                }
                let mut divisor = common(&product)?;
                // Every factor turned up in this stride: go through it again a step at a time.
                if divisor == *moduli[0] {
                    divisor = BigUint::ONE;
                    while divisor.is_one() {
                        retraced = next(&retraced)?;
                        divisor = common(&ring.sub(&retraced, &tortoise))?;
                    }
                }
                if !divisor.is_one() {
                    return Ok(vec![divisor]);
                }
                context.check()?;
            }
            lap *= 2;
        }
        Ok(vec![BigUint::ONE])
    }
}
