//! JSON objects, written straight to the output.

use primecheck::{BigUint, Outcome, long};

use crate::input::InputBatch;

/// An object that is still open. Keys and the words of [`Self::word`] must need no escapes.
pub struct Object<'t> {
    text: &'t mut Vec<u8>,
    /// What goes before the next key.
    mark: u8,
}

/// Adds a word in decimal.
#[inline(always)]
pub fn write_word(text: &mut Vec<u8>, word: u64) {
    text.extend(itoa::Buffer::new().format(word).as_bytes());
}

#[inline(always)]
fn write_decimal(text: &mut Vec<u8>, n: &BigUint) {
    match u64::try_from(n) {
        Ok(word) => write_word(text, word),
        Err(_) => text.extend(long::to_decimal(n).as_bytes()),
    }
}

impl<'t> Object<'t> {
    /// Begins with the fields that name a number of a batch.
    #[inline(always)]
    pub fn of_number(text: &'t mut Vec<u8>, batch: &InputBatch, index: usize) -> Self {
        let (mut object, label) = (Self { text, mark: b'{' }, batch.label(index));
        if batch.is_in_decimal(index) {
            object.quoted("input", |text| text.extend(label));
            object.quoted("n", |text| text.extend(label));
        } else {
            object.string("input", &String::from_utf8_lossy(label));
            object.quoted("n", |text| batch.write_decimal(index, text));
        }
        object.count("bits", batch.bits(index));
        object
    }

    #[inline(always)]
    fn key(&mut self, key: &str) {
        self.text.extend(&[std::mem::replace(&mut self.mark, b','), b'"']);
        self.text.extend(key.as_bytes());
        self.text.extend(b"\":");
    }

    #[inline(always)]
    fn quoted(&mut self, key: &str, write: impl FnOnce(&mut Vec<u8>)) {
        self.key(key);
        self.text.push(b'"');
        write(self.text);
        self.text.push(b'"');
    }

    #[inline(always)]
    pub fn word(&mut self, key: &str, word: &str) {
        self.quoted(key, |text| text.extend(word.as_bytes()));
    }

    /// Any text.
    pub fn string(&mut self, key: &str, string: &str) {
        self.key(key);
        serde_json::to_writer(&mut *self.text, string).expect("memory takes any string");
    }

    #[inline(always)]
    pub fn count(&mut self, key: &str, count: u64) {
        self.key(key);
        write_word(self.text, count);
    }

    /// An array of strings, each of which `write` fills with digits.
    #[inline(always)]
    pub fn numbers<T>(&mut self, key: &str, items: impl IntoIterator<Item = T>, write: impl Fn(&mut Vec<u8>, T)) {
        self.key(key);
        self.text.push(b'[');
        for (place, item) in items.into_iter().enumerate() {
            self.text.extend(&b",\""[usize::from(place == 0)..]);
            write(self.text, item);
            self.text.push(b'"');
        }
        self.text.push(b']');
    }

    #[inline(always)]
    fn object(&mut self, key: &str, fill: impl FnOnce(&mut Object)) {
        self.key(key);
        fill(&mut Object { text: self.text, mark: b'{' });
        self.text.push(b'}');
    }

    /// Adds the fields of an outcome.
    pub fn outcome(&mut self, outcome: &Outcome) {
        self.word("verdict", outcome.verdict.name());
        self.word("method", outcome.test.name());
        if let Some(evidence) = &outcome.evidence {
            self.object("evidence", |object| {
                object.word("kind", evidence.kind());
                object.quoted("value", |text| write_decimal(text, evidence.value()));
            });
        }
        outcome.rounds.into_iter().for_each(|rounds| self.count("rounds", rounds.into()));
        outcome.error_bits.into_iter().for_each(|bits| self.count("error_bits", bits.into()));
        outcome.res64.into_iter().for_each(|residue| self.word("res64", &format!("{residue:016X}")));
        if let Some(progress) = &outcome.progress {
            self.object("progress", |object| {
                object.word("stage", progress.stage.name());
                object.count("done", progress.done);
                object.count("total", progress.total);
            });
        }
        if let Some(half) = &outcome.half {
            self.object("half", |object| object.outcome(half));
        }
    }

    #[inline(always)]
    pub fn end_line(self) {
        self.text.extend(b"}\n");
    }
}

/// Adds the line for a number and its outcome.
#[inline]
pub fn verdict_line(text: &mut Vec<u8>, batch: &InputBatch, index: usize, outcome: &Outcome) {
    let mut object = Object::of_number(text, batch, index);
    object.outcome(outcome);
    object.end_line();
}
