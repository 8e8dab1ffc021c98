//! Lenstra's elliptic curve method in two stages, on Montgomery's curves (1987), one a lane.

use num_bigint::BigUint;
use num_traits::One;

use super::smooth::{proper_gcd, smooth_exponents};
use crate::arith::{euclid, sieve};
use crate::modular;
use crate::modular::{Natural, Ring, RingJob, Specialisation, long};
use crate::watch::{Context, Stage, Timed};

/// An effort that is likely to find a factor of some size.
pub struct Level {
    pub factor_bits: u64,
    /// The bound of the first stage.
    pub bound: u32,
    curves: u64,
    /// Where its curves start among all, so that no curve is tried twice.
    first_curve: u64,
}

/// Ever greater efforts. The last repeats for ever.
pub fn levels() -> impl Iterator<Item = Level> {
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
        first_curve: index << 16,
    })
}

/// A proper divisor of an odd composite n, if the curves of this level find one.
pub fn divisor(n: &BigUint, level: &Level, context: Context) -> Timed<Option<BigUint>> {
    let job = EcmJob::new(level.bound);
    let batch = (modular::lanes(n.bits()) * if level.bound < 2000 { 1 } else { rayon::current_num_threads() }) as u64;
    for done in (0..level.curves).step_by(batch as usize) {
        context.report(Stage::Factoring, done, level.curves)?;
        let mut curves = Vec::new();
        for sigma in (done..done + batch).map(|index| level.first_curve + index) {
            // Here one inverse is cheaper than a product with the denominator in every doubling.
            let [numerator, denominator, x, z] = suyama(sigma);
            match euclid::inverse_by(&denominator, n, context)? {
                Some(inverse) => curves.push([numerator * inverse, BigUint::ONE, x, z]),
                None if let divisor @ Some(_) = proper_gcd(&denominator, n, context)? => return Ok(divisor),
                None => {}
            }
        }
        let curves = Vec::from_iter(curves.iter().map(|curve| (n, curve)));
        if let Some(divisor) = modular::run_spread(&job, &curves, context.silent())?.into_iter().flatten().next() {
            return Ok(Some(divisor));
        }
    }
    Ok(None)
}

/// Suyama's curve, whose order is a multiple of 12: the numerator and the denominator of -(A + 2) / 4,
/// and the X and Z of a point.
fn suyama(sigma: u64) -> [BigUint; 4] {
    let (u, v) = (BigUint::from(sigma).pow(2) - 5u32, BigUint::from(sigma) * 4u32);
    [(&u - &v).pow(3) * (&u * 3u32 + &v), u.pow(3) * &v * 16u32, u.pow(3), v.pow(3)]
}

/// The second stage: each of its primes is a multiple of the stride, plus or minus a small offset.
struct EcmPlan {
    stride: u64,
    first_multiple: u64,
    /// For each multiple from the first, the odd offsets that reach a prime, halved.
    offsets: Vec<Vec<u16>>,
}

impl EcmPlan {
    fn new(first_bound: u32) -> Self {
        let second_bound = first_bound.saturating_mul(if first_bound < 200 { 30 } else { 60 }).min(1 << 26);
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

/// X and Z. A point and its negative are not told apart.
type MontgomeryPoint<R> = [<R as Ring>::Residue; 2];

struct Montgomery<'r, R: Ring> {
    ring: &'r R,
    /// Of -(A + 2) / 4. There is no denominator if it is 1.
    numerator: R::Residue,
    denominator: Option<R::Residue>,
}

impl<R: Ring> Montgomery<'_, R> {
    /// With a long modulus, even one step on the curve takes a noticeable time.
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

    /// p + q, given p - q.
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

    /// k p and (k + 1) p, for k >= 1.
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

    /// A product that vanishes modulo any factor for which the order of p is a prime of the plan.
    fn second_stage(&self, p: &MontgomeryPoint<R>, plan: &EcmPlan, context: Context) -> Timed<R::Residue> {
        let r = self.ring;
        let twice = self.double(p);
        let mut odd = vec![p.clone(), self.add(&twice, p, p)];
        while odd.len() as u64 <= plan.stride / 4 {
            odd.push(self.add(&odd[odd.len() - 1], &twice, &odd[odd.len() - 2]));
            context.check()?;
        }
        let products = odd.iter().map(|[x, z]| self.check_context_if_large(context).map(|()| r.mul(x, z)));
        let products = products.collect::<Timed<Vec<_>>>()?;

        let [stride, _] = self.ladder(p, &plan.stride.into(), context)?;
        let [mut this, mut next] = self.ladder(&stride, &plan.first_multiple.into(), context)?;
        let mut product = r.one();
        for offsets in &plan.offsets {
            let xz = r.mul(&this[0], &this[1]);
            for index in offsets.iter().copied().map(usize::from) {
                self.check_context_if_large(context)?;
                // X Z' - X' Z, in one multiplication.
                let cross = r.mul(&r.sub(&this[0], &odd[index][0]), &r.add(&this[1], &odd[index][1]));
                product = r.mul(&product, &r.add(&r.sub(&cross, &xz), &products[index]));
            }
            (this, next) = (next.clone(), self.add(&next, &stride, &this));
            context.check()?;
        }
        Ok(product)
    }
}

/// Both stages, ready to run on any curves.
pub struct EcmJob {
    exponents: Vec<BigUint>,
    plan: EcmPlan,
}

/// A modulus, and a curve as [`suyama`] gives it.
type EcmCurve<'n> = (&'n BigUint, &'n [BigUint; 4]);

impl EcmJob {
    pub fn new(bound: u32) -> Self {
        Self { exponents: smooth_exponents(bound).collect(), plan: EcmPlan::new(bound) }
    }

    /// For each odd composite, the proper divisor that the curve of this `sigma` finds, if any.
    pub fn one_each(&self, numbers: &[BigUint], sigma: u64, context: Context) -> Timed<Vec<Option<BigUint>>> {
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
        // What the first stage found divides the product too, and is looked for if that has every factor.
        let product = ring.mul(&product, &point[1]);
        let found = ring.select(ring.equal(&product, &ring.zero()), &point[1], &product);
        (0..ring.lanes()).map(|lane| proper_gcd(&ring.unload(&found, lane), curves[lane].0, context)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With no first stage to speak of, only the second can succeed.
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
