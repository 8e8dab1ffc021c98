//! Tests that trigger each finding of `audit` in isolation, and that the sound files they are derived from have none.

use super::*;

/// Asserts that each file holds one item, whose findings are exactly those in `code`. Several codes are separated by
/// spaces, and an empty string means no finding.
#[track_caller]
fn expect(code: &str, files: impl IntoIterator<Item = impl AsRef<[u8]> + Sync>) {
    for (index, file) in files.into_iter().enumerate() {
        let run = audit(file, "--json");
        let [item] = &run.json()[..] else { panic!("file {index}: {run:?}") };
        assert_eq!(
            (codes(item).join(" "), run.status),
            (code.into(), !code.is_empty() as i32),
            "file {index}: {run:?}"
        );
        assert_eq!(item["ok"], code.is_empty());
    }
}

fn safe_prime() -> BigUint {
    primecheck::Generator::safe(512).unwrap().seed(1).generate(0).unwrap()
}

fn dh(p: &BigUint, g: &BigUint) -> Vec<u8> {
    parameters("DH PARAMETERS", &[p, g])
}

/// Returns the same group as DSA parameters (p, q, g) and as X9.42 parameters (p, g, q), each in PEM and in DER.
fn with_subgroup([p, q, g]: &[BigUint; 3]) -> Vec<Vec<u8>> {
    let bare = [[p, q, g], [p, g, q]].map(|values| sequence(&[&integers(values)]));
    [pem("DSA PARAMETERS", &bare[0]), pem("X9.42 DH PARAMETERS", &bare[1])].into_iter().chain(bare).collect()
}

/// Returns an OpenSSH moduli file with one entry. `fields` holds its type, tests, tries, size and generator. The size
/// of a valid entry is the bit length of `p` minus one.
fn moduli(fields: &str, p: &BigUint) -> Vec<u8> {
    format!("# Time Type Tests Tries Size Generator Modulus\n20260101000000 {fields} {p:X}\n").into()
}

/// Returns the parameters of secp256k1 in PEM, with `change` applied to the value at `index` in [`secp256k1`].
fn altered_curve(index: usize, change: impl Fn(&BigUint) -> BigUint) -> Vec<u8> {
    let mut values = secp256k1();
    values[index] = change(&values[index]);
    pem("EC PARAMETERS", &curve(&values))
}

/// Returns a product of two primes that has about `bits` bits.
fn composite(bits: u64) -> BigUint {
    prime(bits / 2, 8) * prime(bits / 2 + 1, 9)
}

#[test]
fn sound_files_have_no_finding() {
    let (p, two, key) = (safe_prime(), &2u32.into(), Rsa::new(0));
    expect("", [dh(&p, two), sequence(&[&integers([&p, &3u32.into()])]), moduli("2 6 100 511 5", &p)]);
    expect("", with_subgroup(&dsa_parameters(512, prime(224, 0))));
    expect("", [curve(&secp256k1()), altered_curve(6, |_| BigUint::ZERO)]);
    expect("", [key.private_files(), key.public_files(), vec![pem("OPENSSH PRIVATE KEY", &key.openssh())]].concat());
    expect("", [3, 5].map(|count| key.jwk(count).to_string()));
    expect("", Rsa::of(&[0, 1, 2, 3].map(|index| prime(200, index))).private_files());
    assert_eq!(audit([dh(&p, two), pem("PRIVATE KEY", &key.pkcs8())].concat(), "--prove").status, 0);
}

#[test]
fn a_number_that_must_be_prime_is_composite() {
    expect("composite", [dh(&composite(512), &2u32.into())]);
    expect("composite", with_subgroup(&dsa_parameters(512, composite(224))));
    expect("composite", [0, 5].map(|index| altered_curve(index, |n| n + 2u32)));
    let key = Rsa::of(&[prime(384, 0), composite(384)]);
    expect("composite", key.private_files());
    let out = audit(pem("OPENSSH PRIVATE KEY", &key.openssh()), "--prove")
        .output_with_message(1, "1 item: 0 sound, 1 with findings");
    assert_eq!(
        out,
        format!("<stdin>:1: RSA private key, {} bits: composite: the second prime is not prime\n", key.0[0].bits())
    );
}

#[test]
fn a_group_without_q_is_not_safe() {
    expect("not-safe", [dh(&prime(512, 0), &2u32.into()), moduli("2 6 100 511 2", &prime(512, 0))]);
}

#[test]
fn a_modulus_or_a_subgroup_is_too_small() {
    expect("too-small", [dh(&23u32.into(), &5u32.into()), rsa_line(&(prime(250, 0) * prime(261, 0))).into()]);
    expect("too-small", with_subgroup(&dsa_parameters(512, prime(223, 0))));
    expect("too-small", with_subgroup(&dsa_parameters(511, prime(224, 0))));
    let by_default = run_with("audit -", dh(&safe_prime(), &2u32.into())).output_with_message(1, "1 with findings");
    assert!(by_default.ends_with("too-small: p has 512 bits, and needs 2048\n"));
}

#[test]
fn an_order_is_impossible() {
    let [p, q, g] = dsa_parameters(512, prime(224, 0));
    expect("bad-order", [parameters("X9.42 DH PARAMETERS", &[&p, &g, &q, &(&p / &q + 1u32)])]);
    expect("bad-order", with_subgroup(&[p, prime(224, 1), g]));
    expect("bad-order", [altered_curve(5, |_| prime(256, 0)), altered_curve(6, |_| 2u32.into())]);
}

