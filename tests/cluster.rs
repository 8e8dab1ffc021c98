//! Tests of `prove` and `verify` on several Open MPI ranks, all on the local machine. They need the feature `mpi`.

#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use mpi::traits::{Communicator, Destination, Source};

const PRIMECHECK: &str = env!("CARGO_BIN_EXE_primecheck");
/// `SHORT` and `LONG` are primes of 300 and 600 digits. The proof of `LONG` lasts long enough to be interrupted.
const SHORT: &str = "10^299+669";
const LONG: &str = "10^599+2161";

/// Returns an `mpirun` command for `ranks` local processes in `folder`. The caller appends the program to run.
fn mpirun(folder: &Path, ranks: usize) -> Command {
    let mut command = Command::new("mpirun");
    let on_loopback = "--mca btl self,vader --mca pml ob1 --mca oob_tcp_if_include lo -H localhost:4";
    command.args("--allow-run-as-root --oversubscribe --bind-to none --timeout 300".split(' '));
    command.args(on_loopback.split(' ')).args(["-n", &ranks.to_string()]).current_dir(folder).stdin(Stdio::null());
    command
}

/// Runs `primecheck` on `ranks` ranks, or without MPI if `ranks` is 0.
fn on_ranks(folder: &Path, ranks: usize, arguments: &str) -> Output {
    let mut command = if ranks == 0 { Command::new("env") } else { mpirun(folder, ranks) };
    command.current_dir(folder).arg(PRIMECHECK).args(arguments.split(' ')).output().unwrap()
}

/// Asserts that the process succeeded, and returns its standard output.
#[track_caller]
fn success(output: Output) -> String {
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn any_count_of_ranks_gives_the_same_certificate_and_verifies_it() {
    let folder = tempfile::tempdir().unwrap();
    let expected = success(on_ranks(folder.path(), 0, &format!("prove {SHORT}")));
    fs::write(folder.path().join("true"), &expected).unwrap();
    for (ranks, threads) in [(1, 1), (2, 1), (2, 2), (3, 1), (4, 1)] {
        assert!(success(on_ranks(folder.path(), ranks, &format!("prove -j{threads} {SHORT}"))) == expected);
        assert!(success(on_ranks(folder.path(), ranks, "verify -j1 true")).ends_with("669: prime\n"));
    }
}

#[test]
fn a_false_step_is_found_on_whichever_rank_it_falls() {
    let folder = tempfile::tempdir().unwrap();
    let proof = success(on_ranks(folder.path(), 0, &format!("prove --format primecheck {SHORT}")));
    // Each copy of the proof has a digit appended to the j-invariant J of one step. The point is derived from J and T,
    // so it still lies on its curve, and only the expensive condition on its order fails.
    let curves = proof.lines().filter(|line| line.starts_with("curve") && line.split(' ').count() == 6);
    let spoiled = curves.map(|line| {
        let (start, t) = line.rsplit_once(' ').unwrap();
        proof.replace(line, &format!("{start}1 {t}"))
    });
    let spoiled = Vec::from_iter(spoiled);
    fs::write(folder.path().join("false"), spoiled.concat()).unwrap();
    let output = on_ranks(folder.path(), 3, "verify -j1 false");
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("point at infinity").count(), spoiled.len());
    assert!(spoiled.len() > 16 && output.status.code() == Some(1));
}

