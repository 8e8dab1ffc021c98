//! Powers, products and recurrences modulo many primes, where each term is reached from the one before it. Along a line
//! that takes a product or two for each candidate.

use std::sync::{Arc, Mutex, PoisonError};

use crate::arith::sieve::primes_up_to;
use crate::expr::lowering::Recurrence;
use crate::modular::{LaneResidues, MAX_LANE_VALUE, PrimeLanes};

/// A longer gap between exponents is crossed by a power of its own, and not by one from the table.
const LONGEST_TABULATED_GAP: u64 = 128;
/// A longer gap between Fibonacci numbers is crossed by doubling from the start.
const LONGEST_ADDED_GAP: u64 = 64;

/// A sequence, and the index of the term that was last computed.
pub struct RunningTerm {
    state: RunningState,
    index: Option<u64>,
}

enum RunningState {
    /// The base to the powers 1, 2, 3 and so on.
    Power(Vec<LaneResidues>),
    Factorial,
    RepeatedSquare,
    /// The product of the primes up to the index, or of that many primes. `used` of them are in the term.
    Primorial {
        is_by_count: bool,
        primes: Arc<[u32]>,
        used: usize,
    },
    /// The Fibonacci numbers at the index and after it.
    Fibonacci {
        is_lucas: bool,
        pair: Box<[LaneResidues; 2]>,
    },
}

/// Returns the first primes, which are more than `count` and go beyond `bound`. They are kept for the next call.
fn first_primes(count: u64, bound: u64) -> Arc<[u32]> {
    static KNOWN: Mutex<Option<Arc<[u32]>>> = Mutex::new(None);
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    loop {
        let last = known.as_ref().and_then(|primes| primes.last().copied()).unwrap_or(1 << 10);
        match &*known {
            Some(primes) if primes.len() as u64 > count && u64::from(last) > bound => return primes.clone(),
            _ => *known = Some(primes_up_to(last.checked_mul(2).expect("the size limit allows no such term")).into()),
        }
    }
}

/// Multiplies x by some factors below 2^32, as many at a time as fit in a lane.
fn multiply_by_all(lanes: &PrimeLanes, x: &mut LaneResidues, factors: impl Iterator<Item = u64>) {
    let mut product = 1u64;
    for factor in factors {
        product = product.checked_mul(factor).filter(|&product| product <= MAX_LANE_VALUE).unwrap_or_else(|| {
            lanes.scale(x, product);
            factor
        });
    }
    if product > 1 {
        lanes.scale(x, product);
    }
}

impl RunningTerm {
    pub fn power_of(base: LaneResidues) -> Self {
        Self { state: RunningState::Power(vec![base]), index: None }
    }

    pub fn of(recurrence: Recurrence) -> Self {
        let state = match recurrence {
            Recurrence::Factorial => RunningState::Factorial,
            Recurrence::RepeatedSquare => RunningState::RepeatedSquare,
            Recurrence::Primorial | Recurrence::FirstPrimes => RunningState::Primorial {
                is_by_count: recurrence == Recurrence::FirstPrimes,
                primes: first_primes(0, 0),
                used: 0,
            },
            Recurrence::Fibonacci | Recurrence::Lucas => RunningState::Fibonacci {
                is_lucas: recurrence == Recurrence::Lucas,
                pair: Box::new([LaneResidues::ZERO; 2]),
            },
        };
        Self { state, index: None }
    }

    /// Sets `term` to the term at `index`. It must still hold the one from the last call, if there was one.
    pub fn advance(&mut self, lanes: &PrimeLanes, term: &mut LaneResidues, index: u64) {
        let previous = self.index.replace(index).filter(|&previous| previous <= index);
        if previous.is_none() {
            lanes.set(term, if let RunningState::RepeatedSquare = self.state { 2 } else { 1 });
        }
        let gap = index - previous.unwrap_or(0);
        match &mut self.state {
            RunningState::Power(_) if gap == 0 => {}
            RunningState::Power(table) if gap > LONGEST_TABULATED_GAP => {
                lanes.multiply_by(term, &lanes.power(&table[0], gap))
            }
            RunningState::Power(table) => {
                while table.len() < gap as usize {
                    table.push(lanes.multiply(&table[table.len() - 1], &table[0]));
                }
                lanes.multiply_by(term, &table[gap as usize - 1]);
            }
            RunningState::Factorial => multiply_by_all(lanes, term, index - gap + 1..index + 1),
            RunningState::RepeatedSquare => (0..gap).for_each(|_| lanes.square(term)),
            RunningState::Primorial { is_by_count, primes, used } => {
                let (count, bound) = if *is_by_count { (index, 0) } else { (0, index) };
                if primes.len() as u64 <= count || u64::from(primes[primes.len() - 1]) <= bound {
                    *primes = first_primes(count, bound);
                }
                let start = previous.map_or(0, |_| *used);
                *used = (count as usize)
                    .max(start + primes[start..].iter().take_while(|&&p| u64::from(p) <= bound).count());
                multiply_by_all(lanes, term, primes[start..*used].iter().map(|&p| p.into()));
            }
            RunningState::Fibonacci { is_lucas, pair } => {
                if previous.is_some() && gap <= LONGEST_ADDED_GAP {
                    (0..gap).for_each(|_| **pair = [pair[1], lanes.add(&pair[0], &pair[1])]);
                } else {
                    **pair = fibonacci_pair(lanes, index);
                }
                *term = if *is_lucas { lucas(lanes, pair) } else { pair[0] };
            }
        }
    }
}

/// Returns L_n = 2 F_(n+1) - F_n.
fn lucas(lanes: &PrimeLanes, [this, next]: &[LaneResidues; 2]) -> LaneResidues {
    lanes.subtract(&lanes.add(next, next), this)
}

/// Returns F_n and F_(n+1), by F_2k = F_k L_k and F_(2k+1) = F_k^2 + F_(k+1)^2.
fn fibonacci_pair(lanes: &PrimeLanes, n: u64) -> [LaneResidues; 2] {
    (0..u64::BITS - n.leading_zeros()).rev().fold([LaneResidues::ZERO, LaneResidues::ONE], |pair, bit| {
        let even = lanes.multiply(&pair[0], &lucas(lanes, &pair));
        let odd = lanes.add(&lanes.multiply(&pair[0], &pair[0]), &lanes.multiply(&pair[1], &pair[1]));
        if n >> bit & 1 == 1 { [odd, lanes.add(&even, &odd)] } else { [even, odd] }
    })
}
