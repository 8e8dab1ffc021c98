//! The variable along which a block is sieved, and where each of its values stands on a line.
//!
//! The shortcuts need values that ascend in equal steps. A descending range is therefore reversed, and a list is laid
//! on the shortest such progression that holds it, unless that is far too long. A *place* on a line counts from 0.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use crate::search::family::plan::SearchPlan;
use crate::search::family::values::ValueLayout;
use crate::search::family::walk::SearchBlock;
use crate::tuning;

pub struct SieveAxis {
    pub variable: usize,
    /// The value at each place. The step of a progression is positive.
    pub layout: ValueLayout,
    pub len: usize,
    order: PlaceOrder,
}

/// The place of each of the block's values of the variable.
enum PlaceOrder {
    Same,
    Reversed,
    Listed(Vec<u32>),
}

impl SieveAxis {
    pub fn new(plan: &SearchPlan, block: &SearchBlock, variable: usize) -> Self {
        let (indexes, len, layout) = (&block.0[variable], block.extent(variable), &plan.ranges[variable].layout);
        match layout {
            ValueLayout::Progression { step, .. } => {
                let (lowest, order) = if step.is_negative() {
                    (indexes.end - 1, PlaceOrder::Reversed)
                } else {
                    (indexes.start, PlaceOrder::Same)
                };
                Self {
                    variable,
                    layout: ValueLayout::Progression { first: layout.value(lowest), step: step.abs() },
                    len,
                    order,
                }
            }
            ValueLayout::List(values) => {
                let room = (len << 10).min(tuning::LARGEST_SEARCH_BLOCK as usize / (block.len() / len));
                let values = &values[indexes.start as usize..indexes.end as usize];
                let unchanged =
                    || Self { variable, layout: ValueLayout::List(values.into()), len, order: PlaceOrder::Same };
                Self::around(values, variable, room).unwrap_or_else(unchanged)
            }
        }
    }

    /// Returns the shortest progression that holds the values, if it has at most `room` places.
    fn around(values: &[BigInt], variable: usize, room: usize) -> Option<Self> {
        let first = values.iter().min()?.clone();
        let distances: Vec<u64> = values.iter().map(|value| (value - &first).to_u64()).collect::<Option<_>>()?;
        let step = distances.iter().fold(0, |step, distance| distance.gcd(&step)).max(1);
        let len = usize::try_from(distances.iter().max()? / step).ok().filter(|&last| last < room)? + 1;
        let order = PlaceOrder::Listed(distances.iter().map(|distance| (distance / step) as u32).collect());
        Some(Self { variable, layout: ValueLayout::Progression { first, step: step.into() }, len, order })
    }

    /// Returns the place of the block's value number `nth`.
    pub fn place(&self, nth: usize) -> usize {
        match &self.order {
            PlaceOrder::Same => nth,
            PlaceOrder::Reversed => self.len - 1 - nth,
            PlaceOrder::Listed(places) => places[nth] as usize,
        }
    }

    pub fn is_in_order(&self) -> bool {
        matches!(self.order, PlaceOrder::Same)
    }

    pub fn is_progression(&self) -> bool {
        matches!(self.layout, ValueLayout::Progression { .. })
    }

    /// Sets this variable to its value at a place.
    pub fn set(&self, values: &mut [BigInt], place: usize) {
        values[self.variable] = self.layout.value(place as u64);
    }
}
