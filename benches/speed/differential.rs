//! Implements `--differential`, which compares the verdicts of every backend that the CPU has with GMP's. It times
//! nothing, and panics at the first disagreement.
//!
//! The inputs are, in order:
//!
//! 1. 10^8 random odd 64-bit numbers.
//! 2. Primes and composites of 2 to 4157 bits, on both sides of each size at which the modulus needs another limb or
//!    digit, or a different kernel is chosen.
//! 3. Primes and composites of 4003 to 20,000 bits.
//! 4. Numbers of special form with large parameters.
//! 5. Numbers of mixed sizes, for the Fermat, Solovay-Strassen and Miller-Rabin tests to fixed bases.

use std::fmt::Write;

use primecheck::{BigUint, Primes};
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use crate::contender::{Contender, PRIMECHECK, output, strings};
use crate::inputs;
use crate::peers::Peers;

/// Runs all the comparisons, and prints a line of counts after each.
pub fn run(peers: &Peers) {
    let is_there = |name: &&str| {
        output(&strings(&[&format!("PRIMECHECK_BACKEND={name}"), PRIMECHECK, "--version"]))
            .contains(&format!(": {name})"))
    };
    let backends: Vec<&str> = ["ifma", "avx2", "neon", "portable", "generic"].into_iter().filter(is_there).collect();
    // This checks that GMP and every backend find the same primes among the lines of `text`, and counts them.
    let compare = |text: String| {
        let path = inputs::path("differential");
        std::fs::write(&path, text).expect("the folder can be written");
        let expected = output(&peers.task("GMP", "filter", &path).command);
        for backend in &backends {
            assert!(
                output(&Contender::ours(backend, &["filter", "-f", &path]).command) == expected,
                "{backend} disagrees on {path}"
            );
        }
        expected.lines().count()
    };

    let mut random = ChaCha8Rng::seed_from_u64(2);
    let odd_words = |_| {
        (0..5_000_000).fold(String::new(), |mut text, _| {
            writeln!(text, "{}", random.next_u64() | 1 << 63 | 1).map(|()| text).unwrap_or_default()
        })
    };
    let primes: usize = (0..20).map(odd_words).map(compare).sum();
    println!("{}: 100000000 odd 64-bit numbers, {primes} of them prime: no disagreement", backends.join(", "));

    // Every size up to 1100 bits is tried. Above that, each of these sizes is tried with the next one, to cover both
    // sides of a change of kernel or of digit width.
    let edges = [1299, 1536, 1929, 2048, 2799, 2999, 3072, 3099, 3800, 4096, 4156];
    let sizes = (2..=1100).chain(edges.into_iter().flat_map(|bits| [bits, bits + 1]));
    let (mut count, mut primes) = (0, 0);
    for bits in sizes {
        let (least, text) = (BigUint::ONE << (bits - 1), &mut String::new());
        // In binary, the least primes of a size have a long run of zeros, and the greatest a long run of ones.
        let extremes = Primes::after(&least).take(2).chain(Primes::before(&(&least << 1u32)).take(2));
        let random = (0..if bits <= 1100 { 16 } else { 4 }).map(|index| inputs::prime(bits, index));
        for prime in extremes.chain(random) {
            let composite = if bits > 40 {
                inputs::prime(bits / 2, count) * inputs::prime(bits - bits / 2, count + 1)
            } else {
                &prime + 4u32
            };
            writeln!(text, "{prime}\n{}\n{composite}", &prime + 2u32).expect("a string takes any text");
            count += 3;
        }
        primes += compare(std::mem::take(text));
    }
    println!("{count} numbers of 2 to 4157 bits, {primes} of them prime: no disagreement");

    // Random primes of most of these sizes take too long to find. 2^k + 3 is prime for these k (OEIS A057732).
    let known = [4002, 4060, 4062, 4552, 5547, 8739, 17_187, 17_220].map(|k| (BigUint::ONE << k) + 3u32);
    // Modulo Wagstaff primes and repunits, the powers computed under the Gerbicz-Li check end in values whose digits
    // follow a regular pattern.
    let wagstaff = [5807, 10_501, 10_691, 12_391].map(|p| ((BigUint::ONE << p) + 1u32) / 3u32);
    let repunits =
        [(3u32, 9011), (5, 3407), (7, 1699), (11, 4801)].map(|(b, n)| (BigUint::from(b).pow(n) - 1u32) / (b - 1));
    let without_form =
        [8192, 8192, 8192, 8192, 4800, 5600, 7000].into_iter().zip(0..).map(|(bits, index)| inputs::prime(bits, index));
    let rough = [4799, 5599, 6499, 7199, 7999, 8400, 9000, 19_999]
        .into_iter()
        .flat_map(|bits| [bits, bits + 1])
        .map(inputs::rough_composite);
    let long = known.into_iter().chain(wagstaff).chain(repunits).chain(without_form).chain(rough);
    // Nine copies of each number are enough to fill a vector of eight lanes and leave one over.
    let text: String = long.flat_map(|n| vec![format!("{n}\n"); 9]).collect();
    println!(
        "{} numbers of 4003 to 20000 bits, {} of them prime: no disagreement",
        text.lines().count(),
        compare(text.clone())
    );
    compare_large_forms(&backends, &compare);
    compare_named_methods(&backends);
}

