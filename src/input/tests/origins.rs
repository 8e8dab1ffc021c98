//! What a batch knows about each number besides its value: its expression and its origin.

use super::*;

/// Reads one source, and describes each of its numbers.
fn described(source: InputSource, settings: InputSettings, describe: fn(&InputBatch, usize) -> String) -> Vec<String> {
    let (mut reader, mut batch, mut found) = (Reader::new(vec![source], settings), InputBatch::default(), Vec::new());
    while !reader.is_finished() {
        reader.read(&mut batch, BatchLimits { numbers: 7, bits: 1000 });
        found.extend((0..batch.len()).map(|index| describe(&batch, index)));
    }
    found
}

fn file(bytes: impl Into<Vec<u8>>) -> InputSource {
    let source = io::Cursor::new(bytes.into());
    InputSource::File(Stream { name: "f".into(), open: Box::new(|| Ok(Box::new(source))) })
}

fn origin(batch: &InputBatch, index: usize) -> String {
    let origin = batch.origin(index);
    origin.field.map_or(origin.to_string(), |field| format!("{origin} {field}"))
}

#[test]
fn a_number_that_was_computed_has_its_expression() {
    let expression = |batch: &InputBatch, index| batch.expression(index).map_or("-".into(), ToString::to_string);
    for (text, settings, expected) in [
        ("97\n2⁷ − 1, -7 1_000 1/0 M5\n0x61\n-3!\n1e3", plain(), "- 2^7-1 - - M5 - -3! 1e3"),
        ("5\n10+a", InputSettings { hex: true, ..plain() }, "- 16+10"),
        ("ABC $a*2^$b+1 & F($b)\n3 5\n1:M:1:2:2\n7 9\n", plain(), "3*2^5+1 fibonacci(5) 7*2^9-1"),
        ("id,n\n1,97\n2,5#+1\n", named("n"), "- 5#+1"),
    ] {
        assert_eq!(described(file(text), settings, expression).join(" "), expected);
    }
}

#[test]
fn every_number_of_a_list_has_its_line() {
    let rows = ["97", "101", "18446744073709551629", "", "2 3 5", "# 7", "-11", "x", "13", "", "2^5-1", "", "17", "19"];
    let lines = Vec::from_iter((0..200).map(|index| rows[index * (index / 50 + 1) % rows.len()]));
    let count = |line: &str| if line.starts_with(['#', 'x']) { 0 } else { line.split_whitespace().count() };
    let expected = lines.iter().zip(1..).flat_map(|(line, number)| vec![format!("f:{number}"); count(line)]);
    assert_eq!(described(file(lines.join("\n")), plain(), origin), Vec::from_iter(expected));
}

#[test]
fn arguments_and_formats_have_their_origins() {
    let arguments = || InputSource::Arguments(["7", "2", "+", "3", "11 13"].map(String::from).into());
    assert_eq!(described(arguments(), plain(), origin), ["argument 1", "argument 2", "argument 5", "argument 5"]);
    assert_eq!(
        described(arguments(), plain(), |batch, index| batch.complaint(index, "is odd"))[0],
        "argument 1: `7` is odd"
    );
    assert_eq!(described(file("ABC $a | $a+2\n3\n\n5\n"), plain(), origin), ["f:2", "f:2", "f:4", "f:4"]);
    assert_eq!(described(file("id,n\n1,97\n2,5\n"), named("n"), origin), ["f:2 n", "f:3 n"]);

    // The DER of the DSA parameters p = 2039, q = 1019, g = 4096 mod p.
    let der = [0x30, 11, 2, 2, 0x07, 0xf7, 2, 2, 0x03, 0xfb, 2, 1, 18];
    assert_eq!(described(file(der), plain(), origin), ["f p", "f q"]);
    let pem = "\n".to_owned() + &::pem::encode(&::pem::Pem::new("DSA PARAMETERS", der));
    assert_eq!(described(file(pem), plain(), origin), ["f:2 p", "f:2 q"]);
}
