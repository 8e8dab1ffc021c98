//! Tests of `--factor` and `--factors`, and of the factors that can be derived from the expression of a number.

use std::sync::atomic::Ordering::Relaxed;

use primecheck::{BigUint, Certificate, Expression, Format, KnownFactors, ProveError, Prover, Watch};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;

/// `P` and `Q` are primes from PARI's `nextprime`. `BELOW` is the least prime k P Q + 1, so they divide its N - 1.
/// `ABOVE` is the least prime k P Q - 1, so they divide its N + 1.
const P: &str = "(10^60+7)";
const Q: &str = "(10^70+33)";
const BELOW: &str = "96*(10^60+7)*(10^70+33)+1";
const ABOVE: &str = "94*(10^60+7)*(10^70+33)-1";

/// Evaluates an expression and returns its absolute value.
fn value(expression: &str) -> BigUint {
    expression.parse::<Expression>().unwrap().evaluate(&[], 1 << 20).unwrap().into_parts().1
}

/// Asserts that a certificate verifies, and returns the kind of its first step.
fn first_step(text: &str) -> &'static str {
    let certificate: Certificate = text.parse().unwrap();
    certificate.verify().unwrap();
    certificate.steps().next().unwrap().kind_name()
}

#[test]
fn the_terms_of_a_product_prove_it_and_get_proofs_of_their_own() {
    let text = run("prove --format primecheck 2488*(2^1279-1)*(2^2203-1)+1").output(0);
    let certificate: Certificate = text.parse().unwrap();
    assert!(certificate.steps().map(|step| step.kind_name()).eq(["n-1", "n+1"]));
    assert_eq!(*certificate.steps().last().unwrap().number(), value("2^1279-1").into());
    assert_eq!(first_step(&run(&format!("prove {BELOW}")).output(0)), "BLS5");
    assert_eq!(first_step(&run(&format!("prove --format primecheck {ABOVE}")).output(0)), "n+1");
}

#[test]
fn named_factors_prove_a_number_in_decimal() {
    let [below, above] = [BELOW, ABOVE].map(value);
    assert_eq!(first_step(&run(&format!("prove --factor {P} {below}")).output(0)), "BLS5");
    let from_file =
        shell(&format!("printf '# helpers\n7*{Q}\n' > f; primecheck prove --format primecheck --factors f {above}"));
    assert_eq!(first_step(&from_file.output_with_message(0, "`7*(10^70+33)` divides neither N-1 nor N+1")), "n+1");
    assert_eq!(
        run(&format!("--prove --factor {Q} {below} {above}")).output(0),
        format!("{below}: prime\n{above}: prime\n")
    );
    // Only our own format has the `n+1` step, and the N - 1 proofs that we write in PARI's format use only small
    // primes. Both proofs must therefore do without the known factor.
    for (format, n) in [("mpu", &above), ("pari", &below)] {
        let text =
            run(&format!("prove --format {format} --factor {Q} {n}")).output_with_message(0, "this format cannot use");
        assert_eq!(run_with("verify", text).output(0), format!("{n}: prime\n"));
    }
}

#[test]
fn too_small_a_share_is_reported_and_the_proof_goes_on() {
    let n = value("680*(10^20+39)*(10^60+7)*(10^70+33)+1");
    let run = run(&format!("prove --factor 10^20+39 {n}"));
    let share: f64 = run.err.split("make up ").nth(1).unwrap().split('%').next().unwrap().parse().unwrap();
    assert!((13.0..16.0).contains(&share), "{run:?}");
    first_step(&run.output_with_message(0, "% of N+1, and a third of either is needed"));
}

#[test]
fn the_cyclotomic_factors_of_a_repunit_less_one_prove_it() {
    for n in ["Phi(541,3)".into(), "(3^541-1)/2".into(), value("(3^541-1)/2").to_string(), "(2^1709+1)/3".into()] {
        assert!(["n-1", "n+1"].contains(&first_step(&run(&format!("prove --format primecheck {n}")).output(0))));
    }
    assert!(["n-1", "n+1"].contains(&first_step(&run("prove --format primecheck fibonacci(2971)").output(0))));
}

