//! The AKS test, as improved in theorem 4.1 of Bernstein's "Proving primality after
//! Agrawal-Kayal-Saxena" (2003).
//!
//! Let n be a primitive root modulo a prime r, and S = {2, ..., s + 1}. Suppose that
//!
//! 1. n is coprime to every b, b - b' and b b' - 1 for b, b' in S;
//! 2. b^(n-1) = 1 modulo n for every b in S;
//! 3. C(2s, i) C(d, i) C(2s - i, j) C(r - 2 - d, j) >= n^⌈√((r-1)/3)⌉ for some d, i and j;
//! 4. (x - b)^n = x^n - b modulo n and x^r - 1, for every b in S.
//!
//! Then n is a power of a prime.

use std::ops::ControlFlow;
use std::sync::Mutex;

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

use super::trial_division;
use crate::arith::roots;
use crate::method::pipeline::words;
use crate::method::{Evidence, Outcome, Test, Verdict};
use crate::modular::{Multiplier, Natural, from_limbs, long};
use crate::outcome::Limit;
use crate::watch::{Context, Stage, Timed};
use crate::{memory, modular, tuning};

/// The limit of the trial division that runs before the search for parameters. It is small so that it costs nothing
/// beside that search.
const MAX_EARLY_DIVISOR: u64 = 1 << 10;

/// Proves an odd n > 3 prime or composite. The verdict is unknown if the polynomials would be too large.
pub fn test(n: &BigUint, context: Context) -> Timed<Outcome> {
    if let Some((root, _)) = roots::perfect_power(n, 1, context)? {
        return Ok(Outcome::divisible(Test::Aks, root));
    }
    // Condition 1 needs these divisions anyway. Doing them first can spare a huge n the search for parameters.
    let root = trial_division::saturating_sqrt(n);
    if let Some(divisor) =
        trial_division::least_divisor(n, root.min(n.bits().pow(2) / 16).min(MAX_EARLY_DIVISOR), context)?
    {
        return Ok(Outcome::divisible(Test::Aks, divisor));
    }
    let Some(Parameters { r, s, .. }) = parameters(n, context)? else {
        return Ok(Outcome::too_large(Test::Aks, Limit::Method));
    };

    // Every number in condition 1 is below this limit, so trial division up to the limit checks the condition.
    let limit = (s + 1).saturating_pow(2);
    if let Some(divisor) = trial_division::least_divisor(n, root.min(limit), context)? {
        return Ok(Outcome::divisible(Test::Aks, divisor));
    } else if *n < limit.into() {
        return Ok(Outcome::new(Verdict::Prime, Test::Aks));
    }

    // Checking one congruence needs memory for a polynomial, its square, and their coefficients.
    let bytes = r * (2 * n.bits() + 256) / 8 * 16;
    if bytes >= tuning::RESERVED_FROM_BYTES && bytes > memory::budget() {
        return Ok(Outcome::too_large(Test::Aks, Limit::Memory));
    }
    // The least base that fails determines the outcome, so that it does not depend on the number of threads.
    let first_failure = Mutex::new(None::<(usize, Timed<Outcome>)>);
    let failure = || first_failure.lock().expect("no thread has panicked");
    memory::for_each(s as usize, bytes, &|index| {
        let checked = context.report(Stage::Rounds, index as u64, s);
        let found =
            checked.and_then(|()| failure_of(n, r as usize, index as u64 + 2, context.without_reports())).transpose();
        let Some(found) = found else { return ControlFlow::Continue(()) };
        let mut first = failure();
        if first.as_ref().is_none_or(|(earlier, _)| index < *earlier) {
            *first = Some((index, found));
        }
        ControlFlow::Break(())
    });
    failure().take().map_or(Ok(Outcome::new(Verdict::Prime, Test::Aks)), |(_, outcome)| outcome)
}

/// Returns the composite outcome if the base b fails condition 2 or 4, and `None` if it meets both.
fn failure_of(n: &BigUint, r: usize, b: u64, context: Context) -> Timed<Option<Outcome>> {
    let base = BigUint::from(b);
    Ok(if !modular::powers(&[[&base, &(n - 1u32), n]], context)?[0].is_one() {
        Some(Outcome::composite(Test::Aks, Evidence::FermatWitness(base)))
    } else {
        (!congruence_holds(n, r, b, context)?).then(|| Outcome::new(Verdict::Composite, Test::Aks))
    })
}

