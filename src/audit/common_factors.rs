//! Finds which of many moduli have a factor in common, in nearly linear time, by product and remainder trees
//! (Bernstein's batch gcd). The factors themselves do not leave this file.

use std::collections::HashMap;

use num_bigint::BigUint;
use num_traits::One;

use crate::arith::euclid;
use crate::memory;
use crate::modular::{Products, cofactor_remainders, long, remainders};
use crate::watch::{Context, Timed};

/// Moduli are grouped to at least this many bits, so that a group is worth a thread.
const LEAST_GROUP_BITS: u64 = 1 << 16;

/// Returns whether x has a factor in common with each of the `moduli`, none of which may be 0.
pub fn with_each(x: &BigUint, moduli: &[&BigUint], context: Context) -> Timed<Vec<bool>> {
    // A tree that is much larger than x would only pass x down unchanged.
    let total_bits: u64 = moduli.iter().map(|n| n.bits()).sum();
    let group_len = moduli.len().div_ceil((total_bits / x.bits().max(LEAST_GROUP_BITS)).max(1) as usize).max(1);
    let (limbs, products) = (x.to_u64_digits(), Products::lasting());
    let groups = memory::map(&Vec::from_iter(moduli.chunks(group_len)), 0, |group| {
        gcds(&remainders(&[&limbs], group, &products, context)?, group, context)
    });
    Ok(groups.into_iter().collect::<Timed<Vec<_>>>()?.iter().flatten().map(|gcd| !gcd.is_one()).collect())
}

/// Returns, for each of the `moduli`, the index of the first different one that has a factor in common with it. All
/// must be above 1.
pub fn partners(moduli: &[&BigUint], context: Context) -> Timed<Vec<Option<usize>>> {
    let mut firsts = HashMap::new();
    let first_copies = Vec::from_iter(moduli.iter().enumerate().map(|(index, &n)| *firsts.entry(n).or_insert(index)));
    let distinct = Vec::from_iter((0..moduli.len()).filter(|&index| first_copies[index] == index));
    let shared_parts = gcds_with_others(&Vec::from_iter(distinct.iter().map(|&index| moduli[index])), context)?;

    // Two moduli have a common factor exactly if the parts that they share with the rest do, and those are smaller.
    let (weak, parts): (Vec<usize>, Vec<&BigUint>) =
        distinct.iter().zip(&shared_parts).filter(|(_, part)| !part.is_one()).unzip();
    let mut found = vec![None; moduli.len()];
    let mut on_partner = |seeker: usize, partner: usize| found[weak[seeker]] = Some(weak[partner]);
    bisect(&parts, 0..parts.len(), &Vec::from_iter(0..parts.len()), &mut on_partner, context)?;
    Ok(first_copies.iter().map(|&first| found[first]).collect())
}

/// Finds the first partner of each of the `seekers`, which are indexes of `numbers`. Each is known to have its first
/// partner in `range`. Comparing all pairs would be quadratic in the count of weak keys.
fn bisect(
    numbers: &[&BigUint],
    range: std::ops::Range<usize>,
    seekers: &[usize],
    on_partner: &mut dyn FnMut(usize, usize),
    context: Context,
) -> Timed<()> {
    if range.len() <= 1 || seekers.is_empty() {
        seekers.iter().for_each(|&seeker| on_partner(seeker, range.start));
        return Ok(());
    }
    let low = range.start..range.start + range.len() / 2;
    let (inside, outside): (Vec<usize>, Vec<usize>) = seekers.iter().partition(|seeker| low.contains(seeker));
    let mut is_in_low = Vec::new();
    if !inside.is_empty() {
        let gcds = gcds_with_others(&numbers[low.clone()], context)?;
        is_in_low.extend(inside.iter().map(|&seeker| (seeker, !gcds[seeker - low.start].is_one())));
    }
    let product = long::product_of_all_timed(numbers[low.clone()].iter().copied().cloned(), context)?;
    let answers = with_each(&product, &Vec::from_iter(outside.iter().map(|&seeker| numbers[seeker])), context)?;
    is_in_low.extend(outside.into_iter().zip(answers));
    for (half, is_low) in [(low.clone(), true), (low.end..range.end, false)] {
        let seekers = is_in_low.iter().filter(|(_, answer)| *answer == is_low).map(|&(seeker, _)| seeker);
        bisect(numbers, half, &Vec::from_iter(seekers), on_partner, context)?;
    }
    Ok(())
}

/// Returns the gcd of each number with the product of all the others.
fn gcds_with_others(numbers: &[&BigUint], context: Context) -> Timed<Vec<BigUint>> {
    /// Fewer numbers do not repay the tables of short FFTs.
    const MANY: usize = 256;
    let products = if numbers.len() >= MANY { Products::frugal() } else { Products::default() };
    gcds(&cofactor_remainders(numbers, &products, context)?, numbers, context)
}

fn gcds(residues: &[BigUint], moduli: &[&BigUint], context: Context) -> Timed<Vec<BigUint>> {
    let gcd =
        |&(residue, n): &(&BigUint, &&BigUint)| context.check().and_then(|()| euclid::gcd_timed(residue, n, context));
    memory::map(&Vec::from_iter(residues.iter().zip(moduli)), 0, gcd).into_iter().collect()
}
