//! The linear algebra of the quadratic sieve: dense Gaussian elimination over GF(2), with 64 columns in a machine
//! word.

use crate::watch::{Context, Timed};

/// Returns up to 64 subsets of `relations`, as lists of indices, in each of which every prime occurs an even number
/// of times. A relation is a list of factor-base indices below `prime_count`, with repeats.
pub fn dependencies(relations: &[&[u32]], prime_count: usize, context: Context) -> Timed<Vec<Vec<usize>>> {
    // The matrix has a column for each relation and a row for each prime. The large primes, which are rare, come
    // first, so that the rows stay sparse for longer.
    let mut rows = vec![vec![0u64; relations.len().div_ceil(64)]; prime_count];
    for (column, factors) in relations.iter().enumerate() {
        factors.iter().for_each(|&prime| rows[prime_count - 1 - prime as usize][column / 64] ^= 1 << (column % 64));
    }
    let has_bit = |row: &[u64], column: usize| row[column / 64] >> (column % 64) & 1 == 1;

    // Reduce the matrix to echelon form, and record the pivot column of each row.
    let mut pivots = vec![None; prime_count];
    for index in 0..prime_count {
        context.check()?;
        let Some(word) = rows[index].iter().position(|&word| word != 0) else { continue };
        let row = std::mem::take(&mut rows[index]);
        let pivot = 64 * word + row[word].trailing_zeros() as usize;
        for other in rows[index + 1..].iter_mut().filter(|other| has_bit(other, pivot)) {
            other[word..].iter_mut().zip(&row[word..]).for_each(|(other, bits)| *other ^= bits);
        }
        (rows[index], pivots[index]) = (row, Some(pivot));
    }

    // Each column without a pivot yields one solution. Back-substitution finds up to 64 at once: bit i of
    // `solutions[column]` says whether that relation is in solution i.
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
