//! Expressions in exact integers. From the loosest: `<<`; `+ -`; `* / %`; signs; `^`; `! #`.
//!
//! The size of each value is bounded before it is computed.

use std::borrow::Cow;

use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};
use primecheck::{BigInt, BigUint, Primes};

use super::Settings;
use super::characters::{is_group_mark, to_ascii};
use super::literal::{self, NOT_A_NUMBER, Parsed};

const MAX_NESTING: usize = 1000;
/// All the values inside one expression may come to this many of the largest size.
const MAX_VALUES: u64 = 64;

/// The value of a token.
pub fn evaluate(token: &str, settings: &Settings) -> Parsed<BigInt> {
    let text = normalised(token, settings.hex);
    if is_date(&text) {
        return Err("looks like a date: for a subtraction, put spaces around each `-`".into());
    }
    let mut parser = Parser { rest: &text, settings, depth: 0, bits_left: MAX_VALUES * settings.max_bits.max(1 << 20) };
    let value =
        parser.shift().and_then(|value| if parser.rest.is_empty() { Ok(value) } else { Err(NOT_A_NUMBER.into()) });
    value.map_err(|cause| if cause == NOT_A_NUMBER { diagnosis(&text, settings) } else { cause })
}

/// In ASCII where it can be, and without the marks that group digits.
fn normalised(token: &str, hex: bool) -> Cow<'_, str> {
    if token.is_ascii() && !token.contains(is_group_mark) {
        return token.into();
    }
    let characters: Vec<char> = token.chars().map(to_ascii).collect();
    let radix = if hex || token.contains(['x', 'X']) { 16 } else { 10 };
    let is_digit = |at: usize| characters.get(at).is_some_and(|c| c.is_digit(radix));
    let groups = |at: usize| is_group_mark(characters[at]) && is_digit(at.wrapping_sub(1)) && is_digit(at + 1);
    (0..characters.len()).filter(|&at| !groups(at)).map(|at| characters[at]).collect()
}

fn is_date(text: &str) -> bool {
    let lengths =
        || text.split('-').map(|part| if part.bytes().all(|byte| byte.is_ascii_digit()) { part.len() } else { 0 });
    text.len() == 10 && (lengths().eq([4, 2, 2]) || lengths().eq([2, 2, 4]))
}

/// The likeliest reason why something is no number.
fn diagnosis(text: &str, settings: &Settings) -> String {
    let hint = if text.contains(':') && text.chars().all(|c| c == ':' || c.is_ascii_hexdigit()) && text.len() > 4 {
        ": for a block of hexadecimal bytes, use --hex --join"
    } else if !settings.hex && !text.is_empty() && text.chars().all(|c| c.is_ascii_hexdigit()) {
        ": for hexadecimal, use --hex or write 0x before it"
    } else if text.matches('(').count() != text.matches(')').count() {
        ": its parentheses do not match"
    } else if text.len() > 1 && text.ends_with(['+', '-', '*', '/', '%', '^', '<']) {
        ": an operator needs a space on both sides, or on neither"
    } else {
        ""
    };
    format!("{NOT_A_NUMBER}{hint}")
}

struct Parser<'a> {
    rest: &'a str,
    settings: &'a Settings,
    depth: usize,
    bits_left: u64,
}

