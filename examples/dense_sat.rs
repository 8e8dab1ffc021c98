//! Decides a formula in DIMACS CNF that is promised to be either unsatisfiable or satisfied by at least a quarter
//! of all assignments.
//!
//! A random assignment fails to satisfy a satisfiable formula with probability at most 3/4, and never satisfies an
//! unsatisfiable one. The error is one-sided, as in Miller-Rabin, so repeating the trial reduces it in the same
//! way.
//!
//! ```text
//! cargo run --example dense_sat -- FILE.cnf
//! ```

use std::collections::BTreeMap;
use std::num::ParseIntError;

use primecheck::amplification::one_sided_rounds;
use rand::rngs::{ChaCha20Rng, SysRng};
use rand::{Rng, RngExt, SeedableRng};

/// Parses DIMACS text into clauses. Each literal is the number of a variable, negative if the variable is negated.
fn parse(dimacs: &str) -> Result<Vec<Vec<i32>>, ParseIntError> {
    let lines = dimacs.lines().take_while(|line| !line.starts_with('%')).filter(|line| !line.starts_with(['c', 'p']));
    let literals: Vec<i32> = lines.flat_map(str::split_whitespace).map(str::parse).collect::<Result<_, _>>()?;
    let clause = |literals: &[i32]| literals.strip_suffix(&[0]).unwrap_or(literals).to_vec();
    Ok(literals.split_inclusive(|&literal| literal == 0).map(clause).collect())
}

/// Returns a satisfying assignment, if one is found. Under the promise, a satisfiable formula yields `None` with
/// probability at most 2^-`error_bits`.
fn solve(clauses: &[Vec<i32>], error_bits: u32, random: &mut impl Rng) -> Option<BTreeMap<u32, bool>> {
    let mut guess = || clauses.iter().flatten().map(|literal| (literal.unsigned_abs(), random.random())).collect();
    let holds = |values: &BTreeMap<u32, bool>| {
        clauses.iter().all(|clause| clause.iter().any(|&literal| values[&literal.unsigned_abs()] == (literal > 0)))
    };
    (0..one_sided_rounds(0.75, error_bits)?).map(|_| guess()).find(holds)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let clauses = parse(&std::fs::read_to_string(std::env::args().nth(1).ok_or("usage: dense_sat FILE.cnf")?)?)?;
    match solve(&clauses, 40, &mut ChaCha20Rng::try_from_rng(&mut SysRng)?) {
        Some(values) => println!("satisfiable: {values:?}"),
        None => println!("unsatisfiable, if the promise holds, but for a chance of 2^-40"),
    }
    Ok(())
}

#[test]
fn a_formula_with_a_quarter_of_solutions_is_solved_and_a_contradiction_is_not() {
    let random = &mut ChaCha20Rng::seed_from_u64(1);
    let dense = parse("c two units and a tautology\np cnf 3 3\n1 0\n-2 0 3\n-3 0\n").unwrap();
    for _ in 0..200 {
        let values = solve(&dense, 40, random).unwrap();
        assert!(values[&1] && !values[&2]);
    }
    for contradiction in ["p cnf 2 3\n1 2 0\n-1 0\n-2 0\n", "p cnf 1 2\n1 0\n0\n"] {
        assert_eq!(solve(&parse(contradiction).unwrap(), 40, random), None);
    }
}