#[test]
fn a_killed_rank_ends_the_job_and_the_checkpoint_resumes_on_any_count() {
    let folder = tempfile::tempdir().unwrap();
    let (path, arguments) = (|name: &str| folder.path().join(name), format!("prove -j1 --checkpoint state {LONG}"));
    let noting_its_id = ["sh", "-c", r#"echo $$ > rank$OMPI_COMM_WORLD_RANK; exec "$0" "$@""#, PRIMECHECK];
    let mut command = mpirun(folder.path(), 2);
    command.args(noting_its_id).args(arguments.split(' ')).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut job = command.spawn().unwrap();
    while !fs::read_to_string(path("state")).unwrap_or_default().contains("curve") {
        assert!(job.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(2));
    }
    let id = fs::read_to_string(path("rank1")).unwrap();
    success(Command::new("sh").args(["-c", &format!("kill -KILL {id}")]).output().unwrap());
    let killed = job.wait_with_output().unwrap();
    assert!(!killed.status.success() && !String::from_utf8_lossy(&killed.stdout).contains("MPU"), "{killed:?}");

    let (saved, expected) =
        (fs::read(path("state")).unwrap(), success(on_ranks(folder.path(), 0, &format!("prove {LONG}"))));
    for ranks in [0, 3] {
        fs::write(path("state"), &saved).unwrap();
        assert!(success(on_ranks(folder.path(), ranks, &arguments)) == expected);
    }
}

#[test]
fn every_rank_ends_with_the_usual_status_and_only_the_first_speaks() {
    let cases = [
        ("prove 10^299+7", 1, "composite"),
        ("prove --no-such-flag 7", 2, "unexpected argument"),
        ("prove 10^", 2, "error"),
        ("prove --timeout 200ms 10^999+7", 3, "out of time"),
        ("prove $((7 + 4 * OMPI_COMM_WORLD_RANK))", 2, "another command"),
    ];
    for (arguments, status, message) in cases {
        let folder = tempfile::tempdir().unwrap();
        let script = format!(r#""$0" {arguments} > said$OMPI_COMM_WORLD_RANK 2>&1; echo $?"#);
        let statuses = success(mpirun(folder.path(), 3).args(["sh", "-c", &script, PRIMECHECK]).output().unwrap());
        assert_eq!(statuses, format!("{status}\n").repeat(3), "{arguments}");
        let said = [0, 1, 2].map(|rank| fs::read_to_string(folder.path().join(format!("said{rank}"))).unwrap());
        assert!(said[0].contains(message) && said[1..] == ["", ""], "{said:?}");
    }
}

/// In the case with two numbers and two threads, the write can fail on one thread while the other still has jobs
/// running on the other ranks.
#[cfg(target_os = "linux")]
#[test]
fn every_rank_ends_if_the_first_cannot_write() {
    // This makes a pipe with no reader. Opening a FIFO for writing blocks until it has a reader, so descriptor 3 opens
    // it first and is closed afterwards.
    let closed_pipe = "mkfifo pipe$rank; exec 3<> pipe$rank 4> pipe$rank 3<&-";
    let full_disk = "exec 4> /dev/full";
    for (opening, status, message) in [(full_disk, 2, "cannot write the output"), (closed_pipe, 0, "")] {
        for arguments in ["prove -j1 97".into(), format!("prove -j2 10^99+289 {SHORT}"), "verify proof".into()] {
            let folder = tempfile::tempdir().unwrap();
            fs::write(folder.path().join("proof"), "97\n").unwrap();
            let script =
                format!(r#"rank=$OMPI_COMM_WORLD_RANK; {opening}; "$0" {arguments} >&4 2> said$rank; echo $?"#);
            let statuses = success(mpirun(folder.path(), 3).args(["sh", "-c", &script, PRIMECHECK]).output().unwrap());
            assert_eq!(statuses, format!("{status}\n").repeat(3), "{opening}; {arguments}");
            let said = [0, 1, 2].map(|rank| fs::read_to_string(folder.path().join(format!("said{rank}"))).unwrap());
            assert!(said[0].contains(message) && said[0].is_empty() == message.is_empty(), "{said:?}");
            assert_eq!(said[1..], ["", ""]);
        }
    }
}

#[test]
fn other_commands_run_on_their_own_in_each_rank() {
    assert_eq!(success(on_ranks(Path::new("."), 2, "filter 7 8")), "7\n7\n");
}

/// The arguments of the job that has a faulty rank. That rank must name the same ones in its greeting.
const FAULTY_JOB: [&str; 4] = ["prove", "-o", "proof", SHORT];

#[test]
fn a_rank_that_talks_nonsense_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = mpirun(folder.path(), 1);
    command.arg(PRIMECHECK).args(FAULTY_JOB).args([":", "-n", "1"]);
    success(command.arg(std::env::current_exe().unwrap()).args(["--ignored", "nonsense_rank"]).output().unwrap());
    let expected = success(on_ranks(folder.path(), 0, &format!("prove {SHORT}")));
    assert!(fs::read_to_string(folder.path().join("proof")).unwrap() == expected);
}

/// Acts as a faulty rank. It sends a valid greeting, and then alternates between two bad replies: a well-formed list of
/// empty answers, and bytes that cannot be decoded.
#[test]
#[ignore = "the test above starts it as a rank"]
fn nonsense_rank() {
    if std::env::var_os("OMPI_COMM_WORLD_RANK").is_none() {
        return;
    }
    let universe = mpi::initialize().unwrap();
    let world = universe.world();
    let greeting = format!("{} {FAULTY_JOB:?}", env!("CARGO_PKG_VERSION"));
    world.process_at_rank(0).send(greeting.as_bytes());
    let mut requests = 0;
    // The request that ends the job is two bytes long, and every request for work is longer.
    while world.process_at_rank(0).receive_vec::<u8>().0.len() > 2 {
        world.process_at_rank(0).send(&[[2u8, 1, 0, 1, 0], [0xff; 5]][requests % 2][..]);
        requests += 1;
    }
    assert!(requests > 50, "{requests}");
}
