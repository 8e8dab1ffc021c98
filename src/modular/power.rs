//! Exponentiation, once for every ring.

use num_bigint::BigUint;

use super::{Exponents, Job, Ring, run};
use crate::watch::{Clock, Timed};

/// base^e in each lane, by sliding windows.
pub fn power<R: Ring>(ring: &R, base: &R::Residue, e: &Exponents, clock: Clock) -> Timed<R::Residue> {
    // One exponent for all lanes has odd digits only, so its table can skip the even powers.
    let odd_only = e.is_uniform();
    let table_len = |width: u64| 1 << (width - u64::from(odd_only));
    let multiplications = |&width: &u64| table_len(width) + e.bits() / (width + u64::from(odd_only));
    let width = (1..=7).min_by_key(multiplications).unwrap_or(1);

    let (first, ratio) = if odd_only { (base.clone(), ring.square(base)) } else { (ring.one(), base.clone()) };
    let mut table = vec![first];
    while table.len() < table_len(width) as usize {
        table.push(ring.mul(&table[table.len() - 1], &ratio));
        clock.check()?;
    }

    ring.accelerated(
        #[inline(always)]
        || {
            let (mut x, mut done_to) = (ring.one(), 0);
            for window in e.windows(width).chain(std::iter::once(0..0)) {
                for bit in (window.start..done_to).rev() {
                    x = ring.square(&x);
                    clock.at_bit(bit, e.bits())?;
                }
                let digits = e.digits(&window);
                x = match (window.is_empty(), odd_only) {
                    (true, _) => x,
                    (_, true) => ring.mul(&x, &table[digits[0] / 2]),
                    (_, false) => ring.mul(&x, &ring.gather(|digit| &table[digit], &digits)),
                };
                done_to = window.start;
            }
            Ok(x)
        },
    )
}

/// b^e mod n for each `[b, e, n]`, with n odd and above 1.
pub fn powers(triples: &[[&BigUint; 3]], clock: Clock) -> Timed<Vec<BigUint>> {
    struct Power;

    impl<'t> Job<[&'t BigUint; 3]> for Power {
        type Output = BigUint;

        fn modulus<'a>(&'a self, [_, _, n]: &'a [&'t BigUint; 3]) -> &'a BigUint {
            n
        }

        fn run<R: Ring>(&self, ring: &R, items: &[&[&'t BigUint; 3]], clock: Clock) -> Timed<Vec<BigUint>> {
            let exponents = Exponents::new::<BigUint>(&items.iter().map(|[_, e, _]| *e).collect::<Vec<_>>());
            let x = if items.iter().all(|[base, ..]| **base == BigUint::from(2u32)) {
                ring.power_of_two(&exponents, clock)?
            } else {
                power(ring, &ring.residue(|lane| items[lane][0]), &exponents, clock)?
            };
            Ok(ring.values(&x))
        }
    }

    run(&Power, triples, clock)
}
