//! Scalar multiplication on the elliptic curve y^2 = x^3 + a x + b, modulo a number that need not be prime. The
//! elliptic curve prover and the certificate verifier both use it.
//!
//! Points are in Jacobian coordinates. The formulas have no special cases, and each new Z is a multiple of the previous
//! ones. Wherever the group law would need a special case modulo some prime factor p, Z becomes 0 modulo p and stays
//! so. Hence a result whose Z is coprime to the modulus is the true, finite multiple modulo every p.
//!
//! A point (X/Z^2, Y/Z^3) is also the affine point (X, Y) of an isomorphic curve, whose coefficient is a Z^4 instead of
//! a. So points that share one Z can be added as if it were 1, and the result's Z is multiplied by it at the end. This
//! makes the table of multiples affine without any inversion.

use num_bigint::BigUint;

use crate::modular::{Mask, Natural, Ring, SharedFactor, long};
use crate::tuning;
use crate::watch::{Context, Timed};

/// Multipliers of up to this many bits use plain double-and-add with no window, so that a point of small order meets no
/// more special cases than it must.
const NO_WINDOW_UP_TO_BITS: u64 = 8;

/// The widest window, which limits the table to 512 points.
const MAX_WINDOW_BITS: u64 = 10;

/// The point (X/Z^2, Y/Z^3) in modified Jacobian coordinates, which also store T = a Z^4 to speed up doubling (Cohen,
/// Miyaji and Ono, 1998). 2Y is stored instead of Y.
#[derive(Clone)]
pub struct Point<T> {
    x: T,
    twice_y: T,
    pub z: T,
    t: T,
}

/// X and 2Y of a point whose Z is taken to be 1.
type AffinePoint<T> = [T; 2];

/// The multiples p, 2p, 3p, ... of a point, scaled so that they all share `z` and `t`.
struct PointTable<T> {
    entries: Vec<AffinePoint<T>>,
    z: T,
    t: T,
}

/// Point arithmetic on one curve in each lane of a ring. A point carries a in its T, and no formula involves b.
pub struct Curves<'r, R> {
    pub ring: &'r R,
    /// A lower bound on the bit length of the points' orders. It limits the window width, so that the table of
    /// multiples meets no special case.
    pub min_order_bits: u64,
}

