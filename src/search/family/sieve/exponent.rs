//! The shortcut for a member a b^n + c, in which the variable is in the exponent n. At place t the member is
//! a' g^t + c, so a prime divides it where y g^t = 1, with y = -a' / c. That is a discrete logarithm, and all the lines
//! and members with the same g share their [baby steps](super::baby_steps).
//!
//! Two things shorten the search. Only the residue classes of t in which a candidate is still alive are searched. And
//! if r divides p - 1, then (y g^t)^((p-1)/r) must be 1, which depends only on t modulo r. For r = 2 that is the test
//! of the Legendre symbol. So the primes are sorted by r = gcd(p - 1, 720), and most keep only one class in r, or none.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::baby_steps::{LogarithmBase, LogarithmEquation, LogarithmSolver};
use super::direct;
use super::evaluator::{LaneEvaluator, reduce};
use super::line::SieveLine;
use super::method::{SieveLoad, SieveMethod, SieveStage};
use super::program::{MemberProgram, StepOperand};
use super::strikes::Strike;
use crate::expr::lowering::{ExactPart, ModularStep};
use crate::modular::{LaneResidues, LaneSet, LaneValues, PRIME_LANES, PrimeLanes, lanes_in};
use crate::search::family::bitmap::Bitmap;
use crate::tuning::LANE_PRODUCT_NANOSECONDS;

pub const METHOD: SieveMethod =
    SieveMethod { needs_progression: true, suits: |program| power(program).is_some(), cost, run };

/// Every modulus of residue classes divides this.
const PERIOD: usize = 720;
/// The nanoseconds for a baby step or a giant step, and for setting up one equation.
const STEP_NANOSECONDS: f64 = 1.0;
const EQUATION_NANOSECONDS: f64 = 12.0;
/// Equations are solved once this many have been collected.
const MOST_EQUATIONS: usize = 1 << 14;

/// Returns the base and the exponent of the power through which alone the variable enters the member.
fn power<'p>(program: &'p MemberProgram) -> Option<(&'p ExactPart, &'p ExactPart)> {
    let &first = program.varying.first()?;
    let ModularStep::Power { base, exact_base, exponent } = &program.steps[first] else { return None };
    let suits = !program.varies[*base] && program.is_affine(exponent) && program.is_linear_in(|index| index == first);
    suits.then_some((exact_base, exponent))
}

fn cost(_: &MemberProgram, load: &SieveLoad) -> f64 {
    // The live classes have a few times as many places as there are live candidates, and r leaves about a tenth.
    let places = (load.len * load.lines).min(4.0 * load.live) / 10.0;
    let products = 4.0 * load.prime.log2() + 100.0;
    2.0 * places.sqrt() * STEP_NANOSECONDS + load.lines * (products * LANE_PRODUCT_NANOSECONDS + EQUATION_NANOSECONDS)
}

/// One member on one line.
struct PowerSequence {
    line: usize,
    member: usize,
    /// The exponent at place 0.
    first_exponent: u64,
    /// The classes modulo `PERIOD` that have a live place.
    classes: Bitmap,
}

impl PowerSequence {
    /// Returns the live classes modulo a multiple of r, in the order of their residues modulo r, each after its
    /// residue.
    fn live_classes(&self, r: usize, modulus: usize) -> Vec<(u32, u32)> {
        let (live, mut listed) = (folded(&self.classes, modulus), Vec::new());
        for residue in 0..r {
            let classes = (residue..modulus).step_by(r).filter(|&class| live.contains(class));
            listed.extend(classes.map(|class| (residue as u32, class as u32)));
        }
        listed
    }
}

/// The sequences with the same base, whose exponents grow by the same step.
struct SequenceGroup<'a> {
    stage: &'a SieveStage<'a>,
    lines: &'a [SieveLine],
    base: StepOperand,
    step: u64,
    sequences: Vec<PowerSequence>,
}

/// What some primes do to the sequences of a group. Each item starts with the index of its sequence.
#[derive(Default)]
struct GroupFindings {
    strikes: Vec<(usize, Strike)>,
    deferred: Vec<(usize, u64)>,
}

