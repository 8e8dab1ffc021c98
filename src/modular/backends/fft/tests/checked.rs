//! Tests of checked powers and Lucas ladders with injected faults, with too short an FFT, and across checkpoints.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::faults::Fault;
use super::*;
use crate::arith::lucas::unit_term;
use crate::checkpoint::{StateStore, States};
use crate::modular::backends::fft::checked::CheckedPower;
use crate::modular::backends::fft::gerbicz::GerbiczLi;
use crate::modular::backends::fft::powers::{CheckedElement, LucasPairs, SmallBases};
use crate::modular::backends::fft::proved::Proved;
use crate::modular::{Exponents, Mask, Ring};
use crate::tests::lucas_terms;
use crate::watch::{Stage, TimedOut, Watch};

/// The ring of a checked power modulo a number that is long enough for FFTs.
#[track_caller]
fn checked_ring_or_skip<'m>(moduli: &'m [&'m [u64]; 1]) -> Option<FftRing<'m, 1>> {
    fft_lanes_or_skip()?;
    let ring = FftRing::if_fastest(Backend::current(), moduli, &|| Ok(form_of(moduli[0])), true, Context::NONE);
    Some(ring.unwrap().expect("it is long enough"))
}

/// `expected` gives the residues of a lane from its base, its exponent and its modulus.
fn survives_faults<P: CheckedElement<K>, const K: usize>(expected: fn(u64, &BigUint, &BigUint) -> [BigUint; K]) {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    let exponents = Vec::from_iter((0..8).map(|lane| carry_stressing_number(rng, 250 - 9 * lane)));
    // None has a factor in common with any P^2 - 4.
    let dense = |bits| carry_stressing_number(rng, bits) / 30_030u32 * 30_030u32 + 1u32;
    let mut moduli = Vec::from_iter([9000, 2100, 2100, 2000, 2100, 1900, 2100, 2100, 2050].map(dense));
    moduli.push(value(Form { k: 3, b: 2, n: 12_000, c: 1 }).into_parts().1);
    let all_bases = [3, 4, 5, 3, 3, 4, 8, 5];
    on_every_backend(|| {
        let backend = Backend::current();
        let Some(lanes) = fft_lanes_or_skip() else { return };
        for moduli in [&moduli[..1], &moduli[1..=lanes], &moduli[9..]] {
            let (bases, exponent) = (&all_bases[..moduli.len()], &Exponents::new(&exponents[..moduli.len()]));
            let limbs = Vec::from_iter(moduli.iter().map(BigUint::to_u64_digits));
            let limbs = Vec::from_iter(limbs.iter().map(Vec::as_slice));
            let plan = match form_of(limbs[0]) {
                Some(form) => FftPlan::by_form(backend, limbs[0], form),
                None => Context::untimed(|context| FftPlan::for_any(backend, &limbs, context)),
            };
            let proved = &Proved::new(plan).expect("it is worth using");
            let plan = &proved.plan;
            let of_lanes = Vec::from_iter((0..moduli.len()).map(|i| expected(bases[i], &exponents[i], &moduli[i])));
            let stored = |part: usize| proved.words_of(|i| plan.stored(&of_lanes[i][part].to_u64_digits(), i));
            // Only the shorter FFTs are made under the fault, so only their operations are counted.
            let operations = |layout: &Layout, fault: Fault| {
                let power = CheckedPower { proved, bases, exponent, context: Context::NONE, slot: None };
                let runs = || GerbiczLi::<P, K>::on(proved, Some((plan.clone(), layout.clone())), bases, exponent);
                let (found, count) = fault.inject(|| power.run(runs, P::new(proved, bases).one(proved), 0).unwrap());
                assert!((0..K).all(|part| proved.equal(&found[part], &stored(part)) == Mask::all(moduli.len())));
                count
            };
            let statistical = plan.statistical_layout(P::scale(bases), [0, usize::MAX]).expect("some length has room");
            let clean = operations(&statistical, Fault::NONE);
            for corrupt in [|x| x + 1.0, |_| f64::NAN, |x| x * 1e300] {
                assert!(operations(&statistical, Fault { at: clean / 3, corrupt, ..Fault::NONE }) > clean * 5 / 4);
            }
            let shape = if moduli.len() == 1 { [4; 2] } else { [lanes, 1] };
            let counts = length::fft_lengths(plan.form.n as usize / 34, shape[1]);
            let short = counts.filter_map(|words| Layout::new(plan.form, shape, words)).next().unwrap();
            // The short FFT fails twice, and is then replaced by a longer one.
            assert!(short.len() < statistical.len() && operations(&short, Fault::NONE) > clean * 5 / 4);
        }
    });
}

#[test]
fn the_check_catches_a_spoiled_word_and_a_short_length_and_the_power_is_still_right() {
    survives_faults::<SmallBases, 1>(|base, e, n| [BigUint::from(base).modpow(e, n)]);
}

#[test]
fn the_check_of_a_lucas_ladder_catches_the_same() {
    survives_faults::<LucasPairs, 2>(|p, k, n| {
        let [_, v, next] = lucas_terms(p, k, n);
        [v, next]
    });
}

/// A checkpoint holds a pair in the order of its last bit, so each kind of bit is stopped on.
#[test]
fn a_checked_ladder_and_a_plain_one_go_on_from_each_other() {
    let n = value(Form { n: 2203, ..MERSENNE }).into_parts().1;
    let (limbs, top) = (n.to_u64_digits(), BigUint::ONE << tuning::CHECKED_FROM_BITS);
    let moduli = [&limbs[..]];
    let Some(ring) = checked_ring_or_skip(&moduli) else {
        return;
    };
    for k in [&top + 5u32, &top * 2u32 - 3u32] {
        let (exponent, [_, expected, _]) = (&Exponents::new(&[&k]), lucas_terms(7, &k, &n));
        let term = |is_checked: bool, context: Context| match is_checked {
            true => ring.checked_ladder(&[7], exponent, context).expect("it is long").map(|[v, _]| v),
            false => unit_term(&ring, ring.small(&[7]), exponent, context).map(|[v, ..]| v),
        };
        for is_checked in [false, true] {
            let (states, stop, least) =
                (States::default(), Arc::new(AtomicBool::new(false)), Arc::new(AtomicU64::new(0)));
            let (state_store, seen) = (StateStore { states: &states, position: 0 }, (stop.clone(), least.clone()));
            let watch = Watch::default().observer(move |progress| {
                seen.0.store(progress.stage == Stage::Exponentiation && progress.done > 3000, Relaxed);
                seen.1.fetch_min(progress.done, Relaxed);
            });
            let context = watch.start().with_state_store(Some(&state_store));
            assert!(matches!(term(is_checked, context.until(&stop)), Err(TimedOut)));
            least.store(u64::MAX, Relaxed);
            assert!(ring.values(&term(!is_checked, context).unwrap())[0] == expected && least.load(Relaxed) > 2500);
        }
    }
}

/// Modulo the numerator, ±1 has patterned words, which round worst.
#[test]
fn the_checked_powers_of_a_wagstaff_prime_end_right() {
    let n: BigUint = ((BigUint::ONE << 12_391u32) + 1u32) / 3u32;
    let (limbs, exponent) = (n.to_u64_digits(), Exponents::new(&[&n - 1u32]));
    on_every_backend(|| {
        let moduli = [&limbs[..]];
        let Some(ring) = checked_ring_or_skip(&moduli) else {
            return;
        };
        for base in [7, 31] {
            let power = ring.checked_power(&[&[base]], &exponent, Context::NONE).expect("the base is small").unwrap();
            assert_eq!(ring.values(&power), [BigUint::ONE]);
        }
    });
}

/// The check cannot confirm a zero, which must be accepted all the same when it is the true power.
#[test]
fn a_power_that_is_truly_zero_is_accepted() {
    let n = BigUint::from(3u32).pow(5100);
    let (limbs, exponent) = (n.to_u64_digits(), Exponents::new(&[&n - 1u32]));
    let moduli = [&limbs[..]];
    let Some(ring) = checked_ring_or_skip(&moduli) else {
        return;
    };
    let power = ring.checked_power(&[&[3]], &exponent, Context::NONE).expect("the base is small").unwrap();
    assert_eq!(ring.values(&power), [BigUint::ZERO]);
}
