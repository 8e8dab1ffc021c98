//! Removes arithmetic progressions from a bitmap.
//!
//! The shortest periods are merged into one pattern, a wheel, which is applied a word at a time. For a tuple, few of
//! the wheel's residue classes stay alive, and the later progressions then visit only those.

use num_integer::Integer;
use rayon::prelude::*;

use crate::search::family::bitmap::Bitmap;

/// The greatest period of a wheel: the product of the primes up to 13.
const LONGEST_WHEEL: usize = 30030;
/// A bitmap has at least this many turns of its wheel.
const LEAST_TURNS: usize = 1024;
/// A shorter part of a bitmap is not worth a thread.
const LEAST_WORDS_PER_THREAD: usize = 1 << 18;

/// The places `first`, `first + period` and so on, at which a prime divides a member.
#[derive(Clone, Copy)]
pub struct Strike {
    pub first: u32,
    pub period: u32,
    pub member: u8,
}

impl Strike {
    /// The period of a strike of one place.
    pub const ONCE: u64 = u32::MAX as u64;

    /// `first` must be a place of a line. A period beyond any line is as good as [`Self::ONCE`].
    pub fn new(member: usize, first: u64, period: u64) -> Self {
        Self { first: first as u32, period: period.min(Self::ONCE) as u32, member: member as u8 }
    }
}

/// The residue classes outside which a bitmap is empty.
pub struct SieveWheel {
    modulus: usize,
    classes: Vec<usize>,
}

pub fn apply(live: &mut Bitmap, wheel: &mut Option<SieveWheel>, mut strikes: Vec<Strike>) {
    if wheel.is_none() && !strikes.is_empty() {
        *wheel = Some(apply_shortest(live, &mut strikes));
    }
    let (len, wheel) = (live.len(), wheel.as_ref().filter(|wheel| 3 * wheel.classes.len() < wheel.modulus));
    let apply_all = |(part, words): (usize, &mut [u64]), part_len: usize| {
        strikes.iter().for_each(|&strike| apply_to_part(words, 64 * part * part_len, len, strike, wheel))
    };
    match live.words.len().div_ceil(rayon::current_num_threads()).max(LEAST_WORDS_PER_THREAD) {
        part_len if part_len >= live.words.len() => apply_all((0, &mut live.words), 0),
        part_len => live.words.par_chunks_mut(part_len).enumerate().for_each(|part| apply_all(part, part_len)),
    }
}

/// Takes the strikes that fit in a wheel out of the list, applies them, and returns the wheel.
fn apply_shortest(live: &mut Bitmap, strikes: &mut Vec<Strike>) -> SieveWheel {
    let (longest, mut modulus) = (LONGEST_WHEEL.min(live.len() / LEAST_TURNS), 1);
    let is_whole_class = |strike: &Strike| strike.first < strike.period && strike.period as usize <= longest;
    let mut periods =
        Vec::from_iter(strikes.iter().filter(|strike| is_whole_class(strike)).map(|strike| strike.period as usize));
    periods.sort_unstable();
    periods
        .into_iter()
        .for_each(|period| modulus = Some(modulus.lcm(&period)).filter(|&lcm| lcm <= longest).unwrap_or(modulus));

    let mut pattern = Bitmap::full(modulus + 64);
    for strike in
        strikes.extract_if(.., |strike| is_whole_class(strike) && modulus.is_multiple_of(strike.period as usize))
    {
        (strike.first as usize..pattern.len()).step_by(strike.period as usize).for_each(|place| pattern.remove(place));
    }
    // The words repeat after as many of them as the wheel has classes.
    let masks = Vec::from_iter((0..modulus).map(|at| pattern.word_at(64 * at % modulus)));
    for words in live.words.chunks_mut(modulus) {
        words.iter_mut().zip(&masks).for_each(|(word, kept)| *word &= kept);
    }
    SieveWheel { modulus, classes: pattern.within(0..modulus).collect() }
}

/// Applies a strike to the words of a bitmap of `len` bits that begin at the place `start`.
#[inline]
fn apply_to_part(words: &mut [u64], start: usize, len: usize, strike: Strike, wheel: Option<&SieveWheel>) {
    let (first, period, len) = (strike.first as usize, strike.period as usize, (len - start).min(64 * words.len()));
    let first = first.checked_sub(start).unwrap_or_else(|| (period - (start - first) % period) % period);
    let mut remove_from = |mut place: usize, step: usize| {
        while place < len {
            words[place / 64] &= !(1 << (place % 64));
            place += step;
        }
    };
    if let Some(SieveWheel { modulus, classes }) = wheel.filter(|wheel| 12 * wheel.classes.len() * period < len)
        && let inverse = (period as i64).extended_gcd(&(*modulus as i64))
        && inverse.gcd == 1
    {
        let (inverse, phase) =
            (inverse.x.rem_euclid(*modulus as i64) as u32, (modulus - (start + first) % modulus) as u32);
        for &class in classes {
            let steps = (class as u32 + phase) * inverse % *modulus as u32;
            remove_from(first + steps as usize * period, modulus * period);
        }
    } else {
        remove_from(first, period);
    }
}
