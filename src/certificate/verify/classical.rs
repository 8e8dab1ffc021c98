//! The cheap conditions of the steps that use factors of N - 1 or N + 1.
//!
//! Each public function checks one kind of step and returns its expensive conditions as claims, for `claim.rs` to
//! compute. The caller has already checked that N > 2 and that 1 < Q < N for every child Q. The arguments for
//! soundness assume that the children are prime, which the rest of the certificate must prove.
//!
//! F is the factored part of N - 1 or N + 1, made of the full powers of the children, and R is the remaining
//! cofactor. "BLS" is Brillhart, Lehmer and Selfridge (1975).

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, Zero};

use super::claim::{Claim, Claims, ExpectedPower};
use super::stop::{Stop, require};
use crate::arith::euclid::are_coprime;
use crate::arith::order::{Element, Side};
use crate::arith::{exact_quotient_timed, jacobi, remove_factor_timed, residue_timed, signed};
use crate::certificate::Condition;
use crate::modular::long;
use crate::watch::{Context, Timed};

/// Returns the claim that `base^((n-1)/divisor)` is as `must_be` says. `divisor` must divide n - 1.
fn power_claim<'a>(n: &'a BigUint, base: &'a BigInt, divisor: impl Into<BigUint>, must_be: ExpectedPower) -> Claim<'a> {
    Claim::Power { n, base, divisor: divisor.into(), must_be }
}

/// Returns `[F, R]` with F R = N - 1 or N + 1, as `side` selects. R is what remains when each factor has been
/// divided out as often as possible. Fails if a factor does not divide N - 1 or N + 1.
fn split_factored_part<'a>(
    n: &BigUint,
    side: Side,
    factors: impl IntoIterator<Item = &'a BigInt>,
    context: Context,
) -> Result<[BigUint; 2], Stop> {
    let divides = if side == Side::Below { Condition::DividesPredecessor } else { Condition::DividesSuccessor };
    let neighbour = side.neighbour(n);
    let mut rest = neighbour.clone();
    for q in BTreeSet::from_iter(factors) {
        context.check()?;
        require(exact_quotient_timed(&neighbour, q.magnitude(), context)?.is_some(), divides)?;
        remove_factor_timed(&mut rest, q.magnitude(), context)?;
    }
    Ok([long::div_rem_timed(&neighbour, &rest, context)?.0, rest])
}

fn square(x: &BigUint, context: Context) -> Timed<BigUint> {
    long::product_timed(x, x, context)
}

/// Returns whether x^2 + `addend` is a perfect square.
fn is_square_plus(x: &BigUint, addend: BigInt, context: Context) -> Timed<bool> {
    let sum = BigInt::from(square(x, context)?) + addend;
    Ok(sum.sign() != Sign::Minus && long::is_square_timed(sum.magnitude(), context)?)
}

/// Returns whether x^e > n. The bit lengths decide when x^e is much larger, so the power is computed only if it is
/// about the size of n or smaller.
fn power_exceeds(x: &BigUint, e: u32, n: &BigUint, context: Context) -> Timed<bool> {
    Ok(u64::from(e) * x.bits().saturating_sub(1) >= n.bits() || long::power_timed(x, e, context)? > *n)
}

/// Checks Lucas's test: the base has order N - 1, so N is prime. Requiring an odd N loses nothing, because no even
/// N > 2 has such a base.
pub fn lucas<'a>(n: &'a BigUint, factors: &'a [BigInt], base: &'a BigInt, context: Context) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let [_, rest] = split_factored_part(n, Side::Below, factors, context)?;
    require(rest.is_one(), Condition::FullyFactored)?;
    let order_not_lower = BTreeSet::from_iter(factors)
        .into_iter()
        .map(|q| power_claim(n, base, q.magnitude().clone(), ExpectedPower::NotOne));
    Ok([power_claim(n, base, 1u32, ExpectedPower::One)].into_iter().chain(order_not_lower).collect())
}

/// Checks Pocklington's theorem: every prime factor of N is 1 modulo Q, and therefore above √N. Requiring an odd N
/// loses nothing, because no even N > 2 has such a base.
pub fn pocklington<'a>(n: &'a BigUint, q: &BigUint, base: &'a BigInt, context: Context) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let cofactor = exact_quotient_timed(&(n - 1u32), q, context)?.ok_or(Stop::Failed(Condition::DividesPredecessor))?;
    require(cofactor < *q, Condition::CofactorBelowChild)?;
    Ok(vec![
        power_claim(n, base, 1u32, ExpectedPower::One),
        power_claim(n, base, q.clone(), ExpectedPower::UnitPlusOne),
    ])
}

