//! Seeded random families, against exact evaluation of every candidate.

use std::collections::HashSet;
use std::ops::ControlFlow;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::sieve::{BlockSieve, METHODS, methods_preferring};
use super::walk::{SearchBlock, wanted_candidates};
use super::*;
use crate::expr::bounds::ValueBounds;
use crate::modular::on_every_backend;
use crate::{Checker, Expression};

/// Members in the variable n, and perhaps k. Each capital letter stands for a random constant.
const SHAPES: [&str; 36] = [
    "n*A+C",
    "n*B^E+C",
    "A-n*C",
    "(n+C)*E#-1",
    "n*k+C",
    "k*B^n+C",
    "A*B^n+C",
    "A*B^(2*n+C)+k",
    "C-A*(-B)^n",
    "A*B^(k-n)+1",
    "(B^n-1)/(B-1)",
    "(A*B^n+C)/A",
    "(n*B^E+C)/k",
    "R(n)+2*C",
    "M(n)",
    "(k<<n)+C",
    "k^n+C",
    "pow(B,n)-k",
    "n*B^n+C",
    "B^n-n^2",
    "B^(2*n)+B^n+C",
    "n^2+C*n+A",
    "n^4+1",
    "1+(n+k)^64",
    "(n^k-1)/(n-1)",
    "n!+C",
    "A*n#+C",
    "n##-k",
    "n!/A+1",
    "fibonacci(n)",
    "lucas(2*n)+C",
    "fermat(n%9)+C*n",
    "binomial(n,3)+C",
    "n!2+A",
    "n*0+A",
    "10^30+n*A-10^30",
];

struct Family {
    formula: String,
    ranges: Vec<(char, Values)>,
    /// The values of every candidate, in order.
    candidates: Vec<Vec<BigInt>>,
}

fn is_prime(n: i64) -> bool {
    n > 1 && (2..=n.isqrt()).all(|d| n % d != 0)
}

fn random_range(rng: &mut ChaCha8Rng, most: i64) -> (Values, Vec<i64>) {
    let (first, len, step) =
        (rng.random_range(-6..30), rng.random_range(1..=most), *[1, 1, 1, 2, 3, 6].choose(rng).unwrap());
    let ascending = Vec::from_iter((0..len / step + 1).map(|index| first + index * step));
    let (last, list) = (ascending[ascending.len() - 1], |values: Vec<i64>| {
        (Values::list(values.iter().map(|&value| value.into()).collect()), values)
    });
    let (values, expected) = match rng.random_range(0..8) {
        0 => (
            Values::progression(last.into(), Some(first.into()), (-step).into()),
            ascending.into_iter().rev().collect(),
        ),
        1 => (
            Values::primes(first.into(), Some((last + 12).into())),
            (first..=last + 12).filter(|&n| is_prime(n)).collect(),
        ),
        2 => list(Vec::from_iter((0..len.min(40)).map(|_| *ascending.choose(rng).unwrap()))),
        3 if most > 100 => list(vec![first, 2100, last]),
        _ => (Values::progression(first.into(), Some((last + step - 1).into()), step.into()), ascending),
    };
    (values.unwrap(), expected)
}

fn random_family(rng: &mut ChaCha8Rng, shape: &str) -> Family {
    let mut shapes = vec![shape];
    shapes.extend((rng.random_range(0..3) == 0).then(|| *[shape, SHAPES.choose(rng).unwrap()].choose(rng).unwrap()));
    let members = shapes.into_iter().map(|shape| {
        let constants: [(_, &[i64]); 4] = [
            ("A", &[1, 2, 3, 5, 6, 9, 15, 55459, 1 << 60]),
            ("B", &[2, 2, 3, 4, 5, 6, 10]),
            ("C", &[1, -1, 1, -1, 0, 2, 3, -7, 15]),
            ("E", &[1, 5, 20, 70]),
        ];
        constants.into_iter().fold(shape.to_owned(), |text, (name, values)| {
            text.replace(name, &format!("({})", values.choose(rng).unwrap()))
        })
    });
    let formula = Vec::from_iter(members).join(" & ");
    let mut ranges = vec![('n', random_range(rng, if formula.contains('k') { 90 } else { 400 }))];
    if formula.contains('k') {
        ranges.insert(rng.random_range(0..2), ('k', random_range(rng, 12)));
    }
    let candidates = ranges.iter().fold(vec![Vec::new()], |outer, (_, (_, values))| {
        outer
            .iter()
            .flat_map(|outer| values.iter().map(move |&value| [outer.clone(), vec![value.into()]].concat()))
            .collect()
    });
    Family { formula, ranges: ranges.into_iter().map(|(name, (values, _))| (name, values)).collect(), candidates }
}

