//! Chooses the discriminants that `descent` tries next for one N: those that yield curve orders most cheaply.
//!
//! A discriminant needs a square root modulo N of each of its signed primes. The roots are computed in fixed batches,
//! and shared among discriminants. The *ceiling* is the most that one order may cost. It starts low, and rises until
//! enough discriminants are affordable for a round.
//!
//! Costs are counted in exponentiations modulo N. They steer the search and so determine the proof, which must not
//! depend on the machine. Therefore only exactly rounded floating-point operations are applied to them.

use num_bigint::BigUint;

use super::discriminants::{self, Discriminant, ListedDiscriminant};
use super::polynomial::has_quick_cubics;
use crate::arith::{jacobi, sieve};
use crate::tuning::{self, ProofCosts};
use crate::watch::{Context, Timed};
use crate::workers::Workers;

/// The ceiling at the start of a search. It is low so that the cheapest orders are tried first.
const FIRST_CEILING: f64 = 0.05;

/// The factor by which the ceiling rises when too few orders are affordable. Small steps keep it from overshooting.
const CEILING_GROWTH: f64 = 1.1;

/// A round takes up to this multiple of the orders that it wants. Orders beyond the first success are wasted.
const MAX_ROUND_EXCESS: f64 = 1.5;

/// A discriminant whose signed primes are all squares modulo N, with its estimated costs.
#[derive(Clone)]
pub struct PricedDiscriminant {
    pub discriminant: Discriminant,
    /// The cost of building its curve.
    pub curve_cost: f64,
    /// The expected number of curve orders that it yields.
    orders: f64,
    /// The cost of each of those orders, not counting square roots.
    price: f64,
    /// The index of the last batch of square roots that it needs.
    batch: usize,
}

/// The state of the choice of discriminants for one N, across the rounds of the search.
pub struct Selection<'n> {
    n: &'n BigUint,
    costs: ProofCosts,
    /// The discriminants with |D| below this bound have been examined.
    examined_below: u32,
    /// The usable discriminants that have not been taken yet, the cheapest first.
    priced: Vec<PricedDiscriminant>,
    /// The most that an order may cost. It rises until enough orders are available.
    pub ceiling: f64,
    /// The signed primes that are squares modulo N, by increasing absolute value, in the batches in which their roots
    /// are computed.
    squares: Vec<Vec<i32>>,
    /// For each signed prime examined, at its [`table_index`]: its batch, or `None` if it is not a square.
    batches: Vec<Option<u32>>,
    /// The number of batches that [`Self::take`] has returned.
    batches_taken: usize,
    /// The number of primes that the last batch can still take.
    room: usize,
}

/// Returns a distinct index for each signed prime. Only 8 and -8 share an absolute value, so -8 uses the free index 2.
fn table_index(prime: i32) -> usize {
    if prime == -8 { 2 } else { prime.unsigned_abs() as usize }
}

impl<'n> Selection<'n> {
    /// Starts the selection for n. If `reserves_a_power` is set, the first batch is one prime shorter, which leaves
    /// room for the extra exponentiation that `SquareRoots` needs to find a generator.
    pub fn new(n: &'n BigUint, reserves_a_power: bool) -> Self {
        Self {
            n,
            costs: ProofCosts::at(n.bits()),
            examined_below: 0,
            priced: Vec::new(),
            ceiling: FIRST_CEILING,
            squares: vec![Vec::new()],
            batches: Vec::new(),
            batches_taken: 0,
            room: tuning::descent_batch(n.bits()) - usize::from(reserves_a_power),
        }
    }

    /// Returns the signed primes whose roots must be computed for the next round, and the discriminants of that round.
    /// Returns `None` if an order would cost more than `max_ceiling`.
    ///
    /// A new batch of primes is admitted when the orders that it makes available save as much as its roots cost.
    pub fn take(
        &mut self,
        max_ceiling: f64,
        workers: Workers,
        context: Context,
    ) -> Timed<Option<(Vec<i32>, Vec<PricedDiscriminant>)>> {
        let batch_len = tuning::descent_batch(self.n.bits());
        while self.ceiling <= max_ceiling {
            let wanted = tuning::round_share(self.ceiling) * self.costs.tests();
            context.check()?;
            self.extend_list(workers, context)?;
            let affordable = &self.priced[..self.priced.partition_point(|choice| choice.price < self.ceiling)];
            let mut savings = vec![0.0; self.squares.len()];
            affordable.iter().for_each(|choice| savings[choice.batch] += choice.orders * (self.ceiling - choice.price));
            // A batch that saves nothing, such as one with only positive primes, may still be paid for by later
            // batches.
            let (mut batches, mut balance) = (self.batches_taken, 0.0);
            for (batch, saving) in savings.iter().enumerate().skip(self.batches_taken) {
                balance += saving - batch_len as f64;
                if balance >= 0.0 {
                    (batches, balance) = (batch + 1, 0.0);
                }
            }
            let mut expected = 0.0;
            let is_enough = |choice: &PricedDiscriminant| {
                expected += if choice.batch < batches { choice.orders } else { 0.0 };
                expected >= wanted
            };
            if affordable.iter().any(is_enough) {
                // A new batch may make far more orders available than are wanted, so the round is limited.
                let mut left = MAX_ROUND_EXCESS * wanted;
                let is_taken = |choice: &mut PricedDiscriminant| {
                    let is_taken = choice.batch < batches && left > 0.0;
                    left -= if is_taken { choice.orders } else { 0.0 };
                    is_taken
                };
                let priced = self.priced.extract_if(..affordable.len(), is_taken).collect();
                let primes = self.squares[std::mem::replace(&mut self.batches_taken, batches)..batches].concat();
                return Ok(Some((primes, priced)));
            }
            self.ceiling *= CEILING_GROWTH;
        }
        Ok(None)
    }

