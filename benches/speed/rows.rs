//! The rows for words, files of primes, generation and the rest.

use crate::contender::{Contender, words};
use crate::inputs::{self, first_line, primes, random_words};
use crate::peers::Peers;
use crate::row::{Row, against_ourselves, alone, check, on_path, passes, row};
use crate::{audit, counting, everyday, long, proofs, search};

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
            |backend| alone(backend, &["filter", "-c", "-f", &random_words(2_000_000)]),
            move || vec![Contender::process("Math::Prime::Util", &[&perl[..], &[&random_words(2_000_000)]].concat())],
        ),
    ]
}

fn prime_rows(peers: &Peers) -> Vec<Row<'_>> {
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
            |backend| alone(backend, &["2^44497-1"]).answering(passes),
            || vec![peers.task("GMP", "lucas-lehmer", "44497")],
        ),
        row(
            "`--error-bits 128` on a 2048-bit prime",
            [4.0, 2.0],
            [1, 15],
            move |backend| alone(backend, &["--error-bits", "128", &prime()]).answering(passes),
            move || vec![Contender::process("OpenSSL", &["openssl", "prime", &prime()]).answering(passes)],
        ),
    ];
    sizes.map(of_size).into_iter().chain(others).collect()
}

/// The time to one prime is left to chance, so each program finds many, a process for each.
fn generation_rows() -> Vec<Row<'static>> {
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
            move |backend| alone(backend, ours).repeated(runs).answering(sizes_of_primes),
            move || vec![Contender::process("OpenSSL", &openssl).repeated(runs).answering(sizes_of_primes)],
        )
    };
    vec![
        generation([4.0, 1.5], 100, &["generate", "--bits", "2048", "--error-bits", "128"], &["-bits", "2048"]),
        generation([10.0, 3.0], 40, &["generate", "--bits", "1024", "--safe"], &["-bits", "1024", "-safe"]),
    ]
}

fn other_rows() -> Vec<Row<'static>> {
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
            |backend| alone(backend, &["factor", "-f", &inputs::semiprimes(50)]).answering(sum_of_least_factors),
            || vec![Peers::pari(&inputs::semiprimes(50), 1, "[factor(n)[1, 1] | n <- v]", "vecsum(r)")],
        ),
        row(
            "`-m aks` on 2^61-1",
            [1.0, 0.5],
            [1, 3],
            |backend| alone(backend, &["-m", "aks", "2^61-1"]).answering(passes),
            move || {
                vec![Contender::process("Math::Prime::Util::GMP", &["perl", "-MMath::Prime::Util::GMP", "-e", aks])]
            },
        ),
        row(
            "Starting up: `primecheck 97`",
            [0.77, 0.77],
            [100, 30],
            move |backend| Contender::ours(backend, &["97"]).repeated(100).answering(lines),
            // The variable is set for both, since that alone slows the launch.
            move || {
                vec![
                    Contender::process("`factor 97`", &["PRIMECHECK_BACKEND=", &on_path("factor"), "97"])
                        .repeated(100)
                        .answering(lines),
                ]
            },
        ),
        two_threads("Two threads on a long file", 15, || words(&["filter", "-c", "-f", &random_words(10_000_000)])),
        two_threads("Two threads on one proof at 2048 bits", 3, || words(&["prove", "-f", &primes(2048, 1)])),
    ]
}
