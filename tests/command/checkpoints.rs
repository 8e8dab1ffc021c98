//! Tests of `check` and `filter` with `--checkpoint`: resuming after a signal, a timeout or a failed write, and
//! rejecting a checkpoint that is damaged or belongs to other work.
//!
//! The scripts inspect the checkpoint file, whose format is in `docs/checkpoints.md`. An `input` line shows that the
//! file has been saved, a `loop` line holds the state of an unfinished exponentiation, and a `curve` line holds one
//! link of an elliptic curve proof. A run with `--timeout 1ns` has no time to test a large number, so any verdict that
//! it gives on one must come from the checkpoint.

use super::*;

/// A large composite, a large prime, a number below 2^64 and another large composite. Testing them takes a few seconds
/// in total, which leaves time to interrupt the run.
const CANDIDATES: &str = "3*2^44683+1 3*2^44685+1 2 3*2^44709+1";

#[test]
fn a_run_that_is_killed_or_runs_out_of_time_resumes_to_the_same_output() {
    let test = format!("primecheck --json -m fermat --bases 3 {CANDIDATES}");
    let run = shell(&format!(
        "{test} >unbroken
        for signal in INT TERM HUP KILL; do
            env --default-signal {test} --checkpoint $signal >/dev/null &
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

/// After each signal, the saved step count of the running exponentiation must be higher than at the last periodic save,
/// and the exit status must be 128 plus the number of the signal. A shell starts its background jobs with SIGINT
/// ignored, so `env --default-signal` restores the default action.
#[test]
fn each_signal_saves_the_number_in_hand() {
    let run = shell(
        "steps() { grep -s '^loop' state | cut -d' ' -f4; }
        for signal in INT TERM HUP; do
            rm -f state; env --default-signal primecheck -m fermat --bases 3 --checkpoint state 2^1257787-1 &
            until [ -n \"$(steps)\" ]; do sleep 0.05; done; before=$(steps); sleep 0.1
            kill -$signal $!; wait $!; echo $?
            [ $(steps) -gt $before ] || echo no further
        done",
    );
    assert_eq!(run.out, "130\n143\n129\n");
}

/// The first run fails when it writes its first line of output, before any periodic save is due. The result must
/// therefore be saved on exit.
#[test]
fn output_that_cannot_be_written_does_not_lose_the_work() {
    let run = shell(
        "primecheck --checkpoint state 2^4423-1 >/dev/full; primecheck --checkpoint state --timeout 1ns 2^4423-1",
    );
    assert_eq!(run.output_with_message(0, "cannot write the output"), "2^4423-1: prime\n");
}

/// The probable-prime test of this number is so fast that its result is not saved, so every resumed run repeats that
/// test before it continues the proof. Repeating it must not discard the saved chain of curves.
#[test]
fn a_proof_that_follows_a_test_keeps_its_chain() {
    let run = shell(
        "test='primecheck --prove --checkpoint state 10^149+183'
        for limit in $(seq 1 200); do $test --timeout ${limit}ms >/dev/null; grep -q '^curve' state && break; done
        grep '^curve' state >before; $test --timeout 1ns; grep '^curve' state | cmp - before && $test",
    );
    assert_eq!(run.output(0), "10^149+183: unknown\n10^149+183: prime\n");
}

/// SIGINT and SIGHUP are sent before SIGTERM, so either would end the run if it were caught. Status 143 (128 + 15)
/// shows that SIGTERM ended it.
#[test]
fn a_signal_that_was_ignored_on_entry_stays_ignored() {
    let run = shell(
        "env --default-signal=TERM --ignore-signal=INT,HUP primecheck --checkpoint state 2^1257787-1 &
        until grep -qs '^input' state; do sleep 0.05; done
        kill -INT $!; kill -HUP $!; sleep 0.5; kill -TERM $!; wait $!; echo $?",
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
    // Each case has a shell command that alters the checkpoint, the arguments of the second run, and part of the
    // expected error.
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
        assert_eq!(shell(&script).output_with_message(2, cause), "");
    }
}

/// The checkpoint holds the outcome of the first number and an unfinished exponentiation for the second. The first run
/// has no time to test, so it must take that outcome from the file. The second run must recognise the saved `loop` line
/// by its name (a digest of the loop's inputs), or it would save a second `loop` line beside it.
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

/// The digits of this probable prime are periodic, so its Fourier transform has large peaks and FFT products have
/// unusually large round-off errors. One rounding error in a saved residue would make the resumed test call it
/// composite.
#[test]
fn a_modulus_with_periodic_digits_resumes_to_the_right_verdict() {
    // These are the backends that have an FFT or, on a CPU that has none of them, the default one.
    let available = backends();
    for backend in available.iter().filter(|&name| *name == available[0] || ["avx2", "neon"].contains(name)) {
        let run = shell(&format!(
            "export PRIMECHECK_BACKEND={backend}
            test=\"primecheck -j1 --checkpoint state -f $CASES/resumed-wrongly.txt\"
            for limit in 50ms 100ms 200ms; do $test --timeout $limit >/dev/null; done; $test"
        ));
        assert!(run.output(0).ends_with(": probable-prime\n"), "{backend}");
    }
}

/// A script prelude that writes an ABC file of the numbers k 2^n + 1 to `file`. The header sets a quota of one prime
/// for each k in 3, 5, 7 and 9, so the remaining rows of a k are skipped once it has a prime. The shell function
/// `pausing` prints the same text with two pauses, which change where the batches end.
const QUOTA: &str = r#"
    rows() { for n in $(seq $1 $2); do for k in 3 5 7 9; do echo $k $n; done; done; }
    header='ABC $a*2^$b+1 // {number_primes,$a,1}'
    { echo "$header"; rows 600 2300; } >file
    pausing() { echo "$header"; rows 600 700; sleep 0.3; rows 701 1400; sleep 0.3; rows 1401 2300; }
"#;

#[test]
#[ignore = "slow"]
fn rows_that_a_quota_skips_keep_their_positions() {
    let run = shell(&format!(
        "{QUOTA} test='primecheck --json -m miller-rabin --rounds 1 --seed 1'
        $test -f file >unbroken; grep -c probable-prime unbroken
        pausing | $test --checkpoint state | cmp - unbroken
        $test --checkpoint state -f file | cmp - unbroken
        pausing | $test --checkpoint state -j1 | cmp - unbroken
        sed -i '$s/9/11/' file; $test --checkpoint state -f file 2>&1 >/dev/null | grep -c 'other numbers'"
    ));
    assert_eq!(run.output(0), "4\n1\n");
}

/// The checkpoint holds the outcome of a number that follows two skipped rows, and an unfinished exponentiation for the
/// next number. Both must survive the upgrade to version 3, whose positions do count skipped rows.
#[test]
fn version_2_keeps_its_work_although_it_did_not_count_skipped_rows() {
    let test = "primecheck -m fermat --bases 5 --checkpoint state -f $CASES/checkpoint-2-quota.abc";
    let run = shell(&format!(
        "cp $CASES/checkpoint-2-quota.txt state; steps() {{ grep '^loop' state | cut -d' ' -f3,4; }}; before=$(steps)
        for again in 1 2; do {test} --timeout 1ns; done; [ \"$(steps)\" = \"$before\" ] && head -1 state"
    ));
    let verdicts = ["3*2^44685+1: probable-prime", "5*2^44683+1: composite", "5*2^200003+1: unknown"];
    assert_eq!(run.output(0), lines(verdicts).repeat(2) + "primecheck checkpoint 3\n");
}

/// The resumed runs have no time to test, so their verdicts and evidence can come only from the checkpoint.
#[test]
fn settled_composites_are_not_tested_again_for_their_evidence() {
    let numbers = "3*2^20007+1 2^9001+45 10^700+9 2^2100+15 2^20000+4093";
    for method in ["", "-m fermat --bases 7", "-m miller-rabin --seed 3", "-m solovay-strassen --bases 5 --safe"] {
        let run = shell(&format!(
            "test='primecheck {method} {numbers}'; $test -q --checkpoint state
            for form in --explain --json; do
                $test $form >unbroken
                $test $form --checkpoint state --timeout 1ns | cmp - unbroken && grep -c composite unbroken
            done"
        ));
        assert_eq!(run.output(0), "5\n5\n", "{method}");
    }
}

/// A linear congruential generator with Knuth's MMIX constants. A fixed seed gives every run of a test the same
/// sequence of signals and delays.
pub struct Lcg(pub u64);

impl Lcg {
    /// Returns a pseudorandom number in `0..bound`.
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) % bound
    }

    /// Returns one of `choices` at random.
    pub fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len() as u64) as usize]
    }
}

