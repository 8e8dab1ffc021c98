//! One step that proves N outright, from the small primes that make up a third of N - 1 or of N + 1.
//! That takes in k b^n ± 1, n! ± 1 and n# ± 1.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

use super::classical::{MAX_TRIES, is_nonresidue, small_numbers};
use crate::arith::order::{self, Element, Side};
use crate::arith::{divisors, remove_factor_by, roots, signed};
use crate::certificate::{Format, Kind, Step, cheap_failure};
use crate::factor::prime_factors;
use crate::modular::long;
use crate::tuning;
use crate::watch::{Clock, Timed};

/// The primes that were found in a neighbour of N, each with about the bits of its power there. The
/// first is 2, and the rest have the largest powers first.
pub struct Factored<'a> {
    n: &'a BigUint,
    side: Side,
    powers: Vec<(BigUint, u64)>,
}

impl<'a> Factored<'a> {
    /// For an odd n above 2^64. `None` if they are too few for a proof.
    pub fn new(n: &'a BigUint, side: Side, format: Format, clock: Clock) -> Timed<Option<Self>> {
        let (mut rest, mut powers, trial_bits) =
            (side.neighbour(n), Vec::new(), tuning::neighbour_trial_bits(n.bits()));
        let mut take = |rest: &mut BigUint, prime: BigUint| {
            let before = rest.bits();
            remove_factor_by(rest, &prime, clock).map(|_| powers.push((prime, before - rest.bits())))
        };
        divisors::of(&rest.clone(), trial_bits, clock).try_for_each(|prime| take(&mut rest, prime.into()))?;
        clock.check()?;
        // The base of k b^n may have primes that are too large for that.
        if format == Format::Primecheck && n.bits() >= tuning::FAR_QUICKER_FROM_BITS {
            let mut root = rest.clone();
            while let Some((smaller, _)) = roots::perfect_power(&root, trial_bits, clock)? {
                root = smaller;
            }
            if root.bits() <= 64 {
                prime_factors(&root, clock.silent().keeping(None))?
                    .into_iter()
                    .try_for_each(|(prime, _)| take(&mut rest, prime))?;
            }
        }
        powers[1..].sort_by_key(|&(_, bits)| std::cmp::Reverse(bits));
        let factored = Self { n, side, powers };
        Ok(factored.leading(factored.powers.iter(), 0, clock)?.is_some().then_some(factored))
    }

