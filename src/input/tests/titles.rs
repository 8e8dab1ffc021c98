//! What may stand above the numbers of a file: titles, which are skipped, and headers, which stop it.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;

/// Returns the numbers and the count of errors for two rows under a line.
fn under(line: &str) -> (Vec<BigInt>, usize) {
    let (numbers, errors) = read_in_pieces(format!("{line}\n3\n5\n").as_bytes(), plain(), usize::MAX);
    (numbers, errors.len())
}

#[test]
fn prose_in_any_language_is_a_title() {
    let titles = "\
        Table 1|Table 2: twin primes|Figure 3.1|Primes below 1000000000000000|primes below 1000|PRIMES UP TO 100|PRIMES|\
        THE FIRST 100 PRIMES|First 100 primes|The first 3 primes, in order|Primes from 1 to 100|Primes 1-100|\
        Primes < 1000|Primes below 1 000 000|Written at 20260101120001|Thu Dec 24 23:10:56 UTC 2026|\
        Created December 20, 2026|Exported 20 December 2026|Generated 2026-12-20T10:30:00Z|Exported 20/12/2026,,|n|a(n)|Prime(s)|Sheet1|dec|\
        prime_list|Primes below 10^6|Mersenne primes (2^p-1)|Primes of the form 4k+1|\
        Primes of the form 10x+1|Primes of the form 10X+1|SHA-256 constants|Each of these|\
        Values of Phi(n,2) that are prime|ABC conjecture|CC BY-SA 4.0 applies to this list|DECIMAL PRIMES|**Primes**|\
        C++ output|Result: prime|See http://example.org/a+b|Primes (100)|Primes p where p = 4k+1|Some 64-bit primes|\
        Primes 1 to 100|Numbers 1 - 100|Primes 1..100|Alkuluvut 1–100|Primes 2024|January 2024|Column 1|Задача 3|练习3|\
        Primes mod 4|RSA 2048 primes|RFC 3526 primes|NIST P-256 primes|GIMPS 2024 results|OEIS A000040|Twin primes (p, p+2)|\
        Primes (n=25)|Alkuluvut muotoa 4k+1|Primes below 2^32|\
        Primes // by me|// 91|Primes $p$ below 100|\
        Tabelle 1|Primzahlen bis 100|Die ersten 25 Primzahlen|Nombres premiers inférieurs à 100|Tableau 2|\
        Números primos menores que 100|Numeri primi fino a 100|Priemgetallen tot 100|Alkuluvut alle 100|\
        Liczby pierwsze do 100|İlk 10 asal sayı|Таблица 1|Простые числа до 100|Πρώτοι αριθμοί έως 100|\
        素数表|表1|表 1|小于100的素数|前 10 个素数|最初の100個の素数|처음 10개의 소수|الأعداد الأولية حتى 100|पहली 10 अभाज्य संख्याएँ";
    let misjudged = titles.split('|').filter(|title| under(title) != (vec![3.into(), 5.into()], 0));
    assert_eq!(Vec::from_iter(misjudged), [""; 0]);
}

#[test]
fn an_unknown_header_stops_its_file() {
    let headers = "\
        XYZ 2,$a*3^5+2 // Sieved to 11|k*2^n+1|5*2^n-1|p*q|x²+1|n!+1|2n+1|Phi(n,2)|n=2^p-1|p=fb|P = fb|modulus=91|\
        OFFSETS 1000000|SIEVE 1000 TWIN|CPAP 3 Sieved to 100|SCRIPT|sieve k*2^n+1|Candidates for 3*2^n+1|\
        Values of 30x+1|Values of 30X+1|210X+1|\
        Sieved values of 3*2^n+1|k=3 b=2|pmax=1000|mode=twin form=proth|form 2^{n}+$k|primes 10^100+$a|row %d|\
        Sieb für k*2^n+1|筛 k*2^n+1|Candidates for 3·2ⁿ+1|Candidates for n! + 1|Candidates for 6k±1|Remaining exponents for M(p)|2ⁿ−1|k＝3 b＝2|\
        Prime sieve 3*2^n+1|Prime candidates k*2^100+1|OFFSETS FROM 1000|DECIMAL PREFIXES OF 31415|1000:twin:1:2|pmin=50,p=60|CC 3,3,$a*2^5-1";
    let misjudged = headers.split('|').filter(|header| under(header) != (vec![], 1));
    assert_eq!(Vec::from_iter(misjudged), [""; 0]);
    expect(
        &plain(),
        &[
            ("My sieve\nXYZ $a*2+1\n3\n", "", "f:2: `XYZ $a*2+1` looks like the header"),
            ("97\nABC $a*2+1\n3\n", "97", "f:2: `ABC $a*2+1` is a sieve's header amid a list"),
            ("97\nXYZ 2,$a*2+1\n3\n", "97", "amid a list"),
            ("1:P:1:2:1\n3 1\n1:M:1\n5 1\n", "7", "no known kind"),
            ("ABC $a+2\n3\n5*2^n-1\n5\n", "5", "no known kind"),
            ("ABC $a+2\n3\nXYZ $a*2+1\n3\nABC $a+4\n3\n", "5 7", "f:3: `XYZ $a*2+1` is a header of no known kind"),
        ],
    );
}

