//! Expressions in exact integers. From the loosest: `<<`; `+ -`; `* / %`; signs; `^`; `! #`.

use num_traits::Zero;
use primecheck::BigInt;

use super::budget::Budget;
use super::functions::{self, Function};
use super::literal::{self, NOT_A_NUMBER, Parsed};
use super::notation::in_ascii;
use super::signed::{divided, times};
use crate::input::settings::Settings;
use crate::input::text::characters::split_while;

const MAX_NESTING: usize = 1000;

/// The value of a token.
pub fn evaluate(token: &str, settings: &Settings) -> Parsed<BigInt> {
    let text = in_ascii(token, settings.hex);
    if text.split(' ').next().is_some_and(is_date) {
        return Err("looks like a date: for a subtraction, put spaces around each `-`".into());
    }
    let mut parser = Parser { rest: &text, settings, depth: 0, budget: Budget::new(settings), literals_have_n: None };
    let value =
        parser.shift().and_then(|value| if parser.rest.is_empty() { Ok(value) } else { Err(NOT_A_NUMBER.into()) });
    value.map_err(|cause| if cause == NOT_A_NUMBER { diagnosis(&text, settings) } else { cause })
}

fn is_date(text: &str) -> bool {
    let lengths =
        || text.split('-').map(|part| if part.bytes().all(|byte| byte.is_ascii_digit()) { part.len() } else { 0 });
    text.len() == 10 && (lengths().eq([4, 2, 2]) || lengths().eq([2, 2, 4]))
}

/// The likeliest reason why something is no number.
fn diagnosis(text: &str, settings: &Settings) -> String {
    let is_hex = |text: &str| !text.is_empty() && text.chars().all(|c| c.is_ascii_hexdigit());
    let hint = if text.contains(':') && text.len() > 4 && is_hex(&text.replace(':', "")) {
        ": for a block of hexadecimal bytes, use --hex --join"
    } else if !settings.hex && is_hex(text) {
        ": for hexadecimal, use --hex or write 0x before it"
    } else if text.strip_suffix(['h', 'H']).or_else(|| text.strip_prefix('$')).is_some_and(is_hex) {
        ": for hexadecimal, write 0x before the digits and no other mark"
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
    budget: Budget<'a>,
    /// In JavaScript every literal of an expression ends in `n`. If only some do, it is a variable.
    literals_have_n: Option<bool>,
}

impl Parser<'_> {
    fn eat(&mut self, operator: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(operator).map(|rest| self.rest = rest).is_some()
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

    fn shift(&mut self) -> Parsed<BigInt> {
        let mut value = self.sum()?;
        while self.eat("<<") {
            let places = self.sum()?;
            let places = self.budget.count(&places, "shift")?;
            self.budget.expect_bits(if value.is_zero() { 0.0 } else { places.into() })?;
            value = self.budget.admit(value << places)?;
        }
        Ok(value)
    }

    fn sum(&mut self) -> Parsed<BigInt> {
        let mut value = self.product()?;
        while let Some(operator) = ["+", "-"].into_iter().find(|operator| self.eat(operator)) {
            let term = self.product()?;
            value = self.budget.admit(if operator == "+" { value + term } else { value - term })?;
        }
        Ok(value)
    }

    fn product(&mut self) -> Parsed<BigInt> {
        let mut value = self.signed()?;
        while let Some(operator) = ["*", "//", "/", "%"].into_iter().find(|operator| self.eat(operator)) {
            let factor = self.signed()?;
            let result = if operator == "*" {
                self.budget.expect_bits((value.bits() + factor.bits()) as f64 - 1.0)?;
                times(&value, &factor)
            } else if factor.is_zero() {
                return Err("divides by zero".into());
            } else {
                match divided(&value, &factor) {
                    (_, remainder) if operator == "%" => remainder,
                    (quotient, remainder) if remainder.is_zero() => quotient,
                    _ => return Err("has a division that is not exact".into()),
                }
            };
            value = self.budget.admit(result)?;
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
        let exponent = self.nested(Self::signed)?;
        let value = functions::power(&base, &exponent, &mut self.budget)?;
        self.budget.admit(value)
    }

    fn postfix(&mut self) -> Parsed<BigInt> {
        let n = self.atom()?;
        let value = if self.eat("##") {
            functions::first_primes(&n, &mut self.budget)?
        } else if self.eat("#") {
            functions::primorial(&n, &mut self.budget)?
        } else if self.eat("!") {
            let step = if self.rest.starts_with(|c: char| c.is_ascii_digit()) { self.literal()? } else { BigInt::ONE };
            functions::multifactorial(&n, &step, &mut self.budget)?
        } else {
            return Ok(n);
        };
        if self.eat("!") || self.eat("#") {
            return Err("has one `!` or `#` after another, which is read in different ways: use parentheses, \
                        or n!2 for a double factorial"
                .into());
        }
        self.budget.admit(value)
    }

    fn atom(&mut self) -> Parsed<BigInt> {
        if self.eat("(") {
            let value = self.nested(Self::shift)?;
            return if self.eat(")") { Ok(value) } else { Err(NOT_A_NUMBER.into()) };
        }
        let (name, rest) = split_while(self.rest, |c| c.is_ascii_alphabetic());
        let value = if let Some(rest) = rest.strip_prefix('(').filter(|_| !name.is_empty()) {
            self.rest = rest;
            self.call(name)?
        } else if self.eat("M") {
            functions::mersenne(&self.literal()?, &mut self.budget)?
        } else {
            self.literal()?
        };
        self.budget.admit(value)
    }

    /// Starts after the opening parenthesis.
    fn call(&mut self, name: &str) -> Parsed<BigInt> {
        let (function, mut arguments) = (Function::named(name)?, Vec::new());
        while arguments.is_empty() || (arguments.len() < 3 && self.eat(",")) {
            arguments.push(self.nested(Self::shift)?);
        }
        if arguments.len() < 3 && !self.eat(")") {
            return Err(NOT_A_NUMBER.into());
        }
        function.call(name, &arguments, &mut self.budget)
    }

    fn literal(&mut self) -> Parsed<BigInt> {
        let (value, rest) = literal::read(self.rest, self.settings)?;
        let suffix = literal::suffix(&self.rest[..self.rest.len() - rest.len()], rest, self.settings)?;
        self.rest = &rest[suffix.len()..];
        let has_n = suffix.eq_ignore_ascii_case("n");
        if *self.literals_have_n.get_or_insert(has_n) != has_n {
            return Err("is a formula in n, and not a number".into());
        }
        Ok(value.into())
    }
}
