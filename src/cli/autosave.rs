//! Saves a checkpoint in the background while work runs: periodically, and when a signal asks the process to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::Builder;
use std::time::Duration;

use anyhow::Context;
use primecheck::Checkpoint;
use signal_hook::{consts, flag};

use super::console::{Console, WAIT_FOR_LOOPS};
use super::system;

#[cfg(not(windows))]
const STOP_SIGNALS: [i32; 3] = [consts::SIGINT, consts::SIGTERM, consts::SIGHUP];
#[cfg(windows)]
const STOP_SIGNALS: [i32; 2] = [consts::SIGINT, consts::SIGBREAK];

/// How often the signal flag is polled.
const TICK: Duration = Duration::from_millis(25);

/// After the save that follows a signal, how long the output gets to finish its current line.
const WAIT_FOR_OUTPUT: Duration = Duration::from_millis(500);
/// The process ends this long after a signal, whatever it is doing. `docker stop` kills after ten seconds.
const SHUTDOWN_DEADLINE: Duration = Duration::from_millis(4500);

/// The time between saves starts short and doubles, so that a kill never costs more than half the work.
const FIRST_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);

/// Runs `work` while other threads save `checkpoint` periodically. `work` must make the final save itself. A stop
/// signal causes one more save and then ends the process.
pub fn run<T>(checkpoint: &Checkpoint, console: &Console, work: impl FnOnce() -> T) -> anyhow::Result<T> {
    run_with_farewell(Some(checkpoint), console, &|| {}, work)
}

/// Like [`run`], but the checkpoint is optional, and a stop signal calls `farewell` before the process ends.
pub fn run_with_farewell<T>(
    checkpoint: Option<&Checkpoint>,
    console: &Console,
    farewell: &(dyn Fn() + Sync),
    work: impl FnOnce() -> T,
) -> anyhow::Result<T> {
    let (signal, is_over) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
    for number in STOP_SIGNALS.into_iter().filter(|&number| !system::is_ignored(number)) {
        flag::register_usize(number, signal.clone(), number as usize)
            .and_then(|_| flag::register_conditional_default(number, is_over.clone()))
            .context("cannot catch signals")?;
    }
    checkpoint.into_iter().for_each(|checkpoint| console.save_on_lost_output(checkpoint));
    let handle_signal = || match signal.load(SeqCst) {
        0 => {}
        number => save_and_end(checkpoint, console, farewell, number as i32),
    };
    // A periodic save can block while it waits for running tests, so signals have their own thread. Both threads stop
    // when their channel's sender is dropped, after `work` returns.
    let result = std::thread::scope(|scope| {
        let ((_timer_runs, timer_ended), (_watcher_runs, watcher_ended)) = (mpsc::channel(), mpsc::channel());
        let watch = move || {
            while has_timed_out(&watcher_ended, TICK) {
                handle_signal();
            }
        };
        Builder::new().spawn_scoped(scope, watch)?;
        if let Some(checkpoint) = checkpoint {
            Builder::new().spawn_scoped(scope, || save_periodically(checkpoint, console, timer_ended))?;
        }
        std::io::Result::Ok(work())
    });
    let result = result.context("cannot start a thread")?;
    // From here on, signals have their default action.
    is_over.store(true, SeqCst);
    handle_signal();
    Ok(result)
}

/// Waits up to `wait` for the work to end, and returns `true` if it is still running.
fn has_timed_out(ended: &Receiver<()>, wait: Duration) -> bool {
    ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout)
}

/// Saves at growing intervals until the work ends. Only the first of consecutive failures is reported.
fn save_periodically(checkpoint: &Checkpoint, console: &Console, ended: Receiver<()>) {
    let (mut interval, mut is_failing) = (FIRST_INTERVAL, false);
    while has_timed_out(&ended, interval) {
        // The work goes on after a failure, since the disk may have room again.
        let failure = checkpoint.save().err();
        failure.iter().filter(|_| !is_failing).for_each(|error| console.error(&error.to_string()));
        (interval, is_failing) = (LONGEST_INTERVAL.min(2 * interval), failure.is_some());
    }
}

/// Saves the checkpoint and ends the process by `signal`. Timer threads end it anyway if a step blocks.
fn save_and_end(checkpoint: Option<&Checkpoint>, console: &Console, farewell: &dyn Fn(), signal: i32) {
    let end_after = |wait: Duration| {
        _ = Builder::new().spawn(move || {
            std::thread::sleep(wait);
            end_by(signal);
        });
    };
    end_after(SHUTDOWN_DEADLINE);
    let saved = checkpoint.map_or(Ok(()), |checkpoint| checkpoint.save_within(WAIT_FOR_LOOPS));
    // Locking standard output below waits for a partly written line. This timer covers a pipe that nobody reads.
    end_after(WAIT_FOR_OUTPUT);
    saved.unwrap_or_else(|error| console.error(&error.to_string()));
    console.finish();
    farewell();
    let _stdout = std::io::stdout().lock();
    end_by(signal);
}

/// Ends the process as the default action of `signal` would.
fn end_by(signal: i32) {
    if cfg!(windows) {
        // The default handler on Windows exits with 3, which is the status for "undecided".
        std::process::exit(128 + signal);
    }
    _ = signal_hook::low_level::emulate_default_handler(signal);
}
