//! Tests of `check` and `filter`: their verdicts, their evidence of compositeness and their exit statuses.

use num_bigint::BigUint;
use serde_json::json;

use super::*;

#[test]
fn every_case_has_its_verdict_on_every_backend() {
    let rows = include_str!("../cases/verdicts.tsv").lines().filter(|row| !row.starts_with('#'));
    let (numbers, truths): (Vec<_>, Vec<_>) =
        rows.map(|row| row.split('\t')).map(|mut row| (row.next().unwrap(), row.next().unwrap())).unzip();
    // The primes in the table that do not fit in 64 bits get only a probable-prime test.
    let verdict = |n: &str, truth| if truth == "prime" && n.parse::<u64>().is_err() { "probable-prime" } else { truth };
    let expected = lines(numbers.iter().zip(truths).map(|(n, truth)| format!("{n}: {}", verdict(n, truth))));
    assert!(backends().ends_with(&["portable", "generic"]));
    for backend in backends() {
        assert_eq!(Run::of(command(&numbers.join(" ")).env("PRIMECHECK_BACKEND", backend), "").output(1), expected);
        assert!(Run::of(command("--version").env("PRIMECHECK_BACKEND", backend), "").output(0).contains(backend));
    }
    Run::of(command("97").env("PRIMECHECK_BACKEND", "fast"), "")
        .output_with_message(2, "the backends for this CPU are");
}

#[test]
fn the_default_agrees_with_a_sieve_below_ten_million() {
    let mut is_prime = vec![true; 10_000_000];
    is_prime[..2].fill(false);
    // 3163 is the square root of 10^7, rounded up.
    for p in 2..3163 {
        if is_prime[p] {
            (p * p..is_prime.len()).step_by(p).for_each(|multiple| is_prime[multiple] = false);
        }
    }
    let (input, expected) = (lines(0..is_prime.len()), lines((0..is_prime.len()).filter(|&n| is_prime[n])));
    for backend in backends() {
        assert!(
            Run::of(command("filter -j3").env("PRIMECHECK_BACKEND", backend), &input).output(0) == expected,
            "{backend}"
        );
    }
}

#[test]
fn the_evidence_of_every_method_can_be_rechecked() {
    // The first three are strong pseudoprimes to many prime bases (OEIS A014233). The rest are composites of special
    // forms, and squares of primes.
    let hard =
        "3215031751 3825123056546413051 318665857834031151167461 2^128+1 2^67-1 2^77-1 3*2^91-1 (2^89-1)^2 (2^40+15)^2";
    let input = lines(0..3000) + &hard.replace(' ', "\n");
    for method in ["auto", "fermat", "solovay-strassen", "miller-rabin", "lehmann", "lucas", "bpsw"] {
        let outcomes = run_with(&format!("--json --seed 1 -m {method}"), &input).json();
        let composites: Vec<_> = outcomes.iter().filter(|outcome| outcome["verdict"] == "composite").collect();
        // There are 2568 composites below 3000. The bound leaves room for the few that a weak method lets pass.
        assert!(composites.len() > 2560);
        for outcome in composites {
            let [n, a] = [&outcome["n"], &outcome["evidence"]["value"]]
                .map(|text| text.as_str().unwrap().parse::<BigUint>().unwrap());
            let (minus_one, one) = (&n - 1u32, BigUint::ONE);
            let (twos, power) =
                (minus_one.trailing_zeros().unwrap(), |halvings: u64| a.modpow(&(&minus_one >> halvings), &n));
            let holds = match outcome["evidence"]["kind"].as_str().unwrap() {
                "divisor" => a > one && (&n % &a).bits() == 0,
                "fermat-witness" => power(0) != one,
                "euler-witness" => {
                    let symbol = primecheck::Jacobi::new(a.clone().into(), n.clone()).unwrap().value();
                    symbol != 0 && power(1) != if symbol == 1 { one } else { minus_one.clone() }
                }
                "strong-witness" => power(twos) != one && (1..=twos).all(|halvings| power(halvings) != minus_one),
                _ => false,
            };
            assert!(holds && a < n && a.bits() > 0, "{outcome}");
        }
    }
}

