//! [`BlockSieve`]: chooses the axis, the methods and the depth for one block, and runs its stages.
//!
//! The [parent module](super) introduces the axis, lines and programs. The *depth* is the bound on the primes, and a
//! candidate's *offset* is its number within the block. A prime *strikes* the places at which it divides a member, and
//! a member is *exposed* at each live place where such a divisor would rule the candidate out.
//!
//! Every choice comes from a cost model and from counts, and none from the clock or the CPU. So the survivors are the
//! same on every machine.

use rayon::prelude::*;

use super::axis::SieveAxis;
use super::classify::classify;
use super::direct;
use super::line::SieveLine;
use super::method::{SieveLoad, SieveMethod, SieveStage};
use super::primes::PrimeSource;
use super::program::MemberProgram;
use crate::checkpoint::SavedBlock;
use crate::modular::{MAX_LANE_VALUE, PRIME_LANES};
use crate::search::family::bitmap::Bitmap;
use crate::search::family::error::SearchError;
use crate::search::family::plan::SearchPlan;
use crate::search::family::walk::SearchBlock;
use crate::tuning;

/// The first stage has the primes below this, all 54 of which fit in one set of [`PRIME_LANES`]. No later one passes a
/// power of 2.
const FIRST_STAGE_END: u64 = 256;
/// The size of a stage is its number of primes times the number of members. Up to this size for each thread, its lists
/// stay in the cache. Each stage also makes one pass over the block's bitmap, so to repay that, it may instead be as
/// large as the bitmap has 64-bit words.
const CACHED_STAGE_SIZE: usize = 1 << 17;
/// The greatest size of a stage, which bounds the memory for its strikes.
const MAX_STAGE_SIZE: usize = 1 << 21;

pub struct BlockSieve<'a> {
    plan: &'a SearchPlan,
    block: SearchBlock,
    methods: &'a [SieveMethod],
    axis: SieveAxis,
    programs: Vec<MemberProgram<'a>>,
    lines: Vec<SieveLine>,
    /// The candidates that came in, by offset. It is `None` if each line is a contiguous slice of the block, in order.
    wanted: Option<Bitmap>,
    primes: PrimeSource,
    /// The greatest prime that may be used.
    limit: u64,
    sieved_below: u64,
    is_finished: bool,
    /// A bound on the size of the members that are sieved.
    bits: u64,
    live: u64,
    /// How many candidates came in, and how many of them are undefined.
    pub candidates: u64,
    pub undefined: u64,
    pub first_undefined: Option<SearchError>,
    /// Whether a survivor may have a member over the size limit.
    pub has_oversized: bool,
}

/// Returns the index of the cheapest method that suits a member, and its cost.
fn cheapest(methods: &[SieveMethod], program: &MemberProgram, axis: &SieveAxis, load: &SieveLoad) -> (usize, f64) {
    let suits = |method: &SieveMethod| (axis.is_progression() || !method.needs_progression) && (method.suits)(program);
    let costs = methods
        .iter()
        .enumerate()
        .filter(|(_, method)| suits(method))
        .map(|(at, method)| (at, (method.cost)(program, load)));
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).expect("the general method suits every member")
}

/// Returns a bound on the prime divisors that matter for numbers of up to `bits` bits.
fn square_root_bound(bits: f64) -> u64 {
    (bits / 2.0).exp2().ceil().min(MAX_LANE_VALUE as f64) as u64
}

impl<'a> BlockSieve<'a> {
    /// Prepares to sieve some `candidates` of a block, given by their offsets. Returns `None` if there are none.
    pub fn new(
        plan: &'a SearchPlan,
        block: &SearchBlock,
        candidates: Bitmap,
        methods: &'a [SieveMethod],
    ) -> Option<Self> {
        let count = Some(candidates.count()).filter(|&count| count > 0)?;
        let most_bits = plan.most_bits(&block.0);
        // The size only guides the choice of the axis, so a guess will do where it has no bound.
        let (axis, programs) = Self::choose_axis(plan, block, methods, most_bits.unwrap_or(1000.0));
        let limit = plan.depth.unwrap_or(MAX_LANE_VALUE).min(most_bits.map_or(u64::MAX, square_root_bound));
        let (mut lines, wanted) = cut_into_lines(plan, block, &axis, candidates);

        let prepare = |line: &mut SieveLine| {
            let found = classify(plan, &axis, line, limit);
            found.undefined.iter().flat_map(Bitmap::iter).for_each(|place| line.live.remove(place));
            // A member that is exposed nowhere may be far too large even to be taken modulo a prime.
            for (member, program) in programs.iter().enumerate() {
                let is_exposed = line.exposed(member).next().is_some();
                line.members[member].constants =
                    is_exposed.then(|| program.constants(&line.values, plan.max_bits)).flatten();
            }
            found
        };
        let classifications: Vec<_> = match &mut lines[..] {
            [only] => vec![prepare(only)],
            lines => lines.par_iter_mut().map(prepare).collect(),
        };

        let mut sieve = Self {
            primes: PrimeSource::new(&programs, &lines),
            bits: classifications.iter().map(|found| found.bits.ceil() as u64).max().unwrap_or(0),
            has_oversized: classifications.iter().any(|found| found.has_oversized),
            undefined: classifications.iter().filter_map(|found| found.undefined.as_ref()).map(Bitmap::count).sum(),
            first_undefined: classifications.into_iter().find_map(|found| found.first_undefined),
            sieved_below: 2,
            is_finished: false,
            live: 0,
            candidates: count,
            block: block.clone(),
            plan,
            methods,
            axis,
            programs,
            lines,
            wanted,
            limit,
        };
        sieve.end_stage();
        Some(sieve)
    }

