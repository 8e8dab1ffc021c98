//! Keys in DER: PKCS #1, PKCS #8, SubjectPublicKeyInfo, X.509 certificates and requests, SEC 1, and OpenSSL's own form
//! of a DSA private key.

use der::Tag::{BitString, Integer, OctetString, Sequence};
use der::asn1::{AnyRef, UintRef};
use der::{Decode, Tag, TagNumber, Tagged};
use pkcs1::{RsaPrivateKeyRef, RsaPublicKeyRef};
use pkcs8::PrivateKeyInfoRef;
use spki::{AlgorithmIdentifierRef, SubjectPublicKeyInfoRef};

use super::asn1::{integer, members, tags, value_of};
use super::found::{Content, ItemKind, KeyError};
use super::parameters::{ParameterKind, group};
use crate::audit::{Item, RsaKey, RsaPrime, Secret};

/// The tag `[0]`, of a certificate's version and of the curve of a private key.
const FIRST_OPTION: Tag = Tag::ContextSpecific { constructed: true, number: TagNumber(0) };

/// The algorithm of a key, with its parameters where it needs them.
enum Algorithm<'a> {
    Rsa,
    Group(ParameterKind, AnyRef<'a>),
    Curve(AnyRef<'a>),
    WithoutPrimes(ItemKind),
}

impl<'a> Algorithm<'a> {
    fn of(identifier: AlgorithmIdentifierRef<'a>) -> Result<Self, KeyError> {
        let parameters = identifier.parameters.ok_or(KeyError::Damaged("it lacks its parameters"));
        Ok(match Vec::from_iter(identifier.oid.arcs())[..] {
            // Plain RSA, OAEP and PSS, and the identifier of X.509 (1988).
            [1, 2, 840, 113549, 1, 1, 1 | 7 | 10] | [2, 5, 8, 1, 1] => Self::Rsa,
            [1, 2, 840, 10040, 4, 1] => Self::Group(ParameterKind::Dsa, parameters?),
            [1, 2, 840, 113549, 1, 3, 1] => Self::Group(ParameterKind::Pkcs3, parameters?),
            [1, 2, 840, 10046, 2, 1] => Self::Group(ParameterKind::X942, parameters?),
            // Any use, ECDH, ECMQV and SM2.
            [1, 2, 840, 10045, 2, 1] | [1, 3, 132, 1, 12 | 13] | [1, 2, 156, 10197, 1, 301] => Self::Curve(parameters?),
            // GOST R 34.10, of 2001 and 2012.
            [1, 2, 643, 2, 2, 19] | [1, 2, 643, 7, 1, 1, 1, 1 | 2] => Self::WithoutPrimes(ItemKind::NamedCurve),
            // X25519, X448, Ed25519 and Ed448; ML-DSA and SLH-DSA; ML-KEM.
            [1, 3, 101, 110..=113] | [2, 16, 840, 1, 101, 3, 4, 3, 17..=46] | [2, 16, 840, 1, 101, 3, 4, 4, 1..=3] => {
                Self::WithoutPrimes(ItemKind::KeyWithoutPrimes)
            }
            _ => return Err(KeyError::UNKNOWN_ALGORITHM),
        })
    }
}

pub fn rsa_public_key(object: AnyRef) -> Result<Content, KeyError> {
    let RsaPublicKeyRef { modulus, public_exponent } = object.decode_as()?;
    Ok(Content::new(ItemKind::RsaPublicKey, Item::Rsa(RsaKey::public(value_of(modulus), value_of(public_exponent)))))
}

pub fn rsa_private_key(object: AnyRef) -> Result<Content, KeyError> {
    let key: RsaPrivateKeyRef = object.decode_as()?;
    let secret = |value: UintRef| Secret::new(value_of(value));
    let prime = |prime, exponent, coefficient: Option<UintRef>| RsaPrime {
        prime: secret(prime),
        exponent: Some(secret(exponent)),
        coefficient: coefficient.map(secret),
    };
    let others = key.other_prime_infos.iter().flatten().map(|r| prime(r.prime, r.exponent, Some(r.coefficient)));
    let first_two = [prime(key.prime1, key.exponent1, None), prime(key.prime2, key.exponent2, Some(key.coefficient))];
    let (n, e, d) = (value_of(key.modulus), value_of(key.public_exponent), secret(key.private_exponent));
    let key = RsaKey::private(n, e, d, first_two.into_iter().chain(others).collect());
    Ok(Content::new(ItemKind::RsaPrivateKey, Item::Rsa(key)))
}

/// Reads a version, p, q, g, the public key and the private key.
pub fn dsa_private_key(object: AnyRef) -> Result<Content, KeyError> {
    let [_, p, q, g, y, x] = members(object)?[..] else { return Err(KeyError::Damaged("it is not a DSA key")) };
    let key = group(&[p, q, g], ParameterKind::Dsa)?.public_key(integer(y)?).private_key(Secret::new(integer(x)?));
    Ok(Content::new(ItemKind::DsaPrivateKey, Item::Group(key)))
}

/// Reads the curve of a private key in the form of SEC 1.
pub fn curve_private_key(object: AnyRef) -> Result<Content, KeyError> {
    let parts = members(object)?;
    match tags(&parts)[..] {
        [Integer, OctetString, FIRST_OPTION, ..] => ParameterKind::Curve.read(AnyRef::from_der(parts[2].value())?),
        _ => Err(KeyError::Damaged("it lacks its curve")),
    }
}

/// Reads PKCS #8.
pub fn private_key_info(object: AnyRef) -> Result<Content, KeyError> {
    let info: PrivateKeyInfoRef = object.decode_as()?;
    let key = || AnyRef::from_der(info.private_key.as_bytes());
    match Algorithm::of(info.algorithm)? {
        Algorithm::Rsa => rsa_private_key(key()?),
        Algorithm::Group(kind, parameters) => {
            let key = group(&members(parameters)?, kind)?.private_key(Secret::new(integer(key()?)?));
            let kind = if kind == ParameterKind::Dsa { ItemKind::DsaPrivateKey } else { ItemKind::DhPrivateKey };
            Ok(Content::new(kind, Item::Group(key)))
        }
        Algorithm::Curve(parameters) => ParameterKind::Curve.read(parameters),
        Algorithm::WithoutPrimes(kind) => Ok(Content::skipped(kind)),
    }
}

/// Reads a SubjectPublicKeyInfo.
pub fn public_key_info(object: AnyRef) -> Result<Content, KeyError> {
    let info: SubjectPublicKeyInfoRef = object.decode_as()?;
    let key = || AnyRef::from_der(info.subject_public_key.as_bytes().unwrap_or_default());
    match Algorithm::of(info.algorithm)? {
        Algorithm::Rsa => rsa_public_key(key()?),
        Algorithm::Group(kind, parameters) => {
            let key = group(&members(parameters)?, kind)?.public_key(integer(key()?)?);
            let kind = if kind == ParameterKind::Dsa { ItemKind::DsaPublicKey } else { ItemKind::DhPublicKey };
            Ok(Content::new(kind, Item::Group(key)))
        }
        Algorithm::Curve(parameters) => ParameterKind::Curve.read(parameters),
        Algorithm::WithoutPrimes(kind) => Ok(Content::skipped(kind)),
    }
}

/// Reads the subject's key from a certificate (RFC 5280) or a request (RFC 2986). The other fields are only stepped
/// over, since many certificates in use break some rule of their syntax.
pub fn signed_key(object: AnyRef) -> Result<Content, KeyError> {
    let parts = members(object)?;
    let [Sequence, Sequence, BitString] = tags(&parts)[..] else { return Err(KeyError::OtherKind) };
    let mut fields = members(parts[0])?;
    if fields.first().is_some_and(|version| version.tag() == FIRST_OPTION) {
        fields.remove(0);
    }
    match tags(&fields)[..] {
        // The serial number, the algorithm of the signature, the issuer, the validity, the subject and its key.
        [Integer, Sequence, Sequence, Sequence, Sequence, Sequence, ..] => public_key_info(fields[5]),
        // The version, the subject, its key and its attributes.
        [Integer, Sequence, Sequence] | [Integer, Sequence, Sequence, FIRST_OPTION] => public_key_info(fields[2]),
        _ => Err(KeyError::OtherKind),
    }
}
