//! Fuzzes the key readers and the audit. No input may cause a panic in either, or yield an item above the size limit.

#![no_main]

use primecheck::audit::Auditor;
use primecheck::unstable::input::keys::read_keys;

const MAX_BITS: u64 = 4096;

/// Larger items are read but not audited, because auditing them would take most of the fuzzing time.
const MAX_AUDITED_BITS: u64 = 128;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Mutating base64 rarely gives valid SSH fields, so each input is also tried as the decoded body of a PEM block.
    let in_block = |label| pem::encode(&pem::Pem::new(label, bytes)).into_bytes();
    let label = if bytes.starts_with(b"openssh") { "OPENSSH PRIVATE KEY" } else { "SSH2 PUBLIC KEY" };
    for file in [bytes, &in_block(label)] {
        let (found, mut items) = (read_keys(file, MAX_BITS).0, Vec::new());
        assert!(found.is_sorted_by_key(|item| item.line) && found.iter().all(|item| item.line > 0));
        items.extend(found.into_iter().filter_map(|item| Some(*item.content.ok()?.item?)));
        assert!(items.iter().all(|item| item.bits() <= MAX_BITS));
        items.retain(|item| item.bits() <= MAX_AUDITED_BITS);
        assert_eq!(Auditor::new().min_bits(0).error_bits(1).seed(1).audit(&items).count(), items.len());
    }
});