    /// Returns the axis along which a prime of middling size costs least, and the members' programs for it.
    fn choose_axis(
        plan: &'a SearchPlan,
        block: &SearchBlock,
        methods: &[SieveMethod],
        bits: f64,
    ) -> (SieveAxis, Vec<MemberProgram<'a>>) {
        let choice = |variable: usize| {
            let axis = SieveAxis::new(plan, block, variable);
            let programs = Vec::from_iter(
                plan.formula.members.iter().map(|member| MemberProgram::new(&member.expression, variable)),
            );
            // The axes are compared at a typical depth, where about one candidate in ten is still live.
            let (lines, live) = ((block.len() / block.extent(variable)) as f64, block.len() as f64 / 10.0);
            let load = SieveLoad { lines, len: axis.len as f64, live, bits, prime: 1e6 };
            // Each line also has its own memory and its own classification.
            (
                programs.iter().map(|program| cheapest(methods, program, &axis, &load).1).sum::<f64>() + lines,
                (axis, programs),
            )
        };
        (0..block.0.len()).rev().map(choice).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a variable").1
    }

    /// Goes on from where a checkpoint's sieve stood. The candidates must be those that it saved.
    pub fn resume(&mut self, saved: &SavedBlock) {
        (self.sieved_below, self.bits) = (saved.sieved_below.clamp(2, MAX_LANE_VALUE + 1), saved.bits);
        self.is_finished = saved.is_sieved || self.lines.is_empty() || self.sieved_below > self.last_prime();
    }

    /// Returns the state for a checkpoint, in which these candidates are still in doubt.
    pub fn saved(&self, offsets: impl Iterator<Item = usize>) -> SavedBlock {
        let offsets = offsets.take(SavedBlock::MAX_OFFSETS + 1).map(|offset| offset as u32).collect();
        SavedBlock { sieved_below: self.sieved_below, is_sieved: self.is_finished, bits: self.bits, offsets }
    }

    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    pub fn sieved_below(&self) -> u64 {
        self.sieved_below
    }

    pub fn bits(&self) -> u64 {
        self.bits
    }

    fn last_prime(&self) -> u64 {
        self.limit.min(square_root_bound(self.bits as f64))
    }

    /// Returns the method for each member at the current depth, and the nanoseconds that one prime costs in all.
    fn choose_methods(&self) -> (Vec<usize>, f64) {
        let (lines, len, prime) =
            (self.lines.len() as f64, self.axis.len as f64, self.sieved_below.max(FIRST_STAGE_END / 4) as f64);
        let load = SieveLoad { lines, len, live: self.live as f64, bits: self.bits.max(2) as f64, prime };
        let (chosen, costs): (Vec<usize>, Vec<f64>) =
            self.programs.iter().map(|program| cheapest(self.methods, program, &self.axis, &load)).unzip();
        (chosen, costs.iter().sum::<f64>() + tuning::listing_nanoseconds(self.primes.spacing))
    }

    /// Sieves with the next primes, for about a tenth of a second.
    pub fn run_stage(&mut self) {
        let ((chosen, cost), start, threads) =
            (self.choose_methods(), self.sieved_below, rayon::current_num_threads() as f64);
        let count = (tuning::SIEVE_STAGE_NANOSECONDS / cost).max(PRIME_LANES as f64) * threads;
        let gap = (start as f64).ln() * (self.primes.spacing / 2) as f64;
        let most = (CACHED_STAGE_SIZE * threads as usize).max(self.block.len() / 64).min(MAX_STAGE_SIZE);
        let span = (count.min(most as f64 / self.programs.len() as f64) * gap) as u64;
        let end = if start < FIRST_STAGE_END {
            FIRST_STAGE_END
        } else {
            (start + 1).next_power_of_two().min(start.saturating_add(span))
        };
        self.sieved_below = end.min(self.last_prime() + 1);
        let primes = self.primes.within(start..self.sieved_below);

        // The shortcuts come last in the table and first here, since they leave less for the others to evaluate.
        let Self { axis, programs, lines, plan, .. } = self;
        let is_shared = primes.len() as f64 * cost >= tuning::SEARCH_THREADS_FROM_NANOSECONDS;
        let stage = SieveStage { axis, programs, members: &[], primes: &primes, max_bits: plan.max_bits, is_shared };
        for (index, method) in self.methods.iter().enumerate().rev() {
            let members = Vec::from_iter((0..chosen.len()).filter(|&member| chosen[member] == index));
            if !members.is_empty() && !primes.is_empty() {
                (method.run)(&SieveStage { members: &members, ..stage }, lines);
            }
        }
        // The lanes cannot decide a prime that divides one of a member's divisors, so those places are tried singly.
        let stage = SieveStage { is_shared: true, ..stage };
        for line in lines.iter_mut() {
            while let Some((member, prime)) = line.deferred.pop() {
                let struck = stage.map_parts(&Vec::from_iter(line.exposed(member)), 64, |places| {
                    let mut values = line.values.clone();
                    Vec::from_iter(places.iter().copied().filter(|&place| {
                        axis.set(&mut values, place);
                        direct::divides(prime, &programs[member], &values, plan.max_bits)
                    }))
                });
                struck.into_iter().flatten().for_each(|place| line.live.remove(place));
            }
        }
        self.end_stage();
    }

