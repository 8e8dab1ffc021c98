//! Tests of the verifier. They compare it with a naive implementation of the conditions on exhaustive sets of small
//! steps, and check that no step proves a small composite.

use std::collections::BTreeSet;

use num_integer::gcd;
use rayon::prelude::*;

use super::*;
use crate::arith::order::Side;
use crate::certificate::Condition::*;
use crate::certificate::Curve;
use crate::modular::on_every_backend;

fn is_small_prime(n: i64) -> bool {
    n >= 2 && (2..=n.isqrt()).all(|d| n % d != 0)
}

fn is_square(x: i64) -> bool {
    x >= 0 && x.isqrt().pow(2) == x
}

/// Returns `base^exponent` modulo `n`, for an exponent below 2^12.
fn power(base: i64, exponent: i64, n: i64) -> i64 {
    (0..12).rev().fold(1, |x, bit| (x * x * if exponent >> bit & 1 == 1 { base } else { 1 }).rem_euclid(n))
}

/// Returns k times `point` on a curve with coefficient `a` modulo the prime `p`, by repeated addition. `None` is
/// the point at infinity.
fn multiple(point: Option<(i64, i64)>, k: i64, a: i64, p: i64) -> Option<(i64, i64)> {
    let (x, y) = point.map(|(x, y)| (x.rem_euclid(p), y.rem_euclid(p)))?;
    (0..k).fold(None, |sum, _| {
        let Some((u, v)) = sum else { return Some((x, y)) };
        let (rise, run) = if u == x { (3 * x * x + a, v + y) } else { (v - y, u - x) };
        let slope = (run % p != 0).then(|| rise * power(run, p - 2, p) % p)?;
        let third = (slope * slope - x - u).rem_euclid(p);
        Some((third, (slope * (x - third) - y).rem_euclid(p)))
    })
}

