//! A test suite that compares every operation of any ring with `num-bigint`. It sees the ring through [`Pool`], so that
//! the suite is compiled only once.

use num_bigint::BigUint;
use num_traits::One;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::interleaved::Interleaved;
use crate::modular::{Mask, Numbers, Ring, SharedFactor, from_limbs};

/// Returns a random number of exactly `bits` bits. Half of the results have long runs of zeros and ones, which stress
/// carry propagation.
pub fn carry_stressing_number(rng: &mut ChaCha8Rng, bits: u64) -> BigUint {
    let has_runs = rng.random();
    let limb = |_| match rng.random_range(0..4) {
        0 if has_runs => 0,
        1 | 2 if has_runs => u64::MAX,
        _ => rng.random(),
    };
    let top = BigUint::one() << (bits - 1);
    from_limbs(&(0..bits.div_ceil(64)).map(limb).collect::<Vec<_>>()) % &top + top
}

/// A call of a ring method. Each `usize` is the index of an operand in the pool.
#[derive(Clone, Copy, Debug)]
enum Operation<'a> {
    Zero,
    One,
    Small(&'a [u64]),
    Residue(&'a [BigUint]),
    Load(&'a [&'a [u64]]),
    Negate(usize),
    Add(usize, usize),
    Sub(usize, usize),
    Combination((i8, usize), (i8, usize)),
    Select(Mask, usize, usize),
    Mul(usize, usize),
    Square(usize),
    SquareDoubling(usize, Mask),
    MulSub(usize, usize, usize),
    SquareSub(usize, usize),
    /// a^2 + b a - c, with a as a shared factor.
    Shared(usize, usize, usize),
}

/// A ring, together with all the residues that it has produced so far.
trait Pool {
    /// Performs the operation, adds the result to the pool, and returns its index.
    fn apply(&mut self, operation: Operation) -> usize;
    fn values(&self, index: usize) -> Vec<BigUint>;
    fn equal(&self, a: usize, b: usize) -> Mask;
}

impl<R: Ring> Pool for (&R, Vec<R::Residue>) {
    fn apply(&mut self, operation: Operation) -> usize {
        let (ring, pool) = self;
        pool.push(match operation {
            Operation::Zero => ring.zero(),
            Operation::One => ring.one(),
            Operation::Small(values) => ring.small(values),
            Operation::Residue(values) => ring.residue(|lane| &values[lane]),
            Operation::Load(raw) => ring.load(&Interleaved::of(raw)),
            Operation::Negate(a) => ring.negate(&pool[a]),
            Operation::Add(a, b) => ring.add(&pool[a], &pool[b]),
            Operation::Sub(a, b) => ring.sub(&pool[a], &pool[b]),
            Operation::Combination((i, a), (j, b)) => ring.combination((i, &pool[a]), (j, &pool[b])),
            Operation::Select(lanes, a, b) => ring.select(lanes, &pool[a], &pool[b]),
            Operation::Mul(a, b) => ring.mul(&pool[a], &pool[b]),
            Operation::Square(a) => ring.square(&pool[a]),
            Operation::SquareDoubling(a, lanes) => ring.square_doubling(&pool[a], lanes),
            Operation::MulSub(a, b, c) => ring.mul_sub(&pool[a], &pool[b], &ring.subtrahend(&pool[c])),
            Operation::SquareSub(a, c) => ring.square_sub(&pool[a], &ring.subtrahend(&pool[c])),
            Operation::Shared(a, b, c) => {
                let [a, b] = [a, b].map(|index| SharedFactor::from(pool[index].clone()));
                ring.add(&ring.times(&a, &a), &ring.mul_sub_shared(&b, &a, &ring.subtrahend(&pool[c])))
            }
        });
        pool.len() - 1
    }

    fn values(&self, index: usize) -> Vec<BigUint> {
        self.0.values(&self.1[index])
    }

    fn equal(&self, a: usize, b: usize) -> Mask {
        self.0.equal(&self.1[a], &self.1[b])
    }
}

/// Checks every operation on a chain of results, so that lazily reduced residues are operands too.
pub fn exercise<R: Ring>(ring: &R, moduli: &[&BigUint]) {
    exercise_pool(&mut (ring, Vec::new()), &moduli[..ring.lanes()], ring.montgomery_bits());
}

