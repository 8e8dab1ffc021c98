//! The key-value pairs of one block of an MPU certificate, or one section of a Primo certificate.
//!
//! A reader inserts all the pairs, takes out those that the kind of step needs, and calls [`Fields::finish`]. That
//! detects duplicate, missing and unexpected keys, in whatever order the keys come.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use super::text::{ReadError, ReadResult, quoted};

/// The values of a block that have not been taken yet, by key.
pub struct Fields {
    /// How error messages refer to the block, such as "the section `[1]`".
    name: String,
    /// The line on which the block begins.
    line: u64,
    values: BTreeMap<String, BigInt>,
}

impl Fields {
    pub fn new(name: String, line: u64) -> Self {
        Self { name, line, values: BTreeMap::new() }
    }

    /// Returns an error at the block's first line. `reason` continues a sentence whose subject is the block's name.
    pub fn error(&self, reason: &str) -> ReadError {
        ReadError::new(self.line, format!("{} {reason}", self.name))
    }

    /// Adds a value, or fails if the key is already present.
    pub fn insert(&mut self, key: &str, value: BigInt) -> ReadResult<()> {
        match self.values.insert(key.to_owned(), value) {
            Some(_) => Err(self.error(&format!("has the key {} twice", quoted(key.as_bytes())))),
            None => Ok(()),
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.values.contains_key(key)
    }

    pub fn take_optional(&mut self, key: &str) -> Option<BigInt> {
        self.values.remove(key)
    }

    /// Removes and returns the value of a required key, or fails if the key is absent.
    pub fn take(&mut self, key: &str) -> ReadResult<BigInt> {
        self.take_optional(key).ok_or_else(|| self.error(&format!("lacks the key `{key}`")))
    }

    /// Fails if any key has not been taken.
    pub fn finish(&self) -> ReadResult<()> {
        match self.values.keys().next() {
            Some(key) => Err(self.error(&format!("has no use for the key {}", quoted(key.as_bytes())))),
            None => Ok(()),
        }
    }
}
