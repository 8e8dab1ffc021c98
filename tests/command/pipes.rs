//! Tests of the options meant for pipelines and CI jobs: reading several files, reporting where each number came from,
//! and skipping or reporting invalid input.

use serde_json::json;

use super::*;

#[test]
fn files_may_be_the_arguments_of_every_command_that_reads_numbers() {
    let files = "--files inputs/caption.txt inputs/slashes-comment.txt";
    assert_eq!(run(&format!("filter -c {files}")).output_with_message(0, "skipping titles"), "5\n");
    assert_eq!(run("factor --files inputs/srsieve-out.txt").output(0), "79: 79\n1279: 1279\n97: 97\n");
    assert_eq!(run("prove --format pari --files inputs/newpgen-dual.txt").output(0), "67\n131\n");
    assert_eq!(run_with("--files -", "97").output(0), "97: prime\n");
    run("--files 97").output_with_message(2, "97: cannot be opened");
    run("-f inputs/caption.txt inputs/typo.txt").output_with_message(2, "--files");
}

#[test]
fn each_line_can_say_where_its_number_came_from() {
    let expected = "<arguments>:2: 91: composite\n<stdin>:3: 2^67-1: composite\n<stdin>:3: 1: not-prime\n";
    assert_eq!(run_with("-H --failures 7 91 -f -", "5\n\n2^67-1 1\n").output(1), expected);
    assert_eq!(run_with("filter -H", "4\n5\n6\n7\n").output(0), "<stdin>:2: 5\n<stdin>:4: 7\n");
    assert_eq!(run_with("--failures", "5\n7\n").output(0), "");
    let place = |record: &serde_json::Value| json!([record["file"], record["line"], record["field"]]);
    let file = "inputs/x942-composite-order.pem";
    let records = run(&format!("--json -H -f {file}")).json();
    assert_eq!(Vec::from_iter(records.iter().map(place)), [json!([file, 1, "p"]), json!([file, 1, "q"])]);
    assert_eq!(place(&run_with("filter --json -H --column n", "id,n\n1,97\n").json()[0]), json!(["<stdin>", 2, "n"]));
    assert_eq!(run("--json 7").json()[0].get("file"), None);
}

