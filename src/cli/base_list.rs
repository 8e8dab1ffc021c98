//! Reads the value of `--bases`: numbers and inclusive ranges.

use anyhow::{anyhow, ensure};
use primecheck::BigUint;

use super::options::GlobalOptions;
use crate::input::{self, InputSettings, quoted};

/// The most bases that the ranges may add up to, and the most rounds.
pub const MAX_BASES: usize = 100_000;

/// Returns the bases, in the order given.
pub fn read(items: &[String], global: &GlobalOptions) -> anyhow::Result<Vec<BigUint>> {
    let base = |text: &str| {
        let base = input::single_number(text, &InputSettings::with_max_bits(global.max_bits()));
        BigUint::try_from(base.map_err(|reason| anyhow!("--bases: {reason}"))?)
            .map_err(|_| anyhow!("--bases: {} is negative", quoted(text.trim())))
    };
    // A long base counts once for each kilobyte, so that ranges cannot exhaust the memory.
    let (mut bases, mut room) = (Vec::new(), MAX_BASES);
    for item in items {
        let Some((first, last)) = item.split_once("..") else {
            bases.push(base(item)?);
            room = room.saturating_sub(1);
            continue;
        };
        ensure!(
            ![first, last].iter().any(|end| end.trim().is_empty()),
            "--bases: the range {} needs both its ends",
            quoted(item)
        );
        let (first, last) = (base(first)?, base(last)?);
        ensure!(first <= last, "--bases: the range {} runs backward", quoted(item));
        let weight = usize::try_from((&last - &first + 1u32) * last.bits().div_ceil(1 << 13).max(1)).ok();
        room = weight
            .and_then(|weight| room.checked_sub(weight))
            .ok_or_else(|| anyhow!("--bases: the range {} is past the limit of {MAX_BASES} bases", quoted(item)))?;
        bases.extend(std::iter::successors(Some(first), |base| (*base < last).then(|| base + 1u32)));
    }
    Ok(bases)
}