/// The input mixes numbers below 2^64, numbers small enough to share SIMD lanes, rows whose second member is tested
/// only if the first is prime, rows under a quota of primes, and numbers of thousands of bits with and without a
/// special form.
#[test]
#[ignore = "slow"]
fn a_mixed_job_that_is_killed_at_random_always_gives_the_output_of_an_unbroken_run() {
    let inputs = r#"
        seq 1000 >words; printf '%s\n' 2^11213-1 '3*2^20007+1' '(2^10501+1)/3' 2^9001+45 2^4421-1 10^99+289 >long
        printf '%s\n' 'ABC2 2^1024+$a & 2^1024+$a+2' 'a: from 1 to 30000' >pairs
        printf '%s\n' 'ABC2 $a*2^$b-1 // {number_primes,$a,2}' 'a: in { 3 5 9 }' 'b: from 700 to 2500' >quota"#;
    let (mut rng, mut script) = (Lcg(2712), inputs.to_owned());
    let forms = ["check", "check --explain", "check --json", "filter", "filter -c"];
    for (job, method) in ["", "--rounds 2 --seed 9"].into_iter().enumerate() {
        let input = format!("{method} -f words -f long -f pairs -f $CASES/resumed-wrongly.txt -f quota");
        let mut stop = |form: &str| {
            let (threads, signal) = (1 + rng.below(4), rng.pick(&["KILL", "TERM", "TERM", "HUP", "INT"]));
            let limit = rng.pick(&["", "", "--timeout 20ms", "--timeout 90ms"]);
            let pause = 20 + rng.below(250);
            format!(
                "\nenv --default-signal primecheck {form} {input} -j{threads} {limit} --checkpoint {job} &>/dev/null &"
            ) + &format!(" sleep 0.{pause:03}; (kill -{signal} $!) 2>/dev/null; wait $! 2>/dev/null")
        };
        script.extend(forms.iter().cycle().skip(job).step_by(2).take(10).map(|form| stop(form)));
        for form in forms.iter().skip(job).step_by(2) {
            let run = format!("primecheck {form} {input}");
            script += &format!("\ncmp <({run} --checkpoint {job}; echo $?) <({run}; echo $?) && echo same");
        }
    }
    assert_eq!(shell(&script).out, "same\n".repeat(5));
}