/// When several exit statuses apply, an error (2) takes precedence over no (1), no over undecided (3), and undecided
/// over yes (0).
#[test]
fn statuses_give_way_in_their_order() {
    // A base that is a multiple of the number tests nothing, so with the single base 7 the verdict on 7 is `unknown`.
    let unknown = "-m miller-rabin --bases 7";
    assert_eq!(run(&format!("{unknown} 7 11")).output(3), "7: unknown\n11: probable-prime\n");
    assert_eq!(run(&format!("{unknown} 7 9")).output(1), "7: unknown\n9: composite\n");
    assert_eq!(run("9 5x 7").output_with_message(2, "argument 2: `5x` is not a number"), "9: composite\n7: prime\n");
    assert_eq!(run("-q 97 -7").output(1), "");
    run("").output_with_message(2, "holds no numbers");
    run("-f inputs/windows.txt -f -").output_with_message(2, "<stdin>: the input holds no numbers");
    assert_eq!(run("filter -c").output(1), "0\n");
    assert_eq!(run("filter -v 7 0x9 -3").output(0), "0x9\n-3\n");
    assert_eq!(run(&format!("filter -v {unknown} 7 9")).output_with_message(3, "`7` is left out"), "9\n");
}

#[test]
fn random_bases_report_their_rounds_and_bounds() {
    let fields = |arguments: &str| {
        let outcome = run(&format!("--json {arguments} 10^30+57")).json().remove(0);
        json!([outcome["method"], outcome["rounds"], outcome["error_bits"]])
    };
    assert_eq!(fields(""), json!(["bpsw", null, null]));
    assert_eq!(fields("--error-bits 9"), json!(["bpsw", 5, 10]));
    assert_eq!(fields("-m miller-rabin"), json!(["miller-rabin", 64, 128]));
    assert_eq!(fields("-m solovay-strassen --rounds 7"), json!(["solovay-strassen", 7, 7]));
    assert_eq!(fields("-m fermat"), json!(["fermat", 128, null]));
    assert_eq!(fields("-m miller-rabin --bases 2,3"), json!(["miller-rabin", null, null]));
    assert_eq!(fields("--prove"), json!(["certificate", null, null]));
    assert_eq!(run("-m lehmann --bases 2,3,5 1729").output(1), "1729: probable-composite\n");
    for wrong in [
        "--rounds 0",
        "--error-bits 100001",
        "--rounds 2 --bases 3",
        "-m lucas --rounds 2",
        "--bases -1",
        "--timeout soon",
        "-j 0",
    ] {
        assert_eq!(run(&format!("{wrong} 97")).output_with_message(2, "error"), "");
    }
}

#[test]
fn a_seed_fixes_the_output_whatever_the_threads_and_the_backend() {
    let input = "91\n2^128+1\n1729\n".repeat(700);
    let seeded = |options: &str, backend: &str| {
        Run::of(command(&format!("--json -m fermat --rounds 3 {options}")).env("PRIMECHECK_BACKEND", backend), &input)
            .output(1)
    };
    let expected = seeded("--seed 1 -j1", "generic");
    for backend in backends() {
        assert!(seeded("--seed 1 -j4", backend) == expected && seeded("--seed 1 --timeout 1h", backend) == expected);
    }
    assert!(seeded("--seed 2", "") != expected && seeded("", "") != seeded("", ""));
}

#[test]
fn safe_primes_need_a_prime_half() {
    let expected = "2: not-safe\n3: not-safe\n5: prime\n13: not-safe\n15: composite\n2^127-1: not-safe\n2^65+987: probable-prime\n";
    assert_eq!(run("--safe 2 3 5 13 15 2^127-1 2^65+987").output(1), expected);
}

#[test]
fn special_forms_are_proved_from_their_value() {
    let numbers = "2^4423-1 3*2^3189+1 3*2^3276-1 2^4421-1 2^4096+1 170141183460469231731687303715884105727";
    let verdicts: Vec<_> =
        run(&format!("--json {numbers}")).json().iter().map(|outcome| outcome["verdict"].clone()).collect();
    assert_eq!(verdicts, ["prime", "prime", "prime", "composite", "composite", "prime"]);
}

#[test]
fn aks_is_not_fooled_where_its_trial_step_cannot_help() {
    // The first number is the Carmichael number (6k+1)(12k+1)(18k+1) for k = 100000131. Its prime factors are too large
    // for the trial division step of AKS to find.
    let outcomes = run("--json -m aks 1296005097246682578520326409 (2^31-1)^3 2^61-1").json();
    assert_eq!(Vec::from_iter(outcomes.iter().map(|outcome| &outcome["verdict"])), ["composite", "composite", "prime"]);
    assert_eq!(outcomes[0]["evidence"]["kind"], "strong-witness");
}

