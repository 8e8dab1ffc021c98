//! The steps of the tests that use Lucas sequences. Each function returns whether the odd number passes.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::Zero;

use super::divisors::product;
use super::sheet::Worksheet;

fn reduced(x: BigInt, n: &BigUint) -> BigUint {
    x.mod_floor(&n.clone().into()).into_parts().1
}

/// Returns U_k, V_k and Q^k modulo n.
fn terms([p, q]: [i64; 2], k: &BigUint, n: &BigUint) -> [BigUint; 3] {
    let (modulus, mut u, mut next) = (BigInt::from(n.clone()), BigInt::ZERO, BigInt::ONE);
    for bit in (0..k.bits()).rev() {
        (u, next) = (&u * (&next * 2 - &u * p) % &modulus, (&next * &next - &u * &u * q) % &modulus);
        if k.bit(bit) {
            (u, next) = (next.clone(), next * p - u * q);
        }
    }
    [reduced(u.clone(), n), reduced(next * 2 - u * p, n), reduced(q.into(), n).modpow(k, n)]
}

/// Searches the `candidates`, each a P and a Q, for the first whose discriminant has the Jacobi symbol -1. Returns
/// `None` if the search shows that the number is composite.
fn parameters(sheet: &mut Worksheet, candidates: impl Iterator<Item = [i64; 2]>) -> Option<[i64; 2]> {
    let (n, root) = (sheet.n, sheet.n.sqrt());
    if &root * &root == *n {
        sheet.line("a square has no discriminant with the Jacobi symbol -1");
        return product(sheet, &root).then_some([0; 2]);
    }
    let (discriminant, mut tried) = (|[p, q]: [i64; 2]| p * p - 4 * q, Vec::new());
    for pair in candidates {
        let symbol = tried.push_mut((pair, sheet.symbol(discriminant(pair)))).1;
        if symbol == -1 || (symbol == 0 && !reduced(discriminant(pair).into(), n).is_zero()) {
            break;
        }
    }
    sheet.chain(tried.len() as u64, |sheet, index| {
        let (pair @ [p, q], symbol) = tried[index as usize];
        format!(
            "P = {p}, Q = {q}: D = {0}, and the Jacobi symbol ({0}/{1}) = {symbol}",
            discriminant(pair),
            sheet.name()
        )
    });
    let (pair, symbol) = tried.pop()?;
    (symbol == -1 || product(sheet, &n.gcd(&discriminant(pair).unsigned_abs().into()))).then_some(pair)
}

/// Writes V_(d 2^r) for r from 0 up to `count` - 1, or until it is 0, and returns whether it came to 0.
fn doublings(sheet: &mut Worksheet, d: &BigUint, [v, q_power]: [BigUint; 2], count: u64) -> bool {
    let n = sheet.n;
    let next = |[v, q]: &[BigUint; 2]| (!v.is_zero()).then(|| [(v * v + (n - q) * 2u32) % n, q * q % n]);
    let terms = Vec::from_iter(std::iter::successors(Some([v, q_power]), next).take(count.max(1) as usize));
    sheet.chain(terms.len() as u64, |sheet, r| {
        format!("V_{} = {}", sheet.doubled(d, r), sheet.residue(&terms[r as usize][0]))
    });
    count > 0 && terms.last().is_some_and(|[v, _]| v.is_zero())
}

/// The strong test with Selfridge's parameters.
pub fn strong(sheet: &mut Worksheet) -> bool {
    let discriminants = (2..).map(|index: i64| if index % 2 == 0 { 2 * index + 1 } else { -2 * index - 1 });
    let Some(pair) = parameters(sheet, discriminants.map(|discriminant| [1, (1 - discriminant) / 4])) else {
        return false;
    };
    let (d, s) = sheet.split_off_twos(sheet.n + 1u32);
    let [u, v, q_power] = terms(pair, &d, sheet.n);
    sheet.line(format!("U_{} = {}", sheet.doubled(&d, 0), sheet.residue(&u)));
    if u.is_zero() {
        return sheet.passes("passes: U_d is 0");
    }
    let passes = doublings(sheet, &d, [v, q_power], s);
    sheet.conclude(
        passes,
        ["passes: one of the first s terms of V is 0", "fails: U_d is not 0, and none of the first s terms of V is"],
    )
}

/// The extra strong test with Baillie's parameters, which is the second half of Baillie-PSW.
pub fn extra_strong(sheet: &mut Worksheet) -> bool {
    sheet.line("the extra strong Lucas test:");
    sheet.depth += 1;
    let passes = parameters(sheet, (3..).map(|p| [p, 1])).is_some_and(|pair| {
        let (d, s) = sheet.split_off_twos(sheet.n + 1u32);
        let [u, v, one] = terms(pair, &d, sheet.n);
        sheet.line(format!("U_{} = {}", sheet.doubled(&d, 0), sheet.residue(&u)));
        if u.is_zero() && (v == 2u32.into() || &v + 2u32 == *sheet.n) {
            doublings(sheet, &d, [v, one], 1);
            return sheet.passes("passes: U_d is 0, and V_d is 2 or -2");
        }
        let passes = doublings(sheet, &d, [v, one], s - 1);
        let failure = "fails: U_d = 0 with V_d = 2 or -2 does not hold, and none of the first s-1 terms of V is 0";
        sheet.conclude(passes, ["passes: one of the first s-1 terms of V is 0", failure])
    });
    sheet.depth -= 1;
    passes
}

/// Riesel's test with Rödseth's P, which for 2^s - 1 is the Lucas-Lehmer test.
pub fn riesel(sheet: &mut Worksheet) -> bool {
    let (n, (d, s)) = (sheet.n, sheet.split_off_twos(sheet.n + 1u32));
    let p = (4..).find(|p| sheet.symbol(p - 2) == 1 && sheet.symbol(p + 2) == -1).expect("n is no square");
    sheet.line(format!("P = {p} and Q = 1, since the Jacobi symbols of P-2 and P+2 are 1 and -1"));
    sheet.line("each term is the square of the one before, less 2");
    let ([_, first, _], next) = (terms([p, 1], &d, n), |v: &BigUint| Some((v * v + n - 2u32) % n));
    let terms = Vec::from_iter(std::iter::successors(Some(first), next).take(s as usize - 1));
    sheet.chain(s - 1, |sheet, r| format!("V_{} = {}", sheet.doubled(&d, r), sheet.residue(&terms[r as usize])));
    sheet.conclude(
        terms.last().is_some_and(Zero::is_zero),
        ["prime: V_((N+1)/4) is 0", "composite: V_((N+1)/4) is not 0"],
    )
}
