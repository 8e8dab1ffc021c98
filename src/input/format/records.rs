//! Selects the values of the key that `--column` names from nested records, as [`json`](super::json) streams their
//! parts.

use super::cell;
use crate::input::number::read_token;
use crate::input::settings::InputSettings;
use crate::input::text::characters::{listed, quoted};
use crate::input::writer::BatchWriter;

/// How many distinct keys are remembered, to be listed in a message.
const KEYS_KEPT: usize = 13;

/// The text of a scalar.
pub enum JsonValue {
    Number(String),
    String(String),
    Other(String),
}

impl JsonValue {
    fn into_text(self) -> String {
        let (Self::Number(text) | Self::String(text) | Self::Other(text)) = self;
        text
    }
}

/// Follows the nesting of the records, and reads each value of the wanted key.
#[derive(Default)]
pub struct RecordSelector {
    /// The objects and arrays that are open, the outermost first.
    frames: Vec<JsonContainer>,
    /// The top-level records, which count as siblings of each other.
    documents: Siblings,
    /// The first distinct keys that were seen.
    keys: Vec<String>,
    has_closed_record: bool,
    is_damaged: bool,
    /// The depth at which the key was first found.
    depth: Option<usize>,
    /// Whether a note has said that the key stands at several depths.
    has_noted: bool,
}

/// An object or an array that is open.
#[derive(Default)]
struct JsonContainer {
    is_object: bool,
    line: u64,
    /// Whether the next value is to be read, because it follows the wanted key or is in an array that does.
    is_wanted: bool,
    /// Whether this is a JSON Web Key or a part of one, as far as its members so far show.
    is_web_key: bool,
    /// The wanted key as this object spells it, if it has that key.
    key: Option<String>,
    /// Whether anything nested in this container has the wanted key.
    has_key_inside: bool,
    /// The latest wanted value and its line. It is held back until later input shows that it is complete and that its
    /// key is not repeated.
    held: Option<(u64, JsonValue)>,
    children: Siblings,
}

/// The members of one array. If one record has the wanted key, all must. If anything in the array has it, the array may
/// hold no bare values.
#[derive(Default)]
struct Siblings {
    have_key: bool,
    /// The line of the first record that lacks the key, and the count of such records, until one is known to have it.
    lacking: Option<(u64, u64)>,
    /// Whether any member has the key inside it, be that member a record or an array.
    have_key_inside: bool,
    /// The line and the text of the first bare value, and the count of those, until a member is known to have the key.
    stray: Option<(u64, String, u64)>,
}

impl Siblings {
    /// Reports the members that are now known to be out of place.
    fn report(&mut self, writer: &mut BatchWriter) {
        let others =
            |count: u64, verb| if count > 1 { format!(", as {verb} {} more", count - 1) } else { String::new() };
        if let Some((line, count)) = self.lacking.take_if(|_| self.have_key) {
            let key = quoted(writer.settings.column_name().unwrap_or_default());
            writer.at(line).error(&format!("this record lacks the key {key}{}", others(count, "do")));
        }
        if let Some((line, text, count)) = self.stray.take_if(|_| self.have_key_inside) {
            writer.at(line).reject(&text, &format!("stands among the records and is not one{}", others(count, "do")));
        }
    }
}

/// Returns whether a member of a JSON Web Key holds a secret, which no message may quote.
fn is_private_member(name: &str) -> bool {
    ["d", "p", "q", "dp", "dq", "qi", "r", "t", "k"].contains(&name)
}

impl JsonContainer {
    /// Reads the value that was held back, if any. Returns whether a number was added to the batch.
    fn release(&mut self, writer: &mut BatchWriter) -> bool {
        let Some((line, value)) = self.held.take() else { return false };
        let mut writer = writer.at(line);
        match value {
            // A bare JSON number is decimal, even with `--hex`.
            JsonValue::Number(text) => writer.outcome(&text, read_token(&text, &writer.settings.decimal())),
            JsonValue::String(_) if self.is_web_key && self.key.as_deref().is_some_and(is_private_member) => {
                writer.error("this value is a private part of a key: use `primecheck audit`");
                false
            }
            JsonValue::String(text) => cell::read(&text, true, &mut writer),
            JsonValue::Other(text) => writer.reject(&text, "is not a number"),
        }
    }
}

impl RecordSelector {
    /// Returns whether reading should stop, because no key was named and enough has been seen to list the keys in the
    /// error.
    pub fn is_rejected(&self, settings: &InputSettings) -> bool {
        settings.column_name().is_none() && (self.has_closed_record || self.is_damaged || self.keys.len() == KEYS_KEPT)
    }

