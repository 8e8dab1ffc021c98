//! Which discriminants to try next for one N: those that give curve orders most cheaply.
//!
//! Costs are counted in exponentiations modulo N. They steer the search and so shape the proof,
//! which must not depend on the machine: only exactly rounded arithmetic is used on them.

use num_bigint::BigUint;

use super::discriminants::{self, Discriminant, Entry};
use super::polynomial::has_quick_cubics;
use crate::arith::{jacobi, sieve};
use crate::tuning::{self, ProofCosts};
use crate::watch::{Clock, Timed};
use crate::workers::Workers;

/// A discriminant whose signed primes are all squares modulo N.
#[derive(Clone)]
pub struct Offer {
    pub discriminant: Discriminant,
    /// What its curve would cost.
    pub building: f64,
    /// The curve orders that it is expected to give, and what each costs, apart from square roots.
    orders: f64,
    price: f64,
    /// The batch of square roots that it waits for.
    batch: usize,
}

pub struct Selection<'n> {
    n: &'n BigUint,
    costs: ProofCosts,
    /// Discriminants up to this size have been looked at.
    reach: u32,
    /// Those not yet taken, the cheapest first.
    offers: Vec<Offer>,
    /// The most that an order may cost. It rises until enough are on offer.
    pub ceiling: f64,
    /// The signed primes that are squares, by rising size, in the batches in which their roots are taken.
    squares: Vec<Vec<i32>>,
    /// By [`index`], for the primes that were looked at: the batch of each square.
    batches: Vec<Option<u32>>,
    batches_taken: usize,
    /// The room that is left in the last batch.
    room: usize,
}

fn index(prime: i32) -> usize {
    if prime == -8 { 2 } else { prime.unsigned_abs() as usize }
}

impl<'n> Selection<'n> {
    /// One power of the first batch may be needed for something else.
    pub fn new(n: &'n BigUint, reserves_a_power: bool) -> Self {
        Self {
            n,
            costs: ProofCosts::at(n.bits()),
            reach: 0,
            offers: Vec::new(),
            ceiling: 0.05,
            squares: vec![Vec::new()],
            batches: Vec::new(),
            batches_taken: 0,
            room: tuning::descent_batch(n.bits()) - usize::from(reserves_a_power),
        }
    }

    /// The discriminants for a round, and the signed primes that are new in them. A batch of those is let in
    /// when the orders that it opens up save what it costs. `None` if an order would cost more than `most`.
    pub fn take(&mut self, most: f64, workers: Workers, clock: Clock) -> Timed<Option<(Vec<i32>, Vec<Offer>)>> {
        let batch_len = tuning::descent_batch(self.n.bits());
        while self.ceiling <= most {
            let wanted = tuning::round_share(self.ceiling) * self.costs.tests();
            clock.check()?;
            self.widen(workers, clock)?;
            let affordable = &self.offers[..self.offers.partition_point(|offer| offer.price < self.ceiling)];
            let mut savings = vec![0.0; self.squares.len()];
            affordable.iter().for_each(|offer| savings[offer.batch] += offer.orders * (self.ceiling - offer.price));
            // A batch that saves nothing, such as one of positive primes alone, may open the way to others.
            let (mut batches, mut balance) = (self.batches_taken, 0.0);
            for (batch, saving) in savings.iter().enumerate().skip(self.batches_taken) {
                balance += saving - batch_len as f64;
                if balance >= 0.0 {
                    (batches, balance) = (batch + 1, 0.0);
                }
            }
            let mut expected = 0.0;
            let is_enough = |offer: &Offer| {
                expected += if offer.batch < batches { offer.orders } else { 0.0 };
                expected >= wanted
            };
            if affordable.iter().any(is_enough) {
                // A new batch may open up far more than is wanted. Up to half as many again are taken.
                let mut left = 1.5 * wanted;
                let is_taken = |offer: &mut Offer| {
                    let is_taken = offer.batch < batches && left > 0.0;
                    left -= if is_taken { offer.orders } else { 0.0 };
                    is_taken
                };
                let offers = self.offers.extract_if(..affordable.len(), is_taken).collect();
                let primes = self.squares[std::mem::replace(&mut self.batches_taken, batches)..batches].concat();
                return Ok(Some((primes, offers)));
            }
            self.ceiling *= 1.1;
        }
        Ok(None)
    }

    /// Looks at larger discriminants as the ceiling rises, without end.
    fn widen(&mut self, workers: Workers, clock: Clock) -> Timed<()> {
        let reach = tuning::discriminant_reach(self.n.bits(), self.ceiling);
        if reach <= self.reach {
            return Ok(());
        }
        self.list_squares(discriminants::largest_prime(reach));
        let has_quick_cubics = has_quick_cubics(self.n);
        for entry in discriminants::up_to(reach, workers, clock)?.iter().flat_map(|stretch| stretch.iter()) {
            let Discriminant { size, primes } = &entry.discriminant;
            let last_batch = || primes.iter().try_fold(0, |last, &prime| Some(self.batches[index(prime)]?.max(last)));
            if *size >= self.reach
                && let Some(batch) = last_batch()
            {
                self.offers.push(self.offer(entry, batch as usize, has_quick_cubics));
            }
        }
        self.offers.sort_by(|a, b| a.price.total_cmp(&b.price));
        self.reach = reach;
        Ok(())
    }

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
            (self.batches[index(prime)], self.room) = (Some(last as u32), self.room - 1);
        }
    }

    fn offer(
        &self,
        Entry { discriminant, degree, degree_factors }: &Entry,
        batch: usize,
        has_quick_cubics: bool,
    ) -> Offer {
        let twists = match discriminant.size {
            3 => 6.0,
            4 => 4.0,
            _ => 2.0,
        };
        let (costs, orders) = (&self.costs, twists / f64::from(*degree));
        let equations: f64 = degree_factors.iter().map(|&degree| costs.equation(degree, has_quick_cubics)).sum();
        let building = equations + costs.class_polynomial(discriminant.size, *degree, discriminant.genera());
        // A curve is built only for the order that wins, so each order bears a share of that.
        let price = costs.cornacchia() / orders + building / costs.orders();
        Offer { discriminant: discriminant.clone(), building, orders, price, batch }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No negative signed prime above -100 is a square modulo this prime, so its first batches make no discriminant.
    #[test]
    fn batches_that_open_nothing_are_passed() {
        let n = BigUint::from(1267650600228229401496705841087u128);
        let (primes, offers) = Selection::new(&n, false).take(1e4, Workers::ALONE, Clock::NONE).unwrap().unwrap();
        assert!(primes[..8].iter().all(|&prime| prime > 0));
        assert!(offers.iter().flat_map(|offer| &offer.discriminant.primes).all(|prime| primes.contains(prime)));
    }
}
