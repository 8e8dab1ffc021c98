//! Tests of `check --steps`, `verify --explain`, `liars --list` and ranges of bases. The printed values are recomputed
//! here from their definitions, one multiplication or one sequence term at a time.

use super::*;

/// Primes, pseudoprimes for each method, Carmichael numbers, a square and ordinary composites.
const NUMBERS: [i64; 16] = [5, 9, 91, 97, 221, 341, 561, 989, 1729, 2047, 3239, 5459, 5777, 7681, 8191, 65_537];

/// Returns `base^exponent` modulo `n`.
fn power(base: i64, exponent: i64, n: i64) -> i64 {
    (0..exponent).fold(1, |power, _| power * base % n)
}

/// Returns the Jacobi symbol (a/n), as the product of the Legendre symbols for the prime factors of n. Each of those is
/// computed by Euler's criterion.
fn jacobi(a: i64, n: i64) -> i64 {
    let Some(p) = (3..=n).find(|p| n % p == 0) else { return 1 };
    let legendre = power(a.rem_euclid(p), (p - 1) / 2, p);
    (if legendre > 1 { -1 } else { legendre }) * jacobi(a, n / p)
}

/// Returns term `index`, modulo `n`, of the Lucas sequence with parameters P and Q whose first two terms are `first`.
fn term(first: [i64; 2], [p, q]: [i64; 2], index: i64, n: i64) -> i64 {
    (0..index).fold(first, |[a, b], _| [b, (p * b - q * a).rem_euclid(n)])[0]
}

/// Returns the integers that appear in a line, in order.
fn integers(line: &str) -> Vec<i64> {
    line.split(|c: char| !c.is_ascii_digit() && c != '-').filter_map(|word| word.parse().ok()).collect()
}

/// Asserts that every value stated in the `--steps` output for `n` is correct, and returns the number of lines checked.
/// A line is recognised by its wording and by how many integers it holds. Other lines are ignored.
fn recompute(steps: &str, n: i64) -> usize {
    let mut pair = [0; 2];
    let mut holds = |line: &str| {
        Some(match integers(line)[..] {
            [p, q, discriminant, top, bottom, symbol] if line.starts_with("P = ") => {
                pair = [p, q];
                [discriminant, top, bottom, symbol] == [p * p - 4 * q, discriminant, n, jacobi(discriminant, n)]
            }
            [index, value, .., modulus] if line.starts_with(['U', 'V']) => {
                modulus == n && value == term(if line.starts_with('U') { [0, 1] } else { [2, pair[0]] }, pair, index, n)
            }
            [base, exponent, value, ref rest @ ..] if line.contains("(mod") => {
                value == power(base, exponent, n) && *rest == [-1, n][usize::from(value != n - 1)..]
            }
            [own, 1, 2, d, s] if line.contains("d * 2^s") => {
                own == n && d % 2 == 1 && d << s == n + if line.contains('+') { 1 } else { -1 }
            }
            [a, bottom, symbol] if line.contains("Jacobi") => bottom == n && symbol == jacobi(a, n),
            [a, own, gcd] if line.starts_with("gcd") => {
                own == n && (1..=a).rfind(|d| a % d == 0 && n % d == 0) == Some(gcd)
            }
            [own, divisor, remainder] if line.contains(" mod ") => own == n && n % divisor == remainder,
            [own, a, b] if line.contains(" * ") => own == n && a * b == n && a > 1 && b > 1,
            [root] if line.starts_with("the square root") => root == n.isqrt(),
            [r, own, _] if line.starts_with("r = ") => {
                own == n && (1..r).find(|&e| power(n % r, e, r) == 1) == Some(r - 1)
            }
            _ => return None,
        })
    };
    let results = Vec::from_iter(steps.lines().skip(1).filter_map(|line| Some((holds(line.trim())?, line))));
    assert!(results.iter().all(|(holds, _)| *holds), "{results:?} in\n{steps}");
    results.len()
}

