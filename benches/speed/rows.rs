//! The list of all rows of the main table, and the rows that have no file of their own: those for words (numbers below
//! 2^64), for testing primes, for generating primes, and a few others.

use crate::contender::{Contender, strings};
use crate::inputs::{self, first_line, primes, random_words};
use crate::peers::Peers;
use crate::row::{Row, against_ourselves, check, count_passes, on_one_thread, on_path, row};
use crate::{audit, counting, everyday, long, proofs, search};

/// Returns every row, in the order in which they are printed.
pub fn all(peers: &Peers) -> Vec<Row<'_>> {
    [
        word_rows(peers),
        everyday::rows(),
        prime_rows(peers),
        long::rows(peers),
        generation_rows(),
        proofs::rows(),
        counting::rows(),
        search::rows(peers),
        audit::rows(),
        other_rows(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Returns the rows for testing 64-bit numbers, through the library and through `filter`.
fn word_rows(peers: &Peers) -> Vec<Row<'_>> {
    let library = |name: &str, aims, count: usize, input: fn(usize) -> String| {
        let ours = move |backend: &str| Contender::library("primecheck", backend, &input(count));
        let theirs = move || {
            vec![
                Contender::library("machine-prime", "", &input(count)),
                peers.task("FLINT", "flint-words", &input(count)),
            ]
        };
        row(name, aims, [count, 15], ours, theirs)
    };
    let perl = ["perl", "-MMath::Prime::Util=is_prime", "-nle", "$c++ if is_prime($_); END { print $c }"];
    vec![
        library("Random 64-bit numbers, library batch", [3.0, 1.3], 2_000_000, random_words),
        library("64-bit primes, library batch", [3.0, 2.2], 200_000, |count| primes(64, count)),
        row(
            "`filter -c` on random 64-bit numbers",
            [8.0, 4.0],
            [2_000_000, 9],
            |backend| on_one_thread(backend, &["filter", "-c", "-f", &random_words(2_000_000)]),
            move || vec![Contender::process("Math::Prime::Util", &[&perl[..], &[&random_words(2_000_000)]].concat())],
        ),
    ]
}

/// Returns the rows for testing primes of 65 to 8192 bits, and three rows for single numbers: a large composite, a
/// Mersenne prime, and a prime tested with `--error-bits`.
fn prime_rows(peers: &Peers) -> Vec<Row<'_>> {
    // Each entry is the size in bits, the number of primes in the file, and the aims.
    let sizes = [
        (65, 50_000, [8.0, 2.8]),
        (128, 20_000, [8.0, 2.8]),
        (200, 8000, [8.0, 2.8]),
        (256, 4000, [8.0, 2.8]),
        (384, 2000, [8.0, 2.8]),
        (512, 1024, [8.0, 2.8]),
        (1024, 256, [8.0, 1.0]),
        (2048, 64, [4.0, 1.0]),
        (4096, 16, [5.5, 4.0]),
        (8192, 8, [5.0; 2]),
        (4096, 1, [4.0, 2.0]),
        (8192, 1, [4.0, 3.5]),
    ];
    let of_size = |(bits, count, aims): (u64, usize, [f64; 2])| {
        let name = if count > 1 {
            format!("`check` on a file of {bits}-bit primes")
        } else {
            format!("`check` on one {bits}-bit prime")
        };
        row(
            &name,
            aims,
            [count, 7],
            move |backend| check(backend, &primes(bits, count)),
            move || peers.bpsw(&primes(bits, count)),
        )
    };
    let composite = || inputs::cached("composite", || vec![inputs::rough_composite(32_768)]);
    let prime = || first_line(&primes(2048, 1));
    let others = [
        row(
            "One 32,768-bit composite",
            [2.0, 0.7],
            [1, 3],
            move |backend| check(backend, &composite()),
            move || vec![peers.task("GMP", "gmp", &composite())],
        ),
        row(
            "2^44497-1",
            [2.0, 0.7],
            [1, 3],
            |backend| on_one_thread(backend, &["2^44497-1"]).answering(count_passes),
            || vec![peers.task("GMP", "lucas-lehmer", "44497")],
        ),
        row(
            "`--error-bits 128` on a 2048-bit prime",
            [4.0, 2.0],
            [1, 15],
            move |backend| on_one_thread(backend, &["--error-bits", "128", &prime()]).answering(count_passes),
            move || vec![Contender::process("OpenSSL", &["openssl", "prime", &prime()]).answering(count_passes)],
        ),
    ];
    sizes.map(of_size).into_iter().chain(others).collect()
}

