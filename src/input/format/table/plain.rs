//! The fast path of a [table](super), for rows on which none of its rules has anything to say.
//!
//! Such a row has as many cells as the header, and the wanted one is only digits. The others are text with no brackets,
//! and have quotes only around the whole cell. Any other row is left to the general code.

use std::ops::Range;

use super::shape::TableShape;
use crate::input::number::digits::word_at;
use crate::input::text::enclosures::OPENERS;
use crate::input::text::lines::line_end;
use crate::input::writer::BatchWriter;

/// Whether a byte can stand in a cell without affecting where the row is split.
static IS_ORDINARY: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], b' ' as usize);
    while byte < table.len() {
        table[byte] = byte != b'"' as usize;
        byte += 1;
    }
    let mut index = 0;
    while index < OPENERS.len() {
        table[OPENERS[index] as usize] = false;
        index += 1;
    }
    table
};

/// Reads such rows from the start of the text, for as long as the batch has room. The first of them is the writer's
/// current line. Returns how many bytes and how many lines were read.
pub fn take_rows(text: &[u8], shape: &TableShape, writer: &mut BatchWriter) -> (usize, u64) {
    let (batch, settings) = (&mut *writer.batch, writer.settings);
    let is_regular = !shape.is_framed && shape.len == shape.width && shape.index < shape.len;
    let Some(delimiter) = b"\t;,| ".iter().copied().find(|&byte| is_regular && shape.delimiter == byte.into()) else {
        return (0, 0);
    };
    let (offset, first, mut taken) = (batch.text.len(), batch.len(), 0);
    let (reads_words, longest) = (!settings.hex && settings.max_bits >= 64, settings.longest_token());
    while batch.len() < writer.limits.numbers && batch.has_room_for_bits(writer.limits) {
        let row = &text[taken..];
        let Some(start) = start_of_cell(row, shape.index, delimiter).filter(|_| !may_need_a_note(row)) else { break };
        let word = row[start..].first_chunk().filter(|_| reads_words).and_then(word_at);
        let word = word.filter(|&(_, len)| !row[start + len].is_ascii_alphanumeric()).map(|(word, len)| ([word], len));
        let number = match &word {
            Some((word, len)) => Some((&word[..], *len, true)),
            None => writer.state.digit_reader.read(&row[start..], settings.hex, settings.max_bits),
        };
        let Some((limbs, len, is_decimal)) = number else { break };
        let Some(end) = end_of_row(row, start + len, shape, delimiter).filter(|&end| end <= longest) else { break };
        let Some(ending) = line_end(&row[end..]) else { break };
        let stored = |range: Range<usize>| offset + taken + range.start..offset + taken + range.end;
        match limbs {
            &[word] if is_decimal && row[start] != b'0' => batch.push_word(stored(start..start + len), word),
            _ => batch.push_limbs(stored(start..start + len), limbs, is_decimal && row[start] != b'0'),
        }
        batch.push_stored_row(stored(0..end));
        taken += end + ending;
    }
    if taken > 0 {
        batch.text.extend(&text[..taken]);
        batch.lines.push_consecutive(first, writer.line);
    }
    (taken, (batch.len() - first) as u64)
}

/// Returns whether the row may be a comment or a total.
#[inline(always)]
fn may_need_a_note(row: &[u8]) -> bool {
    match row.strip_prefix(b"\"").unwrap_or(row) {
        [b'0'..=b'9', ..] => false,
        text @ [first, ..] if first.is_ascii_alphabetic() => {
            [b"tot", b"sum"].iter().any(|word| text.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(*word)))
        }
        _ => true,
    }
}

/// Returns where the cell with this index starts.
#[inline(always)]
fn start_of_cell(row: &[u8], index: usize, delimiter: u8) -> Option<usize> {
    (0..index).try_fold(0, |start, _| {
        Some(end_of_cell(row, start, delimiter)?).filter(|&end| row[end] == delimiter).map(|end| end + 1)
    })
}

/// Returns where the last cell ends, given the end of the wanted one.
#[inline(always)]
fn end_of_row(row: &[u8], mut end: usize, shape: &TableShape, delimiter: u8) -> Option<usize> {
    // Without a header, a cell such as `007` may be the next group of the number's digits.
    if shape.header.is_none()
        && shape.index + 1 < shape.len
        && !row.get(end + 1).is_some_and(|&byte| byte.is_ascii_alphanumeric() && byte != b'0')
    {
        return None;
    }
    for _ in shape.index + 1..shape.len {
        end = end_of_cell(row, Some(end + 1).filter(|_| row.get(end) == Some(&delimiter))?, delimiter)?;
    }
    Some(end)
}

/// Returns the index of the first byte after the cell that begins at `start`, or `None` if the text ends first. Between
/// spaces, a cell must be digits, since anything else may continue an expression.
#[inline(always)]
fn end_of_cell(row: &[u8], start: usize, delimiter: u8) -> Option<usize> {
    let rest = row.get(start..)?;
    let len = match rest {
        _ if delimiter == b' ' => rest.iter().position(|byte| !byte.is_ascii_digit()).filter(|&len| len > 0)?,
        [b'"', inside @ ..] => {
            let len = inside.iter().position(|&byte| !IS_ORDINARY[usize::from(byte)])?;
            Some(len + 2).filter(|&end| inside[len] == b'"' && end < rest.len())?
        }
        _ => rest.iter().position(|&byte| byte == delimiter || !IS_ORDINARY[usize::from(byte)])?,
    };
    Some(start + len)
}