#[test]
fn any_other_line_is_read_or_is_an_error() {
    let one_token = "\
        primW(91)|f(91)|Prime(91)x|BigInt(\"97\")|FFFFFFFFh|FFh|0FFh|$FB|FB|AB12|abc|deadbeefL|\\sqrt{49}|F_5|R19|SIEVE2|待测数字：91|archive\0\0ustar";
    let misjudged = one_token.split('|').filter(|line| under(line) != (vec![3.into(), 5.into()], 1));
    assert_eq!(Vec::from_iter(misjudged), [""; 0]);
    let labelled = "\
        size 91|Size 91|candidate 91|Modulus 0x5b|Found one 1000000000000000000000000000059|sieve limit 91|Max size 91|\
        base 2 exponent 91|Größe 91|размер 91|大小 91|taille 91|Found probable prime 1000000008|Found new prime 2^67-1|The modulus is 0x5B|Número primo 91|Простое число 91|\
        Size 2003|Primes 91, 97 and 101|จำนวน 91|Riesel sieve base 2|Range 10 91|range 10 2003|primes 1901 1907|Prime number 1999|prime: 91";
    let is_misjudged = |line: &&str| matches!(under(line), (numbers, errors) if numbers.len() < 3 || errors == 0);
    assert_eq!(Vec::from_iter(labelled.split('|').filter(is_misjudged)), [""; 0]);
    expect(&InputSettings { hex: true, ..plain() }, &[("abc\n5", "2748 5", ""), ("ABCD\n5", "43981 5", "")]);
}

/// Lines as a program might write them above its rows: a keyword with values, settings, or a formula with a variable.
fn headers() -> impl Strategy<Value = String> {
    let keyword = "[A-Z]{2,8}[0-9]?|[a-z]{2,8}|[A-Z][a-z]{2,7}|[а-я]{3,7}";
    // A word and a recent year make a caption, so no number starts with 20.
    let number = "([13-9]|2[1-9])[0-9]{0,11}|2|2000";
    let formula = r"([1-9][0-9]{0,3}\*)?([1-9][0-9]{0,2}\^(\$[a-c]|[nkxp])|(\$[a-c]|[nkx])\*[2-9]\^[1-9][0-9]{0,3}|(\$a|n)[!#])[+-][1-9]";
    let comment = select(&["", " // Sieved to 1000", " # by the sieve"][..]);
    let values = prop_oneof![
        (keyword, prop::collection::vec(number, 1..4), select(&[" ", ",", ":", "\t"][..]))
            .prop_map(|(keyword, numbers, mark)| format!("{keyword} {}", numbers.join(mark))),
        (keyword, formula).prop_map(|(keyword, formula)| format!("{keyword} {formula}")),
        (keyword, number, formula).prop_map(|(keyword, number, formula)| format!("{keyword} {number},{formula}")),
        prop::collection::vec((keyword, select(&["=", " = ", ": ", ":"][..]), number), 1..4).prop_map(|pairs| {
            Vec::from_iter(pairs.iter().map(|(key, mark, value)| format!("{key}{mark}{value}"))).join(" ")
        }),
        (number, "[a-z]{2,5}", number).prop_map(|(limit, kind, base)| format!("{limit}:{kind}:{base}")),
        formula.prop_map(String::from),
    ];
    // The generator could hit on a known format.
    let is_known = |line: &String| {
        ["ABC", "CC ", "pmin="].iter().any(|start| line.to_uppercase().starts_with(&start.to_uppercase()))
    };
    (values, comment).prop_map(|(line, comment)| line + comment).prop_filter("known", move |line| !is_known(line))
}

proptest! {
    #![proptest_config(seeded(10_000))]

    #[test]
    fn a_header_that_is_not_prose_is_never_skipped(header in headers(), title in select(&["", "My sieve\n"][..])) {
        prop_assert!(under(&format!("{title}{header}")).1 > 0, "{header}");
    }
}
