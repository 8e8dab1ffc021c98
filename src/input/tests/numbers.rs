//! Spellings, expressions and functions. The values of functions are from PARI/GP.

use super::*;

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
            ("9007199254740991.0 9007199254740993.0", "9007199254740991 9007199254740993", ""),
            ("9007199254740992.0", "", "double above 2^53"),
            ("1.234567890123456768e+18", "", "double above 2^53"),
            ("12345678901234567000.000000", "", "double above 2^53"),
            ("3.2^6+1", "", "write `*`"),
            ("97.5", "", "not an integer"),
            ("2^-1", "", "negative exponent"),
            ("1/0", "", "divides by zero"),
            ("2^7 +0x1F, 2^7 +0X1F", "159 159", ""),
            ("5!!", "", "use parentheses"),
            ("p2#!", "", "use parentheses"),
            ("p3##", "", "use parentheses"),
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
        "Sm(4000000000)",
        "SmW(4000000000)",
        "R(4000000000,17)",
        "lucasV(1,-1,4000000000)",
        "lucasV(3,1,4000000000)",
        "2^1048576",
        "2^600000*2^600000/2^600000",
    ] {
        expect(&plain(), &[(text, "", "larger than the limit of 1048576 bits")]);
    }
    expect(&plain(), &[(&("M1000000".to_owned() + &"*1".repeat(100)), "", "too many large values")]);
    assert_eq!(evaluate("M1048576", &plain()).unwrap().bits(), 1 << 20);
    assert_eq!(evaluate(&"9".repeat(20_001), &plain()), Ok(BigInt::from(10).pow(20_001) - 1));
    expect(&InputSettings { hex: true, ..plain() }, &[("Moduli\nfb 0b 1e9 0x11 10+a", "251 11 489 17 26", "")]);
    expect(&InputSettings::with_max_bits(8), &[("255\n256\n", "255", "limit of 8 bits")]);
}

#[test]
fn notations_of_print_and_of_languages() {
    expect(
        &plain(),
        &[
            ("2⁷−1 2³⁺¹ 3·2^2 3⋅5 2^7–1 6÷3 3 · 5", "127 16 12 15 127 2 15", ""),
            ("2^{2^{3}}+1, 3 \\cdot 2^{4} + 1, 3\\times 5, $2^{5} - 1$, M_{5}", "257 49 15 31 31", ""),
            ("\\frac{10^{3} - 1}{9} \\left(2+3\\right) 5\\# 1\\,000\\,003 1{,}009", "111 5 30 1000003 1009", ""),
            ("7L 7n 7ULL 7u64 7_i128 0xFFu 1L<<4 2n**7n-1n 1*^3+9 2.5*^2 9//3", "7 7 7 7 7 255 16 127 1009 250 3", ""),
            ("%1 = 97;\n%12 = [2, 3]", "97 2 3", ""),
            ("5\n4n+3", "5", "formula in n"),
            ("017L", "", "octal"),
            ("1.23457*^18", "", "rounded"),
            ("7//2", "", "not exact"),
            ("1.0L", "", "not a number"),
            ("2^{7)", "", "not a number"),
            ("2²3", "", "not a number"),
            ("\x1b[1;32m9\x1b[K7\x1b(B\x1b[m \x1b[?2004h5", "97 5", ""),
        ],
    );
    // A code that moves the cursor may have changed what a reader saw.
    assert_ne!(read_in_pieces(b"5\n91\x1b[1D7\n", plain(), 3).1, Vec::<String>::new());
    expect(&InputSettings { hex: true, ..plain() }, &[("5\nfull", "5", "not a number")]);
}

