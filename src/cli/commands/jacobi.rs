//! `primecheck jacobi`.

use anyhow::Context;
use clap::Args;
use primecheck::{Jacobi, JacobiRule};
use serde_json::json;

use crate::cli::console::Console;
use crate::cli::options::{Global, Spelling};
use crate::cli::render::shortened;
use crate::input::quoted;

/// Print the Jacobi symbol (A/N): -1, 0 or 1
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck jacobi 2200 999
  primecheck jacobi --explain 17 21

Exit status: 0 when done, 2 on an error.")]
pub struct Symbol {
    /// Any integer
    a: String,

    /// An odd positive integer
    n: String,

    /// Show each step, before the value
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    spelling: Spelling,
}

impl Symbol {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let (a, n) = (self.spelling.number(&self.a, global)?, self.spelling.number(&self.n, global)?);
        let symbol = n.to_biguint().and_then(|n| Jacobi::new(a.clone(), n));
        let symbol =
            symbol.with_context(|| format!("N must be odd and positive, and {} is not", quoted(self.n.trim())))?;
        if global.json {
            console.print(format!("{}\n", json!({ "a": a.to_string(), "n": n.to_string(), "jacobi": symbol.value() })));
        } else {
            console.print(format!("{}\n", if self.explain { explain(symbol, console) } else { symbol }.value()));
        }
        Ok(())
    }
}

/// Prints the steps, and gives the symbol that they end with.
fn explain(mut symbol: Jacobi, console: &Console) -> Jacobi {
    let written = |symbol: &Jacobi| {
        let (sign, a, n) = symbol.parts();
        format!(
            "{}({}/{})",
            if sign < 0 { "-" } else { "" },
            shortened(&a.to_string(), console),
            shortened(&n.to_string(), console)
        )
    };
    let first = written(&symbol);
    let line =
        |value: &str, reason: &str| console.print(format!("= {value:<width$}  {reason}\n", width = first.len() + 1));
    console.print(format!("  {first}\n"));
    loop {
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
        line(&written(&symbol), &reason);
    }
    let value = symbol.value();
    line(&value.to_string(), if value == 0 { "the two have a common factor" } else { "(1/n) and (a/1) are 1" });
    symbol
}
