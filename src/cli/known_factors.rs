//! The options `--factor` and `--factors`, and the notes about what came of them.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, anyhow, bail};
use clap::Args;
use num_traits::Zero;
use primecheck::{BigInt, BigUint, FactoredShares, KnownFactors, long};

use super::console::Console;
use super::options::GlobalOptions;
use crate::input::{
    BatchLimits, InputBatch, InputSettings, InputSource, MessageKind, Reader, Stream, escaped, quoted, single_number,
};

/// The factors that the user names.
#[derive(Args, Default)]
#[command(next_help_heading = "Known factors")]
pub struct FactorOptions {
    /// A known factor: of N for `factor`, and of N-1 or N+1 for a proof. May be repeated. It is checked, and need not
    /// be prime
    #[arg(long = "factor", value_name = "F")]
    factors: Vec<String>,

    /// A file of known factors; may be repeated
    #[arg(long = "factors", value_name = "FILE")]
    factor_files: Vec<PathBuf>,
}

/// The named factors, with their text and whether each has divided anything yet.
#[derive(Default)]
pub struct NamedFactors {
    values: Vec<BigUint>,
    uses: Vec<(String, AtomicBool)>,
}

impl FactorOptions {
    pub fn is_empty(&self) -> bool {
        self.factors.is_empty() && self.factor_files.is_empty()
    }

    /// Reads all the factors. Anything that cannot be read is an error.
    pub fn read(&self, global: &GlobalOptions) -> anyhow::Result<NamedFactors> {
        let (settings, mut named) = (InputSettings::with_max_bits(global.max_bits()), NamedFactors::default());
        for text in &self.factors {
            named.push(text.trim(), single_number(text, &settings).map_err(|reason| anyhow!("--factor: {reason}"))?)?;
        }
        self.factor_files.iter().try_for_each(|path| named.read_file(path, settings.clone()).context("--factors"))?;
        Ok(named)
    }
}

impl NamedFactors {
    fn push(&mut self, label: &str, value: BigInt) -> anyhow::Result<()> {
        let Some(value) = value.to_biguint().filter(|value| !value.is_zero()) else {
            bail!("a factor must be positive, and {} is not", quoted(label))
        };
        self.values.push(value);
        self.uses.push((quoted(label), AtomicBool::new(false)));
        Ok(())
    }

    fn read_file(&mut self, path: &Path, settings: InputSettings) -> anyhow::Result<()> {
        let name = path.to_string_lossy().into_owned();
        let file = File::open(path).with_context(|| format!("{}: cannot be opened", escaped(&name, &[])))?;
        let source = InputSource::File(Stream { name, open: Box::new(|| Ok(Box::new(file))) });
        let (mut reader, mut batch) = (Reader::new(vec![source], settings), InputBatch::default());
        while !reader.is_finished() {
            reader.read(&mut batch, BatchLimits { numbers: 4096, bits: 1 << 21 });
            for message in &batch.messages {
                if let MessageKind::Error(text) = &message.kind {
                    bail!("{text}");
                }
            }
            for index in 0..batch.len() {
                self.push(&String::from_utf8_lossy(batch.label(index)), batch.value(index))
                    .with_context(|| batch.origin(index).to_string())?;
            }
        }
        Ok(())
    }

    /// Returns what is known of the number at `index`: the named factors, and its expression.
    pub fn for_number<'a>(&'a self, batch: &'a InputBatch, index: usize) -> KnownFactors<'a> {
        let known = KnownFactors::new().factors(&self.values);
        batch.expression(index).map_or(known, |expression| known.expression(expression, &[]))
    }

    /// Notes the factors that divide the number at `index` plus one of the offsets.
    pub fn note_uses(&self, batch: &InputBatch, index: usize, offsets: &[i8]) {
        let mut unused =
            self.values.iter().zip(&self.uses).filter(|(_, (_, is_used))| !is_used.load(Relaxed)).peekable();
        let multiples = Vec::from_iter(
            offsets.iter().take_while(|_| unused.peek().is_some()).map(|&offset| batch.value(index) + offset),
        );
        for (factor, (_, is_used)) in unused {
            is_used.fetch_or(
                multiples.iter().any(|multiple| long::div_rem(multiple.magnitude(), factor).1.is_zero()),
                Relaxed,
            );
        }
    }

    /// Writes one note about the factors that divided nothing. `complaint` says what they fail to divide.
    pub fn report_unused(&self, complaint: &str, global: &GlobalOptions, console: &Console) {
        let mut unused = self.uses.iter().filter(|(_, is_used)| !is_used.load(Relaxed));
        if let Some((first, _)) = unused.next().filter(|_| !global.quiet) {
            let others = Some(unused.count())
                .filter(|&count| count > 0)
                .map(|count| format!(", and so it is with {count} more"));
            console.note(&format!("note: the known factor {first} {complaint}{}", others.unwrap_or_default()));
        }
    }
}

/// The offsets from N at which a factor helps a proof, and the complaint about one that does not.
pub const NEIGHBOURS: [i8; 2] = [-1, 1];
pub const DIVIDES_NO_NEIGHBOUR: &str = "divides neither N-1 nor N+1";

/// Tells the user that the known factors of the number at `index` are too few, or are of no use to the format of
/// certificate.
pub fn note_shortfall(
    batch: &InputBatch,
    index: usize,
    shares: FactoredShares,
    global: &GlobalOptions,
    console: &Console,
) {
    let [below, above] = [shares.below, shares.above].map(|share| (1000.0 * share).floor() / 10.0);
    let advice = match below.max(above) > 33.5 {
        true => "which this format cannot use, though --format primecheck can",
        false => "and a third of either is needed",
    };
    if !global.quiet {
        let reason = format!("is proved by curves: known primes make up {below}% of N-1 and {above}% of N+1, {advice}");
        console.note(&format!("note: {}", batch.complaint(index, &reason)));
    }
}