/// Returns every condition that `step` fails. If it fails a basic condition, without which the others are
/// meaningless, the others are left out.
fn naive_failures(step: &Step) -> Vec<Condition> {
    let int = |x: &BigInt| x.to_i64().unwrap();
    let failing = |conditions: &[(Condition, bool)]| Vec::from_iter(conditions.iter().filter(|c| !c.1).map(|c| c.0));
    let (n, children) = (int(&step.n), Vec::from_iter(step.children().into_iter().map(int)));
    let divides = match step.kind {
        StepKind::Small => return failing(&[(SmallPrime, is_small_prime(n))]),
        StepKind::Elliptic { .. } => (PrimeToSix, gcd(n, 6) == 1),
        StepKind::Bls15 { .. } | StepKind::NPlusOrMinusOne { side: Side::Above, .. } => {
            (DividesSuccessor, children.iter().all(|&q| q == 0 || (n + 1) % q == 0))
        }
        _ => (DividesPredecessor, children.iter().all(|&q| q == 0 || (n - 1) % q == 0)),
    };
    let are_rising = !children.is_empty() && children.windows(2).all(|pair| pair[0] < pair[1]);
    let basics = failing(&[(NumberAboveTwo, n > 2), (ChildInRange, children.iter().all(|&q| 1 < q && q < n)), divides]);
    if !basics.is_empty() {
        let needs_odd_child = matches!(step.kind, StepKind::Bls3 { .. } | StepKind::Bls15 { .. });
        let has_two = !matches!(step.kind, StepKind::Bls5 { .. }) || children.contains(&2);
        let parities = [
            (TwoAmongFactors, has_two),
            (ChildrenRising, are_rising || !matches!(step.kind, StepKind::NPlusOrMinusOne { .. })),
            (NumberOdd, n % 2 != 0 || divides.0 == PrimeToSix),
            (ChildOdd, !needs_odd_child || children[0] % 2 != 0),
        ];
        return [basics, failing(&parities)].concat();
    }
    let at = |base: &BigInt, divisor: i64| power(int(base), (n - 1) / divisor, n);
    let is_witness = |base: &BigInt, q: &BigInt| gcd(at(base, int(q)) - 1, n) == 1;
    let rest = BTreeSet::from_iter(&children)
        .into_iter()
        .fold(n - 1, |rest, q| (0..12).fold(rest, |r, _| if r % q == 0 { r / q } else { r }));
    let (f, q, odd) = ((n - 1) / rest, children.first().copied().unwrap_or(1), (NumberOdd, n % 2 == 1));
    match &step.kind {
        StepKind::Small => vec![],
        StepKind::Lucas { base, .. } => {
            let has_full_order = children.iter().all(|&q| at(base, q) != 1);
            failing(&[
                odd,
                (FullyFactored, rest == 1),
                (FermatPower, at(base, 1) == 1),
                (OrderNotLower, has_full_order),
            ])
        }
        StepKind::Pocklington { q: child, base } => failing(&[
            odd,
            (CofactorBelowChild, (n - 1) / q < q),
            (FermatPower, at(base, 1) == 1),
            (PowerCoprime, is_witness(base, child)),
        ]),
        StepKind::Bls3 { base, .. } => failing(&[
            odd,
            (ChildOdd, q % 2 == 1),
            (Bls3Size, (2 * q + 1).pow(2) > n),
            (HalfPower, at(base, 2) == n - 1),
            (CofactorPower, at(base, 2 * q) != n - 1),
        ]),
        StepKind::Bls5 { factors } => {
            let (s, r) = (rest / (2 * f), rest % (2 * f));
            failing(&[
                odd,
                (TwoAmongFactors, children.contains(&2)),
                (PartsCoprime, gcd(f, rest) == 1),
                (Bls5Size, n < (f + 1) * (2 * f * f + (r - 1) * f + 1)),
                (Bls5NotSquare, s == 0 || !is_square(r * r - 8 * s)),
                (FermatPower, factors.iter().all(|(_, base)| at(base, 1) == 1)),
                (PowerCoprime, factors.iter().all(|(q, base)| is_witness(base, q))),
            ])
        }
        StepKind::CubeRoot { factors } => failing(&[
            odd,
            (CubeRootSize, f.pow(3) > n),
            (CubeRootNotSquare, f * f > n || f.pow(3) <= n || !is_square((rest % f).pow(2) - 4 * (rest / f))),
            (FermatPower, factors.iter().all(|(_, base)| at(base.as_ref().unwrap(), 1) == 1)),
            (PowerCoprime, factors.iter().all(|(q, base)| is_witness(base.as_ref().unwrap(), q))),
        ]),
        StepKind::NPlusOrMinusOne { side, base, .. } => {
            let (is_below, p) = (*side == Side::Below, int(base));
            let neighbour = if is_below { n - 1 } else { n + 1 };
            let distinct = BTreeSet::from_iter(&children);
            let f = distinct
                .iter()
                .fold(1, |f, &q| (0..12).fold(f, |f, _| if neighbour % (f * q) == 0 { f * q } else { f }));
            let distance = |k: i64| match side {
                Side::Below => power(p, k, n) - 1,
                Side::Above => (0..k).fold((2, p), |(v, next), _| (next, (p * next - v) % n)).0 - 2,
            };
            let is_factor =
                |d: i64| n % d == 0 && n / d > f - 2 && (n / d - if is_below { 1 } else { -1 }) % f == 0 && d < n;
            let [whole, coprime] = if is_below { [FermatPower, PowerCoprime] } else { [WholeTerm, TermCoprime] };
            failing(&[
                odd,
                (ChildrenRising, are_rising),
                (divides.0, neighbour % distinct.into_iter().product::<i64>() == 0),
                (NeighbourSize, (f - 1).pow(3) > n),
                (NoTwoFactors, (f - 1).pow(3) <= n || !(f + 1..n).step_by(f as usize).any(is_factor)),
                (whole, distance(neighbour) % n == 0),
                (coprime, children.iter().all(|q| gcd(distance(neighbour / q), n) == 1)),
            ])
        }
        StepKind::Bls15 { lucas, .. } => {
            let [lp, lq] = [int(&lucas[0]), int(&lucas[1])];
            let v = |k: i64| (0..k).fold((2, lp), |(v, next), _| (next, (lp * next - lq * v) % n)).0 % n;
            let symbol = |p: i64| (power(lp * lp - 4 * lq, p / 2, p) + 1) % p - 1;
            let primes = (3..=n).filter(|&p| n % p == 0 && is_small_prime(p));
            let jacobi: i64 =
                primes.map(|p| symbol(p).pow((1..).take_while(|&e| n % p.pow(e) == 0).count() as u32)).product();
            failing(&[
                odd,
                (ChildOdd, q % 2 == 1),
                (Bls15Size, (2 * q - 1).pow(2) > n),
                (DiscriminantSymbol, jacobi == -1),
                (HalfTerm, v((n + 1) / 2) == 0),
                (CofactorTerm, v((n + 1) / q / 2) != 0),
            ])
        }
        StepKind::Elliptic { curve, cofactor, .. } => {
            let Curve::Explicit { a, b, x, y } = curve else { unreachable!() };
            let [a, b, x, y, s] = [a, b, x, y, cofactor].map(int);
            let everywhere =
                |holds: &dyn Fn(i64) -> bool| (5..=n).filter(|&p| n % p == 0 && is_small_prime(p)).all(holds);
            let u = |p| multiple(Some((x, y)), s, a, p);
            if s < 1 {
                return vec![CofactorPositive];
            }
            failing(&[
                (QuarticBound, q as f64 > ((n as f64).powf(0.25) + 1.0).powi(2)),
                (HasseInterval, (n + 1 - s * q).pow(2) < 4 * n),
                (Nonsingular, gcd(4 * a.pow(3) + 27 * b * b, n) == 1),
                (OnCurve, (y * y - x.pow(3) - a * x - b) % n == 0),
                (MultipleFinite, everywhere(&|p| u(p).is_some())),
                (MultipleOrder, everywhere(&|p| multiple(u(p), q, a, p).is_none())),
            ])
        }
    }
}

