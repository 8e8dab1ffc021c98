//! Parses the names of public enums, such as [`Format`](crate::Format), for their `FromStr` implementations.

use std::fmt;

/// The error for a string that is not the name of any variant of an enum. Its message lists the valid names.
///
/// ```
/// use primecheck::{Format, ParseNameError};
///
/// let error: ParseNameError = "pem".parse::<Format>().unwrap_err();
/// assert_eq!(error.to_string(), "unknown name `pem`: expected one of mpu, pari, primo, pratt, primecheck");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseNameError {
    found: String,
    expected: Vec<&'static str>,
}

impl fmt::Display for ParseNameError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unknown name `{}`: expected one of {}", self.found.escape_debug(), self.expected.join(", "))
    }
}

impl std::error::Error for ParseNameError {}

/// Returns the value in `all` whose `name` is exactly `text`, or an error that lists all the names.
pub(crate) fn parse<T: Copy>(text: &str, all: &[T], name: fn(T) -> &'static str) -> Result<T, ParseNameError> {
    let values = all.iter().copied();
    let matching = values.clone().find(|&value| name(value) == text);
    matching.ok_or_else(|| ParseNameError { found: text.to_owned(), expected: values.map(name).collect() })
}
