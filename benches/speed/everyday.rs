//! The rows for common uses of the command: filtering files of random numbers, most of which are composite, factoring
//! small numbers, and the cost of options such as `--json`. Every program here is timed as a whole process.

use crate::contender::{Contender, strings};
use crate::inputs::{self, primes, random_odd};
use crate::row::{Row, against_ourselves, count_passes, on_one_thread, on_path, row};

/// A Python program that counts the primes in a file. When asked for 24 rounds, GMP runs Baillie-PSW and no further
/// Miller-Rabin rounds, so it does the same test as we do.
const GMPY2: &str = "import sys, gmpy2; print(sum(gmpy2.is_prime(gmpy2.mpz(line), 24) for line in open(sys.argv[1])))";

/// Returns all the rows of this file.
pub fn rows() -> Vec<Row<'static>> {
    [candidate_rows(), method_rows(), factor_rows(), flag_rows()].into_iter().flatten().collect()
}

/// Returns the rows that count the primes among random odd numbers, against gmpy2.
fn candidate_rows() -> Vec<Row<'static>> {
    let of_sizes = |(low, high, count, aims): (u64, u64, usize, [f64; 2])| {
        let sizes = if low == high { format!("{low}") } else { format!("{low} to {high}") };
        row(
            &format!("`filter -c` on random odd numbers of {sizes} bits"),
            aims,
            [count, 5],
            move |backend| on_one_thread(backend, &["filter", "-c", "-f", &random_odd(low..=high, count)]),
            move || vec![Contender::process("gmpy2", &["python3", "-c", GMPY2, &random_odd(low..=high, count)])],
        )
    };
    // Each entry is the least and the greatest size in bits, the count of numbers, and the aims.
    let sizes = [
        (80, 80, 400_000, [4.0, 2.5]),
        (128, 128, 300_000, [4.0, 2.5]),
        (256, 256, 100_000, [7.0, 3.5]),
        (512, 512, 40_000, [7.0, 3.5]),
        (1024, 1024, 10_000, [7.0, 3.5]),
        (2048, 2048, 3000, [7.0, 3.5]),
        (32, 1024, 30_000, [4.0, 2.5]),
    ];
    sizes.map(of_sizes).into()
}

/// Returns the rows that run one named test to base 3 on random odd 64-bit numbers, against Math::Prime::Util.
fn method_rows() -> Vec<Row<'static>> {
    const COUNT: usize = 1_000_000;
    let of_method = |(method, function): (&'static str, &'static str)| {
        let input = || random_odd(64..=64, COUNT);
        let script = format!("$c++ if {function}($_, 3); END {{ print $c }}");
        let module = format!("-MMath::Prime::Util={function}");
        row(
            &format!("`filter -c -m {method} --bases 3` on random odd words"),
            [3.0, 2.5],
            [COUNT, 5],
            move |backend| on_one_thread(backend, &["filter", "-c", "-m", method, "--bases", "3", "-f", &input()]),
            move || vec![Contender::process("Math::Prime::Util", &["perl", &module, "-nle", &script, &input()])],
        )
    };
    // Each entry is our name for a test, and the function of Math::Prime::Util that runs it.
    let methods = [
        ("fermat", "is_pseudoprime"),
        ("solovay-strassen", "is_euler_pseudoprime"),
        ("miller-rabin", "is_strong_pseudoprime"),
    ];
    methods.map(of_method).into()
}

/// Returns the rows for `factor`, against coreutils. The answer is the whole output, so ours must match the peer's byte
/// for byte, apart from white space at either end.
fn factor_rows() -> Vec<Row<'static>> {
    let of_file = |name: &str, aim: f64, count: usize, input: fn(usize) -> String| {
        row(
            &format!("`factor` on {name}"),
            [aim; 2],
            [count, 5],
            move |backend| on_one_thread(backend, &["factor"]).reading(&input(count)),
            move || vec![Contender::process("coreutils", &[&on_path("factor")]).reading(&input(count))],
        )
    };
    vec![
        of_file("1 to 3,000,000", 1.5, 3_000_000, |count| inputs::cached("counting", || (1..=count).collect())),
        of_file("random 32-bit numbers", 1.5, 500_000, |count| inputs::random_below(32, count)),
        of_file("random 64-bit numbers", 4.0, 30_000, |count| inputs::random_below(64, count)),
    ]
}

/// Returns the rows that measure the effect of `--column`, `--json`, `--timeout` and `-j2`, each against our own time
/// on the same numbers without that option.
fn flag_rows() -> Vec<Row<'static>> {
    let check = |flags: &'static [&'static str], input: fn() -> String| {
        move |backend: &str| {
            let mut contender = Contender::ours(backend, &["check", "-f", &input()]);
            contender.command.extend(strings(flags));
            // JSON verdicts are rewritten to end a line as plain ones do, so that both formats can be counted.
            contender.answering(|output| count_passes(&output.replace("\"verdict\":\"prime\"", ": prime\n")))
        }
    };
    let (odd_words, file, one) = (|| random_odd(64..=64, 1_000_000), || primes(2048, 64), || primes(8192, 1));
    let column = |name: &'static str, threads: &'static str| {
        let of = |is_table: bool| {
            move |backend: &str| {
                let (input, flags) = if is_table {
                    (inputs::table_of_words(2_000_000), &["--column", "n"][..])
                } else {
                    (inputs::random_words(2_000_000), &[][..])
                };
                Contender::ours(backend, &[&["filter", "-c", threads, "-f", &input], flags].concat())
            }
        };
        against_ourselves([name, "our time on the plain list"], 0.5, [2_000_000, 9], [of(true), of(false)])
    };
    vec![
        column("`filter -c --column n` on a CSV file of words", "-j1"),
        column("`filter -c --column n` on a CSV file of words, two threads each", "-j2"),
        against_ourselves(
            ["`--json` on random odd words", "our plain output"],
            1.0 / 3.0,
            [1_000_000, 9],
            [check(&["-j1", "--json"], odd_words), check(&["-j1"], odd_words)],
        ),
        against_ourselves(
            ["`--timeout 60s` on a file of 2048-bit primes", "ours without it"],
            0.9,
            [64, 9],
            [check(&["-j1", "--timeout", "60s"], file), check(&["-j1"], file)],
        ),
        against_ourselves(
            ["Two threads on one 8192-bit prime", "our one thread"],
            1.35,
            [1, 9],
            [check(&["-j2"], one), check(&["-j1"], one)],
        ),
    ]
}
