//! The functions of expressions. Each bounds its value from below before it computes anything.

use std::f64::consts::{E, LOG2_10, LOG2_E};

use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};
use primecheck::{BigInt, BigUint, Primes, long};

use super::budget::{Budget, logarithm};
use super::literal::Parsed;
use super::signed::{divided, raised, times};
use crate::input::text::characters::quoted;

/// The largest n for which the n-th prime is sieved for: it takes under a second.
const MAX_PRIME_INDEX: u32 = 100_000_000;

#[derive(Clone, Copy)]
pub enum Function {
    Unary(fn(&BigInt, &mut Budget) -> Parsed<BigInt>),
    Binary(fn(&BigInt, &BigInt, &mut Budget) -> Parsed<BigInt>),
}

/// The short names are those of PFGW and factordb.
const FUNCTIONS: [(&[&str], Function); 11] = [
    (&["R"], Function::Unary(repunit)),
    (&["M"], Function::Unary(mersenne)),
    (&["p"], Function::Unary(nth_prime)),
    (&["fibonacci", "I"], Function::Unary(|n, budget| Ok(fibonacci_and_lucas(n, budget)?.0))),
    (&["lucas", "L"], Function::Unary(|n, budget| Ok(fibonacci_and_lucas(n, budget)?.1))),
    (&["fermat"], Function::Unary(fermat)),
    (&["factorial"], Function::Unary(|n, budget| multifactorial(n, &BigInt::ONE, budget))),
    (&["primorial"], Function::Unary(primorial)),
    (&["binomial", "C"], Function::Binary(binomial)),
    (&["Phi"], Function::Binary(cyclotomic)),
    (&["pow"], Function::Binary(power)),
];

impl Function {
    /// Names may have any letter case, where that leaves no doubt.
    pub fn named(name: &str) -> Parsed<Self> {
        match name {
            "F" | "f" => Err("could be a Fibonacci or a Fermat number: write fibonacci(n) or fermat(n)".into()),
            "c" => Err("could be a binomial or a list of R's: write binomial(n,k), or the numbers alone".into()),
            _ => FUNCTIONS
                .iter()
                .find(|(names, _)| names.iter().any(|known| known.eq_ignore_ascii_case(name)))
                .map(|&(_, function)| function)
                .ok_or_else(|| format!("is not a number: there is no function {}", quoted(name))),
        }
    }

    pub fn call(self, name: &str, arguments: &[BigInt], budget: &mut Budget) -> Parsed<BigInt> {
        match (self, arguments) {
            (Self::Unary(function), [n]) => function(n, budget),
            (Self::Binary(function), [a, b]) => function(a, b, budget),
            (Self::Unary(_), _) => Err(format!("is not a number: {name} takes one argument")),
            (Self::Binary(_), _) => Err(format!("is not a number: {name} takes two arguments")),
        }
    }
}

fn product(factors: impl IntoIterator<Item = BigUint>) -> BigInt {
    long::product_of_all(factors).into()
}

fn primes_up_to(n: u32) -> Primes {
    Primes::between(&BigUint::ZERO, &n.into())
}

pub fn power(base: &BigInt, exponent: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    // The powers of 0, 1 and -1 repeat, however large the exponent.
    let exponent = match base.bits() <= 1 && exponent.is_positive() {
        true => 2 - u32::from(exponent.is_odd()),
        false => budget.count(exponent, "exponent")?,
    };
    budget.expect_bits(logarithm(base) * f64::from(exponent) - 1.0)?;
    Ok(raised(base, exponent))
}

pub fn mersenne(n: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    let n = budget.count(n, "exponent")?;
    budget.expect_bits(n.into())?;
    Ok((BigInt::ONE << n) - 1)
}

fn fermat(n: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    let n = budget.count(n, "argument")?;
    budget.expect_bits(f64::from(n).exp2())?;
    Ok((BigInt::ONE << (1u64 << n)) + 1)
}

fn repunit(n: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    let n = budget.count(n, "argument")?;
    budget.expect_bits((f64::from(n) - 1.0) * LOG2_10)?;
    Ok((raised(&10.into(), n) - 1) / 9)
}

/// By doubling: F_2k = F_k L_k, and L_2k = L_k^2 - 2 (-1)^k.
fn fibonacci_and_lucas(n: &BigInt, budget: &mut Budget) -> Parsed<(BigInt, BigInt)> {
    const BITS_PER_TERM: f64 = 0.694;
    let n = budget.count(n, "argument")?;
    budget.expect_bits(f64::from(n) * BITS_PER_TERM - 2.0)?;
    let (mut f, mut l, mut is_odd) = (BigInt::ZERO, BigInt::from(2), false);
    for bit in (0..u32::BITS - n.leading_zeros()).rev() {
        (f, l) = (times(&f, &l), times(&l, &l) + if is_odd { 2 } else { -2 });
        is_odd = n >> bit & 1 == 1;
        if is_odd {
            (f, l) = ((&f + &l) >> 1, (f * 5 + l) >> 1);
        }
    }
    Ok((f, l))
}

