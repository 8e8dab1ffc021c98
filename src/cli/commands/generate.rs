//! `primecheck generate`, which prints random primes or safe primes of a given bit length.

use anyhow::{Context, ensure};
use clap::{Args, value_parser};
use primecheck::{BigUint, Checker, Generator, Prover, Verdict};
use rayon::prelude::*;

use super::consecutive::prime_line;
use crate::cli::console::{Console, Report};
use crate::cli::options::{GlobalOptions, NotationOptions};
use crate::cli::status::Status;
use crate::cli::tester::round_count_parser;

/// Print random primes of an exact size
///
/// Randomness comes from the system, unless --seed is given: then anyone who knows the seed knows
/// the primes.
#[derive(Args)]
#[command(after_help = "\
The arithmetic is not constant-time. Someone who can time it, or who shares the CPU, may learn about
the primes, so do not make secret keys where that is possible. Public primes, such as Diffie-Hellman
moduli, are not affected.

Examples:
  primecheck generate --bits 2048 --error-bits 128
  primecheck generate --bits 1024 --safe --hex
  primecheck generate --bits 62 --mod 2^32 --rem 1
  primecheck generate --bits 64 -n 10 --seed 1

Exit status: 0 when done, 2 on an error, 3 if time ran out.")]
pub struct Generate {
    /// The size of each prime: its top bit is set
    #[arg(short, long, value_name = "B")]
    bits: u64,

    /// Print this many
    #[arg(short = 'n', long, value_name = "K", default_value_t = 1, value_parser = value_parser!(u64).range(1..))]
    count: u64,

    /// Make (N-1)/2 prime too
    #[arg(long)]
    safe: bool,

    /// Print only primes that are R modulo M
    #[arg(long = "mod", value_name = "M", requires = "remainder")]
    modulus: Option<String>,

    /// The remainder R for --mod, which may be negative
    #[arg(long = "rem", value_name = "R", requires = "modulus")]
    remainder: Option<String>,

    /// Print in hexadecimal, with 0x
    #[arg(long)]
    hex: bool,

    /// After Baillie-PSW, add Miller-Rabin rounds that bound the error by 2^-K
    #[arg(long, value_name = "K", value_parser = round_count_parser())]
    error_bits: Option<u32>,

    /// Prove each prime before printing it
    #[arg(long)]
    prove: bool,
}

impl Generate {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        ensure!(
            self.bits <= global.max_bits(),
            "--bits is above the limit of {} (--max-bits raises it)",
            global.max_bits()
        );
        let generator = match self.safe {
            true => Generator::safe(self.bits).context("there is no safe prime of fewer than 3 bits")?,
            false => Generator::new(self.bits).context("there is no prime of fewer than 2 bits")?,
        };
        let generator = self.error_bits.into_iter().fold(generator.watch(global.watch(console)), Generator::error_bits);
        let generator = global.seed.into_iter().fold(generator, Generator::seed);
        let generator = match self.modulus.as_ref().zip(self.remainder.as_ref()) {
            Some((modulus, remainder)) => self.in_class(generator, modulus, remainder, global)?,
            None => generator,
        };
        let checker = Checker::new().safe(self.safe).watch(global.watch(console));

        // Small primes are generated in parallel batches. A large prime is a batch of one and gets all the threads.
        let batch = if self.safe { 1 << 16 } else { 1 << 21 } / self.bits.saturating_pow(2).max(1 << 10) + 1;
        let mut report = Report::default();
        for first in (0..self.count).step_by(batch as usize) {
            console.progress.count(first, self.count);
            let indices = first..self.count.min(first.saturating_add(batch));
            let primes: Result<Vec<BigUint>, _> =
                indices.into_par_iter().map(|index| generator.generate(index)).collect();
            let outcomes =
                primes.as_ref().ok().filter(|_| self.prove).map(|primes| Prover::check_all(&checker, primes));
            let outcomes = outcomes.transpose()?.unwrap_or_default();
            let Some(primes) =
                primes.ok().filter(|_| outcomes.iter().all(|outcome| outcome.verdict != Verdict::Unknown))
            else {
                console.message(Status::Undecided, "time ran out before a prime was found");
                break;
            };
            for (index, prime) in primes.iter().enumerate() {
                let is_refuted = outcomes.get(index).is_some_and(|outcome| outcome.verdict != Verdict::Prime);
                ensure!(
                    !is_refuted,
                    "{prime} passed Baillie-PSW and failed its proof, as no number is known to: please report it"
                );
                if self.hex && !global.json {
                    report.line(format!("{prime:#X}"))
                } else {
                    prime_line(&mut report, prime, global)
                }
            }
            console.deliver(&mut report);
        }
        Ok(())
    }

    fn in_class(
        &self,
        generator: Generator,
        modulus: &str,
        remainder: &str,
        global: &GlobalOptions,
    ) -> anyhow::Result<Generator> {
        let number = |text| NotationOptions::default().number(text, global);
        let (modulus, remainder) = (number(modulus).context("--mod")?, number(remainder).context("--rem")?);
        ensure!(modulus > 0.into(), "--mod: the modulus must be above 0");
        let remainder = (remainder % &modulus + &modulus) % &modulus;
        generator.congruent(remainder.magnitude(), modulus.magnitude()).with_context(|| {
            let kind = if self.safe { "safe prime" } else { "prime" };
            format!("no {kind} of {} bits is in the class that --mod and --rem give", self.bits)
        })
    }
}
