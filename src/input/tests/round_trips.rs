//! Each format is printed from known numbers and read back, in any encoding and layout, and in reads of any size.

use der::Encode;
use der::asn1::{Any, UintRef};
use proptest::prelude::*;

use super::*;

/// What an editor or another system may do to a file without changing its meaning.
#[derive(Clone, Debug)]
struct Presentation {
    line_end: &'static str,
    has_blank_lines: bool,
    letter_case: u8,
    encoding: u8,
    piece: usize,
}

fn presentations() -> impl Strategy<Value = Presentation> {
    (prop::sample::select(&["\n", "\r\n", "\r"][..]), any::<bool>(), 0..3u8, 0..4u8, 1..200usize).prop_map(
        |(line_end, has_blank_lines, letter_case, encoding, piece)| Presentation {
            line_end,
            has_blank_lines,
            letter_case,
            encoding,
            piece,
        },
    )
}

impl Presentation {
    fn cased(&self, text: &str) -> String {
        [text.into(), text.to_uppercase(), text.to_lowercase()][usize::from(self.letter_case)].clone()
    }

    /// Letter case is left to the caller, since some formats have parts that depend on it.
    #[track_caller]
    fn check(&self, text: &str, settings: InputSettings, expected: impl IntoIterator<Item = impl Into<BigInt>>) {
        let text = if self.has_blank_lines { format!("\n{}", text.replace('\n', "\n \n")) } else { text.into() };
        let text = text.replace('\n', self.line_end);
        let units = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
        let bytes = match self.encoding {
            0 => units().flat_map(u16::to_le_bytes).collect(),
            1 => units().flat_map(u16::to_be_bytes).collect(),
            2 => format!("\u{feff}{text}").into_bytes(),
            _ => text.clone().into_bytes(),
        };
        let expected = Vec::from_iter(expected.into_iter().map(Into::into));
        assert_eq!(read_in_pieces(&bytes, settings, self.piece), (expected, vec![]), "{text}");
    }
}

fn numbers() -> impl Strategy<Value = Vec<u128>> {
    prop::collection::vec((any::<u128>(), 0..120u32).prop_map(|(bits, shift)| (bits >> shift).max(9)), 1..12)
}

fn rows() -> impl Strategy<Value = Vec<(u32, u32, i32)>> {
    prop::collection::vec((1..9999u32, 1..200u32, -99..99i32), 1..12)
}

fn value(&(k, n, c): &(u32, u32, i32)) -> BigInt {
    (BigInt::from(k) << n) + c
}

fn each<T>(items: &[T], line: impl Fn(&T) -> String) -> String {
    items.iter().map(line).collect()
}