    /// Drops the lines that are empty, and decides whether to go on.
    fn end_stage(&mut self) {
        self.live = 0;
        self.lines.retain(|line| {
            let count = line.live.count();
            self.live += count;
            count > 0
        });
        // A stage's length depends on the threads, so the model is asked only at the powers of 2.
        let is_asked =
            self.plan.depth.is_none() && self.sieved_below >= FIRST_STAGE_END && self.sieved_below.is_power_of_two();
        // A prime p strikes about 1 in p of the live members, or `spacing / 2` times as many if only primes of one
        // class can divide them. The primes up to the next power of 2 are on average 1.5 times the present depth.
        let pays = || {
            let struck_per_prime = (self.live * self.programs.len() as u64) as f64 * (self.primes.spacing / 2) as f64
                / (1.5 * self.sieved_below as f64);
            struck_per_prime * tuning::test_nanoseconds(self.bits) > self.choose_methods().1
        };
        self.is_finished = self.live == 0 || self.sieved_below > self.last_prime() || (is_asked && !pays());
    }

    /// Returns the offsets of the candidates that have not been dropped.
    pub fn survivors(&self) -> Bitmap {
        let (mut survivors, stride) = (Bitmap::empty(self.block.len()), self.block.stride(self.axis.variable));
        for line in &self.lines {
            match &self.wanted {
                None => survivors.insert_all(line.offset, &line.live),
                Some(wanted) => {
                    let offsets =
                        (0..self.block.extent(self.axis.variable)).map(|nth| (nth, line.offset + nth * stride));
                    let kept = offsets
                        .filter(|&(nth, offset)| line.live.contains(self.axis.place(nth)) && wanted.contains(offset));
                    kept.for_each(|(_, offset)| survivors.insert(offset));
                }
            }
        }
        survivors
    }

    /// Borrows what [`Self::survivors`] would return, if one line is the whole block.
    pub fn whole_line(&self) -> Option<&Bitmap> {
        let live = &self.lines.first()?.live;
        (self.wanted.is_none() && live.len() == self.block.len()).then_some(live)
    }

    /// Returns what [`Self::survivors`] does, and frees the lines.
    pub fn take_survivors(&mut self) -> Bitmap {
        let whole = if self.whole_line().is_some() { self.lines.pop() } else { None };
        let survivors = whole.map_or_else(|| self.survivors(), |line| line.live);
        (self.lines, self.wanted) = (Vec::new(), None);
        survivors
    }
}

/// Returns the lines that hold a candidate. Gives the candidates back too, unless each line is simply a slice of them.
fn cut_into_lines(
    plan: &SearchPlan,
    block: &SearchBlock,
    axis: &SieveAxis,
    candidates: Bitmap,
) -> (Vec<SieveLine>, Option<Bitmap>) {
    let (stride, extent) = (block.stride(axis.variable), block.extent(axis.variable));
    let is_sliced = stride == 1 && axis.is_in_order();
    let line_at =
        |offset, live| SieveLine::new(offset, plan.values(&block.indexes(offset)), live, plan.formula.members.len());
    if is_sliced && extent == block.len() {
        return (vec![line_at(0, candidates)], None);
    }
    let line = |offset: usize| {
        let mut live = if is_sliced { candidates.slice(offset, extent) } else { Bitmap::empty(axis.len) };
        let wanted = (0..if is_sliced { 0 } else { extent }).filter(|nth| candidates.contains(offset + nth * stride));
        wanted.for_each(|nth| live.insert(axis.place(nth)));
        live.iter().next()?;
        Some(line_at(offset, live))
    };
    let offsets = (0..block.len()).step_by(stride * extent).flat_map(|start| start..start + stride);
    (offsets.filter_map(line).collect(), (!is_sliced).then_some(candidates))
}
