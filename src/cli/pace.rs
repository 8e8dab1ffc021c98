//! The time that is left of a task, from its pace so far.

use std::time::{Duration, Instant};

use primecheck::Stage;

/// The time for a descent goes as the size to this power.
const DESCENT_POWER: f64 = 4.5;

/// Several numbers may report in turn.
const MOST_TASKS: usize = 64;

/// When each task was first seen, by its stage and total, and how much of it was then done.
#[derive(Default)]
pub struct Pace(Vec<((Option<Stage>, u64), Instant, u64)>);

impl Pace {
    /// With no stage, it is the whole task. `None` until the pace is known, and for a search, which has none.
    pub fn time_left(&mut self, stage: Option<Stage>, (done, total): (u64, u64), now: Instant) -> Option<Duration> {
        self.0.retain(|&(task, _, first)| task != (stage, total) || first <= done);
        let Some(&(_, since, first)) = self.0.iter().find(|(task, ..)| *task == (stage, total)) else {
            self.0.insert(0, ((stage, total), now, done));
            self.0.truncate(MOST_TASKS);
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
    fn the_time_left_follows_the_pace_since_a_task_began_or_resumed() {
        let (mut pace, start) = (Pace::default(), Instant::now());
        let mut left = |seconds, share| {
            pace.time_left(Some(Stage::Exponentiation), share, start + Duration::from_secs(seconds))
                .map(|left| left.as_secs())
        };
        let reports =
            [(0, (500, 1000)), (1, (0, 77)), (2, (500, 1000)), (10, (600, 1000)), (20, (0, 1000)), (21, (200, 1000))];
        assert_eq!(reports.map(|(seconds, share)| left(seconds, share)), [None, None, None, Some(40), None, Some(4)]);
    }
}
