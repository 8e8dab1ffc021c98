//! `check` and `filter` with `--checkpoint`: stopped in every way, refused, and on a full disk.

use super::*;

/// A composite, a prime, a word, and another composite, which take seconds in all.
const CANDIDATES: &str = "3*2^44683+1 3*2^44685+1 2 3*2^44709+1";

#[test]
fn a_run_that_is_killed_or_runs_out_of_time_resumes_to_the_same_output() {
    let test = format!("primecheck --json -m fermat --bases 3 {CANDIDATES}");
    let run = shell(&format!(
        "{test} >unbroken
        for signal in INT TERM KILL; do
            {test} --checkpoint $signal >/dev/null &
            until grep -qs '^input' $signal || ! kill -0 $!; do sleep 0.05; done
            kill -$signal $!; wait $!
            {test} --checkpoint $signal -j1 | cmp - unbroken
        done 2>/dev/null
        {test} --checkpoint timed --timeout 30ms >/dev/null; grep -q '^loop' timed || echo no state
        {test} --checkpoint timed | cmp - unbroken
        {test} --checkpoint timed --timeout 1ns | cmp - unbroken"
    ));
    assert_eq!(run.output(0), "");
}

#[test]
fn a_signal_saves_the_number_in_hand() {
    let run = shell(
        "primecheck -m fermat --bases 3 --checkpoint state 2^1257787-1 &
        until [ -e state ]; do sleep 0.05; done
        until grep -q '^loop' state; do sleep 0.05; done; before=$(grep '^loop' state | cut -d' ' -f4)
        kill -TERM $!; wait $!; echo $?
        [ $(grep '^loop' state | cut -d' ' -f4) -gt $before ] || echo no further",
    );
    assert_eq!(run.out, "143\n");
}

#[test]
fn random_bases_and_proofs_resume_too() {
    let run = shell(
        "primecheck --json -m miller-rabin --checkpoint a 2^521+1 10^40+1 >first
        primecheck --json -m miller-rabin --checkpoint a 2^521+1 10^40+1 | cmp - first
        primecheck --prove --checkpoint b 10^99+289; primecheck --prove --checkpoint b --timeout 1ns 10^99+289",
    );
    assert_eq!(run.output(0), "10^99+289: prime\n".repeat(2));
}

#[test]
fn a_file_that_is_damaged_or_for_other_work_is_refused_untouched() {
    let cases = [
        ("true", "filter 2^607-1 2^521-1", "for other numbers"),
        ("true", "2^521-1 97", "for other numbers"),
        ("true", "2^521-1", "for other numbers"),
        ("true", "-m lucas 2^521-1 2^607-1", "other options"),
        ("true", "prove 2^521-1", "is for tests"),
        ("cp $CASES/checkpoint-1.txt state", "2^521-1", "is for a proof"),
        ("sed -i s/prime.lucas/composite\\ lucas/ state", "2^521-1 2^607-1", "checksum is wrong"),
        ("truncate -s 90 state", "2^521-1 2^607-1", "cut short"),
    ];
    for (change, arguments, cause) in cases {
        let script = format!(
            "primecheck -q --checkpoint state 2^521-1 2^607-1; {change}; cp state before
            primecheck {arguments} --checkpoint state >/dev/null; status=$?; cmp state before; exit $status"
        );
        assert_eq!(shell(&script).complaint(2, cause), "");
    }
}

#[test]
fn a_full_disk_is_reported_and_leaves_the_last_checkpoint_whole() {
    let run = shell(
        "primecheck -q --checkpoint state 2^521-1; cp state before; ln -s /dev/full state.partial
        primecheck --checkpoint state 2^521-1 2^607-1; status=$?; cmp state before; exit $status",
    );
    assert_eq!(run.complaint(2, "cannot be saved: No space left"), "2^521-1: prime\n2^607-1: prime\n");
}

/// The first outcome comes with no time to test. The stored loop is found by its name, or there would be two.
#[test]
fn a_checkpoint_of_version_2_opens_with_its_work_kept() {
    let test = "primecheck -m fermat --bases 3 --explain --checkpoint state '3*2^44683+1' '3*2^44685+1'";
    let run = shell(&format!(
        "cp $CASES/checkpoint-2.txt state; {test} --timeout 1ns 2>/dev/null | head -1
        {test} --timeout 50ms &>/dev/null; [ $(grep -c '^loop' state) -le 1 ] && {test} | tail -1"
    ));
    let expected = [
        "3*2^44683+1: composite (3 is a Fermat witness, RES64 0C67D2B6598F3636)",
        "3*2^44685+1: probable-prime (passed Fermat's test)",
    ];
    assert_eq!(run.output(0), lines(expected));
}

/// The digits of this probable prime are periodic, so its transform has peaks and products round unusually badly.
#[test]
fn a_modulus_with_periodic_digits_resumes_to_the_right_verdict() {
    for backend in backends().into_iter().filter(|backend| ["ifma", "avx2", "neon"].contains(backend)) {
        let run = shell(&format!(
            "export PRIMECHECK_BACKEND={backend}
            test=\"primecheck -j1 --checkpoint state -f $CASES/resumed-wrongly.txt\"
            for limit in 50ms 100ms 200ms; do $test --timeout $limit >/dev/null; done; $test"
        ));
        assert!(run.output(0).ends_with(": probable-prime\n"), "{backend}");
    }
}