    /// Adds the larger discriminants that the current ceiling calls for. The list grows on demand as the ceiling rises.
    fn extend_list(&mut self, workers: Workers, context: Context) -> Timed<()> {
        let bound = tuning::discriminant_reach(self.n.bits(), self.ceiling);
        if bound <= self.examined_below {
            return Ok(());
        }
        self.list_squares(discriminants::largest_prime(bound));
        let has_quick_cubics = has_quick_cubics(self.n);
        for entry in discriminants::up_to(bound, workers, context)?.iter().flat_map(|segment| segment.iter()) {
            let Discriminant { abs_d, primes } = &entry.discriminant;
            let last_batch =
                || primes.iter().try_fold(0, |last, &prime| Some(self.batches[table_index(prime)]?.max(last)));
            if *abs_d >= self.examined_below
                && let Some(batch) = last_batch()
            {
                self.priced.push(self.estimate_costs(entry, batch as usize, has_quick_cubics));
            }
        }
        self.priced.sort_by(|a, b| a.price.total_cmp(&b.price));
        self.examined_below = bound;
        Ok(())
    }

    /// Examines the new signed primes up to `limit`, and appends those that are squares modulo N to the batches.
    fn list_squares(&mut self, limit: u32) {
        let primes = sieve::primes_in(self.batches.len() as u32..limit + 1);
        self.batches.resize(limit as usize + 1, None);
        let signed =
            |p: u32| if p == 2 { vec![-4, 8, -8] } else { vec![if p % 4 == 1 { p as i32 } else { -(p as i32) }] };
        for prime in primes.into_iter().flat_map(signed).filter(|&prime| jacobi::of_small(prime.into(), self.n) == 1) {
            if self.room == 0 || self.squares.len() == self.batches_taken {
                self.squares.push(Vec::new());
                self.room = tuning::descent_batch(self.n.bits());
            }
            let last = self.squares.len() - 1;
            self.squares[last].push(prime);
            (self.batches[table_index(prime)], self.room) = (Some(last as u32), self.room - 1);
        }
    }

    /// Estimates the costs of a discriminant whose square roots are complete with batch number `batch`.
    fn estimate_costs(
        &self,
        ListedDiscriminant { discriminant, degree, degree_factors }: &ListedDiscriminant,
        batch: usize,
        has_quick_cubics: bool,
    ) -> PricedDiscriminant {
        let twists = match discriminant.abs_d {
            3 => 6.0,
            4 => 4.0,
            _ => 2.0,
        };
        let (costs, orders) = (&self.costs, twists / f64::from(*degree));
        let equations: f64 = degree_factors.iter().map(|&degree| costs.equation(degree, has_quick_cubics)).sum();
        let curve_cost = equations + costs.class_polynomial(discriminant.abs_d, *degree, discriminant.genera());
        // A curve is built only for the order that is chosen, so each order bears a share of that cost.
        let price = costs.cornacchia() / orders + curve_cost / costs.orders();
        PricedDiscriminant { discriminant: discriminant.clone(), curve_cost, orders, price, batch }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No negative signed prime above -100 is a square modulo this prime, so its first batches yield no discriminant.
    #[test]
    fn the_search_continues_past_batches_that_yield_no_discriminant() {
        let n = BigUint::from(1267650600228229401496705841087u128);
        let (primes, priced) = Selection::new(&n, false).take(1e4, Workers::ALONE, Context::NONE).unwrap().unwrap();
        assert!(primes[..8].iter().all(|&prime| prime > 0));
        assert!(priced.iter().flat_map(|choice| &choice.discriminant.primes).all(|prime| primes.contains(prime)));
    }
}
