//! Reads one token as an [`Expression`] and evaluates it. Errors gain the hints that name the command's flags.

use num_bigint::BigInt;

use super::notation::in_ascii;
use crate::expr::{Expression, ExpressionError};
use crate::input::settings::InputSettings;
use crate::input::text::characters::quoted;

/// A number that has been read, with its expression unless it was written as a plain integer.
pub struct TokenValue {
    pub value: BigInt,
    pub expression: Option<Expression>,
}

impl From<BigInt> for TokenValue {
    fn from(value: BigInt) -> Self {
        Self { value, expression: None }
    }
}

/// Returns the value and the expression of a token. An error is the rest of a sentence whose subject is the token.
pub fn read_token(token: &str, settings: &InputSettings) -> Result<TokenValue, String> {
    let text = in_ascii(token, settings.hex);
    if text.split(' ').next().is_some_and(is_date) {
        return Err("looks like a date: for a subtraction, put spaces around each `-`".into());
    }
    let explained = |error| explain(error, &text, settings);
    let expression = Expression::parse_with_rules(&text, &[], settings.literal_rules()).map_err(explained)?;
    let value = expression.evaluate(&[], settings.max_bits).map_err(explained)?;
    Ok(TokenValue { value, expression: (!expression.is_plain_integer()).then_some(expression) })
}

/// Returns the value of a token, or the error of [`read_token`].
pub fn evaluate(token: &str, settings: &InputSettings) -> Result<BigInt, String> {
    read_token(token, settings).map(|number| number.value)
}

/// Returns whether a token is written as a number or an expression, without evaluating it.
pub fn is_well_formed(token: &str, settings: &InputSettings) -> bool {
    let text = in_ascii(token, settings.hex);
    !is_date(&text) && Expression::parse_with_rules(&text, &[], settings.literal_rules()).is_ok()
}

/// Returns what is wrong with `text` and how to fix it, as the rest of a sentence.
pub fn explain(error: ExpressionError, text: &str, settings: &InputSettings) -> String {
    match error {
        ExpressionError::Syntax => error.predicate() + syntax_hint(text, settings),
        ExpressionError::AmbiguousPoint => error.predicate() + ": --thousands reads the point as grouping",
        ExpressionError::NotAnInteger if text.contains(['^', '!', '#']) => {
            error.predicate() + ": if the point means times, write `*`"
        }
        ExpressionError::TooLarge { .. } => settings.too_large(),
        ExpressionError::UnknownFunction { name } => format!("is not a number: there is no function {}", quoted(&name)),
        _ => error.predicate(),
    }
}

/// Returns whether the text is like `2026-12-20` or `20-12-2026`.
fn is_date(text: &str) -> bool {
    let lengths =
        || text.split('-').map(|part| if part.bytes().all(|byte| byte.is_ascii_digit()) { part.len() } else { 0 });
    text.len() == 10 && (lengths().eq([4, 2, 2]) || lengths().eq([2, 2, 4]))
}

/// Returns the likeliest fix for a syntax error, starting with a colon, or nothing if none is evident.
fn syntax_hint(text: &str, settings: &InputSettings) -> &'static str {
    let is_hex = |text: &str| !text.is_empty() && text.chars().all(|c| c.is_ascii_hexdigit());
    if text.contains(':') && text.len() > 4 && is_hex(&text.replace(':', "")) {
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
    }
}
