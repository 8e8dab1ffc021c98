//! The public [`Checkpoint`] handle, through which a checker or prover saves and looks up its work.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use num_bigint::BigUint;

use super::digest::Digest;
use super::error::{Cause, CheckpointError};
use super::file::LockedFile;
use super::format::{self, CheckpointJob, Contents};
use super::results::Results;
use super::segments::Phase;
use super::states::{StateStore, States};
use crate::modular::Numbers;
use crate::outcome::Outcome;

/// How long [`Checkpoint::save`] waits for running loops to report their states. The wait needs a limit, because a loop
/// cannot answer while its thread is running other work.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

/// [`Checkpoint::save_if_due`] leaves this many times the duration of a save between saves, within the two bounds
/// below.
const INTERVAL_PER_SAVE_TIME: u32 = 50;
const SHORTEST_INTERVAL: Duration = Duration::from_millis(250);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);

/// Saves the work of a [`Checker`](crate::Checker) in a file, so that a later run can resume it on any backend and any
/// number of threads. Create one with [`Checker::checkpoint`](crate::Checker::checkpoint).
///
/// A checker never writes the file. [`Self::save`], [`Self::save_within`] and [`Self::finish`] do, and another thread
/// may call them at any time. Numbers are identified by their [position](crate::Checker::position). The file is locked
/// against other processes until the checkpoint and its checker are dropped. Meanwhile, the outcomes are kept in a
/// scratch file without a name, in the same folder.
///
/// ```
/// use primecheck::{BigUint, Checker, Verdict};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("state");
/// let n = BigUint::from(2u32).pow(4423) - 1u32;
/// let (checker, checkpoint) = Checker::new().checkpoint(&path)?;
/// checkpoint.expect(&[&n].into_iter().collect())?;
/// assert_eq!(checker.check(&n).verdict, Verdict::Prime);
/// checkpoint.save()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Checkpoint(Arc<CheckpointData>);

#[derive(Debug)]
struct CheckpointData {
    /// The path as the user gave it, for messages.
    path: PathBuf,
    file: Arc<LockedFile>,
    /// The file's version when it was opened, or `None` if it did not exist.
    version: Option<u32>,
    contents: Mutex<Contents>,
    states: States,
    /// This lock is held while saving, so that saves do not overlap.
    last_save: Mutex<LastSave>,
}

#[derive(Debug)]
struct LastSave {
    /// The digest of the contents last saved or loaded, used to skip a save that would change nothing.
    digest: Option<Digest>,
    next_due: Instant,
}

impl Checkpoint {
    /// Opens a checkpoint for tests whose settings have this digest. `seed` is used unless the file already has one.
    pub(crate) fn for_checker(path: &Path, settings: Digest, seed: u64) -> Result<Self, CheckpointError> {
        Self::open(path, CheckpointJob::Tests { settings, seed })
    }

    /// Opens a checkpoint for the proof of `n`. This is not part of the stable interface: use
    /// [`Prover::checkpoint`](crate::Prover::checkpoint).
    #[doc(hidden)]
    pub fn for_proof(path: &Path, n: &BigUint) -> Result<Self, CheckpointError> {
        Self::open(path, CheckpointJob::proof_of(n))
    }

