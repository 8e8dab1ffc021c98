//! Picks the values of one key out of nested records, as their parts come by.

use super::cell;
use crate::input::number::read_token;
use crate::input::settings::InputSettings;
use crate::input::text::characters::{listed, quoted};
use crate::input::writer::BatchWriter;

/// How many keys are remembered for a message.
const KEYS_KEPT: usize = 13;

pub enum JsonValue {
    Number(String),
    String(String),
    Other(String),
}

#[derive(Default)]
pub struct RecordSelector {
    /// The objects and arrays that are open, the outermost first.
    frames: Vec<JsonContainer>,
    documents: Siblings,
    keys: Vec<String>,
    has_closed_record: bool,
    is_damaged: bool,
    /// The depth at which the key was first found, and whether another has been noted.
    depth: Option<usize>,
    has_noted: bool,
}

#[derive(Default)]
struct JsonContainer {
    is_object: bool,
    line: u64,
    /// Whether the next value is one of ours: it follows the key, or is in an array that does.
    is_wanted: bool,
    /// The key as this object has spelled it, and whether anything further in has it.
    key: Option<String>,
    has_key_inside: bool,
    /// A value is only known to be whole, and the only one, once more has been read.
    held: Option<(u64, JsonValue)>,
    children: Siblings,
}

/// The records of one array. If one has the key, all must.
#[derive(Default)]
struct Siblings {
    have_key: bool,
    /// The line of the first that lacks it, and how many do, before any is known to have it.
    lacking: Option<(u64, u64)>,
}

impl JsonContainer {
    /// Says whether there was a number.
    fn release(&mut self, writer: &mut BatchWriter) -> bool {
        let Some((line, value)) = self.held.take() else { return false };
        let mut writer = writer.at(line);
        match value {
            // A number of JSON is decimal, whatever the flags say of strings.
            JsonValue::Number(text) => writer.outcome(&text, read_token(&text, &writer.settings.decimal())),
            JsonValue::String(text) => cell::read(&text, true, &mut writer),
            JsonValue::Other(text) => writer.reject(&text, "is not a number"),
        }
    }
}

impl RecordSelector {
    /// Whether no key was named, and enough has been seen to say which there are.
    pub fn is_rejected(&self, settings: &InputSettings) -> bool {
        settings.column_name().is_none() && (self.has_closed_record || self.is_damaged || self.keys.len() == KEYS_KEPT)
    }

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
            ..JsonContainer::default()
        });
    }

    pub fn key(&mut self, key: &str, writer: &mut BatchWriter) {
        if self.keys.len() < KEYS_KEPT && !self.keys.iter().any(|known| known == key) {
            self.keys.push(key.into());
        }
        let depth = self.frames.len();
        let Some((frame, outer)) = self.frames.split_last_mut() else { return };
        frame.is_wanted = writer.settings.is_column(key);
        if !frame.is_wanted {
            return;
        }
        // Of `p` and `P` in one record, the one that was asked for to the letter counts.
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

    pub fn value(&mut self, value: impl FnOnce() -> JsonValue, writer: &mut BatchWriter) {
        if let Some(frame) = self.frames.last_mut().filter(|frame| frame.is_wanted) {
            frame.release(writer);
            frame.held = Some((writer.line, value()));
        }
    }

    /// Says whether the document has ended. `row` is its text, if that is one line.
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
            _ if !frame.is_object => return is_document,
            Some(parent) if parent.is_object => return false,
            Some(parent) => &mut parent.children,
            None => &mut self.documents,
        };
        if frame.key.is_some() || frame.has_key_inside {
            siblings.have_key = true;
        } else {
            siblings.lacking.get_or_insert((frame.line, 0)).1 += 1;
        }
        if let Some((line, count)) = siblings.lacking.take_if(|_| siblings.have_key) {
            let key = quoted(writer.settings.column_name().unwrap_or_default());
            let others = if count > 1 { format!(", as do {} more", count - 1) } else { String::new() };
            writer.at(line).error(&format!("this record lacks the key {key}{others}"));
        }
        is_document
    }

    /// Forgets a document that is damaged, and any value that might have been cut short with it.
    pub fn abandon(&mut self) {
        self.frames.clear();
        self.is_damaged = true;
    }

    pub fn finish(&self, writer: &mut BatchWriter) {
        let keys = listed(&self.keys);
        let text = match writer.settings.column_name() {
            None => format!("this looks like JSON records with the keys {keys}: choose one by name with --column"),
            Some(name) if self.depth.is_none() => {
                format!("no record has the key {}; the keys are {keys}", quoted(name))
            }
            Some(_) => return,
        };
        writer.report(None, true, &text);
    }
}
