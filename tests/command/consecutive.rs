//! Tests of `next`, `prev`, `range`, `generate`, `jacobi` and `liars`.

use super::*;

#[test]
fn neighbours_and_ranges() {
    // This prime starts a maximal prime gap, of length 1132.
    assert_eq!(run("next 1693182318746371").output(0), "1693182318747503\n");
    assert_eq!(run("next -n 3 -5").output(0), "2\n3\n5\n");
    assert_eq!(run("next -n 2 2^64-60").output(0), "18446744073709551557\n18446744073709551629\n");
    assert_eq!(run("prev -n 3 5").output_with_message(1, "too few"), "3\n2\n");
    assert_eq!(run("prev 2").output_with_message(1, "too few"), "");
    assert_eq!(run("range 89 101").output(0), "89\n97\n101\n");
    assert_eq!(run("range 24 28").output(0) + &run("range -c 9 1").output(0), "0\n");
    assert_eq!(run("range -c 0 10^9").output(0), "50847534\n");
    // The next three expected values are from OEIS A006880, OEIS A006988 and primesieve, in that order.
    assert_eq!(run("range -c 10^11 10^12").output(0), format!("{}\n", 37_607_912_018u64 - 4_118_054_813));
    assert_eq!(run("--print decimal p(10^11)").output(0), "2760727302517: prime\n");
    assert_eq!(run("range -c 2^64-100 2^64+100").output(0), "8\n");
    for range in ["0 10^19", "10^18 10^18+10^11"] {
        run(&format!("range -c --timeout 50ms {range}")).output_with_message(3, "time ran out");
    }
    run("next 7 11").output_with_message(2, "unexpected argument");
    run("next --timeout 50ms 10^50000").output_with_message(3, "time ran out");
}

/// A seed must give the same primes in every release, so these expected values must never change.
#[test]
fn seeded_primes_are_pinned() {
    let pins = [
        ("-b 64 -n 2", "15139481311105146899\n13518356386846647059\n"),
        ("-b 200", "1397781929946973176126357736017992523425843883616421596642717\n"),
        ("-b 200 --error-bits 64 --prove", "1397781929946973176126357736017992523425843883616421596642717\n"),
        ("-b 128 --safe --hex", "0xC2AD3BBEA427E43C4988F670BE058BAF\n"),
    ];
    for (options, expected) in pins {
        for (backend, threads) in backends().into_iter().zip([1, 2, 3, 5]) {
            let mut generate = command(&format!("generate --seed 1 -j {threads} {options}"));
            assert_eq!(Run::of(generate.env("PRIMECHECK_BACKEND", backend), "").output(0), expected);
        }
    }
    assert_ne!(run("generate --bits 128").output(0), run("generate --bits 128").output(0));
}

#[test]
fn generation_reaches_every_tiny_prime_and_refuses_the_impossible() {
    let distinct = |options: &str| {
        let out = run(&format!("generate --seed 1 -n 200 {options}")).output(0);
        Vec::from_iter(out.lines().collect::<std::collections::BTreeSet<_>>()).join(" ")
    };
    assert_eq!(["-b 2", "-b 5", "-b 3 --safe", "-b 6 --safe"].map(distinct), ["2 3", "17 19 23 29 31", "5 7", "47 59"]);
    for impossible in ["--bits 1", "--bits 0", "--bits 2 --safe", "--bits 99999999", "--bits 8 -n 0", ""] {
        run(&format!("generate {impossible}")).output_with_message(2, "error");
    }
}

#[test]
fn jacobi_and_liars_give_the_worked_values() {
    assert_eq!(
        ["2200 999", "17 21", "-1 7", "6 9", "5 1"].map(|pair| run(&format!("jacobi {pair}")).output(0)).concat(),
        "-1\n1\n-1\n0\n1\n"
    );
    for wrong in ["jacobi 3 8", "jacobi 3 -7", "jacobi 3 0", "liars 97", "liars 100", "liars 1"] {
        run(wrong).output_with_message(2, "must be odd");
    }
    let expected =
        r#"{"n":"1729","phi":"1296","fermat":"1296","lehmann":"1296","solovay-strassen":"648","miller-rabin":"162"}"#;
    assert_eq!(run("liars --json 1729").output(0).trim(), expected);
}