    /// Handles the start of an object or an array.
    pub fn open(&mut self, is_object: bool, writer: &mut BatchWriter) {
        let is_wanted = self.frames.last().is_some_and(|parent| parent.is_wanted);
        if is_wanted && is_object {
            self.value(|| JsonValue::Other("{...}".into()), writer);
        } else if let Some(parent) = self.frames.last_mut().filter(|_| is_wanted) {
            parent.release(writer);
        }
        self.frames.push(JsonContainer {
            is_object,
            line: writer.line,
            is_wanted: is_wanted && !is_object,
            is_web_key: self.frames.last().is_some_and(|parent| parent.is_web_key),
            ..JsonContainer::default()
        });
    }

    /// Handles a key of the innermost object.
    pub fn key(&mut self, key: &str, writer: &mut BatchWriter) {
        if self.keys.len() < KEYS_KEPT && !self.keys.iter().any(|known| known == key) {
            self.keys.push(key.into());
        }
        let depth = self.frames.len();
        let Some((frame, outer)) = self.frames.split_last_mut() else { return };
        frame.is_web_key |= matches!(key, "kty" | "oth");
        frame.is_wanted = writer.settings.is_column(key);
        if !frame.is_wanted {
            return;
        }
        // If one record has both `p` and `P`, the key whose letter case matches `--column` exactly is read.
        let is_exact = |key: &str| writer.settings.column_name() == Some(key);
        match frame.key.as_deref().map(|earlier| (is_exact(earlier), is_exact(key))) {
            None => {}
            Some((true, false)) => return frame.is_wanted = false,
            Some((false, true)) => frame.held = None,
            Some(_) => {
                (frame.held, frame.is_wanted) = (None, false);
                return writer.error(&format!("this record has the key {} twice", quoted(key)));
            }
        }
        frame.key = Some(key.into());
        for outer in outer {
            outer.has_key_inside = true;
            outer.release(writer);
        }
        if *self.depth.get_or_insert(depth) != depth && !std::mem::replace(&mut self.has_noted, true) {
            writer.note(&format!("the key {} stands at several depths, and is read at each", quoted(key)));
        }
    }

    /// Handles a scalar. `value` is called only if its text is needed.
    pub fn value(&mut self, value: impl FnOnce() -> JsonValue, writer: &mut BatchWriter) {
        if let Some(frame) = self.frames.last_mut().filter(|frame| frame.is_wanted) {
            frame.release(writer);
            frame.held = Some((writer.line, value()));
        } else if let Some(array) = self.frames.last_mut().filter(|frame| !frame.is_object) {
            array.children.stray.get_or_insert_with(|| (writer.line, value().into_text(), 0)).2 += 1;
            array.children.report(writer);
        }
    }

    /// Handles the end of an object or an array, and returns whether that ends the document. `row` is the document's
    /// text, if it is on one line.
    pub fn close(&mut self, row: Option<&[u8]>, writer: &mut BatchWriter) -> bool {
        let Some(mut frame) = self.frames.pop() else { return true };
        let is_document = self.frames.is_empty();
        if frame.release(writer)
            && let Some(row) = row.filter(|_| is_document)
        {
            writer.batch.push_row(row);
        }
        self.has_closed_record |= frame.is_object;
        let siblings = match self.frames.last_mut() {
            Some(parent) if parent.is_object => return false,
            Some(parent) => &mut parent.children,
            None => &mut self.documents,
        };
        let has_key = frame.key.is_some() || frame.has_key_inside;
        siblings.have_key_inside |= has_key;
        siblings.have_key |= has_key && frame.is_object;
        if frame.is_object && !has_key {
            siblings.lacking.get_or_insert((frame.line, 0)).1 += 1;
        } else if let Some((line, text, count)) = frame.children.stray {
            // The bare values of an inner array are out of place wherever they would be without its brackets.
            siblings.stray.get_or_insert((line, text, 0)).2 += count;
        }
        siblings.report(writer);
        is_document
    }

    /// Returns whether the open document is one record, so that losing it loses no other record or list.
    pub fn is_in_one_record(&self) -> bool {
        let is_in_list = self.frames.iter().any(|frame| frame.is_wanted && !frame.is_object);
        !is_in_list && self.frames.first().is_none_or(|document| document.is_object && !document.has_key_inside)
    }

    /// Forgets a damaged document, including any held value, which might have been truncated.
    pub fn abandon(&mut self) {
        self.frames.clear();
        self.is_damaged = true;
    }

    /// Reports an error if no key was named, or if no record had it.
    pub fn finish(&self, writer: &mut BatchWriter) {
        let keys = listed(&self.keys);
        let text = match writer.settings.column_name() {
            None if self.keys.iter().any(|key| key == "kty" || key == "qi") => {
                "this looks like a JSON Web Key: use `primecheck audit`".into()
            }
            None => format!("this looks like JSON records with the keys {keys}: choose one by name with --column"),
            Some(name) if self.depth.is_none() => {
                format!("no record has the key {}; the keys are {keys}", quoted(name))
            }
            Some(_) => return,
        };
        writer.of_source().fail(&text);
    }
}
