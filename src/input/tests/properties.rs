//! Seeded properties of the tokenizer and the parser.

use proptest::prelude::*;

use super::*;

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
            2 if n % 2 == 1 => format!("00{n}.0"),
            3 => grouped("_"),
            4 => grouped("'"),
            5 => grouped("\u{202f}"),
            _ => n.to_string(),
        };
        (format!("{sign}{text}"), BigInt::from(n) * if bits < 0 { -1 } else { 1 })
    })
}

proptest! {
    #![proptest_config(seeded(10_000))]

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
    fn a_list_means_the_same_in_any_pieces(text in "7\n([0-9]{1,4}| 0[0-9]{4,5}| [0-9]{5,6}| // |000|,000| 000|,1| 1|[ ,;]| |,| - |\\^2|\\(|\\)|\"|\\.| #|\n| -1| \\+|#|C\\(|\\^\\{|\\}| \\\\cdot | = ){0,30}", piece in 1..9usize) {
        let settings = InputSettings::with_max_bits(1000);
        prop_assert_eq!(read_in_pieces(text.as_bytes(), settings.clone(), piece), read_in_pieces(text.as_bytes(), settings, usize::MAX));
    }

    #[test]
    fn json_means_the_same_in_any_pieces(text in r#"\{"p":7\}([{}\[\],: \n"\\]|"p":|\{"p":|"q"|[0-9]{1,3}|NaN|-Infinity|null|-|\.5){0,30}"#, piece in 1..9usize) {
        prop_assert_eq!(read_in_pieces(text.as_bytes(), named("p"), piece), read_in_pieces(text.as_bytes(), named("p"), usize::MAX));
    }

    #[test]
    fn nothing_makes_the_reader_panic(
        text in "([0-9]{1,5}|[ ,;\t\n\r\"'#.eExM!^*/()<=:|\\\\-]|[a-f]|size|\u{a0}|\u{feff}|é|٣|end\\.|-----BEGIN ){0,40}",
        noise in prop::collection::vec(any::<u8>(), 0..4),
        mode in 0..6u8,
    ) {
        let column = [Some(ColumnChoice::Index(1)), Some(ColumnChoice::Name("size".into()))].get(usize::from(mode)).cloned().flatten();
        let settings = InputSettings { column, join: mode == 2, hex: mode == 3, thousands: mode == 4, ..InputSettings::with_max_bits(1000) };
        let (numbers, errors) = read_in_pieces(&[&noise, text.as_bytes()].concat(), settings, 7);
        prop_assert!(numbers.iter().all(|n| n.bits() <= 1000));
        prop_assert!(errors.iter().all(|error| error.starts_with("f:") && !error.contains(char::is_control)));
    }
}

/// The fast path of a table takes no row that ends in a lone CR, so the same rows can be read with it and without.
#[test]
fn the_fast_path_of_a_table_agrees_with_the_general_code() {
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};
    let plain = ["7", "104729", "007", "0x1F", "18446744073709551629", "123"];
    let odd = [
        "", " 5", "Ann Lee", "\"a,b\"", "\"5\"", "\"\"\"", "f(1", "2)", "Total", "#", "é", "1e3", "2^5", "-", "=\"3\"",
        "9\t",
    ];
    let rng = &mut rand::rngs::ChaCha8Rng::seed_from_u64(1);
    for case in 0..400 {
        let (delimiter, width) = ([",", ";", "\t", " ", "|"][case % 5], 1 + case / 5 % 3);
        let mut rows = Vec::from_iter((case % 2 == 0).then(|| ["a", "b", "c"][..width].join(delimiter)));
        rows.extend(std::iter::repeat_n(["11", "13", "17"][..width].join(delimiter), 100));
        for _ in 0..30 {
            let len = if rng.random_ratio(1, 8) { rng.random_range(1..5) } else { width };
            let cells =
                (0..len).map(|_| *if rng.random_ratio(1, 3) { odd.choose(rng) } else { plain.choose(rng) }.unwrap());
            rows.push(Vec::from_iter(cells).join(delimiter));
        }
        let column = Some(ColumnChoice::Index(rng.random_range(0..width)));
        let settings = InputSettings { column, hex: case % 7 == 0, ..super::plain() };
        let [fast, general] = ["\n", "\r"]
            .map(|ending| read_in_pieces((rows.join(ending) + ending).as_bytes(), settings.clone(), usize::MAX));
        assert!(fast == general && fast.0.len() >= 100, "{:?}: {:?}, {:?}", &rows[100..], fast.1, general.1);
    }
}
