//! Tests of a [`Checker`] that is stopped, saved to a checkpoint and resumed.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use super::*;
use crate::modular::{on_each_native_fft_backend, on_every_backend};
use crate::watch::{Progress, Stage};

/// Each kind of long loop is saved midway on each backend, and resumed on the next backend.
#[test]
fn a_checkpoint_resumes_each_kind_of_loop_where_it_stopped() {
    let power = |base: u32, exponent: u32| BigUint::from(base).pow(exponent);
    let fixed = |method, base: u32| Checker::new().method(method).bases(Bases::Fixed(vec![base.into()]));
    let (mersenne, repunit) = (power(2, 2203) - 1u32, (power(10, 317) - 1u32) / 9u32);
    let cases = [
        (fixed(Method::Fermat, 3), power(2, 8191) + 9u32),
        (fixed(Method::Fermat, 1009), power(3, 900) + power(2, 900)),
        (fixed(Method::MillerRabin, 5), (power(2, 2208) * 3u32) + 1u32),
        (Checker::new().method(Method::Lucas), mersenne.clone()),
        (Checker::new().method(Method::Lucas), repunit.clone()),
        (Checker::new(), mersenne),
    ];
    for (checker, n) in cases {
        let (checker, folder) = (checker.evidence(true), tempfile::tempdir().unwrap());
        let (expected, saves) = (checker.check(&n), AtomicUsize::new(0));
        let path = |save: usize| folder.path().join(save.to_string());
        // Runs the test with the checkpoint `path`, and returns the first step count that it reports. After step 600,
        // the checkpoint is saved and copied to `copy`.
        let run = |path: PathBuf, copy: PathBuf| {
            let (first, handle) = (Arc::new(OnceLock::new()), Arc::new(OnceLock::<Checkpoint>::new()));
            let saver = Arc::new(OnceLock::new());
            let observer = {
                let (first, handle, saver, path) = (first.clone(), handle.clone(), saver.clone(), path.clone());
                move |progress: Progress| {
                    if progress.stage != Stage::Exponentiation {
                        return;
                    }
                    first.get_or_init(|| progress.done);
                    if progress.done >= 600 {
                        let (checkpoint, path, copy) = (handle.get().unwrap().clone(), path.clone(), copy.clone());
                        let save = move || checkpoint.save().map(|()| std::fs::copy(path, copy).unwrap());
                        saver.get_or_init(|| Mutex::new(Some(std::thread::spawn(save))));
                    }
                }
            };
            let (checker, checkpoint) =
                checker.clone().watch(Watch::default().observer(observer)).checkpoint(path).unwrap();
            handle.set(checkpoint).unwrap();
            assert_eq!(checker.check(&n), expected);
            saver.get().map(|saver| saver.lock().unwrap().take().unwrap().join().unwrap().unwrap());
            first.get().copied()
        };
        on_every_backend(|| {
            let save = saves.fetch_add(1, Relaxed);
            assert!(run(folder.path().join(format!("new-{save}")), path(save + 1)).is_some_and(|first| first < 100));
            if save > 0 {
                assert!(run(path(save), path(0)).is_none_or(|first| first > 450), "{checker:?}");
            }
        });
    }
}

/// Returns probable primes with periodic bits: mostly a repeated pattern plus a small offset. PARI's `ispseudoprime`
/// accepts each.
fn periodic_probable_primes() -> Vec<BigUint> {
    let ones = |bits: u64| (BigUint::ONE << bits) - 1u32;
    let patterns: [(u64, u64, u64, u32); 4] = [
        (0xf_ffff, 21, 391, 5422),
        (0x80_0007_ffff, 41, 201, 4366),
        (0x2aaa_aaaa_aaaa_aaaa, 63, 131, 6243),
        (0x20_0008_0002_0000, 54, 152, 3511),
    ];
    let repeated = patterns.map(|(pattern, bits, times, more)| ones(bits * times) / ones(bits) * pattern + more);
    // This is the number of `tests/cases/resumed-wrongly.txt`.
    let subtrahend = BigUint::from(229_003_342_304_679_084_336_337_039_588_397_199u128) << 8914;
    let fraction = (ones(22_119) * 473_616_415_785_421u64 - subtrahend) / 239_523_035_215_662_719_821u128;
    repeated.into_iter().chain([fraction]).collect()
}

