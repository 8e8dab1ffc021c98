//! Property tests of the key readers, with a fixed seed.

use primecheck::audit::{Auditor, Item};
use primecheck::unstable::input::keys::read_keys;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Returns the items of a file, with `None` in place of each one that is unreadable or skipped.
fn items(file: &[u8]) -> Vec<Option<Item>> {
    read_keys(file, 4096).0.into_iter().map(|found| Some(*found.content.ok()?.item?)).collect()
}

fn numbers() -> impl Strategy<Value = BigUint> {
    prop::collection::vec(any::<u8>(), 1..200).prop_map(|bytes| BigUint::from_bytes_be(&bytes))
}

/// One small RSA private key in each of the six encodings.
static PRIVATE_FILES: std::sync::LazyLock<Vec<Vec<u8>>> = std::sync::LazyLock::new(|| {
    let key = Rsa::of(&[prime(80, 0), prime(90, 0)]);
    [key.private_files(), vec![pem("OPENSSH PRIVATE KEY", &key.openssh())]].concat()
});

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn every_encoding_gives_the_numbers_that_were_written(mut values in prop::collection::vec(numbers(), 8)) {
        values[0].set_bit(2000, true);
        values[1] = 65537u32.into();
        let key = Rsa(values);
        for file in [key.public_files(), key.private_files(), vec![pem("OPENSSH PRIVATE KEY", &key.openssh())]].concat() {
            let [Some(item)] = &items(&file)[..] else { panic!("{}", String::from_utf8_lossy(&file)) };
            assert!(format!("{item:?}").contains(&format!("n: {}, e: 65537,", key.0[0])));
        }
    }

    /// A truncated file must yield no key. After one bit is flipped, any key that still passes the audit must have the
    /// original public values, as happens when the bit lies outside every integer.
    #[test]
    fn no_cut_or_changed_key_passes_as_another(file in 0..6usize, at: prop::sample::Index, bit in 0..8u8) {
        let (file, auditor) = (&PRIVATE_FILES[file], Auditor::new().min_bits(0).error_bits(1));
        let (at, mut changed) = (at.index(file.trim_ascii_end().len() - 1), file.clone());
        assert!(items(&file[..at]).iter().all(Option::is_none));
        changed[at] ^= 1 << bit;
        let shown = |item: &Item| format!("{item:?}").split("private").next().unwrap().to_owned();
        let (original, read) = (shown(items(file)[0].as_ref().unwrap()), Vec::from_iter(items(&changed).into_iter().flatten()));
        for (item, assessment) in read.iter().zip(auditor.audit(&read)) {
            assert!(!assessment.is_sound() || shown(item) == original);
        }
    }
}
