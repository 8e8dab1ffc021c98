//! Keys in the binary form of SSH: public keys (RFC 4253, section 6.6), and OpenSSH's certificates and private keys
//! (its PROTOCOL.certkeys and PROTOCOL.key).

use num_bigint::BigUint;

use super::found::{Content, ItemKind, KeyError};
use crate::audit::{Group, Item, RsaKey, RsaPrime, Secret};

const CERTIFICATE_SUFFIX: &[u8] = b"-cert-v01@openssh.com";

/// The unread part of a key, from which the data types of RFC 4251 are taken.
struct SshFields<'b>(&'b [u8]);

impl<'b> SshFields<'b> {
    fn bytes(&mut self, len: usize) -> Result<&'b [u8], KeyError> {
        self.0.split_off(..len).ok_or(KeyError::CUT_SHORT)
    }

    fn word(&mut self) -> Result<u32, KeyError> {
        Ok(self.bytes(4)?.iter().fold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    fn string(&mut self) -> Result<&'b [u8], KeyError> {
        self.word().and_then(|len| self.bytes(len as usize))
    }

    fn skip_strings(&mut self, count: usize) -> Result<(), KeyError> {
        (0..count).try_for_each(|_| self.string().map(drop))
    }

    fn integer(&mut self) -> Result<BigUint, KeyError> {
        match self.string()? {
            [0x80..=0xff, ..] => Err(KeyError::Damaged("it has a negative number")),
            bytes => Ok(BigUint::from_bytes_be(bytes)),
        }
    }

    fn secret(&mut self) -> Result<Secret, KeyError> {
        self.integer().map(Secret::new)
    }

    fn finish(self) -> Result<(), KeyError> {
        if self.0.is_empty() { Ok(()) } else { Err(KeyError::Damaged("something stray follows its key")) }
    }
}

/// The numbers of a public key.
#[derive(PartialEq)]
enum SshPublicKey {
    Rsa {
        e: BigUint,
        n: BigUint,
    },
    /// p, q, g and y.
    Dsa([BigUint; 4]),
    WithoutPrimes(ItemKind),
}

impl SshPublicKey {
    /// Reads the fields that follow the name of an algorithm.
    fn read(algorithm: &[u8], fields: &mut SshFields) -> Result<Self, KeyError> {
        let name = algorithm.strip_suffix(b"@openssh.com").unwrap_or(algorithm);
        // The key of a hardware token also names its application.
        let (name, extra) = name.strip_prefix(b"sk-").map_or((name, 0), |name| (name, 1));
        let (kind, strings) = match name {
            b"ssh-rsa" => return Ok(Self::Rsa { e: fields.integer()?, n: fields.integer()? }),
            b"ssh-dss" => {
                return Ok(Self::Dsa([fields.integer()?, fields.integer()?, fields.integer()?, fields.integer()?]));
            }
            b"ssh-ed25519" | b"ssh-ed448" => (ItemKind::KeyWithoutPrimes, 1),
            b"ecdsa-sha2-nistp256" | b"ecdsa-sha2-nistp384" | b"ecdsa-sha2-nistp521" => (ItemKind::NamedCurve, 2),
            _ => return Err(KeyError::UNKNOWN_ALGORITHM),
        };
        fields.skip_strings(strings + extra).map(|()| Self::WithoutPrimes(kind))
    }
}

fn dsa_key([p, q, g, y]: [BigUint; 4]) -> Group {
    Group::new(p, g).subgroup_order(q).public_key(y)
}

/// Returns the name of the algorithm that a public key starts with.
pub fn algorithm(bytes: &[u8]) -> Result<&[u8], KeyError> {
    SshFields(bytes).string()
}

/// Reads a public key, or the subject's key in a certificate.
pub fn public_key(bytes: &[u8]) -> Result<Content, KeyError> {
    let mut fields = SshFields(bytes);
    let algorithm = fields.string()?;
    let certified = algorithm.strip_suffix(CERTIFICATE_SUFFIX);
    // A certificate starts with a nonce.
    fields.skip_strings(certified.is_some().into())?;
    let key = SshPublicKey::read(certified.unwrap_or(algorithm), &mut fields)?;
    if certified.is_some() {
        // The serial number and the type, then the identity and the principals.
        fields.bytes(12).and_then(|_| fields.skip_strings(2))?;
        // The validity, then options, extensions, a reserved field, the signer's key and the signature.
        fields.bytes(16).and_then(|_| fields.skip_strings(5))?;
    }
    fields.finish()?;
    Ok(match key {
        SshPublicKey::Rsa { e, n } => Content::new(ItemKind::RsaPublicKey, Item::Rsa(RsaKey::public(n, e))),
        SshPublicKey::Dsa(numbers) => Content::new(ItemKind::DsaPublicKey, Item::Group(dsa_key(numbers))),
        SshPublicKey::WithoutPrimes(kind) => Content::skipped(kind),
    })
}

pub fn private_key(bytes: &[u8]) -> Result<Content, KeyError> {
    let start =
        bytes.strip_prefix(b"openssh-key-v1\0").ok_or(KeyError::Damaged("it does not start as such a key does"));
    let mut outer = SshFields(start?);
    if outer.string()? != b"none" {
        return Err(KeyError::Encrypted);
    }
    // The function that derives a key from a passphrase, and its options.
    outer.skip_strings(2)?;
    if outer.word()? != 1 {
        return Err(KeyError::Damaged("it does not hold exactly one key"));
    }
    let (mut public, mut private) = (SshFields(outer.string()?), SshFields(outer.string()?));
    let algorithm = public.string()?;
    let key = SshPublicKey::read(algorithm, &mut public)?;
    outer.finish().and(public.finish())?;

    let mismatch = Err(KeyError::Damaged("its public and its private part do not match"));
    if private.word()? != private.word()? || private.string()? != algorithm {
        return mismatch;
    }
    let content = match key {
        SshPublicKey::Rsa { e, n } => {
            if private.integer()? != n || private.integer()? != e {
                return mismatch;
            }
            let (d, coefficient) = (private.secret()?, private.secret()?);
            let p = RsaPrime { prime: private.secret()?, exponent: None, coefficient: None };
            let q = RsaPrime { prime: private.secret()?, exponent: None, coefficient: Some(coefficient) };
            Content::new(ItemKind::RsaPrivateKey, Item::Rsa(RsaKey::private(n, e, d, vec![p, q])))
        }
        _ if SshPublicKey::read(algorithm, &mut private)? != key => return mismatch,
        SshPublicKey::Dsa(numbers) => {
            Content::new(ItemKind::DsaPrivateKey, Item::Group(dsa_key(numbers).private_key(private.secret()?)))
        }
        SshPublicKey::WithoutPrimes(kind) => return Ok(Content::skipped(kind)),
    };
    // The comment is followed by the padding 1, 2, 3 and so on.
    private.skip_strings(1)?;
    let is_padded = private.0.iter().enumerate().all(|(index, &byte)| usize::from(byte) == index + 1);
    if is_padded { Ok(content) } else { Err(KeyError::Damaged("its padding is invalid")) }
}
