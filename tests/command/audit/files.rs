//! Tests of how `audit` walks folders, finds keys within other text, and reports bad input.

use super::*;

/// Returns `file:line` for each item in the JSON output, with `/` as the path separator.
fn places(run: &Run) -> Vec<String> {
    let place = |item: &serde_json::Value| format!("{}:{}", item["file"].as_str().unwrap(), item["line"]);
    run.json().iter().map(|item| place(item).replace('\\', "/")).collect()
}

#[test]
fn a_folder_is_walked_in_order_past_files_of_other_kinds() {
    let (key, weak) = (Rsa::new(0).pkcs8(), rsa_line(&prime(600, 0)).into_bytes());
    let signature = sequence(&[&integers(&[prime(256, 0), prime(255, 0)])]);
    let folder = folder_of([
        ("d/b", key.clone()),
        ("d/a/z", key.clone()),
        ("d/c/a", ed25519_line().into()),
        ("d/B", key),
        ("d/.git/key", weak.clone()),
        ("d/empty", vec![]),
        ("d/readme", b"[![badge](url)] Each key has a \"kty\".".into()),
        ("d/template", br#"{"kty":"RSA","key_size":2048}"#.into()),
        ("d/signature", signature),
        ("d/archive", b"PK\x03\x04".into()),
        ("d/program", [b"\x7fELF\x02\0\n", &weak[..]].concat()),
        ("d/list", pem("X509 CRL", b"any")),
        (
            "d/notes",
            b"Keys\n---- begin here\nA key starts with `-----BEGIN PRIVATE KEY-----`.\nssh-rsa AAAA... you\n".into(),
        ),
    ]);
    let run = audit_in(&folder, "--json d");
    assert_eq!(places(&run), ["d/B:1", "d/a/z:1", "d/b:1", "d/c/a:1"]);
    run.output_with_message(0, "4 items: 3 sound, 0 with findings, 1 skipped; 8 other files passed over");
    assert_eq!(
        audit_in(&folder, "d/c").output_with_message(0, "1 skipped").replace('\\', "/"),
        "d/c/a:1: key that holds no primes: skipped\n"
    );
    assert_eq!(audit_in(&folder, "d --failures").output_with_message(0, "4 items"), "");
    assert_eq!(audit_in(&folder, "-q d/.git").output(1), "");
    for name in ["empty", "signature", "archive", "program", "list", "notes", "missing"] {
        assert_eq!(
            audit_in(&folder, &format!("d/{name} d/b"))
                .output_with_message(2, &format!("error: d/{name}: "))
                .lines()
                .count(),
            1
        );
    }
    audit_in(&folder_of([("notes", "none here")]), ".").output_with_message(2, "nothing to audit");
    super::run("audit").output_with_message(2, "PATH");
}

#[cfg(unix)]
#[test]
fn a_walk_follows_no_link_and_opens_no_special_file() {
    let script = format!(
        "mkdir d e; echo '{}' > e/weak; echo '{}' > d/key; ln -s ../e d/folder; ln -s ../e/weak d/link; mkfifo d/pipe
        timeout 60 primecheck audit --min-bits 512 d > /dev/null; echo $?
        audit() {{ primecheck audit -q --min-bits 512 $1; echo $?; }}; audit d/link; audit d/folder; audit <(cat e/weak)",
        rsa_line(&prime(600, 0)),
        rsa_line(&Rsa::new(0).0[0]),
    );
    assert_eq!(shell(&script).output_with_message(0, "3 other files passed over"), "0\n1\n1\n1\n");
}

#[test]
fn items_are_found_within_other_text_and_on_their_lines() {
    let (key, text) = (Rsa::new(0), |bytes: Vec<u8>| String::from_utf8(bytes).unwrap());
    let (block, line) = (text(pem("PRIVATE KEY", &key.pkcs8())), rsa_line(&key.0[0]));
    let (len, crl) = (block.lines().count(), text(pem("X509 CRL", b"any")));
    for (file, lines) in [
        (format!("Bag Attributes\n{block}\n{crl}{}{block}", block.trim_end()), vec![2, len + 3, len + 6, 2 * len + 5]),
        (format!("{line}# ---- BEGIN managed ----\n{line}# ---- END managed ----\n"), vec![1, 2, 3]),
        (format!("{}{line}", line.trim_end()), vec![1, 1]),
        (format!("command=\"echo AAAA\" {line}"), vec![1]),
        (format!("keys:\n  - {line}  - {line}"), vec![2, 3]),
        (serde_json::json!([block]).to_string().replace('+', "\\u002B"), vec![1]),
        (format!("a\r{}", block.replace('\n', "\r")), vec![2]),
        (format!("\u{feff}\r\n{}", block.replace('\n', "\r\n")), vec![2]),
        (format!("key: |\n  {}", block.replace('\n', "\n  ")), vec![2]),
        (format!("{:#}", serde_json::json!({ "type": "account", "private_key": block })), vec![3]),
        (format!("# old\n#{line}command=\"echo \\\"a b\\\" c\",no-pty {line}\n@revoked host,::1 {line}"), vec![3, 5]),
        (format!("resource \"key\" {{\n  public = \"{}\"\n}}\n", line.trim_end()), vec![2]),
        (
            format!("{:#}\n{}", serde_json::json!({ "keys": [key.jwk(2), { "kty": "oct" }] }), key.jwk(8)),
            vec![3, 8, 13],
        ),
    ] {
        let run = audit(&file, "--json");
        let expected = Vec::from_iter(lines.iter().map(|line| format!("<stdin>:{line}")));
        assert_eq!((run.status, places(&run)), (0, expected), "{file}");
    }
    let wide = Vec::from_iter(format!("\u{feff}{block}").encode_utf16().flat_map(u16::to_le_bytes));
    assert_eq!(places(&audit(wide, "--json")), ["<stdin>:1"]);
}

#[test]
fn a_bad_item_is_an_error_with_its_place_and_cause_and_the_rest_go_on() {
    let (key, text) = (Rsa::new(0), |bytes: Vec<u8>| String::from_utf8(bytes).unwrap());
    let (block, line, jwk) = (text(pem("RSA PRIVATE KEY", &key.pkcs1())), rsa_line(&key.0[0]), key.jwk(8).to_string());
    // An EncryptedPrivateKeyInfo with the OID of PBES2 (1.2.840.113549.1.5.13) and dummy ciphertext.
    let pbes2 = sequence(&[&sequence(&[b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x05\x0d"]), &tagged(4, &[1; 200])]);
    let (mut locked, mut foreign, mut crashed) = (key.openssh(), key.pkcs8(), block.clone().into_bytes());
    // These edits replace the cipher name `none`, change the algorithm's OID, and zero the end of the file as a crash
    // might.
    locked[19..23].copy_from_slice(b"3des");
    foreign[15] ^= 1;
    crashed[100..].fill(0);
    let huge = BigUint::ONE << 65536;
    let cases: Vec<(Vec<u8>, &str)> = vec![
        (
            block.replacen("-\n", "-\nProc-Type: 4,ENCRYPTED\nDEK-Info: x\n\n", 1).into(),
            ":1: this item is an encrypted key",
        ),
        (pem("ENCRYPTED PRIVATE KEY", &pbes2), "encrypted"),
        (pbes2, "encrypted"),
        (pem("OPENSSH PRIVATE KEY", &locked), "encrypted"),
        (foreign, "an algorithm that is not known"),
        (block[..300].into(), "no END line"),
        (format!("{block}x{}", &block[..300]).into(), "no END line"),
        (format!("[{jwk},{}]", jwk.replace("kty", "use")).into(), "no `kty`"),
        (block[..20].into(), "no END line"),
        (crashed, "no END line"),
        (format!("{block}{}", &block[40..]).into(), "no BEGIN line"),
        (block.replace("END RSA", "END DSA").into(), "do not match"),
        (block.replacen("MII", "M!I", 1).into(), "base64"),
        (block.replace("RSA PRIVATE KEY", "CERTIFICATE").into(), "what its label says"),
        (key.pkcs8()[..300].into(), "cut short"),
        (pem("PRIVATE KEY", &[key.pkcs8(), vec![0]].concat()), "stray"),
        (format!("{line}{}\n{line}", &line[..88]).into(), ":2: this item is damaged: it is cut short"),
        (format!("{line}{}{line}", &line[20..]).into(), ":2: this item is damaged: it is not a key"),
        (line.replace("ssh-rsa", "ssh-dss").into(), "not of the type"),
        (jwk[..jwk.len() - 1].into(), "JSON"),
        (jwk.replace("\"dp\"", "\"n\"").into(), "twice"),
        (jwk.replace("\"q\"", "\"x\"").into(), "missing"),
        (rsa_line(&huge).into(), "over 65536 bits"),
        (sequence(&[&integers([&(&huge << 64), &3u32.into()])]), "over 65536 bits"),
        (parameters("DSA PARAMETERS", &[&prime(600, 0), &huge, &2u32.into()]), "over 65536 bits"),
    ];
    for (file, cause) in cases {
        let run = audit_in(&folder_of([("d/bad", file), ("d/good", key.pkcs8())]), "d");
        assert!(run.err.replace('\\', "/").starts_with("primecheck: error: d/bad:"), "{cause}: {run:?}");
        assert!(run.output_with_message(2, cause).lines().last().unwrap().contains("good:1: RSA private key"));
    }
}

#[test]
fn a_file_over_the_limit_is_refused_unless_a_walk_finds_it_to_be_of_another_kind() {
    let line = rsa_line(&Rsa::new(0).0[0]);
    let folder = folder_of([("d/key", line.clone()), ("d/video", String::new()), ("keys", line.repeat(100))]);
    for name in ["d/video", "keys"] {
        std::fs::File::options().write(true).open(folder.path().join(name)).unwrap().set_len((256 << 20) + 1).unwrap();
        audit_in(&folder, name).output_with_message(2, "larger than 256 MB");
    }
    audit_in(&folder, "d").output_with_message(0, "1 other file passed over");
    audit_in(&folder, ".").output_with_message(2, "keys: cannot be read: it is larger than 256 MB");
}

#[test]
fn the_count_of_errors_is_true_when_not_all_are_shown() {
    for (line, count) in [("ssh-rsa AAAA\n", 150), ("rubbish\n", 150), ("rubbish\n", 1001), ("rubbish\n", 1500)] {
        let run = audit(rsa_line(&Rsa::new(0).0[0]) + &line.repeat(count), "");
        assert!(run.err.contains(&format!(": {} more errors are not shown", count - 100)), "{run:?}");
        run.output_with_message(2, &format!("; {count} errors"));
    }
}