    /// The first of some primes that make up a third of the neighbour, and so many more as there are.
    fn leading<'p>(
        &self,
        powers: impl Iterator<Item = &'p (BigUint, u64)>,
        spare: usize,
        clock: Clock,
    ) -> Timed<Option<Vec<&'p (BigUint, u64)>>> {
        let (mut powers, mut rest) = (Vec::from_iter(powers), self.side.neighbour(self.n));
        for count in 1..=powers.len() {
            remove_factor_by(&mut rest, &powers[count - 1].0, clock)?;
            if 3 * (self.n.bits().saturating_sub(rest.bits())) > self.n.bits() + 6 {
                powers.truncate(count + spare);
                return Ok(Some(powers));
            }
        }
        Ok(None)
    }

    /// The primes that a proof needs.
    fn needed(&self, clock: Clock) -> Timed<Vec<&BigUint>> {
        Ok(self.leading(self.powers.iter(), 0, clock)?.into_iter().flatten().map(|(prime, _)| prime).collect())
    }

    /// The step that the format has for this side. `None` if n is composite, or none was found.
    pub fn step(&self, format: Format, clock: Clock) -> Timed<Option<Step>> {
        let kind = match format {
            Format::Primecheck => self.with_one_base(clock)?,
            // That format leaves the bases to its verifier, but they must exist.
            Format::Pari => {
                let needed = self.needed(clock)?;
                let factors = needed.iter().map(|prime| (signed(prime), None)).collect();
                self.with_a_base_each(needed, clock)?.map(|_| Kind::CubeRoot { factors })
            }
            _ => self.with_a_base_each(self.needed(clock)?, clock)?,
        };
        let Some(step) = kind.map(|kind| Step { n: signed(self.n), kind }) else { return Ok(None) };
        Ok(cheap_failure(&step, clock)?.is_none().then_some(step))
    }

    /// Our own step with the first base, if that is likely to serve all its primes. Nothing is checked.
    pub fn likely_step(&self, format: Format, clock: Clock) -> Timed<Option<Step>> {
        if format != Format::Primecheck {
            return Ok(None);
        }
        let Some(needed) = self.leading(self.powers.iter(), 0, clock)? else { return Ok(None) };
        let risk: f64 = needed[1..].iter().filter_map(|(prime, _)| prime.to_f64()).map(f64::recip).sum();
        let base = if risk < tuning::MOST_RISK_OF_A_BASE { self.bases(clock).next().transpose()? } else { None };
        Ok(base.map(|base| Step { n: signed(self.n), kind: self.kind(base, needed) }))
    }

    fn kind(&self, base: u64, served: Vec<&(BigUint, u64)>) -> Kind {
        let mut primes = Vec::from_iter(served.into_iter().map(|(prime, _)| signed(prime)));
        primes.sort();
        Kind::Neighbour { side: self.side, base: base.into(), primes }
    }

    /// The bases that serve the prime 2, and for N + 1 have a discriminant that is no square.
    /// Each try is a pass over n, and k! ± 1 needs about k tries.
    fn bases(&self, clock: Clock) -> impl Iterator<Item = Timed<u64>> {
        let is_nonresidue = |x: i64| is_nonresidue(&x.into(), self.n);
        let suits = move |x: i64| match self.side {
            Side::Below => is_nonresidue(x),
            Side::Above => x > 2 && is_nonresidue(x + 2) && !is_nonresidue(x - 2),
        };
        let tried =
            move |x: i64| long::check_if_long(self.n.bits(), clock).map(|()| suits(x).then_some(x.unsigned_abs()));
        small_numbers(self.n).map(tried).filter_map(Result::transpose).take(MAX_TRIES)
    }

    /// Whether the base fails each prime. `None` if it shows that n is composite.
    fn fails(&self, base: u64, primes: Vec<&BigUint>, clock: Clock) -> Timed<Option<Vec<bool>>> {
        let powers = order::powers(&Element { n: self.n, side: self.side, base: base.into(), primes }, clock)?;
        Ok(powers.whole_is_identity.then_some(powers.are_identity))
    }

    /// A base fails the prime q with chance 1/q, so a few more are tried than are needed.
    fn with_one_base(&self, clock: Clock) -> Timed<Option<Kind>> {
        let tried = self.leading(self.powers.iter(), tuning::SPARE_PRIMES, clock)?.unwrap_or_default();
        for base in self.bases(clock) {
            let base = base?;
            let Some(fails) = self.fails(base, tried.iter().map(|(prime, _)| prime).collect(), clock)? else { break };
            if let Some(served) =
                self.leading(tried.iter().zip(fails).filter(|(_, fails)| !fails).map(|(&power, _)| power), 0, clock)?
            {
                return Ok(Some(self.kind(base, served)));
            }
        }
        Ok(None)
    }

    /// The prime 2 is served at once, so it stays first.
    fn with_a_base_each(&self, mut open: Vec<&BigUint>, clock: Clock) -> Timed<Option<Kind>> {
        let mut factors = Vec::new();
        for base in self.bases(clock) {
            let base = base?;
            let Some(mut fails) = self.fails(base, open.clone(), clock)?.map(Vec::into_iter) else { break };
            factors
                .extend(open.extract_if(.., |_| fails.next() == Some(false)).map(|q| (signed(q), BigInt::from(base))));
            if open.is_empty() {
                return Ok(Some(Kind::Bls5 { factors }));
            }
        }
        Ok(None)
    }
}

/// The sides for which a format has such a step, the quicker first.
pub fn sides(format: Format) -> &'static [Side] {
    match format {
        Format::Primecheck => &[Side::Below, Side::Above],
        Format::Mpu | Format::Pari => &[Side::Below],
        Format::Primo | Format::Pratt => &[],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::watch::TimedOut;

    #[test]
    fn the_choice_of_primes_and_of_a_base_stops_with_the_clock() {
        let (n, stop) = (BigUint::from(3u32).pow(50_000) * 2u32 + 1u32, true.into());
        let factored = Factored { n: &n, side: Side::Below, powers: vec![(2u32.into(), 1), (3u32.into(), 79_248)] };
        let stopped = Clock::NONE.until(&stop);
        assert_eq!(factored.needed(Clock::NONE).map(|primes| primes.len()), Ok(2));
        assert_eq!(factored.needed(stopped), Err(TimedOut));
        assert_eq!(factored.bases(stopped).next(), Some(Err(TimedOut)));
    }
}