/// Values that meet condition 3, with d = (r - 1) / 2 and j = i.
#[derive(Clone, Copy)]
pub struct Parameters {
    pub r: u64,
    pub s: u64,
    #[cfg_attr(not(test), expect(dead_code, reason = "the tests check the condition in exact integers"))]
    i: u64,
}

/// Returns the cheapest parameters for which the trial division of condition 1 stays below the cube root of n, or comes
/// as close to that as possible. A larger s would be cheaper still, but only because trial division would then do the
/// proving.
///
/// Returns `None` if a polynomial would have 2^31 bits or more, in which case the test would never finish.
pub fn parameters(n: &BigUint, context: Context) -> Timed<Option<Parameters>> {
    const MAX_POLYNOMIAL_BITS: u64 = 1 << 31;
    let bits = n.bits();
    let max_s = if bits > 6 * 64 { u64::MAX } else { n.nth_root(6).to_u64().unwrap_or(u64::MAX) } - 1;
    let cost = |&Parameters { r, s, .. }: &Parameters| (s.max(max_s), (s as f64 * (r as f64).powf(1.6)) as u128);
    let mut best = None::<Parameters>;
    // Condition 3 needs a huge s below about r = bits^2 / 200, and gains little far above that.
    let mut r = (bits * bits / 200).max(3);
    while best.is_none_or(|best| r < 3 * best.r + 50) && r.saturating_mul(2 * bits) < MAX_POLYNOMIAL_BITS {
        context.check()?;
        r += 1;
        if words::is_prime(r) && is_primitive_root(n.remainder(r), r) {
            let candidates =
                (10..20).filter_map(|share| least_s(bits, r, ((r - 2) * share).div_ceil(40).min((r - 3) / 2)));
            best = best.into_iter().chain(candidates).min_by_key(cost);
            r += r / 16;
        }
    }
    Ok(best)
}

/// Returns whether g generates the multiplicative group modulo the prime r.
fn is_primitive_root(g: u64, r: u64) -> bool {
    g != 0 && std::iter::successors(Some(g), |power| Some(power * g % r)).take(r as usize - 2).all(|power| power != 1)
}

/// Returns log2 of n choose k, for n up to 2^32.
fn log_binomial(n: u64, k: u64) -> f64 {
    /// A product of this many factors between 2^-32 and 2^32 stays in the range of a double, and needs one logarithm.
    const FACTORS_PER_LOGARITHM: u64 = 16;
    let factor = |t: u64| (n - t) as f64 / (t + 1) as f64;
    let product_from = |first: u64| (first..k.min(first + FACTORS_PER_LOGARITHM)).map(factor).product::<f64>();
    (0..k).step_by(FACTORS_PER_LOGARITHM as usize).map(|first| product_from(first).log2()).sum()
}

/// Returns the parameters with the least s that meets condition 3 for every n of `bits` bits, or `None` if no s up to
/// 2^31 does.
fn least_s(bits: u64, r: u64, i: u64) -> Option<Parameters> {
    let (d, exponent) = ((r - 1) / 2, (1..).find(|e| 3 * e * e >= r - 1)?);
    // The extra bit covers the rounding of the logarithms many times over.
    let wanted = (bits * exponent + 1) as f64 - log_binomial(d, i) - log_binomial(r - 2 - d, i);
    let suffices = |s: u64| log_binomial(2 * s, i) + log_binomial(2 * s - i, i) >= wanted;
    let (mut low, mut high) = (i, Some(1 << 31).filter(|&s| suffices(s))?);
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if suffices(middle) { (low, middle) } else { (middle + 1, high) };
    }
    Some(Parameters { r, s: high, i })
}

