//! The steps of trial division, and of the AKS test, which begins with it. Each function returns whether the number
//! passes.

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};
use primecheck::Outcome;

use super::sheet::{Worksheet, shown};

/// The numbers below 30 that are coprime to it.
const WHEEL: [u64; 8] = [1, 7, 11, 13, 17, 19, 23, 29];

/// Returns the trial divisor at this index: 2, 3 and 5, and then the numbers coprime to 30.
fn trial_divisor(index: u64) -> u64 {
    if index < 3 { [2, 3, 5][index as usize] } else { (index - 2) / 8 * 30 + WHEEL[((index - 2) % 8) as usize] }
}

/// Shows the divisions up to the least `divisor`, or up to the square root if there is none.
pub fn trial_division(sheet: &mut Worksheet, divisor: Option<&BigUint>) -> bool {
    let (n, root) = (sheet.n, sheet.n.sqrt());
    let last = divisor.unwrap_or(&root).to_u64().unwrap_or(u64::MAX);
    let count = (last / 30 * 8..).find(|&index| trial_divisor(index) > last).unwrap_or(0);
    sheet.line(format!("the square root, rounded down, is {}", shown(&root)));
    sheet.chain(count, |sheet, index| {
        format!("{} mod {} = {}", sheet.name(), trial_divisor(index), n % trial_divisor(index))
    });
    match divisor {
        Some(divisor) => product(sheet, divisor),
        None => sheet.passes("every remainder up to the square root is nonzero"),
    }
}

/// Shows the number as the divisor times its cofactor.
pub fn product(sheet: &mut Worksheet, divisor: &BigUint) -> bool {
    sheet.line(format!("{} = {} * {}", sheet.name(), shown(divisor), shown(&(sheet.n / divisor))));
    !(sheet.n % divisor).is_zero()
}

/// Shows the AKS test with the parameters r and s, on a number in which it found no divisor. The congruences themselves
/// are far too long to show or to do again, so their result is taken from the outcome.
pub fn aks(sheet: &mut Worksheet, [r, s]: [u64; 2], outcome: &Outcome) -> bool {
    let (n, name, limit) = (sheet.n, sheet.name(), BigUint::from(s + 1).pow(2));
    sheet.line(format!("{name} is no perfect power"));
    sheet.line(format!("r = {r}, a prime of which {name} is a primitive root, and s = {s}"));
    if *n < limit {
        sheet.line(format!("{name} is below (s+1)^2 = {limit}, so the trial division of the theorem decides"));
        return trial_division(sheet, None);
    }
    sheet.line(format!("no divisor up to {}", limit.min(n.sqrt())));
    if let Some(evidence) = outcome.evidence.as_ref().filter(|evidence| evidence.kind() == "fermat-witness") {
        return super::bases::rounds(sheet, primecheck::Test::Fermat, std::slice::from_ref(evidence.value()), 0);
    }
    let congruence = format!("(x - b)^{name} = x^{name} - b modulo {name} and x^{r} - 1");
    let bases = format!("b from 2 to {}", s + 1);
    let rules = [format!("{congruence} for every {bases}"), format!("{congruence} fails for some {bases}")];
    sheet.conclude(outcome.verdict.counts_as_prime(), rules.each_ref().map(String::as_str))
}
