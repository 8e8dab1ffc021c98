//! Products of all the primes in a range, which a remainder tree turns into trial division of many numbers at once.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::sieve;
use crate::modular::{Products, from_limbs, long};
use crate::watch::{Context, Timed};

/// Returns the limbs of the product of the primes in a range.
///
/// The result is cached. A range near 0 is computed by halves, which also caches the shorter ranges that smaller numbers
/// will need.
pub fn of(Range { start, end }: Range<u32>, products: &Products, context: Context) -> Timed<Arc<[u64]>> {
    const LEAF_LEN: u32 = 1 << 16;
    static CACHE: Mutex<BTreeMap<[u32; 2], Arc<[u64]>>> = Mutex::new(BTreeMap::new());
    let (cache, len) = (|| CACHE.lock().expect("no thread has panicked"), end - start);
    if let Some(limbs) = cache().get(&[start, end]) {
        return Ok(limbs.clone());
    }
    let factors = if len > LEAF_LEN && start < 2 * len {
        let half = |range| of(range, products, context).map(|limbs| from_limbs(&limbs));
        vec![half(start..start + len / 2)?, half(start + len / 2..end)?]
    } else {
        Vec::from_iter(sieve::primes_in(start..end).chunks(32).map(|primes| primes.iter().copied().product()))
    };
    let limbs = Arc::<[u64]>::from(long::product_tree(&factors, products, context)?.to_u64_digits());
    cache().insert([start, end], limbs.clone());
    Ok(limbs)
}