fn der_sequence(integers: &[u128]) -> Vec<u8> {
    let members = integers.iter().flat_map(|n| UintRef::new(&n.to_be_bytes()).unwrap().to_der().unwrap());
    Any::new(der::Tag::Sequence, Vec::from_iter(members)).unwrap().to_der().unwrap()
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn abc(rows in rows(), presentation in presentations()) {
        let text = "ABC $a*2^$b$c // sieved\n".to_owned() + &each(&rows, |(k, n, c)| format!("{k} {n} {c:+}\n"));
        presentation.check(&presentation.cased(&text), plain(), rows.iter().map(value));
    }

    #[test]
    fn abcd(rows in rows(), presentation in presentations()) {
        let (k, n, c) = rows[0];
        let difference = |pair: &&[(u32, u32, i32)]| {
            let [old, new] = [pair[0], pair[1]].map(|(k, n, c)| [k as i32, n as i32, c]);
            format!("{} {} {:+}\n", new[0] - old[0], new[1] - old[1], new[2] - old[2])
        };
        let text = format!("ABCD $a*2^$b$c [{k} {n} {c:+}]\n") + &each(&Vec::from_iter(rows.windows(2)), difference);
        presentation.check(&presentation.cased(&text), plain(), rows.iter().map(value));
    }

    #[test]
    fn abc2(first in 1..50u32, len in 0..30u32, step in 1..9u32, top in 2..30u32, set in prop::collection::vec(-9..9i32, 1..4), presentation in presentations()) {
        let members = each(&set, |c| format!("{c:+} "));
        let text = format!(
            "ABC2 $a*2^$b$c\na: from {first} to {} step {step}\nb: primes from 0 to {top}\nc: in {{ {members}}}\n",
            first + len
        );
        let primes = || (2..=top).filter(|n| (2..*n).all(|d| n % d != 0));
        let with = |c: i32| primes().flat_map(move |n| (first..=first + len).step_by(step as usize).map(move |k| value(&(k, n, c))));
        presentation.check(&presentation.cased(&text), plain(), set.iter().flat_map(|&c| with(c)));
    }

    #[test]
    fn newpgen(rows in rows(), mask in 1..64u32, presentation in presentations()) {
        let text = format!("1000:B:1:2:{}\n", mask + 256) + &each(&rows, |(k, n, _)| format!("{k} {n}\n"));
        let forms = |&(k, n, _): &(u32, u32, i32)| {
            let all = [(n, 1), (n, -1), (n + 1, 1), (n + 1, -1), (n - 1, 1), (n - 1, -1)];
            all.into_iter().zip(0..).filter(|(_, bit)| mask >> bit & 1 == 1).map(move |((n, c), _)| value(&(k, n, c)))
        };
        presentation.check(&presentation.cased(&text), plain(), rows.iter().flat_map(forms));
    }

    #[test]
    fn json(numbers in numbers(), layout in 0..3u8, presentation in presentations()) {
        let record = |n: &u128| serde_json::json!({ "id": "n", "inner": { "m": [1.5] }, "n": n.to_string() });
        let records = serde_json::Value::from_iter(numbers.iter().map(record));
        let text = match layout {
            0 => each(&numbers, |n| format!("{{\"n\": {n}, \"id\": 4}}\n")),
            1 => format!("{records:#}"),
            _ => serde_json::json!({ "count": 2, "records": records }).to_string(),
        };
        presentation.check(&presentation.cased(&text), named("n"), numbers);
    }

    #[test]
    fn keys_and_values(numbers in numbers(), presentation in presentations()) {
        let text = "# CAVS 11\n[mod = L=8]\n".to_owned() + &each(&numbers, |n| format!("Seed = 04\nP = {n:x}\nResult = P\n"));
        presentation.check(&presentation.cased(&text), InputSettings { hex: true, ..named("P") }, numbers);
    }

    #[test]
    fn logs_and_ragged_tables(rows in rows(), presentation in presentations()) {
        let log = each(&rows, |(k, n, c)| format!("{k}*2^{n} {c:+} is prime! ({n} digits, N+1 test)  Time : {k} ms.\n"));
        presentation.check(&presentation.cased(&log), InputSettings { column: Some(ColumnChoice::Index(0)), ..plain() }, rows.iter().map(value));
        let table = each(&rows, |(k, n, c)| format!("{n:>4}  {k}*2^{n}{c:+}  1952  {}\n", "by hand ".repeat(*k as usize % 3)));
        presentation.check(&presentation.cased(&format!("rank  form  year  comment\n{table}")), named("form"), rows.iter().map(value));
    }

    #[test]
    fn verdict_lines(numbers in numbers(), presentation in presentations()) {
        let text = each(&numbers, |n| format!("{n}: \u{1}composite\u{2} (divisible by 7)\n"));
        presentation.check(&presentation.cased(&text).replace('\u{1}', "\x1b[31m").replace('\u{2}', "\x1b[0m"), plain(), numbers);
    }

    #[test]
    fn byte_arrays(n in 1..u128::MAX, width in 1..9usize, presentation in presentations()) {
        let bytes = n.to_be_bytes();
        let lines = each(&Vec::from_iter(bytes.chunks(width)), |line| each(line, |byte| format!("{byte:#x}, ")) + "\n");
        let text = format!("const unsigned char p[] = {{\n{lines}}};\n");
        presentation.check(&presentation.cased(&text), InputSettings { join: true, ..plain() }, [n]);
    }

    #[test]
    fn moduli(numbers in numbers(), presentation in presentations()) {
        let numbers = Vec::from_iter(numbers.iter().map(|n| n << 4 | 0xf));
        let text = each(&numbers, |q| format!("20260101000000 4 2 100 {} 0 {q:X}\n", q.ilog2()));
        presentation.check(&presentation.cased(&text), plain(), numbers.iter().map(|&q| 2 * BigInt::from(q) + 1));
    }

    #[test]
    fn parameters(numbers in numbers(), presentation in presentations()) {
        let block = |label: &str, integers: &[u128]| {
            let text = ::pem::encode(&::pem::Pem::new(label, der_sequence(integers)));
            each(&Vec::from_iter(text.lines()), |line| if line.starts_with('-') { presentation.cased(line) } else { line.to_string() } + "\n")
        };
        let text = block("CERTIFICATE", &[4]) + &each(&numbers, |&p| block("DSA PARAMETERS", &[p, p / 2, 3]));
        presentation.check(&text, plain(), numbers.iter().flat_map(|&p| [p, p / 2]));
        let bytes = Vec::from_iter(numbers.iter().flat_map(|&p| der_sequence(&[p, 5])));
        // A lone `0` and a byte that ends a line are answered at once, as text.
        prop_assert_eq!(read_in_pieces(&bytes, plain(), presentation.piece.max(4)), (numbers.into_iter().map(BigInt::from).collect(), vec![]));
    }
}
