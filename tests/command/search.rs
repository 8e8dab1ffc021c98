//! Tests of `search`, and of `generate` restricted to a residue class.

use super::*;

/// Runs `search`. The formula is passed as one argument, so it may contain spaces. `rest` is split at whitespace.
fn search(formula: &str, rest: &str) -> Run {
    Run::of(command("search").arg(formula).args(rest.split_whitespace()), "")
}

/// Runs a search that must complete with at least one hit, and returns its output lines joined by commas.
#[track_caller]
fn hits(formula: &str, rest: &str) -> String {
    search(formula, rest).output_with_message(0, "the search is complete").trim_end().replace('\n', ", ")
}

/// The expected counts of survivors come from mtsieve, and agree with an independent direct count.
#[test]
fn the_sieve_leaves_the_published_counts() {
    for (formula, range, count) in [
        ("55459*2^n+1", "n=100000..1000000", "9731"),
        ("3*2^n-1", "n=100000..1000000", "123909"),
        ("k*2^20000+1", "k=1..10^7", "812833"),
        ("k*2^20000-1 & k*2^20000+1", "k=1..10^7:2", "21947"),
    ] {
        assert_eq!(hits(formula, &format!("{range} --sieve-only --sieve-to 10^6 -c")), count);
    }
    assert_eq!(hits("k*2^1660-1 & k*2^1660+1", "k=1..30000 --first 1"), "20733*2^1660-1 20733*2^1660+1");
}

/// Each row has a formula, a range, the equivalent condition in PARI/GP, and the terms that the OEIS lists in that
/// range.
const SEQUENCES: [(&str, &str, &str, &str); 14] = [
    // Proth (A002253), Riesel (A002235), Cullen (A005849) and Woodall (A002234).
    (
        "3*2^n+1",
        "n=1..600",
        "ispseudoprime(3*2^n+1)",
        "1, 2, 5, 6, 8, 12, 18, 30, 36, 41, 66, 189, 201, 209, 276, 353, 408, 438, 534",
    ),
    (
        "3*2^n-1",
        "n=0..400",
        "ispseudoprime(3*2^n-1)",
        "0, 1, 2, 3, 4, 6, 7, 11, 18, 34, 38, 43, 55, 64, 76, 94, 103, 143, 206, 216, 306, 324, 391",
    ),
    ("n*2^n+1", "n=1..1500", "ispseudoprime(n*2^n+1)", "1, 141"),
    (
        "n*2^n-1",
        "n=1..900",
        "ispseudoprime(n*2^n-1)",
        "2, 3, 6, 30, 75, 81, 115, 123, 249, 362, 384, 462, 512, 751, 822",
    ),
    // Factorial (A002981), primorial (A006794), repunit (A004023) and generalised Fermat (A006316).
    ("n!+1", "n=0..200", "ispseudoprime(n!+1)", "0, 1, 2, 3, 11, 27, 37, 41, 73, 77, 116, 154"),
    (
        "n#-1",
        "n=primes:2..1000",
        "isprime(n) && ispseudoprime(vecprod(primes([2,n]))-1)",
        "3, 5, 11, 13, 41, 89, 317, 337, 991",
    ),
    ("(10^n-1)/9", "n=1..1100", "ispseudoprime((10^n-1)/9)", "2, 19, 23, 317, 1031"),
    ("n^64+1", "n=1..600", "ispseudoprime(n^64+1)", "1, 102, 162, 274, 300, 412, 562, 592"),
    // Twin primes (A001359), Sophie Germain (A005384), Mersenne (A000043), Wagstaff (A000978), Fibonacci (A001605) and
    // 2^n - n^2 (A072180).
    (
        "n & n+2",
        "n=1..200",
        "isprime(n) && isprime(n+2)",
        "3, 5, 11, 17, 29, 41, 59, 71, 101, 107, 137, 149, 179, 191, 197",
    ),
    (
        "n & 2*n+1",
        "n=1..200",
        "isprime(n) && isprime(2*n+1)",
        "2, 3, 5, 11, 23, 29, 41, 53, 83, 89, 113, 131, 173, 179, 191",
    ),
    ("2^n-1", "n=1..1300", "ispseudoprime(2^n-1)", "2, 3, 5, 7, 13, 17, 19, 31, 61, 89, 107, 127, 521, 607, 1279"),
    (
        "(2^n+1)/3",
        "n=1..400",
        "n%2 && ispseudoprime((2^n+1)/3)",
        "3, 5, 7, 11, 13, 17, 19, 23, 31, 43, 61, 79, 101, 127, 167, 191, 199, 313, 347",
    ),
    (
        "fibonacci(n)",
        "n=0..500",
        "ispseudoprime(fibonacci(n))",
        "3, 4, 5, 7, 11, 13, 17, 23, 29, 43, 47, 83, 131, 137, 359, 431, 433, 449",
    ),
    (
        "2^n-n^2",
        "n=1..500",
        "ispseudoprime(2^n-n^2)",
        "5, 7, 9, 17, 19, 51, 53, 81, 83, 119, 189, 219, 227, 301, 455, 461",
    ),
];