#[test]
fn the_values_of_every_method_are_right_and_the_verdict_is_that_without_steps() {
    let with_bases = ["fermat", "solovay-strassen", "miller-rabin", "lehmann"].map(|method| {
        ["--bases 2", "--bases 174,3,7", "--rounds 3 --seed 1"].map(|bases| format!("-m {method} {bases}"))
    });
    let others = ["-m trial", "-m lucas", "-m bpsw", "-m aks", "-m auto"].map(String::from);
    for options in with_bases.as_flattened().iter().chain(&others) {
        let [plain, shown] =
            ["--explain", "--steps"].map(|flag| run_with(&format!("{options} {flag}"), lines(NUMBERS)));
        assert_eq!((shown.status, shown.err.as_str()), (plain.status, ""));
        assert!(shown.out.lines().filter(|line| !line.starts_with(' ')).eq(plain.out.lines()), "{options}");
        // Split the output into one block for each number: its verdict and the indented lines that follow.
        for (steps, n) in shown.out.replace("\n ", "\r").lines().zip(NUMBERS) {
            assert!(recompute(&steps.replace('\r', "\n "), n) > 0, "{options}: {steps}");
        }
    }
}

#[test]
fn the_last_base_shown_is_the_witness_even_if_the_bases_are_random() {
    for _ in 0..20 {
        let out = run("-m miller-rabin --steps 91").output(1);
        let last_base = out.lines().rfind(|line| line.starts_with("  base")).unwrap();
        assert_eq!(integers(last_base)[0], integers(out.lines().next().unwrap())[1], "{out}");
    }
    // 3215031751 is a strong pseudoprime to every base from 2 to 10.
    let out = run("-m miller-rabin --bases 2..20 --steps 3215031751").output(1);
    assert!(out.contains("... 4 more bases, and no witness ...\n  base 11:") && !out.contains("base 12"), "{out}");
}

#[test]
fn the_proofs_of_special_forms_are_shown() {
    // The Lucas-Lehmer sequence is OEIS A003010.
    let out = run("--steps 2^89-1").output(0);
    assert!(
        ["4", "14", "194", "37634", "1416317954", "0"].iter().all(|term| out.contains(&format!(" = {term} (mod N)"))),
        "{out}"
    );
    assert!(
        run("--steps 3*2^189+1").output(0).contains("the Jacobi symbol (5/N) = -1\n    5^((N-1)/2) = N-1 = -1 (mod N)")
    );
    assert!(run("--steps 2^101-1").output(1).ends_with("composite: V_((N+1)/4) is not 0\n"));
}

#[test]
fn the_steps_of_large_numbers_are_short_or_refused() {
    for options in
        ["-m miller-rabin 3*2^3912+1", "-m lucas 2^3217-1", "-m trial 999999999989", "--rounds 100 10^300+331"]
    {
        let out = run(&format!("--steps {options}")).output(0);
        assert!(out.lines().count() < 120 && out.lines().all(|line| line.len() < 130), "{out}");
    }
    assert_eq!(run("--steps 2^20000000-1 1").output_with_message(2, "limit of 4096 bits").lines().count(), 2);
    run("--steps --json 7").output_with_message(2, "cannot be used together");
}

#[test]
fn a_fermat_witness_that_shares_a_factor_says_so() {
    assert!(run("-m fermat --bases 2,33 --explain 561").output(1).contains("only because it shares the factor 33"));
    assert!(!run("-m fermat --bases 3 --explain 341").output(1).contains("shares"));
}

/// The expected RES64 is the one that PRST reports for this number.
#[test]
fn proths_test_shows_its_residue() {
    assert_eq!(run("--json 3*2^161+1").json()[0]["res64"], "018E6CDEF6DE6F51");
    assert!(run("--explain 3*2^161+1").output(1).contains("5 is an Euler witness, RES64 018E6CDEF6DE6F51"));
}

