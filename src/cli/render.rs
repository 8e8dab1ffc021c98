//! Formats verdicts and their reasons as text. [`super::json`] is the counterpart for `--json`.

use std::borrow::Cow;

use clap::builder::styling::{AnsiColor, Style};
use num_integer::Integer;
use primecheck::{BigUint, Evidence, Limit, Outcome, Progress, Stage, Test, Verdict};

use super::console::{Console, Report};
use super::status::Status;
use crate::input::Origin;

/// Returns [`abbreviated`] if the output is a terminal, and otherwise the whole number.
pub fn shortened<'t>(number: &'t str, console: &Console) -> Cow<'t, str> {
    if console.is_terminal { abbreviated(number) } else { number.into() }
}

/// Abbreviates a number of more than 48 digits to its two ends and its length. Anything else is returned unchanged.
pub fn abbreviated(number: &str) -> Cow<'_, str> {
    const END_DIGITS: usize = 16;
    let digits = number.strip_prefix("0x").or_else(|| number.strip_prefix("0X")).unwrap_or(number);
    if digits.len() <= 3 * END_DIGITS || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return number.into();
    }
    let unit = if number.bytes().all(|byte| byte.is_ascii_digit()) { "digits" } else { "hex digits" };
    format!("{}...{} ({} {unit})", &number[..END_DIGITS], &number[number.len() - END_DIGITS..], digits.len()).into()
}

/// Returns the file and the line of an origin for `-H` and error records, which always have both. The arguments count
/// as the lines of a file, and a binary file as one line.
pub fn place(origin: Origin<'_>) -> (&str, u64) {
    (origin.file.unwrap_or("<arguments>"), origin.line.unwrap_or(1))
}

/// Returns `word` in the colour of `status`, or unchanged if colour is off.
pub fn coloured(word: &'static str, status: Status, console: &Console) -> Cow<'static, str> {
    let colour = match status {
        _ if !console.is_coloured => return word.into(),
        Status::Yes => AnsiColor::Green,
        Status::Undecided => AnsiColor::Yellow,
        Status::No | Status::Error => AnsiColor::Red,
    };
    let style = Style::new().fg_color(Some(colour.into()));
    format!("{style}{word}{style:#}").into()
}

/// Ends the line about the number with the limbs `n` with `: verdict`, and the reason in parentheses if `explain` is
/// set.
pub fn end_with_verdict(report: &mut Report, n: &[u64], outcome: &Outcome, explain: bool, console: &Console) {
    let word = coloured(outcome.verdict.name(), outcome.verdict.into(), console);
    report.text.extend(b": ");
    report.text.extend(word.as_bytes());
    if explain {
        report.text.extend(b" (");
        report.text.extend(reason(outcome, console).as_bytes());
        report.text.extend(shared_factor(n, outcome, console).unwrap_or_default().as_bytes());
        // RES64 is for comparing large tests between programs, so it is omitted for 64-bit numbers.
        let is_multi_limb = |_: &u64| n.len() > 1;
        report.text.extend(
            outcome.res64.filter(is_multi_limb).iter().flat_map(|res64| format!(", RES64 {res64:016X}").into_bytes()),
        );
        report.text.push(b')');
    }
    report.text.push(b'\n');
}

/// Returns a remark if the evidence is a Fermat witness that is not coprime to n. A Carmichael number has no other
/// kind, so without the remark it would look as if it had not fooled the test.
fn shared_factor(n: &[u64], outcome: &Outcome, console: &Console) -> Option<String> {
    /// The gcd with a longer base takes a noticeable time, and a random one is all but sure to be coprime.
    const MAX_BASE_BITS: u64 = 1 << 14;
    let Some(Evidence::FermatWitness(base)) = &outcome.evidence else { return None };
    let n = BigUint::new(n.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect());
    let gcd = (base.bits() <= MAX_BASE_BITS).then(|| base.gcd(&(n % base))).filter(|gcd| gcd.bits() > 1)?;
    Some(format!(", but only because it shares the factor {}", shortened(&gcd.to_string(), console)))
}

/// Returns the name of a test as it appears in a sentence.
fn title(test: Test) -> &'static str {
    match test {
        Test::Fermat => "Fermat's test",
        Test::SolovayStrassen => "Solovay-Strassen",
        Test::MillerRabin => "Miller-Rabin",
        Test::Lehmann => "Lehmann's test",
        Test::Lucas => "the strong Lucas test",
        Test::Bpsw => "Baillie-PSW",
        Test::Aks => "AKS",
        Test::LucasLehmer => "the Lucas-Lehmer test",
        Test::Proth => "Proth's theorem",
        Test::LucasLehmerRiesel => "the Lucas-Lehmer-Riesel test",
        Test::Certificate => "a verified certificate",
        _ => test.name(),
    }
}

