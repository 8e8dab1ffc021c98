//! `primecheck liars`, which counts the bases for which a composite passes each probabilistic test.

use std::fmt::Write;

use anyhow::bail;
use clap::Args;
use num_traits::ToPrimitive;
use primecheck::{BigUint, Liars, long};
use serde_json::json;

use crate::cli::console::Console;
use crate::cli::options::{GlobalOptions, NotationOptions};
use crate::cli::render::shortened;
use crate::cli::status::Status;
use crate::input::quoted;

/// Count the bases that fool each test on an odd composite
///
/// The counts come from the factors of N, so N must be one that can be factored.
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck liars 561
  primecheck liars --json 3215031751

Exit status: 0 when done, 2 on an error, 3 if time ran out.")]
pub struct CountLiars {
    /// An odd composite number
    n: String,

    #[command(flatten)]
    notation: NotationOptions,
}

impl CountLiars {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let n = self.notation.number(&self.n, global)?.to_biguint().unwrap_or_default();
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
}

/// Returns a table with a bar for each test, showing the fraction of the bases from 1 to n - 1 that are liars. A `|`
/// marks a bound that always holds, and a `:` one that has exceptions.
fn chart(n: &BigUint, liars: &Liars, console: &Console) -> Result<String, std::fmt::Error> {
    const WIDTH: usize = 32;
    let short = |number: &BigUint| shortened(&long::to_decimal(number), console).into_owned();
    let bases = n - 1u32;
    let rows = [
        ("fermat", &liars.fermat, None, "1/2, or none for a Carmichael number"),
        ("lehmann", &liars.lehmann, None, "1/2, unless no base gives -1"),
        ("solovay-strassen", &liars.solovay_strassen, Some(WIDTH / 2), "1/2"),
        ("miller-rabin", &liars.miller_rabin, Some(WIDTH / 4), "1/4"),
    ];
    let digits = rows.iter().map(|(_, count, ..)| short(count).len()).max().unwrap_or(0).max("liars".len());
    // A width in a format string cannot exceed 65,535.
    let aligned = |cell: &str| " ".repeat(digits - cell.len()) + cell;
    let mut text =
        format!("{} has {} bases, of which {} are prime to it\n", short(n), short(&bases), short(&liars.phi));
    writeln!(text, "{:16}  {}  {:>6}  {:WIDTH$}     bound", "test", aligned("liars"), "share", "")?;
    for (name, count, bound, words) in rows {
        let share = long::div_rem(&(count * 1_000_000u32), &bases).0.to_f64().unwrap_or(0.0) / 1e6;
        let mut bar = format!("{:.<WIDTH$}", "#".repeat((share * WIDTH as f64).round() as usize));
        bar.insert(bound.unwrap_or(WIDTH / 2), if bound.is_some() { '|' } else { ':' });
        writeln!(text, "{name:16}  {}  {:>5.1}%  [{bar}]  {words}", aligned(&short(count)), 100.0 * share)?;
    }
    Ok(text)
}
