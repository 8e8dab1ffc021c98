//! Modular exponentiation, generic over the ring. A ring that has a faster method of its own is asked first.

use num_bigint::BigUint;

use super::loops::name_of_power;
use crate::modular::{Exponents, Numbers, Ring, RingJob, resumable_loop, run};
use crate::tuning;
use crate::watch::{Context, Timed};

/// The widest window that is considered. Each further bit doubles the table and saves ever fewer products.
const MAX_WINDOW_BITS: u64 = 7;

/// Returns base^e in each lane. `bases` has the limbs of one base for each lane.
#[inline]
pub fn power<R: Ring>(ring: &R, bases: &[&[u64]], e: &Exponents, context: Context) -> Timed<R::Residue> {
    if let Some(power) = ring.own_power(bases, e, context) {
        power
    } else if bases.iter().all(|base| *base == [2]) {
        power_of_two(ring, e, context)
    } else {
        power_of(ring, &ring.residue_of(bases), e, context)
    }
}

/// Like [`power`], but a large power may rely on an error check instead of a proved round-off bound. It is for
/// primality tests, not for verifiers.
#[inline]
pub fn checked_power<R: Ring>(ring: &R, bases: &[&[u64]], e: &Exponents, context: Context) -> Timed<R::Residue> {
    ring.checked_power(bases, e, context).unwrap_or_else(|| power(ring, bases, e, context))
}

/// Returns 2^e. Multiplying by the base is a doubling, so no table is needed.
fn power_of_two<R: Ring>(ring: &R, e: &Exponents, context: Context) -> Timed<R::Residue> {
    ring.accelerated(
        #[inline(always)]
        || {
            let [x] = resumable_loop(
                ring,
                (|| name_of_power(&[2], e), context),
                ([ring.one()], e.bits()),
                #[inline(always)]
                |[x], done| ([ring.square_doubling(&x, e.plane_of(ring.lanes(), e.bits() - 1 - done))], done + 1),
            )?;
            Ok(x)
        },
    )
}

/// Returns the residue `base` to the power e, by sliding windows.
pub fn power_of<R: Ring>(ring: &R, base: &R::Residue, e: &Exponents, context: Context) -> Timed<R::Residue> {
    if let Some(power) = ring.own_power_of(base, e, context) {
        return power;
    }
    // If all lanes have the same exponent, every window's digit is odd, so the table can skip the even powers.
    // Otherwise each distinct digit in a window costs a selection.
    let odd_only = e.is_uniform();
    let table_len = |width: u64| 1u64 << (width - u64::from(odd_only));
    // Choose the cheapest window width whose table fits in memory. The unit of cost is one selection.
    let product_cost = 6 * ring.moduli()[0].len() as u64 + 4;
    let cost = |&width: &u64| {
        let selections = if odd_only { 0 } else { table_len(width).min(ring.lanes() as u64) };
        table_len(width) * product_cost + e.bits() * (product_cost + selections) / (width + u64::from(odd_only))
    };
    let bytes =
        |width: u64| table_len(width) * (ring.lanes() * ring.moduli()[0].len()) as u64 * tuning::MOST_BYTES_FOR_A_LIMB;
    let width =
        (1..=MAX_WINDOW_BITS).filter(|&width| bytes(width) <= tuning::MOST_TABLE_BYTES).min_by_key(cost).unwrap_or(1);

    let (first, ratio) = if odd_only { (base.clone(), ring.square(base)) } else { (ring.one(), base.clone()) };
    let mut table = Vec::with_capacity(table_len(width) as usize);
    table.push(first);
    while table.len() < table_len(width) as usize {
        table.push(ring.mul(&table[table.len() - 1], &ratio));
        context.check()?;
    }

    ring.accelerated(
        #[inline(always)]
        || {
            let name = || name_of_power(&ring.values(base)[0].to_u64_digits(), e);
            let [x] = resumable_loop(
                ring,
                (name, context),
                ([ring.one()], e.bits()),
                #[inline(always)]
                |[mut x], done| {
                    let top = e.bits() - done;
                    let Some(window) = e.window_below(top, width) else { return ([ring.square(&x)], done + 1) };
                    for _ in window.clone().filter(|_| done > 0) {
                        x = ring.square(&x);
                    }
                    let entry = ring.gather(|digit| &table[digit >> u8::from(odd_only)], e, &window);
                    ([ring.mul(&x, &entry)], e.bits() - window.start)
                },
            )?;
            Ok(x)
        },
    )
}

/// Returns b^e mod n for each `[b, e, n]`, in order. Each n must be odd and above 1.
pub fn powers(triples: &[[&BigUint; 3]], context: Context) -> Timed<Vec<BigUint>> {
    struct PowerJob;

    impl<'t> RingJob<[&'t BigUint; 3]> for PowerJob {
        type Output = BigUint;

        fn modulus<'a>(&'a self, [_, _, n]: &'a [&'t BigUint; 3]) -> &'a BigUint {
            n
        }

        fn run<R: Ring>(&self, ring: &R, items: &[&[&'t BigUint; 3]], context: Context) -> Timed<Vec<BigUint>> {
            let exponents = Exponents::new(&Vec::from_iter(items.iter().map(|[_, e, _]| *e)));
            let bases: Numbers = items.iter().map(|[base, ..]| *base).collect();
            Ok(ring.values(&power(ring, &Vec::from_iter(bases.iter()), &exponents, context)?))
        }
    }

    run(&PowerJob, triples, context)
}