/// The least solution of an equation, and the next if the line has one.
struct FoundLogarithm {
    sequence: usize,
    prime: u64,
    least: u64,
    next: Option<u64>,
}

fn run(stage: &SieveStage, lines: &mut [SieveLine]) {
    let mut groups = BTreeMap::<(BigInt, u64), Vec<PowerSequence>>::new();
    for (at, line) in lines.iter_mut().enumerate() {
        let classes = line.live_classes::<PERIOD>().clone();
        for &member in stage.members {
            match exponents(stage, line, member) {
                _ if line.members[member].constants.is_none() => {}
                Some((base, first_exponent, step)) => {
                    let sequence = PowerSequence { line: at, member, first_exponent, classes: classes.clone() };
                    groups.entry((base, step)).or_default().push(sequence);
                }
                None => direct::sieve_line(stage, line, member, true),
            }
        }
    }
    // In the order of r, so that a part of the list fills its lanes.
    let orders: [usize; PERIOD] = std::array::from_fn(|rest| rest.gcd(&PERIOD));
    let mut buckets = vec![Vec::new(); PERIOD + 1];
    stage.primes.iter().for_each(|&prime| buckets[orders[((prime - 1) % PERIOD as u64) as usize]].push(prime));
    let batches = buckets
        .iter()
        .enumerate()
        .flat_map(|(r, primes)| primes.chunks(64 * PRIME_LANES).map(move |primes| (r, primes)));
    let (batches, mut strikes) = (Vec::from_iter(batches), vec![Vec::new(); lines.len()]);

    for ((base, step), sequences) in groups {
        let group = SequenceGroup { stage, lines, base: StepOperand::of_value(&base), step, sequences };
        let live_classes = group.live_classes();
        let findings = stage.map_parts(&batches, 1, |batches| {
            let (mut solver, mut findings) = (LogarithmSolver::default(), GroupFindings::default());
            batches.iter().for_each(|&(r, primes)| {
                group.sieve(r, group.modulus(r, &live_classes), primes, &mut solver, &mut findings)
            });
            findings
        });
        let sequences = group.sequences;
        for GroupFindings { strikes: found, deferred } in findings {
            found.into_iter().for_each(|(sequence, strike)| strikes[sequences[sequence].line].push(strike));
            for (sequence, prime) in deferred {
                lines[sequences[sequence].line].deferred.push((sequences[sequence].member, prime));
            }
        }
    }
    lines.iter_mut().zip(strikes).for_each(|(line, strikes)| line.strike(strikes));
}

/// Returns the base, the exponent at place 0 and its step, unless the exponent falls or starts below 0.
fn exponents(stage: &SieveStage, line: &SieveLine, member: usize) -> Option<(BigInt, u64, u64)> {
    let (program, mut values) = (&stage.programs[member], line.values.clone());
    let (base, exponent) = power(program)?;
    let mut at = |part, place| {
        stage.axis.set(&mut values, place);
        program.expression.evaluate_part(part, &values, stage.max_bits).ok()
    };
    let (first, second) = (at(exponent, 0)?.to_u32()?, at(exponent, 1)?.to_u32()?);
    Some((at(base, 0)?, first.into(), second.checked_sub(first).filter(|&step| step > 0)?.into()))
}

/// Returns the live classes modulo a divisor of `PERIOD`.
fn folded(classes: &Bitmap, modulus: usize) -> Bitmap {
    let mut folded = Bitmap::empty(modulus);
    for (at, word) in folded.words.iter_mut().enumerate() {
        let all = (64 * at..PERIOD).step_by(modulus).fold(0, |all, start| all | classes.word_at(start));
        *word = all & u64::MAX >> (64 * (at + 1)).saturating_sub(modulus);
    }
    folded
}

