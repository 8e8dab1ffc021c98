//! What the readers of keys return: an item with its line, or the reason why it cannot be read.

use std::fmt;

use crate::audit::{Finding, Item};

/// The largest number that an item may hold.
pub const MAX_KEY_BITS: u64 = 1 << 16;

/// An item of a file.
pub struct FoundItem {
    /// The line on which it starts. A binary file counts as one line.
    pub line: u64,
    /// What it holds.
    pub content: Result<Content, KeyError>,
}

/// An item that could be read.
pub struct Content {
    /// What it is.
    pub kind: ItemKind,
    /// Its numbers, or `None` if it holds no primes to check.
    pub item: Option<Box<Item>>,
    /// A fault of the file's own fields, which the numbers do not show.
    pub finding: Option<&'static Finding>,
}

impl Content {
    pub(super) fn new(kind: ItemKind, item: Item) -> Self {
        Self { kind, item: Some(Box::new(item)), finding: None }
    }

    pub(super) fn skipped(kind: ItemKind) -> Self {
        Self { kind, item: None, finding: None }
    }
}

/// The kinds of item. See [`Self::names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "`names` describes each")]
pub enum ItemKind {
    DhParameters,
    DhPublicKey,
    DhPrivateKey,
    DsaParameters,
    DsaPublicKey,
    DsaPrivateKey,
    CurveParameters,
    ModuliEntry,
    RsaPublicKey,
    RsaPrivateKey,
    NamedCurve,
    KeyWithoutPrimes,
    Other,
}

impl ItemKind {
    /// Returns the name in JSON, and the name in a sentence.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::DhParameters => ("dh-parameters", "Diffie-Hellman parameters"),
            Self::DhPublicKey => ("dh-public-key", "Diffie-Hellman public key"),
            Self::DhPrivateKey => ("dh-private-key", "Diffie-Hellman private key"),
            Self::DsaParameters => ("dsa-parameters", "DSA parameters"),
            Self::DsaPublicKey => ("dsa-public-key", "DSA public key"),
            Self::DsaPrivateKey => ("dsa-private-key", "DSA private key"),
            Self::CurveParameters => ("ec-parameters", "elliptic curve parameters"),
            Self::ModuliEntry => ("moduli-entry", "moduli entry"),
            Self::RsaPublicKey => ("rsa-public-key", "RSA public key"),
            Self::RsaPrivateKey => ("rsa-private-key", "RSA private key"),
            Self::NamedCurve => ("named-curve", "named curve"),
            Self::KeyWithoutPrimes => ("key-without-primes", "key that holds no primes"),
            Self::Other => ("other", "data that is not read"),
        }
    }
}

/// Why an item cannot be read. It prints as the rest of a sentence about the item. No variant may hold text that is
/// made at run time, which could quote a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyError {
    /// It is damaged in this way.
    Damaged(&'static str),
    /// It is an encrypted key.
    Encrypted,
    /// It uses this thing, which is not known.
    Unknown(&'static str),
    /// It holds too large a number.
    TooLarge {
        /// The limit.
        max_bits: u64,
    },
    /// It stands for this many more lines that are not items of their list. They are too many to report one by one.
    FurtherStrays(u64),
    /// It is not a key or parameters at all. This does not leave the readers: such an item is skipped.
    OtherKind,
}

impl KeyError {
    pub(super) const CUT_SHORT: Self = Self::Damaged("it is cut short");
    pub(super) const NOT_BASE64: Self = Self::Damaged("its base64 is invalid or cut short");
    pub(super) const UNKNOWN_ALGORITHM: Self = Self::Unknown("an algorithm");
}

impl fmt::Display for KeyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Damaged(how) => write!(f, "is damaged: {how}"),
            Self::Encrypted => f.write_str("is an encrypted key: audit its public key, or pipe in a decrypted copy"),
            Self::Unknown(what) => write!(f, "uses {what} that is not known"),
            Self::TooLarge { max_bits } => write!(f, "is too large: it has a number of over {max_bits} bits"),
            Self::FurtherStrays(count) => write!(f, "is the first of {count} more lines that are not items"),
            Self::OtherKind => f.write_str("holds no key or parameters"),
        }
    }
}

/// The library's own message may name a tag or a length, which in a damaged key can be a byte of a secret.
impl From<der::Error> for KeyError {
    fn from(error: der::Error) -> Self {
        match error.kind() {
            der::ErrorKind::Incomplete { .. } => Self::CUT_SHORT,
            der::ErrorKind::TrailingData { .. } => Self::Damaged("something stray follows its DER"),
            _ => Self::Damaged("its DER is invalid"),
        }
    }
}
