//! Conditions that a sieve's file puts on the testing of its numbers.
//!
//! In an ABC file, an expression after `&` is tested only if those before it in its row passed, where one is enough
//! among expressions that `|` joins. So `A | B & C` tests C if A or B passed, as in PFGW. A quota, written
//! `{number_primes,$a,1}`, skips a row once enough numbers with the same value of `$a` have passed. The format records
//! these conditions in the batch, and the command obeys them through [`RowConditions::run`].

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use crate::modular::Numbers;

/// How many numbers have passed for each value of the quota's variable. All the rows under one header share it.
pub type PassCounts = Arc<Mutex<HashMap<String, u64>>>;

/// The quota of one row, which is skipped once `most` numbers have passed for `key`, its value of the variable.
pub struct Quota {
    pub passes: PassCounts,
    pub key: String,
    pub most: u64,
}

impl Quota {
    pub fn is_met(&self) -> bool {
        self.passes.lock().unwrap_or_else(PoisonError::into_inner).get(&self.key).is_some_and(|&n| n >= self.most)
    }

    fn count_pass(&self) {
        *self.passes.lock().unwrap_or_else(PoisonError::into_inner).entry(self.key.clone()).or_default() += 1;
    }
}

/// The numbers of one row that has a `&` or a quota.
pub struct ConditionalRow {
    /// The index in the batch of the row's first number.
    pub first: usize,
    /// For each number of the row, whether a `&` stands before it.
    pub are_conditional: Vec<bool>,
    pub quota: Option<Quota>,
}

/// A row under a quota, whether or not its numbers were read. That depends on how far the tests have come, so a
/// checkpoint needs the row to have the same positions and the same identity either way.
pub struct QuotaRow {
    /// The indexes in the batch of the row's numbers that were read.
    pub indexes: Range<usize>,
    /// How many positions the row takes: one for each expression of its header.
    pub width: usize,
    /// A hash of the header's expressions and the row's values.
    pub hash: u64,
}

/// The rows of a batch that have a condition.
#[derive(Default)]
pub struct RowConditions {
    rows: Vec<ConditionalRow>,
    pub(super) quota_rows: Vec<QuotaRow>,
}

impl RowConditions {
    pub(super) fn clear(&mut self) {
        self.rows.clear();
        self.quota_rows.clear();
    }

    /// Returns whether any row is under a quota.
    pub fn has_quotas(&self) -> bool {
        !self.quota_rows.is_empty()
    }

    /// Returns how many positions belong to numbers that were not read.
    pub(super) fn unread(&self) -> usize {
        self.quota_rows.iter().map(|row| row.width - row.indexes.len()).sum()
    }

    /// Returns the position in the whole input of each of a batch's `len` numbers, if the batch starts at position
    /// `first`.
    pub fn positions(&self, len: usize, first: u64) -> Vec<u64> {
        let (mut rows, mut unread) = (self.quota_rows.iter().peekable(), 0);
        let position = |index: usize| {
            while let Some(row) = rows.next_if(|row| row.indexes.end <= index) {
                unread += row.width - row.indexes.len();
            }
            first + (index + unread) as u64
        };
        (0..len).map(position).collect()
    }

    /// Returns the value by which a checkpoint recognises each position: the number there, or under a quota the hash of
    /// its row.
    pub fn identities(&self, numbers: &Numbers) -> Numbers {
        let (mut identities, mut next) = (Numbers::default(), 0);
        for row in &self.quota_rows {
            (next..row.indexes.start).for_each(|index| identities.push_limbs(numbers.limbs(index)));
            (0..row.width).for_each(|_| identities.push_limbs(&[row.hash]));
            next = row.indexes.end;
        }
        (next..numbers.len()).for_each(|index| identities.push_limbs(numbers.limbs(index)));
        identities
    }

    /// Records a row, unless it has no condition.
    pub(super) fn push(&mut self, row: ConditionalRow) {
        if row.quota.is_some() || row.are_conditional.contains(&true) {
            self.rows.push(row);
        }
    }

    /// Returns whether every number of the batch is to be tested unconditionally.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty() && self.quota_rows.is_empty()
    }

    /// Returns whether later batches depend on the results of this one, and so must not be read until it has been
    /// tested.
    pub fn binds_later_batches(&self) -> bool {
        self.rows.iter().any(|row| row.quota.is_some())
    }

    /// Calls `test` on those of a batch's `len` numbers that are to be tested, as many at a time as the conditions
    /// allow. `test` receives a non-empty list of ascending indexes, and returns whether each of those numbers passed.
    pub fn run<E>(&self, len: usize, mut test: impl FnMut(&[usize]) -> Result<Vec<bool>, E>) -> Result<(), E> {
        let mut is_unconditional = vec![true; len];
        self.rows.iter().for_each(|row| is_unconditional[row.first..][..row.are_conditional.len()].fill(false));
        let unconditional: Vec<usize> = (0..len).filter(|&index| is_unconditional[index]).collect();
        if !unconditional.is_empty() {
            test(&unconditional)?;
        }
        let mut rest = &self.rows[..];
        while !rest.is_empty() {
            // A row must wait for any earlier one with the same key.
            let mut keys = HashSet::new();
            let count = rest.iter().take_while(|row| row.quota.as_ref().is_none_or(|q| keys.insert(&q.key))).count();
            let rows;
            (rows, rest) = rest.split_at(count);
            run_side_by_side(rows, &mut test)?;
        }
        Ok(())
    }
}

/// Tests the first numbers of all the rows, then the second ones, and so on.
fn run_side_by_side<E>(
    rows: &[ConditionalRow],
    test: &mut impl FnMut(&[usize]) -> Result<Vec<bool>, E>,
) -> Result<(), E> {
    let wanted = rows.iter().filter(|row| !row.quota.as_ref().is_some_and(Quota::is_met));
    let mut rows = Vec::from_iter(wanted.map(|row| RowInTest { row, earlier_passed: true, latest_passed: false }));
    for offset in 0..rows.iter().map(|tested| tested.row.are_conditional.len()).max().unwrap_or(0) {
        let due = Vec::from_iter(rows.iter_mut().filter_map(|tested| tested.advance_to(offset).then_some(tested)));
        let indexes: Vec<usize> = due.iter().map(|tested| tested.row.first + offset).collect();
        let passed = if indexes.is_empty() { Vec::new() } else { test(&indexes)? };
        for (tested, passed) in due.into_iter().zip(passed) {
            tested.latest_passed |= passed;
            tested.row.quota.iter().filter(|_| passed).for_each(Quota::count_pass);
        }
    }
    Ok(())
}

/// A row whose numbers are being tested. Each `&` ends a group of alternatives, which passes if one of them does.
struct RowInTest<'a> {
    row: &'a ConditionalRow,
    /// Whether all the groups before the latest `&` passed.
    earlier_passed: bool,
    /// Whether the group after it has passed so far.
    latest_passed: bool,
}

impl RowInTest<'_> {
    /// Moves on to the row's number at `offset`, and returns whether there is one and it is to be tested.
    fn advance_to(&mut self, offset: usize) -> bool {
        let Some(&is_conditional) = self.row.are_conditional.get(offset) else { return false };
        if is_conditional {
            self.earlier_passed &= std::mem::take(&mut self.latest_passed);
        }
        self.earlier_passed || !is_conditional
    }
}
