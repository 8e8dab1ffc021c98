//! Settles, before any sieving, the candidates on which a residue of 0 would mislead: those that are undefined, below
//! 2, small enough to equal a sieving prime, or over the size limit.
//!
//! Interval arithmetic clears most of a line at once. A stretch that it cannot clear is halved, and a single candidate
//! is evaluated exactly.

use std::num::NonZeroU64;
use std::ops::Range;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::axis::SieveAxis;
use super::line::SieveLine;
use crate::expr::ExpressionError;
use crate::expr::bounds::ValueBounds;
use crate::method::is_prime;
use crate::search::family::bitmap::Bitmap;
use crate::search::family::error::SearchError;
use crate::search::family::formula::FormulaMember;
use crate::search::family::plan::SearchPlan;

/// What was found on one line.
pub struct Classification {
    /// The places at which some member is undefined, if there are any.
    pub undefined: Option<Bitmap>,
    pub first_undefined: Option<SearchError>,
    pub has_oversized: bool,
    /// A bound on the size of the members that are left to the sieve, which is 0 if there are none.
    pub bits: f64,
}

struct LineClassifier<'a> {
    plan: &'a SearchPlan,
    axis: &'a SieveAxis,
    /// No sieving prime is above this.
    limit: u64,
    /// The places that were live at the start. Each is classified for every member, so that the count of undefined
    /// candidates does not depend on the order of the members.
    wanted: Bitmap,
    /// The places at which a member is up to the limit and is not prime, if there are any.
    ruled_out: Option<Bitmap>,
    values: Vec<BigInt>,
    bounds: Vec<ValueBounds>,
    oversized: Vec<usize>,
    found: Classification,
}

/// Removes from a line the candidates that are undefined, or have a member of up to `limit` that is not prime, and
/// fills in its exemptions.
pub fn classify(plan: &SearchPlan, axis: &SieveAxis, line: &mut SieveLine, limit: u64) -> Classification {
    let bounds = line.values.iter().map(|value| ValueBounds::between(value, value)).collect();
    let found = Classification { undefined: None, first_undefined: None, has_oversized: false, bits: 0.0 };
    let (wanted, values) = (std::mem::replace(&mut line.live, Bitmap::empty(0)), line.values.clone());
    let mut classifier =
        LineClassifier { plan, axis, limit, wanted, ruled_out: None, values, bounds, oversized: Vec::new(), found };
    (0..plan.formula.members.len()).for_each(|member| classifier.stretch(line, member, 0..axis.len));
    line.live = classifier.wanted;
    classifier.ruled_out.iter().flat_map(Bitmap::iter).for_each(|place| line.live.remove(place));
    // An oversized candidate is left for the tests, which report it when its turn comes.
    for &place in &classifier.oversized {
        line.members
            .iter_mut()
            .for_each(|member| member.exempt.get_or_insert_with(|| Bitmap::empty(axis.len)).insert(place));
    }
    Classification { has_oversized: !classifier.oversized.is_empty(), ..classifier.found }
}

impl LineClassifier<'_> {
    fn stretch(&mut self, line: &mut SieveLine, index: usize, places: Range<usize>) {
        /// A stretch of up to this many places that cannot be cleared is not worth halving.
        const SHORTEST_HALVED: usize = 8;
        let Some(first) = self.wanted.within(places.clone()).next() else { return };
        let (member, places) = (&self.plan.formula.members[index], first..places.end);
        if self.is_cleared(member, places.clone()) {
            return;
        } else if places.len() > SHORTEST_HALVED {
            let middle = places.start + places.len() / 2;
            self.stretch(line, index, places.start..middle);
            return self.stretch(line, index, middle..places.end);
        }
        for place in places {
            if self.wanted.contains(place) && !self.is_cleared(member, place..place + 1) {
                self.evaluate(line, index, place);
            }
        }
    }

    /// Returns whether a member is above the limit at all these places. If so, notes those at which it is undefined.
    fn is_cleared(&mut self, member: &FormulaMember, places: Range<usize>) -> bool {
        let [first, last] = self.axis.layout.extremes(places.start as u64..places.end as u64);
        self.bounds[self.axis.variable] = ValueBounds::between(&first, &last);
        let bounds = member.expression.bounds(&self.bounds, self.plan.max_bits);
        let Some(bounds) = bounds.filter(|bounds| bounds.least() > self.limit.max(1) as f64) else { return false };
        self.found.bits = self.found.bits.max(bounds.bits());
        if member.expression.has_division() {
            for place in Vec::from_iter(self.wanted.within(places)) {
                self.axis.set(&mut self.values, place);
                if let Err(error) = member.expression.evaluate_modulo(&self.values, NonZeroU64::MIN, self.plan.max_bits)
                    && !error.is_over_limit()
                {
                    self.note_undefined(member, place, error);
                }
            }
        }
        true
    }

    fn evaluate(&mut self, line: &mut SieveLine, index: usize, place: usize) {
        let member = &self.plan.formula.members[index];
        self.axis.set(&mut self.values, place);
        match member.expression.evaluate(&self.values, self.plan.max_bits) {
            Ok(value) if value > self.limit.max(1).into() => self.found.bits = self.found.bits.max(value.bits() as f64),
            Ok(value) if value.to_u64().is_some_and(is_prime) => {
                line.members[index].exempt.get_or_insert_with(|| Bitmap::empty(self.axis.len)).insert(place)
            }
            Ok(_) => self.ruled_out.get_or_insert_with(|| Bitmap::empty(self.axis.len)).insert(place),
            Err(error) if error.is_over_limit() => self.oversized.push(place),
            Err(error) => self.note_undefined(member, place, error),
        }
    }

    fn note_undefined(&mut self, member: &FormulaMember, place: usize, error: ExpressionError) {
        self.found.undefined.get_or_insert_with(|| Bitmap::empty(self.axis.len)).insert(place);
        self.found
            .first_undefined
            .get_or_insert_with(|| SearchError::Undefined { member: member.text_at(&self.values), error });
    }
}
