//! `primecheck prove`, which writes a primality certificate for each number, to standard output or to a file.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, ensure};
use clap::{Args, ValueEnum};
use primecheck::unstable::{Destination, lacks_memory};
use primecheck::{Checkpoint, Format, ProveError, Prover, Verdict};

use crate::cli::console::{Console, Report};
use crate::cli::json::JsonObject;
use crate::cli::known_factors::{DIVIDES_NO_NEIGHBOUR, FactorOptions, NEIGHBOURS, NamedFactors, note_shortfall};
use crate::cli::options::{GlobalOptions, InputOptions};
use crate::cli::output_file::OutputFile;
use crate::cli::pipeline::{BatchWork, InputNeeds, Pipeline};
use crate::cli::status::Status;
use crate::cli::{autosave, render};
use crate::input::{BatchLimits, InputBatch, quoted};

/// The values of `--format`. This mirrors [`Format`] so that each value can have help text.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FormatName {
    /// The text format of Math::Prime::Util
    Mpu,
    /// The vector of PARI/GP's primecert
    Pari,
    /// Primo's format 4
    Primo,
    /// Pratt's tuples, for which N-1 must be factored: practical to about 70 digits
    Pratt,
    /// The native format, by far the quickest for special forms such as k*b^n-1, n!-1 and n#-1
    Primecheck,
}

/// Write certificates that prove numbers prime
///
/// Each certificate is verified before it is written, and is the same on every run. A number that is not prime
/// gets its evidence on standard error.
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck prove 2^255-19 | primecheck verify
  primecheck prove --format pratt 31
  primecheck prove --format primecheck '2488*(2^1279-1)*(2^2203-1)+1'
  primecheck prove --format primo -o p.out --checkpoint p.state 10^999+7
  mpirun -n 4 primecheck prove -o p.out 10^1999+7321   # if built with the feature `mpi`

Exit status: 0 if all are proved, 1 if one is not prime, 2 on an error, 3 if time ran out.")]
pub struct Prove {
    /// The format of the certificates
    #[arg(long, value_enum, default_value_t = FormatName::Mpu)]
    format: FormatName,

    /// Write the certificates to this file, and only if every number is proved
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Save progress on the proof of one number in this file, and resume from it
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,

    #[command(flatten)]
    input: InputOptions,

    #[command(flatten)]
    factors: FactorOptions,
}

impl Prove {
    pub fn run(self, global: &GlobalOptions, console: &Console) -> anyhow::Result<()> {
        let format = match self.format {
            FormatName::Mpu => Format::Mpu,
            FormatName::Pari => Format::Pari,
            FormatName::Primo => Format::Primo,
            FormatName::Pratt => Format::Pratt,
            FormatName::Primecheck => Format::Primecheck,
        };
        ensure!(self.checkpoint.is_none() || format != Format::Pratt, "--checkpoint does not apply to --format pratt");
        let [checkpoint, output] = [&self.checkpoint, &self.output].map(|path| Destination::of(path.as_ref()?).ok());
        ensure!(checkpoint.is_none() || checkpoint != output, "--checkpoint and --output name the same file");
        if !cfg!(feature = "mpi") && std::env::var("OMPI_COMM_WORLD_RANK").is_ok_and(|rank| rank == "1") {
            console.note("note: this build lacks the feature `mpi`, so each rank works alone");
        }
        let factors = self.factors.read(global)?;
        let answer = |work: &mut BatchWork| {
            let prover = Prover::new().format(format).watch(work.watch.clone());
            work.selected_indexes().into_iter().try_for_each(|index| {
                ensure!(
                    self.checkpoint.is_none() || work.position + index as u64 == 0,
                    "--checkpoint serves one number, so the rest are not proved"
                );
                self.prove_one(&prover, &factors, work, index, global, console)
            })
        };
        let seen = AtomicUsize::new(0);
        let until_second_number =
            |batch: &InputBatch| self.checkpoint.is_none() || seen.fetch_add(batch.len(), Relaxed) <= 1;
        let pipeline = Pipeline::new(
            &self.input,
            InputNeeds::some_numbers(),
            BatchLimits { numbers: 64, bits: 1 },
            global,
            console,
        )?
        .stop_unless(&until_second_number);

        let Some(path) = self.output.as_ref().filter(|path| path.as_os_str() != "-") else {
            pipeline.run(answer);
            factors.report_unused(DIVIDES_NO_NEIGHBOUR, global, console);
            return Ok(());
        };
        let unwritable = || format!("{}: cannot be written", path.display());
        let file = Mutex::new(OutputFile::new(path).with_context(unwritable)?);
        pipeline.run_to(answer, |report: &mut Report| {
            file.lock().unwrap_or_else(PoisonError::into_inner).write(&report.take_text());
            console.deliver(report);
        });
        factors.report_unused(DIVIDES_NO_NEIGHBOUR, global, console);
        if console.raise(Status::Yes) == Status::Yes {
            file.into_inner().unwrap_or_else(PoisonError::into_inner).commit().with_context(unwritable)?;
        } else {
            console.note(&format!("{} is not written", path.display()));
        }
        Ok(())
    }

    /// Proves the number at `index`, and adds its certificate, or the reason that it has none, to the report.
    fn prove_one(
        &self,
        prover: &Prover,
        factors: &NamedFactors,
        work: &mut BatchWork,
        index: usize,
        global: &GlobalOptions,
        console: &Console,
    ) -> anyhow::Result<()> {
        let (batch, report) = (work.batch, work.report_at(index));
        let label = String::from_utf8_lossy(batch.label(index));
        let label = render::shortened(&label, console);
        let n = batch.numbers.value(index);
        if !global.quiet && !lacks_memory(batch.numbers.limbs(index)) && prover.is_far_from_quickest(&n) {
            console
                .note(&format!("note: {} would be proved far more quickly with --format primecheck", quoted(&label)));
        }
        factors.note_uses(batch, index, &NEIGHBOURS);
        let on_shortfall = |shares| note_shortfall(batch, index, shares, global, console);
        let known = factors.for_number(batch, index).on_shortfall(&on_shortfall);
        let result = match &self.checkpoint {
            Some(path) => {
                let checkpoint = Checkpoint::for_proof(path, &n)?;
                autosave::run(&checkpoint, console, || prover.prove_under(&n, known, Some(&checkpoint)))?
            }
            None => prover.prove_with(&n, known),
        };
        match &result {
            Ok(_) if global.json => {}
            Ok(proof) => report.text.extend(proof.text().as_bytes()),
            Err(ProveError::NotPrime(outcome)) => {
                report.message(
                    Status::No,
                    format!("{label}: {} ({})", outcome.verdict, render::reason(outcome, console)),
                );
            }
            Err(ProveError::TimedOut) => {
                report.message(Status::Undecided, format!("{label}: unknown (out of time before a proof was found)"));
            }
            Err(ProveError::OutOfMemory) => {
                work.report_out_of_memory(index);
                return Ok(());
            }
            Err(_) => return Ok(result.map(drop)?),
        }
        if global.json {
            let mut object = JsonObject::of_number(&mut report.text, batch, index);
            match &result {
                Ok(proof) => {
                    object.plain_string("verdict", Verdict::Prime.name());
                    object.string("certificate", proof.text());
                }
                Err(ProveError::NotPrime(outcome)) => object.outcome(outcome),
                Err(_) => object.plain_string("verdict", Verdict::Unknown.name()),
            }
            object.end_line();
        }
        Ok(())
    }
}
