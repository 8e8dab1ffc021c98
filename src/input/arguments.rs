//! Numbers that are given as arguments.

use primecheck::BigInt;

use super::batch::Sink;
use super::list::List;
use super::tokens::is_operator;
use super::{Batch, Settings};

/// A line for each argument. An operator that is an argument of its own joins its neighbours, and
/// empty lines then keep the count.
pub fn as_lines(arguments: &[String]) -> String {
    let (mut text, mut owed) = (String::new(), 0);
    for (place, argument) in arguments.iter().enumerate() {
        text += &argument.replace("\\\n", "").replace(['\n', '\r'], "\t");
        owed += 1;
        let goes_on = arguments.get(place + 1).is_some_and(|next| is_operator(next) || is_operator(argument));
        text += &if goes_on { " ".into() } else { "\n".repeat(std::mem::take(&mut owed)) };
    }
    text
}

/// The one number that an argument holds.
pub fn single_number(argument: &str, settings: &Settings) -> Result<BigInt, String> {
    let (mut batch, mut list) = (Batch::default(), List::default());
    let mut sink = Sink { batch: &mut batch, settings, line: 1, has_noted: &mut false };
    list.line(&argument.replace("\\\n", ""), false, &mut sink);
    list.finish(&mut sink);
    match batch.messages.first() {
        Some(message) => Err(message.text.trim_start_matches("argument 1: ").into()),
        None if batch.len() == 1 => Ok(batch.value(0)),
        None => Err(format!("{} is not one number", super::quoted(argument))),
    }
}
