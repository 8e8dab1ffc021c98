//! Estimates the share of a search that is done, allowing for candidates that grow along the first range.

use super::plan::SearchPlan;
use crate::tuning;

/// The first range is cut into at most this many equal parts, in each of which the cost of a test is sampled once.
const PARTS: u64 = 64;

/// The cost of each part of the first range. There are none if the range has no end.
pub struct ShareDone(Vec<f64>);

impl ShareDone {
    pub fn new(plan: &SearchPlan) -> Self {
        let (len, mut indexes) =
            (plan.ranges[0].len, Vec::from_iter(plan.ranges.iter().map(|range| range.len - 1..range.len)));
        let parts = if plan.ranges[0].is_endless { 0 } else { len.min(PARTS) };
        let mut cost = |part: u64| {
            let middle = (u128::from(len) * u128::from(2 * part + 1) / u128::from(2 * parts)) as u64;
            indexes[0] = middle..middle + 1;
            plan.most_bits(&indexes).filter(|_| !plan.is_sieve_only).map(|bits| tuning::test_nanoseconds(bits as u64))
        };
        Self((0..parts).map(&mut cost).collect::<Option<_>>().unwrap_or_else(|| vec![1.0; parts as usize]))
    }

    /// Returns the share of the work that lies before a candidate.
    pub fn before(&self, plan: &SearchPlan, indexes: &[u64]) -> Option<f64> {
        let nested = indexes.iter().zip(&plan.ranges).rev();
        let parts =
            nested.fold(0.0, |inner, (&index, range)| (index as f64 + inner) / range.len as f64) * self.0.len() as f64;
        let done: f64 =
            self.0.iter().enumerate().map(|(part, cost)| cost * (parts - part as f64).clamp(0.0, 1.0)).sum();
        (!self.0.is_empty()).then(|| done / self.0.iter().sum::<f64>())
    }
}
