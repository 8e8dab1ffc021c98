//! The shortcut for a member a x + b, in which the variable x is a multiplier or an offset. Each prime p has one root,
//! and strikes every p-th place from there.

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
///
/// `progression` has the variable's value at place 0, and its difference from one place to the next. With f(t) the
/// member at place t, `start` is f(0) and `fall` is f(0) - f(1), so the root is `start / fall` modulo p. A prime that
/// divides a denominator of the member is *singular*. It has no such root, and goes to [`SieveLine::deferred`].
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
    let [mut first, mut step, mut second, mut fall, mut root, mut inverted_fall, mut inverse] = [LaneResidues::ZERO; 7];
    for primes in primes.chunks(PRIME_LANES) {
        let lanes = &PrimeLanes::new(primes.iter().copied());
        reduce(lanes, &mut first, &progression[0]);
        reduce(lanes, &mut step, &progression[1]);
        lanes.add_into(&mut second, &first, 1.0, &step);
        for (nth, (member, constants, evaluator)) in members.iter_mut().enumerate() {
            evaluator.begin(lanes, constants);
            let start = *evaluator.value_at(lanes, &first);
            lanes.add_into(&mut fall, &start, -1.0, evaluator.value_at(lanes, &second));
            // The members of a tuple often have the same slope, and then share its inverse.
            if nth == 0
                || (inverted_fall != fall && lanes.zeros(&lanes.subtract(&inverted_fall, &fall)) != lanes.used())
            {
                inverted_fall = fall;
                if !twos.is_some_and(|twos| invert_power_of_two(lanes, &mut inverse, &fall, twos)) {
                    // A wrong guess is not tried again, unless the prime 2 spoilt it.
                    twos.take_if(|_| primes[0] > 2);
                    inverse = lanes.inverse(&fall);
                }
            }
            lanes.multiply_into(&mut root, &start, &inverse);

            let (singular, constant, places) = (evaluator.singular, lanes.zeros(&fall), &lanes.values(&root));
            deferred.extend(lanes_in(singular).map(|lane| (*member, primes[lane])));
            // A prime that divides both the slope and f(0) divides the member at every place.
            if constant & !singular != 0 && lanes.zeros(&start) & constant & !singular != 0 {
                strikes.push(Strike::new(*member, 0, 1));
            }
            // Once the primes are far longer than the line, few roots fall on it.
            let matters =
                |&lane: &usize| places.0[lane] + primes[lane] < len || line.live.contains(places.0[lane] as usize);
            let on_line = lanes.below(places, len) & !constant & !singular;
            let found = lanes_in(on_line).filter(matters).fold(0, |set: LaneSet, lane| set | 1 << lane);
            if found != 0 {
                let at_root = evaluator.value_at(lanes, &lanes.add(&first, &lanes.multiply(&step, &root)));
                let confirmed = lanes.zeros(at_root) & found;
                debug_assert_eq!(confirmed, found, "a root is wrong");
                strikes.extend(lanes_in(confirmed).map(|lane| Strike::new(*member, places.0[lane], primes[lane])));
            }
        }
    }
    (strikes, deferred)
}

/// Guesses that the slope is a power of 2, as in k 2^n + 1, and returns its exponent.
fn twos_of_slope(program: &MemberProgram, constants: &[StepOperand], stride: &StepOperand) -> Option<u64> {
    let &StepOperand::Word(stride) = stride else { return None };
    let exponent = program.steps.iter().zip(constants).find_map(|(step, operand)| match (step, operand) {
        (ModularStep::Power { exact_base: ExactPart::Small(2), .. }, StepOperand::Count(exponent)) => Some(*exponent),
        _ => None,
    });
    Some(exponent.unwrap_or(0) + u64::from(stride.trailing_zeros()))
}

/// Sets `out` to -1 / 2^`twos`, and returns whether that is 1 / x in every lane. The sign is there because x is
/// minus the slope. The inverse of 2 is (p + 1) / 2, so this takes a third of the products of a general inverse.
fn invert_power_of_two(lanes: &PrimeLanes, out: &mut LaneResidues, x: &LaneResidues, twos: u64) -> bool {
    let half = lanes.residues(&LaneValues(lanes.primes.0.map(|p| p.div_ceil(2))));
    lanes.add_into(out, &LaneResidues::ZERO, -1.0, &lanes.power(&half, twos));
    lanes.multiply(x, out) == LaneResidues::ONE
}
