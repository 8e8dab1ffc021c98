//! Compressed sources, whole and damaged.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::*;

fn compressed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn any_format_and_encoding_may_be_compressed_in_any_number_of_members() {
    let utf16 = Vec::from_iter("\u{feff}97\r\n101".encode_utf16().flat_map(u16::to_le_bytes));
    let members = [compressed(b"9"), compressed(b""), compressed(b"7\n101\n")].concat();
    for bytes in [compressed(b"ABC $a+1\n96\n100\n"), compressed(&utf16), members] {
        for piece in [1, 5, usize::MAX] {
            assert_eq!(read_in_pieces(&bytes, plain(), piece), (vec![97.into(), 101.into()], vec![]));
        }
    }
    assert!(read_in_pieces(&compressed(&compressed(b"97")), plain(), 1).1[0].contains("gzip twice"));
}

#[test]
fn a_cut_archive_gives_its_whole_rows_and_then_an_error() {
    let rows = Vec::from_iter((1..200u64).map(|n| BigInt::from(n).pow(7)));
    let bytes = compressed(String::from_iter(rows.iter().map(|n| format!("{n}\n"))).as_bytes());
    for len in 2..bytes.len() {
        let (numbers, errors) = read_in_pieces(&bytes[..len], plain(), usize::MAX);
        assert!(
            rows.starts_with(&numbers) && errors == ["f: cannot be read: its gzip data is cut short"],
            "{len}: {errors:?}"
        );
        assert!(numbers.len() + 30 >= rows.len() * len / bytes.len(), "{len}: only {} rows", numbers.len());
    }
}

#[test]
fn a_damaged_archive_never_passes() {
    let bytes = compressed(String::from_iter((1..100).map(|n| format!("{}\n", n * n))).as_bytes());
    let whole = read_in_pieces(&bytes, plain(), usize::MAX);
    for bit in 0..8 * bytes.len() {
        let mut damaged = bytes.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        // Some bits of the header, such as those of the time, mean nothing.
        let found = read_in_pieces(&damaged, InputSettings { skips_invalid: bit >= 16, ..plain() }, usize::MAX);
        assert!(!found.1.is_empty() || found == whole, "{bit}");
    }
    assert_eq!(read_in_pieces(&[&bytes[..], b"7\n"].concat(), plain(), usize::MAX).1.len(), 1);
}
