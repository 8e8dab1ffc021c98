//! Saves a checkpoint while tests run: as time passes, and when the process is asked to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::Context;
use primecheck::Checkpoint;
use signal_hook::consts::SIGINT;

use super::console::Console;

#[cfg(not(windows))]
const OTHER_STOP: i32 = signal_hook::consts::SIGTERM;
#[cfg(windows)]
const OTHER_STOP: i32 = signal_hook::consts::SIGBREAK;

const TICK: Duration = Duration::from_millis(25);
const WAIT_FOR_A_READER: Duration = Duration::from_millis(500);

/// The wait starts short and doubles, so that a kill never costs more than half the work.
const FIRST_WAIT: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// Saves before `work`, and while it runs.
pub fn saving(checkpoint: &Checkpoint, console: &Console, work: impl FnOnce()) -> anyhow::Result<()> {
    let signal = Arc::new(AtomicUsize::new(0));
    for number in [SIGINT, OTHER_STOP] {
        signal_hook::flag::register_usize(number, signal.clone(), number as usize).context("cannot catch signals")?;
    }
    // A place that cannot be written to is found out before any long work.
    checkpoint.save()?;
    std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel();
        let watch = || keep_saving(checkpoint, console, &signal, ended);
        std::thread::Builder::new().spawn_scoped(scope, watch).context("cannot start a thread")?;
        work();
        Ok(())
    })
}

fn keep_saving(checkpoint: &Checkpoint, console: &Console, signal: &AtomicUsize, ended: Receiver<()>) {
    let (mut saved_at, mut wait, mut is_failing) = (Instant::now(), FIRST_WAIT, false);
    while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        let signal = signal.load(Relaxed);
        if signal == 0 && saved_at.elapsed() < wait {
            continue;
        }
        // The tests go on after a failure, since the disk may have room again.
        let failure = checkpoint.save().err();
        failure.iter().filter(|_| !is_failing || signal != 0).for_each(|error| console.error(&error.to_string()));
        (saved_at, wait, is_failing) = (Instant::now(), LONGEST_WAIT.min(2 * wait), failure.is_some());
        if signal != 0 {
            let end = move || end_by(signal as i32);
            // No line is left half written, unless nobody is reading.
            _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(WAIT_FOR_A_READER);
                end();
            });
            console.finish();
            let _stdout = std::io::stdout().lock();
            end();
        }
    }
}

fn end_by(signal: i32) {
    if cfg!(windows) {
        // Its own handler exits with 3, which here means undecided.
        std::process::exit(128 + signal);
    }
    _ = signal_hook::low_level::emulate_default_handler(signal);
}
