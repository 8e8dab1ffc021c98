//! Writes the lines of `--json` directly into an output buffer, without building a tree of values first.
//!
//! Numbers that may be large are written as strings of decimal digits.

use primecheck::{BigUint, Outcome, Stage, long};

use super::render::place;
use crate::input::{ErrorRecord, InputBatch, Origin};

/// A JSON object that is being written. Keys are not escaped.
pub struct JsonObject<'t> {
    text: &'t mut Vec<u8>,
    /// The byte to write before the next key: `{` at first, then `,`.
    separator: u8,
}

/// Appends `word` in decimal.
#[inline(always)]
pub fn write_u64(text: &mut Vec<u8>, word: u64) {
    text.extend(itoa::Buffer::new().format(word).as_bytes());
}

#[inline(always)]
fn write_decimal(text: &mut Vec<u8>, n: &BigUint) {
    match u64::try_from(n) {
        Ok(word) => write_u64(text, word),
        Err(_) => text.extend(long::to_decimal(n).as_bytes()),
    }
}

impl<'t> JsonObject<'t> {
    /// Starts an object at the end of `text`. The caller must add at least one field.
    #[inline(always)]
    pub fn new(text: &'t mut Vec<u8>) -> Self {
        Self { text, separator: b'{' }
    }

    /// Starts an object with the fields `input`, `n` and `bits` for the number at `index` in `batch`.
    #[inline(always)]
    pub fn of_number(text: &'t mut Vec<u8>, batch: &InputBatch, index: usize) -> Self {
        let (mut object, label) = (Self::new(text), batch.label(index));
        if batch.is_in_decimal(index) {
            object.quoted("input", |text| text.extend(label));
        } else {
            object.string("input", &String::from_utf8_lossy(label));
        }
        object.quoted("n", |text| batch.write_decimal(index, text));
        object.count("bits", batch.bits(index));
        object
    }

    #[inline(always)]
    fn key(&mut self, key: &str) {
        self.text.extend(&[std::mem::replace(&mut self.separator, b','), b'"']);
        self.text.extend(key.as_bytes());
        self.text.extend(b"\":");
    }

    /// Adds a string field whose contents `write` appends, without escaping.
    #[inline(always)]
    fn quoted(&mut self, key: &str, write: impl FnOnce(&mut Vec<u8>)) {
        self.key(key);
        self.text.push(b'"');
        write(self.text);
        self.text.push(b'"');
    }

    /// Adds a string field whose value is known to need no escaping.
    #[inline(always)]
    pub fn plain_string(&mut self, key: &str, word: &str) {
        self.quoted(key, |text| text.extend(word.as_bytes()));
    }

    /// Adds a string field, escaping the value.
    pub fn string(&mut self, key: &str, string: &str) {
        self.key(key);
        serde_json::to_writer(&mut *self.text, string).expect("writing to a Vec cannot fail");
    }

    /// Adds a field whose value is a JSON number.
    #[inline(always)]
    pub fn count(&mut self, key: &str, count: u64) {
        self.key(key);
        write_u64(self.text, count);
    }

    pub fn boolean(&mut self, key: &str, value: bool) {
        self.key(key);
        self.text.extend(if value { &b"true"[..] } else { b"false" });
    }

    /// Adds an array with one object for each item, to which `fill` must add at least one field.
    pub fn objects<T>(&mut self, key: &str, items: impl IntoIterator<Item = T>, fill: impl Fn(&mut JsonObject, T)) {
        self.key(key);
        self.text.push(b'[');
        for (index, item) in items.into_iter().enumerate() {
            self.text.extend((index > 0).then_some(b','));
            fill(&mut JsonObject::new(self.text), item);
            self.text.push(b'}');
        }
        self.text.push(b']');
    }

    /// Adds an array with one string for each item. `write` appends the item's digits.
    #[inline(always)]
    pub fn numbers<T>(&mut self, key: &str, items: impl IntoIterator<Item = T>, write: impl Fn(&mut Vec<u8>, T)) {
        self.key(key);
        self.text.push(b'[');
        for (index, item) in items.into_iter().enumerate() {
            self.text.extend(&b",\""[usize::from(index == 0)..]);
            write(self.text, item);
            self.text.push(b'"');
        }
        self.text.push(b']');
    }

    /// Adds a nested object, to which `fill` must add at least one field.
    #[inline(always)]
    pub fn object(&mut self, key: &str, fill: impl FnOnce(&mut JsonObject)) {
        self.key(key);
        fill(&mut JsonObject::new(self.text));
        self.text.push(b'}');
    }

    /// Adds the fields `file` and `line`, and `field` if the format names one.
    fn origin(&mut self, origin: Origin) {
        let (file, line) = place(origin);
        self.string("file", file);
        self.count("line", line);
        origin.field.into_iter().for_each(|field| self.string("field", field));
    }

    /// Adds the fields of an outcome.
    pub fn outcome(&mut self, outcome: &Outcome) {
        self.plain_string("verdict", outcome.verdict.name());
        self.plain_string("method", outcome.test.name());
        if let Some(evidence) = &outcome.evidence {
            self.object("evidence", |object| {
                object.plain_string("kind", evidence.kind());
                object.quoted("value", |text| write_decimal(text, evidence.value()));
            });
        }
        outcome.rounds.into_iter().for_each(|rounds| self.count("rounds", rounds.into()));
        outcome.error_bits.into_iter().for_each(|bits| self.count("error_bits", bits.into()));
        outcome.res64.into_iter().for_each(|residue| self.plain_string("res64", &format!("{residue:016X}")));
        if let Some(progress) = &outcome.progress {
            self.progress(progress.stage, progress.done, progress.total);
        }
        if let Some(half) = &outcome.half {
            self.object("half", |object| object.outcome(half));
        }
    }

    /// Adds the field that says how far the work had got when time ran out.
    pub fn progress(&mut self, stage: Stage, done: u64, total: u64) {
        self.object("progress", |object| {
            object.plain_string("stage", stage.name());
            object.count("done", done);
            object.count("total", total);
        });
    }

    /// Closes the object and ends the line.
    #[inline(always)]
    pub fn end_line(self) {
        self.text.extend(b"}\n");
    }
}

/// Appends the JSON line for the number at `index` in `batch` and its outcome.
#[inline]
pub fn verdict_line(text: &mut Vec<u8>, batch: &InputBatch, index: usize, outcome: &Outcome, with_origin: bool) {
    let mut object = JsonObject::of_number(text, batch, index);
    object.outcome(outcome);
    if with_origin {
        object.origin(batch.origin(index));
    }
    object.end_line();
}

/// Appends the JSON line for something in `batch` that cannot be read. `input` is empty if no one item is at fault.
pub fn error_line(text: &mut Vec<u8>, batch: &InputBatch, record: &ErrorRecord) {
    let mut object = JsonObject::new(text);
    object.string("input", record.input.as_deref().unwrap_or_default());
    object.string("error", &record.error);
    object.origin(batch.origin_of_line(record.line));
    object.end_line();
}
