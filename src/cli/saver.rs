//! Saves a checkpoint while work runs: as time passes, and when the process is asked to stop.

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

/// How often the flag that a signal sets is read.
const TICK: Duration = Duration::from_millis(25);

/// After a signal: how long the output gets to finish its line, and when the process ends whatever it is doing.
/// `docker stop` kills after ten seconds.
const WAIT_FOR_OUTPUT: Duration = Duration::from_millis(500);
const WAIT_IN_ALL: Duration = Duration::from_millis(4500);

/// The time between saves starts short and doubles, so that a kill never costs more than half the work.
const FIRST_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);

/// Runs `work`, which must make the last save itself, and saves meanwhile. A signal to stop ends the process, after one more save.
pub fn saving<T>(checkpoint: &Checkpoint, console: &Console, work: impl FnOnce() -> T) -> anyhow::Result<T> {
    let (signal, is_over) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
    for number in STOP_SIGNALS.into_iter().filter(|&number| !system::is_ignored(number)) {
        flag::register_usize(number, signal.clone(), number as usize)
            .and_then(|_| flag::register_conditional_default(number, is_over.clone()))
            .context("cannot catch signals")?;
    }
    console.save_on_lost_output(checkpoint);
    let obey_signal = || match signal.load(SeqCst) {
        0 => {}
        number => save_and_end(checkpoint, console, number as i32),
    };
    // A periodic save may wait long for the loops, so signals have a thread of their own.
    let result = std::thread::scope(|scope| {
        let ((_timer_runs, timer_ended), (_watcher_runs, watcher_ended)) = (mpsc::channel(), mpsc::channel());
        let watch = move || {
            while has_timed_out(&watcher_ended, TICK) {
                obey_signal();
            }
        };
        Builder::new().spawn_scoped(scope, watch)?;
        Builder::new().spawn_scoped(scope, || save_periodically(checkpoint, console, timer_ended))?;
        std::io::Result::Ok(work())
    });
    let result = result.context("cannot start a thread")?;
    // From here a signal acts as usual.
    is_over.store(true, SeqCst);
    obey_signal();
    Ok(result)
}

/// Waits, and says whether the work is still running.
fn has_timed_out(ended: &Receiver<()>, wait: Duration) -> bool {
    ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout)
}

fn save_periodically(checkpoint: &Checkpoint, console: &Console, ended: Receiver<()>) {
    let (mut interval, mut is_failing) = (FIRST_INTERVAL, false);
    while has_timed_out(&ended, interval) {
        // The work goes on after a failure, since the disk may have room again.
        let failure = checkpoint.save().err();
        failure.iter().filter(|_| !is_failing).for_each(|error| console.error(&error.to_string()));
        (interval, is_failing) = (LONGEST_INTERVAL.min(2 * interval), failure.is_some());
    }
}

fn save_and_end(checkpoint: &Checkpoint, console: &Console, signal: i32) {
    let end_after = |wait: Duration| {
        _ = Builder::new().spawn(move || {
            std::thread::sleep(wait);
            end_by(signal);
        });
    };
    end_after(WAIT_IN_ALL);
    let saved = checkpoint.save_within(WAIT_FOR_LOOPS);
    // No line is left half written, unless nobody is reading.
    end_after(WAIT_FOR_OUTPUT);
    saved.unwrap_or_else(|error| console.error(&error.to_string()));
    console.finish();
    let _stdout = std::io::stdout().lock();
    end_by(signal);
}

fn end_by(signal: i32) {
    if cfg!(windows) {
        // Its own handler exits with 3, which here means undecided.
        std::process::exit(128 + signal);
    }
    _ = signal_hook::low_level::emulate_default_handler(signal);
}
