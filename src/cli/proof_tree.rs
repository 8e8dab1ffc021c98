//! Writes a certificate as an indented tree, for `verify --explain`.

use std::collections::BTreeMap;

use primecheck::{BigInt, Certificate, Flaw, StepView, Watch};

use super::console::{Console, Report};
use super::render::shortened;
use crate::input::in_decimal;

/// Deeper levels are not indented further, since a proof by curves is a chain of hundreds of steps.
const MAX_DEPTH: usize = 16;

/// Appends the tree, with the flaw at its step if there is one. Steps that the proof does not rely on come last, since
/// they are checked too.
pub fn write(report: &mut Report, certificate: &Certificate, flaw: Option<&Flaw>, watch: &Watch, console: &Console) {
    let steps = Vec::from_iter(certificate.steps());
    let failed = flaw.and_then(Flaw::step).map(|number| number - 1);
    // Of several steps for one number, the first is shown, unless another has failed.
    let by_number =
        BTreeMap::from_iter((0..steps.len()).rev().chain(failed).map(|index| (steps[index].number(), index)));
    let shown = |x: &BigInt| shortened(&in_decimal(x), console).into_owned();
    let (mut is_written, mut pending) =
        (vec![false; steps.len()], vec![(1, certificate.number(), by_number.get(certificate.number()).copied())]);
    let (mut unused, mut heading) = (0..steps.len(), Some("  not needed for the proof:"));
    while let Some((depth, n, index)) = pending.pop().or_else(|| {
        let index = unused.find(|&index| !is_written[index])?;
        heading.take().into_iter().for_each(|heading| report.line(heading));
        Some((1, steps[index].number(), Some(index)))
    }) {
        let indent = "  ".repeat(depth.min(MAX_DEPTH));
        let Some(index) = index else {
            let is_prime = u64::try_from(n).is_ok_and(primecheck::is_prime);
            report.line(format!(
                "{indent}{}: {}",
                shown(n),
                if is_prime { "a prime below 2^64" } else { "no step proves it" }
            ));
            continue;
        };
        if std::mem::replace(&mut is_written[index], true) {
            report.line(format!("{indent}{}: see step {}", shown(n), index + 1));
            continue;
        }
        report.line(format!(
            "{indent}{}: step {}, {}{}",
            shown(n),
            index + 1,
            steps[index].kind_name(),
            values(steps[index], &shown)
        ));
        if let Some(flaw) = flaw.filter(|_| failed == Some(index)) {
            report.line(format!("{indent}  fails the condition: {}", flaw.condition()));
            for (name, value) in flaw.quantities(certificate, watch).unwrap_or_default() {
                report.line(format!("{indent}    {name} = {}", shown(&value)));
            }
        }
        let children = Vec::from_iter(steps[index].children());
        pending.extend(children.into_iter().rev().map(|child| (depth + 1, child, by_number.get(child).copied())));
    }
}

/// Returns the values of a step, as the end of its line.
fn values(step: StepView, shown: &dyn Fn(&BigInt) -> String) -> String {
    let value = |(name, value, child): (&str, &BigInt, Option<&BigInt>)| {
        format!("{name} = {}{}", shown(value), child.map(|child| format!(" for {}", shown(child))).unwrap_or_default())
    };
    let values = Vec::from_iter(step.values().into_iter().map(value));
    if values.is_empty() { String::new() } else { format!(", with {}", values.join(", ")) }
}
