//! The rows for long numbers, of 33,000 bits and more. They compare the time of one modular squaring.
//!
//! A whole test of the largest would take hours, so we time part of the exponentiation in Fermat's test, with the
//! Gerbicz-Li check on. GMP is timed by the task `squarings` of `peers.c`.

use std::sync::OnceLock;
use std::time::Instant;

use primecheck::{Bases, BigUint, Checker, Expression, Method, Progress, Watch, long};

use crate::contender::Contender;
use crate::inputs::{self, first_line};
use crate::peers::Peers;
use crate::row::{Row, against_ourselves, row};

/// A modulus to compare with GMP: its name in the table, the aim, and a function that computes it.
type Modulus = (&'static str, f64, fn() -> BigUint);

/// Moduli of special form that are compared with our own time on another modulus. Each entry is the modulus, the
/// reference modulus, the name of the reference in the table, and how many times as long as the reference a squaring
/// may take (the reciprocal of the aim).
const FORMS: [(&str, &str, &str, f64); 6] = [
    ("55459*2^300000+1", "3*2^303093+1", "our time on 3*2^303093+1", 1.6),
    ("1234567891*2^300000-1", "3*2^303093+1", "our time on 3*2^303093+1", 2.1),
    ("2996863034895*2^300000-1", "3*2^303093+1", "our time on 3*2^303093+1", 2.2),
    ("1372930^16384+1", "3*2^303093+1", "our time on 3*2^303093+1", 1.15),
    ("(2^41521-1)/41602235382028197528613357724450752065089", "2^41521-1", "our time on 2^41521-1", 1.1),
    ("2^32582657-1", "2^6972593-1", "our time on 2^6972593-1", 5.4),
];

/// Returns the path of a cached file that holds `number()`, and is named after `name`.
fn input(name: &str, number: impl FnOnce() -> BigUint) -> String {
    inputs::cached(&format!("long-{}", name.replace(['/', ' '], "_")), || vec![number()])
}

/// Returns 2^p - 1.
fn mersenne(p: u32) -> BigUint {
    (BigUint::ONE << p) - 1u32
}

/// Returns the rows against GMP, the rows for [`FORMS`], and the rows that compare two threads with one.
pub fn rows(peers: &Peers) -> Vec<Row<'_>> {
    let numbers: [Modulus; 9] = [
        ("2^44497-1", 8.5, || mersenne(44_497)),
        ("2^216091-1", 9.0, || mersenne(216_091)),
        ("3*2^303093+1", 9.0, || (BigUint::from(3u32) << 303_093) + 1u32),
        ("2^1257787-1", 12.0, || mersenne(1_257_787)),
        ("2^6972593-1", 12.0, || mersenne(6_972_593)),
        ("(10^49081-1)/9", 20.0, || (BigUint::from(10u32).pow(49_081) - 1u32) / 9u32),
        ("33,000 bits of no form", 4.5, || inputs::rough_composite(33_000)),
        ("100,000 bits of no form", 11.0, || inputs::rough_composite(100_000)),
        ("330,000 bits of no form", 8.0, || inputs::rough_composite(330_000)),
    ];
    let ours = |backend: &str, path: &str, threads: &str| {
        Contender::this_program(backend, backend, &["--squarings", path, threads])
    };
    let against_gmp = |(name, aim, number): Modulus| {
        let theirs = move || vec![peers.task("GMP", "squarings", &input(name, number))];
        row(
            &format!("A squaring modulo {name}"),
            [aim; 2],
            [1, 5],
            move |backend| ours(backend, &input(name, number), "1"),
            theirs,
        )
    };
    let on_threads = |(name, _, number): Modulus| {
        let with = |threads| move |backend: &str| ours(backend, &input(name, number), threads);
        let row = against_ourselves(["", "our one thread"], 1.6, [1, 5], [with("2"), with("1")]);
        Row { name: format!("Two threads on a squaring modulo {name}"), ..row }
    };
    let against_own = |(expression, other, other_name, times): (&'static str, &'static str, &'static str, f64)| {
        let value = |text: &str| {
            text.parse::<Expression>().and_then(|tree| tree.evaluate(&[], 1 << 25)).expect("it is a number")
        };
        let of =
            |text: &'static str| move |backend: &str| ours(backend, &input(text, || value(text).into_parts().1), "1");
        let row = against_ourselves(["", other_name], 1.0 / times, [1, 5], [of(expression), of(other)]);
        Row { name: format!("A squaring modulo {expression}"), needs_vectors: true, ..row }
    };
    let rows = numbers.map(against_gmp).into_iter().chain(FORMS.map(against_own));
    rows.chain([numbers[3], numbers[4]].map(on_threads)).collect()
}

/// Implements `--squarings`: prints the mean time in seconds of one squaring modulo the number in the file at `path`.
///
/// It starts Fermat's test to base 3, and reads the clock from a progress observer. After a number of squarings that
/// depends on the size of the modulus and on the backend, the observer prints the time and ends the process.
pub fn time_squarings(path: &str, threads: &str) {
    let n = long::from_decimal(&first_line(path)).expect("the input is a number");
    // The first `first` squarings are not timed, because their time includes building tables. About `count` more are
    // timed. Both counts are lower on `portable`, where a squaring can take over a hundred times as long.
    let is_slow = primecheck::backend() == Ok("portable");
    let (first, count) = if is_slow { (8, 8 + (1 << 25) / n.bits()) } else { (256, (1 << 31) / n.bits()) };
    // The exponentiation has about `n.bits()` squarings, and the timing must stop before it ends.
    let (last, start) = ((first + count).min(n.bits() - 80), OnceLock::new());
    let observer = move |Progress { done, .. }| {
        if done >= first {
            let (since, from) = start.get_or_init(|| (Instant::now(), done));
            if done >= last {
                println!("{} squarings", since.elapsed().as_secs_f64() / (done - from) as f64);
                std::process::exit(0);
            }
        }
    };
    // Asking for evidence makes the test compute the power even if the base, 3, divides the number.
    let checker = Checker::new().method(Method::Fermat).evidence(true).bases(Bases::Fixed(vec![3u32.into()]));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.parse().expect("it is a count")).build();
    pool.expect("threads can be started").install(|| checker.watch(Watch::default().observer(observer)).check(&n));
}
