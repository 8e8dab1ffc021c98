//! Multiples of a point on y^2 = x^3 + a x + b, modulo a number that need not be prime.
//!
//! The formulas have no special cases, and each new Z is a multiple of the old ones. Wherever the
//! group law would need a special case modulo some prime factor p, Z becomes 0 modulo p and stays
//! so. Hence a result whose Z is prime to the modulus is the true, finite multiple modulo every p.

use std::ops::Range;

use crate::modular::{Exponents, Mask, Ring};
use crate::watch::{Clock, Timed};

/// The point (X/Z^2, Y/Z^3), with T = a Z^4 kept for doubling (Cohen, Miyaji and Ono, 1998).
#[derive(Clone)]
pub struct Point<T> {
    pub x: T,
    pub y: T,
    pub z: T,
    t: T,
}

/// One curve a lane. The formulas do not involve b.
pub struct Curve<'r, R: Ring> {
    pub ring: &'r R,
    pub a: R::Residue,
}

impl<R: Ring> Curve<'_, R> {
    pub fn point(&self, x: R::Residue, y: R::Residue) -> Point<R::Residue> {
        Point { x, y, z: self.ring.one(), t: self.a.clone() }
    }

    /// Z becomes 2 Y Z, which vanishes for a point of order 2.
    fn double(&self, p: &Point<R::Residue>) -> Point<R::Residue> {
        let r = self.ring;
        let (xx, twice_y) = (r.square(&p.x), r.double(&p.y));
        let twice_yy = r.mul(&p.y, &twice_y);
        let s = r.double(&r.mul(&p.x, &twice_yy));
        let u = r.double(&r.square(&twice_yy));
        let slope = r.add(&r.double(&xx), &r.add(&xx, &p.t));
        let x = r.sub(&r.square(&slope), &r.double(&s));
        let y = r.sub(&r.mul(&slope, &r.sub(&s, &x)), &u);
        Point { x, y, z: r.mul(&twice_y, &p.z), t: r.mul(&r.double(&u), &p.t) }
    }

    /// The x and y of p, scaled to the denominator that it shares with q.
    fn scaled(&self, p: &Point<R::Residue>, q: &Point<R::Residue>) -> [R::Residue; 2] {
        let r = self.ring;
        let zz = r.square(&q.z);
        [r.mul(&p.x, &zz), r.mul(&p.y, &r.mul(&zz, &q.z))]
    }

    /// Z becomes Z1 Z2 H, where H vanishes if the points are equal or opposite.
    fn add(&self, p: &Point<R::Residue>, q: &Point<R::Residue>) -> Point<R::Residue> {
        let r = self.ring;
        let ([x1, y1], [x2, y2]) = (self.scaled(p, q), self.scaled(q, p));
        let (h, slope) = (r.sub(&x2, &x1), r.sub(&y2, &y1));
        let hh = r.square(&h);
        let (hhh, v) = (r.mul(&hh, &h), r.mul(&x1, &hh));
        let x = r.sub(&r.square(&slope), &r.add(&hhh, &r.double(&v)));
        let y = r.sub(&r.mul(&slope, &r.sub(&v, &x)), &r.mul(&y1, &hhh));
        let z = r.mul(&r.mul(&p.z, &q.z), &h);
        Point { x, y, t: r.mul(&self.a, &r.square(&r.square(&z))), z }
    }

    fn select(&self, lanes: Mask, chosen: Point<R::Residue>, other: &Point<R::Residue>) -> Point<R::Residue> {
        if lanes == R::ALL {
            return chosen;
        }
        let pick = |chosen, other| self.ring.select(lanes, chosen, other);
        Point {
            x: pick(&chosen.x, &other.x),
            y: pick(&chosen.y, &other.y),
            z: pick(&chosen.z, &other.z),
            t: pick(&chosen.t, &other.t),
        }
    }

    /// The lanes in which p = -q, given that both have a Z prime to the modulus.
    pub fn are_opposite(&self, p: &Point<R::Residue>, q: &Point<R::Residue>) -> Mask {
        let ([x1, y1], [x2, y2]) = (self.scaled(p, q), self.scaled(q, p));
        self.ring.equal(&x1, &x2) & self.ring.equal(&y1, &self.ring.negate(&y2))
    }

    /// k p, for k >= 1 in every lane, by windows of unsigned digits from the top.
    ///
    /// Every sum that counts is i p + j p with i != j and i + j <= k. So modulo a prime, if the
    /// order of p exceeds k, no special case is met.
    pub fn multiple(&self, p: &Point<R::Residue>, k: &Exponents, clock: Clock) -> Timed<Point<R::Residue>> {
        // Entry i is (2i + 1) p if all digits are odd, and (i + 1) p if not.
        let stride = if k.is_uniform() { 2 } else { 1 };
        let additions = |&width: &u64| (1 << width) / stride + k.bits() / (width + stride - 1);
        let width = (1..=6).min_by_key(additions).unwrap_or(1);
        let twice = self.double(p);
        let mut table = if stride == 2 { vec![p.clone()] } else { vec![p.clone(), twice.clone()] };
        while (table.len() as u64) < (1 << width) / stride {
            table.push(self.add(&table[table.len() - 1], if stride == 2 { &twice } else { p }));
            clock.check()?;
        }

        let mut windows = k.windows(width).peekable();
        // A lane that has met no digit yet stands for infinity, whatever its coordinates are.
        let (mut sum, mut started) = (p.clone(), Mask::NONE);
        for bit in (0..k.bits()).rev() {
            sum = self.double(&sum);
            if let Some(window) = windows.next_if(|window| window.start == bit) {
                let entry = |digit: usize| &table[digit.saturating_sub(1) / stride as usize];
                let (term, nonzero) = (self.gather(entry, k, &window), k.nonzero(&window));
                let added = self.select(started, self.add(&sum, &term), &term);
                sum = self.select(nonzero, added, &sum);
                started |= nonzero;
            }
            clock.at_bit(bit, k.bits())?;
        }
        Ok(sum)
    }

    fn gather<'t>(
        &self,
        entry: impl Fn(usize) -> &'t Point<R::Residue>,
        k: &Exponents,
        window: &Range<u64>,
    ) -> Point<R::Residue>
    where
        R::Residue: 't,
    {
        let part = |of: fn(&Point<R::Residue>) -> &R::Residue| self.ring.gather(|digit| of(entry(digit)), k, window);
        Point { x: part(|p| &p.x), y: part(|p| &p.y), z: part(|p| &p.z), t: part(|p| &p.t) }
    }
}
