//! Estimates the remaining time for the progress bar, from the rate of progress so far.

use std::time::{Duration, Instant};

use primecheck::Stage;

/// The time of an ECPP descent is modelled as the remaining bit length raised to this power.
const DESCENT_POWER: f64 = 4.5;

/// How many tasks are tracked. Several numbers may be in progress at once, and their reports interleave.
const MAX_TASKS: usize = 64;

/// Remembers the first report of each recent task, newest first.
#[derive(Default)]
pub struct TimeEstimator(Vec<FirstReport>);

/// When a task was first seen, and how much of it was done by then.
struct FirstReport {
    /// The stage and the total amount of work, which together identify the task.
    task: (Option<Stage>, u64),
    time: Instant,
    done: u64,
}

impl TimeEstimator {
    /// Records a progress report and returns the estimated time left. A `stage` of `None` stands for the whole run.
    /// Returns `None` until the task has advanced and been observed for half a second, and always for searching and
    /// factoring, whose end cannot be predicted.
    pub fn time_left(&mut self, stage: Option<Stage>, (done, total): (u64, u64), now: Instant) -> Option<Duration> {
        let task = (stage, total);
        // If progress went backwards, this is a new task of the same size.
        self.0.retain(|first| first.task != task || first.done <= done);
        let Some(&FirstReport { time: since, done: first, .. }) = self.0.iter().find(|first| first.task == task) else {
            self.0.insert(0, FirstReport { task, time: now, done });
            self.0.truncate(MAX_TASKS);
            return None;
        };
        let power = if stage == Some(Stage::Descent) { DESCENT_POWER } else { 1.0 };
        let [then, left] = [first, done].map(|done| (total.saturating_sub(done) as f64).powf(power));
        let seconds = (now - since).as_secs_f64();
        let is_known = seconds >= 0.5 && !matches!(stage, Some(Stage::Search | Stage::Factoring));
        Duration::try_from_secs_f64(seconds * left / (then - left)).ok().filter(|_| is_known)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_the_rate_since_a_task_began_or_resumed() {
        let (mut estimator, start) = (TimeEstimator::default(), Instant::now());
        let mut left = |seconds, share| {
            estimator
                .time_left(Some(Stage::Exponentiation), share, start + Duration::from_secs(seconds))
                .map(|left| left.as_secs())
        };
        let reports =
            [(0, (500, 1000)), (1, (0, 77)), (2, (500, 1000)), (10, (600, 1000)), (20, (0, 1000)), (21, (200, 1000))];
        assert_eq!(reports.map(|(seconds, share)| left(seconds, share)), [None, None, None, Some(40), None, Some(4)]);
    }
}
