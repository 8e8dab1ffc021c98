//! The candidates of a block that differ only in the variable of the axis.

use num_bigint::BigInt;

use super::program::StepOperand;
use super::strikes::{self, SieveWheel, Strike};
use crate::search::family::bitmap::Bitmap;

pub struct SieveLine {
    /// The offset in the block of the line's first candidate.
    pub offset: usize,
    /// The value of each variable. That of the axis is arbitrary.
    pub values: Vec<BigInt>,
    /// The places that have not been struck.
    pub live: Bitmap,
    pub members: Vec<LineMember>,
    wheel: Option<SieveWheel>,
    /// The residue classes that had a live place when there were this many of those.
    classes: Option<(u64, Bitmap)>,
    /// Each member and prime that the lanes could not decide, because the prime divides a divisor in the member.
    pub deferred: Vec<(usize, u64)>,
}

#[derive(Default)]
pub struct LineMember {
    /// The operands of its constant steps, or `None` if the member is not sieved on this line.
    pub constants: Option<Vec<StepOperand>>,
    /// The places at which the member must strike nothing. It is a prime that the sieve may reach, or is too large.
    pub exempt: Option<Bitmap>,
}

impl SieveLine {
    pub fn new(offset: usize, values: Vec<BigInt>, live: Bitmap, members: usize) -> Self {
        let members = (0..members).map(|_| LineMember::default()).collect();
        Self { offset, values, live, members, wheel: None, classes: None, deferred: Vec::new() }
    }

    /// Returns a set of classes modulo `PERIOD`, which must be the same in every call, that holds all the live places.
    /// It is found afresh only after many of those have been struck.
    pub fn live_classes<const PERIOD: usize>(&mut self) -> &Bitmap {
        let count = self.live.count();
        self.classes.take_if(|(earlier, _)| count < *earlier - *earlier / 8);
        let find = || {
            let mut classes = Bitmap::empty(PERIOD);
            self.live.iter().for_each(|place| classes.insert(place % PERIOD));
            (count, classes)
        };
        &self.classes.get_or_insert_with(find).1
    }

    /// Returns whether a divisor of the member would strike this place.
    pub fn is_exposed(&self, member: usize, place: usize) -> bool {
        self.live.contains(place) && !self.members[member].exempt.as_ref().is_some_and(|exempt| exempt.contains(place))
    }

    pub fn exposed(&self, member: usize) -> impl Iterator<Item = usize> {
        self.live.iter().filter(move |&place| self.is_exposed(member, place))
    }

    pub fn strike(&mut self, mut strikes: Vec<Strike>) {
        strikes.retain(|strike| {
            let Some(exempt) = &self.members[usize::from(strike.member)].exempt else { return true };
            let places = (strike.first as usize..self.live.len()).step_by(strike.period as usize);
            places.filter(|&place| !exempt.contains(place)).for_each(|place| self.live.remove(place));
            false
        });
        strikes::apply(&mut self.live, &mut self.wheel, strikes);
    }
}
