//! Backward compatibility tests. `tests/cases/released/` records the output of each release and the files that it
//! wrote. Every later release must give the same output and read those files. Each release also has a `program.rs` that
//! uses its library API, which is built as a separate test target.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use primecheck::{Bases, BigUint, Checker, Method, Prover, Stage, Watch};
use serde_json::Value;

use super::*;

/// Returns the content of a file under `tests/cases/released/`.
fn recorded(path: &str) -> String {
    fs::read_to_string(format!("{CASES}/released/{path}")).unwrap()
}

/// Returns whether `now` equals `then`, except that objects at any depth may have gained fields.
fn extends(now: &Value, then: &Value) -> bool {
    match then.as_object() {
        Some(fields) => fields.iter().all(|(key, value)| now.get(key).is_some_and(|now| extends(now, value))),
        None => now == then,
    }
}

/// Returns whether a line of output is compatible with the recorded line: it is identical, or is a JSON object that has
/// only gained fields.
fn is_compatible(now: &str, then: &str) -> bool {
    let parsed = |line| serde_json::from_str::<Value>(line).unwrap();
    now == then || (then.starts_with('{') && extends(&parsed(now), &parsed(then)))
}

#[test]
fn every_run_replays_on_every_backend() {
    let transcript = recorded("9d2e12a/transcript.jsonl") + &recorded("f7a2712/transcript.jsonl");
    assert_eq!(transcript.lines().count(), 54 + 34);
    for backend in backends() {
        for line in transcript.lines() {
            let then: Value = serde_json::from_str(line).unwrap();
            let arguments = then["args"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
            let now = Run::of(
                command("").args(arguments).env("PRIMECHECK_BACKEND", backend),
                then["stdin"].as_str().unwrap(),
            );
            let [new, old] = [&now.out, then["stdout"].as_str().unwrap()].map(|out| Vec::from_iter(out.split('\n')));
            let is_same = new.len() == old.len() && new.iter().zip(old).all(|(new, old)| is_compatible(new, old));
            assert!(is_same && then["status"] == now.status, "{backend}: {line}\n{now:?}");
        }
    }
}

#[test]
fn the_certificates_verify() {
    let first = [("mpu", 4), ("pari", 4), ("primo", 4), ("pratt", 3)].map(|(format, count)| ("9d2e12a", format, count));
    for (release, format, count) in first.into_iter().chain([("f7a2712", "primecheck", 8)]) {
        let out = run(&format!("verify released/{release}/proofs.{format}")).output(0);
        assert_eq!(out.matches(": prime\n").count(), count);
    }
}

#[test]
fn the_checkpoints_of_proofs_resume_with_their_work_kept() {
    let is_link = |line: &&str| ["curve ", "n-1 ", "n+1 "].iter().any(|word| line.starts_with(word));
    for name in ["checkpoint-in-descent", "checkpoint-with-curves"] {
        let (before, file) =
            (recorded(&format!("9d2e12a/{name}")), tempfile::NamedTempFile::new().unwrap().into_temp_path());
        fs::write(&file, &before).unwrap();
        let n: BigUint = before.lines().nth(1).unwrap()["number ".len()..].parse().unwrap();
        let (watch, searches) = counting_searches();
        let proof = Prover::new().checkpoint(&file).watch(watch).prove(&n).unwrap();
        assert_eq!(run_with("verify", proof.text()).output(0), format!("{n}: prime\n"));

        // Every saved link and curve must still be in the file, and the prover must have searched only for the missing
        // links.
        let after = fs::read_to_string(&file).unwrap();
        let mut work = before.lines().skip(2).filter(|line| !line.starts_with("checksum"));
        assert!(work.all(|line| after.lines().any(|kept| kept == line)), "{name}");
        let [had, has] = [&before, &after].map(|text| text.lines().filter(is_link).count());
        assert_eq!(searches.load(Relaxed), has - had, "{name}");

        fs::write(&file, &before).unwrap();
        let resumed = Run::of(command(&format!("prove {n} --checkpoint")).arg(&file), "");
        assert_eq!(resumed.output(0), proof.text());
    }
}

#[test]
fn the_checkpoints_of_tests_resume_to_the_same_output_on_every_backend() {
    let resumes = recorded("f7a2712/resumes.jsonl");
    assert_eq!(resumes.lines().count(), 2);
    for (backend, line) in backends().into_iter().flat_map(|backend| resumes.lines().map(move |line| (backend, line))) {
        let (then, file) = (serde_json::from_str::<Value>(line).unwrap(), tempfile::NamedTempFile::new().unwrap());
        fs::write(&file, recorded(&format!("f7a2712/{}", then["checkpoint"].as_str().unwrap()))).unwrap();
        let arguments = then["args"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
        let mut command = command("");
        let now = Run::of(
            command.args(arguments).arg("--checkpoint").arg(file.path()).env("PRIMECHECK_BACKEND", backend),
            "",
        );
        assert!(then["stdout"] == now.out && then["status"] == now.status, "{backend}: {line}\n{now:?}");
    }
}

/// A resumed test must not repeat any squaring from before the saved step, nor retest a number that was already
/// decided. Either would report progress below `saved_steps`, the step count of the unfinished loop in the checkpoint.
#[test]
fn the_checkpoints_of_tests_keep_their_work() {
    let power = |exponent: u32| BigUint::from(2u32).pow(exponent);
    let fermat = Checker::new().method(Method::Fermat).bases(Bases::Fixed(vec![3u32.into()])).evidence(true);
    let cases = [
        ("tests-in-power", fermat, vec![power(3000) * 3u32 + 1u32, power(40_003) * 5u32 + 1u32], 13_382),
        ("tests-in-lucas", Checker::new(), vec![(power(14_479) + 1u32) / 3u32], 3365),
    ];
    for (name, checker, numbers, saved_steps) in cases {
        let (file, least) = (tempfile::NamedTempFile::new().unwrap(), Arc::new(AtomicU64::new(u64::MAX)));
        fs::write(&file, recorded(&format!("f7a2712/{name}"))).unwrap();
        let seen = least.clone();
        let watch = Watch::default().observer(move |progress| {
            if progress.stage == Stage::Exponentiation {
                seen.fetch_min(progress.done, Relaxed);
            }
        });
        let (checker, checkpoint) = checker.watch(watch).checkpoint(file.path()).unwrap();
        checkpoint.expect(&numbers.iter().collect()).unwrap();
        checker.check_all(&numbers);
        assert!((saved_steps..saved_steps + 16).contains(&least.load(Relaxed)), "{name}: {least:?}");
    }
}
