//! The steps of the tests that raise a base to a power. Each function returns whether the number passes.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::One;
use primecheck::Test;

use super::sheet::{Worksheet, shown};

/// So many of the first bases are shown, and then the one that decides.
const FIRST_BASES: usize = 5;

/// Shows the rounds of a test. The base at the index `deciding` is the witness, or else the first that passes.
pub fn rounds(sheet: &mut Worksheet, test: Test, bases: &[BigUint], deciding: usize) -> bool {
    let twos = (test == Test::MillerRabin).then(|| sheet.split_off_twos(sheet.n - 1u32));
    let (mut has_passed, mut skipped) = (false, 0);
    let skip = |sheet: &mut Worksheet, count: usize| {
        if count > 0 {
            sheet.line(format!("... {count} more base{}, and no witness ...", if count == 1 { "" } else { "s" }));
        }
    };
    for (index, base) in bases.iter().enumerate() {
        if index >= FIRST_BASES && index != deciding {
            skipped += 1;
            continue;
        }
        skip(sheet, std::mem::take(&mut skipped));
        let a = sheet.value_or(base, if base.bits() <= 64 { base.to_string() } else { "a".into() });
        sheet.line(format!("base {}{}:", if a == "a" { "a = " } else { "" }, shown(base)));
        sheet.depth += 1;
        let result = match (test, &twos) {
            (_, Some((d, s))) => Some(strong(sheet, (base, &a), d, *s)),
            (Test::Fermat, _) => Some(fermat(sheet, (base, &a))),
            (Test::Lehmann, _) => lehmann(sheet, (base, &a)),
            _ => Some(euler(sheet, (base, &a))),
        };
        sheet.depth -= 1;
        match result {
            Some(false) => return false,
            result => has_passed |= result.is_some(),
        }
    }
    skip(sheet, skipped);
    if test == Test::Lehmann {
        sheet.conclude(has_passed, ["some power was -1", "every power was 1, which is rare for a prime"]);
    }
    has_passed
}

/// A base, and how it is written in a formula.
type NamedBase<'a> = (&'a BigUint, &'a str);

/// Writes the power of the base by (n - 1) / `divisor`, and returns it.
fn power(sheet: &mut Worksheet, (base, a): NamedBase, divisor: u8) -> BigUint {
    let exponent = (sheet.n - 1u32) / divisor;
    let (power, symbol) = (base.modpow(&exponent, sheet.n), if divisor == 1 { "(N-1)" } else { "((N-1)/2)" });
    sheet.line(format!("{a}^{} = {}", sheet.value_or(&exponent, symbol), sheet.residue(&power)));
    power
}

/// Writes the gcd of the base and n, if that is not 1.
fn common_factor(sheet: &mut Worksheet, (base, a): NamedBase) {
    let gcd = base.gcd(sheet.n);
    if !gcd.is_one() {
        sheet.line(format!("gcd({a}, {}) = {}, and no base that shares a factor can pass", sheet.name(), shown(&gcd)));
    }
}

fn fermat(sheet: &mut Worksheet, base: NamedBase) -> bool {
    let passes = power(sheet, base, 1).is_one();
    common_factor(sheet, base);
    sheet.conclude(passes, ["passes: the power is 1", "a witness: the power is not 1"])
}

fn euler(sheet: &mut Worksheet, base: NamedBase) -> bool {
    let symbol = sheet.symbol(base.0.clone());
    sheet.line(format!("the Jacobi symbol ({}/{}) = {symbol}", base.1, sheet.name()));
    if symbol == 0 {
        common_factor(sheet, base);
        return false;
    }
    let passes = power(sheet, base, 2) == if symbol == 1 { BigUint::ONE } else { sheet.n - 1u32 };
    sheet.conclude(passes, ["passes: the power equals the symbol", "a witness: the power differs from the symbol"])
}

/// Returns `None` if the power is 1, which says nothing.
fn lehmann(sheet: &mut Worksheet, base: NamedBase) -> Option<bool> {
    let power = power(sheet, base, 2);
    if power.is_one() {
        sheet.line("no witness, but no pass either: the power is 1");
        return None;
    }
    common_factor(sheet, base);
    Some(
        sheet.conclude(
            power + 1u32 == *sheet.n,
            ["passes: the power is -1", "a witness: the power is neither 1 nor -1"],
        ),
    )
}

fn strong(sheet: &mut Worksheet, (base, a): NamedBase, d: &BigUint, s: u64) -> bool {
    let (n, minus_one) = (sheet.n, sheet.n - 1u32);
    let next = |x: &BigUint| (!x.is_one() && *x != minus_one).then(|| x * x % n);
    let powers = Vec::from_iter(std::iter::successors(Some(base.modpow(d, n)), next).take(s as usize));
    sheet.chain(powers.len() as u64, |sheet, r| {
        format!("{a}^{} = {}", sheet.doubled(d, r), sheet.residue(&powers[r as usize]))
    });
    let (passes, rule) = match &powers[..] {
        [first] if first.is_one() => (true, "passes: the first power is 1"),
        [.., last] if *last == minus_one => (true, "passes: one of the first s powers is -1"),
        [.., last] if last.is_one() => (false, "a witness: the squares reach 1 without passing through -1"),
        _ => (false, "a witness: the first power is not 1, and none of the first s is -1"),
    };
    sheet.line(rule);
    passes
}

/// Shows Proth's theorem, whose base is the least from 3 on with a Jacobi symbol other than 1.
pub fn proth(sheet: &mut Worksheet) -> bool {
    let (_, s) = sheet.split_off_twos(sheet.n - 1u32);
    let base = (3u32..).find(|&a| sheet.symbol(a) != 1).expect("n is no square");
    sheet.line(format!("d < 2^{s}, so by Proth's theorem one base with the Jacobi symbol -1 decides"));
    rounds(sheet, Test::SolovayStrassen, &[base.into()], 0)
}
