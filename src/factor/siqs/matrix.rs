//! Gaussian elimination modulo 2, on rows of bits.

use crate::watch::{Clock, Timed};

/// Sets of relations in which each of the `primes` occurs an even number of times.
pub fn dependencies(relations: &[&[u32]], primes: usize, clock: Clock) -> Timed<Vec<Vec<usize>>> {
    // A row for each prime. The rare large ones come first, which keeps the rows sparse for longer.
    let mut rows = vec![vec![0u64; relations.len().div_ceil(64)]; primes];
    for (column, factors) in relations.iter().enumerate() {
        factors.iter().for_each(|&prime| rows[primes - 1 - prime as usize][column / 64] ^= 1 << (column % 64));
    }
    let has = |row: &[u64], column: usize| row[column / 64] >> (column % 64) & 1 == 1;

    let mut pivots = vec![None; primes];
    for index in 0..primes {
        clock.check()?;
        let Some(word) = rows[index].iter().position(|&word| word != 0) else { continue };
        let row = std::mem::take(&mut rows[index]);
        let pivot = 64 * word + row[word].trailing_zeros() as usize;
        for other in rows[index + 1..].iter_mut().filter(|other| has(other, pivot)) {
            other[word..].iter_mut().zip(&row[word..]).for_each(|(other, bits)| *other ^= bits);
        }
        (rows[index], pivots[index]) = (row, Some(pivot));
    }

    // Each free column gives one solution. Up to 64 are found at once, as the bits of a word.
    let mut is_free = vec![true; relations.len()];
    pivots.iter().flatten().for_each(|&pivot| is_free[pivot] = false);
    let free: Vec<usize> = (0..relations.len()).rev().filter(|&column| is_free[column]).take(64).collect();
    let mut solutions = vec![0u64; relations.len()];
    free.iter().enumerate().for_each(|(bit, &column)| solutions[column] = 1 << bit);
    for (row, pivot) in rows.iter().zip(pivots).rev() {
        let Some(pivot) = pivot else { continue };
        for (index, mut word) in row.iter().copied().enumerate() {
            while word != 0 {
                let column = 64 * index + word.trailing_zeros() as usize;
                solutions[pivot] ^= if column == pivot { 0 } else { solutions[column] };
                word &= word - 1;
            }
        }
    }
    let members = |bit: usize| (0..relations.len()).filter(|&column| solutions[column] >> bit & 1 == 1).collect();
    Ok((0..free.len()).map(members).collect())
}