/// Returns whether condition 4 holds for a base b < n. Polynomials are squared by Kronecker substitution: as one
/// integer, with a slot of limbs for each coefficient.
fn congruence_holds(n: &BigUint, r: usize, b: u64, context: Context) -> Timed<bool> {
    let slot_limbs = (2 * n.bits() + (r as u64).bit_length()).div_ceil(64) as usize;
    let (multiplier, minus_b) = (Multiplier::current(), n - b);
    let (mut packed, mut square) = (vec![0; r * slot_limbs], vec![0; 2 * r * slot_limbs]);
    let mut power = vec![BigUint::ZERO; r];
    power[0] = BigUint::one();
    for bit in (0..n.bits()).rev() {
        context.check()?;
        for (limbs, coefficient) in packed.chunks_mut(slot_limbs).zip(&power) {
            limbs.iter_mut().enumerate().for_each(|(index, limb)| *limb = coefficient.limb(index));
        }
        if packed.len() <= UNTIMED_LIMBS {
            multiplier.square(&mut square, &packed);
        } else {
            let whole = from_limbs(&packed);
            let mut limbs = timed_product(&whole, &whole, context)?.to_u64_digits().into_iter();
            square.fill_with(|| limbs.next().unwrap_or(0));
        }
        let coefficient = |degree: usize| from_limbs(&square[degree * slot_limbs..][..slot_limbs]);
        let folded: Vec<BigUint> = (0..r).map(|degree| coefficient(degree) + coefficient(degree + r)).collect();
        for (degree, reduced) in power.iter_mut().enumerate() {
            if degree % 1024 == 1023 {
                context.check()?;
            }
            let below = &folded[(degree + r - 1) % r];
            *reduced = if n.bit(bit) { (&folded[degree] * &minus_b + below) % n } else { &folded[degree] % n };
        }
    }
    let mut expected = vec![BigUint::ZERO; r];
    expected[0] = minus_b;
    expected[n.remainder(r as u64) as usize] += 1u32;
    Ok(power.iter().zip(expected).all(|(found, expected)| *found == expected % n))
}

/// A product of up to this many limbs takes a fraction of a second, so it need not be interrupted to check the
/// deadline.
const UNTIMED_LIMBS: usize = 1 << 15;

/// Returns a × b, computed in pieces between which the deadline is checked.
fn timed_product(a: &BigUint, b: &BigUint, context: Context) -> Timed<BigUint> {
    let (longer, shorter) = if a.bits() >= b.bits() { (a, b) } else { (b, a) };
    if longer.bits() <= 4 * 64 * UNTIMED_LIMBS as u64 {
        return context.check().map(|()| long::product(a, b));
    }
    let half = longer.bits() / 2;
    let high = longer >> half;
    Ok(timed_product(&(longer - (&high << half)), shorter, context)?
        + (timed_product(&high, shorter, context)? << half))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_in_pieces_is_the_whole_product() {
        let ones = |bits: u64| (BigUint::ONE << bits) - 1u32;
        let (bits, factor) = (9_000_001, BigUint::from(3u32).pow(50));
        assert!(timed_product(&factor, &ones(bits), Context::NONE) == Ok((&factor << bits) - &factor));
    }

    #[test]
    fn the_congruence_alone_tells_primes_from_composites() {
        for n in (15u32..5000).step_by(2) {
            let holds = |b| Context::untimed(|context| congruence_holds(&n.into(), 11, b, context));
            assert_eq!((2..5).all(holds), (2..n).all(|d| n % d != 0), "{n}");
        }
    }

    #[test]
    fn the_parameters_meet_the_inequality_in_exact_integers() {
        let binomial = |n: u64, k: u64| (0..k).fold(BigUint::one(), |c, t| c * (n - t) / (t + 1));
        for bits in [5u32, 12, 31, 61, 89, 127] {
            let n = (BigUint::one() << bits) - 5u32 + u32::from(bits == 5) * 2;
            let Parameters { r, s, i } = Context::untimed(|context| parameters(&n, context)).unwrap();
            let (d, j) = ((r - 1) / 2, i);
            let count = binomial(2 * s, i) * binomial(d, i) * binomial(2 * s - i, j) * binomial(r - 2 - d, j);
            assert!(count >= n.pow(((r - 1) as f64 / 3.0).sqrt().ceil() as u32));
            assert!((1..r - 1).all(|e| !n.modpow(&e.into(), &r.into()).is_one()));
        }
    }

    #[test]
    fn trial_division_stops_far_short_of_the_square_root() {
        for bits in 24..140u32 {
            for n in
                (1..40u32).step_by(2).map(|k| (BigUint::one() << bits) - k).filter(|n| !modular::long::is_square(n))
            {
                let Parameters { s, .. } = Context::untimed(|context| parameters(&n, context)).unwrap();
                assert!(BigUint::from(s + 1).pow(if bits < 40 { 4 } else { 6 }) <= n, "{n} has s = {s}");
            }
        }
    }

    #[test]
    fn a_product_of_large_primes_is_composite_without_finding_a_factor() {
        // The second is a Carmichael number, which only the congruence can expose.
        for (n, evidence) in [(1_000_003u64 * 1_000_033, Some(2u32)), (12_241 * 24_481 * 36_721, None)] {
            let outcome = Context::untimed(|context| test(&n.into(), context));
            assert_eq!(outcome.verdict, Verdict::Composite);
            assert_eq!(outcome.evidence, evidence.map(|base| Evidence::FermatWitness(base.into())));
        }
    }
}
