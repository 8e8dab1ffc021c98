//! The primes with which a block is sieved.

use std::ops::Range;

use super::line::SieveLine;
use super::program::{MemberProgram, StepOperand};
use crate::expr::lowering::{ExactPart, ModularStep};
use crate::method::are_prime;
use crate::search::window::{SearchWindow, SievingPrimes};
use crate::{memory, tuning};

/// From this spacing, it is quicker to test each number of a class than to sieve them all.
const TESTED_FROM_SPACING: u64 = 128;

/// Lists the primes that can divide a member: 2, and those that are 1 modulo a spacing.
pub struct PrimeSource {
    pub spacing: u64,
    sieving_primes: SievingPrimes,
}

impl PrimeSource {
    /// An odd prime that divides x^e + 1 is 1 modulo twice the greatest power of 2 in e. So for generalised Fermat numbers
    /// most primes can be left out.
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
        Self {
            spacing: each.map(|spacing| spacing.unwrap_or(2)).min().unwrap_or(2),
            sieving_primes: SievingPrimes::default(),
        }
    }

    /// Returns the primes in a range that is not empty, in order.
    pub fn within(&mut self, range: Range<u64>) -> Vec<u64> {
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
        let window = |start: u64| (start, SearchWindow { start: start.into(), len: len.min(range.end - start) });
        let windows = Vec::from_iter(range.clone().step_by(len as usize).map(window));
        windows.iter().for_each(|(_, window)| self.sieving_primes.extend_to(window.depth(false)));
        let listed = memory::map(&windows, 0, |(start, window)| {
            let mut primes = window.prime_offsets(&self.sieving_primes);
            primes.iter_mut().for_each(|offset| *offset += start);
            if self.spacing > 2 || *start <= 2 {
                primes.retain(|prime| prime & (self.spacing - 1) == 1);
            }
            primes
        });
        primes.reserve(listed.iter().map(Vec::len).sum());
        listed.iter().for_each(|listed| primes.extend(listed));
        primes
    }
}
