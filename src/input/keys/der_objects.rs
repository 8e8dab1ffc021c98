//! A file of bare DER: one object, or several in a row. With no label, each is known by the tags of its members.

use der::Tag::{BitString, Integer, ObjectIdentifier, OctetString, Sequence};
use der::Tagged;
use der::asn1::AnyRef;
use num_bigint::BigUint;
use num_integer::Integer as _;
use spki::AlgorithmIdentifierRef;

use super::asn1::{first_object, integer, members, tags};
use super::der_keys;
use super::found::{Content, FoundItem, KeyError, MAX_KEY_BITS};
use super::parameters::ParameterKind;
use crate::method::Checker;

pub fn read(mut bytes: &[u8]) -> Vec<FoundItem> {
    let mut items = Vec::new();
    while !bytes.trim_ascii().is_empty() {
        items.push(FoundItem { line: 1, content: first_object(&mut bytes).map_err(Into::into).and_then(content) });
    }
    items
}

fn content(object: AnyRef) -> Result<Content, KeyError> {
    let parts = match object.tag() {
        Sequence => members(object)?,
        ObjectIdentifier => return ParameterKind::Curve.read(object),
        _ => return Err(KeyError::Damaged("it is not a SEQUENCE")),
    };
    // Telling the kinds apart takes arithmetic, which must not be slow.
    if parts.iter().any(|part| part.tag() == Integer && part.value().len() as u64 > MAX_KEY_BITS / 8 + 1) {
        return Err(KeyError::TooLarge { max_bits: MAX_KEY_BITS });
    }
    let has_version = parts.first().is_some_and(|first| matches!(first.value(), [0 | 1]));
    match tags(&parts)[..] {
        [Sequence, Sequence, BitString] => der_keys::signed_key(object),
        [Sequence, BitString] => der_keys::public_key_info(object),
        [Sequence, OctetString] if is_password_based(parts[0]) => Err(KeyError::Encrypted),
        [Integer, Sequence, OctetString, ..] => der_keys::private_key_info(object),
        [Integer, Sequence, Sequence, OctetString, ..] => ParameterKind::Curve.read(object),
        [Integer, OctetString, ..] if has_version => der_keys::curve_private_key(object),
        [Integer, Integer, _, _, _, _] if has_version => der_keys::dsa_private_key(object),
        [Integer, Integer, _, ..] if has_version => der_keys::rsa_private_key(object),
        [Integer, Integer] => match meaning_of_pair(&integer(parts[0])?, &integer(parts[1])?) {
            PairMeaning::Group => ParameterKind::Pkcs3.read(object),
            PairMeaning::RsaKey => der_keys::rsa_public_key(object),
            PairMeaning::Signature => Err(KeyError::OtherKind),
        },
        [Integer, Integer, ..] => ParameterKind::of_group(&parts).read(object),
        _ => Err(KeyError::OtherKind),
    }
}

/// Returns whether an algorithm is one of the encryption schemes of PKCS #5 or PKCS #12.
fn is_password_based(algorithm: AnyRef) -> bool {
    algorithm.decode_as().is_ok_and(|algorithm: AlgorithmIdentifierRef| {
        matches!(Vec::from_iter(algorithm.oid.arcs())[..], [1, 2, 840, 113549, 1, 5 | 12, ..])
    })
}

/// The three things that are encoded as a pair of integers.
enum PairMeaning {
    Group,
    RsaKey,
    Signature,
}

fn meaning_of_pair(first: &BigUint, second: &BigUint) -> PairMeaning {
    /// The sizes of the two halves of a signature of DSA or ECDSA.
    const SIGNATURE_BITS: std::ops::RangeInclusive<u64> = 96..=571;
    /// Reading has no time limit, and the test of a larger number would be slow.
    const LARGEST_TESTED_BITS: u64 = 8192;
    match u64::try_from(second) {
        Err(_) if [first, second].iter().all(|half| SIGNATURE_BITS.contains(&half.bits())) => PairMeaning::Signature,
        Ok(17 | 35 | 37 | 65537..) if second.is_odd() => PairMeaning::RsaKey,
        // OpenSSL offers 3 both as a generator and as an exponent, so the modulus decides.
        Ok(3) if first.bits() <= LARGEST_TESTED_BITS && !Checker::new().check(first).verdict.counts_as_prime() => {
            PairMeaning::RsaKey
        }
        _ => PairMeaning::Group,
    }
}
