//! Public lists and certificates that others made, from the folder that `PRIMECHECK_CORPUS` names.

use super::*;

fn path(name: &str) -> String {
    format!("{}/{name}", std::env::var("PRIMECHECK_CORPUS").expect("PRIMECHECK_CORPUS names the corpus"))
}

/// How many numbers of a list have a verdict that ends so. All of them must.
fn count(options: &str, list: &str, ending: &str) -> usize {
    let run = Run::of(command(options).args(["-f", &path(&format!("lists/{list}"))]), "");
    assert!(run.status < 2 && run.out.lines().all(|line| line.ends_with(ending)), "{options} {list}: {}", run.err);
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
    let entries = lines([" 2047 ", " 3071 "].map(|size| moduli.lines().find(|line| line.contains(size)).unwrap()));
    assert_eq!(run_with("prove", entries).output(0).matches("Proof for:").count(), 2);
}
