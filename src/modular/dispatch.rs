//! Gives each modulus the fastest ring that holds it, and spreads the work over the threads.

use std::cmp::Reverse;

use num_bigint::BigUint;
use rayon::prelude::*;

use super::backend::{Backend, with_simd};
use super::buffer::Buffer;
use super::portable::{Fixed, Limbs, Words, sparse_limbs};
use super::vector::{Interleaved, Lanes, Simd, Wide, capacity};
use super::{Mask, Multiplier, Natural, Ring};
use crate::tuning::{self, WORD_LANES};
use crate::watch::{Clock, Timed};

/// Work to be done modulo an odd number above 1, for each of some items.
pub trait Job<Item>: Sync {
    type Output: Send;

    fn modulus<'a>(&'a self, item: &'a Item) -> &'a BigUint;

    /// Takes one item and gives one output for each lane. Spare lanes repeat an item.
    fn run<R: Ring>(&self, ring: &R, items: &[&Item], clock: Clock) -> Timed<Vec<Self::Output>>;
}

/// The outputs of `job`, in the order of the items.
pub fn run<I: Sync, J: Job<I>>(job: &J, items: &[I], clock: Clock) -> Timed<Vec<J::Output>> {
    let work = items.iter().fold(0u64, |work, item| work.saturating_add(job.modulus(item).bits().pow(2)));
    run_groups(job, items, work >= tuning::THREADS_FROM_SQUARED_BITS, clock)
}

/// As [`run`], for a job that takes long enough to be worth the threads whatever its moduli are.
pub fn run_spread<I: Sync, J: Job<I>>(job: &J, items: &[I], clock: Clock) -> Timed<Vec<J::Output>> {
    run_groups(job, items, true, clock)
}

fn run_groups<I: Sync, J: Job<I>>(job: &J, items: &[I], is_long: bool, clock: Clock) -> Timed<Vec<J::Output>> {
    let backend = Backend::current();
    let bits = |index: usize| job.modulus(&items[index]).bits();
    let mut order: Vec<usize> = (0..items.len()).collect();
    order.sort_by_key(|&index| Reverse(bits(index)));

    let mut groups = Vec::new();
    let mut rest = &order[..];
    while let Some(&largest) = rest.first() {
        let (lanes, worthwhile) = lanes_for(backend, job.modulus(&items[largest]));
        let alike = rest.iter().take(lanes).take_while(|&&index| 4 * bits(index) >= 3 * bits(largest)).count();
        groups.extend(rest.split_off(..if alike >= worthwhile { alike } else { 1 }));
    }

    let run_group = |group: &&[usize]| {
        let members = group.iter().map(|&index| &items[index]).collect();
        Group { job, members, clock }.run(backend)
    };
    let outputs: Timed<Vec<_>> = if groups.len() > 1 && is_long {
        groups.par_iter().with_max_len(1).map(run_group).collect()
    } else {
        groups.iter().map(run_group).collect()
    };
    let mut outputs: Vec<_> = order.iter().zip(outputs?.into_iter().flatten()).collect();
    outputs.sort_by_key(|(index, _)| **index);
    Ok(outputs.into_iter().map(|(_, output)| output).collect())
}

/// The output of `job` for one item, on a ring of one lane.
pub fn run_one<I, J: Job<I>>(job: &J, item: &I, clock: Clock) -> Timed<J::Output> {
    Ok(Group { job, members: vec![item], clock }.run_alone(Backend::current())?.swap_remove(0))
}

/// How many moduli like n share a ring.
pub fn lanes(n: &BigUint) -> usize {
    lanes_for(Backend::current(), n).0
}

/// How many moduli like n keep every lane of every thread busy.
pub fn batch_size(n: &BigUint) -> usize {
    let lanes = lanes(n);
    let is_threaded = 2 * lanes as u64 * n.bits().pow(2) >= tuning::THREADS_FROM_SQUARED_BITS;
    if is_threaded { lanes * rayon::current_num_threads() } else { lanes }
}

/// The lanes of the ring for moduli like n, and how many must be filled for it to beat one lane.
fn lanes_for(backend: Backend, n: &BigUint) -> (usize, usize) {
    fn in_vectors<S: Simd>(simd: S, n: &BigUint) -> (usize, usize) {
        let tuning = simd.tuning();
        let is_wide = tuning.wide_bits.contains(&n.bits());
        if n.bits() > tuning.lanes_up_to_bits
            || (n.bits() >= tuning::SPARSE_ALONE_FROM_BITS && sparse_limbs(n).is_some())
        {
            (1, 1)
        } else if is_wide {
            (S::LANES, tuning.lanes_to_beat_wide)
        } else if n.bits() > capacity::<S>(5) {
            (S::LANES, tuning.lanes_to_beat_limbs)
        } else {
            (2 * S::LANES, 2 * tuning.lanes_to_beat_limbs)
        }
    }
    if n.bits() <= 64 { (WORD_LANES, 2) } else { with_simd!(backend, |simd| in_vectors(simd, n), else (1, 1)) }
}

/// Items that share a ring, the one with the largest modulus first.
struct Group<'a, I, J> {
    job: &'a J,
    members: Vec<&'a I>,
    clock: Clock<'a>,
}

