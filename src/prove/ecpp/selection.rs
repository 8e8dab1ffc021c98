//! Which discriminants to try next for one N: those that give curve orders most cheaply.
//!
//! Costs are counted in exponentiations modulo N. They steer the search and so shape the proof,
//! which must not depend on the machine: only exactly rounded arithmetic is used on them.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::discriminants::{self, Discriminant, Entry};
use crate::arith::jacobi;
use crate::tuning;
use crate::watch::{Clock, Timed};

/// A discriminant whose signed primes are all squares modulo N.
struct Offer {
    discriminant: Discriminant,
    /// The curve orders that it is expected to give, and what each costs, apart from square roots.
    orders: f64,
    price: f64,
}

pub struct Selection<'n> {
    n: &'n BigUint,
    /// The orders that it takes, on average, to find one that is good.
    orders_per_link: f64,
    /// Discriminants up to this size have been looked at.
    reach: u32,
    /// Those not yet taken, the cheapest first.
    offers: Vec<Offer>,
    /// The most that an order may cost. It rises until enough are on offer.
    ceiling: f64,
    /// By the size of a signed prime, with -8 at 2: whether it is a square, once that is known.
    is_square: Vec<Option<bool>>,
}

impl<'n> Selection<'n> {
    pub fn new(n: &'n BigUint, orders_per_link: f64) -> Self {
        Self { n, orders_per_link, reach: 0, offers: Vec::new(), ceiling: 0.1, is_square: Vec::new() }
    }

    /// Discriminants that should give `wanted` orders. A signed prime without a `known` root is let
    /// in when the orders that it opens up save more than the root costs.
    pub fn take(&mut self, wanted: f64, known: &BTreeMap<i32, BigUint>, clock: Clock) -> Timed<Vec<Discriminant>> {
        let newest = |offer: &Offer| offer.discriminant.primes.iter().copied().rfind(|p| !known.contains_key(p));
        loop {
            clock.check()?;
            self.widen(clock)?;
            let affordable = self.offers.partition_point(|offer| offer.price < self.ceiling);
            let mut savings: BTreeMap<i32, f64> = BTreeMap::new();
            for offer in &self.offers[..affordable] {
                if let Some(prime) = newest(offer) {
                    *savings.entry(prime).or_default() += offer.orders * (self.ceiling - offer.price);
                }
            }
            let is_chosen = |offer: &Offer| newest(offer).is_none_or(|prime| savings[&prime] >= 1.0);
            let expected: f64 =
                self.offers[..affordable].iter().filter(|offer| is_chosen(offer)).map(|offer| offer.orders).sum();
            if expected >= wanted {
                let chosen = self.offers.extract_if(..affordable, |offer| is_chosen(offer));
                return Ok(chosen.map(|offer| offer.discriminant).collect());
            }
            self.ceiling *= 1.15;
        }
    }

    /// Looks at larger discriminants as the ceiling rises, without end.
    fn widen(&mut self, clock: Clock) -> Timed<()> {
        let reach = tuning::discriminant_reach(self.n.bits(), self.ceiling);
        if reach > self.reach {
            for entry in discriminants::up_to(reach, clock)?.iter().flat_map(|stretch| stretch.iter()) {
                if entry.discriminant.size >= self.reach && entry.discriminant.primes.iter().all(|&p| self.is_square(p))
                {
                    self.offers.push(self.offer(entry));
                }
            }
            self.offers.sort_by(|a, b| a.price.total_cmp(&b.price));
            self.reach = reach;
        }
        Ok(())
    }

    fn is_square(&mut self, prime: i32) -> bool {
        let index = if prime == -8 { 2 } else { prime.unsigned_abs() as usize };
        if index >= self.is_square.len() {
            self.is_square.resize(2 * index, None);
        }
        *self.is_square[index].get_or_insert_with(|| jacobi::of_small(prime.into(), self.n) == 1)
    }

    fn offer(&self, Entry { discriminant, degree, degree_factors }: &Entry) -> Offer {
        let costs = tuning::ProofCosts::at(self.n.bits());
        let twists = match discriminant.size {
            3 => 6.0,
            4 => 4.0,
            _ => 2.0,
        };
        let orders = twists / f64::from(*degree);
        let equations: f64 = degree_factors.iter().map(|&degree| costs.equation(degree)).sum();
        // A curve is built only for the order that wins, so each order bears a share of that.
        let building = equations + costs.class_polynomial(discriminant.size, *degree, discriminant.genera());
        Offer {
            discriminant: discriminant.clone(),
            orders,
            price: costs.cornacchia() / orders + building / self.orders_per_link,
        }
    }
}