impl Family {
    fn search(&self) -> Search {
        Search::new(&self.formula, self.ranges.clone()).unwrap()
    }

    /// Returns the candidates whose members are all defined and pass. The members are evaluated from their printed
    /// text.
    fn passing(&self, passes: impl Fn(&BigInt) -> bool) -> Vec<Vec<BigInt>> {
        let (search, value) =
            (self.search(), |text: &String| text.parse::<Expression>().unwrap().evaluate(&[], 1 << 20));
        let all_pass = |values: &&Vec<BigInt>| {
            search.member_texts(values).iter().all(|text| value(text).is_ok_and(|n| passes(&n)))
        };
        self.candidates.iter().filter(all_pass).cloned().collect()
    }
}

fn for_random_families(seed: u64, rounds: usize, mut test: impl FnMut(&mut ChaCha8Rng, &Family)) {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    for shape in SHAPES.repeat(rounds) {
        let family = random_family(rng, shape);
        println!("{} {:?}", family.formula, family.ranges);
        test(rng, &family);
    }
}

/// Returns the hits and the remaining values. A formula that is never defined has none.
fn results(search: &Search) -> (Vec<Vec<BigInt>>, Vec<BigInt>) {
    let (mut hits, mut remaining) = (Vec::new(), Vec::new());
    let result = search.run(|event| {
        match event {
            SearchEvent::Hit(hit) => hits.push(hit.values.clone()),
            SearchEvent::Remaining(value) => remaining.push(value.clone()),
            SearchEvent::Unknown(_) => panic!("there is no time limit"),
            SearchEvent::Progress(_) => {}
        }
        ControlFlow::Continue(())
    });
    assert!(matches!(result, Ok(_) | Err(SearchError::Undefined { .. })), "{result:?}");
    (hits, remaining)
}

#[test]
fn each_method_drops_exactly_the_candidates_with_a_small_divisor() {
    let mut cases = Vec::new();
    for_random_families(1, 5, |rng, family| {
        let depth = *[0, 2, 3, 31, 257, 1500].choose(rng).unwrap();
        let primes = Vec::from_iter((2..=depth).filter(|&p| is_prime(p)));
        let survives = |n: &BigInt| *n > BigInt::ONE && primes.iter().all(|&p| *n == p.into() || !(n % p).is_zero());
        let (search, expected) =
            (family.search().sieve_to(depth as u64).unwrap().sieve_only(), family.passing(survives));
        assert_eq!(results(&search).0, expected);
        cases.push((search, expected));
    });
    assert!(cases.iter().filter(|(_, expected)| expected.len() > 2).count() > 80);
    on_every_backend(|| {
        for ((search, expected), method) in
            cases.iter().flat_map(|case| (0..METHODS.len()).map(move |method| (case, method)))
        {
            let (plan, methods) = (search.plan(), methods_preferring(method));
            let block = SearchBlock(plan.ranges.iter().map(|range| 0..range.len).collect());
            let mut sieve =
                BlockSieve::new(plan, &block, wanted_candidates(plan, &block, &HashSet::new(), None), &methods)
                    .unwrap();
            while !sieve.is_finished() {
                sieve.run_stage();
            }
            let found = Vec::from_iter(sieve.survivors().iter().map(|offset| plan.values(&block.indexes(offset))));
            assert_eq!(found, *expected, "method {method}: {search:?}");
        }
    });
}

