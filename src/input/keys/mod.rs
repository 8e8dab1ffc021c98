//! Reads the keys and parameters in a file, for `audit`.
//!
//! A file is bare DER (`der_objects`) or text. Text may hold PEM blocks (`armour`), lines of OpenSSH's files
//! (`lists`) and JSON Web Keys (`jwk`). Any byte may belong to a secret, so no error quotes the input: a
//! [`KeyError`] can hold only fixed text.
//!
//! To add a PEM label, add a row to `reader_of` in `armour.rs`. To add an algorithm, add one to `Algorithm::of` in
//! `der_keys.rs`.

mod armour;
pub(super) mod asn1;
mod der_keys;
mod der_objects;
mod found;
mod jwk;
mod lists;
pub(super) mod moduli_entry;
mod openssh;
pub(super) mod parameters;

use std::io::{self, ErrorKind, Read};

pub use found::{Content, FoundItem, ItemKind, KeyError, MAX_KEY_BITS};

use super::text::decode::is_der;
use super::text::escapes::decoded;

/// The largest file that is read, after any gzip is undone.
pub const MAX_FILE_BYTES: u64 = 256 << 20;
/// Whether a file is binary is decided from this much of it.
pub const FILE_START_BYTES: u64 = 1 << 13;

/// Returns the error for a file of over [`MAX_FILE_BYTES`].
pub fn oversized() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("it is larger than {} MB", MAX_FILE_BYTES >> 20))
}

/// Returns the items of a file in order, which are none if it is of no known kind, and whether all of it could be read.
/// An item with a number of over `max_bits` bits, or over [`MAX_KEY_BITS`], is an error.
pub fn read_keys(source: impl Read, max_bits: u64) -> (Vec<FoundItem>, io::Result<()>) {
    let mut bytes = Vec::new();
    let result = read_unless_binary(decoded(source), &mut bytes);
    let mut items =
        if is_der(&bytes) { der_objects::read(&bytes) } else { read_text(&String::from_utf8_lossy(&bytes)) };
    if items.iter().all(|item| matches!(item.content, Err(KeyError::OtherKind))) {
        items.clear();
    }
    let max_bits = max_bits.min(MAX_KEY_BITS);
    for FoundItem { content, .. } in &mut items {
        match content {
            Ok(Content { item: Some(item), .. }) if item.largest_bits() > max_bits => {
                *content = Err(KeyError::TooLarge { max_bits })
            }
            Err(KeyError::OtherKind) => *content = Ok(Content::skipped(ItemKind::Other)),
            _ => {}
        }
    }
    (items, result)
}

/// Reads the source into `bytes`, which stay empty if it is neither DER nor text.
fn read_unless_binary(source: impl Read, bytes: &mut Vec<u8>) -> io::Result<()> {
    let mut source = source.take(FILE_START_BYTES);
    source.read_to_end(bytes)?;
    // A zero byte after a key is damage to a text file, as a crash leaves it.
    let before_zero = bytes.iter().position(|&byte| byte == 0).map(|at| String::from_utf8_lossy(&bytes[..at]));
    if !is_der(bytes) && before_zero.is_some_and(|text| read_text(&text).is_empty()) {
        bytes.clear();
    } else if source.limit() == 0 {
        source.set_limit(MAX_FILE_BYTES + 1 - FILE_START_BYTES);
        source.read_to_end(bytes)?;
        if source.limit() == 0 {
            bytes.truncate(FILE_START_BYTES as usize);
            return Err(oversized());
        }
    }
    Ok(())
}

fn read_text(text: &str) -> Vec<FoundItem> {
    // The readers count lines by their line feeds, which the files of the old Mac OS lack.
    let text = if text.contains('\n') { text.into() } else { std::borrow::Cow::from(text.replace('\r', "\n")) };
    let mut lists = lists::ListReader::default();
    let mut items = armour::read(&text, &mut lists);
    items.extend(lists.finish());
    items.extend(jwk::read(&text));
    items.sort_by_key(|item| item.line);
    items
}
