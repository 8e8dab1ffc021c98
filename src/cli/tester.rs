//! The options that choose a primality test, and the [`Tester`] that runs it on batches. `check` and `filter` share
//! both.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::sync::OnceLock;

use anyhow::ensure;
use clap::{Args, ValueEnum, value_parser};
use primecheck::{Bases, Checker, Checkpoint, CheckpointError, Limit, Method, Outcome, Prover};

use super::console::{Console, Report};
use super::known_factors::{DIVIDES_NO_NEIGHBOUR, FactorOptions, NEIGHBOURS, NamedFactors, note_shortfall};
use super::options::{GlobalOptions, InputOptions};
use super::pipeline::{BatchWork, InputNeeds, Pipeline};
use super::{autosave, base_list};
use crate::input::{BatchLimits, InputBatch};

/// The values of `--method`. This mirrors [`Method`] so that each value can have help text.
#[derive(Clone, Copy, Default, ValueEnum)]
enum MethodName {
    /// Small divisors, then Baillie-PSW, or a proof where that costs no more
    #[default]
    Auto,
    /// Trial division: a proof, practical to about 20 digits
    Trial,
    /// Fermat's test, which Carmichael numbers fool
    Fermat,
    /// Euler's criterion against the Jacobi symbol
    SolovayStrassen,
    /// The strong probable-prime test
    MillerRabin,
    /// Lehmann's test, which can err either way and may say probable-composite
    Lehmann,
    /// The strong Lucas test with Selfridge's parameters
    Lucas,
    /// Baillie-PSW with no trial division first
    Bpsw,
    /// A proof in polynomial time, and slow by nature: half a minute at 40 digits
    Aks,
}

/// How numbers are tested.
#[derive(Args, Default)]
#[command(next_help_heading = "Test")]
pub struct TestOptions {
    /// The test to run. Any but auto runs alone, with no trial division first
    #[arg(short, long, value_enum, default_value_t)]
    method: MethodName,

    /// Use these bases, such as 2,3 or 2..20; with auto, they are extra Miller-Rabin rounds
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', group = "choice_of_bases")]
    bases: Vec<String>,

    /// Use this many random bases
    #[arg(long, value_name = "K", value_parser = round_count_parser(), group = "choice_of_bases")]
    rounds: Option<u32>,

    /// Use enough random bases to bound the error by 2^-K, for numbers from an adversary. No number of rounds bounds
    /// the error of the Fermat test, because Carmichael numbers pass it [default for a named random method: 128]
    #[arg(long, value_name = "K", value_parser = round_count_parser(), group = "choice_of_bases")]
    error_bits: Option<u32>,

    /// Prove each probable prime, so that no verdict is merely probable
    #[arg(long)]
    prove: bool,

    /// Require (N-1)/2 to be prime too, except for the q of DSA or X9.42 parameters
    #[arg(long)]
    safe: bool,

    /// Save progress in this file, and resume from it
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,

    #[command(flatten)]
    factors: FactorOptions,
}

/// Returns the parser for `--rounds` and `--error-bits`.
pub fn round_count_parser() -> clap::builder::RangedI64ValueParser<u32> {
    value_parser!(u32).range(1..=base_list::MAX_BASES as i64)
}

/// The test that the options ask for, ready to run on batches.
pub struct Tester {
    checker: Checker,
    pub method: Method,
    prove: bool,
    factors: NamedFactors,
    safe: bool,
    /// Whether 64-bit numbers need only a yes or no from the default method. See [`Self::fast_path_answers`].
    has_fast_path: bool,
    limits: BatchLimits,
    checkpoint: Option<Checkpoint>,
}

