//! Tests of `--timeout` on numbers of up to millions of bits. No test measures elapsed time. Each limit is a small
//! fraction of the time that the work needs, so a command that ignored it would give an answer instead of status 3.

use primecheck::{BigUint, long};

use crate::{run, run_with};

#[test]
fn jacobi_gives_up_in_every_form() {
    let message = "time ran out before the symbol was found";
    for flag in ["", "--json"] {
        assert_eq!(
            run(&format!("jacobi --timeout 20ms {flag} 3^2000000 5^1400001")).output_with_message(3, message),
            ""
        );
    }
    let steps = run("jacobi --timeout 20ms --explain 3^20000 5^14001").output_with_message(3, message);
    assert!(steps.starts_with("  (") && steps.lines().skip(1).all(|line| line.starts_with("= ") && line.contains('/')));
    assert_eq!(run("jacobi --timeout 1h 2200 999").output(0), "-1\n");
}

/// The columns of the explanation are padded to the 70,001 digits of 10^70000, and the width in a Rust format string
/// cannot exceed 65,535. The symbol is 1 because 10^70000 is a square.
#[test]
fn jacobi_explains_a_symbol_that_is_wider_than_a_format_string_can_pad() {
    let steps = run("jacobi --explain 10^70000 7").output(0);
    assert_eq!(steps.lines().last(), Some("1"));
    assert_eq!(steps.lines().nth(1).and_then(|line| line.find("reduce")), Some("= (/7)   ".len() + 70_001));
}

#[test]
fn factor_stops_while_it_divides_out_a_prime_and_loses_no_factor() {
    let line = run("factor --exponents --timeout 20ms 3^2000000").output_with_message(3, "is not fully factored");
    let power = |part: &str| {
        let (base, exponent) = part.split_once('^').unwrap_or((part, "1"));
        long::power(&long::from_decimal(base.trim_matches(['[', ']'])).unwrap(), exponent.parse().unwrap())
    };
    assert!(long::product_of_all(line.split_whitespace().skip(1).map(power)) == BigUint::from(3u32).pow(2_000_000));
}

#[test]
fn liars_gives_up_on_a_high_power_of_a_small_prime() {
    assert_eq!(run("liars --timeout 20ms 3^4000000").output_with_message(3, "time ran out"), "");
}

#[test]
fn prove_gives_up_on_the_neighbour_of_a_factorial() {
    assert_eq!(
        run("prove --timeout 100ms 600000!+1").output_with_message(3, "out of time before a proof was found"),
        ""
    );
}

/// Q = 3^600000 - 2 does not divide N - 1. That is one of the cheap conditions, which need no exponentiation, but at
/// this size the division alone exceeds the time limit.
#[test]
fn verify_gives_up_among_the_cheap_conditions_of_a_step() {
    let q = long::to_decimal(&(long::power(&3u32.into(), 600_000) - 2u32));
    let text = format!("primecheck certificate 1\nnumber 2^4000000+1\nbls3 _ 3 {q}\nend\n");
    assert!(
        run_with("verify --timeout 1ms", &text)
            .output_with_message(3, "with 0 of 1 steps checked")
            .ends_with(": unknown\n")
    );
    run_with("verify", &text).output_with_message(1, "Q divides N-1");
}

/// A Pratt tuple does not state N, so the reader must multiply out the factors of N - 1. Here the first factor,
/// 3^10000000, has 16 million bits, and 200 more factors follow it. After the timeout, the next certificate in the
/// input must still be read.
#[test]
fn verify_gives_up_on_reading_a_certificate_that_implies_many_huge_values() {
    let factors = ", (3, 50000, (2, (2, 1, ())))".repeat(200);
    let text = format!("(2, (3, 10000000, (2, (2, 1, ()))){factors})\n2: ()\n");
    let message = "1: out of time while the certificate was read";
    assert_eq!(run_with("verify --timeout 1ms", &text).output_with_message(3, message), "2: prime\n");
}