#[test]
fn the_liars_that_are_listed_are_those_of_the_definitions() {
    for n in [9, 91, 221, 561, 1729] {
        let (half, s) = (|a| power(a, (n - 1) / 2, n), (n - 1).trailing_zeros());
        let tests: [(&str, &dyn Fn(i64) -> bool); 4] = [
            ("fermat", &|a| power(a, n - 1, n) == 1),
            ("lehmann", &|a| [1, n - 1].contains(&half(a))),
            ("solovay-strassen", &|a| jacobi(a, n) != 0 && half(a) == jacobi(a, n).rem_euclid(n)),
            ("miller-rabin", &|a| {
                power(a, (n - 1) >> s, n) == 1 || (1..=s).any(|r| power(a, (n - 1) >> r, n) == n - 1)
            }),
        ];
        for (method, passes) in tests {
            assert_eq!(run(&format!("liars --list {method} {n}")).output(0), lines((1..n).filter(|&a| passes(a))));
        }
    }
    assert_eq!(run("liars --list miller-rabin --bases 9..12,0..2,2 3215031751").output(0), "1\n2\n9\n10\n12\n");
    run("liars --list fermat --bases 562 561").output_with_message(0, "only the bases below N");
    run("liars --list fermat 3215031751").output_with_message(2, "limit of 10000000 bases");
    run("liars --list fermat --bases 2 3^9000").output_with_message(2, "limit of 4096 bits");
    run("liars --list fermat 97").output_with_message(2, "must be odd and composite");
}

#[test]
fn the_chart_of_liars_fits_in_80_columns() {
    for n in ["9", "561", "3215031751", "3825123056546413051", "318665857834031151167461"] {
        assert!(run(&format!("liars {n}")).output(0).lines().all(|line| line.len() <= 80), "{n}");
    }
}

#[test]
fn a_range_of_bases_is_inclusive_and_bounded() {
    assert_eq!(run("-m miller-rabin --bases 2..10 3215031751").output(0), "3215031751: probable-prime\n");
    assert_eq!(run("-m miller-rabin --bases 2,3..11 3215031751").output(1), "3215031751: composite\n");
    for (bases, reason) in [
        ("5..2", "backward"),
        ("2..", "both its ends"),
        ("2..10^9", "limit"),
        ("2^80000..2^80000+6000,2^80000..2^80000+6000", "limit"),
        ("2..x", "--bases"),
        ("1..-3", "negative"),
    ] {
        run(&format!("--bases {bases} 97")).output_with_message(2, reason);
    }
}

#[test]
fn an_explained_certificate_shows_every_step_once() {
    for name in ["mpu-every-block", "pari-n-1", "primo-4", "primecheck-curves", "primecheck-n+1", "pratt"] {
        let text = std::fs::read_to_string(format!("{CASES}/certificates/{name}.txt")).unwrap();
        let steps: usize =
            primecheck::Certificates::new(text.as_bytes()).map(|certificate| certificate.unwrap().step_count()).sum();
        let out = run_with("verify --explain", &text).output(0);
        assert!(out.matches(": step ").count() == steps && !out.contains("no step"), "{out}");
    }
}

#[test]
fn the_steps_that_a_proof_does_not_need_stand_under_one_heading() {
    let text = "primecheck certificate 1\nnumber 7\nsmall 7\nsmall 11\nsmall 13\nend\n";
    let tree = "  7: step 1, small\n  not needed for the proof:\n  11: step 2, small\n  13: step 3, small\n";
    let out = run_with("verify --explain", text).output(0);
    assert!(out.contains(tree), "{out}");
}

#[test]
fn a_failed_condition_is_shown_with_its_values() {
    // Both Pratt certificates are for 31, with a base that is not a primitive root. The base 2 has order 5, so the
    // condition already fails for Q = 2.
    let out = run_with("verify --explain", "(2, (2, 1, ()), (3, 1, (2, (2, 1, ()))), (5, 1, (2, (2, 2, ()))))")
        .output_with_message(1, "step 1");
    assert!(
        out.contains("    fails the condition: A^((N-1)/Q) != 1\n      Q = 2\n      A = 2\n      A^((N-1)/Q) = 1\n"),
        "{out}"
    );
    // The base 6 has order 6 modulo 31, so the condition fails only for the last prime, Q = 5.
    let out = run_with("verify --explain", "(6, (2, 1, ()), (3, 1, (2, (2, 1, ()))), (5, 1, (2, (2, 2, ()))))")
        .output_with_message(1, "step 1");
    assert!(out.contains("      Q = 5\n      A = 6\n      A^((N-1)/Q) = 1\n"), "{out}");
    for entry in std::fs::read_dir(format!("{CASES}/false-certificates")).unwrap() {
        let out = Run::of(command("verify --explain").arg(entry.unwrap().path()), "").output_with_message(1, "");
        assert!(out.contains("fails the condition") || out.contains("no step proves it"), "{out}");
    }
}
