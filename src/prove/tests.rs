//! Tests of the provers: in every format, on every backend, and when resumed from a checkpoint.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use num_bigint::BigUint;

use super::*;
use crate::modular::on_every_backend;
use crate::watch::Context;
use crate::{Bases, Checker, Evidence, Format, Generator, Method, Stage, Test, Verdict, Watch};

fn prime(bits: u64, index: u64) -> BigUint {
    Generator::new(bits).unwrap().seed(bits).generate(index).unwrap()
}

/// Returns the certificate for n. The prover verifies what it writes, so the tests need only check that it succeeds.
fn text(n: &BigUint, format: Format) -> String {
    Prover::new().format(format).prove(n).unwrap_or_else(|error| panic!("{n} in {format:?}: {error}")).text().into()
}

#[test]
fn primes_of_every_small_size_are_proved_in_every_format() {
    for bits in 2..=260 {
        for (index, format) in (0..).zip([Format::Mpu, Format::Pari, Format::Primo, Format::Pratt, Format::Primecheck])
        {
            if format != Format::Pratt || bits <= 128 {
                text(&prime(bits, index), format);
            }
        }
    }
}

#[test]
fn primes_of_special_forms_are_proved_in_every_format() {
    let (two, factorial) = (BigUint::from(2u32), |n: u32| (1..=n).product::<BigUint>());
    // The descent from the third prime meets composites that pass the base-2 test.
    let primes = [
        two.pow(127) - 1u32,
        two.pow(534) * 3u32 + 1u32,
        (two.pow(313) + 1u32) / 3u32,
        factorial(94) - 1u32,
        factorial(77) + 1u32,
    ];
    for n in &primes {
        for format in [Format::Mpu, Format::Pari, Format::Primo] {
            text(n, format);
        }
    }
    assert_eq!(text(&(factorial(154) + 1u32), Format::Mpu).matches("Type ").count(), 1);
}

#[test]
fn a_proof_is_the_same_on_every_backend_and_number_of_threads() {
    let n = prime(640, 0);
    let expected = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| text(&n, Format::Mpu));
    assert!(expected.contains("Type ECPP"));
    assert_eq!(
        rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap().install(|| text(&n, Format::Mpu)),
        expected
    );
    on_every_backend(|| assert_eq!(text(&n, Format::Mpu), expected));
}

/// No known composite passes Baillie-PSW and reaches the provers, so this test calls them directly.
#[test]
fn a_composite_that_reaches_a_prover_is_detected() {
    let two = BigUint::from(2u32);
    for n in [
        two.pow(67) - 1u32,
        two.pow(128) + 1u32,
        "318665857834031151167461".parse().unwrap(),
        prime(100, 0) * prime(100, 1),
    ] {
        for format in [Format::Mpu, Format::Pari, Format::Primecheck] {
            let mut partial = ecpp::PartialProof::resume(&n, None, None).unwrap();
            assert_eq!(
                Context::untimed(|context| Ok(ecpp::steps(&n, format, &mut partial, context))).unwrap(),
                None,
                "{n}"
            );
            for &side in n_plus_minus_one::sides(format) {
                let factored =
                    Context::untimed(|context| n_plus_minus_one::PartialFactorization::new(&n, side, format, context));
                assert_eq!(
                    Some(factored)
                        .filter(|factored| factored.is_sufficient())
                        .and_then(|factored| Context::untimed(|context| factored.step(format, context))),
                    None
                );
            }
        }
        assert_eq!(Context::untimed(|context| pratt::steps(&n, crate::KnownFactors::new(), context)), None);
    }
}

#[test]
fn check_all_leaves_no_probable_verdict() {
    let fooled = Checker::new().method(Method::Fermat).bases(Bases::Fixed(vec![2u32.into()]));
    let outcomes = Prover::check_all(&fooled, &[341u32.into(), 97u32.into(), prime(200, 0)]).unwrap();
    assert_eq!(outcomes[0].evidence, Some(Evidence::Divisor(11u32.into())));
    assert_eq!((outcomes[1].verdict, outcomes[1].test), (Verdict::Prime, Test::Trial));
    assert_eq!((outcomes[2].verdict, outcomes[2].test), (Verdict::Prime, Test::Certificate));

    // 683 = 2 × 341 + 1 is prime.
    let safe = Generator::safe(100).unwrap().seed(1).generate(0).unwrap();
    let outcomes = Prover::check_all(&fooled.safe(true), &[683u32.into(), safe, 341u32.into()]).unwrap();
    assert_eq!(
        Vec::from_iter(outcomes.iter().map(|outcome| outcome.verdict)),
        [Verdict::NotSafe, Verdict::Prime, Verdict::Composite]
    );
}

