//! Sieves one block of a search.
//!
//! One variable is chosen as the [`axis`], and the block is cut into [`line`]s along it, on each of which the other
//! variables are constant. [`classify`] settles the candidates that are small or undefined. Then the primes come in
//! stages, and in each stage each member is sieved by the cheapest of the [`METHODS`] that suits its shape. All the
//! methods run the member's [`program`] modulo many primes at once.
//!
//! To add a shortcut, write a file with a [`SieveMethod`](method::SieveMethod) and add it to [`METHODS`]. The tests
//! then compare it with the general method.

mod axis;
mod baby_steps;
mod block;
mod classify;
mod direct;
mod evaluator;
mod exponent;
mod line;
mod linear;
mod method;
mod primes;
mod program;
mod running;
mod strikes;

pub use block::BlockSieve;
use method::SieveMethod;
use program::MemberProgram;

use super::plan::SearchPlan;
use super::values::ValueLayout;
use crate::tuning;

/// The first is the general method, which suits every member.
pub const METHODS: &[SieveMethod] = &[direct::GENERAL, direct::RUNNING, linear::METHOD, exponent::METHOD];

/// Returns the most candidates that a block may have. Work that is done for each candidate makes a large block
/// pointless, and would delay signals and checkpoints.
pub fn largest_block(plan: &SearchPlan) -> u64 {
    let has_shortcuts = |variable: usize| {
        matches!(plan.ranges[variable].layout, ValueLayout::Progression { .. })
            && plan.formula.members.iter().all(|member| {
                let program = MemberProgram::new(&member.expression, variable);
                let is_solved = |method: &SieveMethod| method.needs_progression && (method.suits)(&program);
                !member.expression.has_division() && METHODS.iter().any(is_solved)
            })
    };
    if (0..plan.ranges.len()).any(has_shortcuts) { tuning::LARGEST_SEARCH_BLOCK } else { tuning::LARGEST_DIRECT_BLOCK }
}

/// Returns the general method, and one method that is to be used wherever it suits.
#[cfg(test)]
pub fn methods_preferring(index: usize) -> [SieveMethod; 2] {
    [SieveMethod { cost: |_, _| 1e9, ..METHODS[0] }, SieveMethod { cost: |_, _| 0.0, ..METHODS[index] }]
}
