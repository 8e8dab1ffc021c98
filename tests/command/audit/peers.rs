//! Cross-checks of `audit` against OpenSSL and `ssh-keygen`, and of its JUnit output against an XML parser.

use std::sync::LazyLock;

use der::asn1::AnyRef;
use der::{Decode, Encode, Reader, SliceReader, Tag, Tagged};

use super::*;

/// The name and the content of each file that `make-files` writes.
static FILES: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    let (folder, script) = (tempfile::tempdir().unwrap(), format!("{CASES}/../command/audit/make-files"));
    let run = Run::of(Command::new("bash").arg(script).current_dir(&folder), "");
    assert_eq!(run.status, 0, "{}", std::fs::read_to_string(folder.path().join("log")).unwrap());
    let names = Run::of(Command::new("find").args([".", "-type", "f"]).current_dir(&folder), "").output(0);
    names.lines().map(|name| (name[2..].into(), std::fs::read(folder.path().join(name)).unwrap())).collect()
});

#[test]
#[ignore = "needs OpenSSL and ssh-keygen"]
fn what_openssl_and_ssh_keygen_write_passes_in_every_encoding() {
    let folder = folder_of(FILES.iter().map(|(name, content)| (name, content)));
    let run = |arguments: &str| Run::of(command(&format!("audit {arguments}")).current_dir(&folder), "");
    let count = |prefix: &str| FILES.iter().filter(|(name, _)| name.starts_with(prefix)).count();
    let (good, skipped, locked) = (count("good/"), count("skipped/"), count("locked/"));
    assert!(good > 130 && skipped > 40 && locked > 25);
    assert_eq!(
        run("good --failures").output_with_message(0, &format!(" {good} items: {good} sound, 0 with findings\n")),
        ""
    );
    run("skipped").output_with_message(0, &format!(" {skipped} items: 0 sound, 0 with findings, {skipped} skipped\n"));
    assert_eq!(run("locked").err.matches("is an encrypted key").count(), locked);
}

#[test]
#[ignore = "needs ssh-keygen"]
fn the_moduli_that_ssh_keygen_screens_pass() {
    let safe = primecheck::Generator::safe(1024).unwrap().seed(1);
    let candidates =
        lines((0..4).map(|index| format!("20260101000000 4 2 9 1022 0 {:X}", safe.generate(index).unwrap() >> 1u32)));
    let folder = folder_of([("candidates", candidates)]);
    Run::of(Command::new("ssh-keygen").args(["-M", "screen", "-f", "candidates", "moduli"]).current_dir(&folder), "");
    assert!(
        audit_in(&folder, "moduli").output_with_message(0, "0 with findings").contains("moduli entry, 1024 bits: ok")
    );
}

/// Returns altered copies of a DER object. In each copy, one INTEGER or OCTET STRING at any depth has been changed in
/// one of several ways.
fn alterations(object: AnyRef) -> Vec<Vec<u8>> {
    let value = object.value();
    match object.tag() {
        Tag::Integer => {
            let (n, two) = (BigUint::from_bytes_be(value), BigUint::from(2u32));
            let next_prime = first_prime((&n + 2u32) | BigUint::ONE, &two);
            let changed = [&n + 1u32, &n + 2u32, &n * 3u32, next_prime, BigUint::ZERO, BigUint::ONE];
            changed.iter().filter(|changed| **changed != n).map(|n| integers([n])).collect()
        }
        Tag::OctetString => [0, value.len() / 2, value.len() - 1]
            .map(|at| tagged(4, &[&value[..at], &[value[at] ^ 1], &value[at + 1..]].concat()))
            .into(),
        Tag::Sequence => {
            let mut reader = SliceReader::new(value).unwrap();
            let members =
                Vec::from_iter(std::iter::from_fn(|| (!reader.is_finished()).then(|| reader.decode().unwrap())));
            let encoded =
                |members: &[AnyRef]| Vec::from_iter(members.iter().flat_map(|member| member.to_der().unwrap()));
            let replacing =
                |at: usize, new: &[u8]| sequence(&[&encoded(&members[..at]), new, &encoded(&members[at + 1..])]);
            let each = (0..members.len()).flat_map(|at| alterations(members[at]).into_iter().map(move |new| (at, new)));
            each.map(|(at, new)| replacing(at, &new)).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
#[ignore = "needs OpenSSL and ssh-keygen"]
fn we_flag_every_alteration_that_openssl_rejects() {
    let curves = [
        "prime256v1-uncompressed",
        "brainpoolP224r1-compressed",
        "SM2-hybrid",
        "sect233k1-compressed",
        "sect283r1-uncompressed",
    ];
    let parameters =
        ["dh", "rfc5114", "dsa"].into_iter().chain(curves).map(|name| (format!("{name}-parameters"), "pkeyparam"));
    for (name, tool) in
        parameters.chain(["rsa", "rsa-three", "dsa"].map(|name| (format!("{name}-traditional"), "pkey")))
    {
        let block = ::pem::parse(&FILES.iter().find(|file| file.0 == format!("good/{name}.pem")).unwrap().1).unwrap();
        let files = alterations(AnyRef::from_der(block.contents()).unwrap());
        let mut flagged = 0;
        // OpenSSL is slow to check valid files, so it is run only on the files that pass our audit.
        for file in files.iter().map(|der| pem(block.tag(), der)) {
            if run_with("audit - --error-bits 2", &file).status != 0 {
                flagged += 1;
                continue;
            }
            let theirs = Run::of(Command::new("openssl").args([tool, "-check", "-noout"]), &file);
            assert_eq!(theirs.status, 0, "{name}: {theirs:?}\n{}", String::from_utf8_lossy(&file));
        }
        assert!(2 * flagged > files.len(), "{name}");
    }
}

#[test]
#[ignore = "needs Python"]
fn an_xml_parser_reads_hostile_names_as_text() {
    let script = "import sys, xml.etree.ElementTree as x; print(*(e.tag for e in x.parse(sys.stdin.buffer).iter()))";
    for run in reports::hostile_runs("junit") {
        let tags = Run::of(Command::new("python3").args(["-c", script]), run.out).output(0).replace("error", "failure");
        assert_eq!(tags.trim_end().replace(" testcase failure", ""), "testsuites testsuite");
        assert!(tags.matches("testcase").count() >= reports::HOSTILE_NAMES.len());
    }
}
