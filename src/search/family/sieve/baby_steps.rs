//! Solves many equations y g^t = 1 modulo primes, for t in a residue class and below a bound, by Shanks's baby steps and
//! giant steps.
//!
//! With t = c + Q u and h = g^Q, the baby steps are h^j for j from 1 to m. They go in a table that all the equations of one
//! prime share. The giant steps are y g^c h^(m i) for i from 1, and one that equals h^j gives u = m i - j. No step needs an
//! inverse. The steps are taken in lanes, and only the table is used one prime at a time.

use crate::modular::{LaneResidues, LaneValues, PRIME_LANES, PrimeLanes};

/// The most baby steps, for which the steps of all the lanes take 5 MB.
const MOST_BABY_STEPS: usize = 8192;
/// With this many slots for each baby step, a giant step seldom meets one that is taken.
const SLOTS_PER_STEP: usize = 32;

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
    /// Each slot has the stamp of the latest baby step that fell in it. Step j has the stamp `floor + j`, so a stamp of up
    /// to `floor` is of an earlier prime and the table is seldom cleared.
    slots: Vec<u16>,
    floor: u16,
    /// The greatest stamp so far.
    ceiling: u16,
    /// For each baby step, the stamp that it displaced.
    displaced: Vec<u16>,
}

impl LogarithmSolver {
    /// Calls `on_solutions` with each equation that has a solution t below `len`, its least solution, and the next if that
    /// is below `len` too. The equations must be in the order of their bases, and each base must have one.
    pub fn solve(
        &mut self,
        bases: &[LogarithmBase],
        mut equations: &[LogarithmEquation],
        (modulus, len): (u64, u64),
        mut on_solutions: impl FnMut(&LogarithmEquation, u64, Option<u64>),
    ) {
        for (first, group) in (0..).step_by(PRIME_LANES).zip(bases.chunks(PRIME_LANES)) {
            let count = equations.partition_point(|equation| (equation.base as usize) < first + group.len());
            let (own, span) = (equations.split_off(..count).unwrap_or_default(), len.div_ceil(modulus) as usize);
            // A baby step writes to the table, and costs more than a giant step.
            let steps = (span * own.len() / group.len() * 2 / 3).isqrt().clamp(1, span.min(MOST_BABY_STEPS));
            self.resize(steps, span.div_ceil(steps));
            let lanes = PrimeLanes::new(group.iter().map(|base| base.prime));
            let h = lanes.power(&lanes.residues(&LaneValues::padded(group.iter().map(|base| base.g))), modulus);
            lanes.geometric_terms(LaneResidues::ONE, &h, &mut self.babies[..steps]);

            let (giant_count, mut tabled) = (span.div_ceil(steps), None);
            for batch in own.chunks(PRIME_LANES) {
                let lane_of = |equation: &LogarithmEquation| equation.base as usize - first;
                let lanes = PrimeLanes::new(batch.iter().map(|equation| group[lane_of(equation)].prime));
                let gather = |value: &dyn Fn(&LogarithmEquation) -> u64| LaneValues::padded(batch.iter().map(value));
                let g = lanes.residues(&gather(&|equation| group[lane_of(equation)].g));
                let mut start = lanes.powers(&g, &gather(&|equation| equation.class.into()));
                lanes.multiply_by(&mut start, &lanes.residues(&gather(&|equation| equation.y)));
                let ratio = lanes.residues(&gather(&|equation| self.babies[steps - 1].0[lane_of(equation)]));
                lanes.geometric_terms(start, &ratio, &mut self.giants[..giant_count]);

                for (lane, equation) in batch.iter().enumerate() {
                    if tabled.replace(equation.base) != Some(equation.base) {
                        self.fill_table(steps, lane_of(equation));
                    }
                    let found = self.first_two(steps, lane_of(equation), giant_count, lane);
                    let [least, next] =
                        found.map(|u| Some(u64::from(equation.class) + modulus * u?).filter(|&t| t < len));
                    least.into_iter().for_each(|least| on_solutions(equation, least, next));
                }
            }
        }
    }

    fn resize(&mut self, babies: usize, giants: usize) {
        self.babies.resize(self.babies.len().max(babies), LaneValues::ZERO);
        self.giants.resize(self.giants.len().max(giants), LaneValues::ZERO);
        self.displaced.resize(self.babies.len(), 0);
        self.slots.resize(Self::slot_count(babies), 0);
    }

    fn slot_count(steps: usize) -> usize {
        (SLOTS_PER_STEP * steps).next_power_of_two()
    }

    fn fill_table(&mut self, steps: usize, lane: usize) {
        if usize::from(self.ceiling) + steps >= usize::from(u16::MAX) {
            self.slots.fill(0);
            self.ceiling = 0;
        }
        (self.floor, self.ceiling) = (self.ceiling, self.ceiling + steps as u16);
        let mask = Self::slot_count(steps) - 1;
        let slots = &mut self.slots[..=mask];
        for ((baby, displaced), stamp) in self.babies[..steps].iter().zip(&mut self.displaced).zip(self.floor + 1..) {
            *displaced = std::mem::replace(&mut slots[baby.0[lane] as usize & mask], stamp);
        }
    }

    /// Returns the two least u for the giant steps in `lane`, with the table of the baby steps in `baby_lane`.
    fn first_two(&self, steps: usize, baby_lane: usize, giant_count: usize, lane: usize) -> [Option<u64>; 2] {
        let (mask, floor, mut least) = (Self::slot_count(steps) - 1, self.floor, None);
        let slots = &self.slots[..=mask];
        for (earlier, giant) in self.giants[..giant_count].iter().enumerate() {
            // A slot's chain goes from the last baby step to the first, and so from the least u to the greatest.
            let mut stamp = slots[giant.0[lane] as usize & mask];
            while stamp > floor {
                let j = (stamp - floor) as usize;
                if self.babies[j - 1].0[baby_lane] == giant.0[lane] {
                    let u = Some((steps * (earlier + 1) - j) as u64);
                    if least.is_some() {
                        return [least, u];
                    }
                    least = u;
                }
                stamp = self.displaced[j - 1];
            }
        }
        [least, None]
    }
}
