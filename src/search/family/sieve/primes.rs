//! The primes with which a block is sieved.

use std::ops::Range;

use super::line::SieveLine;
use super::program::{MemberProgram, StepOperand};
use crate::expr::lowering::{ExactPart, ModularStep};
use crate::method::are_prime;
use crate::search::words::WordWindow;
use crate::watch::Context;
use crate::{memory, tuning};

/// From this spacing, it is quicker to test each number of a class than to sieve them all.
const TESTED_FROM_SPACING: u64 = 128;

/// Lists the primes that can divide a member: 2, and those that are 1 modulo a spacing.
pub struct PrimeSource {
    pub spacing: u64,
}

impl PrimeSource {
    /// An odd prime that divides x^e + 1 is 1 modulo twice the greatest power of 2 in e. So for generalised Fermat
    /// numbers most primes can be left out.
    pub fn new(programs: &[MemberProgram], lines: &[SieveLine]) -> Self {
        let spacing = |program: &MemberProgram, constants: Option<&Vec<StepOperand>>, line: &SieveLine| {
            let Some(&ModularStep::Add(a, b)) = program.steps.last() else { return None };
            let is_one = |step: usize| matches!(program.steps[step], ModularStep::Exact(ExactPart::Small(1)));
            let power = if is_one(b) { a } else { Some(b).filter(|_| is_one(a))? };
            let ModularStep::Power { exponent, .. } = &program.steps[power] else { return None };
            constants.filter(|_| program.expression.degree_of(exponent, program.variable) == 0)?;
            let exponent = program.operand(power, &line.values, u64::from(u32::BITS))?.count();
            (exponent > 0).then(|| 2 << exponent.trailing_zeros())
        };
        let each = lines.iter().flat_map(|line| {
            programs
                .iter()
                .zip(&line.members)
                .map(move |(program, member)| spacing(program, member.constants.as_ref(), line))
        });
        Self { spacing: each.map(|spacing| spacing.unwrap_or(2)).min().unwrap_or(2) }
    }

    /// Returns the primes in a range that is not empty, in order.
    pub fn within(&self, range: Range<u64>) -> Vec<u64> {
        let mut primes = Vec::from_iter(range.contains(&2).then_some(2));
        if self.spacing >= TESTED_FROM_SPACING {
            let first = (range.start - 1).next_multiple_of(self.spacing) + 1;
            let numbers = Vec::from_iter((first..range.end).step_by(self.spacing as usize));
            primes.extend(numbers.iter().zip(are_prime(&numbers)).filter(|(_, is_prime)| *is_prime).map(|(n, _)| n));
            return primes;
        }
        let len = (range.end - range.start)
            .div_ceil(rayon::current_num_threads() as u64)
            .clamp(1 << 18, tuning::SIEVE_WINDOW);
        let starts = Vec::from_iter(range.clone().step_by(len as usize));
        let mut listed = memory::map(&starts, 0, |start| {
            let window = Context::untimed(|context| WordWindow::new(*start..=range.end.min(start + len) - 1, context));
            let mut primes = window.primes(window.bytes());
            if self.spacing > 2 || *start <= 2 {
                primes.retain(|prime| prime & (self.spacing - 1) == 1);
            }
            primes
        });
        if primes.is_empty() && listed.len() == 1 {
            return listed.swap_remove(0);
        }
        primes.reserve(listed.iter().map(Vec::len).sum());
        listed.iter().for_each(|listed| primes.extend(listed));
        primes
    }
}