/// The FFT of a periodic number has peaks, so its products have unusually large round-off errors. Each run here is a
/// new checker that has only the file to go on, and a wrong residue in any save would end in `composite`.
#[test]
#[ignore = "slow"]
fn periodic_moduli_pass_baillie_psw_however_often_they_are_stopped_and_resumed() {
    on_each_native_fft_backend(|| {
        for n in periodic_probable_primes() {
            let (folder, mut stops) = (tempfile::tempdir().unwrap(), 0);
            let outcome = loop {
                // Progress is reported every eighth squaring, so each run is stopped after some hundreds of squarings.
                let (stop, left) = (Arc::new(AtomicBool::new(false)), AtomicU64::new(n.bits() / 200 + stops * 7 % 23));
                let watch = Watch::default().cancel_on(stop.clone());
                let watch = watch.observer(move |_| _ = stop.fetch_or(left.fetch_sub(1, Relaxed) == 0, Relaxed));
                let checker = Checker::new().method(Method::Bpsw).watch(watch);
                let (checker, checkpoint) = checker.checkpoint(folder.path().join("state")).unwrap();
                // On one thread the halves of Baillie-PSW run in turn, and both report their progress.
                let outcome = checker.check(&n);
                if !outcome.timed_out {
                    break outcome;
                }
                checkpoint.save().unwrap();
                stops += 1;
                assert!(stops < 300, "it makes no progress");
            };
            assert!(outcome.verdict == Verdict::ProbablePrime && stops > 12, "{outcome:?} after {stops} stops");
        }
    });
}

/// The second checker has a time limit of zero, so it can only return what the first one saved.
#[test]
fn saved_outcomes_have_the_evidence_that_a_later_run_wants() {
    let power = |exponent: u32| BigUint::from(2u32).pow(exponent);
    let odd = |exponent: u32, count: u32| Vec::from_iter((0..count).map(|k| power(exponent) + 2 * k + 1u32));
    let three = || Bases::Fixed(vec![3u32.into()]);
    let cases = [
        (Checker::new(), odd(1100, 1500)),
        (Checker::new().safe(true), odd(1100, 900)),
        (Checker::new().method(Method::MillerRabin).bases(Bases::Rounds(2)), odd(1100, 40)),
        (Checker::new().method(Method::SolovayStrassen).bases(Bases::Rounds(1)).safe(true), odd(600, 300)),
        (Checker::new().method(Method::Lehmann).bases(three()), odd(1100, 40)),
        (
            Checker::new().method(Method::Fermat).bases(three()),
            odd(1100, 6).into_iter().filter(|n| n % 3u32 != BigUint::ZERO).collect(),
        ),
    ];
    for (checker, numbers) in cases {
        let (checker, folder) = (checker.seed(5).position(1000), tempfile::tempdir().unwrap());
        let (path, list) = (folder.path().join("state"), Numbers::from_iter(&numbers));
        let (first, checkpoint) = checker.clone().checkpoint(&path).unwrap();
        first.check_list(&list);
        checkpoint.save().unwrap();
        let hurried = checker.clone().evidence(true).watch(Watch::default().timeout(std::time::Duration::ZERO));
        let resumed = hurried.checkpoint(&path).unwrap().0.check_list(&list);
        assert!(resumed == checker.clone().evidence(true).check_list(&list), "{checker:?}");
    }
}

/// A library user need not call `Checkpoint::expect`, and by default every batch starts at position 0. So a position
/// alone must not identify a saved outcome.
#[test]
fn a_saved_outcome_is_never_returned_for_another_number() {
    let folder = tempfile::tempdir().unwrap();
    let (checker, _) = Checker::new().method(Method::Bpsw).checkpoint(folder.path().join("state")).unwrap();
    let [prime, composite] = [1279u32, 1283].map(|p| (BigUint::ONE << p) - 1u32);
    for _ in 0..2 {
        for list in [&[&prime][..], &[&composite], &[&prime, &composite], &[&prime, &prime], &[&composite, &prime]] {
            let outcomes = checker.check_list(&list.iter().copied().collect());
            assert!(list.iter().zip(outcomes).all(|(&n, outcome)| outcome.verdict.counts_as_prime() == (*n == prime)));
        }
    }
}
