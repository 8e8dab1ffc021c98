//! Lenstra's elliptic curve method (ECM) of factoring, on Montgomery curves B y^2 = x^3 + A x^2 + x (Montgomery, 1987),
//! with one curve in each lane of a ring.
//!
//! Stage 1 multiplies a point by the prime powers up to a bound B1. Stage 2 allows the point's order one more prime, up
//! to B2, by baby steps and giant steps. If the point reaches infinity modulo a prime factor of n, a gcd with n reveals
//! that factor.

use num_bigint::BigUint;
use num_traits::One;

use super::smooth::{proper_gcd, smooth_exponents};
use crate::arith::{euclid, sieve};
use crate::modular;
use crate::modular::{Natural, Ring, RingJob, Specialisation, long};
use crate::watch::{Context, Stage, Timed};

/// Below this B1, a batch of curves is too quick to be worth spreading over threads.
const THREADS_FROM_BOUND: u32 = 2000;

/// The largest stage 2 bound B2. It limits memory, since planning lists all the primes up to B2.
const MAX_SECOND_BOUND: u32 = 1 << 26;

/// A bound and a number of curves that are likely to find a factor of a given size.
pub struct Level {
    /// The size of the factors that this level aims at.
    pub factor_bits: u64,
    /// The stage 1 bound B1.
    pub bound: u32,
    curves: u64,
    /// Suyama's parameter sigma for the first curve. Levels use disjoint ranges, so that no curve is tried twice.
    first_sigma: u64,
}

/// Returns the levels in order of increasing effort. The last repeats for ever, with new curves each time.
pub fn levels() -> impl Iterator<Item = Level> {
    /// Each row holds the bits of the factor, B1 and the number of curves.
    const EFFORTS: [(u64, u32, u64); 9] = [
        (32, 200, 8),
        (40, 600, 16),
        (50, 2000, 32),
        (58, 5000, 48),
        (66, 11_000, 96),
        (83, 50_000, 320),
        (100, 250_000, 800),
        (116, 1_000_000, 1920),
        (133, 3_000_000, 5120),
    ];
    let efforts = EFFORTS.into_iter().chain(std::iter::repeat(EFFORTS[EFFORTS.len() - 1]));
    efforts.zip(1..).map(|((factor_bits, bound, curves), index)| Level {
        factor_bits,
        bound,
        curves,
        first_sigma: index << 16,
    })
}

/// Returns a proper divisor of the odd composite n, or `None` if the curves of this level find none.
pub fn divisor(n: &BigUint, level: &Level, context: Context) -> Timed<Option<BigUint>> {
    let job = EcmJob::new(level.bound);
    let batch = (modular::lanes(n.bits())
        * if level.bound < THREADS_FROM_BOUND { 1 } else { rayon::current_num_threads() }) as u64;
    for done in (0..level.curves).step_by(batch as usize) {
        context.report(Stage::Factoring, done, level.curves)?;
        let mut curves = Vec::new();
        for sigma in (done..done + batch).map(|index| level.first_sigma + index) {
            // Here one inverse is cheaper than a product with the denominator in every doubling.
            let [numerator, denominator, x, z] = suyama(sigma);
            match euclid::inverse_timed(&denominator, n, context)? {
                Some(inverse) => curves.push([numerator * inverse, BigUint::ONE, x, z]),
                None if let divisor @ Some(_) = proper_gcd(&denominator, n, context)? => return Ok(divisor),
                None => {}
            }
        }
        let curves = Vec::from_iter(curves.iter().map(|curve| (n, curve)));
        if let Some(divisor) =
            modular::run_parallel(&job, &curves, context.without_reports())?.into_iter().flatten().next()
        {
            return Ok(Some(divisor));
        }
    }
    Ok(None)
}

/// Returns Suyama's curve for `sigma`, whose order is a multiple of 12, as the numerator and the denominator of
/// -(A + 2) / 4, followed by the X and Z of a starting point.
fn suyama(sigma: u64) -> [BigUint; 4] {
    let (u, v) = (BigUint::from(sigma).pow(2) - 5u32, BigUint::from(sigma) * 4u32);
    [(&u - &v).pow(3) * (&u * 3u32 + &v), u.pow(3) * &v * 16u32, u.pow(3), v.pow(3)]
}

/// The plan of stage 2, which writes each prime between B1 and B2 as a multiple of `stride` (a giant step) plus or
/// minus an odd offset (a baby step). One product covers both signs.
struct EcmPlan {
    stride: u64,
    /// The first giant step is this many times `stride`.
    first_multiple: u64,
    /// For each giant step in order, the odd offsets that reach a prime. The offset 2i + 1 is stored as i.
    offsets: Vec<Vec<u16>>,
}