/// Returns steps of every non-elliptic kind for `n`, with every base and with up to three children from `children`.
fn classical_steps(n: i64, children: &[i64]) -> Vec<Step> {
    let [lists, lists_above] = [n - 1, n + 1].map(|neighbour| {
        let mut lists: Vec<Vec<BigInt>> = vec![vec![]];
        for &q in children.iter().filter(|&&q| q < 4 || neighbour % q == 0) {
            let longer: Vec<_> =
                lists.iter().filter(|list| list.len() < 3).map(|list| [&list[..], &[q.into()]].concat()).collect();
            lists.extend(longer);
        }
        lists
    });
    let mut kinds = vec![StepKind::Small];
    for base in (0..n.max(2)).map(BigInt::from) {
        for q in children.iter().filter(|&&q| q < 6 || (n * n - 1) % q == 0).map(|&q| BigInt::from(q)) {
            kinds.push(StepKind::Pocklington { q: q.clone(), base: base.clone() });
            kinds.push(StepKind::Bls3 { q: q.clone(), base: base.clone() });
            // Scaling P by c and Q by c^2 changes no condition, so these P stand for all that are units.
            kinds.extend([0, 1, 3, 5].map(|p| StepKind::Bls15 { q: q.clone(), lucas: [p.into(), base.clone()] }));
        }
        for (side, lists) in [(Side::Below, &lists), (Side::Above, &lists_above)] {
            let falling =
                lists.iter().filter(|list| list.len() == 2).map(|list| vec![list[1].clone(), list[0].clone()]);
            kinds.extend(lists.iter().cloned().chain(falling).map(|primes| StepKind::NPlusOrMinusOne {
                side,
                base: base.clone(),
                primes,
            }));
        }
        for list in &lists {
            kinds.push(StepKind::Lucas { factors: list.clone(), base: base.clone() });
            kinds.push(StepKind::Bls5 { factors: list.iter().map(|q| (q.clone(), base.clone())).collect() });
            kinds.push(StepKind::CubeRoot { factors: list.iter().map(|q| (q.clone(), Some(base.clone()))).collect() });
        }
    }
    kinds.into_iter().map(|kind| Step { n: n.into(), kind }).collect()
}

