//! Tests of the reader: examples of each rule, and seeded properties of the parsers. This file has their shared
//! helpers.

mod formats;
mod gzip;
mod lists;
mod numbers;
mod origins;
mod properties;
mod round_trips;
mod titles;

use std::io::{self, Read};

use num_bigint::BigInt;
use proptest::test_runner::{Config, RngSeed};

use super::number::evaluate;
use super::*;

/// A source that returns at most a given number of bytes from each read.
struct SlowPipe(io::Cursor<Vec<u8>>, usize);

impl Read for SlowPipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

fn plain() -> InputSettings {
    InputSettings::with_max_bits(1 << 20)
}

/// Reads bytes that arrive `piece` at a time, and returns the numbers and the error messages.
fn read_in_pieces(bytes: &[u8], settings: InputSettings, piece: usize) -> (Vec<BigInt>, Vec<String>) {
    let source = SlowPipe(io::Cursor::new(bytes.to_vec()), piece);
    let stream = Stream { name: "f".into(), open: Box::new(|| Ok(Box::new(source))) };
    let (mut reader, mut batch) = (Reader::new(vec![InputSource::Stream(stream)], settings), InputBatch::default());
    let (mut numbers, mut errors) = (Vec::new(), Vec::new());
    while !reader.is_finished() {
        reader.read(&mut batch, BatchLimits { numbers: 100, bits: 1000 });
        numbers.extend((0..batch.len()).map(|index| batch.value(index)));
        let error = |message: InputMessage| if let MessageKind::Error(text) = message.kind { Some(text) } else { None };
        errors.extend(batch.messages.drain(..).filter_map(error));
    }
    (numbers, errors)
}

/// Checks each case, which has a text, its numbers, and a part of its one error message. That part is empty if there
/// should be no error.
#[track_caller]
fn expect(settings: &InputSettings, cases: &[(&str, &str, &str)]) {
    for (text, numbers, reason) in cases {
        let (found, errors) = read_in_pieces(text.as_bytes(), settings.clone(), usize::MAX);
        assert_eq!(Vec::from_iter(found.iter().map(BigInt::to_string)).join(" "), *numbers, "{text:?}: {errors:?}");
        assert!(
            if reason.is_empty() { errors.is_empty() } else { errors.len() == 1 && errors[0].contains(reason) },
            "{text:?}: {errors:?}"
        );
    }
}

fn named(column: &str) -> InputSettings {
    InputSettings { column: Some(ColumnChoice::Name(column.into())), ..plain() }
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