impl TestOptions {
    /// Validates the options, opens the checkpoint if there is one, and builds the tester. `with_evidence` says whether
    /// the output shows evidence of compositeness, which can take extra work to find.
    pub fn tester(&self, with_evidence: bool, global: &GlobalOptions) -> anyhow::Result<Tester> {
        let method = match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Trial => Method::Trial,
            MethodName::Fermat => Method::Fermat,
            MethodName::SolovayStrassen => Method::SolovayStrassen,
            MethodName::MillerRabin => Method::MillerRabin,
            MethodName::Lehmann => Method::Lehmann,
            MethodName::Lucas => Method::Lucas,
            MethodName::Bpsw => Method::Bpsw,
            MethodName::Aks => Method::Aks,
        };
        let bases = self.bases(global)?;
        ensure!(
            bases.is_none() || method.takes_bases(),
            "--bases, --rounds and --error-bits do not apply to this --method, which has no bases to choose"
        );
        ensure!(self.prove || self.factors.is_empty(), "--factor and --factors serve a proof: add --prove");
        let factors = self.factors.read(global)?;
        // Slower methods get smaller batches, so that results appear promptly and work spreads across threads.
        let limits = match method {
            Method::Trial | Method::Aks => BatchLimits { numbers: 16, bits: 1 },
            _ if self.prove => BatchLimits { numbers: 4096, bits: 1 << 10 },
            Method::Auto | Method::Bpsw | Method::Lucas if bases.is_none() => {
                BatchLimits { numbers: 4096, bits: 1 << 21 }
            }
            _ => BatchLimits { numbers: 1024, bits: 1 << 19 },
        };
        let checker = Checker::new().method(method).safe(self.safe).evidence(with_evidence);
        let checker = global.seed.into_iter().fold(bases.into_iter().fold(checker, Checker::bases), Checker::seed);
        let (checker, checkpoint) = match &self.checkpoint {
            Some(path) => checker.checkpoint(path).map(|(checker, checkpoint)| (checker, Some(checkpoint)))?,
            None => (checker, None),
        };
        Ok(Tester {
            checker,
            method,
            factors,
            checkpoint,
            prove: self.prove,
            safe: self.safe,
            has_fast_path: method == Method::Auto && !self.safe && !with_evidence,
            limits,
        })
    }

    /// Returns the choice made by `--bases`, `--rounds` or `--error-bits`, or `None` if none was given.
    fn bases(&self, global: &GlobalOptions) -> anyhow::Result<Option<Bases>> {
        let fixed = base_list::read(&self.bases, global)?;
        let fixed = (!fixed.is_empty()).then_some(Bases::Fixed(fixed));
        Ok(fixed.or(self.rounds.map(Bases::Rounds)).or(self.error_bits.map(Bases::ErrorBits)))
    }
}

impl Tester {
    /// Returns this tester with a seed, so that its random bases can be drawn again.
    pub fn seeded(self, global: &GlobalOptions) -> Self {
        let seed = global.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
        Self { checker: self.checker.seed(seed), ..self }
    }

    /// Returns the checker for the number at `index` alone.
    pub fn checker_of(&self, work: &BatchWork, index: usize) -> Checker {
        let position = match work.batch.conditions.is_empty() {
            true => work.position + index as u64,
            false => work.batch.conditions.positions(work.batch.len(), work.position)[index],
        };
        self.checker.clone().watch(work.watch.clone()).position(position)
    }

    /// Calls `answer` on each batch of the input. With a checkpoint, this also checks that the input matches it, and
    /// saves during the work and at the end.
    pub fn run(
        &self,
        input: &InputOptions,
        needs: InputNeeds,
        global: &GlobalOptions,
        console: &Console,
        answer: impl Fn(&mut BatchWork) -> anyhow::Result<()> + Sync,
    ) -> anyhow::Result<()> {
        let pipeline = Pipeline::new(input, needs, self.limits, global, console)?;
        let Some(checkpoint) = &self.checkpoint else {
            pipeline.run(answer);
            self.factors.report_unused(DIVIDES_NO_NEIGHBOUR, global, console);
            return Ok(());
        };
        let rejection = OnceLock::new();
        let accepts = |batch: &InputBatch| expect(checkpoint, batch).map_err(|error| rejection.set(error)).is_ok();
        // Saving now reports an unwritable path before any slow work starts.
        checkpoint.save()?;
        let finished = autosave::run(checkpoint, console, || {
            pipeline.stop_unless(&accepts).run(answer);
            if rejection.get().is_some() { Ok(()) } else { checkpoint.finish() }
        })?;
        self.factors.report_unused(DIVIDES_NO_NEIGHBOUR, global, console);
        Ok(rejection.into_inner().map_or(finished, Err)?)
    }

