//! Numbers that are given as command-line arguments. The [reader](super::reader) treats the arguments as the lines of a
//! list, and [`single_number`] reads the value of one flag or operand.

use num_bigint::BigInt;

use super::format::list;
use super::number::evaluate;
use super::settings::InputSettings;
use super::text::characters::quoted;
use super::text::tokens::is_operator;

/// Returns a text with one line for each argument. An operator that is an argument of its own joins the arguments on
/// each side into one line. Empty lines are then added, so that a line's number is still its argument's position.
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

/// Returns the one number that an argument holds, or a complete error message.
pub fn single_number(argument: &str, settings: &InputSettings) -> Result<BigInt, String> {
    let argument = argument.replace("\\\n", "");
    let (label, spelling) = list::only_token(&argument, settings)?;
    evaluate(&spelling, settings).map_err(|reason| format!("{} {reason}", quoted(label)))
}
