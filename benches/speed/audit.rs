//! The rows for `audit`.

use std::fs;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use primecheck::{BigUint, Generator};

use crate::contender::{Contender, output, words};
use crate::inputs::{cached, path, prime};
use crate::row::{Row, against_ourselves, alone, row};

/// The entries of the public corpus's moduli file are sampled at this interval, since `ssh-keygen` would take hours.
const MODULI_INTERVAL: usize = 60;

pub fn rows() -> Vec<Row<'static>> {
    let mut rows = vec![
        moduli_row("2048-bit moduli", 8, own_moduli(2048, 8)),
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
    let of_public_keys = |count| {
        move |backend: &str| {
            Contender::ours(backend, &["audit", "-f", &public_keys(count)])
                .answering(|output| (sound(output) == output.lines().count().to_string()).to_string())
        }
    };
    let names = ["`audit` on 100,000 public keys of 2048 bits, two threads", "our time on 10,000"];
    rows.push(Row {
        needs_vectors: true,
        ..against_ourselves(names, 0.05, [1, 1], [of_public_keys(100_000), of_public_keys(10_000)])
    });
    rows
}

/// Counts the items that we or OpenSSL call sound.
fn sound(output: &str) -> String {
    output.lines().filter(|line| line.ends_with(": ok") || *line == "Key is valid").count().to_string()
}

/// OpenSSL 3 gives a number of up to 2048 bits at least 64 rounds, and a larger one 128. `ssh-keygen` asks it for 100
/// rounds unless told otherwise. Both programs are set to 128 rounds, which bound the error by 2^-256.
fn moduli_row(name: &str, count: usize, input: impl Fn() -> String + Clone + 'static) -> Row<'static> {
    let (ours, screened) = (input.clone(), path("screened"));
    let script = move || {
        format!("rm -f {screened}; ssh-keygen -M screen -O prime-tests=128 -f {} {screened}; cat {screened}", input())
    };
    row(
        &format!("`audit` on {name}, 128 rounds"),
        [3.0; 2],
        [count, 1],
        move |backend| alone(backend, &["audit", "--error-bits", "256", &ours()]).answering(sound),
        move || {
            vec![
                Contender::process("`ssh-keygen`", &["sh", "-c", &script()])
                    .answering(|output| output.lines().count().to_string()),
            ]
        },
    )
}

fn own_moduli(bits: u64, count: u64) -> impl Fn() -> String + Clone {
    let entry = move |index| {
        let p = Generator::safe(bits).expect("there are such primes").seed(bits).generate(index);
        format!("20260101000000 2 6 100 {} 2 {:X}", bits - 1, p.expect("there is no time limit"))
    };
    move || cached(&format!("moduli-{bits}-{count}"), || (0..count).map(entry).collect())
}

/// OpenSSL takes one key for each process.
fn private_key_row(bits: u64, count: usize) -> Row<'static> {
    let folder = move || {
        let (folder, size) = (path(&format!("keys-{bits}-{count}")), format!("rsa_keygen_bits:{bits}"));
        fs::create_dir_all(&folder).expect("the folder can be written");
        for key in (0..count).map(|index| format!("{folder}/{index}.pem")).filter(|key| fs::metadata(key).is_err()) {
            output(&words(&["openssl", "genpkey", "-algorithm", "RSA", "-pkeyopt", &size, "-out", &key]));
        }
        folder
    };
    let script = move || format!("for key in {}/*; do openssl pkey -check -noout -in $key; done", folder());
    row(
        &format!("`audit` on a folder of {bits}-bit private keys"),
        [1.5; 2],
        [count, 3],
        move |backend| alone(backend, &["audit", &folder()]).answering(sound),
        move || vec![Contender::process("OpenSSL", &["sh", "-c", &script()]).answering(sound)],
    )
}

/// Returns a file of OpenSSH's public keys. Each modulus is a product of 16 primes of about 128 bits, which are quick to
/// find and cost the audit as much as two of 1024 bits.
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
