//! Fuzzes the reader of numbers. No input may cause a panic, yield a number above the size limit, or yield a label (the
//! text that is printed for a number) that parses to a different number. The environment variable `FUZZ_FORMAT` selects
//! the reader's settings.

#![no_main]

use std::io::{self, Cursor, Read};
use std::sync::LazyLock;

use primecheck::unstable::input::{
    BatchLimits, ColumnChoice, HeaderChoice, InputBatch, InputSettings, InputSource, MessageKind, Reader, Stream, single_number,
};

const MAX_BITS: u64 = 2000;

static FORMAT: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_FORMAT").unwrap_or_default());

/// A reader that returns at most the given number of bytes from each call, as a slow pipe does.
struct Trickle(Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let plain = InputSettings::with_max_bits(MAX_BITS);
    let settings = match FORMAT.as_str() {
        "json" | "key-value" => InputSettings { column: Some(ColumnChoice::Name("p".into())), ..plain.clone() },
        "table" if bytes.len() % 2 == 0 => {
            InputSettings { column: Some(ColumnChoice::Name("description".into())), ..plain.clone() }
        }
        "table" => InputSettings { column: Some(ColumnChoice::Index(bytes.len() / 2 % 2)), ..plain.clone() },
        "join" => InputSettings { join: true, ..plain.clone() },
        _ => plain.clone(),
    };
    let is_lenient = bytes.len() % 5 == 0;
    let settings = InputSettings { has_error_records: is_lenient, skips_invalid: is_lenient, header: HeaderChoice::Whole, ..settings };
    let source = Trickle(Cursor::new(bytes.to_vec()), [1, 7, usize::MAX][bytes.len() % 3]);
    let stream = Stream { name: "f".into(), open: Box::new(|| Ok(Box::new(source))) };
    let (mut reader, mut batch) = (Reader::new(vec![InputSource::Stream(stream)], settings), InputBatch::default());
    // A range in the input can expand to more numbers than there is time to read, so only 40 batches are read.
    for _ in 0..40 {
        reader.read(&mut batch, BatchLimits { numbers: 8, bits: 1 << 20 });
        for message in &batch.messages {
            if let MessageKind::Error(text) | MessageKind::Note(text) = &message.kind {
                assert!(text.contains("f:") && !text.contains(char::is_control), "{text}");
            }
        }
        for index in 0..batch.len() {
            let (label, value) = (str::from_utf8(batch.label(index)).expect("a label is text"), batch.value(index));
            assert!(value.bits() <= MAX_BITS && !label.contains(|c: char| c.is_control() && c != '\t'), "{label:?}");
            // The label of an entry in a moduli file is hexadecimal without a prefix, so it does not parse to the same
            // value on its own.
            if label.len() < 16 && !(label.bytes().all(|byte| byte.is_ascii_hexdigit()) && batch.row(index) != label.as_bytes()) {
                assert!(
                    single_number(label, &plain).ok().is_none_or(|again| again == value),
                    "{label:?} is not {value}"
                );
            }
        }
    }
});
