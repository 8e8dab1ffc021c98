//! Shows the work of a test for `check --steps`, so that a reader can follow it by hand.
//!
//! The library's tests keep no intermediate values. So each is done again here in plain integers, with the bases that
//! the library used, and must come to the library's verdict.

mod bases;
mod divisors;
mod lucas;
mod sheet;

use anyhow::ensure;
use primecheck::{BigUint, Checker, Evidence, Method, Outcome, Test, Verdict};
use sheet::Worksheet;

/// The largest number whose steps are shown. Each of its powers takes a noticeable part of a second.
pub const MAX_BITS: u64 = 4096;

/// Returns the lines that lead to `outcome`, which `checker` has returned for n with evidence.
pub fn lines(n: &BigUint, outcome: &Outcome, method: Method, checker: &Checker) -> anyhow::Result<Vec<String>> {
    let sheet = &mut Worksheet::new(n);
    let divisor = outcome
        .evidence
        .as_ref()
        .and_then(|evidence| if let Evidence::Divisor(divisor) = evidence { Some(divisor) } else { None });
    let passes = match (outcome.test, divisor) {
        _ if outcome.verdict == Verdict::Unknown => return Ok(Vec::new()),
        _ if n.bits() <= 2 => {
            sheet.conclude(n.bits() == 2, ["2 and 3 are prime, and need no test", "no number below 2 is prime"])
        }
        (Test::Trial, _) if method == Method::Trial || divisor.is_none() => divisors::trial_division(sheet, divisor),
        (Test::Trial | Test::Aks, Some(divisor)) => divisors::product(sheet, divisor),
        (_, Some(divisor)) if !n.bit(0) => divisors::product(sheet, divisor),
        (Test::Aks, None) => match checker.aks_parameters(n) {
            Ok(Some(parameters)) => divisors::aks(sheet, parameters, outcome),
            _ => return Ok(vec![OUT_OF_TIME.into()]),
        },
        (Test::Lucas, _) => lucas::strong(sheet),
        (Test::Proth, _) => bases::proth(sheet),
        (Test::LucasLehmer | Test::LucasLehmerRiesel, _) => lucas::riesel(sheet),
        (test, _) => {
            let Ok((bases, deciding)) = checker.bases_tried(n, outcome) else { return Ok(vec![OUT_OF_TIME.into()]) };
            let is_bpsw = test == Test::Bpsw;
            let passes_bpsw =
                !is_bpsw || (bases::rounds(sheet, Test::MillerRabin, &[2u32.into()], 0) && lucas::extra_strong(sheet));
            passes_bpsw
                && (bases.is_empty()
                    || bases::rounds(sheet, if is_bpsw { Test::MillerRabin } else { test }, &bases, deciding))
        }
    };
    ensure!(
        passes == outcome.verdict.counts_as_prime(),
        "the steps for {n} contradict its verdict, which is a bug in primecheck"
    );
    Ok(std::mem::take(&mut sheet.lines))
}

const OUT_OF_TIME: &str = "time ran out before the steps were worked out";