#[test]
fn a_generator_or_a_base_point_is_wrong() {
    let (safe, [p, q, g]) = (safe_prime(), dsa_parameters(512, prime(224, 0)));
    expect("bad-generator", [BigUint::ZERO, BigUint::ONE, &safe - 1u32, &safe + 2u32].map(|g| dh(&safe, &g)));
    expect("bad-generator", [moduli(&format!("2 6 100 511 {safe:X}"), &safe)]);
    expect("bad-generator", with_subgroup(&[p, q, g + 1u32]));
    expect("bad-generator", [1, 2, 3, 4].map(|index| altered_curve(index, |n| n + 1u32)));
    let next_prime = |n: &BigUint| first_prime(n + 2u32, &2u32.into());
    expect("bad-generator", [altered_curve(2, |_| BigUint::ZERO), altered_curve(5, next_prime)]);
}

#[test]
fn a_key_or_an_entry_is_inconsistent() {
    let key = Rsa::of(&[0, 1, 2].map(|index| prime(256, index)));
    for index in 0..key.0.len() {
        let mut altered = key.clone();
        // Indices 3, 4 and 8 hold the primes. Each is replaced by another prime, so that `composite` is not reported
        // too.
        altered.0[index] = if [3, 4, 8].contains(&index) { prime(256, 3) } else { &key.0[index] + 2u32 };
        expect("inconsistent", altered.private_files().into_iter().skip(3));
    }
    expect("inconsistent", Rsa::of(&[prime(384, 0), prime(384, 0)]).private_files());
    expect("inconsistent", [1u32, 65536].map(|e| parameters("RSA PUBLIC KEY", &[&key.0[0], &e.into()])));
    let p = safe_prime();
    // In order: a wrong size, an entry marked as composite, no tests, no tries, and a type other than 2 (safe prime).
    let discarded = ["2 6 100 512 2", "2 7 100 511 2", "2 0 100 511 2", "2 6 0 511 2", "5 6 100 511 2"];
    expect("inconsistent", discarded.map(|fields| moduli(fields, &p)));
    // Type 4 is a Sophie Germain candidate that has not been screened.
    expect("inconsistent", [moduli("4 2 9 510 0", &(&p >> 1))]);
    expect("bad-generator inconsistent", [moduli("2 6 100 511 1", &p)]);
}

#[test]
fn a_modulus_has_a_small_factor_or_no_two_primes() {
    let key = Rsa::of(&[prime(600, 0), prime(20, 0)]);
    expect("small-factor", [key.private_files(), key.public_files()].concat());
    expect("small-factor", [prime(600, 0), prime(300, 0).pow(2), prime(100, 0).pow(7)].map(|n| rsa_line(&n)));
}

#[test]
fn the_primes_of_a_modulus_are_close() {
    let key = Rsa::of(&[prime(384, 0), first_prime(prime(384, 0) + (BigUint::ONE << 190), &2u32.into())]);
    expect("close-primes", [key.private_files(), key.public_files()].concat());
}

#[test]
fn two_moduli_share_a_prime_and_each_finding_names_the_other() {
    let [first, second] = [1, 2].map(|index| Rsa::of(&[prime(384, 0), prime(384, index)]));
    let set = serde_json::json!({ "keys": [Rsa::new(5).jwk(2), second.jwk(2)] }).to_string();
    let copies = [rsa_line(&Rsa::new(5).0[0]), rsa_line(&first.0[0])].concat();
    let folder = folder_of([("a", first.pkcs8()), ("b", copies.into()), ("c", set.into())]);
    let out = audit_in(&folder, "a b c").output_with_message(1, "5 items: 2 sound, 3 with findings");
    let shared = "shared-prime: the modulus has a factor in common with another, at";
    let (in_set, in_a) = (format!("{shared} c:1 (item 2)"), format!("{shared} a:1"));
    let results = Vec::from_iter(out.lines().map(|line| line.split_once(" bits: ").unwrap().1));
    assert_eq!(results, [&in_set, "ok", &in_set, "ok", &in_a]);
    let items = audit_in(&folder, "a b c --json --failures").json();
    assert_eq!((items.len(), &items[2]["item"]), (3, &2.into()));
    assert_eq!(items[0]["findings"][0]["other"], serde_json::json!({ "file": "c", "line": 1, "item": 2 }));
    assert_eq!(audit_in(&folder, "a b a").status, 0);
}

#[test]
fn an_item_is_unknown_when_time_runs_out_but_a_finding_wins() {
    // 2^19937 - 1 is prime.
    let group = |g: u32| dh(&((BigUint::ONE << 19937) - 1u32), &g.into());
    let out = audit(group(2), "--timeout 1ms").output_with_message(3, "0 sound, 0 with findings, 1 unknown");
    assert_eq!(out, "<stdin>:1: Diffie-Hellman parameters, 19937 bits: unknown: out of time\n");
    let run = audit(group(1), "--timeout 1ms --json");
    assert_eq!(
        (run.status, codes(&run.json()[0]), &run.json()[0]["incomplete"]),
        (1, vec!["bad-generator"], &true.into())
    );
}