/// Long lines have wheels, many giant steps and periodic strikes, which short ones lack.
#[test]
fn the_shortcuts_agree_with_running_terms_on_long_lines() {
    for (formula, first, last, depth) in [
        ("3*2^n-1", 1000, 30_000, 20_000),
        ("(7*10^n+11)/9 & 2^n-3", 0, 20_000, 3000),
        ("2^n-1", 0, 40_000, 9000),
        ("n & n+2 & n+6", 1i64 << 40, (1 << 40) + 300_000, 500),
        ("n*30+1 & n*30-1", -100, 100_000, 300),
    ] {
        let values = Values::progression(first.into(), Some(last.into()), 1.into()).unwrap();
        let search = Search::new(formula, vec![('n', values)]).unwrap().sieve_to(depth).unwrap();
        let (plan, block) = (search.plan(), SearchBlock(vec![0..(last - first + 1) as u64; 1]));
        let [by_shortcut, by_terms] = [if formula.starts_with('n') { 2 } else { 3 }, 1].map(|method| {
            let methods = methods_preferring(method);
            let mut sieve =
                BlockSieve::new(plan, &block, wanted_candidates(plan, &block, &HashSet::new(), None), &methods)
                    .unwrap();
            while !sieve.is_finished() {
                sieve.run_stage();
            }
            Vec::from_iter(sieve.survivors().iter())
        });
        assert!(by_shortcut == by_terms && by_terms.len() > 100, "{formula}");
    }
}

#[test]
fn a_search_finds_exactly_the_primes_whole_in_shards_and_up_to_first_hits() {
    let mut searches = Vec::new();
    for_random_families(2, 3, |rng, family| {
        if family.candidates.iter().flatten().any(|value| *value > 300.into()) && !family.formula.starts_with("n*") {
            return;
        }
        let hits = family.passing(|n| n.is_positive() && Checker::new().check(n.magnitude()).verdict.counts_as_prime());
        assert_eq!(results(&family.search().first(3)).0, hits[..hits.len().min(3)]);

        let variable = rng.random_range(0..family.ranges.len());
        let per_value = family.search().first_per(family.ranges[variable].0).unwrap();
        let distinct = |values: Vec<BigInt>| values.into_iter().collect::<HashSet<_>>();
        let (mut seen, (found, remaining)) = (HashSet::new(), results(&per_value));
        let firsts = Vec::from_iter(hits.iter().filter(|hit| seen.insert(hit[variable].clone())).cloned());
        let all = distinct(family.candidates.iter().map(|values| values[variable].clone()).collect());
        // A value that a list repeats counts as two values.
        let mut repeated = HashSet::new();
        assert_eq!(Vec::from_iter(found.iter().filter(|hit| repeated.insert(hit[variable].clone())).cloned()), firsts);
        assert!(hits.is_empty() || distinct(remaining) == &all - &seen);

        for (search, mut whole) in [(family.search(), hits.clone()), (per_value, found)] {
            let parts = (1..=3).map(|part| results(&search.clone().shard(part, 3).unwrap()));
            let mut joined = Vec::from_iter(parts.flat_map(|part| part.0));
            joined.sort();
            whole.sort();
            assert_eq!(joined, whole);
        }
        searches.push((family.search(), hits));
    });
    assert!(searches.iter().filter(|(_, hits)| !hits.is_empty()).count() > 40);
    on_every_backend(|| {
        searches.iter().step_by(2).for_each(|(search, hits)| assert_eq!(results(search).0, *hits, "{search:?}"))
    });
}

#[test]
fn bounds_hold_the_value_and_promise_only_what_is_defined() {
    let mut bounded = 0;
    for_random_families(3, 3, |rng, family| {
        for member in family.search().members() {
            let start = rng.random_range(0..family.candidates.len());
            let some = &family.candidates[start..family.candidates.len().min(start + rng.random_range(1..30))];
            let extremes = |variable: usize| {
                let values = || some.iter().map(|values| &values[variable]);
                ValueBounds::between(values().min().unwrap(), values().max().unwrap())
            };
            let Some(bounds) = member.bounds(&Vec::from_iter((0..family.ranges.len()).map(extremes)), 2000) else {
                continue;
            };
            bounded += 1;
            for value in some
                .iter()
                .map(|values| member.evaluate(values, 2000))
                .filter(|value| *value != Err(crate::ExpressionError::InexactDivision))
            {
                let (value, bits) =
                    value.map(|value| (num_traits::ToPrimitive::to_f64(&value).unwrap(), value.bits())).unwrap();
                assert!(
                    bounds.least() <= value && value <= bounds.greatest() && bits as f64 <= bounds.bits(),
                    "{member}"
                );
            }
        }
    });
    assert!(bounded > 80);
}
