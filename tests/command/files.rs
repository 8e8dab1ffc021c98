//! Tests of how `-o` and `--checkpoint` write their files. Both write a temporary file and rename it over the target.

use super::*;

/// One command for each kind of file that is written: a certificate, the checkpoint of a proof and the checkpoint of a
/// test. Each works on the numbers in `$n` and writes the file `name`.
const WRITERS: [&str; 3] =
    ["primecheck prove -o name $n", "primecheck prove -q --checkpoint name $n", "primecheck -q --checkpoint name $n"];

#[test]
fn an_open_stream_is_written_to_and_never_replaced() {
    let run = shell(
        "prove='primecheck prove --format pari'; echo first >log; ln -s /dev/stdout link
        $prove -o /dev/stdout 97 >>log; $prove -o link 89 >>log; $prove -o /dev/fd/3 83 3>>log
        $prove -o /dev/stderr 79 2>>log; cat log
        { echo before; $prove -o /proc/self/fd/1 73; echo after; } >log; cat log
        mkfifo pipe; $prove -o pipe 71 & cat pipe; [ -p pipe ] && [ -L link ]",
    );
    assert_eq!(run.output(0), lines(["first", "97", "89", "83", "79", "before", "73", "after", "71"]));
}

/// `.in.primecheck-0123456789abcdef` is named like a temporary file left by a killed run, so it must be removed. The
/// other files have similar names, but belong to the user.
#[test]
fn no_other_file_is_touched_and_none_is_left_behind() {
    let run = shell(
        "echo 2^521-1 >in.partial; echo mine >.in.primecheck-notes; echo stale >.in.primecheck-0123456789abcdef
        for again in 1 2; do primecheck --checkpoint in -f in.partial; done; LC_ALL=C ls -A",
    );
    assert_eq!(run.output(0), "2^521-1: prime\n".repeat(2) + ".in.primecheck-notes\nin\nin.partial\n");
}

#[test]
fn a_symbolic_link_is_followed_and_kept_even_if_it_points_to_nothing_yet() {
    for writer in WRITERS {
        let run = shell(&format!(
            "n=2^521-1; mkdir folder; ln -s folder/step name; ln -s ../target folder/step
            {writer}; [ -L name ] && [ -L folder/step ] && [ -s target ]"
        ));
        assert_eq!(run.output(0), "", "{writer}");
    }
}

/// Each writer starts from an existing file to which it has something to add, such as the checkpoint of an unfinished
/// proof. The hard link `old` keeps the old content, so a difference from it shows that the file was replaced.
#[test]
fn a_file_that_is_replaced_keeps_its_permissions() {
    let firsts =
        ["touch name", "cp $CASES/released/9d2e12a/checkpoint-in-descent name", "primecheck -q --checkpoint name 7"];
    let numbers = ["97", "$(sed -n 's/^number //p' name)", "'7 2^521-1'"];
    for ((writer, first), n) in WRITERS.into_iter().zip(firsts).zip(numbers) {
        let run = shell(&format!(
            "umask 022; {first}; n={n}; chmod 600 name; ln name old; {writer}; ! cmp -s name old && stat -c %a name"
        ));
        assert_eq!(run.output(0), "600\n", "{writer}");
    }
}

#[test]
fn a_checkpoint_must_be_a_regular_file() {
    for name in ["pipe", "/dev/null", "/dev/stdout"] {
        for command in ["check", "prove"] {
            let run = shell(&format!("mkfifo pipe; primecheck {command} --checkpoint {name} 97 >log"));
            run.output_with_message(2, "must be a regular file");
        }
    }
    shell("primecheck --checkpoint . 97").output_with_message(2, "is a directory");
}

/// The second process starts only after the first has saved. Saving replaces the file that was originally locked, so
/// this checks that the lock carries over to the new file.
#[test]
fn a_second_process_is_refused_while_the_first_has_the_checkpoint() {
    for command in ["check", "prove"] {
        let run = shell(&format!(
            "test='primecheck {command} -q --checkpoint state 2^1257787-1'; $test &
            until grep -qs '^loop\\|^divisors' state; do sleep 0.05; done
            $test; echo $?; kill -KILL $!; wait $! 2>/dev/null; $test --timeout 10ms; echo $?"
        ));
        assert_eq!(run.output_with_message(0, "another process is using it"), "2\n3\n", "{command}");
    }
}

#[test]
fn a_limit_on_file_size_is_an_error_that_leaves_the_old_file_whole() {
    let run = shell(
        "primecheck -q --checkpoint state 2^521-1; cp state before; ulimit -f 1
        primecheck --checkpoint state 2^521-1 $(seq 200 | sed 's/.*/2^607-1/') | uniq; status=${PIPESTATUS[0]}
        cmp state before; ls -A; exit $status",
    );
    assert_eq!(
        run.output_with_message(2, "cannot be saved: File too large"),
        "2^521-1: prime\n2^607-1: prime\nbefore\nstate\n"
    );
    let run = shell("echo old >out; ulimit -f 1; primecheck prove -o out 10^99+289; status=$?; cat out; exit $status");
    assert_eq!(run.output_with_message(2, "out: cannot be written: File too large"), "old\n");
    shell("ulimit -f 1; primecheck range 0 10^5 >out")
        .output_with_message(2, "cannot write the output: File too large");
}

/// The folder must be synced after the rename, or a power failure could bring back the old file.
#[test]
#[ignore = "needs strace"]
fn the_file_and_then_its_folder_are_synced() {
    for writer in WRITERS {
        let run = shell(&format!(
            "n=2^521-1; strace -fy -o calls -e trace=fsync,rename,renameat,renameat2,link,linkat {writer}
            grep -oE \"fsync\\(.*primecheck-|rename|link|fsync\\([0-9]+<$PWD>\" calls | sed 's/(.*-$/ file/; s/(.*/ folder/; s/link/rename/' | head -3"
        ));
        assert_eq!(run.output(0), "fsync file\nrename\nfsync folder\n", "{writer}");
    }
}
