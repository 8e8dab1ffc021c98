//! Arithmetic modulo many primes below 2^50 at once, for sieving. Each prime has a lane of an array of doubles.
//!
//! Unlike a [`Ring`](crate::modular::Ring), this needs no set-up but one division and has no Montgomery form, so it
//! suits a prime that is used for only a few products, and the prime 2. The arrays are so long that one call for each
//! operation costs little, and so its callers are compiled only once. The loops are plain, and the compiler vectorises
//! them.
//!
//! A residue is an integer r with |r| <= 0.8 p, so only 0 stands for 0. A product a b is reduced by subtracting q p,
//! where q is the integer nearest to an estimate of a b / p. With |a| <= 0.8 p and |b| <= 2^50, that quotient is at
//! most 0.8 2^50, and its three roundings move it by at most 0.3. So |a b - q p| <= 0.8 p again.

use super::detection::vectorised;
use super::float_vectors::{ROUNDER, power_of_two};

/// Nine vectors of AVX-512 hide the latency of a product. An odd number of cache lines also lets one lane of many
/// arrays be read without conflicts in the cache.
pub const PRIME_LANES: usize = 72;

/// The bound on the primes, and on a factor that has not been reduced.
pub const MAX_LANE_VALUE: u64 = 1 << 50;

/// A set of lanes, as bits.
pub type LaneSet = u128;

/// Returns the lanes of a set, in order.
pub fn lanes_in(mut set: LaneSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lane)
    })
}

/// A residue in each lane.
#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
pub struct LaneResidues([f64; PRIME_LANES]);

/// The least non-negative residue in each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct LaneValues(pub [u64; PRIME_LANES]);

impl LaneResidues {
    pub const ZERO: Self = Self([0.0; _]);
    pub const ONE: Self = Self([1.0; _]);
}

impl LaneValues {
    pub const ZERO: Self = Self([0; _]);

    /// Returns these values in the first lanes, and the last of them in the rest. There must be at least one.
    pub fn padded(values: impl Iterator<Item = u64>) -> Self {
        let (mut values, mut last) = (values.fuse(), 0);
        Self(std::array::from_fn(|_| {
            last = values.next().unwrap_or(last);
            last
        }))
    }
}

/// Evaluates the body with the backend's vectors enabled. The constant says whether there is a fused multiply-add.
macro_rules! kernel {
    (|$is_fused:ident| $body:expr) => {
        match vectorised(
            #[inline(always)]
            || {
                const $is_fused: bool = true;
                $body
            },
        ) {
            Some(result) => result,
            None => {
                const $is_fused: bool = false;
                $body
            }
        }
    };
}

/// Up to [`PRIME_LANES`] primes. Spare lanes repeat the last, and are in no [`LaneSet`].
pub struct PrimeLanes {
    pub primes: LaneValues,
    used: LaneSet,
    moduli: LaneResidues,
    reciprocals: LaneResidues,
}

/// Converts an integer below 2^52 in a way that every instruction set can vectorise.
#[inline(always)]
fn to_double(value: u64) -> f64 {
    f64::from_bits(value | power_of_two(52).to_bits()) - power_of_two(52)
}

impl PrimeLanes {
    pub fn new(primes: impl ExactSizeIterator<Item = u64>) -> Self {
        assert!((1..=PRIME_LANES).contains(&primes.len()));
        let (used, primes) = ((1 << primes.len()) - 1, LaneValues::padded(primes));
        let mut lanes = Self { primes, used, moduli: LaneResidues::ZERO, reciprocals: LaneResidues::ZERO };
        kernel!(|_FUSED| for lane in 0..PRIME_LANES {
            lanes.moduli.0[lane] = to_double(primes.0[lane]);
            lanes.reciprocals.0[lane] = 1.0 / lanes.moduli.0[lane];
        });
        lanes
    }

    pub fn used(&self) -> LaneSet {
        self.used
    }

