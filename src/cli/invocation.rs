//! Makes a command line fit for clap: the command may be left out or come after options, and a
//! negative number is no flag.

use std::ffi::OsString;
use std::sync::LazyLock;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches};

use super::arguments::{Arguments, Command};
use super::commands::check::Check;
use super::options::Global;
use crate::input::quoted;

static VERSION: LazyLock<String> = LazyLock::new(|| {
    let backend = primecheck::backend().map_or_else(|error| error.to_string(), str::to_owned);
    format!("{} (backend: {backend})", env!("CARGO_PKG_VERSION"))
});

pub fn command() -> clap::Command {
    Arguments::command().version(VERSION.as_str())
}

pub fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Arguments, clap::Error> {
    let mut words: Vec<OsString> = arguments.skip(1).map(shielded).collect();
    // Numbers alone are the commonest call, and describing every option to clap would be most of it.
    let as_number =
        |word: &OsString| word.to_str().filter(|word| word.starts_with(|c: char| c.is_ascii_digit())).map(String::from);
    if let Some(numbers) = words.iter().map(as_number).collect() {
        return Ok(Arguments { command: Command::Check(Check::of(numbers)), global: Global::default() });
    }
    let mut command = command();
    let first = first_operand(&words, &command).and_then(|place| Some((place, words[place].to_str()?)));
    let names = || command.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let is_any = |word: &OsString, flags: [&str; 2]| flags.iter().any(|flag| word == flag);
    match first {
        Some((place, word)) if names().any(|name| name == word) => words[..=place].rotate_right(1),
        Some((_, word)) if let Some(name) = misspelt(word, names()) => {
            let message = format!("{} is not a command or a number: did you mean `primecheck {name}`?", quoted(word));
            return Err(command.error(ErrorKind::InvalidSubcommand, message));
        }
        _ if words.iter().any(|word| is_any(word, ["-V", "--version"])) => words = vec!["--version".into()],
        _ if words.len() == 1 && is_any(&words[0], ["-h", "--help"]) => {}
        _ => words.insert(0, "check".into()),
    }
    let mut matches = command.try_get_matches_from_mut([OsString::from("primecheck")].into_iter().chain(words))?;
    Arguments::from_arg_matches_mut(&mut matches)
}

/// A space before `-7` or `-(3)` hides it from clap, and means nothing to the reader of numbers.
fn shielded(word: OsString) -> OsString {
    match word.to_str() {
        Some(text)
            if text.strip_prefix('-').is_some_and(|rest| rest.starts_with(|c: char| c.is_numeric() || c == '(')) =>
        {
            format!(" {text}").into()
        }
        _ => word,
    }
}

/// The place of the first word that is neither an option nor the value of one.
fn first_operand(words: &[OsString], command: &clap::Command) -> Option<usize> {
    let options = || command.get_arguments().chain(command.get_subcommands().flat_map(clap::Command::get_arguments));
    let with_values = || options().filter(|option| option.get_action().takes_values());
    let mut place = 0;
    loop {
        let word = words.get(place)?.to_string_lossy();
        let awaits_value = match word.strip_prefix('-') {
            None | Some("") => return Some(place),
            Some("-") => return None,
            Some(long) if long.starts_with('-') => with_values().any(|option| option.get_long() == Some(&long[1..])),
            Some(shorts) => {
                let valued = shorts
                    .char_indices()
                    .find(|&(_, short)| with_values().any(|option| option.get_short() == Some(short)));
                valued.is_some_and(|(at, _)| at + 1 == shorts.len())
            }
        };
        place += 1 + usize::from(awaits_value);
    }
}

/// The command that a word is close to, unless it could be hexadecimal or names a file.
fn misspelt<'n>(word: &str, names: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    if !word.chars().all(char::is_alphabetic)
        || word.chars().all(|c| c.is_ascii_hexdigit())
        || std::path::Path::new(word).is_file()
    {
        return None;
    }
    let likeness = |name: &&str| (strsim::jaro_winkler(&word.to_lowercase(), name) * 100.0) as u32;
    names.max_by_key(likeness).filter(|name| likeness(name) >= 80)
}
