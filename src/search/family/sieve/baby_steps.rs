//! Solves many equations y g^t = 1 modulo primes, for t in a residue class and below a bound, by Shanks's baby steps
//! and giant steps.
//!
//! With t = c + Q u and h = g^Q, the baby steps are h^j for j from 1 to m. They go in a table that all the equations of
//! one prime share. The giant steps are y g^c h^(m i) for i from 1, and one that equals h^j gives u = m i - j. No step
//! needs an inverse. The steps are taken in lanes, and only the table is used one prime at a time.

use std::ops::Range;

use crate::modular::{LaneResidues, LaneSet, LaneValues, PRIME_LANES, PrimeLanes, lanes_in};

/// The most baby steps, for which the steps of all the lanes take 5 MB.
const MOST_BABY_STEPS: usize = 8192;
/// With this many slots for each baby step, a giant step seldom meets one that is taken.
const SLOTS_PER_STEP: usize = 16;
/// A giant step is below 2^50, so its lane can be kept with it, from this bit on.
const LANE_SHIFT: u32 = 56;

/// A prime, with a g that it does not divide.
#[derive(Clone, Copy)]
pub struct LogarithmBase {
    pub prime: u64,
    pub g: u64,
}

/// The equation y g^t = 1, for t = `class` modulo Q.
#[derive(Clone, Copy)]
pub struct LogarithmEquation {
    /// An index into the bases.
    pub base: u32,
    pub class: u32,
    pub y: u64,
    /// A number that the caller chooses.
    pub label: u32,
}

/// The steps and the table, which are kept from one call to the next.
#[derive(Default)]
pub struct LogarithmSolver {
    babies: Vec<LaneValues>,
    giants: Vec<LaneValues>,
    table: BabyTable,
    /// Scratch space for the giant steps whose slots are taken, each with its lane from the bit [`LANE_SHIFT`] on.
    possible_matches: Vec<u64>,
}

/// A hash table of the baby steps of one prime.
#[derive(Default)]
struct BabyTable {
    /// Each slot has the stamp of the latest baby step that fell in it. Step j has the stamp `floor + j`, so a stamp of
    /// up to `floor` is of an earlier prime and the slots are seldom cleared.
    slots: Vec<u16>,
    floor: u16,
    /// Each baby step, and the stamp that it displaced.
    steps: Vec<(u64, u16)>,
}

impl LogarithmSolver {
    /// Calls `on_solutions` with each equation that has a solution t below `len`, its least solution, and the next if
    /// that is below `len` too. The equations must be in the order of their bases, and each base must have one.
    pub fn solve(
        &mut self,
        bases: &[LogarithmBase],
        mut equations: &[LogarithmEquation],
        (modulus, len): (u64, u64),
        mut on_solutions: impl FnMut(&LogarithmEquation, u64, Option<u64>),
    ) {
        if bases.is_empty() {
            return;
        }
        let span = len.div_ceil(modulus) as usize;
        let steps = (span * equations.len() / bases.len()).isqrt().clamp(1, span.min(MOST_BABY_STEPS));
        self.babies.resize(steps, LaneValues::ZERO);
        self.giants.resize(span.div_ceil(steps), LaneValues::ZERO);
        self.possible_matches.resize(self.giants.len() * PRIME_LANES, 0);
        self.table.reset(steps);

        for (first, group) in (0..).step_by(PRIME_LANES).zip(bases.chunks(PRIME_LANES)) {
            let count = equations.partition_point(|equation| (equation.base as usize) < first + group.len());
            let (own, mut tabled) = (equations.split_off(..count).unwrap_or_default(), None);
            let lanes = PrimeLanes::new(group.iter().map(|base| base.prime));
            let h = lanes.power(&lanes.residues(&LaneValues::padded(group.iter().map(|base| base.g))), modulus);
            lanes.geometric_terms(LaneResidues::ONE, &h, &mut self.babies);
            for batch in own.chunks(PRIME_LANES) {
                self.take_giant_steps(batch, group, first);
                let mut lanes = 0..0;
                for equations in batch.chunk_by(|a, b| a.base == b.base) {
                    let baby_lane = equations[0].base as usize - first;
                    if tabled.replace(baby_lane) != Some(baby_lane) {
                        self.table.fill(&self.babies, baby_lane);
                    }
                    lanes = lanes.end..lanes.end + equations.len();
                    for lane in lanes_in(self.solvable(lanes.clone())) {
                        let place =
                            |u: Option<u64>| Some(u64::from(batch[lane].class) + modulus * u?).filter(|&t| t < len);
                        let [least, next] = self.first_two(lane).map(place);
                        least.into_iter().for_each(|least| on_solutions(&batch[lane], least, next));
                    }
                }
            }
        }
    }