impl Parser<'_> {
    fn eat(&mut self, operator: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(operator).map(|rest| self.rest = rest).is_some()
    }

    /// Refuses a value that would have more than `bits` bits, if that is past the limit.
    fn expect_bits(&self, bits: f64) -> Parsed<()> {
        if bits > self.settings.max_bits as f64 { Err(self.settings.too_large()) } else { Ok(()) }
    }

    fn admit(&mut self, value: impl Into<BigInt>) -> Parsed<BigInt> {
        let value = value.into();
        self.expect_bits(value.bits() as f64)?;
        self.bits_left = self.bits_left.checked_sub(value.bits()).ok_or("has too many large values in it")?;
        Ok(value)
    }

    fn nested(&mut self, inner: fn(&mut Self) -> Parsed<BigInt>) -> Parsed<BigInt> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(format!("is nested more than {MAX_NESTING} deep"));
        }
        let value = inner(self)?;
        self.depth -= 1;
        Ok(value)
    }

    /// An exponent, or the argument of a function. One that is no word is too large for any use.
    fn count(&self, value: &BigInt, what: &str) -> Parsed<u32> {
        if value.is_negative() {
            return Err(format!("has a negative {what}, so it is not an integer"));
        }
        value.to_u32().ok_or_else(|| self.settings.too_large())
    }

    fn shift(&mut self) -> Parsed<BigInt> {
        let mut value = self.sum()?;
        while self.eat("<<") {
            let places = self.sum()?;
            let places = self.count(&places, "shift")?;
            self.expect_bits(if value.is_zero() { 0.0 } else { places.into() })?;
            value = self.admit(value << places)?;
        }
        Ok(value)
    }

    fn sum(&mut self) -> Parsed<BigInt> {
        let mut value = self.product()?;
        while let Some(operator) = ["+", "-"].into_iter().find(|operator| self.eat(operator)) {
            let term = self.product()?;
            value = self.admit(if operator == "+" { value + term } else { value - term })?;
        }
        Ok(value)
    }

    fn product(&mut self) -> Parsed<BigInt> {
        let mut value = self.signed()?;
        while let Some(operator) = ["*", "/", "%"].into_iter().find(|operator| self.eat(operator)) {
            let factor = self.signed()?;
            let result = if operator == "*" {
                self.expect_bits((value.bits() + factor.bits()) as f64 - 1.0)?;
                value * factor
            } else if factor.is_zero() {
                return Err("divides by zero".into());
            } else {
                match value.div_mod_floor(&factor) {
                    (_, remainder) if operator == "%" => remainder,
                    (quotient, remainder) if remainder.is_zero() => quotient,
                    _ => return Err("has a division that is not exact".into()),
                }
            };
            value = self.admit(result)?;
        }
        Ok(value)
    }

    fn signed(&mut self) -> Parsed<BigInt> {
        if self.eat("-") {
            Ok(-self.nested(Self::signed)?)
        } else if self.eat("+") {
            self.nested(Self::signed)
        } else {
            self.power()
        }
    }

    fn power(&mut self) -> Parsed<BigInt> {
        let base = self.postfix()?;
        if !self.eat("^") && !self.eat("**") {
            return Ok(base);
        }
        let mut exponent = self.nested(Self::signed)?;
        // The powers of 0, 1 and -1 repeat, however large the exponent.
        if base.bits() <= 1 && exponent.is_positive() {
            exponent = if exponent.is_odd() { 1 } else { 2 }.into();
        }
        let exponent = self.count(&exponent, "exponent")?;
        let dropped = base.bits().saturating_sub(64);
        let logarithm = (base.magnitude() >> dropped).to_f64().unwrap_or(1.0).max(1.0).log2() + dropped as f64;
        self.expect_bits(logarithm * f64::from(exponent) - 1.0)?;
        self.admit(base.pow(exponent))
    }

    fn postfix(&mut self) -> Parsed<BigInt> {
        let value = self.atom()?;
        let Some(operator) = ["!", "#"].into_iter().find(|operator| self.eat(operator)) else { return Ok(value) };
        if self.eat("!") || self.eat("#") {
            return Err("has one `!` or `#` after another, which is read in different ways: use parentheses".into());
        }
        let n = self.count(&value, "argument")?;
        // n! > (n/e)^n, and n# > 2^n from 29 on.
        let factors: Vec<BigUint> = if operator == "!" {
            self.expect_bits(f64::from(n) * (f64::from(n) / std::f64::consts::E).log2())?;
            (2..=n).map(BigUint::from).collect()
        } else {
            self.expect_bits(f64::from(n) - 29.0)?;
            Primes::between(&BigUint::ZERO, &n.into()).collect()
        };
        self.admit(balanced_product(&factors))
    }

    fn atom(&mut self) -> Parsed<BigInt> {
        if self.eat("(") {
            let value = self.nested(Self::shift)?;
            return if self.eat(")") { Ok(value) } else { Err(NOT_A_NUMBER.into()) };
        }
        let is_mersenne = self.eat("M");
        let value;
        (value, self.rest) = literal::read(self.rest, self.settings)?;
        if !is_mersenne {
            return self.admit(value);
        }
        let exponent = self.count(&value.into(), "exponent")?;
        self.expect_bits(exponent.into())?;
        self.admit((BigInt::ONE << exponent) - 1)
    }
}

fn balanced_product(factors: &[BigUint]) -> BigUint {
    if factors.len() <= 16 {
        return factors.iter().product();
    }
    let (low, high) = factors.split_at(factors.len() / 2);
    balanced_product(low) * balanced_product(high)
}
