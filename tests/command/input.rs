//! Files as people have them.

use super::*;

#[test]
fn every_case_gives_its_numbers_status_and_message() {
    for case in include_str!("../cases/inputs.jsonl").lines() {
        let case: serde_json::Value = serde_json::from_str(case).unwrap();
        let flags = case["args"].as_array().unwrap().iter().map(|flag| flag.as_str().unwrap());
        let run =
            Run::of(command(&format!("check --json -f inputs/{}", case["file"].as_str().unwrap())).args(flags), "");
        assert_eq!(
            &Vec::from_iter(run.json().iter().map(|outcome| outcome["n"].clone())),
            case["numbers"].as_array().unwrap(),
            "{case}"
        );
        run.complaint(case["status"].as_i64().unwrap() as i32, case["stderr_has"].as_str().unwrap_or(""));
    }
}

#[test]
fn every_command_reads_the_same_way() {
    assert_eq!(run("filter --column size -f inputs/table.csv").output(0), "small,97\n\"big, grouped\",\"104,729\"\n");
    assert_eq!(run("factor -f inputs/powershell-utf16.txt").output(0), "97: 97\n101: 101\n");
    assert_eq!(run("next --hex ff").output(0), "257\n");
    assert_eq!(
        run_with("5 -f inputs/classic-mac.txt -f -", "7").output(0),
        "5: prime\n97: prime\n101: prime\n7: prime\n"
    );
}

#[test]
fn titles_get_one_note() {
    let run = run_with("", "Primes\nof mine\n97\nend.\n");
    assert_eq!((run.status, run.err.lines().count()), (0, 1));
}
