//! The two methods that evaluate a member modulo the primes at each live place.
//!
//! The general one evaluates each candidate afresh. It suits every formula, and is the reference for the shortcuts. The
//! other takes powers of a constant, factorials, primorials and recurrences from the candidate before, as [running
//! terms](super::running).

use std::num::NonZeroU64;

use num_bigint::BigInt;
use num_traits::Zero;

use super::evaluator::LaneEvaluator;
use super::line::SieveLine;
use super::method::{SieveLoad, SieveMethod, SieveStage};
use super::program::{MemberProgram, StepOperand};
use super::running::RunningTerm;
use crate::expr::lowering::{ModularStep, Recurrence};
use crate::modular::{PRIME_LANES, PrimeLanes, lanes_in};
use crate::tuning::LANE_PRODUCT_NANOSECONDS;

/// The operands of the candidates that are evaluated together take at most about this many words.
const MOST_OPERAND_WORDS: usize = 1 << 19;

pub const GENERAL: SieveMethod = SieveMethod {
    needs_progression: false,
    suits: |_| true,
    cost: |program, load| cost(program, load, false),
    run: |stage, lines| run(stage, lines, false),
};

pub const RUNNING: SieveMethod = SieveMethod {
    needs_progression: false,
    suits: |program| program.varying.iter().any(|&index| can_run(program, index)),
    cost: |program, load| cost(program, load, true),
    run: |stage, lines| run(stage, lines, true),
};

/// Returns whether a varying step can be a running term.
fn can_run(program: &MemberProgram, index: usize) -> bool {
    match program.steps[index] {
        ModularStep::Power { base, .. } => !program.varies[base],
        ModularStep::Term(..) => true,
        _ => false,
    }
}

fn cost(program: &MemberProgram, load: &SieveLoad, is_running: bool) -> f64 {
    let (power, factors) = (1.5 * load.bits.log2(), load.bits / 32.0);
    let products = |&index: &usize| match program.steps[index] {
        ModularStep::Term(Recurrence::Fibonacci | Recurrence::Lucas, _) if !is_running => 6.0 * power * load.live,
        ModularStep::Term(..) if is_running => 2.0 * load.live + factors * load.lines,
        ModularStep::Term(..) => factors * load.live,
        ModularStep::Power { .. } if is_running && can_run(program, index) => {
            1.5 * load.live + 2.0 * power * load.lines
        }
        ModularStep::Power { .. } => power * load.live,
        ModularStep::Invert(_) => 2.0 * load.prime.log2() * load.live,
        _ => load.live,
    };
    (program.varying.iter().map(products).sum::<f64>() + load.live + power * load.lines) * LANE_PRODUCT_NANOSECONDS
}

fn run(stage: &SieveStage, lines: &mut [SieveLine], is_running: bool) {
    stage.for_each_line(lines, &|line| {
        stage.members.iter().for_each(|&member| sieve_line(stage, line, member, is_running))
    });
}

pub fn sieve_line(stage: &SieveStage, line: &mut SieveLine, member: usize, is_running: bool) {
    let (program, mut values, mut start) = (&stage.programs[member], line.values.clone(), 0);
    while let Some(constants) = &line.members[member].constants {
        // Each place has an operand for each varying step.
        let (mut places, mut operands, mut words) = (Vec::new(), Vec::new(), 0);
        for place in line.live.within(start..line.live.len()).filter(|&place| line.is_exposed(member, place)) {
            stage.axis.set(&mut values, place);
            let before = operands.len();
            operands.extend(program.varying.iter().map_while(|&index| program.operand(index, &values, stage.max_bits)));
            if operands.len() - before < program.varying.len() {
                operands.truncate(before);
                continue;
            }
            places.push(place);
            words += 1 + operands[before..].iter().map(StepOperand::weight).sum::<usize>();
            if words >= MOST_OPERAND_WORDS {
                break;
            }
        }
        let Some(last) = places.last() else { return };
        start = last + 1;
        let candidates = LineCandidates { stage, program, line, constants, places: &places, operands: &operands };
        let struck = stage.map_parts(stage.primes, PRIME_LANES, |primes| candidates.divisible(primes, is_running));
        struck.into_iter().flatten().for_each(|place| line.live.remove(place));
    }
}

/// Some places of a line, with what the lanes need in order to evaluate a member at each.
struct LineCandidates<'a> {
    stage: &'a SieveStage<'a>,
    program: &'a MemberProgram<'a>,
    line: &'a SieveLine,
    constants: &'a [StepOperand],
    places: &'a [usize],
    operands: &'a [StepOperand],
}

impl LineCandidates<'_> {
    /// Returns the places at which one of the primes divides the member.
    fn divisible(&self, primes: &[u64], is_running: bool) -> Vec<usize> {
        let (program, mut is_struck) = (self.program, vec![false; self.places.len()]);
        let (mut evaluator, mut values) = (LaneEvaluator::new(program), self.line.values.clone());
        for primes in primes.chunks(PRIME_LANES) {
            let lanes = &PrimeLanes::new(primes.iter().copied());
            evaluator.begin(lanes, self.constants);
            let running = |&index: &usize| match program.steps[index] {
                _ if !is_running || !can_run(program, index) => None,
                ModularStep::Power { base, .. } => Some(RunningTerm::power_of(*evaluator.result(base))),
                ModularStep::Term(recurrence, _) => Some(RunningTerm::of(recurrence)),
                _ => None,
            };
            let (mut terms, always_singular) =
                (Vec::from_iter(program.varying.iter().map(running)), evaluator.singular);
            for (nth, is_struck) in is_struck.iter_mut().enumerate().filter(|(_, is_struck)| !**is_struck) {
                evaluator.singular = always_singular;
                let operands = &self.operands[nth * program.varying.len()..];
                for ((&index, term), operand) in program.varying.iter().zip(&mut terms).zip(operands) {
                    match term {
                        Some(term) => term.advance(lanes, evaluator.result_mut(index), operand.count()),
                        None => evaluator.run(lanes, index, operand),
                    }
                }
                *is_struck = lanes.zeros(evaluator.value()) & !evaluator.singular != 0
                    || lanes_in(evaluator.singular).any(|lane| {
                        self.stage.axis.set(&mut values, self.places[nth]);
                        divides(primes[lane], program, &values, self.stage.max_bits)
                    });
            }
        }
        self.places.iter().zip(is_struck).filter(|(_, is_struck)| *is_struck).map(|(&place, _)| place).collect()
    }
}

/// Returns whether a prime divides a member, even if it divides a divisor in it. This takes microseconds.
pub fn divides(prime: u64, program: &MemberProgram, values: &[BigInt], max_bits: u64) -> bool {
    let residue = program.expression.evaluate_modulo(values, NonZeroU64::new(prime).expect("it is a prime"), max_bits);
    let exactly = |_| program.expression.evaluate(values, max_bits).is_ok_and(|value| (value % prime).is_zero());
    residue.map_or_else(exactly, |residue| residue == 0)
}
