//! The rows for `search`.
//!
//! The peer for sieving is mtsieve, which is not run because no package registry carries it. Its times were recorded
//! once, in a *unit* that can be measured on any machine: the time of one `mpz_powm` with a modulus and an exponent of
//! 2048 bits. Each run measures the unit again, and multiplies it by the recorded figure.

use crate::contender::Contender;
use crate::peers::Peers;
use crate::row::{Row, against_ourselves, row};

/// The sieving rows. Each entry is a formula, the range of its variable, the bound on the sieving primes, mtsieve's
/// time in units, and the time in units that we aim not to exceed.
const SIEVES: [(&str, &str, &str, f64, f64); 6] = [
    ("55459*2^n+1", "n=100000..1000000", "10^8", 1290.0, 650.0),
    ("3*2^n-1", "n=100000..1000000", "2*10^7", 1330.0, 670.0),
    ("k*2^20000+1", "k=1..10^7", "10^9", 1570.0, 790.0),
    ("k*2^20000-1 & k*2^20000+1", "k=1..10^7:2", "10^9", 2520.0, 900.0),
    ("n!+1", "n=2..20000", "10^6", 1740.0, 870.0),
    ("n*2^n+1", "n=2..100000", "2*10^6", 1280.0, 640.0),
];
/// The formula and range of a search for twin primes of about 3300 bits.
const TWINS: [&str; 2] = ["k*2^3300-1 & k*2^3300+1", "k=1..60000"];
/// The formula and range of a search for prime quadruplets.
const QUADRUPLETS: [&str; 2] = ["n & n+2 & n+6 & n+8", "n=10^30..10^30+10^9"];

/// Returns a contender that runs `search -c`, which prints only a count. `threads` is an option such as `-j1`.
fn search(backend: &str, threads: &str, arguments: &[&str]) -> Contender {
    Contender::ours(backend, &[&["search", "-c", threads], arguments].concat())
}

/// Returns a contender that sieves by the primes up to `depth`, and counts the survivors without testing them. `family`
/// is a formula followed by the ranges of its variables.
fn sieve(backend: &str, threads: &str, family: &[&str], depth: &str) -> Contender {
    search(backend, threads, &[family, &["--sieve-only", "--sieve-to", depth]].concat())
}

/// Returns all the rows for `search`. They all skip the `portable` backend.
pub fn rows(peers: &Peers) -> Vec<Row<'_>> {
    // This builds a contender whose time is `count` units. It does no search, so both sides of such a row give an empty
    // answer. The counts of survivors are checked by the tests instead.
    let units =
        |name: &str, count: f64| vec![peers.task(name, "powers", &count.to_string()).answering(|_| String::new())];
    let mut rows = Vec::from_iter(SIEVES.map(|(formula, range, depth, mtsieve, aim)| {
        row(
            &format!("`search`: sieving `{formula}` for `{range}` to {depth}"),
            [mtsieve / aim; 2],
            [1, 3],
            move |backend| sieve(backend, "-j1", &[formula, range], depth).answering(|_| String::new()),
            move || units("mtsieve, in units", mtsieve),
        )
    }));
    // The first two arguments are 10^30 and 10^30 + 10^9, which Perl builds as strings of digits.
    let cluster = "print scalar(@_ = sieve_prime_cluster(1 . 0 x 30, 1 . 0 x 20 . 1 . 0 x 9, 2, 6, 8))";
    let perl = move || {
        vec![Contender::process(
            "Math::Prime::Util::GMP",
            &["perl", "-MMath::Prime::Util::GMP=sieve_prime_cluster", "-e", cluster],
        )]
    };
    let twins = |backend: &str| search(backend, "-j1", &TWINS).answering(|_| String::new());
    rows.extend([
        row("`search` for twins of 3300 bits, with 60,000 values of k", [1.0; 2], [1, 3], twins, move || {
            units("400 units", 400.0)
        }),
        row(
            "`search` for quadruplets in 10^9 numbers from 10^30",
            [2.0; 2],
            [1, 5],
            |backend| search(backend, "-j1", &QUADRUPLETS),
            perl,
        ),
        sequences_row(),
    ]);
    let on_threads = |name: String, ours: &'static dyn Fn(&str, &str) -> Contender| Row {
        name: format!("Two threads on `search`: {name}"),
        ..against_ourselves(
            ["", "our one thread"],
            1.7,
            [1, 3],
            ["-j2", "-j1"].map(|threads| move |backend: &str| ours(backend, threads)),
        )
    };
    fn nth_sieve<const N: usize>(backend: &str, threads: &str) -> Contender {
        sieve(backend, threads, &[SIEVES[N].0, SIEVES[N].1], SIEVES[N].2)
    }
    rows.extend([
        on_threads(format!("sieving `{}`", SIEVES[0].0), &nth_sieve::<0>),
        on_threads(format!("sieving `{}`", SIEVES[2].0), &nth_sieve::<2>),
        on_threads(format!("sieving `{}`", SIEVES[5].0), &nth_sieve::<5>),
        on_threads("twins".into(), &|backend, threads| search(backend, threads, &TWINS)),
        on_threads("quadruplets".into(), &|backend, threads| search(backend, threads, &QUADRUPLETS)),
    ]);
    rows.into_iter().map(|row| Row { needs_vectors: true, ..row }).collect()
}

/// Returns the row that compares sieving 50 sequences k 5^n + 1 together with sieving only the first of them. The
/// counts of survivors differ, so the answers are empty.
fn sequences_row() -> Row<'static> {
    let of = |multipliers: &'static str| {
        move |backend: &str| {
            sieve(backend, "-j1", &["k*5^n+1", multipliers, "n=100000..300000"], "10^8").answering(|_| String::new())
        }
    };
    against_ourselves(
        ["`search`: sieving 50 sequences `k*5^n+1` at once", "our time for one"],
        0.1,
        [1, 1],
        [of("k=6442..6736:6"), of("k=6442")],
    )
}