/// Returns a step on the curve through (x, y) with coefficient `a`. A nonzero `shift` is added to b, which moves
/// the curve off the point.
fn elliptic_step(n: i64, [a, x, y, shift]: [i64; 4], s: i64, q: i64) -> Step {
    let b = (y * y - x.pow(3) - a * x + shift) % n;
    let curve = Curve::Explicit { a: a.into(), b: b.into(), x: x.into(), y: y.into() };
    Step { n: n.into(), kind: StepKind::Elliptic { curve, cofactor: s.into(), q: q.into() } }
}

fn failures(steps: &[Step]) -> Vec<Option<Condition>> {
    Context::untimed(|context| failed_conditions(steps, context))
}

/// Compares the verifier with [`naive_failures`] on each of `steps`. Returns the kind of each step that fails just one
/// condition, with that condition.
fn conditions_that_fail_alone(steps: &[Step]) -> BTreeSet<(&'static str, Condition)> {
    let mut seen_alone = BTreeSet::new();
    for (step, found) in steps.iter().zip(failures(steps)) {
        let expected = naive_failures(step);
        // A point of the wrong order can hit a special case of the formulas already while S P is computed.
        let is_expected = |found| expected.contains(&found) || (found == MultipleFinite && expected == [MultipleOrder]);
        assert!(found.map_or(expected.is_empty(), is_expected), "{step:?}: {found:?}, not {expected:?}");
        if let [alone] = expected[..] {
            seen_alone.insert((step.kind_name(), alone));
        }
    }
    seen_alone
}

#[test]
fn each_condition_is_rejected_when_it_alone_fails() {
    // The millions of steps are made a list at a time, since together they would take over a gigabyte.
    let mut seen_alone = BTreeSet::new();
    let mut compare = |steps: Vec<Step>| seen_alone.extend(conditions_that_fail_alone(&steps));
    (-1..=92).for_each(|n| compare(classical_steps(n, &Vec::from_iter(0..=n + 1))));
    // 1649 = 17 × 97 has two factors that are 1 modulo 16, which only the square test can detect.
    compare(classical_steps(1649, &[2]));
    // Likewise, the factors of 527 = 17 × 31 are 1 and -1 modulo 16, and those of 629 = 37 × 17 are so modulo 18.
    compare([527, 629].map(|n| classical_steps(n, &[2, 3])).concat());
    // Only a composite Q can leave F and R with a common factor.
    compare(classical_steps(109, &[2, 9]));
    for n in [13, 21, 23, 37] {
        for (s, q) in (0..5).flat_map(|s| (5..n).filter(|&q| is_small_prime(q)).map(move |q| (s, q))) {
            let curves = (0..n).flat_map(|a| (0..n / 2).flat_map(move |y| [[a, 1, y, 0], [a, 2, y, 0], [a, 2, y, 1]]));
            compare(curves.map(|curve| elliptic_step(n, curve, s, q)).collect());
        }
    }

    let conditions: [(&str, &[Condition]); 10] = [
        ("small", &[SmallPrime]),
        ("Lucas", &[NumberAboveTwo, ChildInRange, DividesPredecessor, FullyFactored, FermatPower, OrderNotLower]),
        ("Pocklington", &[ChildInRange, DividesPredecessor, CofactorBelowChild, FermatPower, PowerCoprime]),
        ("BLS3", &[NumberOdd, ChildOdd, DividesPredecessor, Bls3Size, HalfPower, CofactorPower]),
        (
            "BLS5",
            &[TwoAmongFactors, DividesPredecessor, PartsCoprime, Bls5Size, Bls5NotSquare, FermatPower, PowerCoprime],
        ),
        ("N-1", &[DividesPredecessor, CubeRootSize, CubeRootNotSquare, FermatPower, PowerCoprime]),
        ("n-1", &[ChildrenRising, DividesPredecessor, NeighbourSize, NoTwoFactors, FermatPower, PowerCoprime]),
        ("n+1", &[ChildrenRising, DividesSuccessor, NeighbourSize, NoTwoFactors, WholeTerm, TermCoprime]),
        ("BLS15", &[NumberOdd, ChildOdd, DividesSuccessor, Bls15Size, DiscriminantSymbol, HalfTerm, CofactorTerm]),
        (
            "elliptic",
            &[
                PrimeToSix,
                CofactorPositive,
                QuarticBound,
                HasseInterval,
                Nonsingular,
                OnCurve,
                MultipleFinite,
                MultipleOrder,
            ],
        ),
    ];
    let wanted =
        conditions.iter().flat_map(|&(kind, conditions)| conditions.iter().map(move |&condition| (kind, condition)));
    assert_eq!(wanted.filter(|pair| !seen_alone.contains(pair)).collect::<Vec<_>>(), []);
}

