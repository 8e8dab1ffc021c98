//! Tests that no part of a private key appears in any output.

use std::collections::HashSet;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};

use super::*;

/// This many consecutive characters of a secret count as a leak.
const PART: usize = 8;

/// Returns every substring of [`PART`] characters of the secrets, written in decimal, in hexadecimal, and in base64 at
/// each of its three byte alignments.
fn parts<'n>(secrets: impl IntoIterator<Item = &'n BigUint>) -> HashSet<Vec<u8>> {
    let mut spellings = Vec::new();
    for secret in secrets {
        let bytes = secret.to_bytes_be();
        spellings.extend([secret.to_string(), format!("{secret:x}"), format!("{secret:X}")]);
        let shifted = (0..3).map(|skipped| &bytes[skipped..]);
        spellings.extend(shifted.flat_map(|bytes| [STANDARD_NO_PAD.encode(bytes), URL_SAFE_NO_PAD.encode(bytes)]));
    }
    spellings.iter().flat_map(|text| text.as_bytes().windows(PART).map(Vec::from)).collect()
}

/// Returns whether standard output or standard error contains any of `parts`. The text is searched both as it is and
/// without the colons, spaces and newlines that separate the bytes of a hex dump.
fn leaks(run: &Run, parts: &HashSet<Vec<u8>>) -> bool {
    let text = format!("{}{}", run.out, run.err);
    [text.replace([':', ' ', '\n'], ""), text]
        .iter()
        .any(|text| text.as_bytes().windows(PART).any(|part| parts.contains(part)))
}

/// Returns the private key in every encoding, including OpenSSH's and a JWK that has only n, e and d.
fn all_private_files(key: &Rsa) -> Vec<Vec<u8>> {
    [key.private_files(), vec![pem("OPENSSH PRIVATE KEY", &key.openssh()), key.jwk(3).to_string().into()]].concat()
}

#[test]
fn the_search_for_leaks_finds_them() {
    let key = Rsa::new(0);
    let printed = |out: &[u8]| Run { status: 0, out: String::new(), err: String::from_utf8_lossy(out).into() };
    for file in all_private_files(&key).into_iter().filter(|file| file.is_ascii()) {
        assert!(leaks(&printed(&file[file.len() / 2..][..120]), &parts(&key.0[2..])));
    }
    assert!(leaks(&run(&key.0[3].to_string()), &parts([&key.0[3]])));
    assert!(leaks(&run(&format!("--print hex {}", key.0[3])), &parts([&key.0[3]])));
}

#[test]
fn no_output_holds_any_part_of_a_secret() {
    // 1048573 is the largest prime below 2^20, the bound for `small-factor`. It has fewer than `PART` digits, so the
    // output is searched for it separately.
    let (factors, p) = ([prime(40, 0), prime(350, 0), 1_048_573u32.into()], prime(384, 0));
    let mut mismatched = Rsa::new(3);
    mismatched.0[2] += 2u32;
    let keys = [
        Rsa::new(2),
        Rsa::of(&[p.clone(), &factors[0] * &factors[1]]),
        Rsa::of(&[p.clone(), first_prime(&p + 2u32, &2u32.into())]),
        Rsa::of(&[prime(600, 0), factors[2].clone()]),
        mismatched,
    ];
    let ([dsa_p, q, g], x) = (dsa_parameters(512, prime(224, 0)), prime(220, 0));
    let mut files = vec![parameters("DSA PRIVATE KEY", &[&BigUint::ZERO, &dsa_p, &q, &g, &g, &x])];
    files.extend(keys.iter().flat_map(|key| [all_private_files(key), key.public_files()].concat()));
    // Each encoding of the first key is also damaged at every seventh byte: the file is cut off there, or starts there,
    // or has that byte changed, replaced by a quote or deleted.
    for file in all_private_files(&keys[0]) {
        for at in (0..file.len()).step_by(7) {
            let spliced = |middle: &[u8]| [&file[..at], middle, &file[at + 1..]].concat();
            files.extend([
                file[..at].into(),
                file[at..].into(),
                spliced(&[file[at] ^ 0x44]),
                spliced(b"\""),
                spliced(b""),
            ]);
        }
    }
    let names = Vec::from_iter((0..files.len()).map(|index| format!("k{index}")));
    let (folder, parts) = (
        folder_of(names.iter().zip(&files)),
        parts(keys.iter().flat_map(|key| &key.0[2..]).chain(&factors[..2]).chain([&x])),
    );
    for flags in ["", "--json", "--report github", "--report junit", "--color always --timeout 1ns", "-q"] {
        let run = audit_in(&folder, &format!("--error-bits 2 {flags} {}", names.join(" ")));
        assert!(run.status == 2 && run.err.lines().count() > 1000, "{flags}");
        assert!(!leaks(&run, &parts) && !run.out.contains("1048573"), "{flags}");
    }
    // The first 86 files are the undamaged ones: the DSA key, and 17 encodings of each of the five RSA keys.
    let proved = audit_in(&folder, &format!("--prove {}", names[..86].join(" ")));
    for code in ["composite", "inconsistent", "small-factor", "close-primes", "shared-prime"] {
        assert!(proved.out.contains(code), "{code}");
    }
    assert!(!leaks(&proved, &parts));
    assert_eq!(folder.path().read_dir().unwrap().count(), files.len());
}

#[test]
fn check_refuses_a_private_key_and_points_to_audit() {
    for key in [Rsa::new(0), Rsa::of(&[0, 1, 2].map(|index| prime(256, index)))] {
        for file in all_private_files(&key) {
            let run = run_with("check", file);
            assert!(!leaks(&run, &parts(&key.0[2..])), "{run:?}");
            assert_eq!(run.output_with_message(2, "primecheck audit"), "");
        }
        for column in ["d", "p", "r"] {
            let run = run_with(&format!("--column {column}"), key.jwk(key.0.len()).to_string());
            assert!(run.status == 2 && !leaks(&run, &parts(&key.0[2..])), "{run:?}");
        }
    }
}

#[test]
fn a_key_that_is_misread_as_numbers_or_given_as_an_argument_is_not_quoted() {
    let (key, text) = (Rsa::new(0), |bytes: Vec<u8>| String::from_utf8(bytes).unwrap());
    let (block, parts) = (text(pem("PRIVATE KEY", &key.pkcs8())), parts(&key.0[2..]));
    let rows = key.0[3]
        .to_bytes_be()
        .chunks(15)
        .map(|row| String::from_iter(row.iter().map(|byte| format!("{byte:02x}:"))))
        .collect::<Vec<_>>();
    let listing = format!("Private-Key: (768 bit, 2 primes)\nprime1:\n{}", lines(rows));
    for file in [block.clone(), format!("97\n{block}"), listing.clone(), listing + &block] {
        for flags in
            ["", "--column 1", "--join", "--strict", "--json --error-records", "--report github", "--skip-invalid"]
        {
            assert!(!leaks(&run_with(&format!("check {flags}"), &file), &parts), "{flags}");
        }
    }
    for (name, argument) in [("audit", &block), ("audit --", &block), ("audit", &key.jwk(8).to_string()), ("", &block)]
    {
        let run = Run::of(command(name).arg(argument), "");
        assert!(!leaks(&run, &parts));
        run.output_with_message(2, "holds a key itself");
    }
}