/// n (n - k) (n - 2k) ..., down to the last factor above 0.
pub fn multifactorial(n: &BigInt, k: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    if n.is_negative() {
        return Err("has a negative argument, so it is not an integer".into());
    } else if k.is_zero() {
        return Err("has a factorial in steps of 0".into());
    }
    // With t factors above the last, it is at least t! k^t, and t! > (t/e)^t.
    let count = budget.count(&n.div_ceil(k), "argument")?;
    let above_last = f64::from(count.max(2) - 1);
    budget.expect_bits(above_last * ((above_last / E).log2() + logarithm(k.min(n))))?;
    Ok(product((0..count).map(|place| n.magnitude() - k.magnitude() * place)))
}

/// The product of the primes up to n.
pub fn primorial(n: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    let n = budget.count(n, "argument")?;
    budget.expect_bits(below_bits_of_primorial(n.into()))?;
    Ok(product(primes_up_to(n)))
}

/// The product of the first n primes.
pub fn first_primes(n: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    let n = budget.count(n, "argument")?;
    budget.expect_bits(below_bits_of_primorial(below_nth_prime(n)))?;
    Ok(product(Primes::after(&BigUint::ZERO).take(n as usize)))
}

/// The logarithm of x# is above x - 2.05 √x up to 10^19 (Büthe, 2018). The 2 is for the smallest x.
fn below_bits_of_primorial(x: f64) -> f64 {
    (x - 2.05 * x.sqrt() - 2.0) * LOG2_E
}

/// After Dusart (1999).
fn below_nth_prime(n: u32) -> f64 {
    let n = f64::from(n.max(2));
    (n * (n.ln() + n.ln().ln() - 1.0) - 1.0).max(0.0)
}

fn nth_prime(n: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    let Some(n) = n.to_u32().filter(|n| (1..=MAX_PRIME_INDEX).contains(n)) else {
        return Err(format!("is past the limit of p(n), in which n must be from 1 to {MAX_PRIME_INDEX}"));
    };
    budget.spend(u64::from(n) / 2)?;
    let below = below_nth_prime(n) as u32;
    let left = n as usize - primes_up_to(below).count();
    Ok(Primes::after(&below.into()).nth(left - 1).unwrap_or_default().into())
}

fn binomial(n: &BigInt, k: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    if n.is_negative() || k.is_negative() {
        return Err("has a binomial with a negative argument".into());
    } else if k > n {
        return Ok(BigInt::ZERO);
    }
    let k = budget.count(k.min(&(n - k)), "argument")?;
    // It is at least (n/k)^k (n/(n-k))^(n-k) / (k + 1).
    let (count, ratio) = (f64::from(k), logarithm(n) - f64::from(k.max(1)).log2());
    let share = (-ratio).exp2().clamp(1e-9, 0.5);
    budget
        .expect_bits(count * (ratio + (1.0 - 1.0 / share) * (-share).ln_1p() * LOG2_E) - (count + 1.0).log2() - 1.0)?;
    let Some(n) = n.to_u32().filter(|&n| n / 16 <= k) else {
        return Ok(divided(&product((0..k).map(|place| n.magnitude() - place)), &product((1..=k).map(BigUint::from))).0);
    };
    // Near the middle that quotient has terms far longer than itself, so Legendre's formula is used.
    let times_in_factorial = |n: u32, p: u32| std::iter::successors(Some(n / p), |&q| (q > 0).then(|| q / p)).sum();
    Ok(product(primes_up_to(n).map(|prime| {
        let [whole, low, high]: [u32; 3] = [n, k, n - k].map(|n| times_in_factorial(n, prime.to_u32().unwrap_or(2)));
        prime.pow(whole - low - high)
    })))
}

/// The n-th cyclotomic polynomial at x.
fn cyclotomic(n: &BigInt, x: &BigInt, budget: &mut Budget) -> Parsed<BigInt> {
    /// For a product of distinct primes and |x| > 1: Φ_mp(x) = Φ_m(x^p) / Φ_m(x).
    fn square_free(primes: &[u32], x: &BigInt) -> BigInt {
        match primes {
            [] => x - 1,
            [rest @ .., p] => divided(&square_free(rest, &raised(x, *p)), &square_free(rest, x)).0,
        }
    }
    if !n.is_positive() {
        return Err("is not a number: Phi(n,x) needs n above 0".into());
    }
    let n = budget.count(n, "argument")?;
    let (mut primes, mut rest) = (Vec::new(), n);
    while rest > 1 {
        let p = (primes.last().map_or(2, |p| p + 1)..=rest.isqrt()).find(|p| rest % p == 0).unwrap_or(rest);
        primes.push(p);
        while rest % p == 0 {
            rest /= p;
        }
    }
    let at_one = |primes: &[u32]| if let [p] = primes { *p } else { 1 };
    Ok(match x.to_i8() {
        Some(x @ -1..=1) if n <= 2 => (if n == 1 { x - 1 } else { x + 1 }).into(),
        // Φ_2m(-1) = Φ_m(1) for odd m, and Φ_n is even if 4 divides n.
        Some(-1) if n % 4 == 2 => at_one(&primes[1..]).into(),
        Some(-1) if n % 4 == 0 => at_one(&primes).into(),
        Some(-1 | 0) => BigInt::ONE,
        Some(1) => at_one(&primes).into(),
        _ => {
            // It is within a factor of 4 of |x| to the power of its degree.
            let degree = primes.iter().fold(n, |degree, p| degree / p * (p - 1));
            budget.expect_bits(f64::from(degree) * logarithm(x) - 2.0)?;
            square_free(&primes, &raised(x, n / primes.iter().product::<u32>()))
        }
    })
}