impl EcmPlan {
    /// Plans stage 2 for B1 = `first_bound`. A larger B1 gets a longer stride, to balance baby steps against giant
    /// steps.
    fn new(first_bound: u32) -> Self {
        let second_bound = first_bound.saturating_mul(if first_bound < 200 { 30 } else { 60 }).min(MAX_SECOND_BOUND);
        let stride = match first_bound {
            ..200 => 90,
            200..5000 => 210,
            _ => 2310,
        };
        let nearest = |p: u32| (p + stride / 2) / stride;
        let first = nearest(first_bound).max(1);
        let mut offsets = vec![Vec::new(); (nearest(second_bound) + 1 - first) as usize];
        for p in sieve::sieving_primes(second_bound).into_iter().filter(|&p| p > first_bound && nearest(p) >= first) {
            offsets[(nearest(p) - first) as usize].push((p.abs_diff(nearest(p) * stride) / 2) as u16);
        }
        for offsets in &mut offsets {
            offsets.sort_unstable();
            offsets.dedup();
        }
        Self { stride: stride.into(), first_multiple: first.into(), offsets }
    }
}

/// The projective coordinates X and Z. Without Y, a point and its negative are the same.
type MontgomeryPoint<R> = [<R as Ring>::Residue; 2];

/// One Montgomery curve in each lane of a ring.
struct Montgomery<'r, R: Ring> {
    ring: &'r R,
    /// The numerator of the curve constant -(A + 2) / 4.
    numerator: R::Residue,
    /// The denominator of that constant, or `None` if it is 1 in every lane, which saves a product in each doubling.
    denominator: Option<R::Residue>,
}

impl<R: Ring> Montgomery<'_, R> {
    /// Checks the context if the modulus is so large that even one curve operation takes noticeable time.
    #[inline(always)]
    fn check_context_if_large(&self, context: Context) -> Timed<()> {
        if const { R::IS_RESUMABLE } {
            long::check_context_if_large(self.ring.moduli()[0].bit_length(), context)
        } else {
            Ok(())
        }
    }

    fn double(&self, [x, z]: &MontgomeryPoint<R>) -> MontgomeryPoint<R> {
        let r = self.ring;
        let (plus, minus) = (r.square(&r.add(x, z)), r.square(&r.sub(x, z)));
        let four_xz = r.sub(&plus, &minus);
        let minus = self.denominator.as_ref().map(|denominator| r.mul(&minus, denominator)).unwrap_or(minus);
        [r.mul(&plus, &minus), r.mul(&four_xz, &r.sub(&minus, &r.mul(&self.numerator, &four_xz)))]
    }

    /// Returns p + q, given p, q and p - q (differential addition).
    fn add(
        &self,
        [x1, z1]: &MontgomeryPoint<R>,
        [x2, z2]: &MontgomeryPoint<R>,
        [x0, z0]: &MontgomeryPoint<R>,
    ) -> MontgomeryPoint<R> {
        let r = self.ring;
        let (u, v) = (r.mul(&r.sub(x1, z1), &r.add(x2, z2)), r.mul(&r.add(x1, z1), &r.sub(x2, z2)));
        [r.mul(z0, &r.square(&r.add(&u, &v))), r.mul(x0, &r.square(&r.sub(&u, &v)))]
    }

    /// Returns k p and (k + 1) p for k >= 1, by Montgomery's ladder.
    fn ladder(&self, p: &MontgomeryPoint<R>, k: &BigUint, context: Context) -> Timed<[MontgomeryPoint<R>; 2]> {
        let mut pair = [p.clone(), self.double(p)];
        for bit in (0..k.bits() - 1).rev() {
            self.check_context_if_large(context)?;
            let doubled = usize::from(k.bit(bit));
            pair[1 - doubled] = self.add(&pair[0], &pair[1], p);
            pair[doubled] = self.double(&pair[doubled]);
            if bit % 16 == 0 {
                context.check()?;
            }
        }
        Ok(pair)
    }

    /// Runs stage 2. Returns a product that vanishes modulo each prime factor for which the order of p is a prime of
    /// the plan.
    fn second_stage(&self, p: &MontgomeryPoint<R>, plan: &EcmPlan, context: Context) -> Timed<R::Residue> {
        let r = self.ring;
        let twice = self.double(p);
        // The baby steps are p, 3p, 5p and so on, up to half the stride.
        let mut baby_steps = vec![p.clone(), self.add(&twice, p, p)];
        while baby_steps.len() as u64 <= plan.stride / 4 {
            baby_steps.push(self.add(&baby_steps[baby_steps.len() - 1], &twice, &baby_steps[baby_steps.len() - 2]));
            context.check()?;
        }
        let baby_xz = baby_steps.iter().map(|[x, z]| self.check_context_if_large(context).map(|()| r.mul(x, z)));
        let baby_xz = baby_xz.collect::<Timed<Vec<_>>>()?;

        let [stride, _] = self.ladder(p, &plan.stride.into(), context)?;
        let [mut giant, mut next_giant] = self.ladder(&stride, &plan.first_multiple.into(), context)?;
        let mut product = r.one();
        for offsets in &plan.offsets {
            let xz = r.mul(&giant[0], &giant[1]);
            for index in offsets.iter().copied().map(usize::from) {
                self.check_context_if_large(context)?;
                // Compute X Z' - X' Z with one multiplication, as (X - X')(Z + Z') - X Z + X' Z'.
                let cross = r.mul(&r.sub(&giant[0], &baby_steps[index][0]), &r.add(&giant[1], &baby_steps[index][1]));
                product = r.mul(&product, &r.add(&r.sub(&cross, &xz), &baby_xz[index]));
            }
            (giant, next_giant) = (next_giant.clone(), self.add(&next_giant, &stride, &giant));
            context.check()?;
        }
        Ok(product)
    }
}

