//! The numbers of one size in one residue class, among which a [`Generator`](super::Generator) looks for primes with
//! the sieve of a [`Search`].

use std::ops::ControlFlow;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{CheckedSub, One, Zero};

use super::family::{Search, SearchEvent, Values};
use crate::arith::{euclid, signed};
use crate::method::Checker;
use crate::random::Random;
use crate::watch::{Context, Timed, TimedOut, Watch};

/// The `count` numbers `first`, `first + step` and so on.
#[derive(Clone, Debug)]
pub struct ResidueClass {
    first: BigUint,
    step: BigUint,
    count: BigUint,
    is_safe: bool,
}

impl ResidueClass {
    /// Returns the numbers of `bits` bits that are `remainder` modulo `modulus` and may be prime, or safe prime.
    /// Returns `None` if none is. If time runs out before that is known, the class is returned.
    pub fn new(remainder: &BigUint, modulus: &BigUint, bits: u64, is_safe: bool, watch: &Watch) -> Option<Self> {
        let (remainder, least) =
            (remainder % Some(modulus).filter(|modulus| !modulus.is_zero())?, BigUint::ONE << (bits - 1));
        // Apart from 2 and 5, a prime is 1 modulo 2 and a safe prime is 3 modulo 4. A short class keeps those two by
        // staying as it is.
        let (small, wanted) = if is_safe { (4u32, 3u32) } else { (2, 1) };
        let (step, remainder) =
            match (0..small).map(|times| modulus * times + &remainder).find(|n| n % small == wanted.into()) {
                Some(n) if bits > 3 => (modulus.lcm(&small.into()), n),
                None if bits > 3 => return None,
                _ => (modulus.clone(), remainder),
            };
        let first = &least + crate::arith::difference(&remainder, &least, &step);
        let count = Integer::div_ceil(&(least * 2u32).checked_sub(&first).filter(|room| !room.is_zero())?, &step);
        let class = Self { first, step, count, is_safe };
        if bits <= 3 {
            let has_prime = (0..4u32)
                .take_while(|&index| class.count > index.into())
                .any(|index| class.accepts(&(&class.step * index + &class.first)));
            return has_prime.then_some(class);
        }
        // A factor that every N shares, or every (N-1)/2, would have to be that number itself. It divides the step, so
        // only the first member can be so small.
        let is_obstructed = !euclid::gcd(&class.first, &class.step).is_one()
            || (is_safe && !euclid::gcd(&(&class.first >> 1u32), &(&class.step >> 1u32)).is_one());
        if is_obstructed {
            return class.accepts(&class.first).then_some(Self { count: BigUint::ONE, ..class });
        }
        // Primes are about `bits` apart, and safe primes the square of that, so a class a thousand times as long has
        // some.
        let is_long = class.count > BigUint::from(bits).pow(1 + u32::from(is_safe)) << 10u32;
        (is_long || class.first_prime_from(&class.first, watch, watch.start()) != Ok(None)).then_some(class)
    }

    fn accepts(&self, n: &BigUint) -> bool {
        Checker::new().safe(self.is_safe).check(n).verdict.counts_as_prime()
    }

    pub fn random_member(&self, random: &mut Random) -> BigUint {
        random.below(&self.count) * &self.step + &self.first
    }

    /// Returns the first prime of the class from one of its members on. A safe prime must be above 5.
    pub fn first_prime_from(&self, start: &BigUint, watch: &Watch, context: Context) -> Timed<Option<BigUint>> {
        let last = (&self.count - 1u32) * &self.step + &self.first;
        let [first, last, step]: [BigInt; 3] =
            [start, &last, &self.step].map(|n| signed(&(n >> u32::from(self.is_safe))));
        let values = Values::progression(first, Some(last), step).expect("the member is in the class");
        let search =
            Search::new(if self.is_safe { "n & 2*n+1" } else { "n" }, vec![('n', values)]).expect("this is a formula");
        let mut result = Ok(None);
        let status = search.max_bits(start.bits() + 2).watch(watch.clone()).run(|event| {
            result = match event {
                SearchEvent::Hit(hit) if self.is_safe => Ok(Some(hit.values[0].magnitude() * 2u32 + 1u32)),
                SearchEvent::Hit(hit) => Ok(Some(hit.values[0].magnitude().clone())),
                SearchEvent::Progress(_) if result != Ok(None) => return ControlFlow::Break(()),
                SearchEvent::Unknown(_) => Err(TimedOut),
                _ => context.check().map(|()| None),
            };
            if result == Ok(None) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        status.expect("every member is defined and within the limit");
        result
    }
}