impl SequenceGroup<'_> {
    /// Returns each divisor of `PERIOD`, with an estimate of the live classes modulo it on all the sequences.
    fn live_classes(&self) -> Vec<(usize, f64)> {
        let sample = &self.sequences[..self.sequences.len().min(32)];
        let count = |modulus| sample.iter().map(|sequence| folded(&sequence.classes, modulus).count()).sum::<u64>();
        let divisors = (1..=PERIOD).filter(|&modulus| PERIOD.is_multiple_of(modulus));
        divisors
            .map(|modulus| (modulus, (count(modulus) * self.sequences.len() as u64) as f64 / sample.len() as f64))
            .collect()
    }

    /// Returns the multiple of r that makes the fewest steps and equations.
    fn modulus(&self, r: usize, live_classes: &[(usize, f64)]) -> usize {
        let cost = |&(modulus, classes): &(usize, f64)| {
            let (equations, span) = ((classes / r as f64).max(1.0), (self.stage.axis.len / modulus + 1) as f64);
            2.0 * (equations * span).sqrt() * STEP_NANOSECONDS + equations * EQUATION_NANOSECONDS
        };
        let multiples = live_classes.iter().filter(|(modulus, _)| (*modulus).is_multiple_of(r));
        multiples.min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("the period is a multiple").0
    }

    fn constants(&self, sequence: &PowerSequence) -> &[StepOperand] {
        self.lines[sequence.line].members[sequence.member].constants.as_ref().expect("the member is sieved")
    }

    fn base(&self, lanes: &PrimeLanes) -> LaneResidues {
        let mut base = LaneResidues::ZERO;
        reduce(lanes, &mut base, &self.base);
        base
    }

    /// Sieves with primes that are all 1 modulo r, in the classes modulo a multiple of r.
    fn sieve(
        &self,
        r: usize,
        modulus: usize,
        primes: &[u64],
        solver: &mut LogarithmSolver,
        findings: &mut GroupFindings,
    ) {
        let classes = Vec::from_iter(self.sequences.iter().map(|sequence| sequence.live_classes(r, modulus)));
        let mut characters_of_powers = vec![LaneValues::ZERO; r];
        let mut evaluators = Vec::from_iter(self.stage.programs.iter().map(LaneEvaluator::new));
        let (mut bases, mut equations, mut found) = (Vec::new(), Vec::new(), Vec::new());
        let (mut by_lane, mut batches) = (vec![Vec::new(); PRIME_LANES], primes.chunks(PRIME_LANES).peekable());
        while let Some(primes) = batches.next() {
            let lanes = &PrimeLanes::new(primes.iter().copied());
            let (base, cofactors) = (self.base(lanes), LaneValues(lanes.primes.0.map(|prime| (prime - 1) / r as u64)));
            let g = lanes.power(&base, self.step);
            lanes.geometric_terms(LaneResidues::ONE, &lanes.powers(&g, &cofactors), &mut characters_of_powers);
            let (mut first_exponent, mut first_power) = (0, LaneResidues::ONE);
            for (index, (sequence, classes)) in self.sequences.iter().zip(&classes).enumerate() {
                if sequence.first_exponent != first_exponent {
                    first_exponent = sequence.first_exponent;
                    first_power = lanes.power(&base, first_exponent);
                }
                let evaluator = &mut evaluators[sequence.member];
                let (y, regular) = self.target(lanes, [&first_power, &g], index, evaluator, findings);
                let (character, y) = (lanes.values(&lanes.powers(&y, &cofactors)), lanes.values(&y));
                for classes in classes.chunk_by(|a, b| a.0 == b.0) {
                    let residue = classes[0].0 as usize;
                    // The character of x is x^((p-1)/r). That of y g^t is 1 where that of y equals that of g^(r - t).
                    for lane in lanes_in(lanes.matches(&character, &characters_of_powers[r - residue - 1]) & regular) {
                        let (y, label) = (y.0[lane], index as u32);
                        by_lane[lane].extend(classes.iter().map(|&(_, class)| LogarithmEquation {
                            base: 0,
                            class,
                            y,
                            label,
                        }));
                    }
                }
            }
            let g = lanes.values(&g);
            for (lane, own) in by_lane.iter_mut().enumerate().filter(|(_, own)| !own.is_empty()) {
                equations
                    .extend(own.drain(..).map(|equation| LogarithmEquation { base: bases.len() as u32, ..equation }));
                bases.push(LogarithmBase { prime: primes[lane], g: g.0[lane] });
            }
            if equations.len() >= MOST_EQUATIONS || batches.peek().is_none() {
                solver.solve(
                    &bases,
                    &equations,
                    (modulus as u64, self.stage.axis.len as u64),
                    |equation, least, next| {
                        let (sequence, prime) = (equation.label as usize, bases[equation.base as usize].prime);
                        if next.is_some() || self.lines[self.sequences[sequence].line].live.contains(least as usize) {
                            found.push(FoundLogarithm { sequence, prime, least, next });
                        }
                    },
                );
                bases.clear();
                equations.clear();
            }
        }
        self.confirm(found, &mut evaluators, findings);
    }

    /// Returns the y of a sequence, and the lanes in which it needs a logarithm. In the others, the prime divides a',
    /// g, c or a divisor, and is dealt with here. `first_power` is the power at place 0.
    fn target(
        &self,
        lanes: &PrimeLanes,
        [first_power, g]: [&LaneResidues; 2],
        index: usize,
        evaluator: &mut LaneEvaluator,
        findings: &mut GroupFindings,
    ) -> (LaneResidues, LaneSet) {
        let sequence = &self.sequences[index];
        evaluator.begin(lanes, self.constants(sequence));
        let c = *evaluator.value_at(lanes, &LaneResidues::ZERO);
        let at_start = *evaluator.value_at(lanes, first_power);
        let minus_a = lanes.subtract(&c, &at_start);
        let (singular, without_power, without_c) =
            (evaluator.singular, lanes.zeros(&minus_a) | lanes.zeros(g), lanes.zeros(&c));
        findings.deferred.extend(lanes_in(singular).map(|lane| (index, lanes.primes.0[lane])));
        let irregular = (without_power | without_c) & !singular;
        if irregular != 0 && lanes.zeros(&at_start) & irregular != 0 {
            findings.strikes.push((index, Strike::new(sequence.member, 0, Strike::ONCE)));
        }
        // After place 0, the member is then c alone, or a multiple of the power alone.
        if without_power & without_c & irregular != 0 {
            findings.strikes.push((index, Strike::new(sequence.member, 1, 1)));
        }
        (lanes.multiply(&minus_a, &lanes.inverse(&c)), lanes.used() & !irregular & !singular)
    }

    /// Evaluates the member at each solution, and turns those at which it is 0 into strikes. Two solutions imply all
    /// those that follow at the same distance.
    fn confirm(&self, mut found: Vec<FoundLogarithm>, evaluators: &mut [LaneEvaluator], findings: &mut GroupFindings) {
        found.sort_by_key(|logarithm| logarithm.sequence);
        for batch in found.chunk_by(|a, b| a.sequence == b.sequence).flat_map(|own| own.chunks(PRIME_LANES)) {
            let (sequence, lanes) =
                (&self.sequences[batch[0].sequence], &PrimeLanes::new(batch.iter().map(|each| each.prime)));
            let (evaluator, base) = (&mut evaluators[sequence.member], self.base(lanes));
            evaluator.begin(lanes, self.constants(sequence));
            let mut zeros_at = |place: fn(&FoundLogarithm) -> u64| {
                let exponents =
                    LaneValues::padded(batch.iter().map(|each| sequence.first_exponent + self.step * place(each)));
                lanes.zeros(evaluator.value_at(lanes, &lanes.powers(&base, &exponents)))
            };
            let confirmed = zeros_at(|each| each.least) & zeros_at(|each| each.next.unwrap_or(each.least));
            debug_assert_eq!(confirmed, lanes.used(), "a logarithm is wrong");
            for FoundLogarithm { sequence: index, least, next, .. } in lanes_in(confirmed).map(|lane| &batch[lane]) {
                let period = next.map_or(Strike::ONCE, |next| next - least);
                findings.strikes.push((*index, Strike::new(sequence.member, *least, period)));
            }
        }
    }
}
