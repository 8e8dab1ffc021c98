//! The fast path of a [list](super), for lines that hold the digits of one number and nothing else.

use crate::input::batch::InputBatch;
use crate::input::number::digits::word_at;
use crate::input::text::lines::line_end;
use crate::input::writer::BatchWriter;

/// Reads such lines from the start of the text, for as long as the batch has room. The first of them is the writer's
/// current line. Returns how many bytes and how many lines were read.
pub fn take_lines(text: &[u8], writer: &mut BatchWriter) -> (usize, u64) {
    let (batch, settings) = (&mut *writer.batch, writer.settings);
    let (offset, first, mut taken) = (batch.text.len(), batch.len(), 0);
    loop {
        if !settings.hex && settings.max_bits >= 64 {
            taken +=
                take_words(&text[taken..], offset + taken, writer.limits.numbers.saturating_sub(batch.len()), batch);
        }
        let (rest, start) = (&text[taken..], offset + taken);
        let has_room = batch.len() < writer.limits.numbers && batch.has_room_for_bits(writer.limits);
        let number = has_room.then(|| writer.state.digit_reader.read(rest, settings.hex, settings.max_bits));
        let Some((limbs, len, is_decimal)) = number.flatten() else { break };
        let Some(ending) = line_end(&rest[len..]) else { break };
        batch.push_limbs(start..start + len, limbs, is_decimal && rest[0] != b'0');
        taken += len + ending;
    }
    if taken > 0 {
        batch.text.extend(&text[..taken]);
        batch.lines.push_consecutive(first, writer.line);
    }
    (taken, (batch.len() - first) as u64)
}

/// Reads up to `most` lines that each hold a 64-bit decimal number, and returns how many bytes were read. The caller
/// will copy the text to `offset` in the batch's text.
#[inline(never)]
fn take_words(text: &[u8], offset: usize, most: usize, batch: &mut InputBatch) -> usize {
    let mut taken = 0;
    for _ in 0..most {
        let Some(line @ [b'1'..=b'9', ..]) = text[taken..].first_chunk::<32>() else { break };
        let Some((word, len)) = word_at(line) else { break };
        let Some(ending) = line_end(&line[len..]) else { break };
        batch.push_word(offset + taken..offset + taken + len, word);
        taken += len + ending;
    }
    taken
}