#[test]
fn published_sequences_are_reproduced() {
    for (formula, range, _, terms) in SEQUENCES {
        assert_eq!(hits(formula, &format!("{range} --print n")), terms, "{formula}");
    }
}

#[test]
#[ignore = "needs PARI/GP"]
fn pari_agrees_on_those_sequences_and_a_little_beyond() {
    for (formula, range, test, _) in SEQUENCES {
        let (start, last) = range.rsplit_once("..").unwrap();
        let (first, last) = (start.rsplit(['=', ':']).next().unwrap(), last.parse::<u32>().unwrap() + 100);
        let theirs =
            Run::of(Command::new("gp").args(["-q", "-f"]), format!("for(n = {first}, {last}, if({test}, print(n)))"));
        assert_eq!(search(formula, &format!("{start}..{last} --print n")).out, theirs.output(0), "{formula}");
    }
}

#[test]
fn hits_are_printed_in_each_notation_and_in_the_order_of_the_ranges() {
    let family = |flags: &str| hits("k * 2^n + 1", &format!("k=5,3 n=3..1:-1 {flags}"));
    assert_eq!(family(""), "5*2^3+1, 5*2^1+1, 3*2^2+1, 3*2^1+1");
    assert_eq!(family("--print n,k"), "3 5, 1 5, 2 3, 1 3");
    assert_eq!([family("--print decimal"), family("--print hex")], ["41, 11, 13, 7", "0x29, 0xB, 0xD, 0x7"]);
    assert_eq!([family("-c"), family("-c --json")], ["4", r#"{"count":4}"#]);
    assert_eq!(
        family("--json --first 1"),
        r#"{"values":{"k":"5","n":"3"},"members":[{"input":"5*2^3+1","n":"41","bits":6,"verdict":"prime","method":"trial"}]}"#
    );
    assert_eq!(hits("n²+1 & 3-n", "n=-4..1"), "(-4)^(2)+1 3-(-4), (-2)^(2)+1 3-(-2), 1^(2)+1 3-1");
    assert_eq!(hits("p(p)+C(p,2)", "p=R(1,2),4"), "p(4)+C(4,2)");
    assert_eq!(hits("k*2^17+1", "k=2^43.. --first 1 --print decimal"), "1152921504614055937");
    assert_eq!(search("n", "n=90..96 -q").output(1), "");
    let proved = search("10^30+n & 10^30+n+42", "n=1..100 --prove --error-bits 8 --json").json();
    assert!(
        proved.len() == 1 && proved[0]["members"].as_array().unwrap().iter().all(|member| member["verdict"] == "prime")
    );
}

#[test]
fn the_summary_says_how_far_the_search_came() {
    let summary =
        |formula: &str, rest: &str| search(formula, rest).err.replace("primecheck: the search is complete", "");
    assert_eq!(
        summary("(2^n+1)/3", "n=1..20 --sieve-to 5"),
        ": 3 sieved out, 7 tested, 7 hits, 10 skipped as undefined\n"
    );
    assert!(summary("k*2^n+1", "k=3.. n=1..9 --first 2").starts_with(" before k=3 n=3: "));
    let over = search("2^n-1", "n=1..200 --max-bits 100 --print n");
    assert!(
        over.err.contains("`2^100-1` is larger than the limit of 100 bits")
            && over.err.contains("complete before n=100")
    );
    assert!(over.output_with_message(2, "--max-bits").ends_with("61\n89\n"));
    let late = search("2^n-1", "n=13,216091 --timeout 1ms --sieve-to 100");
    assert_eq!(late.output_with_message(3, "`2^216091-1` is left out: unknown (out of time)"), "2^13-1\n");
}

#[test]
fn bad_searches_get_a_clear_error() {
    for (formula, rest, message) in [
        ("n", "n=5..1", "`n=5..1`: the range is empty"),
        ("n", "n=1..5:-1", "the range is empty"),
        ("n", "n=1..5:0", "the step is 0"),
        ("n", "n=primes:24..28", "holds no prime"),
        ("n", "n=..5", "no start"),
        ("n", "n=1...5", "two dots"),
        ("n", "n=1,,2", "`n=1,,2`"),
        ("n", "n=1..100,200", "no commas"),
        ("n", "n=1,000", "starts with 0"),
        ("n", "n=1..x", "`x` is not a number"),
        ("n", "n=@missing", "missing: cannot be opened"),
        ("n", "n=@-", "the list is empty"),
        ("n", "1..5", "is not a range"),
        ("n", "nn=1..5", "single letter"),
        ("k*n", "n=1..5", "the variable `k` has no range"),
        ("n", "n=1..5 k=1..5", "the variable `k` is not in the formula"),
        ("n", "n=1..5 n=1..5", "two ranges"),
        ("k*n", "k=1..5 n=1..", "only the first range"),
        ("97", "", "no variable"),
        ("2n+n", "n=1..5", "right after a number"),
        ("n &", "n=1..5", "is not a formula"),
        ("(2*n+1)/2", "n=1..500", "undefined for every value tried: `(2*1+1)/2` has a division that is not exact"),
        ("n", "n=1..5 --shard 0/2", "from 1 to N"),
        ("n", "n=1..5 --shard 3/2", "from 1 to N"),
        ("n", "n=1..5 --shard 3", "I/N"),
        ("n", "n=1..5 --print k", "--print: the variable `k`"),
        ("n", "n=1..5 --first-per k", "--first-per: the variable `k`"),
        ("n", "n=1..5 --sieve-to 2^51", "beyond 2^50"),
        ("n", "n=1.. -c", "ranges that end"),
        ("n", "n=1..5 --first-per n --remaining missing/file", "cannot write missing/file"),
        ("n & (4*10^9)#+n", "n=10^9..10^9+999", "is larger than the limit"),
        ("2^n-1", "n=10^9..10^9+9 --sieve-only -c", "`2^1000000000-1` is larger than the limit"),
    ] {
        assert_eq!(search(formula, rest).output_with_message(2, message), "", "{formula} {rest}");
    }
}

#[cfg(unix)]
#[test]
fn the_survivors_and_the_remaining_values_are_read_back() {
    let run = shell(
        "exec 2> /dev/null; family=('k^2*2^n+k+2' k=-9..9 n=20..90)
        primecheck search \"${family[@]}\" --sieve-only > abc; head -1 abc
        primecheck filter -f abc --print decimal | cmp - <(primecheck search \"${family[@]}\" --print decimal)
        primecheck search 'k*2^n+1' k=1..3000:2 n=1..500 --first-per k --remaining open -c; paste -s open
        primecheck search 'k*2^n+1' k=@open n=501..600 --first-per k --remaining open; paste -s open",
    );
    // For k = 383, 881, 1643, 2897 and 47, the least n that makes k 2^n + 1 prime is 6393, 1027, 1465, 9715 and 583
    // respectively (OEIS A046067). All five therefore remain after n = 500, and only 47 is eliminated by n = 600.
    let lines = Vec::from_iter(run.out.lines());
    assert_eq!(lines[0], "ABC ($a)^2*2^$b+($a)+2");
    let [before, after] = [lines[2], lines[lines.len() - 1]].map(|line| Vec::from_iter(line.split('\t')));
    assert!(
        ["47", "383", "881", "1643", "2897"].iter().all(|k| before.contains(k) && after.contains(k) == (*k != "47"))
    );
    assert_eq!((lines[1].parse::<usize>().unwrap() + before.len(), lines[3]), (1500, "47*2^583+1"));
}

#[test]
fn shards_are_of_about_equal_size_and_no_result_depends_on_the_threads() {
    let family = |flags: &str| search("k*2^n-1", &format!("k=1..40 n=1..300 --print k,n {flags}")).out;
    let (whole, parts) = (family("-j1"), [1, 2].map(|part| family(&format!("--shard {part}/2"))));
    assert!(whole == family("-j5") && parts.iter().all(|part| 5 * part.len() > 2 * whole.len()));
    let survivors = |threads: u32| search("3*2^n+1", &format!("n=2000..4000 --sieve-only -j{threads}")).out;
    assert_eq!(survivors(1), survivors(5));
}

#[cfg(unix)]
#[test]
#[ignore = "needs GNU parallel"]
fn shards_under_parallel_give_the_hits_of_the_whole() {
    let run = shell(
        "exec 2> /dev/null
        for family in 'n&n+2&n+6 n=10^20..10^20+10^7' 'k*3^n+2 k=1..99 n=1..200' 'k*3^n+2 k=1..2999 n=1..99 --first-per k'; do
            set -f; parallel -q primecheck search $family --shard {}/7 ::: $(seq 7) | sort > parts
            primecheck search $family | sort | cmp - parts && [ -s parts ] && echo same
        done",
    );
    assert_eq!(run.out, "same\n".repeat(3));
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_prints_the_summary_and_a_checkpoint_keeps_the_sieve() {
    let run = shell(
        "family=('3*2^n-1' n=100000..200000 --sieve-only --sieve-to 10^12 --checkpoint state)
        depth() { sed -n 's/^sieving \\([0-9]*\\) .*/\\1/p' state; }
        env --default-signal primecheck search \"${family[@]}\" > /dev/null &
        until [ \"$(depth 2> /dev/null)\" ]; do sleep 0.05; done; kill -INT $!; wait $!; echo $?
        before=$(depth); sieved=$(sed -n 's/^counts \\([0-9]*\\) .*/\\1/p' state)
        env --default-signal primecheck search \"${family[@]}\" > resumed 2> /dev/null &
        until [ -s resumed ]; do sleep 0.01; done; sleep 0.1; kill -TERM $!; wait $!
        [ $(depth) -ge $before -a $before -gt 1000 -a $sieved -gt 50000 ] && echo kept
        primecheck search '3*2^n+1' \"${family[@]:1}\"; echo $?",
    );
    assert!(run.err.contains("another search"));
    assert_eq!(run.output_with_message(0, "the search is complete before n=100000: "), "130\nkept\n2\n");
}

#[cfg(unix)]
#[test]
fn a_finished_search_reports_its_hits_again_with_no_work() {
    let run = shell(
        "exec 2> /dev/null; search() { primecheck search 'k*2^n+1' k=3,5 n=2000..3500 --json \"$@\"; echo $?; }
        search --checkpoint state --timeout 1ns | tail -1; search --checkpoint state --first 1 | wc -l
        search > whole; search --checkpoint state | cmp - whole; search --checkpoint state --timeout 1ns | cmp - whole",
    );
    assert_eq!(run.output(0), "3\n2\n");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow"]
fn a_search_that_is_killed_at_random_gives_the_output_of_an_unbroken_run() {
    let (mut rng, mut script) = (super::checkpoints::Lcg(27), String::from("set -f"));
    for (job, family) in [
        "3*2^n+1 n=1..7000 --json --seed 1 --error-bits 4",
        "k*2^n+1 k=1..3000:2 n=1..1500 --first-per k --remaining /dev/stdout",
        "n&n+2&n+6&n+8 n=10^30..10^30+2*10^9",
        "k*2^9000+1 k=1..10^5 --sieve-only --sieve-to 5*10^8",
    ]
    .into_iter()
    .enumerate()
    {
        for _ in 0..8 {
            let (threads, signal, pause) =
                (1 + rng.below(4), rng.pick(&["KILL", "TERM", "HUP", "INT"]), 20 + rng.below(300));
            let (family, limit) = (family.replace('&', "\\&"), rng.pick(&["", "", "", "--timeout 3ms"]));
            script += &format!(
                "\nenv --default-signal primecheck search {family} -j{threads} {limit} --checkpoint {job} &>/dev/null &"
            );
            script += &format!(" sleep 0.{pause:03}; (kill -{signal} $!) 2>/dev/null; wait $! 2>/dev/null");
        }
        let run = format!("primecheck search {} 2> /dev/null", family.replace('&', "\\&"));
        script += &format!(
            "\ngrep -q ^walk {job} && cmp <({run} --checkpoint {job}; echo $?) <({run}; echo $?) && echo same"
        );
    }
    assert_eq!(shell(&script).out, "same\n".repeat(4));
}

#[test]
fn generated_primes_are_in_their_class_and_an_empty_class_is_an_error() {
    let is_prime = |n: u64| n > 1 && (2..=n.isqrt()).all(|d| !n.is_multiple_of(d));
    for (bits, modulus, is_safe) in (2..=7)
        .flat_map(|bits| [1, 2, 3, 4, 6, 10, 12, 22, 23, 97].map(|modulus| (bits, modulus, (bits + modulus) % 2 == 1)))
    {
        for remainder in 0..modulus {
            let fits = |n: u64| n % modulus == remainder && is_prime(n) && (!is_safe || (n > 2 && is_prime(n / 2)));
            let generator = if is_safe { primecheck::Generator::safe(bits) } else { primecheck::Generator::new(bits) };
            let generator =
                generator.and_then(|generator| generator.seed(1).congruent(&remainder.into(), &modulus.into()));
            let found = generator.map(|generator| u64::try_from(generator.generate(0).unwrap()).unwrap());
            assert_eq!(found.is_some(), (1 << (bits - 1)..1 << bits).any(fits), "{bits} {modulus} {remainder}");
            assert!(found.is_none_or(|n| fits(n) && n.ilog2() as u64 == bits - 1));
        }
    }
    for (flags, modulus, remainder) in
        [("--mod 4 --rem -1", 4u128, 3u128), ("--mod 2^90 --rem 1", 1 << 90, 1), ("--safe --mod 24 --rem 11", 24, 11)]
    {
        for prime in run(&format!("generate --bits 100 -n 5 {flags}")).output(0).lines() {
            let n: u128 = prime.parse().unwrap();
            assert!(n % modulus == remainder && n.ilog2() == 99 && primecheck::is_prime_u128(n));
            assert!(!flags.contains("safe") || primecheck::is_prime_u128(n / 2));
        }
    }
    for flags in ["--mod 6 --rem 3", "--mod 2^99 --rem 1", "--mod 2^200 --rem 5", "--safe --mod 3 --rem 1"] {
        run(&format!("generate --bits 100 {flags}")).output_with_message(2, "of 100 bits is in the class");
    }
    run("generate --bits 100 --mod 0 --rem 0").output_with_message(2, "above 0");
}
