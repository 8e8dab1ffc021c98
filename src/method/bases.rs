//! Runs a test that takes bases: draws them, fills the lanes with them, and stops at a witness.

use num_bigint::BigUint;
use num_traits::Zero;

use super::{Evidence, Outcome, Test, Verdict, amplification};
use crate::arith::euclid;
use crate::modular;
use crate::random::Random;
use crate::watch::{Clock, Stage, Timed};

/// The bases that a test uses.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bases {
    /// These, reduced modulo the number. One that is then 0 says nothing and is passed over.
    Fixed(Vec<BigUint>),
    /// So many random ones.
    Rounds(u32),
    /// As many random ones as bound the chance of error by 2^-k.
    ErrorBits(u32),
}

/// A number, and a base from 1 to n - 1.
pub struct Trial<'a> {
    pub n: &'a BigUint,
    pub base: BigUint,
}

impl Trial<'_> {
    /// The evidence of a base that fails Euler's criterion, which speaks only of bases prime to n.
    pub fn euler_evidence(&self) -> Evidence {
        let common = euclid::gcd(&self.base, self.n);
        if common.bits() > 1 { Evidence::Divisor(common) } else { Evidence::EulerWitness(self.base.clone()) }
    }
}

/// What one base says.
pub enum Round {
    Passed,
    /// Nothing against n, but not enough for it either.
    Inconclusive,
    Failed(Evidence),
}

pub struct BaseTest {
    pub test: Test,
    /// The share of bases that can mislead, which sets the number of rounds.
    pub error: f64,
    /// Whether that share is proved for every number.
    pub is_bounded: bool,
    pub rounds: fn(&[Trial], Clock) -> Timed<Vec<Round>>,
}

/// Where the random bases of each number come from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub bases: &'a Bases,
    pub seed: Option<u64>,
}

/// The state of one number.
struct Subject<'a> {
    place: usize,
    n: &'a BigUint,
    bases: Box<dyn Iterator<Item = BigUint> + 'a>,
    tried: u32,
    has_passed: bool,
}

impl BaseTest {
    fn random_rounds(&self, bases: &Bases) -> Option<u32> {
        match *bases {
            Bases::Fixed(_) => None,
            Bases::Rounds(rounds) => Some(rounds),
            Bases::ErrorBits(bits) => amplification::one_sided_rounds(self.error, bits),
        }
    }

    fn bases_for<'a>(&self, n: &'a BigUint, source: Source<'a>, stream: u64) -> Box<dyn Iterator<Item = BigUint> + 'a> {
        if let Bases::Fixed(bases) = source.bases {
            return Box::new(bases.iter().map(move |base| base % n).filter(|base| !base.is_zero()));
        }
        let (mut random, count) = (Random::new(source.seed, stream), n - 1u32);
        Box::new((0..self.random_rounds(source.bases).unwrap_or(0)).map(move |_| random.below(&count) + 1u32))
    }

    /// Tests numbers above 3, each with the random stream given beside it. The outcome is that of
    /// trying the bases in turn, however many are really tried at once.
    pub fn run(&self, numbers: &[&BigUint], streams: &[u64], source: Source, clock: Clock) -> Timed<Vec<Outcome>> {
        let planned = self.random_rounds(source.bases);
        let mut outcomes = vec![Outcome::new(Verdict::Unknown, self.test); numbers.len()];
        let subject = |(place, (&n, &stream))| Subject {
            place,
            n,
            bases: self.bases_for(n, source, stream),
            tried: 0,
            has_passed: false,
        };
        let mut open: Vec<Subject> = numbers.iter().zip(streams).enumerate().map(subject).collect();

        // Most composites fail their first base, so the first wave is no more than fills the lanes.
        let mut is_first_wave = true;
        while let Some(first) = open.first() {
            let fill = modular::batch_size(first.n);
            let share = if is_first_wave { fill.div_ceil(open.len()) } else { fill.next_multiple_of(8) };
            let wave_clock = match planned {
                Some(planned) if planned as usize > share => {
                    clock.report(Stage::Rounds, first.tried.into(), planned.into())?;
                    clock.silent()
                }
                _ => clock,
            };
            let (mut trials, mut counts) = (Vec::new(), Vec::new());
            for Subject { n, bases, .. } in &mut open {
                let before = trials.len();
                trials.extend(bases.take(share).map(|base| Trial { n, base }));
                counts.push(trials.len() - before);
            }
            let (mut rounds, mut counts) = ((self.rounds)(&trials, wave_clock)?.into_iter(), counts.into_iter());
            open.retain_mut(|subject| {
                let own: Vec<Round> = rounds.by_ref().take(counts.next().unwrap_or(0)).collect();
                let is_last = own.len() < share;
                let Some(outcome) = self.judge(subject, own, is_last, planned.is_some()) else { return true };
                outcomes[subject.place] = outcome;
                false
            });
            is_first_wave = false;
        }
        Ok(outcomes)
    }

    /// Takes in the next rounds of a number. Gives its outcome, if they settle it.
    fn judge(&self, subject: &mut Subject, rounds: Vec<Round>, is_last: bool, is_random: bool) -> Option<Outcome> {
        for round in rounds {
            subject.tried += 1;
            match round {
                Round::Passed => subject.has_passed = true,
                Round::Inconclusive => {}
                Round::Failed(evidence) => {
                    let rounds = is_random.then_some(subject.tried);
                    return Some(Outcome { rounds, ..Outcome::composite(self.test, evidence) });
                }
            }
        }
        let verdict = match subject {
            _ if !is_last => return None,
            Subject { tried: 0, .. } => return Some(Outcome::new(Verdict::Unknown, self.test)),
            Subject { has_passed: true, .. } => Verdict::ProbablePrime,
            _ => Verdict::ProbableComposite,
        };
        let rounds = is_random.then_some(subject.tried);
        let error_bits =
            rounds.filter(|_| self.is_bounded).map(|rounds| (f64::from(rounds) * -self.error.log2()) as u32);
        Some(Outcome { rounds, error_bits, ..Outcome::new(verdict, self.test) })
    }
}

/// a^((n-1)/2) modulo n for each trial, whose n must be odd.
pub fn half_powers(trials: &[Trial], clock: Clock) -> Timed<Vec<BigUint>> {
    let halves: Vec<BigUint> = trials.iter().map(|trial| trial.n >> 1u32).collect();
    let triples: Vec<_> = trials.iter().zip(&halves).map(|(trial, half)| [&trial.base, half, trial.n]).collect();
    modular::powers(&triples, clock)
}
