//! Lists, titles, tables and joined lines.

use super::*;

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
        &InputSettings { thousands: true, ..plain() },
        &[("104,729 97\n104 729\n104.729\n2,3", "104729 97 104729 104729 2 3", "")],
    );
    expect(&InputSettings { delimiter: Some(','), ..plain() }, &[("104,729\n1,000", "104 729 1 0", "")]);
    expect(&InputSettings { delimiter: Some('|'), ..plain() }, &[("2|3|5", "2 3 5", "")]);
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
    expect(
        &InputSettings { strict: true, ..plain() },
        &[("Primes\n97", "97", "--strict"), ("97\nend.", "97", "--strict")],
    );
    expect(
        &InputSettings { join: true, ..plain() },
        &[
            ("p = 12 34\n 56\n", "123456", ""),
            ("12\nab\n", "", "--hex"),
            ("12\nG: 2\n3", "12", ""),
            ("12=97", "", "--join"),
        ],
    );
    expect(
        &InputSettings { join: true, hex: true, ..plain() },
        &[
            ("Key (16 bit)\nprime:\n ff:\n f1\n", "65521", ""),
            ("ff:f1", "65521", ""),
            ("FFFFFFFG FFFFFFFO\nFB", "", "--join"),
        ],
    );
}

#[test]
fn tables() {
    let named = InputSettings { column: Some(ColumnChoice::Name("SIZE".into())), ..plain() };
    expect(
        &named,
        &[
            ("The size of things\n\nname\tsize\nx y\t97\n\t\nz\t1 000 003\n", "97 1000003", ""),
            ("note,size\n\"two\nlines, \"\"quoted\"\"\",97\nb,=\"101\"\n", "97 101", ""),
            ("# id size\n1 97\n2   101 # small\n", "97 101", ""),
            ("size\n97\n101\n", "97 101", ""),
            ("91\nsize\n97\n", "97", "above the header"),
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
        &InputSettings { strict: true, ..named },
        &[("a,size\n# a, b\n#ff0000,91\nb,97\n", "97", "f:3: skipping `#ff0000,91`")],
    );
    let second = InputSettings { column: Some(ColumnChoice::Index(1)), ..plain() };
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

#[test]
fn an_expression_or_a_table_s_header_is_no_title() {
    expect(&plain(), &[("Phi(11,2)\n5", "2047 5", ""), ("$2^{7}-1$\n5", "127 5", ""), ("pow(2, 7) - 1", "127", "")]);
    expect(&plain(), &[("rank  value  comment\n1  97  found by hand\n", "", "--column")]);
}

#[test]
fn groups_of_five_or_six_need_a_shorter_one_first_and_a_zero() {
    let padded = "100003 000039\n";
    expect(
        &plain(),
        &[
            ("1 000000 000039\n10 00000 00019", "1000000000039 100000000019", ""),
            ("7 100003 100019", "7 100003 100019", ""),
            ("000002 000003 1 0007", "2 3 1 7", ""),
            ("1 000000 000039\n7 100003", "1000000000039", "one number or several"),
            ("1 000 003\n7 10007 10009", "1000003 7 10007 10009", ""),
            (padded, "100003 39", ""),
        ],
    );
    expect(&InputSettings { strict: true, ..plain() }, &[(padded, "", "one number in groups")]);
    expect(&named("n"), &[("id,n\n1,12 345678 001234\n2,1 10017\n", "12345678001234", "`1 10017`")]);
}

#[test]
fn two_slashes_start_a_comment_unless_only_numbers_follow() {
    let cases = [
        ("// 91\n2^7-1 // found in 1876\n97 //\n5 // 3 digits, 2 bits", "127 97 5", ""),
        ("7\n12 // 2 // the half\n(12 // 2) + 1, 8 // 4\n9 // 2026-12-20", "7 6 7 2 9", ""),
        ("97 // 2", "", "not exact"),
        ("7, // 1", "7", ""),
    ];
    expect(&plain(), &cases);
    expect(&InputSettings { strict: true, ..plain() }, &[cases[0], ("12 // 2\n12//3", "4", "comment")]);
    let first = InputSettings { column: Some(ColumnChoice::Index(0)), ..plain() };
    expect(&first, &[("3*2^6+1 // 3 digits\n5 // 1 digit\n", "193 5", "")]);
    expect(&named("p"), &[("p = 97 // small\n", "97", "")]);
}

#[test]
fn the_frame_of_a_markdown_table_makes_no_column() {
    let second = InputSettings { column: Some(ColumnChoice::Index(1)), ..plain() };
    expect(
        &second,
        &[
            ("| a | b |\n|:-|-:|\n| 2 | 91 |\n3 | 119\n", "91 119", ""),
            ("| 2 | 91 |\n| 3 | 119 |\n", "91 119", ""),
            ("| a | b |\n|---|---|\n| 2 | 91 |\n| 3 | |\n| 5 | 7 |\n", "91 7", "nothing in column 2"),
            ("| a | b |\n|---|---|\n| 2 | x |\n", "", "column 2 has no numbers"),
            ("|97|x\n|101|y\n", "97 101", ""),
            ("size 91\n1 5\n2 7\n", "91 5 7", ""),
        ],
    );
}

#[test]
fn a_signed_integer_continues_an_expression() {
    expect(
        &plain(),
        &[
            ("7# -11 5 -7", "199 5 -7", ""),
            ("2^7 -1 -2\n-3", "125 -3", ""),
            ("(7# -4)/2 5! +2*3", "103 126", ""),
            ("1e3 +9 M5\t-2 0x10 -3", "1009 29 16 -3", ""),
            ("2^7, -1; 2^3 -2^2", "128 -1 8 -4", ""),
        ],
    );
    let first = InputSettings { column: Some(ColumnChoice::Index(0)), ..plain() };
    expect(&first, &[("7# -11 is prime\n2^7 - 1 is prime\n5 -7 is not\nC(5,2) is not\n", "199 127 5 10", "")]);
    expect(&named("n"), &[("id note n\n1 - 97\n", "97", ""), ("id,n\n1,Phi(3,100)\n", "10101", "")]);
}

#[test]
fn a_last_column_may_run_on() {
    expect(
        &named("n"),
        &[
            ("id n note\n1 97 found in 1952\n2 101\n", "97 101", ""),
            ("name n note\nsmall 97 a long one\n", "97", ""),
            ("name   n    note\nsmall  97   1952 it was\n", "97", ""),
            ("id,n,note\n1,97,one, two\n", "97", ""),
            ("name n note\nGroup 14 2047 big\n", "", "split"),
            ("name,id,n,x,note\nSmith, Jo,5,97,a,b\n", "", "split"),
            ("id n note\n1 1 000 003 big\n", "", "split"),
            ("n note\n1 000 003 big\n", "", "split"),
            ("id n\n1 97 million\n", "", "split"),
        ],
    );
    let first = InputSettings { column: Some(ColumnChoice::Index(0)), ..plain() };
    expect(
        &first,
        &[("2^5-1 is prime! (2 digits, N+1)\n2^4-1 is not prime.  Time : 123 ms, or so it was\n", "31 15", "")],
    );
}

#[test]
fn errors_past_a_hundred_are_counted() {
    let (numbers, errors) = read_in_pieces(("7\n".to_owned() + &"x\n".repeat(250) + "11\n").as_bytes(), plain(), 64);
    assert_eq!((numbers.len(), errors.len(), errors[100].as_str()), (2, 101, "f: 150 more errors are not shown"));
}
