//! `Numbers`, a list of numbers stored in one flat vector of limbs. Batches travel from the reader to the tests in it.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use num_bigint::BigUint;

use super::natural::trimmed;
use crate::modular::{Form, from_limbs};
use crate::watch::{Context, Timed};

/// A list of natural numbers that needs no allocation per number. It is the input of
/// [`Checker::check_list`](crate::Checker::check_list).
///
/// ```
/// use primecheck::{BigUint, Numbers};
///
/// let mut numbers = Numbers::default();
/// numbers.push_limbs(&[13, 1]);
/// numbers.push(&97u32.into());
/// assert_eq!(numbers.value(0), BigUint::from(2u32).pow(64) + 13u32);
/// assert_eq!(numbers.limbs(1), [97]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Numbers {
    /// The limbs of all the numbers, one number after another. Zero takes one limb.
    limbs: Vec<u64>,
    /// The index in `limbs` at which each number ends. This stays empty while every number has one limb.
    ends: Vec<usize>,
    annotations: Annotations,
}

/// What the expression of a number shows. None of it has been checked against the value.
#[derive(Clone, Debug, Default)]
pub struct Suggestions {
    /// The special form of a multiple of the number.
    pub form: Option<Form>,
    /// A number that is likely to share a factor with it.
    pub divisor: Option<BigUint>,
}

/// What is known of one number beside its value.
#[derive(Clone, Debug, Default)]
struct Annotation {
    suggestions: Suggestions,
    /// The result of the search for a special form, once that has been made.
    form: Option<Option<Form>>,
}

/// The annotation of each number that has one, by its index. Comparisons of lists ignore them.
#[derive(Debug, Default)]
struct Annotations(Mutex<BTreeMap<usize, Annotation>>);

impl Annotations {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<usize, Annotation>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for Annotations {
    fn clone(&self) -> Self {
        Self(self.lock().clone().into())
    }
}

impl PartialEq for Annotations {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Annotations {}

impl Numbers {
    /// Returns how many numbers the list holds.
    #[inline]
    pub fn len(&self) -> usize {
        if self.ends.is_empty() { self.limbs.len() } else { self.ends.len() }
    }

    /// Returns whether the list holds no numbers.
    pub fn is_empty(&self) -> bool {
        self.limbs.is_empty()
    }

    /// Empties the list, and keeps its memory.
    pub fn clear(&mut self) {
        self.limbs.clear();
        self.ends.clear();
        self.annotations = Annotations::default();
    }

    /// Appends a number.
    pub fn push(&mut self, n: &BigUint) {
        let start = self.limbs.len();
        self.limbs.extend(n.iter_u64_digits().chain((n.bits() == 0).then_some(0)));
        self.record_end(start);
    }

    /// Appends the number with these 64-bit limbs, least significant first.
    #[inline(always)]
    pub fn push_limbs(&mut self, limbs: &[u64]) {
        let start = self.limbs.len();
        match *limbs {
            [] => self.limbs.push(0),
            [word] => self.limbs.push(word),
            _ => self.limbs.extend(trimmed(limbs)),
        }
        self.record_end(start);
    }

    /// Records the end of the number just appended at `limbs[start..]`. The first multi-limb number also fills in
    /// `ends` for the single-limb numbers before it.
    #[inline(always)]
    fn record_end(&mut self, start: usize) {
        if self.ends.is_empty() {
            if self.limbs.len() == start + 1 {
                return;
            }
            self.ends.extend(1..=start);
        }
        self.ends.push(self.limbs.len());
    }

    /// Returns the limbs of the number at `index`, least significant first. The last is nonzero unless the number is 0.
    ///
    /// # Panics
    /// If `index` is out of range.
    #[inline(always)]
    pub fn limbs(&self, index: usize) -> &[u64] {
        if self.ends.is_empty() {
            return std::slice::from_ref(&self.limbs[index]);
        }
        &self.limbs[self.ends.get(index.wrapping_sub(1)).copied().unwrap_or(0)..self.ends[index]]
    }

    /// Returns the number at `index`.
    ///
    /// # Panics
    /// If `index` is out of range.
    #[inline]
    pub fn value(&self, index: usize) -> BigUint {
        from_limbs(self.limbs(index))
    }

    /// Returns the numbers as one slice, or `None` unless all are below 2^64.
    pub fn as_words(&self) -> Option<&[u64]> {
        self.ends.is_empty().then_some(&self.limbs)
    }