/// Compares verdicts on numbers (k b^n + c) / d with a large k, b, c or d, at sizes both below and above those at which
/// the Gerbicz-Li check is used. `compare` checks decimal numbers against GMP, and returns how many are prime.
///
/// Each family contributes 40 numbers from the start of its range, and the first prime that `search` finds in it.
/// primecheck is given every number both in decimal and as an expression, because it recognises some forms only from
/// the expression.
fn compare_large_forms(backends: &[&str], compare: &dyn Fn(String) -> usize) {
    let families = [
        ("k*2^3300+1", "k=55459..:2"),
        ("k*2^8200-1", "k=1000001..:2"),
        ("k*2^5700-1", "k=2996863034895..:2"),
        ("k*2^8200+1", "k=2^63-1..:-2"),
        ("2^8200+c", "c=2^31-1..:-2"),
        ("k*10^2500-999999999", "k=2^40.."),
        ("k*100003^500+1", "k=2..:2"),
        ("b^512+1", "b=1372930..:2"),
        ("b^256+1", "b=2^32-2..:-2"),
    ];
    let ours = |backend: &str, arguments: &[&str]| output(&Contender::ours(backend, arguments).command);
    let mut expressions = String::from(
        "(2^7331-1)/458072843161\n(2^9697-1)/(724126946527*19092282046942032847)\n(2^41521-1)/41602235382028197528613357724450752065089\n",
    );
    for (formula, range) in families {
        let prime = ours(backends[0], &["search", formula, range, "--first", "1"]);
        let (variable, start) = range.split_once('=').expect("a range names its variable");
        let start = start.split("..").next().unwrap_or_default();
        expressions.extend((0..40).map(|step| {
            formula.replace(variable, &format!("({start}-{})", 2 * step - 80 * i32::from(!range.contains(":-")))) + "\n"
        }));
        expressions += &prime;
    }
    let path = inputs::path("forms");
    std::fs::write(&path, &expressions).expect("the folder can be written");
    let verdicts = ours(backends[0], &["check", "--print", "decimal", "-f", &path]);
    let decimal =
        String::from_iter(verdicts.lines().map(|line| format!("{}\n", line.split(':').next().unwrap_or_default())));
    let primes = compare(decimal);
    assert!(primes >= families.len() && primes == verdicts.lines().filter(|line| !line.ends_with("composite")).count());
    for backend in backends {
        assert!(
            ours(backend, &["check", "--print", "decimal", "-f", &path]) == verdicts,
            "{backend} disagrees on {path}"
        );
    }
    println!(
        "{} numbers of forms with large parameters, {primes} of them prime: no disagreement",
        verdicts.lines().count()
    );
}

/// Compares the Fermat, Solovay-Strassen and Miller-Rabin tests to fixed bases with the versions in `named.py`.
///
/// The input includes products p (2p - 1) and Mersenne numbers, among which pseudoprimes are common. So the programs
/// must also agree on which composites pass.
fn compare_named_methods(backends: &[&str]) {
    let mut numbers = Vec::from_iter((1_000_001u32..1_200_000).step_by(2).map(BigUint::from));
    for bits in 12..160 {
        let primes = Primes::after(&(BigUint::ONE << bits)).take(300);
        numbers.extend(primes.map(|p| (&p * 2u32 - 1u32) * p));
    }
    numbers.extend(
        (21..1100).flat_map(|bits| [inputs::prime(bits, 0), inputs::prime(bits, 1), (BigUint::ONE << bits) - 1u32]),
    );
    let random = std::fs::read_to_string(inputs::random_odd(32..=1024, 30_000)).expect("the input is there");
    numbers.extend(random.lines().map(|line| line.parse::<BigUint>().expect("each line is a number")));
    numbers.shuffle(&mut ChaCha8Rng::seed_from_u64(3));
    let (count, path) = (numbers.len(), inputs::cached("named", || numbers));
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/speed/named.py");
    for method in ["fermat", "solovay-strassen", "miller-rabin"] {
        for base in ["2", "3", "999983"] {
            let expected = output(&strings(&["python3", script, method, base, &path]));
            for backend in backends {
                let ours = Contender::ours(backend, &["filter", "-m", method, "--bases", base, "-f", &path]);
                assert!(output(&ours.command) == expected, "{backend} disagrees on {path}, with {method} to {base}");
            }
            println!("{method} to {base}: {count} numbers, {} of them pass: no disagreement", expected.lines().count());
        }
    }
}