fn exercise_pool(pool: &mut dyn Pool, moduli: &[&BigUint], montgomery_bits: u64) {
    use Operation::*;
    let (bits, count, all) = (moduli[0].bits(), moduli.len(), Mask::all(moduli.len()));
    let rng = &mut ChaCha8Rng::seed_from_u64(bits);
    let lanewise = |value: &dyn Fn(usize) -> BigUint| Vec::from_iter((0..count).map(|lane| value(lane) % moduli[lane]));
    let checked = |pool: &mut dyn Pool, operation: Operation, expected: &[BigUint]| {
        let result = pool.apply(operation);
        assert_eq!(pool.values(result), expected, "{operation:?} at {bits} bits");
        result
    };
    let mut operands = vec![pool.apply(Zero), pool.apply(One)];
    operands.push(checked(pool, Negate(operands[1]), &lanewise(&|lane| moduli[lane] - 1u32)));
    // The largest internal representation, and those whose signed digits are all at one end of their range.
    let halfway =
        |width: u64| (0..bits.div_ceil(width)).fold(BigUint::ZERO, |x, _| (x << width) + (1u64 << (width - 1)));
    let width = (42..=50).rev().find(|width| montgomery_bits.is_multiple_of(*width)).unwrap_or(52);
    let low = |x: BigUint| x % (BigUint::one() << (bits - 1));
    let extremes = [None, Some(low(halfway(width))), Some(low(halfway(width) - (halfway(width) >> (width - 1))))];
    for extreme in extremes {
        let raw: Numbers = lanewise(&|lane| extreme.clone().unwrap_or(moduli[lane] - 1u32)).iter().collect();
        let a = pool.apply(Load(&Vec::from_iter(raw.iter())));
        let x = pool.values(a);
        checked(pool, Mul(a, a), &lanewise(&|lane| &x[lane] * &x[lane]));
        checked(pool, SquareDoubling(a, all), &lanewise(&|lane| &x[lane] * &x[lane] * 2u32));
        operands.push(a);
    }
    for _ in 0..3 {
        let values = Vec::from_iter((0..count).map(|_| carry_stressing_number(rng, bits + 3)));
        operands.push(checked(pool, Residue(&values), &lanewise(&|lane| values[lane].clone())));
    }
    let small: Vec<u64> = (0..count).map(|_| rng.random_range(0..1000)).collect();
    checked(pool, Small(&small), &lanewise(&|lane| small[lane].into()));

    let mut operands = Vec::from_iter(operands.into_iter().map(|index| (index, pool.values(index))));
    for turn in 0..if bits < 3000 { 50 } else { 20 } {
        let [&(a, ref x), &(b, ref y), &(c, ref z)] = [(); 3].map(|()| &operands[rng.random_range(0..operands.len())]);
        let lanes = Mask(rng.random()) & all;
        let minus_z = |lane: usize| moduli[lane] - &z[lane];
        let (i, j) = (rng.random_range(1..=3), [-2i8, -1, 1, 2][rng.random_range(0..4)]);
        let signed_z = |lane: usize| if j < 0 { minus_z(lane) } else { z[lane].clone() } * j.unsigned_abs();
        let (operation, expected) = match turn % 10 {
            0 => (Mul(a, b), lanewise(&|i| &x[i] * &y[i])),
            1 => (Square(a), lanewise(&|i| &x[i] * &x[i])),
            2 => (Add(a, b), lanewise(&|i| &x[i] + &y[i])),
            3 => (Sub(a, c), lanewise(&|i| &x[i] + minus_z(i))),
            4 => (SquareDoubling(a, lanes), lanewise(&|i| (&x[i] * &x[i]) << u8::from(lanes.has(i)))),
            5 => (MulSub(a, b, c), lanewise(&|i| &x[i] * &y[i] + minus_z(i))),
            6 => (SquareSub(a, c), lanewise(&|i| &x[i] * &x[i] + minus_z(i))),
            7 => (Select(lanes, a, b), lanewise(&|i| if lanes.has(i) { &x[i] } else { &y[i] }.clone())),
            8 => (Combination((i, a), (j, c)), lanewise(&|lane| &x[lane] * i.unsigned_abs() + signed_z(lane))),
            _ => (Shared(a, b, c), lanewise(&|i| &x[i] * (&x[i] + &y[i]) + minus_z(i))),
        };
        let (result, fresh) = (checked(pool, operation, &expected), pool.apply(Residue(&expected)));
        assert_eq!(pool.equal(result, fresh), all);
        assert_eq!(pool.equal(result, a), Mask::of(count, |lane| expected[lane] == x[lane]));
        operands.push((result, expected));
    }
}
