//! Cross-checks against other programs: PARI/GP, Math::Prime::Util, OpenSSL, coreutils, primecount and primesieve.

use super::*;

/// Runs a PARI/GP script and returns its output.
fn gp(script: &str) -> String {
    Run::of(Command::new("gp").args(["-q", "-f", "-s", "256M"]), script).output(0)
}

/// Runs a Perl script, with Math::Prime::Util loaded, on `input` and returns its output.
fn perl(script: &str, input: &str) -> String {
    Run::of(Command::new("perl").args(["-MMath::Prime::Util=:all", "-e", script]), input).output(0)
}

/// Returns a list of primes, one on each line: random primes of 10 to 500 bits from PARI/GP, then 2, 3 and some primes
/// of special forms.
fn primes() -> String {
    gp("setrand(1); forstep(b = 10, 500, 7, print(randomprime([2^(b-1), 2^b])))
        foreach([2, 3, 2^127-1, 2^255-19, 2^521-1, 3*2^189+1, 77!+1, 94!-1], p, print(p))")
}

/// Returns the output that `verify` must give for certificates of these primes.
fn all_prime(primes: &str) -> String {
    lines(primes.lines().map(|prime| format!("{prime}: prime")))
}

#[test]
#[ignore = "needs PARI/GP"]
fn pari_accepts_our_certificates_and_we_accept_its() {
    let primes = primes();
    let ours = run_with("prove --format pari", &primes).output(0);
    assert_eq!(
        gp(&lines(ours.lines().map(|vector| format!("print(primecertisvalid({vector}))")))),
        "1\n".repeat(primes.lines().count())
    );

    let large: String = lines(primes.lines().filter(|prime| prime.len() > 20));
    let small: String = lines(primes.lines().filter(|prime| prime.len() < 40));
    for (kind, primes) in
        [("primecert(p)", &primes), ("primecertexport(primecert(p), 1)", &large), ("primecert(p, 1)", &small)]
    {
        let theirs = gp(&lines(primes.lines().map(|prime| format!("p = {prime}; print({kind})"))));
        assert_eq!(run_with("verify", theirs).output(0), all_prime(primes));
    }
}

#[test]
#[ignore = "needs PARI/GP and Math::Prime::Util"]
fn math_prime_util_accepts_our_certificates_and_we_accept_its() {
    let primes = primes();
    let ours = run_with("prove", &primes).output(0);
    assert!(
        ["Small", "Pocklington", "BLS5", "BLS15", "ECPP"].iter().all(|kind| ours.contains(&format!("Type {kind}\n")))
    );
    let verdicts = perl(r"undef $/; print verify_prime($_) ? 1 : 0 for split /(?=\[MPU)/, <STDIN>", &ours);
    assert_eq!(verdicts, "1".repeat(primes.lines().count()));
    let theirs = perl(r#"while (<STDIN>) { chomp; print prime_certificate($_), "\n" }"#, &primes);
    assert_eq!(run_with("verify", theirs).output(0), all_prime(&primes));
}

#[test]
#[ignore = "needs PARI/GP"]
fn ranges_and_generated_primes_agree_with_pari() {
    for (first, last) in
        [("2^64-10^5", "2^64+10^5"), ("10^100", "10^100+10^5"), ("10^14", "10^14+10^7"), ("10^18", "10^18+10^6")]
    {
        assert!(
            run(&format!("range {first} {last}")).output(0) == gp(&format!("forprime(p = {first}, {last}, print(p))")),
            "{first}"
        );
    }
    for bits in [3, 17, 64, 65, 200, 521] {
        let test = |p: &str| format!("print(#binary({p}), ispseudoprime({p}), ispseudoprime({p} >> 1))");
        let safe = run(&format!("generate --safe -n 5 --bits {bits}")).output(0);
        assert_eq!(gp(&lines(safe.lines().map(test))), format!("{bits}11\n").repeat(5));
    }
}

#[test]
#[ignore = "needs OpenSSL"]
fn openssl_agrees_on_both_halves_of_a_safe_prime_of_2048_bits() {
    let prime: num_bigint::BigUint = run("generate --safe --bits 2048 --seed 1").output(0).trim().parse().unwrap();
    let verdicts =
        Run::of(Command::new("openssl").args(["prime", &prime.to_string(), &(&prime >> 1u32).to_string()]), "")
            .output(0);
    assert_eq!((prime.bits(), verdicts.matches(" is prime").count()), (2048, 2));
}

#[test]
#[ignore = "needs PARI/GP and coreutils"]
fn factor_prints_what_coreutils_prints() {
    let numbers = gp("setrand(1); for(b = 1, 100, for(i = 1, 5, print(random(2^b))))
        for(b = 2, 30, p = randomprime(2^b); for(e = 2, 100 \\ b, print(p^e))); print(158909489063877810457)");
    assert_eq!(run_with("factor", &numbers).output(0), Run::of(&mut Command::new("factor"), &numbers).output(0));
}

#[test]
#[ignore = "needs PARI/GP"]
fn a_thousand_random_primes_are_proved() {
    let primes = gp(
        "setrand(2); for(i = 1, 1000, b = 65 + random(448); print(randomprime([2^(b-1), 2^b]))); print((10^317-1)/9)",
    );
    assert_eq!(run_with("verify", run_with("prove", &primes).output(0)).output(0), all_prime(&primes));
}

/// `neighbours.gp` is an independent verifier of the `n-1` and `n+1` steps, written from `docs/certificates.md`.
#[test]
#[ignore = "needs PARI/GP"]
fn a_verifier_written_from_the_manual_accepts_our_steps_from_neighbours_and_refuses_altered_ones() {
    let verdict = |certificate: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, certificate).unwrap();
        gp(&format!("{}\nprint(verify(\"{}\"))", include_str!("neighbours.gp"), file.path().display()))
    };
    for n in ["974!-1", "427!+1", "1021#+1", "991#-1", "2*3^1772-1", "2^1279-1", "3*2^534+1", "2*3^696+1"] {
        let ours = run(&format!("prove --format primecheck {n}")).output(0);
        assert_eq!(verdict(&ours), "1\n", "{ours}");
        let step = ours.lines().nth(2).unwrap();
        let words = Vec::from_iter(step.split(' '));
        let other_side = if words[0] == "n-1" { "n+1" } else { "n-1" };
        // In order: N - 1 and N + 1 are swapped, the base or Lucas parameter becomes 1, most of the primes are dropped,
        // an extra prime is listed, and the number is multiplied by 35.
        let altered = [
            ours.replace(step, &[&[other_side], &words[1..]].concat().join(" ")),
            ours.replace(step, &[&words[..2], &["1"], &words[3..]].concat().join(" ")),
            ours.replace(step, &words[..3 + (words.len() - 3) / 8].join(" ")),
            ours.replace(step, &format!("{step} 1000003")),
            ours.replace("number ", "number 35*"),
        ];
        for text in altered {
            assert_eq!(verdict(&text), "0\n", "{text}");
            assert_ne!(run_with("verify", &text).status, 0, "{text}");
        }
    }
}

/// The ranges vary in length and in magnitude, so that both ways of counting are used: sieving the range, and
/// subtracting two values of the prime-counting function.
#[test]
#[ignore = "needs primecount and primesieve"]
fn counts_agree_with_primecount_and_primesieve() {
    use rand::{RngExt, SeedableRng};
    let rng = &mut rand::rngs::ChaCha8Rng::seed_from_u64(1);
    let theirs = |program: &str, arguments: &[String]| -> u64 {
        Run::of(Command::new(program).args(arguments), "").output(0).trim().parse().unwrap()
    };
    let ours =
        |first: u64, last: u64| run(&format!("range -c {first} {last}")).output(0).trim().parse::<u64>().unwrap();
    for bits in (20..=44).step_by(2) {
        let last = rng.random_range(1 << (bits - 1)..1 << bits);
        let first = rng.random_range(1..last);
        let [below, up_to] = [first - 1, last].map(|x| theirs("primecount", &[x.to_string()]));
        assert_eq!(ours(first, last), up_to - below, "{first} {last}");
    }
    let mut range_of = |bits: u32, len_bits: u32| {
        let last = rng.random_range(1 << (bits - 1)..1 << bits);
        (last - rng.random_range(0..1 << len_bits), last)
    };
    let random =
        [(30, 24), (36, 12), (42, 27), (48, 20), (52, 29), (56, 22), (60, 28)].map(|(bits, len)| range_of(bits, len));
    for (first, last) in
        random.into_iter().chain([(u64::MAX - 1_000_000, u64::MAX), (u64::MAX - 600_000_000, u64::MAX)])
    {
        assert_eq!(
            ours(first, last),
            theirs("primesieve", &[first.to_string(), last.to_string(), "--quiet".into()]),
            "{first} {last}"
        );
    }
}