impl<R: Ring> Curves<'_, R> {
    /// Returns the point (x, y) on the curve with coefficient `a`.
    pub fn point(&self, a: R::Residue, x: R::Residue, y: R::Residue) -> Point<R::Residue> {
        Point { x, twice_y: self.ring.double(&y), z: self.ring.one(), t: a }
    }

    /// Returns 2p. Z becomes 2 Y Z, which vanishes for a point of order 2.
    ///
    /// A `SharedFactor` may hold several FFTs, so each is consumed as early as possible, to keep the working set in the
    /// cache.
    fn double(&self, p: Point<R::Residue>) -> Point<R::Residue> {
        let r = self.ring;
        let [yy, z] = self.square_and_product(p.twice_y.into(), &p.z.into());
        let yy = SharedFactor::from(yy);
        let [xx, s] = self.square_and_product(p.x.into(), &yy);
        let u = SharedFactor::from(r.times(&yy, &yy));
        drop(yy);
        let slope = SharedFactor::from(r.combination((3, &xx), (1, &p.t)));
        let t = r.times(&u, &p.t.into());
        let u = { u }.value;
        let x = r.combination((1, &r.times(&slope, &slope)), (-2, &s));
        Point { twice_y: r.combination((2, &r.times(&slope, &r.sub(&s, &x).into())), (-1, &u)), x, z, t }
    }

    /// Returns a^2 and a b.
    fn square_and_product(&self, a: SharedFactor<R::Residue>, b: &SharedFactor<R::Residue>) -> [R::Residue; 2] {
        [self.ring.times(&a, &a), self.ring.times(&a, b)]
    }

    /// Returns a times each of `others`.
    fn products(&self, a: R::Residue, others: [R::Residue; 2]) -> [R::Residue; 2] {
        let a = SharedFactor::from(a);
        others.map(|other| self.ring.times(&a, &other.into()))
    }

    /// Adds an affine point to p. Returns the sum, and the factor by which Z was multiplied. That factor vanishes if
    /// the points are equal or opposite.
    fn add(&self, p: Point<R::Residue>, [x, twice_y]: AffinePoint<R::Residue>) -> (Point<R::Residue>, R::Residue) {
        let r = self.ring;
        let [zz, twice_y] = self.square_and_product(p.z.clone().into(), &twice_y.into());
        let [x, twice_y] = self.products(zz, [x, twice_y]);
        // The numerator and the denominator of the chord's slope, both doubled.
        let (rise, run) = (r.sub(&twice_y, &p.twice_y), r.combination((2, &x), (-2, &p.x)));
        let [square, z] = self.square_and_product(run.clone().into(), &p.z.into());
        let square = SharedFactor::from(square);
        let [v, w] = [p.x, x].map(|x| r.times(&square, &x.into()));
        let t = r.mul(&r.times(&square, &square), &p.t);
        drop(square);
        let (start, rise) = (r.mul(&p.twice_y, &r.sub(&w, &v)), SharedFactor::from(rise));
        let x = r.sub(&r.times(&rise, &rise), &r.add(&v, &w));
        let ascent = r.times(&rise, &r.sub(&v, &x).into());
        (Point { x, twice_y: r.combination((2, &ascent), (-2, &start)), z, t }, run)
    }

    /// Returns X and 2Y of the same point after its Z is multiplied by `factor`.
    fn scaled(&self, [x, twice_y]: [&R::Residue; 2], factor: &R::Residue) -> AffinePoint<R::Residue> {
        let (r, square) = (self.ring, self.ring.square(factor));
        [r.mul(x, &square), r.mul(twice_y, &r.mul(&square, factor))]
    }

    /// Returns the lanes in which p = -q. Both points must have a Z coprime to the modulus.
    pub fn are_opposite(&self, p: &Point<R::Residue>, q: &Point<R::Residue>) -> Mask {
        let [[x1, y1], [x2, y2]] = [(p, q), (q, p)].map(|(p, q)| self.scaled([&p.x, &p.twice_y], &q.z));
        self.ring.equal(&x1, &x2) & self.ring.equal(&y1, &self.ring.negate(&y2))
    }

    /// Returns the first `count` multiples of p, all scaled to the Z and the T of the last.
    fn table(&self, p: &Point<R::Residue>, count: usize, context: Context) -> Timed<PointTable<R::Residue>> {
        let (r, first) = (self.ring, [p.x.clone(), p.twice_y.clone()]);
        let (mut last, mut entries, mut z_factors) = (Point { z: r.one(), ..p.clone() }, Vec::new(), Vec::new());
        for multiple in 1..count {
            context.check()?;
            entries.push([last.x.clone(), last.twice_y.clone()]);
            let z_factor;
            (last, z_factor) =
                if multiple == 1 { (self.double(last), p.twice_y.clone()) } else { self.add(last, first.clone()) };
            z_factors.push(z_factor);
        }
        let mut factor = r.one();
        for (entry, z_factor) in entries.iter_mut().zip(z_factors).rev() {
            context.check()?;
            factor = r.mul(&factor, &z_factor);
            *entry = self.scaled(entry.each_ref(), &factor);
        }
        entries.push([last.x, last.twice_y]);
        Ok(PointTable { entries, z: r.mul(&last.z, &p.z), t: last.t })
    }

    /// Returns, in each lane, the table's point times that lane's signed digit. A lane whose digit is 0 gets an
    /// arbitrary entry.
    fn entry(&self, table: &PointTable<R::Residue>, digits: &[i64]) -> AffinePoint<R::Residue> {
        let (r, index) = (self.ring, |lane: usize| (digits[lane].unsigned_abs() as usize).saturating_sub(1));
        let mut entry = table.entries[index(0)].clone();
        for lane in (1..r.lanes()).filter(|&lane| (0..lane).all(|earlier| index(earlier) != index(lane))) {
            let lanes = Mask::of(r.lanes(), |other| index(other) == index(lane));
            entry.iter_mut().zip(&table.entries[index(lane)]).for_each(|(own, other)| r.overwrite(own, lanes, other));
        }
        let negated = r.negate(&entry[1]);
        r.overwrite(&mut entry[1], Mask::of(r.lanes(), |lane| digits[lane] < 0), &negated);
        entry
    }

    /// Copies q over p in the given lanes.
    fn overwrite(&self, p: &mut Point<R::Residue>, lanes: Mask, q: &Point<R::Residue>) {
        for (own, other) in [(&mut p.x, &q.x), (&mut p.twice_y, &q.twice_y), (&mut p.z, &q.z), (&mut p.t, &q.t)] {
            self.ring.overwrite(own, lanes, other);
        }
    }

    /// Returns k p, with one k >= 1 per lane, by a left-to-right signed window method. The lowest bit is a window of
    /// its own.
    ///
    /// Every sum that affects the result is i p ± j p with i > j, and i + j is at most k, or k / 2 + 2^width. So modulo
    /// a prime, no special case arises if the order of p exceeds k and has at least `min_order_bits` bits.
    pub fn multiple(&self, p: &Point<R::Residue>, k: &[BigUint], context: Context) -> Timed<Point<R::Residue>> {
        let (r, bits) = (self.ring, k.iter().map(BigUint::bits).max().unwrap_or(0));
        let entry_bytes = 2 * (r.lanes() * r.moduli()[0].len()) as u64 * tuning::MOST_BYTES_FOR_A_LIMB;
        let widths = (1..self.min_order_bits.min(MAX_WINDOW_BITS + 2).saturating_sub(1))
            .filter(|width| entry_bytes << width <= tuning::MOST_TABLE_BYTES);
        // Choose the cheapest width. A table entry costs a third more than an addition.
        let width = widths
            .min_by_key(|width| (2 << width) + 3 * bits / width)
            .filter(|_| bits > NO_WINDOW_UP_TO_BITS)
            .unwrap_or(1);
        let table = self.table(p, 1 << (width - 1), context)?;
        let point = |[x, twice_y]: AffinePoint<R::Residue>| Point { x, twice_y, z: r.one(), t: table.t.clone() };
        // Booth's recoding of k / 2: a window whose top bit is set is negative, and carries 1 into the window above.
        let digit = |k: &BigUint, bit: u64| {
            let field = k.bit_field(bit, width as u32) as i64;
            if bit == 0 || width == 1 {
                field & 1
            } else {
                field - (field >> (width - 1) << width) + i64::from(bit > 1 && k.bit(bit - 1))
            }
        };

        // Until its first nonzero digit, a lane stands for the point at infinity, whatever its coordinates are.
        let (mut sum, mut started) = (point(table.entries[0].clone()), Mask::NONE);
        for bit in (0..=bits).rev() {
            if !started.is_empty() {
                sum = self.double(sum);
            }
            let digits = Vec::from_iter(k.iter().filter(|_| bit == 0 || (bit - 1) % width == 0).map(|k| digit(k, bit)));
            let nonzero = Mask::of(digits.len(), |lane| digits[lane] != 0);
            if nonzero == r.all_lanes() && started == r.all_lanes() {
                sum = self.add(sum, self.entry(&table, &digits)).0;
            } else if !nonzero.is_empty() {
                let entry = self.entry(&table, &digits);
                let added = self.add(sum.clone(), entry.clone()).0;
                self.overwrite(&mut sum, nonzero & started, &added);
                self.overwrite(&mut sum, nonzero - started, &point(entry));
                started |= nonzero;
            }
            // `report_bit` does not check the deadline for a short multiplier, which is still slow if the modulus is
            // large.
            long::check_context_if_large(r.moduli()[0].bit_length(), context)?;
            context.report_bit(bit, bits + 1)?;
        }
        Ok(Point { z: r.mul(&sum.z, &table.z), ..sum })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::modular::{self, RingJob};

    /// Computes the x coordinate of k (3, 5) on y^2 = x^3 + 2x - 8, or `None` if that multiple is not finite.
    struct Abscissa(BigUint);

    impl RingJob<BigUint> for Abscissa {
        type Output = Option<BigUint>;

        fn modulus<'a>(&'a self, _: &'a BigUint) -> &'a BigUint {
            &self.0
        }

        fn run<R: Ring>(&self, ring: &R, k: &[&BigUint], context: Context) -> Timed<Vec<Option<BigUint>>> {
            let (curves, [a, x, y]) = (Curves { ring, min_order_bits: 64 }, [2, 3, 5].map(|x| ring.small(&[x; 32])));
            let sum =
                curves.multiple(&curves.point(a, x, y), &Vec::from_iter(k.iter().map(|&k| k.clone())), context)?;
            let affine_x = |(x, z): (BigUint, BigUint)| Some(x * z.modinv(&self.0)?.pow(2) % &self.0);
            Ok(ring.values(&sum.x).into_iter().zip(ring.values(&sum.z)).map(affine_x).collect())
        }
    }

    /// Returns the same x coordinate as `Abscissa`, by affine chords and tangents with one inversion each.
    fn affine_multiple_x(k: &BigUint, p: &BigUint) -> BigUint {
        let plus = |[x1, y1]: &[BigUint; 2], [x2, y2]: &[BigUint; 2]| {
            let (rise, run) = if x1 == x2 { (x1 * x1 * 3u32 + 2u32, y1 * 2u32) } else { (y2 + p - y1, x2 + p - x1) };
            let slope = rise * crate::arith::euclid::inverse(&run, p).unwrap() % p;
            let x = (&slope * &slope + p * 2u32 - x1 - x2) % p;
            [x.clone(), (slope * (x1 + p - x) + p - y1) % p]
        };
        let start = [3u32, 5].map(BigUint::from);
        let step =
            |sum, bit| Some(plus(&sum, &sum)).map(|sum| if k.bit(bit) { plus(&sum, &start) } else { sum }).unwrap();
        (0..k.bits() - 1).rev().fold(start.clone(), step)[0].clone()
    }

    #[test]
    fn multiples_of_all_lengths_share_the_lanes() {
        let short = Vec::from_iter((1..70u32).map(BigUint::from));
        let long = Vec::from_iter((1..9).map(|i| BigUint::from(7u32).pow(i * i) << (i % 3 * 9)));
        // The second prime has no special form, and is large enough for the FFT rings.
        let primes =
            [BigUint::from(10u32).pow(30) + 57u32, BigUint::from(3u32).pow(2500) + (BigUint::ONE << 2000u32) + 7176u32];
        for (p, k) in [(&primes[0], &short), (&primes[0], &long), (&primes[1], &long)] {
            let expected = Vec::from_iter(k.iter().map(|k| Some(affine_multiple_x(k, p))));
            modular::on_every_backend(|| {
                assert!(modular::run(&Abscissa(p.clone()), k, Context::NONE) == Ok(expected.clone()))
            });
        }
    }
}
