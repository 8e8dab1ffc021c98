//! The rows for `audit`: Diffie-Hellman moduli against `ssh-keygen`, RSA private keys against OpenSSL, and the growth
//! of our time with the number of RSA public keys.

use std::fs;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use primecheck::{BigUint, Generator};

use crate::contender::{Contender, output, strings};
use crate::inputs::{cached, path, prime};
use crate::row::{Row, against_ourselves, on_one_thread, row};

/// Only one in this many entries of OpenSSH's moduli file is used, because `ssh-keygen` would take hours on them all.
const MODULI_INTERVAL: usize = 60;

/// Returns all the rows for `audit`. The row for OpenSSH's moduli is included only if `PRIMECHECK_CORPUS` is set.
pub fn rows() -> Vec<Row<'static>> {
    let mut rows = vec![
        moduli_row("2048-bit moduli", 8, generated_moduli(2048, 8)),
        private_key_row(2048, 32),
        private_key_row(4096, 8),
    ];
    if let Ok(text) =
        std::env::var("PRIMECHECK_CORPUS").map(|corpus| fs::read_to_string(corpus + "/lists/openssh-moduli"))
    {
        let text = text.expect("the corpus has OpenSSH's moduli");
        let entries = Vec::from_iter(
            text.lines().filter(|line| !line.starts_with('#')).step_by(MODULI_INTERVAL).map(String::from),
        );
        rows.push(moduli_row("a sample of OpenSSH's moduli", entries.len(), move || {
            cached("moduli-openssh", || entries.clone())
        }));
    }
    // The two files have different numbers of keys, so the answer is whether every key was reported as sound.
    let of_public_keys = |count| {
        move |backend: &str| {
            Contender::ours(backend, &["audit", "-j2", "-f", &public_keys(count)])
                .answering(|output| (count_sound(output) == output.lines().count().to_string()).to_string())
        }
    };
    let names = ["`audit` on 100,000 public keys of 2048 bits, two threads", "our time on 10,000"];
    rows.push(Row {
        needs_vectors: true,
        ..against_ourselves(names, 0.05, [1, 1], [of_public_keys(100_000), of_public_keys(10_000)])
    });
    rows
}

/// Returns the number of lines, in primecheck's or OpenSSL's output, that report a key or a modulus as sound.
fn count_sound(output: &str) -> String {
    output.lines().filter(|line| line.ends_with(": ok") || *line == "Key is valid").count().to_string()
}

/// Returns a row that compares `audit` with `ssh-keygen -M screen`. `input` returns the path of a moduli file with
/// `count` entries, and the answer is the number of entries that pass.
///
/// Both programs are set to 128 Miller-Rabin rounds, which bound the error by 2^-256. A lower number would not give
/// them equal work: `ssh-keygen` uses OpenSSL 3, which runs at least 64 rounds on a number of up to 2048 bits and at
/// least 128 on a larger one. By default, `ssh-keygen` asks for 100.
fn moduli_row(name: &str, count: usize, input: impl Fn() -> String + Clone + 'static) -> Row<'static> {
    let (ours, screened) = (input.clone(), path("screened"));
    let script = move || {
        format!("rm -f {screened}; ssh-keygen -M screen -O prime-tests=128 -f {} {screened}; cat {screened}", input())
    };
    row(
        &format!("`audit` on {name}, 128 rounds"),
        [3.0; 2],
        [count, 1],
        move |backend| on_one_thread(backend, &["audit", "--error-bits", "256", &ours()]).answering(count_sound),
        move || {
            vec![
                Contender::process("`ssh-keygen`", &["sh", "-c", &script()])
                    .answering(|output| output.lines().count().to_string()),
            ]
        },
    )
}

/// Returns a function that gives the path of a file of `count` safe primes of `bits` bits, in OpenSSH's moduli format.
fn generated_moduli(bits: u64, count: u64) -> impl Fn() -> String + Clone {
    let entry = move |index| {
        let p = Generator::safe(bits).expect("there are such primes").seed(bits).generate(index);
        format!("20260101000000 2 6 100 {} 2 {:X}", bits - 1, p.expect("there is no time limit"))
    };
    move || cached(&format!("moduli-{bits}-{count}"), || (0..count).map(entry).collect())
}

/// Returns a row that compares `audit` with `openssl pkey -check` on a folder of `count` RSA private keys.
///
/// OpenSSL generates the keys, without a fixed seed, and they are kept between runs. It checks only one key in each
/// process, so its time includes starting `count` processes.
fn private_key_row(bits: u64, count: usize) -> Row<'static> {
    let folder = move || {
        let (folder, size) = (path(&format!("keys-{bits}-{count}")), format!("rsa_keygen_bits:{bits}"));
        fs::create_dir_all(&folder).expect("the folder can be written");
        for key in (0..count).map(|index| format!("{folder}/{index}.pem")).filter(|key| fs::metadata(key).is_err()) {
            output(&strings(&["openssl", "genpkey", "-algorithm", "RSA", "-pkeyopt", &size, "-out", &key]));
        }
        folder
    };
    let script = move || format!("for key in {}/*; do openssl pkey -check -noout -in $key; done", folder());
    row(
        &format!("`audit` on a folder of {bits}-bit private keys"),
        [1.5; 2],
        [count, 3],
        move |backend| on_one_thread(backend, &["audit", &folder()]).answering(count_sound),
        move || vec![Contender::process("OpenSSL", &["sh", "-c", &script()]).answering(count_sound)],
    )
}

/// Returns the path of a file of `count` RSA public keys in OpenSSH's format. Each modulus is a product of 16 primes of
/// about 128 bits. These are much quicker to find than two primes of 1024 bits, and the audit takes as long.
fn public_keys(count: u64) -> String {
    let line = |index: u64| {
        let most: BigUint = (0..15).map(|factor| prime(128, 16 * index + factor)).product();
        let n = &most * prime(2049 - most.bits(), 16 * index + 15);
        let n = primecheck::BigInt::from(n).to_signed_bytes_be();
        let fields =
            [&b"ssh-rsa"[..], &[1, 0, 1], &n].map(|field| [&(field.len() as u32).to_be_bytes(), field].concat());
        format!("ssh-rsa {}", STANDARD.encode(fields.concat()))
    };
    cached(&format!("public-keys-{count}"), || (0..count).map(line).collect())
}