    /// Reduces an integer of absolute value up to 1.6 times [`MAX_LANE_VALUE`].
    #[inline(always)]
    fn reduced(&self, x: f64, lane: usize) -> f64 {
        x - (x * self.reciprocals.0[lane] + ROUNDER - ROUNDER) * self.moduli.0[lane]
    }

    #[inline(always)]
    fn product<const FUSED: bool>(&self, a: f64, b: f64, lane: usize) -> f64 {
        let (high, p, reciprocal) = (a * b, self.moduli.0[lane], self.reciprocals.0[lane]);
        if FUSED {
            // Both terms are integers below 2^53, and so are exact.
            let quotient = high.mul_add(reciprocal, ROUNDER) - ROUNDER;
            quotient.mul_add(-p, high) + a.mul_add(b, -high)
        } else {
            let quotient = (high * reciprocal + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
            let integer = |x: f64| (x + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
            integer(a).wrapping_mul(integer(b)).wrapping_sub(quotient.wrapping_mul(self.primes.0[lane] as i64)) as f64
        }
    }

    #[inline(always)]
    fn value(&self, x: f64, lane: usize) -> u64 {
        let least = x + if x < 0.0 { self.moduli.0[lane] } else { 0.0 };
        (least + power_of_two(52)).to_bits() ^ power_of_two(52).to_bits()
    }

    /// Sets `out` to an integer of absolute value up to [`MAX_LANE_VALUE`].
    pub fn set(&self, out: &mut LaneResidues, value: i64) {
        kernel!(|_FUSED| (0..PRIME_LANES).for_each(|lane| out.0[lane] = self.reduced(value as f64, lane)))
    }

    /// Returns the residues of values below their primes.
    pub fn residues(&self, values: &LaneValues) -> LaneResidues {
        let mut out = LaneResidues::ZERO;
        kernel!(|_FUSED| for lane in 0..PRIME_LANES {
            out.0[lane] = self.reduced(to_double(values.0[lane]), lane);
        });
        out
    }

    pub fn values(&self, x: &LaneResidues) -> LaneValues {
        let mut out = LaneValues::ZERO;
        kernel!(|_FUSED| (0..PRIME_LANES).for_each(|lane| out.0[lane] = self.value(x.0[lane], lane)));
        out
    }

    /// Sets `out` to a + b if `sign` is 1, and to a - b if it is -1.
    pub fn add_into(&self, out: &mut LaneResidues, a: &LaneResidues, sign: f64, b: &LaneResidues) {
        kernel!(|_FUSED| for lane in 0..PRIME_LANES {
            out.0[lane] = self.reduced(a.0[lane] + sign * b.0[lane], lane);
        })
    }

    pub fn add(&self, a: &LaneResidues, b: &LaneResidues) -> LaneResidues {
        let mut out = LaneResidues::ZERO;
        self.add_into(&mut out, a, 1.0, b);
        out
    }

    pub fn subtract(&self, a: &LaneResidues, b: &LaneResidues) -> LaneResidues {
        let mut out = LaneResidues::ZERO;
        self.add_into(&mut out, a, -1.0, b);
        out
    }

    pub fn multiply_into(&self, out: &mut LaneResidues, a: &LaneResidues, b: &LaneResidues) {
        kernel!(|FUSED| for lane in 0..PRIME_LANES {
            out.0[lane] = self.product::<FUSED>(a.0[lane], b.0[lane], lane);
        })
    }

    pub fn multiply(&self, a: &LaneResidues, b: &LaneResidues) -> LaneResidues {
        let mut out = LaneResidues::ZERO;
        self.multiply_into(&mut out, a, b);
        out
    }

    pub fn multiply_by(&self, x: &mut LaneResidues, factor: &LaneResidues) {
        kernel!(|FUSED| for lane in 0..PRIME_LANES {
            x.0[lane] = self.product::<FUSED>(x.0[lane], factor.0[lane], lane);
        })
    }

    /// Multiplies x by an integer of up to [`MAX_LANE_VALUE`].
    pub fn scale(&self, x: &mut LaneResidues, factor: u64) {
        kernel!(|FUSED| for lane in 0..PRIME_LANES {
            x.0[lane] = self.product::<FUSED>(x.0[lane], factor as i64 as f64, lane);
        })
    }

    pub fn square(&self, x: &mut LaneResidues) {
        kernel!(|FUSED| for lane in 0..PRIME_LANES {
            x.0[lane] = self.product::<FUSED>(x.0[lane], x.0[lane], lane);
        })
    }

    /// Returns the lanes in which x is 0.
    pub fn zeros(&self, x: &LaneResidues) -> LaneSet {
        kernel!(|_FUSED| self.lanes_where(
            #[inline(always)]
            |lane| x.0[lane] == 0.0
        ))
    }

    /// Returns the lanes in which a and b are equal.
    pub fn matches(&self, a: &LaneValues, b: &LaneValues) -> LaneSet {
        kernel!(|_FUSED| self.lanes_where(
            #[inline(always)]
            |lane| a.0[lane] == b.0[lane]
        ))
    }

    /// Returns the lanes in which x is below a bound that is below 2^63.
    pub fn below(&self, x: &LaneValues, bound: u64) -> LaneSet {
        kernel!(|_FUSED| self.lanes_where(
            #[inline(always)]
            |lane| (x.0[lane] as i64) < bound as i64
        ))
    }

    /// This is quickest when no lane has the property, which is the usual case.
    #[inline(always)]
    fn lanes_where(&self, holds: impl Fn(usize) -> bool) -> LaneSet {
        let mut is_found = false;
        for lane in 0..PRIME_LANES {
            is_found |= holds(lane);
        }
        if !is_found {
            return 0;
        }
        let (mut low, mut high) = (0, 0);
        for lane in 0..64 {
            low |= u64::from(holds(lane)) << lane;
        }
        for lane in 64..PRIME_LANES {
            high |= u64::from(holds(lane)) << (lane - 64);
        }
        (LaneSet::from(high) << 64 | LaneSet::from(low)) & self.used
    }

    /// Returns `base` to the same power in every lane, where 0^0 is 1.
    pub fn power(&self, base: &LaneResidues, exponent: u64) -> LaneResidues {
        let Some(top) = exponent.checked_ilog2() else { return LaneResidues::ONE };
        let mut power = *base;
        for bit in (0..top).rev() {
            self.square(&mut power);
            if exponent >> bit & 1 == 1 {
                self.multiply_by(&mut power, base);
            }
        }
        power
    }

    /// Sets `out` to 2 to the same power in every lane. The top bits of the exponent need no product.
    pub fn set_power_of_two(&self, out: &mut LaneResidues, exponent: u64) {
        let is_short = |bits: &u32| exponent >> bits <= u64::from(MAX_LANE_VALUE.ilog2());
        let low_bits = (0..).find(is_short).expect("five bits are short");
        self.set(out, 1 << (exponent >> low_bits));
        for bit in (0..low_bits).rev() {
            self.square(out);
            if exponent >> bit & 1 == 1 {
                self.scale(out, 2);
            }
        }
    }

    /// Returns `base` to a different power in each lane.
    pub fn powers(&self, base: &LaneResidues, exponents: &LaneValues) -> LaneResidues {
        let (any, all) =
            exponents.0.iter().fold((0, u64::MAX), |(any, all), exponent| (any | exponent, all & exponent));
        let mut power = LaneResidues::ONE;
        for bit in (0..u64::BITS - any.leading_zeros()).rev().map(|bit| 1 << bit) {
            self.square(&mut power);
            // Nearby primes have their upper bits in common.
            if all & bit != 0 {
                self.multiply_by(&mut power, base);
            } else if any & bit != 0 {
                kernel!(|FUSED| for lane in 0..PRIME_LANES {
                    let factor = if exponents.0[lane] & bit == 0 { 1.0 } else { base.0[lane] };
                    power.0[lane] = self.product::<FUSED>(power.0[lane], factor, lane);
                })
            }
        }
        power
    }

    /// Returns 1 / x, by Fermat's little theorem. The result is meaningless in a lane where x is 0.
    pub fn inverse(&self, x: &LaneResidues) -> LaneResidues {
        if self.multiply(x, x) == LaneResidues::ONE {
            return *x;
        }
        self.powers(x, &LaneValues(self.primes.0.map(|p| p - 2)))
    }

    /// Fills `terms` with x r, x r^2, x r^3 and so on, for the `ratio` r.
    pub fn geometric_terms(&self, mut x: LaneResidues, ratio: &LaneResidues, terms: &mut [LaneValues]) {
        kernel!(|FUSED| for term in terms.iter_mut() {
            for lane in 0..PRIME_LANES {
                x.0[lane] = self.product::<FUSED>(x.0[lane], ratio.0[lane], lane);
                term.0[lane] = self.value(x.0[lane], lane);
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::modular::on_every_backend;

    #[test]
    fn lanes_agree_with_integers_from_the_least_prime_to_the_greatest() {
        let primes = [2, 3, 5, 7, 65537, 4_294_967_291, (1 << 49) - 81, (1 << 50) - 35, (1 << 50) - 27];
        let lanes = || PrimeLanes::new((0..70usize).map(|lane| primes[lane % primes.len()]));
        on_every_backend(|| {
            let (lanes, rng) = (lanes(), &mut ChaCha8Rng::seed_from_u64(1));
            let mut random = || {
                LaneValues(
                    lanes
                        .primes
                        .0
                        .map(|p| [0, 1, p - 1, p / 2, p - p / 2, rng.random_range(0..p)][rng.random_range(0..6)] % p),
                )
            };
            let mut chained = (LaneResidues::ONE, LaneValues([1; _]));
            for _ in 0..60 {
                let (a, b) = (random(), random());
                let (x, y, mut scaled, mut terms) =
                    (lanes.residues(&a), lanes.residues(&b), chained.0, [LaneValues::ZERO; 2]);
                let (mut power_of_two, exponent) = (LaneResidues::ZERO, a.0[8] >> (b.0[8] % 50));
                lanes.set_power_of_two(&mut power_of_two, exponent);
                lanes.scale(&mut scaled, MAX_LANE_VALUE);
                lanes.geometric_terms(x, &y, &mut terms);
                let next = lanes.add(&lanes.multiply(&scaled, &scaled), &x);
                let results = [
                    lanes.subtract(&x, &y),
                    lanes.powers(&x, &b),
                    lanes.power(&x, 1000),
                    lanes.multiply(&lanes.inverse(&x), &x),
                    next,
                    power_of_two,
                ];
                let results = results.map(|result| lanes.values(&result));
                for lane in 0..PRIME_LANES {
                    let [p, a, b, previous] =
                        [&lanes.primes, &a, &b, &chained.1].map(|values| BigUint::from(values.0[lane]));
                    let expected = [
                        &a + &p - &b,
                        a.modpow(&b, &p),
                        a.pow(1000),
                        (a.bits() > 0).into(),
                        (previous * MAX_LANE_VALUE).pow(2) + &a,
                        BigUint::from(2u32).modpow(&exponent.into(), &p),
                    ];
                    assert_eq!(results.map(|values| BigUint::from(values.0[lane])), expected.map(|value| value % &p));
                    assert_eq!(BigUint::from(terms[1].0[lane]), &a * &b * &b % p);
                }
                assert!(lanes_in(lanes.zeros(&x)).eq((0..70).filter(|&lane| a.0[lane] == 0)));
                assert!(lanes_in(lanes.matches(&a, &b)).eq((0..70).filter(|&lane| a.0[lane] == b.0[lane])));
                assert!(lanes_in(lanes.below(&a, 65537)).eq((0..70).filter(|&lane| a.0[lane] < 65537)));
                chained = (next, results[4]);
            }
        });
    }
}