/// The `RingJob` that runs both stages. It depends only on B1, so it can be reused for any curves and moduli.
pub struct EcmJob {
    /// The stage 1 multiplier, split into several factors.
    exponents: Vec<BigUint>,
    plan: EcmPlan,
}

/// A modulus, and a curve as [`suyama`] returns it.
type EcmCurve<'n> = (&'n BigUint, &'n [BigUint; 4]);

impl EcmJob {
    /// Prepares both stages for B1 = `bound`.
    pub fn new(bound: u32) -> Self {
        Self { exponents: smooth_exponents(bound).collect(), plan: EcmPlan::new(bound) }
    }

    /// Tries the one curve of `sigma` on each odd composite. Returns the proper divisor found for each, if any.
    pub fn try_curve_on_each(&self, numbers: &[BigUint], sigma: u64, context: Context) -> Timed<Vec<Option<BigUint>>> {
        let curve = suyama(sigma);
        modular::run(self, &Vec::from_iter(numbers.iter().map(|n| (n, &curve))), context)
    }
}

impl<'n> RingJob<EcmCurve<'n>> for EcmJob {
    type Output = Option<BigUint>;
    const IS_FOR_MANY_WORDS: bool = true;
    const SPECIALISED: Specialisation = Specialisation { words: true, few_limbs: true, few_digits: true };

    fn modulus<'a>(&'a self, (n, _): &'a EcmCurve<'n>) -> &'a BigUint {
        n
    }

    fn run<R: Ring>(&self, ring: &R, curves: &[&EcmCurve], context: Context) -> Timed<Vec<Option<BigUint>>> {
        let part = |index: usize| ring.residue(|lane| &curves[lane].1[index]);
        let denominator = curves.iter().any(|(_, [_, denominator, ..])| !denominator.is_one()).then(|| part(1));
        let (curve, mut point) = (Montgomery { ring, numerator: part(0), denominator }, [part(2), part(3)]);
        for exponent in &self.exponents {
            [point, _] = curve.ladder(&point, exponent, context)?;
        }
        let product = curve.second_stage(&point, &self.plan, context)?;
        // Multiply in the Z from stage 1, so that one gcd covers both stages. If the product is 0, every factor was
        // found at once, and that Z alone may still separate them.
        let product = ring.mul(&product, &point[1]);
        let found = ring.select(ring.equal(&product, &ring.zero()), &point[1], &product);
        (0..ring.lanes()).map(|lane| proper_gcd(&ring.unload(&found, lane), curves[lane].0, context)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Stage 1 alone finds the factor on some curves, and adding stage 2 at least doubles their number.
    #[test]
    fn each_stage_finds_factors_on_every_backend() {
        let (p, q) = (BigUint::from(1_000_003u32), (BigUint::ONE << 107u32) - 1u32);
        let n = &p * q;
        modular::on_every_backend(|| {
            let curves: Vec<_> = (6..70).map(suyama).collect();
            let curves: Vec<_> = curves.iter().map(|curve| (&n, curve)).collect();
            let finds = |bound: u32, offsets: Vec<Vec<u16>>| {
                let job = EcmJob {
                    exponents: smooth_exponents(bound).collect(),
                    plan: EcmPlan { offsets, ..EcmPlan::new(200) },
                };
                let found = Context::untimed(|context| modular::run(&job, &curves, context));
                assert!(found.iter().flatten().all(|divisor| *divisor == p));
                found.iter().flatten().count()
            };
            let first_alone = finds(200, vec![]);
            assert!(first_alone >= 8 && finds(200, EcmPlan::new(200).offsets) >= 2 * first_alone);
        });
    }
}
