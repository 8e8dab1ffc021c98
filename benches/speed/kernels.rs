//! How near each kernel comes to the rate at which the CPU can multiply.
//!
//! Fermat's test to base 2 is one Montgomery squaring a bit. With n digits, that needs n (n + 1) / 2
//! products for the square and n (n + 1) for the reduction. Starting the process and reading the
//! numbers count against the kernel.

use crate::contender::{Contender, backends, race};
use crate::peers::Peers;
use crate::{inputs, shown};

/// The digits of a modulus: those of the vector backends leave a few bits spare.
fn digits(backend: &str, bits: u64) -> u64 {
    let holds = |n: &u64| match backend {
        "ifma" => 52 * n >= bits + 4,
        "avx2" => u64::from(52 - (3 * n + 1).ilog2()) * n >= bits + 3,
        _ => 64 * n >= bits,
    };
    (1..).find(holds).expect("the range has no end")
}

pub fn print(peers: &Peers) {
    println!(
        "| Bits |{}",
        backends().iter().map(|name| format!(" `{name}`: a squaring | Of the peak |")).collect::<String>()
    );
    println!("|--:|{}", "--:|--:|".repeat(backends().len()));
    for (bits, count) in [(128, 20_000), (256, 4000), (512, 1024), (1024, 256), (2048, 64), (4096, 8)] {
        print!("| {bits} |");
        for backend in backends() {
            let input = inputs::primes(bits, count);
            let test = Contender::ours(&backend, &["-j1", "-m", "fermat", "--bases", "2", "-q", "-f", &input]);
            let times = race(&[&test, &peers.task("peak", "peak", &backend).answering(|_| String::new())], 30);
            let (squaring, n) = (times[0] / (count as u64 * bits) as f64, digits(&backend, bits) as f64);
            print!(" {} | {:.0}% |", shown(squaring), 100.0 * 1.5 * n * (n + 1.0) * times[1] / squaring);
        }
        println!();
    }
}