#[test]
fn a_checkpoint_resumes_from_any_line_to_the_same_proof() {
    let (n, folder) = (prime(300, 0), tempfile::tempdir().unwrap());
    let path = folder.path().join("state");
    let links = Arc::new(AtomicU64::new(0));
    let counted = links.clone();
    let watch = Watch::default()
        .observer(move |progress| _ = counted.fetch_add((progress.stage == Stage::Descent).into(), Ordering::Relaxed));
    let prover = Prover::new().checkpoint(&path).watch(watch);
    assert_eq!(prover.prove(&n).unwrap().text(), text(&n, Format::Mpu));

    let saved = fs::read_to_string(&path).unwrap();
    let lines: Vec<&str> = saved.lines().collect();
    for kept in 3..lines.len() {
        fs::write(&path, with_checksum(&(lines[..kept].join("\n") + "\n"))).unwrap();
        links.store(0, Ordering::Relaxed);
        assert_eq!(prover.prove(&n).unwrap().text(), text(&n, Format::Mpu));
        let is_link = |line: &&&str| line.starts_with("curve") || line.starts_with("n-1") || line.starts_with("n+1");
        assert_eq!(links.load(Ordering::Relaxed), lines[kept..].iter().filter(is_link).count() as u64);
    }
    assert_eq!(prover.format(Format::Pari).prove(&n).unwrap().certificate().number().magnitude(), &n);
}

#[test]
fn a_wrong_curve_in_a_checkpoint_is_rejected_and_then_rebuilt() {
    let (n, file) = (prime(200, 0), tempfile::tempdir().unwrap());
    let path = file.path().join("state");
    let prover = Prover::new().format(Format::Pari).checkpoint(&path);
    let proof = prover.prove(&n).unwrap();
    let spoiled = fs::read_to_string(&path).unwrap().replace("built ", "built 1");
    fs::write(&path, with_checksum(spoiled.rsplit_once("checksum").unwrap().0)).unwrap();
    assert!(matches!(prover.prove(&n), Err(ProveError::Unverified(_))));
    assert_eq!(prover.prove(&n).unwrap().to_string(), proof.text());
}

#[test]
fn special_forms_are_proved_whether_or_not_the_first_base_is_a_witness() {
    // Each number is k 7^120 ± 1. For one in seven of them, the first base is not a witness for the prime 7.
    let power = BigUint::from(7u32).pow(120);
    let forms = (2..12_000u32).step_by(2).flat_map(|k| [&power * k - 1u32, &power * k + 1u32]);
    let primes = Vec::from_iter(forms.filter(|n| crate::check(n).verdict.counts_as_prime()));
    assert!(primes.len() > 50 && primes.iter().all(|n| text(n, Format::Primecheck).lines().count() == 4));
}

/// Appends the line with the FNV-1a checksum that ends a checkpoint file.
fn with_checksum(body: &str) -> String {
    let sum = body
        .bytes()
        .fold(14_695_981_039_346_656_037u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(1_099_511_628_211));
    format!("{body}checksum {sum}\n")
}

/// A checkpoint written by the first release. Every later release must be able to resume from it.
const VERSION_1: &str = include_str!("../../tests/cases/checkpoint-1.txt");

#[test]
fn a_checkpoint_of_version_1_opens_and_a_bad_one_is_rejected_unchanged() {
    let n: BigUint = VERSION_1.lines().nth(1).unwrap()["number ".len()..].parse().unwrap();
    let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let attempt = |text: &str, n: &BigUint| {
        fs::write(&file, text).unwrap();
        let result = Prover::new().checkpoint(&file).prove(n).map(drop).map_err(|error| error.to_string());
        assert_eq!(fs::read_to_string(&file).unwrap(), text);
        result
    };
    assert_eq!(attempt(VERSION_1, &n), Ok(()));

    let body = VERSION_1.rsplit_once("checksum").unwrap().0;
    let cases = [
        (VERSION_1[..VERSION_1.len() / 2].to_owned(), "cut short"),
        (VERSION_1.replacen("curve ", "curve 1", 1), "checksum is wrong"),
        (with_checksum(&body.replacen("curve ", "curve 1", 1)), "is wrong; remove it"),
        (VERSION_1.replace("checkpoint 1", "checkpoint 4"), "version 4"),
        ("my notes\n".into(), "not a primecheck checkpoint"),
        (String::new(), "not a primecheck checkpoint"),
    ];
    for (text, reason) in cases {
        assert!(attempt(&text, &n).unwrap_err().contains(reason), "{reason}");
    }
    assert!(attempt(VERSION_1, &prime(100, 0)).unwrap_err().contains("another number"));
}