/// Returns the reason for a verdict, as `--explain` prints it.
pub fn reason(outcome: &Outcome, console: &Console) -> String {
    let test = title(outcome.test);
    let own = match (outcome.verdict, &outcome.evidence, &outcome.half) {
        (Verdict::NotSafe, _, Some(half)) => return format!("(N-1)/2 is {}: {}", half.verdict, reason(half, console)),
        (_, Some(evidence), _) => {
            let value = primecheck::long::to_decimal(evidence.value());
            let value = shortened(&value, console);
            match evidence {
                Evidence::Divisor(_) => format!("divisible by {value}"),
                Evidence::FermatWitness(_) => format!("{value} is a Fermat witness"),
                Evidence::EulerWitness(_) => format!("{value} is an Euler witness"),
                _ => format!("{value} is a strong witness"),
            }
        }
        (Verdict::NotPrime, ..) => "below 2".into(),
        (Verdict::Unknown, ..) if outcome.timed_out => "out of time".into(),
        (Verdict::Unknown, ..) if outcome.exceeded == Some(Limit::Memory) => "too large for the memory".into(),
        (Verdict::Unknown, ..) if outcome.exceeded.is_some() => format!("too large for {test}"),
        (Verdict::Unknown, ..) => "every base is a multiple of it".into(),
        (Verdict::ProbableComposite, ..) => format!("every power was 1 in {test}{}", rounds(outcome)),
        (Verdict::ProbablePrime, ..) if outcome.test == Test::Bpsw && outcome.rounds.is_some() => {
            format!("passed {test}, then Miller-Rabin{}", rounds(outcome))
        }
        (Verdict::ProbablePrime, ..) => format!("passed {test}{}", rounds(outcome)),
        (Verdict::Prime, ..) => match outcome.test {
            Test::Bpsw => "passed Baillie-PSW, which is exact below 2^64".into(),
            Test::Aks | Test::LucasLehmer | Test::Proth | Test::LucasLehmerRiesel | Test::Certificate => {
                format!("proved by {test}")
            }
            _ => "no divisor up to its square root".into(),
        },
        _ => format!("failed {test}"),
    };
    if outcome.half.is_some() && outcome.verdict.counts_as_prime() { own + "; (N-1)/2 too" } else { own }
}

/// Returns the message for a number that needs more memory than is available. The caller puts the number before it.
pub fn out_of_memory_message() -> String {
    let megabytes = primecheck::unstable::memory_budget() / 1_000_000;
    format!("is too large for the {megabytes} MB of memory that the limits of this process leave for it")
}

/// Describes how far the test had got when time ran out, or returns `None` if the outcome records no progress.
pub fn how_far(outcome: &Outcome) -> Option<String> {
    let Progress { stage, done, total, .. } = **outcome.progress.as_ref()?;
    Some(match stage {
        Stage::Exponentiation => format!("after {done} of {total} squarings"),
        Stage::TrialDivision => format!("after the divisors up to {done}, of {total}"),
        Stage::Rounds => format!("after {done} of {total} rounds"),
        _ => format!("at {done} of {total} in the {} stage", stage.name()),
    })
}

/// Returns the phrase for the number of random bases and the error bound. It is empty if the outcome has neither.
fn rounds(outcome: &Outcome) -> String {
    let rounds =
        outcome.rounds.map(|rounds| format!(" with {rounds} random base{}", if rounds == 1 { "" } else { "s" }));
    rounds.unwrap_or_default()
        + &outcome.error_bits.map(|bits| format!(", error at most 2^-{bits}")).unwrap_or_default()
}