impl<I, J: Job<I>> Group<'_, I, J> {
    fn run(self, backend: Backend) -> Timed<Vec<J::Output>> {
        if self.members.len() == 1 {
            self.run_alone(backend)
        } else if self.job.modulus(self.members[0]).bits() <= 64 {
            self.on(|moduli| Words::<WORD_LANES>::new(std::array::from_fn(|lane| moduli[lane].limb(0))))
        } else {
            with_simd!(backend, |simd| self.run_in_vectors(simd), else unreachable!("limbs have one lane"))
        }
    }

    fn run_alone(self, backend: Backend) -> Timed<Vec<J::Output>> {
        let n = self.job.modulus(self.members[0]);
        with_simd!(backend, |simd| {
            if simd.tuning().wide_bits.contains(&n.bits()) && sparse_limbs(n).is_none() {
                return self.on(|_| Wide::new(simd, n));
            }
        }, else ());
        match n.bits().div_ceil(64) {
            1 => self.on(|_| Words::new([n.limb(0)])),
            2 => self.on(|_| Fixed::<2>::new(backend.kernel, n)),
            3 => self.on(|_| Fixed::<3>::new(backend.kernel, n)),
            4 => self.on(|_| Fixed::<4>::new(backend.kernel, n)),
            5 | 6 => self.on(|_| Fixed::<6>::new(backend.kernel, n)),
            7 | 8 => self.on(|_| Fixed::<8>::new(backend.kernel, n)),
            _ => self.on(|_| Limbs::new(Multiplier::new(backend), n)),
        }
    }

    /// Short moduli get their digit count when compiling, and two vectors to hide the latency.
    fn run_in_vectors<S: Simd>(self, simd: S) -> Timed<Vec<J::Output>> {
        let bits = self.job.modulus(self.members[0]).bits();
        let pair = Interleaved::<S, 2>(simd);
        if S::SPLITS_PRODUCTS && bits <= capacity::<S>(3) {
            self.on(|moduli| Lanes::<_, [_; 3]>::new::<BigUint>(pair, moduli))
        } else if bits <= capacity::<S>(5) {
            self.on(|moduli| Lanes::<_, [_; 5]>::new::<BigUint>(pair, moduli))
        } else {
            self.on(|moduli| Lanes::<_, Buffer<_>>::new::<BigUint>(simd, moduli))
        }
    }

    fn on<R: Ring>(self, ring: impl FnOnce(&[&BigUint]) -> R) -> Timed<Vec<J::Output>> {
        let Self { job, mut members, clock } = self;
        clock.check()?;
        let count = members.len();
        members.resize(R::LANES, members[0]);
        let moduli: Vec<_> = members.iter().map(|item| job.modulus(item)).collect();
        let mut outputs = job.run(&ring(&moduli), &members, clock)?;
        outputs.truncate(count);
        Ok(outputs)
    }
}

/// A test of odd words above 1 that needs nothing but each modulus. It spares the hottest path the
/// sorting, the `BigUint`s and the allocations of a [`Job`].
pub trait WordTest {
    /// The lanes that pass. `moduli` has one entry a lane.
    fn passes<R: Ring>(ring: &R, moduli: &[u64]) -> Mask;
}

/// Keeps those `places` whose entry in `numbers` passes the test, in order.
pub fn sift_words<T: WordTest>(numbers: &[u64], places: &mut Vec<u32>) {
    fn in_vectors<T: WordTest, S: Simd>(simd: S, sifter: &mut Sifter) {
        // Two 52-bit digits hold a word. With narrower digits the scalar multiplier is as fast.
        if S::SPLITS_PRODUCTS {
            let ring = |moduli: [u64; 32]| Lanes::<_, [_; 2]>::new::<u64>(Interleaved::<S, 4>(simd), &moduli);
            sifter.sift::<T, _, 32>(12, ring);
        }
    }
    // Even asking for the backend takes a noticeable part of a run that needs none.
    if places.is_empty() {
        return;
    }
    let mut sifter = Sifter { numbers, places, read: 0, kept: 0 };
    with_simd!(Backend::current(), |simd| in_vectors::<T, _>(simd, &mut sifter), else ());
    sifter.sift::<T, _, WORD_LANES>(2, Words::new);
    sifter.sift::<T, _, 1>(1, Words::new);
    let kept = sifter.kept;
    places.truncate(kept);
}

struct Sifter<'a> {
    numbers: &'a [u64],
    places: &'a mut [u32],
    read: usize,
    kept: usize,
}

impl Sifter<'_> {
    /// Tests `L` numbers at a time, for as long as at least `worthwhile` are left.
    fn sift<T: WordTest, R: Ring, const L: usize>(&mut self, worthwhile: usize, ring: impl Fn([u64; L]) -> R) {
        while self.places.len() - self.read >= worthwhile {
            let count = L.min(self.places.len() - self.read);
            let group = &self.places[self.read..][..count];
            let moduli = std::array::from_fn(|lane| self.numbers[group[lane.min(count - 1)] as usize]);
            let passed = T::passes(&ring(moduli), &moduli);
            for lane in 0..count {
                self.places[self.kept] = self.places[self.read + lane];
                self.kept += usize::from(passed.has(lane));
            }
            self.read += count;
        }
    }
}
