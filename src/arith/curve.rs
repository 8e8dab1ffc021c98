//! Multiples of a point on y^2 = x^3 + a x + b, modulo a number that need not be prime.
//!
//! The formulas have no special cases, and each new Z is a multiple of the old ones. Wherever the
//! group law would need a special case modulo some prime factor p, Z becomes 0 modulo p and stays
//! so. Hence a result whose Z is prime to the modulus is the true, finite multiple modulo every p.
//!
//! A point (X/Z^2, Y/Z^3) is also the plain point (X, Y) of an isomorphic curve, which has a Z^4 for a.
//! So points with one Z can be added as if it were 1, and the result's Z is multiplied by it at the end.

use num_bigint::BigUint;

use crate::modular::{Mask, Natural, Ring, SharedFactor, long};
use crate::tuning;
use crate::watch::{Context, Timed};

/// Short multiples go bit by bit, so that a point of small order meets no more special cases than it must.
const PLAIN_UP_TO_BITS: u64 = 8;

/// The point (X/Z^2, Y/Z^3), with T = a Z^4 kept for doubling (Cohen, Miyaji and Ono, 1998).
#[derive(Clone)]
pub struct Point<T> {
    x: T,
    twice_y: T,
    pub z: T,
    t: T,
}

/// X and 2Y, where Z is 1.
type Plain<T> = [T; 2];

struct PointTable<T> {
    entries: Vec<Plain<T>>,
    z: T,
    t: T,
}

/// One curve a lane. The formulas do not involve b.
pub struct Curves<'r, R> {
    pub ring: &'r R,
    /// Special cases are avoided for points whose orders have at least so many bits.
    pub least_order_bits: u64,
}

