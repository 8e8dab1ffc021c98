//! The files of other tools.

use super::*;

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
fn moduli_have_their_type_and_their_exact_size() {
    let entry = |kind: u32, size: u32| format!("20260511084302 {kind} 6 100 {size} 2 FFEF\n");
    expect(&plain(), &[(&entry(4, 15), "131039", ""), (&entry(2, 16), "", "size 16"), (&entry(2, 14), "", "size 14")]);
    let discarded = ["0 2 6 100 15 1 FFEF\n", "now 2 7 100 15 2 FFEF\n"];
    expect(&plain(), &discarded.map(|entry| (entry, "65519", "")));
    expect(&InputSettings { strict: true, ..plain() }, &discarded.map(|entry| (entry, "", "OpenSSH discards")));
    assert_eq!(read_in_pieces(b"0 4 4 0 15 0 FFEF\n", plain(), 1), (vec![131_039.into()], vec![]));
    expect(&plain(), &[("1 2 3 4 5 6 7\n", "1 2 3 4 5 6 7", "")]);
}

#[test]
fn parameters_are_whole_or_refused() {
    let integers = |values: &[u8]| -> Vec<u8> { values.iter().flat_map(|&value| [2, 1, value]).collect() };
    let sequence = |content: &[u8]| [&[0x30, content.len() as u8][..], content].concat();
    let block = |label: &str, der: &[u8]| ::pem::encode(&::pem::Pem::new(label, der));
    let dh = block("DH PARAMETERS", &sequence(&integers(&[23, 5])));
    let named_curve = block("EC PARAMETERS", &[6, 5, 0x2b, 0x81, 4, 0, 10]);
    expect(
        &plain(),
        &[
            (&block("DH PARAMETERS", &sequence(&integers(&[23, 5, 4]))), "23", ""),
            (&block("X9.42 DH PARAMETERS", &sequence(&integers(&[23, 2, 11]))), "23 11", ""),
            (&block("DSA PARAMETERS", &sequence(&integers(&[23, 11, 2]))), "23 11", ""),
            (
                &[block("CERTIFICATE", b"x"), block("PRIVATE KEY", b"x"), named_curve.clone(), dh.clone()].concat(),
                "23",
                "",
            ),
            (&block("DH PARAMETERS", &sequence(&integers(&[23]))), "", "no generator"),
            (&block("DH PARAMETERS", &sequence(&integers(&[23, 1]))), "", "generator is not"),
            (&block("DH PARAMETERS", &sequence(&integers(&[23, 22]))), "", "generator is not"),
            (&block("DH PARAMETERS", &sequence(&integers(&[23, 5, 4, 4]))), "", "stray"),
            (&block("DH PARAMETERS", &sequence(&[2, 1, 23, 4, 1, 5])), "", "damaged"),
            (&block("DH PARAMETERS", &sequence(&[2, 1, 23, 2, 1, 5, 0xff])), "", "damaged"),
            (&block("DH PARAMETERS", &[sequence(&integers(&[23, 5])), vec![0]].concat()), "", "damaged"),
            (&block("X9.42 DH PARAMETERS", &sequence(&integers(&[23, 2]))), "", "no subgroup order"),
            (&block("DSA PARAMETERS", &sequence(&integers(&[23, 11]))), "", "no generator"),
            (&block("EC PARAMETERS", &sequence(&integers(&[1, 23]))), "", "lacks the field"),
            (&format!("2048 bits\n{}2026-12-20\n{dh}1 of 2 done\n", block("PGP MESSAGE", b"x")), "23", ""),
            (&format!("{dh}-----BEG"), "23", "cut short"),
            (&format!("{dh}> -----BEGIN DH PARAMETERS-----\n"), "23", "quoted"),
            (&format!("{dh}[91]\n"), "23", "outside the blocks"),
            (&format!("{dh}91 # note: test this too\n"), "23", "outside the blocks"),
            (&format!("{dh}# also test:\n    91\n"), "23", "outside the blocks"),
            (&format!("{dh}also test:\n91\n"), "23", "outside the blocks"),
            (&format!("{dh}00:c4:\n561\n"), "23", "outside the blocks"),
            (&format!("{dh}also test:\n2^11 - 1\n"), "23", "outside the blocks"),
            (&format!("{dh}M11 + 2\n"), "23", "outside the blocks"),
            (&format!("{dh}Serial #1:\n\t4096\nCA:\n  4096\n"), "23", ""),
            (&format!("{dh}M11\n"), "23", "outside the blocks"),
            (&format!("{dh}+91, Phi(11,2)\n"), "23", "outside the blocks"),
            (&format!("M11\n{dh}"), "23", "outside the blocks"),
            (&format!("{dh}X509v3 CRL Number:\n    4096\n00:c4:\n17\n---\n[]\n2.23.42.7.0:\n0/0-...0\n"), "23", ""),
            (&named_curve, "", "only names a curve"),
            (&(block("DH PARAMETER", b"x") + &dh), "23", "no kind of parameters"),
            (&dh.replace("END DH", "END DSA"), "", "END line"),
            ("DH Parameters: (5 bit)\nP:\n    17\n", "", "no PEM block"),
        ],
    );
    let der = |bytes: &[u8]| {
        let (numbers, errors) = read_in_pieces(bytes, plain(), 1);
        (Vec::from_iter(numbers.iter().map(BigInt::to_string)).join(" "), errors.len())
    };
    assert_eq!(der(&sequence(&integers(&[107, 27]))), ("107".into(), 0));
    assert_eq!(der(&sequence(&integers(&[107, 2, 6]))), ("107".into(), 0));
    assert_eq!(der(&sequence(&integers(&[107, 53, 9]))), ("107 53".into(), 0));
    assert_eq!(der(&[sequence(&integers(&[107, 2])), b"rubbish".into()].concat()), ("107".into(), 1));
    assert_eq!(der(&sequence(&integers(&[107, 2]))[..7]), ("".into(), 1));
    assert_eq!(der(&sequence(&[2, 1, 107, 2, 3, 1, 0, 1])), ("".into(), 1));
}

