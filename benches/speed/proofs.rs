//! The rows for proving primes, for verifying certificates and for using known or algebraic factors, and the table that
//! `--proofs` prints.

use crate::contender::{Contender, PRIMECHECK, backends, output, race};
use crate::format_time;
use crate::inputs::{self, primes};
use crate::peers::Peers;
use crate::row::{Row, against_ourselves, count_passes, on_one_thread, row};

/// The size in bits of a number of 1000 decimal digits.
const THOUSAND_DIGITS: u64 = 3321;

/// Returns all the rows of this file.
pub fn rows() -> Vec<Row<'static>> {
    [against_pari(), against_a_thousand_digits(), form_rows(), known_factor_rows()].into_iter().flatten().collect()
}

/// Returns the rows that compare `prove` with PARI's `primecert`, and `verify` with its `primecertisvalid`.
fn against_pari() -> Vec<Row<'static>> {
    let proof = |size: &str, bits: u64, aims, [count, rounds, threads]: [usize; 3]| {
        let ours = move |backend: &str| {
            let arguments = ["prove", "--format", "pari", "-j", &threads.to_string(), "-f", &primes(bits, count)];
            Contender::ours(backend, &arguments).answering(|output| output.lines().count().to_string())
        };
        let theirs = move || {
            vec![Peers::pari(&primes(bits, count), threads, "[primecert(n) | n <- v]", "#select(c -> c != 0, r)")]
        };
        row(&format!("`prove` at {size}"), aims, [count, rounds], ours, theirs)
    };
    // Both programs verify the same certificate, which PARI writes once. This closure returns its path.
    let by_pari = || {
        let write = || output(&Peers::pari(&primes(2048, 1), 2, "primecert(v[1])", "r").command);
        inputs::cached("pari-certificate", || {
            vec![write().split_once(' ').expect("the seconds come first").1.trim().to_owned()]
        })
    };
    vec![
        proof("1024 bits", 1024, [5.0, 1.5], [6, 2, 1]),
        proof("2048 bits", 2048, [5.0, 1.5], [3, 1, 1]),
        proof("1000 digits, two threads each", THOUSAND_DIGITS, [8.0, 5.0], [1, 1, 2]),
        row(
            "`verify` at 2048 bits",
            [5.0, 1.0],
            [1, 5],
            move |backend| on_one_thread(backend, &["verify", &by_pari()]).answering(count_passes),
            move || vec![Peers::pari(&by_pari(), 1, "primecertisvalid(v[1])", "r")],
        ),
    ]
}

/// Returns a contender whose time is the mean time to prove `count` primes of `bits` bits, each in its own process.
///
/// `launcher` is a command to put before primecheck, such as `mpirun`, or is empty. `threads` is an option such as
/// `-j2`. The certificates are not compared: the answer is `false` if anything was printed.
fn mean_proof(backend: &str, [launcher, threads]: [&str; 2], bits: u64, count: usize) -> Contender {
    let script = format!(r#"while read -r n; do {launcher} "$0" prove {threads} "$n" < /dev/null || exit 2; done"#);
    let contender =
        Contender::process(backend, &[&format!("PRIMECHECK_BACKEND={backend}"), "sh", "-c", &script, PRIMECHECK]);
    Contender {
        time_divisor: count,
        ..contender.reading(&primes(bits, count)).answering(|output| output.is_empty().to_string())
    }
}

/// Returns the rows that are compared with our own time to prove a prime of 1000 digits: a proof at 2000 digits, the
/// verification of a certificate of 3016 digits (if `PRIMECHECK_CORPUS` is set), and a proof on two MPI ranks (with the
/// feature `mpi`).
fn against_a_thousand_digits() -> Vec<Row<'static>> {
    type Make = Box<dyn Fn(&str) -> Contender>;
    let thousand = |how| -> Make { Box::new(move |backend| mean_proof(backend, how, THOUSAND_DIGITS, 3)) };
    let against =
        |names, aim, pair: [Make; 2]| Row { needs_vectors: true, ..against_ourselves(names, aim, [1, 1], pair) };
    let twice_as_long = Box::new(|backend: &str| mean_proof(backend, ["", "-j2"], 2 * THOUSAND_DIGITS + 1, 1));
    let names = |name| [name, "our time at 1000 digits"];
    let mut rows =
        vec![against(names("`prove` at 2000 digits, two threads"), 1.0 / 14.0, [twice_as_long, thousand(["", "-j2"])])];
    if let Ok(corpus) = std::env::var("PRIMECHECK_CORPUS") {
        let path = format!("{corpus}/certificates/cm-0.4.1dev-f4-3016d.out");
        // The answer is `false` if the certificate is accepted, to match the answer of `mean_proof`.
        let verify = move |backend: &str| {
            Contender::ours(backend, &["verify", "-j2", &path])
                .answering(|output| (count_passes(output) != "1").to_string())
        };
        rows.push(against(
            names("`verify` at 3016 digits, two threads"),
            1.0 / 1.2,
            [Box::new(verify), thousand(["", "-j2"])],
        ));
    }
    if cfg!(feature = "mpi") {
        let mpirun = "mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca pml ob1 \
            --mca oob_tcp_if_include lo -H localhost:2 -n 2";
        let names = ["`prove` at 1000 digits on two ranks of MPI", "our one thread"];
        rows.push(against(names, 1.6, [thousand([mpirun, "-j1"]), thousand(["", "-j1"])]));
    }
    rows
}

