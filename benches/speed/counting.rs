//! The rows for counting and listing the primes of a range.

use crate::contender::Contender;
use crate::row::{Row, on_one_thread, row};

/// Returns the rows for `range`, against primesieve and primecount.
pub fn rows() -> Vec<Row<'static>> {
    let count = |[first, last]: [&'static str; 2], aim: f64, peer: &'static [&'static str]| {
        row(
            &format!("`range -c {first} {last}`"),
            [aim; 2],
            [1, 5],
            move |backend| on_one_thread(backend, &["range", "-c", first, last]),
            move || vec![Contender::process(peer[0], &[peer, &["--threads=1"]].concat())],
        )
    };
    // The primes below 10^9 fill about 500 MB, so the answer is a hash of the output.
    let digest =
        |output: &str| output.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(131) ^ u64::from(byte)).to_string();
    vec![
        count(["0", "10^9"], 0.33, &["primecount", "1e9"]),
        count(["0", "10^13"], 0.5, &["primecount", "1e13"]),
        count(["10^15", "10^15+2*10^8"], 1.0, &["primesieve", "1e15", "--dist=2e8", "--quiet"]),
        count(["10^18", "10^18+10^9"], 1.0, &["primesieve", "1e18", "--dist=1e9", "--quiet"]),
        row(
            "`range 0 10^9`, printed",
            [1.5; 2],
            [1, 3],
            move |backend| on_one_thread(backend, &["range", "0", "10^9"]).answering(digest),
            move || vec![Contender::process("primesieve", &["primesieve", "1e9", "--print"]).answering(digest)],
        ),
    ]
}
