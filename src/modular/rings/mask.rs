//! Sets of lanes. A ring returns a [`Mask`] from a comparison, and takes one where scalar code would branch.

use std::ops::{BitAnd, BitOr, BitOrAssign, BitXor, Sub};

/// The most lanes that any ring has.
pub const MAX_LANES: usize = 32;

/// A set of lanes: bit i stands for lane i.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mask(pub u32);

impl Mask {
    pub const NONE: Self = Self(0);

    /// Returns the set of the first `lanes` lanes.
    #[inline(always)]
    pub const fn all(lanes: usize) -> Self {
        Self(((1u64 << lanes) - 1) as u32)
    }

    /// Returns the set of lanes below `lanes` for which `member` returns true.
    #[inline(always)]
    pub fn of(lanes: usize, member: impl Fn(usize) -> bool) -> Self {
        Self((0..lanes).fold(0, |bits, lane| bits | u32::from(member(lane)) << lane))
    }

    #[inline(always)]
    pub fn has(self, lane: usize) -> bool {
        self.0 >> lane & 1 == 1
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Returns the subset for which `keeps` returns true. `keeps` is called only for lanes in the set.
    #[inline(always)]
    pub fn filter(self, keeps: impl Fn(usize) -> bool) -> Self {
        let (mut kept, mut rest) = (0, self);
        while let Some(lane) = rest.first() {
            (kept, rest) = (kept | u32::from(keeps(lane)) << lane, Self(rest.0 & (rest.0 - 1)));
        }
        Self(kept)
    }

    /// Returns the lowest lane in the set, or `None` if the set is empty.
    #[inline(always)]
    pub fn first(self) -> Option<usize> {
        (!self.is_empty()).then(|| self.0.trailing_zeros() as usize)
    }

    /// Returns, for each of the first `lanes` lanes, whether it is in the set.
    #[cfg(test)]
    pub fn to_flags(self, lanes: usize) -> Vec<bool> {
        (0..lanes).map(|lane| self.has(lane)).collect()
    }
}

impl BitAnd for Mask {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Mask {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Mask {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitXor for Mask {
    type Output = Self;
    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

/// Set difference.
impl Sub for Mask {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