    /// Returns the batch's numbers and whether each is prime, without building an [`Outcome`] for each. Returns `None`
    /// unless all are 64-bit numbers, no row is conditional, and the options need only a yes or no.
    pub fn fast_path_answers<'b>(&self, batch: &'b InputBatch) -> Option<(&'b [u64], Vec<bool>)> {
        let words = batch.numbers.as_words().filter(|_| self.has_fast_path && batch.conditions.is_empty())?;
        Some((words, primecheck::are_prime(words)))
    }

    /// Tests the batch and calls `take` with each index and outcome, in order. Rows that a sieve file's conditions skip
    /// are left out, and so is a number that is too large for the memory, which is reported here.
    #[inline]
    pub fn for_each(
        &self,
        work: &mut BatchWork,
        global: &GlobalOptions,
        console: &Console,
        mut take: impl FnMut(&mut Report, usize, &Outcome),
    ) -> anyhow::Result<()> {
        let (batch, position, checker) = (work.batch, work.position, self.checker.clone().watch(work.watch.clone()));
        let mut take = |index: usize, outcome: &Outcome| match outcome.exceeded {
            Some(Limit::Memory) => work.report_out_of_memory(index),
            _ => take(work.report_at(index), index, outcome),
        };
        let test = |indexes: &[usize], checker: &Checker| match self.prove {
            true => self.prove(batch, indexes, checker, global, console),
            false => Ok(checker.check_list(&batch.numbers.select(indexes))),
        };
        let has_exempt = self.safe && batch.has_subgroup_orders();
        if batch.conditions.is_empty() && !has_exempt {
            let checker = checker.position(position);
            let outcomes = if self.prove {
                test(&Vec::from_iter(0..batch.len()), &checker)?
            } else {
                checker.check_list(&batch.numbers)
            };
            outcomes.iter().enumerate().for_each(|(index, outcome)| take(index, outcome));
            return Ok(());
        }
        let (positions, mut outcomes) = (batch.conditions.positions(batch.len(), position), Vec::new());
        let mut test_some = |indexes: &[usize], checker: Checker| {
            let done = outcomes.len();
            let checker = checker.positions(Vec::from_iter(indexes.iter().map(|&index| positions[index])));
            outcomes.extend(indexes.iter().copied().zip(test(indexes, &checker)?));
            anyhow::Ok(outcomes[done..].iter().map(|(_, outcome)| outcome.verdict.counts_as_prime()).collect())
        };
        if has_exempt {
            // A batch comes from one source, so parameters never share it with a sieve's conditions.
            let (orders, others): (Vec<_>, Vec<_>) =
                (0..batch.len()).partition(|&index| batch.is_subgroup_order(index));
            test_some(&orders, checker.clone().safe(false))?;
            test_some(&others, checker)?;
        } else {
            batch.conditions.run(batch.len(), |indexes| test_some(indexes, checker.clone()))?;
        }
        outcomes.sort_by_key(|&(index, _)| index);
        outcomes.iter().for_each(|(index, outcome)| take(*index, outcome));
        Ok(())
    }

    /// Tests the numbers at `indexes`, and proves the probable primes with what is known of their neighbours.
    fn prove(
        &self,
        batch: &InputBatch,
        indexes: &[usize],
        checker: &Checker,
        global: &GlobalOptions,
        console: &Console,
    ) -> anyhow::Result<Vec<Outcome>> {
        indexes.iter().for_each(|&index| self.factors.note_uses(batch, index, &NEIGHBOURS));
        let observers = Vec::from_iter(
            indexes.iter().map(|&index| move |shares| note_shortfall(batch, index, shares, global, console)),
        );
        let known = indexes
            .iter()
            .zip(&observers)
            .map(|(&index, observer)| self.factors.for_number(batch, index).on_shortfall(observer));
        let numbers = Vec::from_iter(indexes.iter().map(|&index| batch.numbers.value(index)));
        Ok(Prover::check_all_with(checker, &numbers, &Vec::from_iter(known))?)
    }
}

/// Tells the checkpoint that `batch` comes next in the input. Fails if the checkpoint was saved for other numbers.
fn expect(checkpoint: &Checkpoint, batch: &InputBatch) -> Result<(), CheckpointError> {
    if !batch.conditions.has_quotas() {
        return checkpoint.expect(&batch.numbers);
    }
    checkpoint.expect_skipped_rows();
    checkpoint.expect(&batch.conditions.identities(&batch.numbers))
}
