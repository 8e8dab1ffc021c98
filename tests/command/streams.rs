//! Tests of streaming: pipes that pause or close, full disks, oversized input, and memory use on long input.

use std::io::{BufRead, BufReader};
use std::sync::mpsc;
use std::time::Duration;

use super::*;

/// Drives the command as a coprocess. It must answer each piece of input while its standard input is still open.
#[test]
fn a_paused_pipe_gets_its_answers() {
    let dialogues: [(&str, &[(&str, &str)]); 7] = [
        ("", &[("7\n", "7: prime"), ("2^89-1\r", "2^89-1: prime"), ("\n9 11;", "9: composite"), ("\n", "11: prime")]),
        ("filter --column n", &[("id,n\n1,7\n", "1,7"), ("2,11\n", "2,11")]),
        ("", &[("ABC 2^$a-1\n3\n", "2^3-1: prime"), ("4\n", "2^4-1: composite")]),
        ("--column n", &[("{\"n\":7}\n", "7: prime"), ("{\"n\":9}", "9: composite")]),
        ("--column n", &[("n = 7\n", "7: prime"), ("m = 4\nn = 9\n", "9: composite")]),
        ("factor", &[("12\n", "12: 2 2 3"), ("13\n", "13: 13")]),
        ("verify", &[("(2, (2, 1, ()))\n", "3: prime"), ("[97, [2, 3]]\n", "97: prime")]),
    ];
    for (arguments, dialogue) in dialogues {
        let mut child = command(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (stdout, (sender, answers)) = (BufReader::new(child.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || stdout.lines().try_for_each(|line| sender.send(line.unwrap())));
        for (question, answer) in dialogue {
            child.stdin.as_mut().unwrap().write_all(question.as_bytes()).unwrap();
            // The timeout is not a test of speed. It only turns a hang into a failure.
            assert_eq!(answers.recv_timeout(Duration::from_secs(120)).as_deref(), Ok(*answer));
        }
        assert!(matches!(child.wait().unwrap().code(), Some(0 | 1)));
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_an_error() {
    assert_eq!(shell("yes 7 2>/dev/null | primecheck | head -1; exit ${PIPESTATUS[1]}").output(0), "7: prime\n");
    assert_eq!(shell("primecheck range 0 10^30 | head -1; exit ${PIPESTATUS[0]}").output(0), "2\n");
    for arguments in ["", "filter", "factor", "prove", "range 0 10^30", "generate -b 9", "man"] {
        shell(&format!("yes 7 2>/dev/null | primecheck {arguments} > /dev/full"))
            .output_with_message(2, "cannot write the output");
    }
    run("-f inputs").output_with_message(2, "inputs: cannot be read");
}

#[test]
fn what_is_too_large_is_refused_in_little_memory() {
    let long = |count: u32, byte: &str| format!("head -c {count} /dev/zero | tr '\\0' '{byte}' 2>/dev/null");
    for source in ["echo '9^9^9^9'".into(), "echo '999999999!'".into(), long(1_000_000, "("), long(300_000_000, "7")] {
        for name in ["check", "verify"] {
            let run = shell(&format!("ulimit -v 2000000; {source} | primecheck {name}"));
            assert!(run.err.len() < 300 && run.err.lines().count() == 1, "{run:?}");
            run.output_with_message(2, "<stdin>:1: ");
        }
    }
}

#[test]
fn an_absurd_function_or_range_is_refused_in_little_memory() {
    // Each `#` in these forms is replaced by a huge number below.
    let forms = [
        "R(#)",
        "M(#)",
        "Phi(#,3)",
        "Phi(7,10^#)",
        "C(2*#,#)",
        "C(10^99,#)",
        "p(#*10^5)",
        "I(#)",
        "L(#)",
        "#!2",
        "(#)!",
        "fermat(#)",
        "factorial(#)",
        "primorial(#)",
        "pow(3,#)",
        "ABC2 $a!+1\na: from 1 to #",
        "ABC2 $a*$b\na: primes from 1 to #\nb: from 1 to #",
    ];
    for n in ["999999937", "4000000000", "99999999999999999999999"] {
        for text in forms.map(|form| form.replace('#', n)).into_iter().chain([format!("{n}##")]) {
            assert_eq!(
                shell(&format!("ulimit -v 2000000; printf '{text}' | primecheck")).output_with_message(2, "limit"),
                ""
            );
        }
    }
}

/// Pipes the integers from 1 to `numbers` into `filter -c`, with `start` before the first and `separator` between them,
/// and asserts that it counts `primes` primes. Returns the peak resident memory in KiB, which is read just before the
/// input is closed.
fn peak_memory(options: &str, [start, separator]: [&str; 2], numbers: u64, primes: &str) -> u64 {
    let mut child =
        command(&format!("filter -c {options}")).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut stdin = std::io::BufWriter::new(child.stdin.take().unwrap());
    write!(stdin, "{start}1").and_then(|()| (2..=numbers).try_for_each(|n| write!(stdin, "{separator}{n}"))).unwrap();
    write!(stdin, "{}", if start.starts_with('[') { "}]" } else { "" }).and_then(|()| stdin.flush()).unwrap();
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    drop(stdin);
    assert_eq!(String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap().trim(), primes);
    status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn memory_stays_flat_however_long_the_line() {
    let (short, long) =
        (peak_memory("", ["", ","], 3_000_000, "216816"), peak_memory("", ["", " "], 30_000_000, "1857859"));
    assert!(long < 32 * 1024 && long < short + 4 * 1024, "{short} KiB, then {long} KiB");
}

#[test]
fn memory_stays_flat_however_long_the_file() {
    let files =
        [("", ["ABC $a*1 & 4\n", "\n"]), ("--column n", ["[{\"n\":", "},{\"n\":"]), ("--column n", ["n=", "\nn="])];
    for (options, layout) in files {
        let (short, long) =
            (peak_memory(options, layout, 100_000, "9592"), peak_memory(options, layout, 1_000_000, "78498"));
        assert!(long < short + 2 * 1024, "{layout:?}: {short} KiB, then {long} KiB");
    }
}

#[test]
fn a_proof_that_is_killed_resumes_to_the_same_certificate() {
    let script = "
        n=10^299+669
        primecheck prove -j1 --checkpoint state -o proof $n &
        until grep -qs '^curve' state; do sleep 0.01; done
        kill -9 $! 2>/dev/null; wait $! 2>/dev/null
        primecheck prove --checkpoint state -o proof $n && primecheck prove $n | cmp - proof && ls";
    assert_eq!(shell(script).output(0), "proof\nstate\n");
}