#[test]
fn work_that_cannot_end_in_time_is_unknown_and_the_rest_goes_on() {
    for hopeless in ["-m trial 2^127-1", "-m aks 2^1279-1", "2^756839-1", "--prove 10^1999+7321"] {
        let out = run(&format!("--timeout 300ms {hopeless} 97")).output(3);
        assert!(out.ends_with(": unknown\n97: prime\n"), "{out}");
    }
}

#[test]
fn a_very_long_test_says_how_far_it_got() {
    run("--timeout 300ms 2^6972593-1").output_with_message(3, "ran out of time after the divisors up to");
    let progress = &run("--json --timeout 300ms 2^6972593-1").json()[0]["progress"];
    let [done, total] = ["done", "total"].map(|field| progress[field].as_u64().unwrap());
    assert!(progress["stage"] == "trial-division" && done < total, "{progress}");
}

#[test]
fn long_numbers_with_small_divisors_are_not_tested() {
    let out = run("--explain 2^1000667-1 2^20000023-1").output(1);
    assert_eq!(
        out,
        "2^1000667-1: composite (divisible by 4659105553)\n2^20000023-1: composite (divisible by 3720004279)\n"
    );
}

/// The expected RES64 (the low 64 bits of the Fermat residue) was computed with GMP.
#[test]
fn a_long_mersenne_number_gets_fermats_test_before_its_proof() {
    let outcome = &run("--json 2^65537-1").json()[0];
    assert_eq!((&outcome["method"], &outcome["res64"]), (&"fermat".into(), &"098FDD5162147B88".into()));
}

#[test]
fn mistakes_get_a_hint() {
    run("prvoe 97").output_with_message(2, "did you mean `primecheck prove`?");
    run("verdicts.tsv").output_with_message(2, "put -f before it");
    run("--explian 97").output_with_message(2, "--explain");
    run("-f missing.txt").output_with_message(2, "missing.txt: cannot be opened");
    Run::of(command("97").arg(""), "").output_with_message(2, "argument 2: it holds no number");
    assert_eq!(run("-j 2 --json filter -c 2^31 - 1 4").output(0), "{\"count\":1}\n");
    assert_eq!(run("--color always 7").output(0), "7: \u{1b}[32mprime\u{1b}[0m\n");
}

#[test]
fn every_command_has_examples_a_section_of_the_manual_and_completions() {
    let (page, completions) = (run("man").output(0), run("completions bash").output(0));
    for name in [
        "check",
        "filter",
        "prove",
        "verify",
        "audit",
        "factor",
        "next",
        "prev",
        "range",
        "search",
        "generate",
        "jacobi",
        "liars",
        "completions",
        "man",
    ] {
        assert!(run(&format!("{name} --help")).output(0).contains("Examples:"), "{name}");
        assert!(page.contains(&format!(".SS {name}\n")) && completions.contains(name), "{name}");
    }
    assert_eq!(run("-j1 help range").output(0), run("range --help").output(0));
    assert!(run("generate -h").output(0).contains("not constant-time"));
}

#[test]
fn fermat_residues_match_those_of_other_programs() {
    let rows = include_str!("../cases/residues.tsv").lines().filter(|row| !row.starts_with('#'));
    let (numbers, residues): (Vec<_>, Vec<_>) =
        rows.filter_map(|row| row.rsplit_once('\t')?.0.split_once('\t')).unzip();
    let outcomes = run(&format!("--json -m fermat --bases 3 {}", numbers.join(" "))).json();
    assert_eq!(Vec::from_iter(outcomes.iter().map(|outcome| &outcome["res64"])), residues);
    assert!(residues.len() > 10);
}

#[test]
fn a_test_that_runs_out_of_time_says_how_far_it_got() {
    let progress = &run("--json -m fermat --bases 3 --timeout 2s 2^1000003-1").json()[0]["progress"];
    assert_eq!((&progress["stage"], &progress["total"]), (&"exponentiation".into(), &1_000_003.into()));
    assert!(progress["done"].as_u64().is_some_and(|done| done < 1_000_003), "{progress}");
}