#[cfg(unix)]
#[test]
fn control_characters_in_names_and_labels_are_escaped() {
    let run =
        shell(r"printf '2\v+\v3\nx\n' >$'a\e[2J\nb'; primecheck -H --files a*; primecheck -H --json --files a* 2>&-");
    let lines = Vec::from_iter(run.out.lines());
    assert_eq!(lines[0], r"a\u{1b}[2J\nb:1: 2\u{b}+\u{b}3: prime");
    assert!(lines[1].contains(r#""file":"a\u001b[2J\nb""#) && run.err.contains(r"a\u{1b}[2J\nb:2: `x`"), "{run:?}");
}

#[test]
fn values_can_be_printed_in_place_of_the_text() {
    assert_eq!(run("--print decimal p(1000) 0x61 -7").output(1), "7919: prime\n97: prime\n-7: not-prime\n");
    assert_eq!(run("--print hex 251 0 -10").output(1), "0xFB: prime\n0x0: not-prime\n-0xA: not-prime\n");
    assert_eq!(run("filter --print hex 2^89-1 2^67-1").output(0), "0x1FFFFFFFFFFFFFFFFFFFFFF\n");
    assert_eq!(run_with("filter --print decimal --header --column N", "id,n\n1,2^5-1\n").output(0), "n\n31\n");
}

#[test]
fn a_header_is_kept_once_so_that_filters_can_be_chained() {
    let first = run_with("filter --header --column p", "p,q\n5,7\n7,9\n9,11\n").output(0);
    assert_eq!(run_with("filter --header --column q", first).output(0), "p,q\n5,7\n");
    assert_eq!(run_with("filter --header --column 2", "p,q\n5,8\n").output(1), "p,q\n");
    assert_eq!(
        run_with("filter --header --column 1", "| p |\n|---|\n| 4 |\n| 5 |\n").output(0),
        "| p |\n|---|\n| 5 |\n"
    );
    assert_eq!(run_with("filter --header --column 1", "p\n4\n5\n").output(0), "p\n5\n");
    assert_eq!(run_with("filter --header -c --column p", "p,q\n5,7\n").output(0), "1\n");
    let twice = run("filter --header --column size --files inputs/table.csv inputs/table.csv").output(0);
    assert_eq!((twice.lines().count(), twice.to_lowercase().matches("size").count()), (5, 1));
}

/// `--skip-invalid` covers single invalid items. Damage that makes the reader abandon part of the input is still an
/// error.
#[test]
fn invalid_items_can_be_skipped_but_not_unread_parts() {
    let run = run_with("--skip-invalid x 5 -f -", "7\n".to_owned() + &"1/0\n".repeat(200));
    assert_eq!((run.status, run.out.as_str()), (0, "5: prime\n7: prime\n"));
    assert_eq!(run.err, "primecheck: note: skipped 201 invalid items, the first at argument 1: `x` is not a number\n");
    run_with("--skip-invalid", "1/0\n").output_with_message(2, "holds no numbers");
    run_with("filter --skip-invalid", "1/0\n").output_with_message(1, "skipped 1 invalid item");
    for text in ["XYZ $a*2+1\n3\n", "ABCD $a [3]\n2\nx\n2\n", "ABC $a\n5\nABC2 $a\na: from 1\n"] {
        run_with("filter --skip-invalid", text).output_with_message(2, "not read");
    }
    for text in [
        r#"[{"n":5},{"n":?},{"n":9}]"#,
        r#"{"n":[5,7,?,9]}"#,
        r#"{"n":5} {"n":?} {"n":9}"#,
        "{\"n\":5}\n{\"n\":?}\n {\"n\":9}",
    ] {
        run_with("--skip-invalid --column n", text).output_with_message(2, "damaged");
    }
    run_with("--skip-invalid", b"\x30\x06\x02\x01\x17\x02\x01\x05\xff\xff")
        .output_with_message(2, "the rest is not read");
    run_with("filter --skip-invalid", "ABC2 1/$a\na: from 2 to 10^11\n")
        .output_with_message(2, "the rest of this range");
    run_with("--skip-invalid --column n", "{\"n\":5}\n{\"n\":?}\n{\"n\":7}\n").output_with_message(0, "skipped 1");
    crate::run("--skip-invalid 5 -f absent").output_with_message(2, "cannot be opened");
}

#[test]
fn every_invalid_item_gets_a_record_in_its_place() {
    let run = run_with("--json --error-records", "5\n".to_owned() + &"9x\n".repeat(150) + "7\n");
    let records = run.json();
    assert_eq!(records[150], json!({ "input": "9x", "error": "`9x` is not a number", "file": "<stdin>", "line": 151 }));
    assert_eq!((run.status, records.len(), &records[151]["n"]), (2, 152, &json!("7")));
    let skipped = run_with("factor --json --error-records --skip-invalid", "6\n9x\n");
    assert_eq!((skipped.status, skipped.json().len()), (0, 2));
    crate::run("--error-records 5").output_with_message(2, "needs --json");
}

/// The script writes each line only after it has read the answer to the previous one. If an answer is missing, `read`
/// times out and the loop ends early.
#[cfg(target_os = "linux")]
#[test]
fn a_coprocess_gets_an_answer_to_every_line() {
    let run = shell(
        r#"coproc primecheck --json --error-records 2>/dev/null
        for line in hello 'some words' , 2^n-1 97 junk 1/0 end. [] ABC 91; do
            echo "$line" >&${COPROC[1]}; read -r -t 60 answer <&${COPROC[0]} || break; echo "$answer"
        done"#,
    );
    let inputs = Vec::from_iter(run.json().iter().map(|record| record["input"].clone()));
    assert_eq!(inputs, ["hello", "some words", ",", "2^n-1", "97", "junk", "1/0", "end.", "[]", "ABC", "91"]);
}

/// 1019 is a safe prime. 509 and 4073 are prime but not safe.
#[test]
fn safe_applies_to_p_and_not_to_q() {
    // Encodes the DSA parameters p, q and g = 4 in DER.
    let dsa =
        |p: u16, q: u16| [&[0x30, 11, 2, 2][..], &p.to_be_bytes(), &[2, 2], &q.to_be_bytes(), &[2, 1, 4]].concat();
    assert_eq!(run_with("--safe", dsa(1019, 509)).output(0), "1019: prime\n509: prime\n");
    assert_eq!(run_with("--safe", dsa(4073, 509)).output(1), "4073: not-safe\n509: prime\n");
}

/// 2^1279 - 1 is prime but not safe. It is both p and q in the DSA parameters, and it appears twice in the plain list,
/// so one checkpoint accepts both files as the same input. `--safe` does not apply to q, so the saved outcome of the
/// second number must not be reused from one file for the other.
#[cfg(unix)]
#[test]
fn a_checkpoint_keeps_the_outcome_of_a_q_apart_from_that_of_a_safe_test() {
    let run = shell(
        r"m='\x02\x81\xa0\x7f'$(printf '\\xff%.0s' $(seq 159)); printf '\x30\x82\x01\x49'$m$m'\x02\x01\x04' | base64 >body
        (echo '-----BEGIN DSA PARAMETERS-----'; cat body; echo '-----END DSA PARAMETERS-----') >dsa; printf 'M1279\nM1279\n' >list
        for file in dsa list dsa; do primecheck --safe --checkpoint state -f $file | cut -d' ' -f2; done",
    );
    assert_eq!(run.output(0), lines(["not-safe", "prime", "not-safe", "not-safe", "not-safe", "prime"]));
}

#[test]
fn factor_joins_no_digits_across_a_space_unless_asked() {
    assert_eq!(run_with("factor", "12 007\n").output(0), "12: 2 2 3\n7: 7\n");
    assert_eq!(run_with("factor --thousands", "12 007\n").output(0), "12007: 12007\n");
}

#[cfg(target_os = "linux")]
#[test]
fn an_archive_that_expands_a_thousandfold_is_streamed() {
    // The archive expands to 180 MB, which is more than the process may allocate.
    let run = shell(
        "yes 97 | head -c 9000000 | gzip >part; cat $(yes part | head -20) >all.gz; ulimit -v 150000; primecheck filter -c -j1 -f all.gz",
    );
    assert_eq!(run.output(0), "60000000\n");
}

#[test]
fn the_man_page_covers_the_input_and_the_help_names_it() {
    let page = run("man").output(0);
    assert!([".SH INPUT", ".SS Expressions", "NewPGen", r"\fBlucasU(p,q,n)\fR"].iter().all(|part| page.contains(part)));
    assert!(!page.contains("](") && !page.contains("|---"));
    assert!(run("--help").output(0).contains("primecheck man"));
}