#[test]
fn factors_that_cannot_be_read_are_an_error_before_any_work() {
    for command in ["prove", "check --prove", "filter --prove", "factor"] {
        assert_eq!(
            run(&format!("{command} --factors missing 97")).output_with_message(2, "missing: cannot be opened"),
            ""
        );
        assert_eq!(
            run(&format!("{command} --factors inputs/typo.txt 97")).output_with_message(2, "inputs/typo.txt:"),
            ""
        );
        assert_eq!(run(&format!("{command} --factors inputs 97")).output_with_message(2, "inputs"), "");
        assert_eq!(run(&format!("{command} --factor 0 97")).output_with_message(2, "must be positive"), "");
    }
    run("--factor 3 97").output_with_message(2, "add --prove");
}

/// Without algebraic factors, Fermat's method or a supplied factor, each of the large numbers here would take minutes
/// or far longer to factor.
#[test]
fn factor_splits_by_algebra_and_by_fermats_method() {
    let count = |n: &str| run(&format!("factor --timeout 100s {n}")).output(0).split_whitespace().count() - 1;
    // The expected counts of prime factors were computed with PARI/GP.
    assert_eq!(["2^398-1", "2^422+1", "fibonacci(502)", "lucas(535)"].map(count), [4, 5, 6, 7]);
    assert_eq!(count(&value("2^398-1").to_string()), count("2^398-1"));
    let close = format!("{}: {} {}\n", value("(10^100+267)*(10^100+949)"), value("10^100+267"), value("10^100+949"));
    assert_eq!(run(&format!("factor {}", value("(10^100+267)*(10^100+949)"))).output(0), close);
    assert_eq!(count(&format!("--factor {P} {}", value(&format!("{P}^2*{Q}")))), 3);
    assert_eq!(
        run("factor --factor 5 --factor 7 12")
            .output_with_message(0, "`5` does not divide N, and so it is with 1 more"),
        "12: 2 2 3\n"
    );
}

#[test]
fn the_default_test_tries_algebraic_divisors_before_a_power() {
    for (n, divisor) in [
        ("6^19456+1", "6^1024+1"),
        ("fibonacci(10007*101)", "fibonacci(10007)"),
        ("(2^4423-1)*(2^86243-1)", "2^86243-1"),
    ] {
        let record = &run(&format!("--json --timeout 100s {n}")).json()[0];
        assert_eq!(
            (&record["method"], &record["evidence"]["value"]),
            (&"trial".into(), &value(divisor).to_string().into())
        );
    }
}

#[test]
fn wrong_hints_never_change_a_verdict_or_a_factorization() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let parts =
        ["2", "3", "1000003", "2^61-1", "10^20+39", "2^89-1", "3215031751", "318665857834031151167461"].map(value);
    let expressions = ["2^521-1", "(2^89-1)*(10^20+39)*6+1", "fibonacci(431)", "R(100)/7"]
        .map(|text| text.parse::<Expression>().unwrap());
    let product = |rng: &mut ChaCha8Rng| parts.iter().filter(|_| rng.random()).product::<BigUint>();
    let mut proved = 0;
    for case in 0..120 {
        let neighbour = product(rng) * rng.random_range(1..500u32) * 2u32;
        let step = |k: u32| if case % 2 == 0 { &neighbour * k + 1u32 } else { &neighbour * k - 1u32 };
        // Every third case searches for a prime. The reference for primality is a Fermat test computed with
        // `num-bigint`, which is independent of the code under test.
        let seems_prime =
            |n: &BigUint| [2u32, 3, 43].iter().all(|&base| BigUint::from(base).modpow(&(n - 1u32), n).bits() == 1);
        let n = (100..).map(step).find(|n| case % 3 > 0 || seems_prime(n)).unwrap();
        let hints =
            [product(rng), product(rng) + 1u32, neighbour.clone(), &n - 1u32, n.clone(), BigUint::ZERO, product(rng)];
        let known =
            KnownFactors::new().factors(&hints[rng.random_range(0..7)..]).expression(&expressions[case % 4], &[]);
        match Prover::new().format([Format::Primecheck, Format::Mpu, Format::Pari][case / 3 % 3]).prove_with(&n, known)
        {
            Ok(proof) => {
                assert!(seems_prime(&n) && proof.certificate().verify().is_ok(), "{n}");
                proved += 1;
            }
            Err(error) => assert!(!seems_prime(&n) && matches!(error, ProveError::NotPrime(_)), "{n}: {error}"),
        }
        let chosen = Vec::from_iter(
            parts[..5].iter().filter(|_| rng.random()).map(|prime| (prime.clone(), 1 + case as u64 % 2)),
        );
        let composite = chosen.iter().map(|(prime, exponent)| prime.pow(*exponent as u32)).product();
        assert_eq!(primecheck::factor_with(&composite, known, &Watch::default()).primes, chosen);
    }
    assert!(proved >= 40);
}

