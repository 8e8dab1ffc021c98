//! The ways in which a source can be laid out, and how its first lines choose among them.

use super::batch::Sink;
use super::characters::{as_text, trimmed, uncommented};
use super::head::{Head, is_title};
use super::join::Join;
use super::list::List;
use super::pem::{self, Pem};
use super::table::Table;
use super::{Settings, moduli};

pub enum Layout {
    /// No number has been seen, so the content may still choose any of the next three.
    Head(Head),
    List(List),
    Moduli,
    Pem(Pem),
    Table(Table),
    Join(Join),
    /// The whole source has been refused.
    Refused,
}

/// The layout, if the unread text shows it before its next line is whole: a PEM file may start with
/// a listing, and a list may be one endless line.
pub fn by_look(unread: &[u8], head: &Head, settings: &Settings) -> Option<Layout> {
    const LONG_LINE: usize = 1 << 15;
    let mut lines = unread.split(|byte| matches!(byte, b'\n' | b'\r'));
    let first = lines.next()?;
    let start = as_text(&first[..first.len().min(256)]);
    if head.title.is_none() && is_title(&start, settings) && lines.any(|line| line.starts_with(pem::BEGIN.as_bytes())) {
        return Some(Layout::Pem(Pem::default()));
    }
    let is_plain = head.title.is_none()
        && first.len() == unread.len()
        && start
            .trim_start_matches([' ', '['])
            .split_once([' ', '\t', ',', ';'])
            .is_some_and(|(word, _)| word.len() != 14 && word.parse::<u64>().is_ok());
    let is_endless = first.len() > LONG_LINE && !uncommented(&start).is_empty() && !moduli::is_entry(&start);
    (is_plain || is_endless).then(|| Layout::List(List::default()))
}

impl Layout {
    pub fn line(&mut self, bytes: &[u8], sink: &mut Sink) {
        let line = as_text(bytes);
        match self {
            Self::List(list) => list.line(&line, false, sink),
            Self::Moduli => moduli::line(&line, sink),
            Self::Pem(pem) => pem.line(&line, sink),
            Self::Table(table) => table.line(bytes, sink),
            Self::Join(join) => join.line(&line, sink),
            Self::Refused => {}
            Self::Head(head) => {
                let text = trimmed(uncommented(&line));
                if !text.contains(|c| !matches!(c, ',' | ';' | '"' | ' ' | '\t')) {
                    return;
                } else if head.refuses_as_table(text, sink) {
                    return *self = Self::Refused;
                }
                head.release(sink);
                *self = if text.starts_with(pem::BEGIN) {
                    Self::Pem(Pem::default())
                } else if moduli::is_entry(text) {
                    Self::Moduli
                } else if is_title(text, sink.settings) {
                    return head.title = Some((sink.line, text.into()));
                } else {
                    Self::List(List::default())
                };
                self.line(bytes, sink);
            }
        }
    }

    /// Takes the start of a line that cannot be held. Says whether a comment takes up its rest.
    pub fn too_long(&mut self, start: &str, sink: &mut Sink) -> bool {
        let text = uncommented(start);
        if text.len() < start.len() {
            self.line(text.as_bytes(), sink);
            return true;
        }
        sink.refuse(text, &format!("is too long: it {}", sink.settings.too_large()));
        if let Self::Join(join) = self {
            join.spoil();
        }
        false
    }

    pub fn finish(&mut self, sink: &mut Sink) {
        match self {
            Self::Head(head) => head.release(sink),
            Self::List(list) => list.finish(sink),
            Self::Pem(pem) => pem.finish(sink),
            Self::Table(table) => table.finish(sink),
            Self::Join(join) => join.finish(sink),
            Self::Moduli | Self::Refused => {}
        }
    }
}
