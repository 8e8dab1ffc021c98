//! The rows for long numbers: squarings of Fermat's test, with its check on, against GMP's.

use std::sync::OnceLock;
use std::time::Instant;

use primecheck::{Bases, BigUint, Checker, Method, Progress, Watch, long};

use crate::contender::Contender;
use crate::inputs::{self, first_line};
use crate::peers::Peers;
use crate::row::{Row, against_ourselves, row};

/// Its name, the aim, and its value.
type Modulus = (&'static str, f64, fn() -> BigUint);

fn input(name: &str, number: impl FnOnce() -> BigUint) -> String {
    inputs::cached(&format!("long-{}", name.replace(['/', ' '], "_")), || vec![number()])
}

fn mersenne(p: u32) -> BigUint {
    (BigUint::ONE << p) - 1u32
}

pub fn rows(peers: &Peers) -> Vec<Row<'_>> {
    let numbers: [Modulus; 9] = [
        ("2^44497-1", 6.0, || mersenne(44_497)),
        ("2^216091-1", 9.0, || mersenne(216_091)),
        ("3*2^303093+1", 9.0, || (BigUint::from(3u32) << 303_093) + 1u32),
        ("2^1257787-1", 12.0, || mersenne(1_257_787)),
        ("2^6972593-1", 12.0, || mersenne(6_972_593)),
        ("(10^49081-1)/9", 20.0, || (BigUint::from(10u32).pow(49_081) - 1u32) / 9u32),
        ("33,000 bits of no form", 4.5, || inputs::rough_composite(33_000)),
        ("100,000 bits of no form", 7.0, || inputs::rough_composite(100_000)),
        ("330,000 bits of no form", 8.0, || inputs::rough_composite(330_000)),
    ];
    let ours = |backend: &str, path: &str, threads: &str| {
        Contender::own_task(backend, backend, &["--squarings", path, threads])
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
    numbers.map(against_gmp).into_iter().chain([numbers[3], numbers[4]].map(on_threads)).collect()
}

/// Prints the seconds for one squaring, over a count that is fixed by the size, and ends the process.
pub fn time_squarings(path: &str, threads: &str) {
    let n = long::from_decimal(&first_line(path)).expect("the input is a number");
    // With no vectors a squaring takes a hundred times as long. The first ones make the tables.
    let is_slow = primecheck::backend() == Ok("portable");
    let (first, count) = if is_slow { (8, 8 + (1 << 25) / n.bits()) } else { (256, (1 << 31) / n.bits()) };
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
    let checker = Checker::new().method(Method::Fermat).bases(Bases::Fixed(vec![3u32.into()]));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.parse().expect("it is a count")).build();
    pool.expect("threads can be started").install(|| checker.watch(Watch::default().observer(observer)).check(&n));
}