/// Returns the rows for `generate`, against OpenSSL. The time to find one random prime varies widely, so each program
/// is run many times, for one prime each time, and the total counts.
fn generation_rows() -> Vec<Row<'static>> {
    /// Lists the size in bits of each number, or `None` for a composite. The programs find different primes, so only
    /// the sizes can be compared.
    fn sizes_of_primes(text: &str) -> String {
        let numbers = text.lines().map(|line| line.parse().expect("each line is a number"));
        format!(
            "{:?}",
            numbers.map(|n| primecheck::check(&n).verdict.counts_as_prime().then(|| n.bits())).collect::<Vec<_>>()
        )
    }
    let generation = |aims, runs, ours: &'static [&str], theirs: &'static [&str]| {
        let openssl = [&["openssl", "prime", "-generate"], theirs].concat();
        row(
            &format!("`{}`", ours.join(" ")),
            aims,
            [runs, 1],
            move |backend| on_one_thread(backend, ours).repeated(runs).answering(sizes_of_primes),
            move || vec![Contender::process("OpenSSL", &openssl).repeated(runs).answering(sizes_of_primes)],
        )
    };
    vec![
        generation([4.0, 1.5], 100, &["generate", "--bits", "2048", "--error-bits", "128"], &["-bits", "2048"]),
        generation([10.0, 3.0], 40, &["generate", "--bits", "1024", "--safe"], &["-bits", "1024", "-safe"]),
    ]
}

/// Returns the rows for factoring semiprimes, for AKS, for start-up time, and for the speed-up from a second thread.
fn other_rows() -> Vec<Row<'static>> {
    /// Returns the sum of the first factor on each line of the output of `factor`, which is the least one.
    fn sum_of_least_factors(output: &str) -> String {
        output.lines().filter_map(|line| line.split(' ').nth(1)?.parse::<u128>().ok()).sum::<u128>().to_string()
    }
    let two_threads = |name, rounds, arguments: fn() -> Vec<String>| {
        let on = |threads: &'static str| {
            move |backend: &str| {
                let mut contender = Contender::ours(backend, &["-j", threads]);
                contender.command.extend(arguments());
                contender
            }
        };
        against_ourselves([name, "our one thread"], 1.7, [1, rounds], [on("2"), on("1")])
    };
    let aks = "print Math::Prime::Util::GMP::is_aks_prime('2305843009213693951')";
    let lines = |output: &str| output.lines().count().to_string();
    vec![
        row(
            "`factor` on products of two 64-bit primes",
            [1.0, 0.5],
            [50, 3],
            |backend| {
                on_one_thread(backend, &["factor", "-f", &inputs::semiprimes(50)]).answering(sum_of_least_factors)
            },
            || vec![Peers::pari(&inputs::semiprimes(50), 1, "[factor(n)[1, 1] | n <- v]", "vecsum(r)")],
        ),
        row(
            "`-m aks` on 2^61-1",
            [1.0, 0.5],
            [1, 3],
            |backend| on_one_thread(backend, &["-m", "aks", "2^61-1"]).answering(count_passes),
            move || {
                vec![Contender::process("Math::Prime::Util::GMP", &["perl", "-MMath::Prime::Util::GMP", "-e", aks])]
            },
        ),
        row(
            "Starting up: `primecheck 97`",
            [0.77, 0.77],
            [100, 30],
            move |backend| Contender::ours(backend, &["97"]).repeated(100).answering(lines),
            // Setting an environment variable makes a process slower to launch. Our contender needs one, so the peer is
            // given one too.
            move || {
                vec![
                    Contender::process("`factor 97`", &["PRIMECHECK_BACKEND=", &on_path("factor"), "97"])
                        .repeated(100)
                        .answering(lines),
                ]
            },
        ),
        two_threads("Two threads on a long file", 15, || strings(&["filter", "-c", "-f", &random_words(10_000_000)])),
        two_threads("Two threads on one proof at 2048 bits", 3, || strings(&["prove", "-f", &primes(2048, 1)])),
    ]
}