#[test]
fn files_of_candidates() {
    expect(
        &plain(),
        &[
            ("Sieved by me\nABC $a.2^$b$c // to 1e9\n3 2 +1 // small\n\n5 3 -1\n", "13 39", ""),
            ("ABC F($a) | $a# + 1 | c($a,2)\n7\n", "13 211 21", ""),
            ("ABC 2^$b-1\n9 5\nABCD 3*$a+$b [1 2]\n1 -1\n10:P:1:2:257\n3 4\n", "31 5 7 49", ""),
            ("ABCD 2^$a$b [4 -3]\n0 4\n1 +2\n", "13 17 35", ""),
            ("ABC2 10*$b+$a\na: from 1 to 6 step 2\nb: in { 7 2 }\n", "71 73 75 21 23 25", ""),
            ("ABC2 $a\na: from 9 downto 4 step -2\nABC2 $a\na: from 2 downto 1\n", "9 7 5 2 1", ""),
            ("ABC2 2^4$a\na: from -1 to 1\n", "15 16 17", ""),
            ("ABC2 $a*$b\nb: primes from 1 to 4\na: primes from 10 to 13\n", "22 26 33 39", ""),
            ("1:T:1:2:3\n3 2\n1:S:0:3:10\n2 2\n1:B:2:2:15\n3 2\n", "13 11 17 53 13 11 25 23", ""),
            ("1:M:1:2:66\n2 5\n1:S:0:3:1034\n2 2\n1:M:0:10\n2 1\n", "59 17 35 19", ""),
            ("ABC 2^$a-1\n3 4\n5\n", "31", "f:2: `3 4` has 2 values, but its header needs 1"),
            ("ABC 2^-1\n3\nABC $a\n5\n", "5", "has no variable"),
            ("ABC\n3\n", "", "expression missing"),
            ("ABC $a $b\n3 1\n", "", "no operator"),
            ("ABC $a // {number_primes,$b,1}\n3\n", "", "number_primes"),
            ("ABC $a/2 | $a & $a+2\n7\n", "7 9", "not exact"),
            ("ABC 1/$a & $a\n0\n", "", "`1/0` divides by zero"),
            ("ABCD $a [3]\n2\nx\n2\nABCD $a [11]\n", "3 5 11", "f:3: `x` has `x` where an integer should be"),
            ("ABCD $a\n2\n", "", "first values"),
            ("ABC2 $a+$b\na: in { 1 }\n", "", "f:1: this header needs a line such as `b:"),
            ("ABC2 $a\na: from 5 to 1\n", "", "has no values"),
            ("ABC2 $a\na: from 1 to 5 step 0\n", "", "step"),
            ("ABC2 $a\na: in { 5 }\na: in { 7 }\n", "5", "already"),
            ("ABC2 $a*$b\na: from 1 to 10^7\nb: from 1 to 10^7\n", "", "limit of 2^40"),
            ("ABC2 2^$a-1\na: primes from 1 to 10^9\n", "", "limit of 1048576 bits"),
            ("1:P:1:2:129\n3 2\n", "", "bit 128"),
            ("1:P:1:2:1\n3\n3 2\n", "13", "f:2: `3`"),
        ],
    );
    expect(&InputSettings { hex: true, ..plain() }, &[("ABC $a+10\n11\n", "21", "")]);
}