#[test]
fn functions_have_their_values() {
    expect(
        &plain(),
        &[
            (
                "Phi(1,5) Phi(2,5) Phi(12,10) PHI(30,-3) phi(105,2) Phi(64,3) Phi(210,7)",
                "4 6 9901 4561 473474689919911 1853020188851842 32211033752735531540350864358106757723201",
                "",
            ),
            (
                "Phi(1,0) Phi(2,-1) Phi(9,1) Phi(6,1) Phi(10,-1) Phi(8,-1) Phi(15,-1) Phi(12,0) Phi(18,-1) Phi(1,-1)",
                "-1 0 3 1 5 2 1 1 3 -2",
                "",
            ),
            ("p(1) p(2) p(6) p(1000) p(10^6) 0## 4## primorial(4)", "2 3 13 7919 15485863 1 210 6", ""),
            (
                "C(100,50) binomial(10^20, 3) C(1000,7) C(5,0) C(5,6)",
                "100891344545564193334812497256 166666666666666666661666666666666666666700000000000000000000 \
                 194280608456793000 1 0",
                "",
            ),
            ("I(0) L(0) fibonacci(100) lucas(100)", "0 2 354224848179261915075 792070839848372253127", ""),
            ("R(0) R(3) M(5) fermat(0) fermat(3) pow(-2,3) factorial(5)", "0 111 31 3 257 -8 120", ""),
            ("7!2 9!3 0!4 3!7 (10^20)!99999999999999999999", "105 162 1 3 100000000000000000000", ""),
            ("R(5,17) r(0,7) Sm(13) SmW(12) p4#+1 p0#", "1717171717 0 12345678910111213 235711 211 1", ""),
            ("nextprime(7) nextprime(-9) prevprime(7) nextprime(2^64)", "11 2 5 18446744073709551629", ""),
            ("gcd(0,0) gcd(12,-18) pow(2,100,101) pow(3,-1,7) pow(2,5,-7) pow(2,-1,1)", "0 6 1 5 -3 0", ""),
            ("lucasU(1,-1,100) lucasV(3,2,10) lucasU(2,1,10^9)", "354224848179261915075 1025 1000000000", ""),
            ("prevprime(2)", "", "below 2"),
            ("nextprime(2^8192)", "", "limit of 8192 bits"),
            ("pow(2,-1,4)", "", "no inverse"),
            ("pow(3,2^20000,2^20000+1)", "", "too many large values"),
            ("SmW(1)", "", "no numbers to write"),
            ("lucasU(1,2)", "", "three arguments"),
            ("5\nF(5)", "5", "fibonacci(n) or fermat(n)"),
            ("c(7,2)", "", "binomial(n,k)"),
            ("phi(91)", "", "two arguments"),
            ("R(1,2,3,4)", "", "one argument"),
            ("Phi(11,2", "", "parentheses do not match"),
            ("5!0", "", "steps of 0"),
            ("p(0)", "", "from 1 to"),
        ],
    );
    let mut row = vec![BigInt::ONE];
    for n in 1..=80 {
        row = [&[BigInt::ONE][..], &Vec::from_iter(row.windows(2).map(|pair| &pair[0] + &pair[1])), &[BigInt::ONE]]
            .concat();
        row.iter()
            .enumerate()
            .for_each(|(k, c)| assert_eq!(evaluate(&format!("C({n},{k})"), &plain()).as_ref(), Ok(c)));
    }
    let primes = (2..2000).filter(|n| (2..*n).all(|d| n % d != 0));
    primes.zip(1..).for_each(|(p, n)| assert_eq!(evaluate(&format!("p({n})"), &plain()), Ok(p.into())));
}

/// The bound that is used to reject a value early must never reject one that fits.
#[test]
fn a_function_is_refused_exactly_when_it_is_too_large() {
    let forms =
        ["R(#)", "M(#)", "I(#)", "L(#)", "#!", "#!3", "primorial(#)", "C(2*#,#)", "C(99*#,#)", "Phi(#,2)", "Phi(#,-7)"];
    for text in
        forms.iter().flat_map(|form| (30..150).map(|n| form.replace('#', &n.to_string()))).chain(["99##".into()])
    {
        let bits = evaluate(&text, &plain()).unwrap().bits().max(16);
        assert!(evaluate(&text, &InputSettings::with_max_bits(bits)).is_ok(), "{text}");
        assert!(bits == 16 || evaluate(&text, &InputSettings::with_max_bits(bits - 1)).is_err(), "{text}");
    }
}

#[test]
fn the_deepest_nesting_fits_in_half_the_stack_of_a_reading_thread() {
    let test = || {
        for (opening, end) in [("(", ""), ("-", "1"), ("1^", "1"), ("pow(", "1")] {
            expect(&plain(), &[(&(opening.repeat(1001) + end), "", "nested more than 1000 deep")]);
        }
        assert_eq!(evaluate(&("(".repeat(1000) + "7" + &")".repeat(1000)), &plain()), Ok(7.into()));
    };
    std::thread::Builder::new().stack_size(crate::input::STACK_BYTES / 2).spawn(test).unwrap().join().unwrap();
}

#[test]
fn plain_digits_of_every_length_have_their_value_and_heed_the_limit() {
    for (radix, hex, prefix) in [(10u32, false, ""), (16, true, ""), (16, false, "0x")] {
        let ends = (1..1700).flat_map(|digits| [0, 1].map(|less| BigInt::from(radix).pow(digits) - less));
        let numbers = Vec::from_iter(ends.chain((1..3000).step_by(7).map(|power| BigInt::from(3).pow(power))));
        let text: String = numbers.iter().map(|n| format!("{prefix}{}\n", n.to_str_radix(radix))).collect();
        for max_bits in [60, 1000, 1 << 20] {
            let (found, _) = read_in_pieces(
                text.as_bytes(),
                InputSettings { hex, ..InputSettings::with_max_bits(max_bits) },
                50_000,
            );
            assert!(found.iter().eq(numbers.iter().filter(|n| n.bits() <= max_bits)), "{radix} {prefix} {max_bits}");
        }
    }
}