    fn open(path: &Path, job: CheckpointJob) -> Result<Self, CheckpointError> {
        let error = |cause| CheckpointError { path: path.into(), cause };
        let file = LockedFile::open(path).map_err(error)?;
        let read =
            file.read(|version, lines| Ok((version, format::read(file.path(), version, lines)?))).map_err(error)?;
        let (version, read) = read.unzip();
        let (contents, states) = read.unwrap_or_else(|| (Contents::new(job, file.path()), States::default()));
        if let Some(other) = job_mismatch(contents.job, job) {
            return Err(error(Cause::OtherWork(other)));
        }
        // A file of an older version stays as it is until there is something new to save.
        let digest =
            version.map(|_| contents.digest(&states.snapshot())).transpose().map_err(|cause| error(cause.into()))?;
        let last_save = Mutex::new(LastSave { digest, next_due: Instant::now() + SHORTEST_INTERVAL });
        Ok(Self(Arc::new(CheckpointData {
            path: path.into(),
            file,
            version,
            contents: contents.into(),
            states,
            last_save,
        })))
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn error(&self, cause: Cause) -> CheckpointError {
        CheckpointError { path: self.0.path.clone(), cause }
    }

    /// Returns the error for a file that is well formed but holds something impossible.
    pub(crate) fn damaged(&self, how: String) -> CheckpointError {
        self.error(Cause::Damaged(how))
    }

    /// Declares the next numbers of the input, before they are checked. The input may be longer than the one that the
    /// file was saved for.
    ///
    /// # Errors
    /// Fails if the file is for other numbers. The file is then never written.
    pub fn expect(&self, numbers: &Numbers) -> Result<(), CheckpointError> {
        let input = &mut self.contents().input;
        input.extend(numbers.iter());
        if input.differs() { Err(self.error(Cause::OtherWork("other numbers"))) } else { Ok(()) }
    }

    /// Declares that the rest of the input is a PFGW ABC file with a `{number_primes,...}` request, under which rows
    /// are skipped once enough primes have been found. Version 2 of the checkpoint format did not count skipped rows
    /// in its positions, so the work in a file of that version is from now on matched by its numbers alone. This is not
    /// part of the stable interface.
    #[doc(hidden)]
    pub fn expect_skipped_rows(&self) {
        let mut contents = self.contents();
        if self.0.version == Some(2) && !contents.results.has_forgotten_positions() {
            contents.input.forget_rest();
            contents.results.forget_positions();
            self.0.states.forget_positions();
        }
    }

    /// Declares that the input has ended, and saves.
    ///
    /// # Errors
    /// Fails if the file is for a different or longer input, or cannot be written.
    pub fn finish(&self) -> Result<(), CheckpointError> {
        let is_whole = |contents: MutexGuard<Contents>| !contents.input.differs() && contents.input.is_caught_up();
        if is_whole(self.contents()) { self.save() } else { Err(self.error(Cause::OtherWork("other numbers"))) }
    }

    /// Waits for the running tests to hand in their states, which may take a Gerbicz-Li check, and replaces the file
    /// atomically. Nothing is written if nothing has changed, or if the file has turned out to be for other numbers.
    ///
    /// # Errors
    /// Fails if the file cannot be written. The previous file stays intact.
    pub fn save(&self) -> Result<(), CheckpointError> {
        self.save_within(LONGEST_WAIT)
    }

    /// Like [`Self::save`], but waits at most `longest_wait`. A test that needs longer is saved with the last state
    /// that it handed in.
    ///
    /// # Errors
    /// Fails if the file cannot be written. The previous file stays intact.
    pub fn save_within(&self, longest_wait: Duration) -> Result<(), CheckpointError> {
        if !longest_wait.is_zero() {
            self.0.states.refresh(longest_wait);
        }
        let mut last_save = self.0.last_save.lock().unwrap_or_else(PoisonError::into_inner);
        // An outcome is recorded before its states are dropped, so taking the states first loses neither.
        let (start, states, contents) = (Instant::now(), self.0.states.snapshot(), self.contents());
        // Do not create a proof's file before there is any state, as when the number is quickly found composite.
        let is_needless =
            matches!(contents.job, CheckpointJob::Proof { .. }) && states.is_empty() && last_save.digest.is_none();
        if contents.input.differs() || is_needless {
            return Ok(());
        }
        let digest = Some(contents.digest(&states).map_err(|cause| self.error(Cause::Unwritable(cause)))?);
        if last_save.digest != digest {
            // The closure owns the lock on the contents, so that the tests do not wait while the file is synced.
            self.0.file.write(move |body| contents.write(body, &states)).map_err(|cause| self.error(cause))?;
        }
        let interval = (start.elapsed() * INTERVAL_PER_SAVE_TIME).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
        *last_save = LastSave { digest, next_due: Instant::now() + interval };
        Ok(())
    }

    /// Saves the states reported so far, without waiting for running loops, unless the last save was too recent.
    pub(crate) fn save_if_due(&self) -> Result<(), CheckpointError> {
        let is_due = self.0.last_save.try_lock().is_ok_and(|last_save| Instant::now() >= last_save.next_due);
        if is_due { self.save_within(Duration::ZERO) } else { Ok(()) }
    }

    /// Returns the seed of the random bases, or `None` if the checkpoint is for a proof.
    pub(crate) fn seed(&self) -> Option<u64> {
        if let CheckpointJob::Tests { seed, .. } = self.contents().job { Some(seed) } else { None }
    }

    pub(crate) fn state_store(&self, position: u64) -> StateStore<'_> {
        StateStore { states: &self.0.states, position }
    }

    /// Returns the sorted positions of the numbers that have unfinished work.
    pub(crate) fn unfinished(&self) -> Vec<u64> {
        self.0.states.positions()
    }

    /// Returns the saved outcome of each number, or `None` where there is none.
    pub(crate) fn recall(&self, phase: Phase, numbers: &Numbers, positions: &[u64]) -> Vec<Option<Outcome>> {
        self.contents().results.recall(phase, numbers, positions)
    }

    /// Records outcomes for the next save. Each comes with its index in `numbers`, in increasing order.
    pub(crate) fn record(&self, phase: Phase, numbers: &Numbers, positions: &[u64], outcomes: Vec<(usize, Outcome)>) {
        self.contents().results.record(phase, numbers, positions, outcomes);
    }

    /// Drops all the saved outcomes, because a state now stands for them.
    pub(crate) fn forget_outcomes(&self) {
        self.contents().results = Results::new(self.0.file.path());
    }

    /// Drops the states of the numbers at `positions`, which must be sorted. The end of the test phase keeps proof
    /// chains. The outcome of a quick test is not saved, so that test runs again before each resumption of its proof.
    pub(crate) fn release(&self, phase: Phase, positions: &[u64]) {
        self.0.states.release(|position| positions.binary_search(&position).is_ok(), phase == Phase::Test);
    }
}

/// Describes the file's job for an error message, or returns `None` if it is the requested job.
fn job_mismatch(of_file: CheckpointJob, requested: CheckpointJob) -> Option<&'static str> {
    match (of_file, requested) {
        (CheckpointJob::Tests { settings: a, .. }, CheckpointJob::Tests { settings: b, .. }) => {
            (a != b).then_some("another method, another search or other options")
        }
        (CheckpointJob::Proof { number: a }, CheckpointJob::Proof { number: b }) => {
            (a != b).then_some("another number")
        }
        (CheckpointJob::Tests { .. }, _) => Some("tests, and not for a proof"),
        (CheckpointJob::Proof { .. }, _) => Some("a proof, and not for tests"),
    }
}
