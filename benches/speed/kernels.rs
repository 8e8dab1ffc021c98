//! Implements `--kernels`, which compares the speed of each backend's Montgomery squaring with the peak rate at which
//! the CPU can multiply.
//!
//! Fermat's test to base 2 takes one Montgomery squaring for each bit of the number. With n digits, a squaring needs
//! n (n + 1) / 2 digit products for the square and n (n + 1) for the reduction. The task `peak` of `peers.c` measures
//! the least time for one product. Our time is that of a whole process, including start-up and reading the numbers, so
//! it understates the speed of the kernel.

use crate::contender::{Contender, backends, race};
use crate::peers::Peers;
use crate::{format_time, inputs};

/// Returns the number of digits, or of 64-bit limbs on a scalar backend, that `backend` uses for a modulus of `bits`
/// bits. The vector backends need a few spare bits, and the digits of `avx2` get narrower as their number grows.
fn digits(backend: &str, bits: u64) -> u64 {
    let holds = |n: &u64| match backend {
        "ifma" => 52 * n >= bits + 4,
        "avx2" => u64::from(52 - (3 * n + 1).ilog2()) * n >= bits + 3,
        _ => 64 * n >= bits,
    };
    (1..).find(holds).expect("the range has no end")
}

/// Prints a table with, for each size and backend, the time of one squaring and its speed as a percentage of the peak.
pub fn print(peers: &Peers) {
    println!(
        "| Bits |{}",
        backends().iter().map(|name| format!(" `{name}`: a squaring | Of the peak |")).collect::<String>()
    );
    println!("|--:|{}", "--:|--:|".repeat(backends().len()));
    for (bits, count) in [(128, 20_000), (256, 4000), (512, 1024), (1024, 256), (2048, 64), (4096, 8)] {
        print!("| {bits} |");
        for backend in backends() {
            // Montgomery's product in doubles gives way to FFTs between the last two sizes.
            if backend == "avx2" && bits > 2048 {
                print!(" Uses FFTs | |");
                continue;
            }
            let input = inputs::primes(bits, count);
            let test = Contender::ours(&backend, &["-j1", "-m", "fermat", "--bases", "2", "-q", "-f", &input]);
            let times = race(&[&test, &peers.task("peak", "peak", &backend).answering(|_| String::new())], 30);
            let (squaring, n) = (times[0] / (count as u64 * bits) as f64, digits(&backend, bits) as f64);
            print!(" {} | {:.0}% |", format_time(squaring), 100.0 * 1.5 * n * (n + 1.0) * times[1] / squaring);
        }
        println!();
    }
}