/// The numbers of each NewPGen letter, and those of chains, are as PFGW's source forms them.
#[test]
fn the_files_of_other_sieves() {
    expect(
        &plain(),
        &[
            ("CC 2,3,$a*3#+1 // Sieved to 5\n1\nCC 1,2,$a*$b-1\n2 3\n", "7 13 25 5 11", ""),
            ("CC 1,65,$a\n3\n", "", "length from 2 to 64"),
            ("CC 1,2,$a&$a\n3\n", "", "more than one expression"),
            ("DECIMAL 31415\n1\n6\n5\n", "3 31415", "f:3: `6` is not a length from 1 to 5"),
            ("DECIMAL 3.14\n1\n", "", "other than digits"),
            ("pmin=7\n2^n+3\n2\n(5*10^n-41)/9\n2\n", "7 51", ""),
            ("pmin=7\n4\n5\n3*2^n+1\n2\n", "13", "f:2: `4` has no sequence"),
            ("pmin=7\n3*2^n+1\n2\n3*n^2+1\n4\n", "13", "f:4: `3*n^2+1` is neither"),
            ("1:M:0:2:322\n5 2\n1:M:1:3:32770\n2 4\n", "119 79", ""),
            ("1:Z:3:2:46\n9 2\n1:J:0:2:11\n3 2\n1:K:0:3:1031\n2 1\n", "35 37 17 71 13 11 23 7 5 13", ""),
            ("1:P:1:2:2\n3 2\n1:B:2:2:48\n3 2\n", "11 7 5", ""),
            ("1:A:1:2:1\n3 2\n", "", "letter for a form"),
            ("1:T:0:2:323\n3 2\n", "", "mask for a form"),
            ("1:Y:3:2:93\n3 2\n", "", "mask for a form"),
            ("1:P:0:2:32833\n3 2\n", "", "mask for a form"),
            ("1:1:3:2:1066\n3 2\n", "", "different ways"),
        ],
    );
    expect(
        &InputSettings { strict: true, ..plain() },
        &[("1:S:0:2:74\n1 3\n", "5 11", "ccsieve"), ("1:P:1:2:2\n3 2\n", "11", "different numbers")],
    );
}

#[test]
fn a_value_is_pasted_only_where_it_keeps_its_meaning() {
    expect(
        &plain(),
        &[
            ("ABC ($a)^2+2^($b^2)+2^$b*3^2\n-2 1\n", "24", ""),
            ("ABC 2^$a$b^2 | 9!$a+1\n4 -3\n", "7 46", ""),
            ("ABC 1$a7\n0\n", "107", ""),
            ("ABC2 3*$a**2\na: from -1 to 0\n", "0", "parentheses around the variable"),
            ("ABCD 2^$a$b [4 1]\n", "", "glued"),
            ("ABC $a*2^10$b\n3 1\n3 -1\n", "3071", "glued"),
            ("ABC $a!$b\n3 1\n3 +1\n", "7", "glued"),
            ("ABC 2^-$a^2\n3\n", "", "binds to the left"),
            ("ABC 2^(1+1)!^$a\n3\n", "", "binds to the left"),
            ("ABC $a^2\n2^3\n3\n", "9", "binds to the left"),
        ],
    );
}

