//! `primecheck liars`, which counts the bases for which a composite passes each probabilistic test.

use std::fmt::Write;
use std::time::Instant;

use anyhow::{bail, ensure};
use clap::{Args, ValueEnum};
use num_traits::ToPrimitive;
use primecheck::{BigUint, Checker, Liars, Method, Verdict, long};
use serde_json::json;

use crate::cli::base_list;
use crate::cli::console::{Console, Report};
use crate::cli::options::{GlobalOptions, NotationOptions};
use crate::cli::render::shortened;
use crate::cli::status::Status;
use crate::input::quoted;

/// The most bases that `--list` tries without `--bases`, which takes some seconds.
const MAX_LISTED_BASES: u32 = 10_000_000;
/// The largest N for `--list`.
const MAX_LISTED_BITS: u64 = 4096;

/// The width of the terminal that the chart is laid out for.
const COLUMNS: usize = 80;

/// The values of `--list`.
#[derive(Clone, Copy, ValueEnum)]
enum TestWithBases {
    Fermat,
    Lehmann,
    SolovayStrassen,
    MillerRabin,
}

/// Count the bases that fool each test on an odd composite
///
/// The counts come from the factors of N, so N must be one that can be factored.
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck liars 561
  primecheck liars --list miller-rabin 221
  primecheck liars --json 3215031751

Exit status: 0 when done, 2 on an error, 3 if time ran out.")]
pub struct CountLiars {
    /// An odd composite number
    n: String,

    /// Print the bases that pass this test, one on each line, in increasing order
    #[arg(long, value_enum, value_name = "METHOD")]
    list: Option<TestWithBases>,

    /// With --list, try only these bases, such as 2..1000 [default: all from 1 to N-1]
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', requires = "list")]
    bases: Vec<String>,

    #[command(flatten)]
    notation: NotationOptions,
}

impl CountLiars {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let n = self.notation.number(&self.n, global)?.to_biguint().unwrap_or_default();
        if let Some(test) = self.list {
            return self.list(&n, test, global, console);
        }
        match Liars::of(&n, &global.watch(console)) {
            Err(_) => console.message(Status::Undecided, "time ran out before N was factored"),
            Ok(None) => bail!("N must be odd and composite, and {} is not", quoted(self.n.trim())),
            Ok(Some(liars)) if global.json => {
                let object = json!({
                    "n": long::to_decimal(&n),
                    "phi": long::to_decimal(&liars.phi),
                    "fermat": long::to_decimal(&liars.fermat),
                    "lehmann": long::to_decimal(&liars.lehmann),
                    "solovay-strassen": long::to_decimal(&liars.solovay_strassen),
                    "miller-rabin": long::to_decimal(&liars.miller_rabin),
                });
                console.print(format!("{object}\n"));
            }
            Ok(Some(liars)) => console.print(chart(&n, &liars, console)?),
        }
        Ok(())
    }

    /// Prints the bases that pass. They are tried one by one, so N need not be factored.
    fn list(&self, n: &BigUint, test: TestWithBases, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let method = match test {
            TestWithBases::Fermat => Method::Fermat,
            TestWithBases::Lehmann => Method::Lehmann,
            TestWithBases::SolovayStrassen => Method::SolovayStrassen,
            TestWithBases::MillerRabin => Method::MillerRabin,
        };
        let (mut named, start) = (base_list::read(&self.bases, global)?, Instant::now());
        ensure!(n.bits() <= MAX_LISTED_BITS, "N is past the limit of {MAX_LISTED_BITS} bits for --list");
        let is_composite = n.bit(0) && Checker::new().check(n).verdict == Verdict::Composite;
        ensure!(is_composite, "N must be odd and composite, and {} is not", quoted(self.n.trim()));
        let last = match u32::try_from(n - 1u32) {
            _ if !named.is_empty() => 0,
            Ok(last @ ..=MAX_LISTED_BASES) => last,
            _ => bail!(
                "N is past the limit of {MAX_LISTED_BASES} bases for --list: choose some with --bases, such as 2..1000"
            ),
        };
        if named.iter().any(|base| base >= n) && !global.quiet {
            console.note("note: only the bases below N are listed");
        }
        named.retain(|base| base.bits() > 0 && base < n);
        named.sort();
        named.dedup();
        let (mut bases, batch_len) =
            (named.into_iter().chain((1..=last).map(BigUint::from)).peekable(), (1 << 18) / n.bits() as usize);
        while bases.peek().is_some() {
            let watch = global
                .timeout
                .into_iter()
                .fold(global.watch(console), |watch, limit| watch.timeout(limit.saturating_sub(start.elapsed())));
            let Ok(liars) = Liars::among(n, method, bases.by_ref().take(batch_len).collect(), &watch) else {
                console.message(Status::Undecided, "time ran out before every base was tried");
                break;
            };
            let mut report = Report::default();
            for base in liars.iter().map(long::to_decimal) {
                report.line(if global.json { json!({ "base": base }).to_string() } else { base });
            }
            console.deliver(&mut report);
        }
        Ok(())
    }
}

/// Returns a table with a bar for each test, showing the fraction of the bases from 1 to n - 1 that are liars. A `|`
/// marks a bound that always holds, and a `:` one that has exceptions.
fn chart(n: &BigUint, liars: &Liars, console: &Console) -> Result<String, std::fmt::Error> {
    const WIDTH: usize = 32;
    /// A longer count would make its row too wide, and gets a line of its own.
    const MOST_DIGITS: usize = COLUMNS - WIDTH - 38;
    let short = |number: &BigUint| shortened(&long::to_decimal(number), console).into_owned();
    let bases = n - 1u32;
    let rows = [
        ("fermat", &liars.fermat, (2, ':')),
        ("lehmann", &liars.lehmann, (2, ':')),
        ("solovay-strassen", &liars.solovay_strassen, (2, '|')),
        ("miller-rabin", &liars.miller_rabin, (4, '|')),
    ];
    let longest = rows.iter().map(|(_, count, _)| short(count).len()).max().unwrap_or(0);
    let (is_beside, digits) = (longest <= MOST_DIGITS, longest.clamp("liars".len(), MOST_DIGITS));
    let phrases =
        [short(n), format!("has {} bases,", short(&bases)), format!("of which {} are prime to it", short(&liars.phi))];
    let mut text =
        Some(phrases.join(" ")).filter(|line| line.len() <= COLUMNS).unwrap_or_else(|| phrases.join("\n")) + "\n";
    writeln!(text, "{:16}  {:>digits$}  {:>6}  {:WIDTH$}     bound", "test", "liars", "share", "")?;
    for (name, count, (denominator, mark)) in rows {
        let share = long::div_rem(&(count * 1_000_000u32), &bases).0.to_f64().unwrap_or(0.0) / 1e6;
        let mut bar = format!("{:.<WIDTH$}", "#".repeat((share * WIDTH as f64).round() as usize));
        bar.insert(WIDTH / denominator, mark);
        let beside = if is_beside { short(count) } else { String::new() };
        writeln!(text, "{name:16}  {beside:>digits$}  {:>5.1}%  [{bar}]  1/{denominator}", 100.0 * share)?;
        if !is_beside {
            writeln!(text, "  {}", short(count))?;
        }
    }
    writeln!(text, "Fermat's bound fails for a Carmichael number, and Lehmann's if no base gives -1.")?;
    Ok(text)
}
