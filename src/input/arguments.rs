//! Numbers that are given as arguments.

use num_bigint::BigInt;

use super::format::list;
use super::number::evaluate;
use super::settings::InputSettings;
use super::text::characters::quoted;
use super::text::tokens::is_operator;

/// A line for each argument. An operator that is an argument of its own joins its neighbours, and
/// empty lines then keep the count.
pub fn as_lines(arguments: &[String]) -> String {
    let (mut text, mut pending_lines) = (String::new(), 0);
    for (index, argument) in arguments.iter().enumerate() {
        text += &argument.replace("\\\n", "").replace(['\n', '\r'], "\t");
        pending_lines += 1;
        let goes_on = arguments.get(index + 1).is_some_and(|next| is_operator(next) || is_operator(argument));
        text += &if goes_on { " ".into() } else { "\n".repeat(std::mem::take(&mut pending_lines)) };
    }
    text
}

/// The one number that an argument holds.
pub fn single_number(argument: &str, settings: &InputSettings) -> Result<BigInt, String> {
    let argument = argument.replace("\\\n", "");
    let (label, spelling) = list::only_token(&argument, settings)?;
    evaluate(&spelling, settings).map_err(|reason| format!("{} {reason}", quoted(label)))
}