    /// Returns the special form of a multiple of the odd number at `index`, if there is one. A form that is
    /// recognised from the value is preferred to the suggested one, since it has the least base. The result is cached,
    /// since several stages ask for it.
    pub(crate) fn form(&self, index: usize, context: Context) -> Timed<Option<Form>> {
        let known =
            self.annotations.lock().get(&index).map(|annotation| (annotation.form, annotation.suggestions.form));
        let suggested = match known.unwrap_or_default() {
            (Some(form), _) => return Ok(form),
            (None, suggested) => suggested,
        };
        let form = match (Form::of_multiple(self.limbs(index), context)?, suggested) {
            (None, Some(form)) => form.is_multiple_of(&self.value(index), context)?.then_some(form),
            (form, _) => form,
        };
        self.annotations.lock().entry(index).or_default().form = Some(form);
        Ok(form)
    }

    /// Returns the divisor that the expression of the number at `index` suggests, which need not divide the number.
    pub(crate) fn suggested_divisor(&self, index: usize) -> Option<BigUint> {
        self.annotations.lock().get(&index)?.suggestions.divisor.clone()
    }

    /// Notes what the expression of the latest number shows.
    pub(crate) fn suggest(&mut self, suggestions: Suggestions) {
        self.annotations.lock().insert(self.len() - 1, Annotation { suggestions, form: None });
    }

    /// Returns the list of the numbers at these indexes. Unlike a list that is built from their values, it keeps what
    /// is known of their special forms and divisors.
    ///
    /// # Panics
    /// If an index is out of range.
    #[must_use]
    pub fn select(&self, indexes: &[usize]) -> Self {
        let (mut selected, annotations) = (Self::default(), self.annotations.lock());
        indexes.iter().for_each(|&index| selected.push_limbs(self.limbs(index)));
        selected
            .annotations
            .lock()
            .extend(indexes.iter().enumerate().filter_map(|(new, old)| Some((new, annotations.get(old)?.clone()))));
        selected
    }

    /// Returns the list of these 64-bit numbers, without copying them.
    pub(crate) fn of_words(words: Vec<u64>) -> Self {
        Self { limbs: words, ..Self::default() }
    }

    /// Iterates over the limbs of each number.
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &[u64]> {
        (0..self.len()).map(|index| self.limbs(index))
    }
}

impl<'a> FromIterator<&'a BigUint> for Numbers {
    fn from_iter<I: IntoIterator<Item = &'a BigUint>>(numbers: I) -> Self {
        let mut list = Self::default();
        numbers.into_iter().for_each(|n| list.push(n));
        list
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;

    use super::*;
    use crate::watch::TimedOut;

    /// A cancelled search fails, so an answer under a cancelled context must have come from the cache.
    #[test]
    fn a_special_form_is_cached_until_the_list_is_cleared() {
        let (stop, mut numbers) = (AtomicBool::new(true), Numbers::from_iter([&((BigUint::ONE << 4423u32) - 1u32)]));
        let (stopped, mersenne) = (Context::NONE.until(&stop), Ok(Some(Form { k: 1, b: 2, n: 4423, c: -1 })));
        assert_eq!(
            [stopped, Context::NONE, stopped].map(|context| numbers.form(0, context)),
            [Err(TimedOut), mersenne, mersenne]
        );
        numbers.clear();
        numbers.push(&(BigUint::from(3u32).pow(2000) + (BigUint::ONE << 2000u32)));
        assert_eq!(numbers.form(0, Context::NONE), Ok(None));
    }

    #[test]
    fn a_suggested_form_is_used_only_if_the_number_divides_it() {
        let right = Form { k: 6, b: 100_003, n: 200, c: -5 };
        let (value, mut numbers) = (BigUint::from(right.b).pow(200) * 6u32 - 5u32, Numbers::default());
        let wrong =
            [Form { k: 8, ..right }, Form { n: 201, ..right }, Form { c: 5, ..right }, Form { k: 12, c: -10, ..right }];
        for form in wrong.into_iter().chain([right]) {
            numbers.push(&value);
            numbers.suggest(Suggestions { form: Some(form), divisor: None });
        }
        let selected = numbers.select(&[4, 3, 2, 1, 0]);
        assert_eq!(
            [0, 1, 2, 3, 4].map(|index| selected.form(index, Context::NONE).unwrap()),
            [Some(right), None, None, None, None]
        );
    }
}
