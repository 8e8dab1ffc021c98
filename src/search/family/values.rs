//! The values that one variable takes.

use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::bitmap::Bitmap;
use super::error::SearchError;
use crate::checkpoint::Digest;
use crate::search::Primes;

/// The values of one variable of a [`Search`](super::Search), in order. There is at least one.
//
// Each value has an *index*, counted from 0. A range of primes gives an index to every integer in it.
#[derive(Clone, Debug)]
pub struct Values {
    pub(super) layout: ValueLayout,
    /// The number of indexes. It is `u64::MAX` if there are more, since no search gets that far.
    pub(super) len: u64,
    pub(super) is_endless: bool,
    pub(super) is_of_primes: bool,
}

#[derive(Clone, Debug)]
pub(super) enum ValueLayout {
    Progression { first: BigInt, step: BigInt },
    List(Arc<[BigInt]>),
}

impl ValueLayout {
    pub fn value(&self, index: u64) -> BigInt {
        match self {
            Self::Progression { first, step } => step * index + first,
            Self::List(values) => values[index as usize].clone(),
        }
    }

    /// Returns the least and the greatest of the values at some indexes, in either order.
    pub fn extremes(&self, indexes: Range<u64>) -> [BigInt; 2] {
        match self {
            Self::Progression { .. } => [self.value(indexes.start), self.value(indexes.end - 1)],
            Self::List(values) => {
                let values = values[indexes.start as usize..indexes.end as usize].iter();
                [values.clone().min(), values.max()].map(|value| value.expect("there is an index").clone())
            }
        }
    }
}

impl Values {
    /// Returns `first`, `first + step` and so on, as far as `last` if there is one. A negative step counts down.
    ///
    /// # Errors
    /// If the step is 0, or leads away from `last`.
    pub fn progression(first: BigInt, last: Option<BigInt>, step: BigInt) -> Result<Self, SearchError> {
        let len = match last.as_ref().map(|last| last - &first) {
            _ if step.is_zero() => return Err(SearchError::Invalid("the step is 0")),
            Some(span) if (&span * step.signum()).is_negative() => {
                return Err(SearchError::Invalid("the range is empty, since its step leads away from its end"));
            }
            span => span.and_then(|span| (span / &step + 1u32).to_u64()).unwrap_or(u64::MAX),
        };
        Ok(Self {
            layout: ValueLayout::Progression { first, step },
            len,
            is_endless: last.is_none(),
            is_of_primes: false,
        })
    }

    /// Returns the primes from `first`, as far as `last` if there is one. Above 2^64 they have passed Baillie-PSW.
    ///
    /// # Errors
    /// If there are none.
    pub fn primes(first: BigInt, last: Option<BigInt>) -> Result<Self, SearchError> {
        let first = first.max(2.into());
        if last
            .as_ref()
            .is_some_and(|last| *last < first || Primes::between(first.magnitude(), last.magnitude()).next().is_none())
        {
            return Err(SearchError::Invalid("the range holds no prime"));
        }
        Ok(Self { is_of_primes: true, ..Self::progression(first, last, BigInt::ONE)? })
    }

    /// Returns these values, in their order.
    ///
    /// # Errors
    /// If there are none.
    pub fn list(values: Vec<BigInt>) -> Result<Self, SearchError> {
        let len = Some(values.len() as u64).filter(|&len| len > 0).ok_or(SearchError::Invalid("the list is empty"))?;
        Ok(Self { layout: ValueLayout::List(values.into()), len, is_endless: false, is_of_primes: false })
    }

    /// Returns whether the values go on for ever.
    pub fn is_endless(&self) -> bool {
        self.is_endless
    }

    /// Returns whether any value is negative.
    pub fn has_negative(&self) -> bool {
        self.layout.extremes(0..self.len).iter().any(Signed::is_negative)
    }

    /// Returns which of some indexes hold a value, counted from the first of them, or `None` if all do.
    pub(super) fn present(&self, indexes: Range<u64>) -> Option<Bitmap> {
        self.is_of_primes.then(|| {
            let mut present = Bitmap::empty((indexes.end - indexes.start) as usize);
            let [first, last] = self.layout.extremes(indexes).map(|value| value.into_parts().1);
            for prime in Primes::between(&first, &last) {
                present.insert((prime - &first).to_usize().expect("it is within the indexes"));
            }
            present
        })
    }

    /// Extends a digest with all that defines these values. Checkpoints store it.
    pub(super) fn digest(&self, digest: Digest) -> Digest {
        let and =
            |digest: Digest, n: &BigInt| digest.and(&[n.is_negative().into()]).and(&n.magnitude().to_u64_digits());
        match &self.layout {
            ValueLayout::Progression { first, step } => {
                and(and(digest.and(&[self.len, self.is_of_primes.into()]), first), step)
            }
            ValueLayout::List(values) => values.iter().fold(digest.and(&[self.len]), and),
        }
    }
}
