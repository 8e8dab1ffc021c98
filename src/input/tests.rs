//! The reader: examples of each rule, and seeded properties of the tokenizer and the parser.

use std::io::{self, Read};

use primecheck::BigInt;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::expression::evaluate;
use super::*;

/// Gives its bytes a few at a time, as a slow pipe does.
struct Trickle(io::Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

fn plain() -> Settings {
    Settings::with_max_bits(1 << 20)
}

/// The numbers, and the errors.
fn read_in_pieces(bytes: &[u8], settings: Settings, piece: usize) -> (Vec<BigInt>, Vec<String>) {
    let source = Trickle(io::Cursor::new(bytes.to_vec()), piece);
    let stream = Stream { name: "f".into(), open: Box::new(|| Ok(Box::new(source))) };
    let (mut reader, mut batch) = (Reader::new(vec![Source::Stream(stream)], settings), Batch::default());
    let (mut numbers, mut errors) = (Vec::new(), Vec::new());
    while !reader.is_finished() {
        reader.read(&mut batch, Appetite { numbers: 100, bits: 1000 });
        numbers.extend((0..batch.len()).map(|index| batch.value(index)));
        errors.extend(batch.messages.drain(..).filter(|message| message.is_error).map(|message| message.text));
    }
    (numbers, errors)
}

/// Checks each text against its numbers and against a part of its one error, if it has one.
#[track_caller]
fn expect(settings: &Settings, cases: &[(&str, &str, &str)]) {
    for (text, numbers, cause) in cases {
        let (found, errors) = read_in_pieces(text.as_bytes(), settings.clone(), usize::MAX);
        assert_eq!(Vec::from_iter(found.iter().map(BigInt::to_string)).join(" "), *numbers, "{text:?}: {errors:?}");
        assert!(
            if cause.is_empty() { errors.is_empty() } else { errors.len() == 1 && errors[0].contains(cause) },
            "{text:?}: {errors:?}"
        );
    }
}

#[test]
fn separators_and_groups() {
    expect(
        &plain(),
        &[
            ("97 101 103", "97 101 103", ""),
            ("97;101\t103 ; 107,\n", "97 101 103 107", ""),
            ("[101,103]", "101 103", ""),
            ("['2', '3']\n(5, 7, 11)\n{13}", "2 3 5 7 11 13", ""),
            ("1,000,003, 1 000 033 -1'000 10,00,003", "1000003 1000033 -1000 1000003", ""),
            ("001,002,003 001 002", "1 2 3 1 2", ""),
            ("\"104,729\"", "104729", ""),
            ("101,103,107,1009\n104,729", "101 103 107 1009 104 729", ""),
            ("2, 3\n104,729", "2 3 104 729", ""),
            ("1,000,003\n104,729", "1000003", "f:2: `104,729` could be one number or several"),
            ("1 000 003\n104 729", "1000003", "--thousands"),
            ("1,299,709", "", "--delimiter"),
            ("5,1,000", "5 1", "`000` looks like a group"),
            ("97,0", "", "decimal comma"),
            ("97.000", "", "--thousands"),
            ("1,000,003.00 1.299.709 2*1,000+1", "1000003 1299709 2001", ""),
            ("\u{a0}97\u{a0}\n\u{200e}٩٧ १०१", "97 97 101", ""),
            ("9\u{200b}7", "", "`9\\u{200b}7` is not a number"),
            ("97\0", "", "`97\\u{0}`"),
            ("5\n1_ 7", "5 7", "`1_`"),
        ],
    );
    expect(
        &Settings { thousands: true, ..plain() },
        &[("104,729 97\n104 729\n104.729\n2,3", "104729 97 104729 104729 2 3", "")],
    );
    expect(&Settings { delimiter: Some(','), ..plain() }, &[("104,729\n1,000", "104 729 1 0", "")]);
    expect(&Settings { delimiter: Some('|'), ..plain() }, &[("2|3|5", "2 3 5", "")]);
}

#[test]
fn spellings_and_expressions() {
    expect(
        &plain(),
        &[
            ("5 -7 5 - 7 ( 2 + 3 ) * 2", "5 -7 -2 10", ""),
            ("-2^2 2^3^2 2**-0 1<<2+1 -7%3 0! 10# 2.5e3 970e-1 1e+05 2×3", "-4 512 1 8 2 1 210 2500 97 100000 6", ""),
            (
                "18446744073709551615\n18446744073709551616\n2^64+100\n00000000000000000000000000000007\n",
                "18446744073709551615 18446744073709551616 18446744073709551716 7",
                "",
            ),
            ("1^(2^100) (-1)^(2^100+1) 0<<99999999", "1 -1 0", ""),
            ("1E+18", "", "rounded"),
            ("1.23457e18", "", "rounded"),
            ("97.5", "", "not an integer"),
            ("2^-1", "", "negative exponent"),
            ("1/0", "", "divides by zero"),
            ("5!!", "", "use parentheses"),
            ("2026-12-20", "", "date"),
            ("2^127- 1", "1", "a space on both sides"),
            ("(2^7-1", "", "parentheses do not match"),
            ("0x", "", "not a number"),
            ("0b12", "", "not a number"),
        ],
    );
    for text in [
        "9^9^9^9",
        "999999999!",
        "999999999#",
        "M9999999",
        "1<<9999999",
        "1e9999999",
        "2^1048576",
        "2^600000*2^600000/2^600000",
    ] {
        expect(&plain(), &[(text, "", "larger than the limit of 1048576 bits")]);
    }
    for text in ["(".repeat(1001), "-".repeat(1001) + "1", "1^".repeat(1001) + "1"] {
        expect(&plain(), &[(&text, "", "nested more than 1000 deep")]);
    }
    expect(&plain(), &[(&("M1000000".to_owned() + &"*1".repeat(100)), "", "too many large values")]);
    assert_eq!(evaluate("M1048576", &plain()).unwrap().bits(), 1 << 20);
    assert_eq!(evaluate(&("(".repeat(1000) + "7" + &")".repeat(1000)), &plain()), Ok(7.into()));
    assert_eq!(evaluate(&"9".repeat(20_001), &plain()), Ok(BigInt::from(10).pow(20_001) - 1));
    expect(&Settings { hex: true, ..plain() }, &[("Moduli\nfb 0b 1e9 0x11 10+a", "251 11 489 17 26", "")]);
    expect(&Settings::with_max_bits(8), &[("255\n256\n", "255", "limit of 8 bits")]);
}

#[test]
fn titles_comments_and_continued_lines() {
    expect(
        &plain(),
        &[
            ("10 primes\n", "10", "`primes` is not a number"),
            ("- 7", "7", "`-` is not a number"),
            ("Primes, sorted\n======\nn\n97\nend.\n\n# done", "97", ""),
            ("97\nend.\n101", "97 101", "f:2: `end.` is not a number"),
            ("97\ntotal", "97", "f:2: `total`"),
            ("NaN\n97", "97", "`NaN`"),
            ("The First 1,000 Primes\n(the 1,000th is 7919)\nMade: 2026-12-20 10:30\n2,3", "2 3", ""),
            ("Primes below 10,000\n2,3,5", "2 3 5", ""),
            ("Some small primes\n2 3 5", "2 3 5", ""),
            ("primes [91,\n97]", "91 97", "`primes`"),
            ("modulus=91\n97", "97", "`modulus=91`"),
            ("x97\n101", "101", "`x97`"),
            ("M31\n97", "2147483647 97", ""),
            ("deadbeef\n97", "97", "--hex"),
            ("name,size\nsmall,97\n", "", "columns `name`, `size`"),
            ("n value\n1 2\n", "", "--column"),
            ("id\tsize\tnote\n4\t97\n", "", "--column"),
            ("# C:\\\n97 # and\\\n101", "97 101", ""),
            ("12\\\r\n34\\\r\n5 7\r\nx", "12345 7", "f:4:"),
            ("12\\\n", "", "cut short"),
        ],
    );
    expect(&Settings { strict: true, ..plain() }, &[("Primes\n97", "97", "--strict"), ("97\nend.", "97", "--strict")]);
    expect(
        &Settings { join: true, ..plain() },
        &[
            ("p = 12 34\n 56\n", "123456", ""),
            ("12\nab\n", "", "--hex"),
            ("12\nG: 2\n3", "12", ""),
            ("12=97", "", "--join"),
        ],
    );
    expect(
        &Settings { join: true, hex: true, ..plain() },
        &[
            ("Key (16 bit)\nprime:\n ff:\n f1\n", "65521", ""),
            ("ff:f1", "65521", ""),
            ("FFFFFFFG FFFFFFFO\nFB", "", "--join"),
        ],
    );
}

#[test]
fn tables() {
    let named = Settings { column: Some(Column::Name("SIZE".into())), ..plain() };
    expect(
        &named,
        &[
            ("The size of things\n\nname\tsize\nx y\t97\n\t\nz\t1 000 003\n", "97 1000003", ""),
            ("note,size\n\"two\nlines, \"\"quoted\"\"\",97\nb,=\"101\"\n", "97 101", ""),
            ("# id size\n1 97\n2   101 # small\n", "97 101", ""),
            ("size\n97\n101\n", "97 101", ""),
            ("a,size\nx,104,729\ny,5\n", "5", "f:2: `x,104,729` seems to have a cell that is split"),
            ("a,size,b\nx,104,729,\n", "", "split"),
            ("a size\nrow 7 91\n", "", "split"),
            ("size\n97\n#N/A\n", "97", "`#N/A` is not a number"),
            ("a\tsize\n\"x\t91\n12\"\t97\n", "", "stray quote"),
            ("| a | size |\n|---|---|\n| x | 97 |\n", "97", ""),
            ("a;size\nx;104,729\n", "", "--thousands"),
            ("a;size\nx;97,5\n", "", "not an integer"),
            ("a,size\nx,\ny,5\n", "5", "nothing in column 2"),
            ("a,size\n\"x,97\ny,5\n", "", "never closed"),
            ("id,value\n1,2\n", "", "no column is named `SIZE`; the columns are `id`, `value`"),
            ("size,size\n1,2\n", "", "several columns"),
        ],
    );
    expect(
        &Settings { strict: true, ..named },
        &[("a,size\n# a, b\n#ff0000,91\nb,97\n", "97", "f:3: skipping `#ff0000,91`")],
    );
    let second = Settings { column: Some(Column::Index(1)), ..plain() };
    assert_eq!(read_in_pieces(b"Report 2026\n1,97\n2,5\n", second.clone(), 1), (vec![97.into(), 5.into()], vec![]));
    expect(
        &second,
        &[
            ("Report 2026\n1 2\n2 3\n", "2 3", ""),
            ("small 97\nbig 101\n", "97 101", ""),
            ("id,size\n4,97\n6,101\n", "97 101", ""),
            ("1,x7\n2,5\n", "5", "`x7`"),
            ("1,NaN\n2,5\n", "5", "`NaN`"),
            ("Report, 2026\nname,size\na,about 97\nb,5\n", "5", "f:3: `about 97`"),
            ("a,,c\nb,5,c\n", "5", "nothing in column 2"),
            ("name,size,note\nab,NaN,ok\ncd,7,\"x, y\"\nef,5,z\n", "7 5", "f:2: `NaN`"),
            ("Smith, Jo;91\nab;97\ncd;5\n", "91 97 5", ""),
            ("1\n2 5\n", "5", "nothing in column 2"),
            ("1 5\n2 1 000 003\n", "5", "split"),
            ("x,1,000,003\n", "", "split"),
            ("97\n101\n", "", "column 2 has no numbers"),
        ],
    );
}

#[test]
fn files_that_are_known_by_their_content() {
    let entry = |size: u32, modulus: &str| format!("# Time Type\n20260511084302 2 6 100 {size} 2 {modulus}\n");
    let block = |label: &str, body: &str| format!("-----BEGIN {label}-----\n{body}\n-----END {label}-----\n");
    // The sequence (23, 5).
    let parameters = block("DH PARAMETERS", "MAYCARcCAQU=");
    expect(
        &plain(),
        &[
            (&entry(15, "FFEF"), "65519", ""),
            (&entry(2047, "FFEF"), "", "cut short"),
            (&(entry(15, "FFEF") + "97\n"), "65519", "f:3: `97` is not an entry"),
            (&parameters.repeat(2), "23 23", ""),
            (&format!("DH Parameters: (5 bit)\nP:\n    00:\n    17\n{parameters}"), "23", ""),
            (&format!("{parameters} 91\n"), "23", "outside the blocks"),
            (&parameters[..40], "", "cut short"),
            (&block("DH PARAMETERS", "MAYCARcC"), "", "damaged"),
            (&block("CERTIFICATE", "MAYCARcCAQU="), "", "only DH PARAMETERS"),
            ("PK\x03\x04", "", "save it as CSV"),
        ],
    );
    let unmarked: Vec<u8> = "Простые\n97\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read_in_pieces(&unmarked, plain(), usize::MAX), (vec![97.into()], vec![]));
}

#[test]
fn what_is_too_long_is_refused_once_and_the_rest_is_read() {
    let comment = "# ".to_owned() + &"x".repeat(3_000_000);
    expect(
        &plain(),
        &[
            (&format!("97 {} 101\n103", "7".repeat(3_000_000)), "97 101 103", "f:1: `7777"),
            (&format!("1{}\n103", ",000".repeat(1_000_000)), "103", "too long"),
            (&format!("{}7\n103", "7777777777\\\n".repeat(300_000)), "103", "larger than the limit"),
            (&format!("{comment}\n97 {comment}\n101 x"), "97 101", "f:3: `x`"),
        ],
    );
}

/// An expression with its value, which is worked out here with no parser.
fn expressions() -> impl Strategy<Value = (String, BigInt)> {
    let leaf =
        (any::<u64>(), 0..64u32).prop_map(|(bits, shift)| ((bits >> shift).to_string(), BigInt::from(bits >> shift)));
    leaf.prop_recursive(5, 40, 2, |inner| {
        (inner.clone(), inner, 0..8u32, prop::sample::select(&["", " "][..])).prop_map(|((a, x), (b, y), kind, gap)| {
            match kind {
                0 => (format!("({a}){gap}+{gap}({b})"), x + y),
                1 => (format!("({a}){gap}-{gap}({b})"), x - y),
                2 => (format!("({a}){gap}*{gap}({b})+1"), x * y + 1),
                3 => (format!("1+({a})*({b})^2"), 1 + x * &y * &y),
                4 => (format!("-({a})**2"), -(&x * &x)),
                5 => (format!("({a}){gap}<<{gap}1+2"), x * 8),
                6 => (format!("({a})*6/3/2"), x),
                _ => (format!("5-3-({b})"), 2 - y),
            }
        })
    })
}

/// A number in one of the spellings that need no flag and leave no doubt.
fn spellings() -> impl Strategy<Value = (String, BigInt)> {
    (any::<i128>(), 0..110u32, 0..8u8).prop_map(|(bits, shift, kind)| {
        let (sign, n) = (if bits < 0 { "-" } else { "" }, (bits.unsigned_abs() >> shift).max(1000));
        let digits: Vec<char> = n.to_string().chars().collect();
        let grouped = |mark: &str| digits.rchunks(3).rev().map(String::from_iter).collect::<Vec<_>>().join(mark);
        let text = match kind {
            0 => format!("{n:#x}"),
            1 => format!("{n:#b}"),
            2 => format!("00{n}.0"),
            3 => grouped("_"),
            4 => grouped("'"),
            5 => grouped("\u{202f}"),
            _ => n.to_string(),
        };
        (format!("{sign}{text}"), BigInt::from(n) * if bits < 0 { -1 } else { 1 })
    })
}

proptest! {
    #![proptest_config(Config { cases: 10_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn an_expression_has_its_value_alone_and_in_a_list((text, value) in expressions()) {
        prop_assert_eq!(evaluate(&text, &plain()), Ok(value.clone()));
        prop_assert_eq!(read_in_pieces(format!("7 {text}; 11").as_bytes(), plain(), 5), (vec![7.into(), value, 11.into()], vec![]));
    }

    #[test]
    fn a_printed_list_reads_back_in_any_encoding_however_it_arrives(
        items in prop::collection::vec((spellings(), prop::sample::select(&["\n", "\r\n", "\r", " ", "\t", ",", ", ", ";", " # 5\n", "\n\n"][..])), 0..40),
        encoding in 0..4u8,
        piece in 1..200usize,
    ) {
        let text: String = items.iter().map(|((text, _), separator)| format!("{text}{separator}")).collect();
        let units = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
        let bytes = match encoding {
            0 => units().flat_map(u16::to_le_bytes).collect(),
            1 => units().flat_map(u16::to_be_bytes).collect(),
            2 => format!("\u{feff}{text}").into_bytes(),
            _ => text.clone().into_bytes(),
        };
        prop_assert_eq!(read_in_pieces(&bytes, plain(), piece), (items.into_iter().map(|((_, value), _)| value).collect(), vec![]));
    }

    /// Where a line is cut depends on when its bytes arrive, and must not change what it means.
    #[test]
    fn a_list_means_the_same_in_any_pieces(text in "7\n([0-9]{1,4}|000|,000| 000|,1| 1|[ ,;]| |,| - |\\^2|\\(|\\)|\"|\\.| #|\n){0,30}", piece in 1..9usize) {
        let settings = Settings::with_max_bits(1000);
        prop_assert_eq!(read_in_pieces(text.as_bytes(), settings.clone(), piece), read_in_pieces(text.as_bytes(), settings, usize::MAX));
    }

    #[test]
    fn nothing_makes_the_reader_panic(
        text in "([0-9]{1,5}|[ ,;\t\n\r\"'#.eExM!^*/()<=:|\\\\-]|[a-f]|size|\u{a0}|\u{feff}|é|٣|end\\.|-----BEGIN ){0,40}",
        noise in prop::collection::vec(any::<u8>(), 0..4),
        mode in 0..6u8,
    ) {
        let column = [Some(Column::Index(1)), Some(Column::Name("size".into()))].get(usize::from(mode)).cloned().flatten();
        let settings = Settings { column, join: mode == 2, hex: mode == 3, thousands: mode == 4, ..Settings::with_max_bits(1000) };
        let (numbers, errors) = read_in_pieces(&[&noise, text.as_bytes()].concat(), settings, 7);
        prop_assert!(numbers.iter().all(|n| n.bits() <= 1000));
        prop_assert!(errors.iter().all(|error| error.starts_with("f:") && !error.contains(char::is_control)));
    }
}
