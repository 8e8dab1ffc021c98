//! The keys and values of one block or section, in the formats that have such.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use super::text::{ReadError, Reading, quoted};

pub struct Fields {
    /// What a message calls the block, and the line on which it begins.
    name: String,
    line: u64,
    values: BTreeMap<String, BigInt>,
}

impl Fields {
    pub fn new(name: String, line: u64) -> Self {
        Self { name, line, values: BTreeMap::new() }
    }

    pub fn error(&self, cause: &str) -> ReadError {
        ReadError::new(self.line, format!("{} {cause}", self.name))
    }

    pub fn insert(&mut self, key: &str, value: BigInt) -> Reading<()> {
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

    pub fn take(&mut self, key: &str) -> Reading<BigInt> {
        self.take_optional(key).ok_or_else(|| self.error(&format!("lacks the key `{key}`")))
    }

    /// Refuses any key that has not been taken.
    pub fn finish(&self) -> Reading<()> {
        match self.values.keys().next() {
            Some(key) => Err(self.error(&format!("has no use for the key {}", quoted(key.as_bytes())))),
            None => Ok(()),
        }
    }
}