fn assert_all_rejected(steps: &[Step]) {
    let accepted = steps.iter().zip(failures(steps)).find(|(_, failure)| failure.is_none());
    assert!(accepted.is_none(), "{accepted:?}");
}

/// Calls `test` with each composite of `numbers`, on all threads.
fn for_each_composite(numbers: impl Iterator<Item = i64>, test: &(dyn Fn(i64) + Sync)) {
    Vec::from_iter(numbers.filter(|&n| !is_small_prime(n))).into_par_iter().for_each(test);
}

#[test]
fn no_classical_step_proves_a_small_composite_from_primes() {
    for_each_composite((4..700).chain([1105, 1649, 1729, 2047]), &|n| {
        let primes: Vec<i64> = (2..=n + 1).filter(|&q| is_small_prime(q)).collect();
        let mut steps = classical_steps(n, &primes);
        // Each prime may have a base of its own: take the first suitable one, or let the verifier search.
        let factors: Vec<i64> = primes.into_iter().filter(|q| (n - 1) % q == 0).collect();
        let base_for = |q: i64| {
            (2..n).find(|&a| power(a, n - 1, n) == 1 && gcd(power(a, (n - 1) / q, n) - 1, n) == 1).unwrap_or(2)
        };
        for subset in 0..1 << factors.len() {
            let chosen =
                || factors.iter().enumerate().filter(move |(index, _)| subset >> index & 1 == 1).map(|(_, &q)| q);
            let kinds = [
                StepKind::Bls5 { factors: chosen().map(|q| (q.into(), base_for(q).into())).collect() },
                StepKind::CubeRoot { factors: chosen().map(|q| (q.into(), Some(base_for(q).into()))).collect() },
                StepKind::CubeRoot { factors: chosen().map(|q| (q.into(), None)).collect() },
            ];
            steps.extend(kinds.map(|kind| Step { n: n.into(), kind }));
        }
        assert_all_rejected(&steps);
    });
}

/// Tries every base, with every set of primes that passes the cheap conditions.
#[test]
fn no_n_minus_1_or_n_plus_1_step_proves_a_composite_below_1500() {
    for_each_composite((9..1500).step_by(2), &|n| {
        for (side, neighbour) in [(Side::Below, n - 1), (Side::Above, n + 1)] {
            let factors = Vec::from_iter((2..n).filter(|&q| neighbour % q == 0 && is_small_prime(q)));
            for subset in 1..1 << factors.len() {
                let chosen = factors.iter().enumerate().filter(|(index, _)| subset >> index & 1 == 1);
                let primes = Vec::from_iter(chosen.map(|(_, &q)| BigInt::from(q)));
                let step = |base: i64| Step {
                    n: n.into(),
                    kind: StepKind::NPlusOrMinusOne { side, base: base.into(), primes: primes.clone() },
                };
                if Context::untimed(|context| cheap_failure(&step(2), context)).is_none() {
                    assert_all_rejected(&Vec::from_iter((0..n).map(step)));
                }
            }
        }
    });
}

