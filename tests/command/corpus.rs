//! Tests on public lists of numbers and on certificates that other programs wrote. These files are not in the
//! repository, and are read from the folder that `PRIMECHECK_CORPUS` names.

use super::*;

/// Returns the path of a file in the corpus.
fn path(name: &str) -> String {
    format!("{}/{name}", std::env::var("PRIMECHECK_CORPUS").expect("PRIMECHECK_CORPUS names the corpus"))
}

/// Checks the numbers in a list of the corpus, and returns the number of output lines. It asserts that each line ends
/// with `ending`, and that the exit status agrees.
fn count(options: &str, list: &str, ending: &str) -> usize {
    let run = Run::of(command(options).args(["-f", &path(&format!("lists/{list}"))]), "");
    let status = i32::from(!ending.ends_with("prime"));
    let are_right = run.out.lines().all(|line| line.ends_with(ending));
    assert!(run.status == status && are_right, "{options} {list}: {}", run.err);
    run.out.lines().count()
}

#[test]
#[ignore = "needs the corpus"]
fn pseudoprimes_fool_their_own_test_and_not_the_default() {
    let lists = [
        ("spsp2-below-2p32.txt", "-m miller-rabin --bases 2", 2314),
        ("spsp-2-3-5-7-below-2p64.txt", "-m miller-rabin --bases 2,3,5,7", 16_826),
        ("A217255-strong-lucas-part.txt", "-m lucas", 5899),
        ("A002997-carmichael-part.txt", "-m fermat --bases 2,2^61-1", 1759),
    ];
    for (list, method, len) in lists {
        assert_eq!(
            [
                count("", list, ": composite"),
                count("-m bpsw", list, ": composite"),
                count(method, list, ": probable-prime")
            ],
            [len; 3]
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn lists_of_primes_are_read_unedited() {
    assert_eq!(count("", "t5k-first-1000-primes.txt", ": prime"), 1000);
    assert_eq!(count("--column 2 --color never", "b002589.txt", "prime"), 472);
    assert_eq!(count("--safe", "openssh-moduli", ": probable-prime"), 538);
}

#[test]
#[ignore = "needs the corpus"]
fn every_certificate_verifies() {
    let files = std::fs::read_dir(path("certificates")).unwrap().map(|entry| entry.unwrap().path());
    assert_eq!(Run::of(command("verify").args(files), "").output(0).matches(": prime\n").count(), 7);
}

#[test]
#[ignore = "needs the corpus"]
fn moduli_of_2048_and_3072_bits_are_proved() {
    let moduli = std::fs::read_to_string(path("lists/openssh-moduli")).unwrap();
    // The size field of a moduli entry is one less than the bit length of its modulus.
    let entries = lines([" 2047 ", " 3071 "].map(|size| moduli.lines().find(|line| line.contains(size)).unwrap()));
    assert_eq!(run_with("prove", entries).output(0).matches("Proof for:").count(), 2);
}

#[test]
#[ignore = "needs the corpus"]
fn the_files_of_other_tools_are_read_unedited() {
    let verdicts =
        |options: &str, file: &str| Run::of(command(options).args(["-f", &path(&format!("other-tools/{file}"))]), "");
    let counts = |out: &str| {
        let count = |words: &[&str]| out.lines().filter(|line| words.iter().any(|word| line.ends_with(word))).count();
        (out.lines().count(), count(&[": prime", ": probable-prime"]), count(&[": not-safe"]))
    };
    assert_eq!(counts(&verdicts("", "abc-k1b2sieve.pfgw").output(1)), (245, 188, 0));
    assert_eq!(counts(&verdicts("--safe --column p", "dh-groups.json").output(1)), (87, 80, 6));
    assert_eq!(counts(&verdicts("", "newpgen-4x3n-1.txt").output(1)), (59, 10, 0));
    let primes = [1, 3, 5, 7, 15, 45, 95, 235, 463, 733].map(|n| format!("4*3^{n}-1"));
    assert_eq!(verdicts("filter", "newpgen-4x3n-1.txt").output(0), lines(primes));
    // The largest numbers in these logs would take minutes to test. They time out, and only the other verdicts are
    // compared with the log.
    for (options, file, len) in [("--column 1", "llr-lresults.txt", 810), ("", "pfgw.log", 164)] {
        let log = std::fs::read_to_string(path(&format!("other-tools/{file}"))).unwrap();
        let run = verdicts(&format!("--timeout 100ms {options}"), file);
        assert_eq!((run.out.lines().count(), run.err.as_str()), (len, ""));
        for (ours, theirs) in run.out.lines().zip(log.lines()).filter(|(ours, _)| !ours.ends_with("unknown")) {
            let (label, verdict) = ours.split_once(": ").unwrap();
            assert!(theirs.starts_with(label) && (verdict == "composite") == theirs.contains("not prime"), "{ours}");
        }
    }
}
