//! Tests of very large numbers under a memory limit, and of how much memory a run with a checkpoint uses.

use super::*;

/// Runs `filter` with a checkpoint on an ABC file of `rows` rows. Returns the peak resident memory in KiB and the size
/// of the checkpoint in bytes.
fn peak_and_size(options: &str, formula: &str, rows: u64) -> [u64; 2] {
    // The prime 2^521 - 1 marks the end of the input. The pipe stays open after it is printed, so that the process is
    // still alive when its peak memory is read from /proc.
    let run = shell(&format!(
        "mkfifo in; primecheck filter {options} --checkpoint state <in >out & exec 3>in
        {{ echo 'ABC {formula}'; seq {rows}; echo 'ABC 2^$a-1'; echo 521; }} >&3
        until grep -qs 2^521 out; do sleep 0.05; done; awk '/VmHWM/ {{ print $2 }}' /proc/$!/status
        exec 3>&-; wait $!; stat -c %s state"
    ));
    Vec::from_iter(run.output(0).lines().map(|line| line.parse().unwrap())).try_into().unwrap()
}

/// The larger run may use 3 MiB more, because only its input is long enough to fill the input buffers.
#[test]
#[ignore = "slow"]
fn ten_times_the_rows_take_no_more_memory_with_a_checkpoint() {
    let jobs = [("", "2^1024+$a", 40_000), ("-m miller-rabin --rounds 1", "2^600+$a & 2^600+$a+2", 20_000)];
    for (options, formula, rows) in jobs {
        let ([short, _], [long, size]) =
            (peak_and_size(options, formula, rows), peak_and_size(options, formula, 10 * rows));
        assert!(long < 64 * 1024 && long < short + 3 * 1024, "{options}: {short} KiB, then {long} KiB");
        assert!(size < 5 * rows, "{options}: {size} bytes");
    }
}

/// Eight simultaneous tests of this size would need several times the memory limit. The first case has several bases of
/// one number to share among the threads, and the second has several numbers.
#[test]
fn with_too_little_memory_for_every_thread_fewer_numbers_run_at_once() {
    for (arguments, count) in [("-m miller-rabin 3*2^8000000+5", 1), ("-m lucas 3*2^8000000+5 5*2^8000000+3", 2)] {
        let run = shell(&format!("ulimit -v 600000; primecheck -j8 --timeout 1s {arguments}"));
        assert!(run.status == 3 && run.out.matches(": unknown\n").count() == count, "{run:?}");
    }
}

#[test]
fn with_too_little_memory_for_one_number_it_gets_an_error_and_the_rest_go_on() {
    for (command, out) in
        [("check", "7: prime\n11: prime\n"), ("filter", "7\n11\n"), ("prove --format pari", "7\n11\n")]
    {
        let run = shell(&format!("ulimit -v 200000; primecheck {command} -j1 7 3*2^33554000+5 11"));
        assert_eq!(run.output_with_message(2, "argument 2: `3*2^33554000+5` is too large for the"), out, "{command}");
    }
}

#[test]
fn an_allocation_that_fails_all_the_same_is_an_error_and_no_abort() {
    shell("ulimit -v 60000; primecheck -j1 3^20000000").output_with_message(2, "out of memory");
}

#[test]
fn a_number_that_is_too_large_for_aks_is_not_said_to_be_out_of_time() {
    assert_eq!(run("-m aks --explain 2^100003-1").output(3), "2^100003-1: unknown (too large for AKS)\n");
}
