//! What each release did and wrote, which every later one must still do and read. Its library
//! program is a test target of its own.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use primecheck::{BigUint, Prover, Stage, Watch};
use serde_json::Value;

use super::*;

const RELEASE: &str = "released/9d2e12a";

fn recorded(name: &str) -> String {
    fs::read_to_string(format!("{CASES}/{RELEASE}/{name}")).unwrap()
}

/// An object may have gained fields, at any depth.
fn extends(now: &Value, then: &Value) -> bool {
    match then.as_object() {
        Some(fields) => fields.iter().all(|(key, value)| now.get(key).is_some_and(|now| extends(now, value))),
        None => now == then,
    }
}

fn is_kept(now: &str, then: &str) -> bool {
    let parsed = |line| serde_json::from_str::<Value>(line).unwrap();
    now == then || (then.starts_with('{') && extends(&parsed(now), &parsed(then)))
}

#[test]
fn every_run_replays_on_every_backend() {
    let transcript = recorded("transcript.jsonl");
    assert_eq!(transcript.lines().count(), 54);
    for backend in backends() {
        for line in transcript.lines() {
            let then: Value = serde_json::from_str(line).unwrap();
            let arguments = then["args"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
            let now = Run::of(
                command("").args(arguments).env("PRIMECHECK_BACKEND", backend),
                then["stdin"].as_str().unwrap(),
            );
            let [new, old] = [&now.out, then["stdout"].as_str().unwrap()].map(|out| Vec::from_iter(out.split('\n')));
            let is_same = new.len() == old.len() && new.iter().zip(old).all(|(new, old)| is_kept(new, old));
            assert!(is_same && then["status"] == now.status, "{backend}: {line}\n{now:?}");
        }
    }
}

#[test]
fn the_certificates_verify() {
    for (format, count) in [("mpu", 4), ("pari", 4), ("primo", 4), ("pratt", 3)] {
        let out = run(&format!("verify {RELEASE}/proofs.{format}")).output(0);
        assert_eq!(out.matches(": prime\n").count(), count);
    }
}

#[test]
fn the_checkpoints_resume_with_their_work_kept() {
    let is_link = |line: &&str| ["curve ", "n-1 ", "n+1 "].iter().any(|word| line.starts_with(word));
    for name in ["checkpoint-in-descent", "checkpoint-with-curves"] {
        let (before, file) = (recorded(name), tempfile::NamedTempFile::new().unwrap().into_temp_path());
        fs::write(&file, &before).unwrap();
        let n: BigUint = before.lines().nth(1).unwrap()["number ".len()..].parse().unwrap();
        let searches = Arc::new(AtomicUsize::new(0));
        let counted = searches.clone();
        let watch = Watch::default()
            .observer(move |progress| _ = counted.fetch_add((progress.stage == Stage::Descent).into(), Relaxed));
        let proof = Prover::new().checkpoint(&file).watch(watch).prove(&n).unwrap();
        assert_eq!(run_with("verify", proof.text()).output(0), format!("{n}: prime\n"));

        // Every link and curve is still there, and only the links that were missing were searched for.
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
