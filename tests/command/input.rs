//! Tests of reading numbers from files as users have them: pasted text, tables, and the output of other programs.

use super::*;

#[test]
fn every_case_gives_its_numbers_status_and_message() {
    let cases = [
        include_str!("../cases/inputs.jsonl"),
        include_str!("../cases/inputs-of-other-tools.jsonl"),
        include_str!("../cases/inputs-unclear.jsonl"),
    ];
    for case in cases.iter().flat_map(|cases| cases.lines()) {
        let case: serde_json::Value = serde_json::from_str(case).unwrap();
        let flags = case["args"].as_array().unwrap().iter().map(|flag| flag.as_str().unwrap());
        let run =
            Run::of(command(&format!("check --json -f inputs/{}", case["file"].as_str().unwrap())).args(flags), "");
        if let Some(numbers) = case["numbers"].as_array() {
            assert_eq!(&Vec::from_iter(run.json().iter().map(|outcome| outcome["n"].clone())), numbers, "{case}");
        }
        run.output_with_message(case["status"].as_i64().unwrap() as i32, case["stderr_has"].as_str().unwrap_or(""));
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

#[test]
fn a_sieve_s_conditions_are_obeyed_by_every_command() {
    let twins = "ABC $a & $a+2 | $a+4 & $a+6\n5\n9\n13\n";
    assert_eq!(run_with("filter -v", twins).output(0), "5+4\n9\n13+2\n");
    assert_eq!(run_with("filter", twins).output(0), "5\n5+2\n5+6\n9+4\n13\n13+4\n13+6\n");
    assert_eq!(run_with("factor", "ABC $a & $a+2\n5\n9\n").output(0), "5: 5\n7: 7\n9: 3 3\n");
    assert_eq!(
        run_with("prove --format pari", "ABC $a & $a+2\n5\n9\n").output_with_message(1, "9: composite"),
        "5\n7\n"
    );

    // The search for each value of $a spans many batches, and must stop at its second prime.
    let search = "ABC2 $a*10^9+$b // {number_primes,$a,2}\na: from 1 to 3\nb: from -9000 to 9000 step 1000\nABC2 $a*10^9+$b // \
                  {number_primes,$a,2}\na: from 1 to 3\nb: from 0 to 9000\n";
    let found = "1*10^9+7\n1*10^9+9\n2*10^9+11\n3*10^9+19\n2*10^9+33\n3*10^9+37\n";
    assert_eq!(["-j1", "-j4"].map(|threads| run_with(&format!("filter {threads}"), search).output(0)), [found; 2]);
}

#[test]
fn what_we_write_reads_back() {
    let labels = run_with("filter", "ABC $a.F($b)+2\n1 11\n3 7\n").output(0);
    assert_eq!(run_with("", &labels).output(0), "3*fibonacci(7)+2: prime\n");
    let verdicts = run("--color always --explain 91 2^61-1 -7").output(1);
    assert_eq!(run_with("", verdicts).output(1), "91: composite\n2^61-1: prime\n-7: not-prime\n");
    let records = run("--json 91 2^127-1").output(1);
    assert_eq!(run_with("filter --column n", &records).output(0), lines(records.lines().skip(1)));
    let candidate = run("--safe -f inputs/moduli-candidates.txt").output(1);
    assert_eq!(run_with("--safe", &candidate).output(1), candidate);
}

#[test]
fn a_b_file_gets_a_note_and_other_pairs_do_not() {
    run_with("", "0 2\n1 3\n").output_with_message(1, "b-file");
    run_with("", "2 3\n3 5\n5 7\n").output(0);
}

#[test]
fn another_tool_s_flag_is_no_request_for_help() {
    for (arguments, suggestion) in
        [("-hex 10000", "`--hex`"), ("filter -hex 10000", "`--hex`"), ("-checks 5 7", "`--rounds`")]
    {
        assert_eq!(run(arguments).output_with_message(2, suggestion), "");
    }
    for arguments in ["-ha 91", "filter -ch 91", "-qV 91", "generate -bits 64", "-in inputs/windows.txt"] {
        assert_eq!(run(arguments).output_with_message(2, "not one of our options"), "");
    }
    for arguments in ["-h", "-help", "check -h", "factor -h", "factor --help 12"] {
        assert!(run(arguments).output(0).contains("Usage:"), "{arguments}");
    }
    let powers = "3000: 2^3 3 5^3\n";
    assert_eq!(
        [run("factor -h 3000"), run("factor --exponents 3000"), run_with("factor -h", "3000")].map(|run| run.output(0)),
        [powers; 3]
    );
    assert_eq!(run("filter -cv -mfermat 91").output(0), "1\n");
}
