//! Lines of `key = value` under `[sections]`, as in NIST's test vectors. `--column` names the key whose values are
//! read.

use super::interface::{LineFormat, LinePreview, Recognition};
use super::list;
use super::title::{as_pair, is_title};
use crate::input::settings::InputSettings;
use crate::input::text::characters::{quoted, trimmed, uncommented};
use crate::input::writer::BatchWriter;

/// The state of a `key = value` source that is being read.
#[derive(Default)]
struct KeyValue {
    /// The wanted key as the file first spelled it.
    spelling: Option<String>,
    /// Whether a note has said that the key is spelled in more than one letter case.
    has_noted: bool,
    /// The latest value and its line. It is held back, since the next line may show that the value was wrapped.
    held: Option<(u64, String)>,
    /// Whether the last line that was not blank had the wanted key.
    is_in_value: bool,
}

/// Recognises a line that has the key that `--column` names.
pub fn recognise(preview: &LinePreview) -> Recognition {
    Recognition::when::<KeyValue>(preview.is_whole && wanted(preview.text, preview.settings).is_some())
}

/// Returns the key and the value of a line, if the key is the one that `--column` names.
fn wanted<'t>(line: &'t str, settings: &InputSettings) -> Option<(&'t str, &'t str)> {
    as_pair(line).filter(|(key, _)| settings.is_column(key))
}

/// Returns whether a line is a section heading, such as `[mod = 2048]`.
pub fn is_section(line: &str) -> bool {
    line.starts_with('[') && line.ends_with(']') && line.contains(char::is_alphabetic)
}

impl LineFormat for KeyValue {
    fn line(&mut self, line: &str, _: &[u8], writer: &mut BatchWriter) {
        let text = trimmed(uncommented(line));
        let is_valid = text.is_empty() || text.starts_with(';') || is_section(text) || as_pair(text).is_some();
        if !is_valid && self.is_in_value && !is_title(text, writer.settings) {
            self.held = None;
            writer.reject(text, "has no key: a value must stand on one line");
            return;
        }
        self.finish(writer);
        if !is_valid && is_title(text, writer.settings) {
            writer.title(text);
        } else if !is_valid {
            writer.reject(text, "is not a line of the form `key = value`");
        }
        let pair = wanted(text, writer.settings);
        self.is_in_value = pair.is_some() || (self.is_in_value && text.is_empty());
        let Some((key, value)) = pair else { return };
        let first = self.spelling.get_or_insert_with(|| key.into());
        if first != key && !std::mem::replace(&mut self.has_noted, true) {
            writer.note(&format!("both {} and {} are read, since letter case is ignored", quoted(first), quoted(key)));
        }
        if value.is_empty() {
            writer.error(&format!("the key {} has no value", quoted(key)));
        } else {
            self.held = Some((writer.line, value.into()));
        }
    }

    fn pause(&mut self, writer: &mut BatchWriter) {
        self.finish(writer);
    }

    fn finish(&mut self, writer: &mut BatchWriter) {
        if let Some((line, value)) = self.held.take() {
            list::read_one(&value, &mut writer.at(line));
        }
    }
}
