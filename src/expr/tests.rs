//! Seeded properties of printing and of both evaluators, with `num-bigint` as the oracle, and the extreme sizes.

use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const MAX_BITS: u64 = 1 << 22;
const VARIABLES: [&str; 2] = ["k", "n"];
const VALUES: [i32; 2] = [-12, 35];

/// The text of an expression, and its value, which is `None` if it is undefined.
type TextAndValue = (String, Option<BigInt>);

fn parsed(text: &str) -> Expression {
    Expression::parse_with_variables(text, &VARIABLES).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn exactly(text: &str) -> Result<BigInt, ExpressionError> {
    parsed(text).evaluate(&VALUES.map(BigInt::from), MAX_BITS)
}

fn modulo(text: &str, modulus: u64) -> Result<u64, ExpressionError> {
    parsed(text).evaluate_modulo(&VALUES.map(BigInt::from), modulus.try_into().unwrap(), MAX_BITS)
}

fn product(factors: impl Iterator<Item = u32>) -> BigInt {
    factors.map(BigInt::from).product()
}

/// Literals, variables, and each function at small arguments, with values from the definitions.
fn leaves() -> impl Strategy<Value = TextAndValue> {
    (0..24u8, 0..60u32, 1..9u32, any::<u128>()).prop_map(|(kind, n, k, bits)| {
        let primes = || (2..).filter(|p| (2..*p).all(|d| p % d != 0));
        let term = |a: i32, b: i32| (0..n).fold((BigInt::from(a), BigInt::from(b)), |(a, b), _| (b.clone(), a + b)).0;
        let (text, value) = match kind {
            0 => (bits.to_string(), bits.into()),
            1 => (format!("{n}e{k}"), BigInt::from(10).pow(k) * n),
            2 => (VARIABLES[n as usize % 2].into(), VALUES[n as usize % 2].into()),
            3 => (format!("R({n})"), (0..n).map(|digit| BigInt::from(10).pow(digit)).sum()),
            4 => (format!("M({n})"), BigInt::from(2).pow(n) - 1),
            5 => (format!("M({n}+{k})"), BigInt::from(2).pow(n + k) - 1),
            6 => (format!("I({n})"), term(0, 1)),
            7 => (format!("lucas({n})"), term(2, 1)),
            8 => (format!("fermat({k})"), BigInt::from(2).pow(1 << k) + 1),
            9 => (format!("factorial({n}*1)"), product(1..=n)),
            10 => (format!("{n}!{k}"), product((1..=n).rev().step_by(k as usize))),
            11 => (format!("{n}#"), product(primes().take_while(|&p| p <= n))),
            12 => (format!("({k}!2)##"), product(primes().take((1..=k as usize).rev().step_by(2).product()))),
            13 => (format!("p({n}+1)"), primes().nth(n as usize).unwrap().into()),
            14 => (format!("C({n}+{k},{k})"), product(n + 1..=n + k) / product(1..=k)),
            15 => (format!("Phi(6,-{n})"), (n * n + n + 1).into()),
            16 => (format!("R({k},{n})"), n.to_string().repeat(k as usize).parse().unwrap()),
            17 => (format!("gcd(-{n},{k}*6)"), n.gcd(&(k * 6)).into()),
            18 => (format!("pow({bits},{n},-{k})"), BigInt::from(bits).pow(n).mod_floor(&-BigInt::from(k))),
            19 => (format!("nextprime({n})"), primes().find(|&p| p > n).unwrap().into()),
            20 | 21 => {
                let (p, q) = (i32::from(bits as i8) / 16, k as i32 - 4);
                let (name, first) = if kind == 20 { ("lucasU", [0, 1]) } else { ("lucasV", [2, p]) };
                let [term, _] = (0..n).fold(first.map(BigInt::from), |[a, b], _| [b.clone(), p * b - q * a]);
                (format!("{name}({p},{q},{n})"), term)
            }
            _ => (format!("{n:#x}"), n.into()),
        };
        (text, Some(value))
    })
}

fn expressions() -> impl Strategy<Value = TextAndValue> {
    leaves().prop_recursive(4, 24, 2, |inner| {
        (inner.clone(), inner, 0..12u8, 0..4u32).prop_map(|((a, x), (b, y), kind, e)| {
            let both = x.clone().zip(y);
            let divisible = both.clone().filter(|(_, y)| !y.is_zero());
            match kind {
                0 => (format!("({a}) + ({b})"), both.map(|(x, y)| x + y)),
                1 => (format!("({a})-({b})"), both.map(|(x, y)| x - y)),
                2 => (format!("({a})*+({b})"), both.map(|(x, y)| x * y)),
                3 => (format!("({a})/({b})"), divisible.filter(|(x, y)| (x % y).is_zero()).map(|(x, y)| x / y)),
                4 | 5 => (format!("({a})*({b})//({b})"), divisible.map(|(x, _)| x)),
                6 => (format!("({a})%({b})"), divisible.map(|(x, y)| x.mod_floor(&y))),
                7 => (format!("({a})**(--{e})"), x.map(|x| x.pow(e))),
                8 => (format!("pow({a}, {e})"), x.map(|x| x.pow(e))),
                9 => (format!("({a})<<({e}<<5)"), x.map(|x| x << (32 * e))),
                _ => (format!("-({a})"), x.map(|x| -x)),
            }
        })
    })
}

/// Small and smooth moduli share factors with most divisors.
fn moduli() -> impl Strategy<Value = u64> {
    prop_oneof![
        1..40u64,
        1..=u64::MAX,
        prop::sample::select(vec![1 << 63, u64::MAX, 3u64.pow(40), 720_720, u64::MAX - 58])
    ]
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_printed_expression_parses_to_the_same_tree((text, _) in expressions()) {
        let expression = parsed(&text);
        prop_assert_eq!(parsed(&expression.to_string()), expression);
    }

    #[test]
    fn both_evaluators_agree_with_num_bigint((text, value) in expressions(), modulus in moduli()) {
        prop_assert_eq!(exactly(&text).ok(), value.clone());
        if let Some(value) = value {
            prop_assert_eq!(modulo(&text, modulus).ok(), value.mod_floor(&modulus.into()).to_u64());
        }
    }
}

#[test]
fn only_the_necessary_parentheses_are_printed() {
    for text in [
        "k*2^n+1",
        "(-2)^2",
        "-2^-n^2",
        "(2^3)^2",
        "1-(2-3)",
        "1--2",
        "(5!)!",
        "M7#",
        "1<<2+3",
        "binomial(n,2)!3",
        "25e8",
    ] {
        assert_eq!(parsed(text).to_string(), text);
    }
    assert_eq!(format!("{:?}", parsed("((1)+(2*3)) - factorial(0x10)")), r#"Expression("1+2*3-16!")"#);
    assert_ne!(parsed("1+2+3"), parsed("1+(2+3)"));
}

#[test]
fn only_named_variables_are_parsed() {
    assert_eq!("k+1".parse::<Expression>(), Err(ExpressionError::Syntax));
    assert_eq!("97n".parse(), Ok("97".parse::<Expression>().unwrap()));
    assert!(matches!(Expression::parse_with_variables("4n", &["n"]), Err(ExpressionError::Ambiguous { .. })));
    let shadowing = Expression::parse_with_variables("p(p)+M*M3", &["p", "M"]).unwrap();
    assert_eq!(shadowing.evaluate(&[4.into(), 10.into()], 64), Ok(77.into()));
    let error = shadowing.evaluate(&[4.into()], 64).unwrap_err();
    assert_eq!(error.to_string(), "the expression has no value for its variable `M`");
}

#[test]
fn both_evaluators_report_an_undefined_value() {
    for text in
        ["1/0", "1%(n-35)", "7/2", "10^99/3", "2^k", "1<<k", "k!", "k#", "5!0", "R(k)", "M(k)", "p(0)", "C(k,1)"]
    {
        let error = exactly(text).unwrap_err();
        assert_eq!([modulo(text, 101), modulo(text, 6)], [Err(error.clone()), Err(error)], "{text}");
    }
}

/// The residues follow from the theorems of Fermat and Wilson, from Pisano periods, and from digit sums.
#[test]
fn values_that_are_too_large_to_compute_have_residues() {
    for (text, modulus, residue) in [
        ("3^(1000002*10^40+2)", 1_000_003, 9),
        ("-1<<1000002*10^40", 1_000_003, 1_000_002),
        ("M(61*10^30+3)", (1 << 61) - 1, 7),
        ("1e99999999", 11, 10),
        ("1000002!", 1_000_003, 1_000_002),
        ("(10^30)!+1", 1 << 40, 1),
        ("(10^30+3)!2", 4, 3),
        ("(10^8)#+1", 30_030, 1),
        ("(10^6)##", 4, 2),
        ("fibonacci(60*10^40+7)", 10, 3),
        ("lucas(12*10^40+5)", 10, 1),
        ("R(10^40+4)", 9, 5),
        ("fermat(1000)", 65_537, 2),
        ("2^10^30%-7", 100, 95),
        ("(10^10^30-1)/-9", 3, 2),
        // Divisors of more than 4096 bits: invertible, not invertible, and itself too large to compute.
        ("(2^(5000*10^20)-1)/(2^5000-1)", 1 << 60, 1),
        ("(10^(2000*(10^20+4))-1)/(10^2000-1)", 9, 5),
        ("3^(10^30+4)/3^10^30", 1000, 81),
    ] {
        assert!(matches!(exactly(text), Err(ExpressionError::TooLarge { .. })), "{text}");
        assert_eq!(modulo(text, modulus), Ok(residue), "{text}");
    }
    assert!(matches!(modulo("9^9^9^9", 7), Err(ExpressionError::TooLarge { .. })));
    assert_eq!(modulo("(10^15)!", u64::MAX - 58), Err(ExpressionError::TooMuchWork));
}

#[test]
fn long_and_deep_expressions_fit_in_the_default_stack_of_a_thread() {
    let cases = [
        ("1".to_owned() + &"+1".repeat(1_000_000), 1_000_001),
        ("7".to_owned() + &"*2/2".repeat(50_000), 7),
        ("0<<0+1*(".repeat(1000) + "1" + &")".repeat(1000), 0),
        ("pow(1,".repeat(999) + "-M1+1" + &")".repeat(999), 1),
    ];
    let test = move || {
        for (text, value) in cases {
            let expression = parsed(&text);
            assert!(parsed(&expression.to_string()) == expression.clone());
            assert!(format!("{expression:?}").len() > 1000);
            assert_eq!((exactly(&text), modulo(&text, 1 << 40)), (Ok(value.into()), Ok(value)));
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}
