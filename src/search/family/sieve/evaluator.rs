//! Runs a [`MemberProgram`] modulo the primes of a [`PrimeLanes`].

use super::program::{DIGIT_BITS, MemberProgram, StepOperand};
use super::running::RunningTerm;
use crate::expr::lowering::{ExactPart, ModularStep};
use crate::modular::{LaneResidues, LaneSet, PrimeLanes};

pub struct LaneEvaluator<'p> {
    pub program: &'p MemberProgram<'p>,
    /// The result of each step.
    results: Vec<LaneResidues>,
    /// The lanes in which a divisor has been 0 since this was last cleared. The results there are meaningless.
    pub singular: LaneSet,
}

/// Sets `out` to the residue of a value.
pub fn reduce(lanes: &PrimeLanes, out: &mut LaneResidues, value: &StepOperand) {
    match value {
        StepOperand::Word(word) => lanes.set(out, *word),
        StepOperand::Digits(digits) => {
            let mut residue = LaneResidues::ZERO;
            *out = LaneResidues::ZERO;
            for &digit in digits {
                lanes.scale(out, 1 << DIGIT_BITS);
                lanes.set(&mut residue, digit);
                *out = lanes.add(out, &residue);
            }
        }
        StepOperand::None | StepOperand::Count(_) => unreachable!("an exact step has a value"),
    }
}

impl<'p> LaneEvaluator<'p> {
    pub fn new(program: &'p MemberProgram) -> Self {
        Self { program, results: vec![LaneResidues::ZERO; program.steps.len()], singular: 0 }
    }

    /// Starts on new primes or a new line, by running the steps that do not vary.
    pub fn begin(&mut self, lanes: &PrimeLanes, constants: &[StepOperand]) {
        self.singular = 0;
        for (index, operand) in constants.iter().enumerate().filter(|&(index, _)| !self.program.varies[index]) {
            self.run(lanes, index, operand);
        }
    }

    /// Runs one step, from the results of those before it.
    pub fn run(&mut self, lanes: &PrimeLanes, index: usize, operand: &StepOperand) {
        let (earlier, [out, ..]) = self.results.split_at_mut(index) else { unreachable!("each step has a result") };
        match self.program.steps[index] {
            ModularStep::Exact(_) => reduce(lanes, out, operand),
            ModularStep::Add(a, b) => lanes.add_into(out, &earlier[a], 1.0, &earlier[b]),
            ModularStep::Subtract(a, b) => lanes.add_into(out, &earlier[a], -1.0, &earlier[b]),
            ModularStep::Multiply(a, b) => lanes.multiply_into(out, &earlier[a], &earlier[b]),
            ModularStep::Invert(a) => {
                self.singular |= lanes.zeros(&earlier[a]);
                *out = lanes.inverse(&earlier[a]);
            }
            ModularStep::Power { exact_base: ExactPart::Small(2), .. } => lanes.set_power_of_two(out, operand.count()),
            ModularStep::Power { base, .. } => *out = lanes.power(&earlier[base], operand.count()),
            ModularStep::Term(recurrence, _) => RunningTerm::of(recurrence).advance(lanes, out, operand.count()),
        }
    }

    pub fn result(&self, index: usize) -> &LaneResidues {
        &self.results[index]
    }

    pub fn result_mut(&mut self, index: usize) -> &mut LaneResidues {
        &mut self.results[index]
    }

    /// Returns the value of the whole member.
    pub fn value(&self) -> &LaneResidues {
        &self.results[self.results.len() - 1]
    }

    /// Returns the value of a member that is linear in its varying steps with an operand, if each of those has the
    /// value y.
    pub fn value_at(&mut self, lanes: &PrimeLanes, y: &LaneResidues) -> &LaneResidues {
        for &index in &self.program.varying {
            match self.program.steps[index].exact_part() {
                Some(_) => self.results[index] = *y,
                None => self.run(lanes, index, &StepOperand::None),
            }
        }
        self.value()
    }
}