/// Checks BLS theorem 3: Q is an odd factor of N - 1 with 2Q + 1 > √N, and the base A has A^((N-1)/2) = -1 and
/// A^((N-1)/2Q) != -1.
pub fn bls3<'a>(n: &'a BigUint, q: &BigUint, base: &'a BigInt, context: Context) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(q.is_odd(), Condition::ChildOdd)?;
    require(exact_quotient_timed(&(n - 1u32), q, context)?.is_some(), Condition::DividesPredecessor)?;
    require(power_exceeds(&(q * 2u32 + 1u32), 2, n, context)?, Condition::Bls3Size)?;
    Ok(vec![
        power_claim(n, base, 2u32, ExpectedPower::MinusOne),
        power_claim(n, base, q * 2u32, ExpectedPower::NotMinusOne),
    ])
}

/// Returns the claims that each (prime Q, base A) pair satisfies A^(N-1) = 1 and gcd(A^((N-1)/Q) - 1, N) = 1. They
/// show that the full power of Q in N - 1 divides p - 1 for every prime factor p of N. Where a pair has no base,
/// the claim is that one can be found.
fn base_claims<'a>(
    n: &'a BigUint,
    factors: impl Iterator<Item = (&'a BigInt, Option<&'a BigInt>)>,
    context: Context,
) -> Claims<'a> {
    let factors = BTreeSet::from_iter(factors);
    let (mut claims, mut by_base) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (q, base) in factors.iter().filter_map(|&(q, base)| Some((q, base?))) {
        by_base.entry(base).or_default().push(q.magnitude());
    }
    for (base, primes) in by_base {
        context.check()?;
        // Three or more children with the same base share their exponentiations in one claim. That needs their
        // product to divide N - 1, which can fail only if they have a common factor, and distinct primes have none.
        if primes.len() > 2 && product_divides(&primes, &(n - 1u32), context)? {
            claims.push(Claim::Element(Element {
                n,
                side: Side::Below,
                base: residue_timed(base, n, context)?,
                primes,
            }));
        } else {
            claims.push(power_claim(n, base, 1u32, ExpectedPower::One));
            claims.extend(primes.into_iter().map(|q| power_claim(n, base, q.clone(), ExpectedPower::UnitPlusOne)));
        }
    }
    claims.extend(
        factors.iter().filter(|(_, base)| base.is_none()).map(|(q, _)| Claim::SomeBase { n, q: q.magnitude() }),
    );
    Ok(claims)
}

/// Returns whether the product of `factors` divides `multiple`. The product is not computed if the bit lengths show
/// that it is too large.
fn product_divides(factors: &[&BigUint], multiple: &BigUint, context: Context) -> Timed<bool> {
    if factors.iter().map(|factor| factor.bits() - 1).sum::<u64>() >= multiple.bits() {
        return Ok(false);
    }
    let product = long::product_of_all_timed(factors.iter().map(|&factor| factor.clone()), context)?;
    Ok(exact_quotient_timed(multiple, &product, context)?.is_some())
}

/// Checks an `n-1` or `n+1` step. The claim shows that every prime factor of N is 1 modulo F (for N - 1) or ±1
/// modulo F (for N + 1). Since (F - 1)^3 > N, N then has at most two prime factors, and a test for a perfect square
/// rules out two.
///
/// For N + 1, `base` is the P of the Lucas sequence V(P, 1). Modulo a prime p, V_k = 2 exactly when the k-th power
/// of a root of x^2 - P x + 1 is 1. The order of that root divides p - 1 or p + 1, so P needs no condition of its
/// own.
pub fn neighbour<'a>(
    n: &'a BigUint,
    side: Side,
    base: &BigInt,
    children: &'a [BigInt],
    context: Context,
) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(!children.is_empty() && children.is_sorted_by(|a, b| a < b), Condition::ChildrenRising)?;
    let primes = Vec::from_iter(children.iter().map(BigInt::magnitude));
    let divides = if side == Side::Below { Condition::DividesPredecessor } else { Condition::DividesSuccessor };
    require(product_divides(&primes, &side.neighbour(n), context)?, divides)?;
    let [f, rest] = split_factored_part(n, side, children, context)?;
    require(power_exceeds(&(&f - 1u32), 3, n, context)?, Condition::NeighbourSize)?;
    // If N = (aF + 1)(bF + 1), then R = a b F + (a + b). For N + 1, if N = (aF + 1)(bF - 1), then R = a b F + (b -
    // a). The last term is below F in absolute value, so dividing R by F recovers it and a b. If b - a is negative,
    // the quotient is a b - 1 and the remainder is F - (a - b).
    let (high, low) = long::div_rem_timed(&rest, &f, context)?;
    // Positive a and b with this difference and product exist only if difference^2 + 4 product is a square. Their
    // difference is below their product, and testing that first avoids squaring a large number.
    let is_pair = |difference: &BigUint, product: BigUint| -> Timed<bool> {
        Ok(*difference < product && is_square_plus(difference, 4 * signed(&product), context)?)
    };
    let has_factors = match side {
        Side::Below => !high.is_zero() && is_square_plus(&low, -4 * signed(&high), context)?,
        Side::Above => is_pair(&low, high.clone())? || is_pair(&(&f - &low), high + 1u32)?,
    };
    require(!has_factors, Condition::NoTwoFactors)?;
    Ok(vec![Claim::Element(Element { n, side, base: residue_timed(base, n, context)?, primes })])
}