/// For N up to 55 this tries every curve and every point. Up to 600 it tries every curve through either of two
/// points.
#[test]
fn no_elliptic_step_proves_a_small_composite_from_a_prime() {
    for_each_composite((25..600).filter(|&n| gcd(n, 6) == 1), &|n| {
        let points: Vec<_> = if n <= 55 {
            (0..n).flat_map(|x| (0..=n / 2).map(move |y| (x, y))).collect()
        } else {
            vec![(1, 1), (89, 237)]
        };
        for q in (2..n).filter(|&q| is_small_prime(q) && exceeds_quartic_bound(&q.into(), &n.into())) {
            for s in (1..n).filter(|s| (n + 1 - s * q).pow(2) < 4 * n) {
                let curves = points.iter().flat_map(|&(x, y)| (0..n).map(move |a| [a, x, y, 0]));
                assert_all_rejected(&curves.map(|curve| elliptic_step(n, curve, s, q)).collect::<Vec<_>>());
            }
        }
    });
}

#[test]
fn the_quartic_bound_is_exact() {
    assert_eq!([44, 45].map(|q| exceeds_quartic_bound(&q.into(), &1009.into())), [false, true]);
    let root = BigInt::from(10).pow(40);
    let (n, bound): (BigInt, BigInt) = (root.pow(4), (root + 1u32).pow(2));
    assert!(
        !exceeds_quartic_bound(&bound, &n)
            && exceeds_quartic_bound(&(&bound + 1), &n)
            && exceeds_quartic_bound(&bound, &(n - 1))
    );
}

/// Checks each step of a proof by PARI/GP next to a corrupted copy, so that valid and invalid steps share a SIMD
/// batch.
#[test]
fn lanes_do_not_mix_valid_steps_with_invalid_ones() {
    let certificate: Certificate = include_str!("../../../tests/cases/certificates/pari-ecpp.txt").parse().unwrap();
    let broken = |step: &Step| {
        let StepKind::Elliptic { curve: Curve::Explicit { a, b, x, y }, cofactor, q } = step.kind.clone() else {
            unreachable!()
        };
        let curve = Curve::Explicit { a: a + 1, b: b - &x, x, y };
        Step { n: step.n.clone(), kind: StepKind::Elliptic { curve, cofactor, q } }
    };
    let steps: Vec<Step> =
        certificate.steps.iter().flat_map(|step| [step.clone(), broken(step), step.clone()]).collect();
    on_every_backend(|| {
        assert_eq!(failures(&steps), [None, Some(MultipleOrder), None].repeat(certificate.steps.len()))
    });
}

#[test]
fn the_cheap_conditions_of_a_large_step_stop_when_cancelled() {
    let (q, stop) = (BigInt::from(3).pow(50_000), true.into());
    let (n, two) = (4 * &q + 1, || BigInt::from(2));
    let kinds = [
        StepKind::Lucas { factors: vec![two()], base: two() },
        StepKind::Pocklington { q: q.clone(), base: two() },
        StepKind::Bls3 { q: q.clone(), base: two() },
        StepKind::Bls5 { factors: vec![(two(), two())] },
        StepKind::CubeRoot { factors: vec![(two(), None)] },
        StepKind::NPlusOrMinusOne { side: Side::Below, base: two(), primes: vec![two()] },
        StepKind::Bls15 { q: q.clone(), lucas: [two(), two()] },
        StepKind::Elliptic { curve: Curve::Invariant { j: two(), t: two() }, cofactor: two(), q },
    ];
    for kind in kinds {
        let step = Step { n: BigInt::clone(&n), kind };
        assert_eq!(cheap_failure(&step, Context::NONE.until(&stop)), Err(crate::TimedOut), "{}", step.kind_name());
    }
}