    /// Fills a lane with the giant steps of each equation. Their bases are in `group`, which starts at the index
    /// `first`.
    fn take_giant_steps(&mut self, batch: &[LogarithmEquation], group: &[LogarithmBase], first: usize) {
        let [mut primes, mut g, mut classes, mut y, mut ratio] = [LaneValues::ZERO; 5];
        let last_babies = &self.babies[self.babies.len() - 1].0;
        for (lane, equation) in batch.iter().enumerate() {
            let baby_lane = equation.base as usize - first;
            LogarithmBase { prime: primes.0[lane], g: g.0[lane] } = group[baby_lane];
            (classes.0[lane], y.0[lane]) = (equation.class.into(), equation.y);
            ratio.0[lane] = last_babies[baby_lane];
        }
        let lanes = PrimeLanes::new(primes.0[..batch.len()].iter().copied());
        let mut start = lanes.powers(&lanes.residues(&g), &classes);
        lanes.multiply_by(&mut start, &lanes.residues(&y));
        lanes.geometric_terms(start, &lanes.residues(&ratio), &mut self.giants);
    }

    /// Returns those of `lanes` in which a giant step is in the table. The steps whose slots are taken are first
    /// collected without a branch, since no such branch could be predicted.
    #[inline(never)]
    fn solvable(&mut self, lanes: Range<usize>) -> LaneSet {
        let (slots, floor, possible_matches) =
            (&self.table.slots[..], self.table.floor, &mut self.possible_matches[..]);
        let (mask, mut count) = (slots.len().checked_sub(1).expect("there are slots"), 0);
        // The bound on the lanes changes nothing, but spares the inner loop a check.
        for lane in lanes.start..lanes.end.min(PRIME_LANES) {
            for giants in &self.giants {
                possible_matches[count] = giants.0[lane] | (lane as u64) << LANE_SHIFT;
                count += usize::from(slots[giants.0[lane] as usize & mask] > floor);
            }
        }
        let is_found = |packed: &&u64| self.table.steps_equal_to(**packed % (1 << LANE_SHIFT)).next().is_some();
        self.possible_matches[..count].iter().filter(is_found).fold(0, |set, packed| set | 1 << (packed >> LANE_SHIFT))
    }

    /// Returns the two least u that the giant steps in `lane` find.
    fn first_two(&self, lane: usize) -> [Option<u64>; 2] {
        let mut least = None;
        for (i, giants) in (1..).zip(&self.giants) {
            for j in self.table.steps_equal_to(giants.0[lane]) {
                let u = Some((self.babies.len() * i - j) as u64);
                if least.is_some() {
                    return [least, u];
                }
                least = u;
            }
        }
        [least, None]
    }
}

impl BabyTable {
    /// Empties the table, and gives it room for this many steps.
    fn reset(&mut self, steps: usize) {
        self.floor = 0;
        self.steps.resize(steps, (0, 0));
        self.slots.clear();
        self.slots.resize((SLOTS_PER_STEP * steps).next_power_of_two(), 0);
    }

    /// Replaces the steps by those in one lane of `babies`.
    #[inline(never)]
    fn fill(&mut self, babies: &[LaneValues], lane: usize) {
        if usize::from(self.floor) + 2 * self.steps.len() < usize::from(u16::MAX) {
            self.floor += self.steps.len() as u16;
        } else {
            self.slots.fill(0);
            self.floor = 0;
        }
        let (mask, slots) = (self.slots.len().checked_sub(1).expect("there are slots"), &mut self.slots[..]);
        for ((babies, step), stamp) in babies.iter().zip(&mut self.steps).zip(self.floor + 1..) {
            *step = (babies.0[lane], std::mem::replace(&mut slots[babies.0[lane] as usize & mask], stamp));
        }
    }

    /// Yields each j for which the baby step h^j has this value, from the greatest.
    #[inline(always)]
    fn steps_equal_to(&self, value: u64) -> impl Iterator<Item = usize> {
        let step_of = |stamp: u16| (stamp > self.floor).then(|| usize::from(stamp - self.floor));
        let latest = step_of(self.slots[value as usize & (self.slots.len() - 1)]);
        std::iter::successors(latest, move |j| step_of(self.steps[j - 1].1))
            .filter(move |j| self.steps[j - 1].0 == value)
    }
}
