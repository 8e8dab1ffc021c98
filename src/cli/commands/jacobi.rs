//! `primecheck jacobi`, which computes a Jacobi symbol and can show each step.

use std::time::{Duration, Instant};

use anyhow::Context;
use clap::Args;
use primecheck::{BigInt, Jacobi, JacobiRule, TimedOut, long};
use serde_json::json;

use crate::cli::console::Console;
use crate::cli::options::{GlobalOptions, NotationOptions};
use crate::cli::render::shortened;
use crate::cli::status::Status;
use crate::input::{in_decimal, quoted};

/// Print the Jacobi symbol (A/N): -1, 0 or 1
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck jacobi 2200 999
  primecheck jacobi --explain 17 21

Exit status: 0 when done, 2 on an error, 3 if time ran out.")]
pub struct Symbol {
    /// Any integer
    a: String,

    /// An odd positive integer
    n: String,

    /// Show each step, before the value
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    notation: NotationOptions,
}

impl Symbol {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let (a, n) = (self.notation.number(&self.a, global)?, self.notation.number(&self.n, global)?);
        let symbol = n.to_biguint().and_then(|n| Jacobi::new(a.clone(), n));
        let symbol =
            symbol.with_context(|| format!("N must be odd and positive, and {} is not", quoted(self.n.trim())))?;
        let value = if self.explain && !global.json {
            explain(symbol, global.timeout, console)
        } else {
            symbol.value_watched(&global.watch(console))
        };
        match value {
            Ok(value) if global.json => {
                console.print(format!("{}\n", json!({ "a": in_decimal(&a), "n": in_decimal(&n), "jacobi": value })));
            }
            Ok(value) => console.print(format!("{value}\n")),
            Err(TimedOut) => console.message(Status::Undecided, "time ran out before the symbol was found"),
        }
        Ok(())
    }
}

/// Prints each step of the computation and returns the symbol's value. Printing is most of the work, so it counts
/// towards the time limit.
fn explain(mut symbol: Jacobi, timeout: Option<Duration>, console: &Console) -> Result<i8, TimedOut> {
    let start = Instant::now();
    let shown = |x: &BigInt| shortened(&in_decimal(x), console).into_owned();
    let written = |sign: i8, a: &str, n: &str| format!("{}({a}/{n})", if sign < 0 { "-" } else { "" });
    let (sign, a, n) = symbol.parts();
    let (mut top, mut bottom) = (shown(a), shortened(&long::to_decimal(n), console).into_owned());
    let first = written(sign, &top, &bottom);
    let line = |value: &str, reason: &str| {
        // A width in a format string cannot exceed 65,535.
        let padding = " ".repeat((first.len() + 1).saturating_sub(value.len()));
        console.print(format!("= {value}{padding}  {reason}\n"));
    };
    console.print(format!("  {first}\n"));
    loop {
        if timeout.is_some_and(|timeout| start.elapsed() >= timeout) {
            return Err(TimedOut);
        }
        let (sign, _, n) = symbol.parts();
        let class = n % 8u32;
        let Some(rule) = symbol.step() else { break };
        let is_negated = symbol.parts().0 != sign;
        let reason = match rule {
            JacobiRule::RemoveTwos(twos) if twos % 2 == 0 => format!("take out 2^{twos}, a square"),
            JacobiRule::RemoveTwos(twos) => {
                format!("take out 2^{twos}: (2/n) = {} as n = {class} mod 8", if is_negated { -1 } else { 1 })
            }
            JacobiRule::Reciprocity if is_negated => "reciprocity: both are 3 mod 4, so the sign changes".into(),
            JacobiRule::Reciprocity => "reciprocity: one is 1 mod 4, so the sign stays".into(),
            _ => "reduce the top modulo the bottom".into(),
        };
        let (sign, a, _) = symbol.parts();
        if rule == JacobiRule::Reciprocity {
            std::mem::swap(&mut top, &mut bottom);
        } else {
            top = shown(a);
        }
        line(&written(sign, &top, &bottom), &reason);
    }
    let value = symbol.value();
    line(&value.to_string(), if value == 0 { "the two have a common factor" } else { "(1/n) and (a/1) are 1" });
    Ok(value)
}