impl<R: Ring> Curves<'_, R> {
    pub fn point(&self, a: R::Residue, x: R::Residue, y: R::Residue) -> Point<R::Residue> {
        Point { x, twice_y: self.ring.double(&y), z: self.ring.one(), t: a }
    }

    /// Z becomes 2 Y Z, which vanishes for a point of order 2.
    ///
    /// A factor may hold several transforms, so each is used up as soon as it can be, to stay in the cache.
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

    fn square_and_product(&self, a: SharedFactor<R::Residue>, b: &SharedFactor<R::Residue>) -> [R::Residue; 2] {
        [self.ring.times(&a, &a), self.ring.times(&a, b)]
    }

    /// a times each of the others.
    fn products(&self, a: R::Residue, others: [R::Residue; 2]) -> [R::Residue; 2] {
        let a = SharedFactor::from(a);
        others.map(|other| self.ring.times(&a, &other.into()))
    }

    /// The sum, and the factor that Z gains. That vanishes if the points are equal or opposite.
    fn add(&self, p: Point<R::Residue>, [x, twice_y]: Plain<R::Residue>) -> (Point<R::Residue>, R::Residue) {
        let r = self.ring;
        let [zz, twice_y] = self.square_and_product(p.z.clone().into(), &twice_y.into());
        let [x, twice_y] = self.products(zz, [x, twice_y]);
        // Both are twice the true ones.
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

    /// X and 2Y where Z is multiplied by the factor.
    fn scaled(&self, [x, twice_y]: [&R::Residue; 2], factor: &R::Residue) -> Plain<R::Residue> {
        let (r, square) = (self.ring, self.ring.square(factor));
        [r.mul(x, &square), r.mul(twice_y, &r.mul(&square, factor))]
    }

    /// The lanes in which p = -q, given that both have a Z prime to the modulus.
    pub fn are_opposite(&self, p: &Point<R::Residue>, q: &Point<R::Residue>) -> Mask {
        let [[x1, y1], [x2, y2]] = [(p, q), (q, p)].map(|(p, q)| self.scaled([&p.x, &p.twice_y], &q.z));
        self.ring.equal(&x1, &x2) & self.ring.equal(&y1, &self.ring.negate(&y2))
    }

    /// The first `count` multiples of p, which share the Z and the T of the last.
    fn table(&self, p: &Point<R::Residue>, count: usize, context: Context) -> Timed<PointTable<R::Residue>> {
        let (r, first) = (self.ring, [p.x.clone(), p.twice_y.clone()]);
        let (mut last, mut entries, mut gains) = (Point { z: r.one(), ..p.clone() }, Vec::new(), Vec::new());
        for place in 1..count {
            context.check()?;
            entries.push([last.x.clone(), last.twice_y.clone()]);
            let gain;
            (last, gain) =
                if place == 1 { (self.double(last), p.twice_y.clone()) } else { self.add(last, first.clone()) };
            gains.push(gain);
        }
        let mut factor = r.one();
        for (entry, gain) in entries.iter_mut().zip(gains).rev() {
            context.check()?;
            factor = r.mul(&factor, &gain);
            *entry = self.scaled(entry.each_ref(), &factor);
        }
        entries.push([last.x, last.twice_y]);
        Ok(PointTable { entries, z: r.mul(&last.z, &p.z), t: last.t })
    }

    /// In each lane, the entry for its digit. Those whose digit is 0 get any.
    fn entry(&self, table: &PointTable<R::Residue>, digits: &[i64]) -> Plain<R::Residue> {
        let (r, place) = (self.ring, |lane: usize| (digits[lane].unsigned_abs() as usize).saturating_sub(1));
        let mut entry = table.entries[place(0)].clone();
        for lane in (1..r.lanes()).filter(|&lane| (0..lane).all(|earlier| place(earlier) != place(lane))) {
            let lanes = Mask::of(r.lanes(), |other| place(other) == place(lane));
            entry.iter_mut().zip(&table.entries[place(lane)]).for_each(|(own, other)| r.overwrite(own, lanes, other));
        }
        let negated = r.negate(&entry[1]);
        r.overwrite(&mut entry[1], Mask::of(r.lanes(), |lane| digits[lane] < 0), &negated);
        entry
    }

    fn overwrite(&self, p: &mut Point<R::Residue>, lanes: Mask, q: &Point<R::Residue>) {
        for (own, other) in [(&mut p.x, &q.x), (&mut p.twice_y, &q.twice_y), (&mut p.z, &q.z), (&mut p.t, &q.t)] {
            self.ring.overwrite(own, lanes, other);
        }
    }

    /// k p, for k >= 1 in every lane, by windows of signed digits from the top. The last bit is on its own.
    ///
    /// Every sum that counts is i p ± j p with i > j, and i + j is at most k, or k / 2 + 2^width. So modulo
    /// a prime, if the order of p exceeds k and has the least bits, no special case is met.
    pub fn multiple(&self, p: &Point<R::Residue>, k: &[BigUint], context: Context) -> Timed<Point<R::Residue>> {
        let (r, bits) = (self.ring, k.iter().map(BigUint::bits).max().unwrap_or(0));
        let entry_bytes = 2 * (r.lanes() * r.moduli()[0].len()) as u64 * tuning::MOST_BYTES_FOR_A_LIMB;
        let widths = (1..self.least_order_bits.min(12).saturating_sub(1))
            .filter(|width| entry_bytes << width <= tuning::MOST_TABLE_BYTES);
        // An entry costs a third more than an addition.
        let width =
            widths.min_by_key(|width| (2 << width) + 3 * bits / width).filter(|_| bits > PLAIN_UP_TO_BITS).unwrap_or(1);
        let table = self.table(p, 1 << (width - 1), context)?;
        let point = |[x, twice_y]: Plain<R::Residue>| Point { x, twice_y, z: r.one(), t: table.t.clone() };
        // Booth's recoding of k / 2: a window whose top bit is set is negative, and the next makes up for it.
        let digit = |k: &BigUint, bit: u64| {
            let field = k.bit_field(bit, width as u32) as i64;
            if bit == 0 || width == 1 {
                field & 1
            } else {
                field - (field >> (width - 1) << width) + i64::from(bit > 1 && k.bit(bit - 1))
            }
        };

        // A lane that has met no digit yet stands for infinity, whatever its coordinates are.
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
            // A short multiple is not watched, but takes long if the modulus is long.
            long::check_context_if_large(r.moduli()[0].bit_length(), context)?;
            context.at_bit(bit, bits + 1)?;
        }
        Ok(Point { z: r.mul(&sum.z, &table.z), ..sum })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::modular::{self, RingJob};

    /// Gives the x of k (3, 5) on y^2 = x^3 + 2x - 8, if it is finite.
    struct Abscissa(BigUint);

    impl RingJob<BigUint> for Abscissa {
        type Output = Option<BigUint>;

        fn modulus<'a>(&'a self, _: &'a BigUint) -> &'a BigUint {
            &self.0
        }

        fn run<R: Ring>(&self, ring: &R, k: &[&BigUint], context: Context) -> Timed<Vec<Option<BigUint>>> {
            let (curves, [a, x, y]) = (Curves { ring, least_order_bits: 64 }, [2, 3, 5].map(|x| ring.small(&[x; 32])));
            let sum =
                curves.multiple(&curves.point(a, x, y), &Vec::from_iter(k.iter().map(|&k| k.clone())), context)?;
            let plain = |(x, z): (BigUint, BigUint)| Some(x * z.modinv(&self.0)?.pow(2) % &self.0);
            Ok(ring.values(&sum.x).into_iter().zip(ring.values(&sum.z)).map(plain).collect())
        }
    }

    /// By chords and tangents, with a division for each.
    fn by_the_textbook(k: &BigUint, p: &BigUint) -> BigUint {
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
        // The second is prime, has no form, and is long enough for the transforms.
        let primes =
            [BigUint::from(10u32).pow(30) + 57u32, BigUint::from(3u32).pow(2500) + (BigUint::ONE << 2000u32) + 7176u32];
        for (p, k) in [(&primes[0], &short), (&primes[0], &long), (&primes[1], &long)] {
            let expected = Vec::from_iter(k.iter().map(|k| Some(by_the_textbook(k, p))));
            modular::on_every_backend(|| {
                assert!(modular::run(&Abscissa(p.clone()), k, Context::NONE) == Ok(expected.clone()))
            });
        }
    }
}
