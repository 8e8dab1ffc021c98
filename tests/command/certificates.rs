//! Tests of `prove`, `verify` and `factor`.

use std::fs;

use super::*;

/// Returns the paths of the files in a subfolder of `tests/cases`, relative to `tests/cases`.
fn files_in(folder: &str) -> Vec<String> {
    let name =
        |entry: std::io::Result<fs::DirEntry>| format!("{folder}/{}", entry.unwrap().file_name().to_string_lossy());
    fs::read_dir(format!("{CASES}/{folder}")).unwrap().map(name).collect()
}

#[test]
fn true_certificates_verify_and_false_ones_do_not() {
    let (true_ones, false_ones) = (files_in("certificates"), files_in("false-certificates"));
    assert_eq!(run(&format!("verify {}", true_ones.join(" "))).output(0).matches(": prime\n").count(), 11);
    let variants = files_in("true-certificates");
    assert_eq!(run(&format!("verify {}", variants.join(" "))).output(0).matches(": prime\n").count(), 5);
    let together: String = variants.iter().map(|file| fs::read_to_string(format!("{CASES}/{file}")).unwrap()).collect();
    assert_eq!(run_with("verify", together.repeat(2) + "%7 = 97;\n[97, [2, 3]];").output(0).lines().count(), 12);
    assert_eq!(false_ones.len(), 13);
    for file in false_ones {
        assert!(
            run(&format!("verify {file}")).output_with_message(1, &format!("{file}:1: ")).ends_with(": unproven\n")
        );
    }
}

#[test]
fn what_is_proved_verifies_in_each_format_and_encoding() {
    let expected = "2: prime\n97: prime\n618970019642690137449562111: prime\n1000000000000000000000000000057: prime\n";
    for format in ["mpu", "pari", "primo", "pratt"] {
        let text = run(&format!("prove --format {format} 2 97 2^89-1 10^30+57")).output(0);
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        for bytes in [text.into_bytes(), windows.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
            assert_eq!(run_with("verify", bytes).output(0), expected);
        }
    }
}

#[test]
fn verify_names_the_number_the_step_and_the_condition() {
    assert_eq!(run("verify --number 2^5-1 certificates/pratt.txt").output(0), "31: prime\n");
    assert_eq!(
        run("verify --number 37 certificates/pratt.txt").output_with_message(1, "another number, 31"),
        "37: unproven\n"
    );
    let flaw = run("verify --json false-certificates/pari-ecpp-infinity-trap.txt").json().remove(0);
    assert_eq!((&flaw["n"], &flaw["verdict"], &flaw["step"]), (&"517".into(), &"unproven".into(), &1.into()));
    run("verify").output_with_message(2, "holds no certificate");
    assert_eq!(
        run_with("verify", "[97, [2,, 3]]\n[97, [2, 3]]").output_with_message(2, "<stdin>:1: expected an integer"),
        "97: prime\n"
    );
    run_with("verify", "\"[[517, -15, 13, 293, [89, 237]]]\"").output_with_message(1, "step 1");
    run_with("verify", "\"[97, [2, 3]]\n").output_with_message(2, "a closing quote");
    // Only the first 100 errors are printed, and one more line counts the rest.
    let flood = run_with("verify", "[97, [2,, 3]]\n".repeat(150));
    assert_eq!(
        flood.err.lines().skip(100).collect::<Vec<_>>(),
        ["primecheck: error: <stdin>: 50 more errors are not shown"]
    );
    run("verify --max-bits 100 certificates/mpu.txt").output_with_message(2, "limit of 100 bits");
}

#[test]
fn prove_gives_evidence_or_gives_up_and_writes_whole_or_not_at_all() {
    assert_eq!(run("prove --format pari 91 97").output_with_message(1, "91: composite (divisible by 7)"), "97\n");
    run("prove").output_with_message(2, "holds no numbers");
    let folder = tempfile::tempdir().unwrap();
    let prove =
        |arguments: &str| Run::of(command(&format!("prove --format pari {arguments}")).current_dir(&folder), "");
    let written = || fs::read_to_string(folder.path().join("out")).unwrap();
    assert_eq!((prove("-o out 7 11").output(0).as_str(), written().as_str()), ("", "7\n11\n"));
    prove("-o out 13 15").output_with_message(1, "out is not written");
    prove("-o out --timeout 50ms 10^1999+7321").output_with_message(3, "out of time");
    prove("-o missing/out 13").output_with_message(2, "missing/out: cannot be written");
    prove("--checkpoint out 13").output_with_message(2, "not a primecheck checkpoint");
    assert_eq!((written().as_str(), fs::read_dir(&folder).unwrap().count()), ("7\n11\n", 1));
    prove("--checkpoint state 13 17").output_with_message(2, "serves one number");
    prove("--checkpoint state -o ./state 13").output_with_message(2, "same file");
    assert_eq!(prove("--checkpoint state 13 2^89-1 2^107-1 2^127-1").err.matches("serves one").count(), 1);
    prove("--checkpoint state 17").output_with_message(2, "another number");
}

#[test]
fn factor_prints_what_coreutils_prints_and_marks_what_is_left() {
    let expected = "0:\n1:\n12: 2 2 3\n158909489063877810457: 3401347 3861211 12099721\n";
    assert_eq!(run("factor 0 1 +012 158909489063877810457").output(0), expected);
    assert_eq!(run("factor -6 6").output_with_message(2, "argument 1: `-6` is negative"), "6: 2 3\n");
    // 2^1277 - 1 is composite and has no known factor, so it must remain as the unfactored cofactor, in brackets.
    let out = run("factor --timeout 1s 12*(2^1277-1)").output_with_message(3, "time ran out");
    assert!(out.ends_with(&format!(": 2 2 3 [{}]\n", (num_bigint::BigUint::ONE << 1277u32) - 1u32)), "{out}");
}

#[test]
fn special_forms_are_proved_in_one_step_and_written_as_formulas() {
    let forms = [
        ("469!-1", "n+1"),
        ("427!+1", "n-1"),
        ("1021#+1", "n-1"),
        ("1873#-1", "n+1"),
        ("2*3^1772-1", "n+1"),
        ("2^2203-1", "n+1"),
        ("906*1000003^90-1", "n+1"),
        ("673*300!+1", "n-1"),
        ("33*2^600*5^600+1", "n-1"),
    ];
    for (n, kind) in forms {
        let proof = run(&format!("prove --format primecheck {n}")).output(0);
        let lines = Vec::from_iter(proof.lines());
        assert!(lines.len() == 4 && lines[1] == format!("number {n}") && lines[2].starts_with(kind), "{proof}");
        run_with(&format!("verify -q --number {n}"), &proof).output(0);
        assert_eq!(run(&format!("--prove {n}")).output(0), format!("{n}: prime\n"));
    }
    run("prove --timeout 1ms 469!-1").output_with_message(3, "far more quickly with --format primecheck");
    run("prove -q 427!+1").output(0);
}

#[test]
fn a_verification_that_times_out_says_how_far_it_got() {
    let slow = "primecheck certificate 1\nnumber 2^6972593-1\nn+1 _ 4 2\nend\n";
    let run = run_with("verify --json --timeout 200ms", slow);
    assert_eq!(run.json()[0]["progress"], serde_json::json!({ "stage": "verification", "done": 0, "total": 1 }));
    run.output_with_message(3, "with 0 of 1 steps checked");
}