/// Returns the rows for primes N for which N - 1 or N + 1 is easy to factor, such as factorial, primorial and Mersenne
/// primes. Each compares a proof with our Baillie-PSW test of the same number.
fn form_rows() -> Vec<Row<'static>> {
    let against_test = |(n, (arguments, times)): (&'static str, (&'static [&str], f64))| {
        let with = |arguments: &'static [&str]| {
            move |backend: &str| {
                on_one_thread(backend, &[arguments, &[n]].concat()).answering(|output| output.is_empty().to_string())
            }
        };
        let row =
            against_ourselves(["", "our `-m bpsw`"], 1.0 / times, [1, 3], [with(arguments), with(&["-m", "bpsw"])]);
        Row { name: format!("`{}` on the form {n}", arguments.join(" ")), ..row }
    };
    // Each entry is a command, and how many times as long as the test it may take (the reciprocal of the aim).
    let commands: [(&[&str], f64); 2] = [(&["--prove"], 8.0), (&["prove", "--format", "primecheck"], 12.0)];
    let forms = ["974!-1", "1477!+1", "4547#+1", "4093#-1", "2*3^3751-1", "2^9941-1"];
    forms.into_iter().flat_map(|n| commands.map(|command| (n, command))).map(against_test).collect()
}

/// Returns the rows in which the expression for a number reveals factors.
///
/// In the rows for `prove`, N - 1 or N + 1 is a small multiple of two Mersenne primes. The aim is at most 12 times as
/// long as the Baillie-PSW test of N, and our time includes proving those two primes.
///
/// In the rows for `factor`, the number has an algebraic factorization. The aim is at most 1.2 times as long as when
/// the algebraic factors are given as separate arguments.
fn known_factor_rows() -> Vec<Row<'static>> {
    let run = |arguments: Vec<&'static str>| {
        move |backend: &str| on_one_thread(backend, &arguments).answering(|output| output.is_empty().to_string())
    };
    let proof = |n: &'static str| {
        let pair = [run(vec!["prove", "--format", "primecheck", n]), run(vec!["-m", "bpsw", n])];
        Row {
            name: format!("`prove --format primecheck` on {n}"),
            ..against_ourselves(["", "our `-m bpsw`"], 1.0 / 12.0, [1, 5], pair)
        }
    };
    let factorization = |n: &'static str, pieces: &[&'static str]| {
        let pair = [run(vec!["factor", n]), run([&["factor"], pieces].concat())];
        Row {
            name: format!("`factor` on {n}"),
            ..against_ourselves(["", "our time on its algebraic pieces"], 1.0 / 1.2, [1, 5], pair)
        }
    };
    vec![
        proof("2488*(2^1279-1)*(2^2203-1)+1"),
        proof("2222*(2^2203-1)*(2^2281-1)-1"),
        factorization("2^398-1", &["2^199-1", "2^199+1"]),
        factorization("2^422+1", &["2^211-2^106+1", "2^211+2^106+1"]),
        factorization("fibonacci(502)", &["fibonacci(251)", "lucas(251)"]),
    ]
}

/// Implements `--proofs`: prints a table of the times to prove one prime of each size and to verify its certificate, on
/// the default backend and with the default number of threads.
pub fn print_times() {
    println!("| Digits | To prove | To verify |\n|--:|--:|--:|");
    for digits in [100, 200, 300, 500, 700, 1000, 1500] {
        let (prime, proof) = (primes((f64::from(digits) * 10f64.log2()) as u64, 1), inputs::path("proof"));
        let time = |arguments: &[&str]| {
            format_time(race(&[&Contender::ours(&backends()[0], arguments)], if digits < 700 { 3 } else { 1 })[0])
        };
        println!("| {digits} | {} | {} |", time(&["prove", "-f", &prime, "-o", &proof]), time(&["verify", &proof]));
    }
}