/// Checks BLS theorem 5: the bases and the bound on N leave N at most two prime factors, and the test for a perfect
/// square rules out two.
pub fn bls5<'a>(n: &'a BigUint, factors: &'a [(BigInt, BigInt)], context: Context) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(factors.iter().any(|(q, _)| *q == 2.into()), Condition::TwoAmongFactors)?;
    let [f, rest] = split_factored_part(n, Side::Below, factors.iter().map(|(q, _)| q), context)?;
    require(are_coprime(&f, &rest, context)?, Condition::PartsCoprime)?;
    let (s, r) = long::div_rem_timed(&rest, &(&f * 2u32), context)?;
    // The bound is (F + 1)(2F^2 + (r - 1)F + 1). It exceeds F^2, so it need not be computed if F^2 is clearly above
    // N.
    let bound = || {
        long::product_timed(
            &(&f + 1u32),
            &(long::product_timed(&(&f * 2u32 + &r - 1u32), &f, context)? + 1u32),
            context,
        )
    };
    require(2 * (f.bits() - 1) >= n.bits() || *n < bound()?, Condition::Bls5Size)?;
    require(s.is_zero() || !is_square_plus(&r, -8 * signed(&s), context)?, Condition::Bls5NotSquare)?;
    base_claims(n, factors.iter().map(|(q, base)| (q, Some(base))), context)
}

/// Checks PARI's N - 1 step. If F^2 > N, Pocklington's theorem applies. Otherwise F^3 > N is required, and as in
/// [`bls5`] a test for a perfect square rules out two prime factors. Requiring an odd N loses nothing, because no
/// even N > 2 has suitable bases.
pub fn cube_root<'a>(n: &'a BigUint, factors: &'a [(BigInt, Option<BigInt>)], context: Context) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    let [f, rest] = split_factored_part(n, Side::Below, factors.iter().map(|(q, _)| q), context)?;
    if !power_exceeds(&f, 2, n, context)? {
        require(power_exceeds(&f, 3, n, context)?, Condition::CubeRootSize)?;
        let (c2, c1) = long::div_rem_timed(&rest, &f, context)?;
        require(!is_square_plus(&c1, -4 * signed(&c2), context)?, Condition::CubeRootNotSquare)?;
    }
    base_claims(n, factors.iter().map(|(q, base)| (q, base.as_ref())), context)
}

/// Checks BLS theorem 15: Q is an odd factor of N + 1 with 2Q - 1 > √N, and a Lucas sequence whose discriminant has
/// Jacobi symbol -1 has V((N+1)/2) = 0 and V((N+1)/2Q) != 0. `lucas` holds the two parameters of the sequence.
pub fn bls15<'a>(n: &'a BigUint, q: &BigUint, lucas: &'a [BigInt; 2], context: Context) -> Claims<'a> {
    require(n.is_odd(), Condition::NumberOdd)?;
    require(q.is_odd(), Condition::ChildOdd)?;
    let half = (n + 1u32) / 2u32;
    let half_cofactor = exact_quotient_timed(&half, q, context)?.ok_or(Stop::Failed(Condition::DividesSuccessor))?;
    require(power_exceeds(&(q * 2u32 - 1u32), 2, n, context)?, Condition::Bls15Size)?;
    let discriminant = BigInt::from(square(lucas[0].magnitude(), context)?) - 4 * &lucas[1];
    require(
        jacobi::of_timed(&residue_timed(&discriminant, n, context)?, n, context)? == -1,
        Condition::DiscriminantSymbol,
    )?;
    Ok(vec![
        Claim::Term { n, lucas, index: half, is_zero: true },
        Claim::Term { n, lucas, index: half_cofactor, is_zero: false },
    ])
}
