//! The shortcut for a member a x + b, in which the variable x is a multiplier or an offset. Each prime p has one root, and
//! strikes every p-th place from there.

use super::evaluator::{LaneEvaluator, reduce};
use super::line::SieveLine;
use super::method::{SieveLoad, SieveMethod, SieveStage};
use super::program::{MemberProgram, StepOperand};
use super::strikes::Strike;
use crate::expr::lowering::{ExactPart, ModularStep};
use crate::modular::{LaneResidues, LaneSet, LaneValues, PRIME_LANES, PrimeLanes, lanes_in};
use crate::tuning::LANE_PRODUCT_NANOSECONDS;

pub const METHOD: SieveMethod = SieveMethod { needs_progression: true, suits, cost, run };

fn suits(program: &MemberProgram) -> bool {
    program.is_linear_in(
        |index| matches!(&program.steps[index], ModularStep::Exact(part) if program.expression.is_variable(part)),
    )
}

fn cost(_: &MemberProgram, load: &SieveLoad) -> f64 {
    /// The nanoseconds to strike one place, and to look at one root.
    const STRIKE_NANOSECONDS: f64 = 2.0;
    /// The most nanoseconds to find a progression's first place in each class of a wheel.
    const WHEEL_NANOSECONDS: f64 = 250.0;
    let products = 2.0 * load.prime.log2() + 1.5 * load.bits.log2() + 10.0;
    // Under a wheel, the places that are visited are a small multiple of those that are alive.
    let visited = (load.len * load.lines).min(30.0 * load.live) / load.prime;
    let set_up = (load.len / load.prime).min(WHEEL_NANOSECONDS);
    load.lines * (products * LANE_PRODUCT_NANOSECONDS + set_up) + (load.lines + visited) * STRIKE_NANOSECONDS
}

fn run(stage: &SieveStage, lines: &mut [SieveLine]) {
    let [first, second] = [0, 1].map(|place| stage.axis.layout.value(place));
    let progression = [StepOperand::of_value(&first), StepOperand::of_value(&(second - first))];
    stage.for_each_line(lines, &|line| {
        let (mut strikes, shared) = (Vec::new(), &*line);
        for (found, deferred) in
            stage.map_parts(stage.primes, PRIME_LANES, |primes| roots(stage, shared, &progression, primes))
        {
            strikes.extend(found);
            line.deferred.extend(deferred);
        }
        line.strike(strikes);
    });
}

/// Returns the strikes of some primes on a line, and the members and primes that are deferred.
fn roots(
    stage: &SieveStage,
    line: &SieveLine,
    progression: &[StepOperand; 2],
    primes: &[u64],
) -> (Vec<Strike>, Vec<(usize, u64)>) {
    let sieved = stage.members.iter().filter_map(|&member| Some((member, line.members[member].constants.as_ref()?)));
    let mut members = Vec::from_iter(
        sieved.map(|(member, constants)| (member, constants, LaneEvaluator::new(&stage.programs[member]))),
    );
    let (len, mut strikes, mut deferred) = (line.live.len() as u64, Vec::new(), Vec::new());
    let mut twos = members
        .first()
        .and_then(|(member, constants, _)| twos_of_slope(&stage.programs[*member], constants, &progression[1]));
    let [mut first, mut step, mut inverted, mut inverse] = [LaneResidues::ZERO; 4];
    for primes in primes.chunks(PRIME_LANES) {
        let lanes = &PrimeLanes::new(primes.iter().copied());
        reduce(lanes, &mut first, &progression[0]);
        reduce(lanes, &mut step, &progression[1]);
        let second = lanes.add(&first, &step);
        for (nth, (member, constants, evaluator)) in members.iter_mut().enumerate() {
            evaluator.begin(lanes, constants);
            let start = *evaluator.value_at(lanes, &first);
            let fall = lanes.subtract(&start, evaluator.value_at(lanes, &second));
            // The members of a tuple often have the same slope, and then share its inverse.
            if nth == 0 || lanes.zeros(&lanes.subtract(&inverted, &fall)) != lanes.used() {
                let guessed = twos.and_then(|twos| inverse_of_power_of_two(lanes, &fall, twos));
                // A wrong guess is not tried again, unless the prime 2 spoilt it.
                twos.take_if(|_| guessed.is_none() && primes[0] > 2);
                (inverted, inverse) = (fall, guessed.unwrap_or_else(|| lanes.inverse(&fall)));
            }
            let root = lanes.multiply(&start, &inverse);

            let (singular, level, places) = (evaluator.singular, lanes.zeros(&fall), &lanes.values(&root).0);
            deferred.extend(lanes_in(singular).map(|lane| (*member, primes[lane])));
            if level & !singular != 0 && lanes.zeros(&start) & level & !singular != 0 {
                strikes.push(Strike::new(*member, 0, 1));
            }
            // Once the primes are far longer than the line, few roots fall on it.
            if !places.iter().fold(false, |found, &place| found | (place < len)) {
                continue;
            }
            let matters = |&lane: &usize| {
                places[lane] < len && (places[lane] + primes[lane] < len || line.live.contains(places[lane] as usize))
            };
            let found =
                (0..primes.len()).filter(matters).fold(0, |set: LaneSet, lane| set | 1 << lane) & !level & !singular;
            if found != 0 {
                let at_root = evaluator.value_at(lanes, &lanes.add(&first, &lanes.multiply(&step, &root)));
                let confirmed = lanes.zeros(at_root) & found;
                debug_assert_eq!(confirmed, found, "a root is wrong");
                strikes.extend(lanes_in(confirmed).map(|lane| Strike::new(*member, places[lane], primes[lane])));
            }
        }
    }
    (strikes, deferred)
}

/// Guesses that the slope is a power of 2, as in k 2^n + 1, and returns its exponent.
fn twos_of_slope(program: &MemberProgram, constants: &[StepOperand], step: &StepOperand) -> Option<u64> {
    let &StepOperand::Word(step) = step else { return None };
    let exponent = program.steps.iter().zip(constants).find_map(|(step, operand)| match (step, operand) {
        (ModularStep::Power { exact_base: ExactPart::Small(2), .. }, StepOperand::Count(exponent)) => Some(*exponent),
        _ => None,
    });
    Some(exponent.unwrap_or(0) + u64::from(step.trailing_zeros()))
}

/// Returns 1 / x if x is -2^`twos` in every lane. The inverse of 2 is (p + 1) / 2, so this takes a third of the products of
/// a general inverse.
fn inverse_of_power_of_two(lanes: &PrimeLanes, x: &LaneResidues, twos: u64) -> Option<LaneResidues> {
    let half = lanes.residues(&LaneValues(lanes.primes.0.map(|p| p.div_ceil(2))));
    let inverse = lanes.subtract(&LaneResidues::ZERO, &lanes.power(&half, twos));
    (lanes.multiply(x, &inverse) == LaneResidues::ONE).then_some(inverse)
}