#[test]
fn json_records() {
    expect(
        &named("p"),
        &[
            ("[\n {\n  \"P\" : 9007199254740993 },\n{\"p\": \"0x61\"}\n]\n", "9007199254740993 97", ""),
            ("{\"p\":[2,[3]],\"q\":[4]}{\"a\":{\"p\":\"104,729\"}}", "2 3 104729", ""),
            ("{\"P\":4,\"p\":5}\n{\"p\":7,\"P\":8}", "5 7", ""),
            ("{\"a\\\"\":\"p\",\"p\":-3}\n# done", "-3", ""),
            ("{\"p\":5,\"p\":7}", "", "twice"),
            ("{\"q\":4}\n{\"p\":5}", "5", "f:1: this record lacks the key `p`"),
            ("{\"a\":{\"p\":5}}\n{\"a\":{\"q\":4}}", "5", "f:2: this record lacks"),
            ("[{\"error\":1},{\"a\":[{\"p\":5}]}]", "5", "f:1: this record lacks"),
            ("[{\"p\":5},\r{\"q\":4}]", "5", "f:2: this record lacks"),
            ("{\"a\":[NaN,-Infinity],\"p\":5,\"b\": Infinity}", "5", ""),
            ("{\"p\":NaN}\n{\"p\":5}", "5", "`NaN` is not a number"),
            ("[91,null,{\"p\":5}]", "5", "`91` stands among the records and is not one, as do 1 more"),
            ("[[{\"p\":5}],[[91]]]", "5", "`91` stands among"),
            ("{\"p\":5}\n[91]\n", "5", "f:2: `91` stands among"),
            ("{\"a\":[[1,2],3],\"p\":5}", "5", ""),
            ("{\"a\":\"x\n{\"p\":5}\n", "5", "f:1: the JSON is damaged"),
            ("{\"p\":null}\n{\"p\":5}", "5", "`null`"),
            ("{\"p\":{\"q\":5}}", "", "`{...}`"),
            ("{\"p\":1.7976931348623157e+308}", "", "rounded"),
            ("{\"p\":\"9\\n7\"}", "", "line break"),
            ("{\"p\":5}\n{\"p\":1234", "5", "f:2: the JSON is damaged"),
            ("{\"p\":[5,1234", "5", "damaged"),
            ("{\"p\":12\n{\"p\":5}\n", "5", "damaged"),
            ("{\"p\":5}\n97\n{\"p\":7}\n", "5 7", "f:2: `97` is not a JSON record"),
            ("{\"id\":1,\"n\":5}", "", "no record has the key `p`; the keys are `id`, `n`"),
        ],
    );
    let (_, errors) = read_in_pieces(("{\"a\":".to_owned() + &"[".repeat(2000)).as_bytes(), named("p"), 64);
    assert!(errors[0].contains("1000"), "{errors:?}");
    expect(&InputSettings { hex: true, ..named("p") }, &[("{\"p\":11}\n{\"p\":\"11\"}", "11 17", "")]);
    expect(&plain(), &[("[\n{\"id\":1,\"n\":5}]", "", "keys `id`, `n`: choose"), ("{\"2\", \"3\"}", "2 3", "")]);
}

#[test]
fn keys_and_values() {
    let late = "Q = 4\n".repeat(300) + "P = 5\n";
    expect(
        &named("p"),
        &[
            ("Test vectors\n[L = 8]\nQ = 4\nP = 5\nResult = F (1 - P changed)\n\np=\"7\";\n", "5 7", ""),
            (&late, "5", ""),
            ("version=1\nid,p\n1,97\n", "97", ""),
            ("P = 1234\n    5678\nP = 5\n", "5", "f:2: `5678` has no key"),
            ("91\nP = 5\n", "5", "f:1: `91` has no key"),
            ("P =\nP = 5\n", "5", "no value"),
            ("P = 2 3\n", "", "not one number"),
            ("Q = 4\nG = 2\n", "", "the keys are `Q`, `G`"),
        ],
    );
    expect(&plain(), &[("Q = 05\n", "", "--column `Q`")]);
}

#[test]
fn verdict_lines_and_byte_arrays() {
    expect(
        &plain(),
        &[
            (
                "5 - 7: not-prime (below 2)\n1 000 003: prime\n29: not-safe ((N-1)/2 is composite: by 2)\n11\n",
                "-2 1000003 29 11",
                "",
            ),
            ("7: prime\n1 101: prime\n", "7", "not one number"),
            ("7: prime\n12...34 (300 digits): prime\n", "7", "shortened"),
        ],
    );
    let program = "static DH *get(void)\n{\n  /* 24 bits */\n  static unsigned char p[] = {\n    0x01, /* 0x99 */ 0x0,\n    0x01 // low\n  };\n  \
                   static unsigned char g[] = { 0x02 };\n}\n";
    for hex in [false, true] {
        expect(
            &InputSettings { join: true, hex, ..plain() },
            &[
                (program, "65537", ""),
                ("0XFF\nF1", "65521", ""),
                ("0XFF 0XF1", "65521", ""),
                ("{ 0xFF }, { 0XF1 }", "", "0XF1"),
                ("new byte[] { (byte) 0xFF, (byte) 0xF1 };", "65521", ""),
                ("p = b'\\xff\\xf1'", "65521", ""),
                ("{\n0xFB\n}", "251", ""),
                ("0xFFFF, 0xFFF1", "", "not a byte"),
                ("0xFF, 241", "", "not a byte"),
                ("p[] = { 0xFF,\n0xF1,", "", "cut short"),
            ],
        );
    }
}

#[test]
fn the_rows_that_are_skipped_after_too_long_a_line_are_reported() {
    let text = format!("ABCD $a+1 [1]\n1\n{}\n1\nABC $a+1\n6\n", "1".repeat(1 << 20));
    let (numbers, errors) = read_in_pieces(text.as_bytes(), InputSettings::with_max_bits(64), usize::MAX);
    assert_eq!(numbers, [2, 3, 7].map(BigInt::from));
    assert!(errors.len() == 2 && errors[1].contains("to the next header are not read"), "{errors:?}");
}