#[test]
fn the_proof_of_a_known_prime_resumes_from_a_checkpoint() {
    let script = "prove() { primecheck prove -j1 \"$@\" '118*(10^250+1227)+1'; }; prove > whole
        for try in $(seq 1000); do prove --checkpoint state --timeout ${try}0ms > resumed 2> /dev/null && break; done
        cmp whole resumed && cat state | grep -c '^curve\\|^n-1\\|^n+1'";
    assert!(shell(script).output(0).trim().parse::<u32>().unwrap() > 5);
}

#[test]
fn the_saved_chain_of_a_known_prime_is_not_searched_for_again() {
    let (folder, n, known) = (tempfile::tempdir().unwrap(), value(BELOW), [value(Q)]);
    let prove = || {
        let (watch, searches) = counting_searches();
        let prover = Prover::new().checkpoint(folder.path().join("state")).watch(watch);
        let proof = prover.prove_with(&n, KnownFactors::new().factors(&known)).unwrap();
        assert_eq!(first_step(proof.text()), "BLS5");
        (proof.text().to_owned(), searches.load(Relaxed))
    };
    let (text, searches) = prove();
    assert!(searches > 0);
    assert_eq!(prove(), (text, 0));
}

#[test]
#[ignore = "needs Math::Prime::Util"]
fn math_prime_util_accepts_a_proof_from_known_primes() {
    let text = run(&format!("prove {BELOW} (2^1709+1)/3 2488*(2^1279-1)*(2^2203-1)+1")).output(0);
    let script = r"undef $/; print verify_prime($_) ? 1 : 0 for split /(?=\[MPU)/, <STDIN>";
    assert_eq!(Run::of(Command::new("perl").args(["-MMath::Prime::Util=:all", "-e", script]), text).output(0), "111");
}

#[test]
#[ignore = "needs PARI/GP"]
fn the_factors_of_binomials_and_of_fibonacci_and_lucas_numbers_are_paris() {
    let binomials = [(2, 210), (2, 198), (3, 135), (5, 75), (6, 78), (7, 63), (10, 70), (12, 57), (13, 65)];
    let mut numbers =
        Vec::from_iter(binomials.into_iter().flat_map(|(b, n)| [format!("{b}^{n}-1"), format!("{b}^{n}+1")]));
    numbers.extend((290..=315).step_by(5).flat_map(|n| {
        [format!("fibonacci({n})"), format!("lucas({n})"), format!("fibonacci({n})+1"), format!("lucas({n})-1")]
    }));
    let script = "lucas(n) = fibonacci(n-1) + fibonacci(n+1);
        show(n) = my(f = factor(n)); print1(n, \":\"); for(i = 1, #f~, for(j = 1, f[i,2], print1(\" \", f[i,1]))); print();\n";
    let script = script.to_owned() + &lines(numbers.iter().map(|n| format!("show({n})")));
    assert_eq!(
        run_with("factor", lines(&numbers)).output(0),
        Run::of(Command::new("gp").args(["-q", "-f", "-s", "256M"]), script).output(0)
    );
}
