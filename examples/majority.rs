//! Shows how a majority vote turns a test with two-sided error into one that is almost never wrong.
//!
//! Two rounds of Lehmann's test are wrong about any number with probability at most 1/4. This program treats such a
//! test as one vote, holds many elections, and prints the fraction with a wrong majority beside the proved bound.
//!
//! ```text
//! cargo run --example majority -- 97
//! ```

use primecheck::amplification::majority_rounds;
use primecheck::{Bases, BigUint, Checker, Method};

const ELECTIONS: usize = 4000;

/// Returns the number of votes that bounds the error by 2^-`bits`, and the fraction of elections of that size that
/// are wrong about n.
fn wrong_share(n: &BigUint, bits: u32, voter: &Checker) -> (usize, f64) {
    let votes = majority_rounds(0.25, bits).expect("1/4 is below 1/2") as usize;
    let truth = primecheck::check(n).verdict.counts_as_prime();
    let ballots = voter.check_all(&vec![n.clone(); votes * ELECTIONS]);
    let is_wrong = |election: &&[primecheck::Outcome]| {
        2 * election.iter().filter(|ballot| ballot.verdict.counts_as_prime() != truth).count() > votes
    };
    (votes, ballots.chunks(votes).filter(is_wrong).count() as f64 / ELECTIONS as f64)
}

/// Returns the test that casts one vote.
fn voter() -> Checker {
    Checker::new().method(Method::Lehmann).bases(Bases::Rounds(2))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n: BigUint = std::env::args().nth(1).ok_or("usage: majority N")?.parse()?;
    println!("votes   wrong   bound");
    for bits in 0..=6 {
        let (votes, share) = wrong_share(&n, bits, &voter());
        println!("{votes:5}  {share:.4}  {:.4}", 0.5f64.powi(bits as i32));
    }
    Ok(())
}

#[test]
fn one_vote_errs_a_quarter_of_the_time_and_a_majority_keeps_its_bound() {
    let share = |n: u32, bits| wrong_share(&n.into(), bits, &voter().seed(1)).1;
    assert!((0.22..0.28).contains(&share(97, 0)));
    assert!([97, 91, 1729].iter().all(|&n| share(n, 5) <= 1.0 / 32.0));
}
