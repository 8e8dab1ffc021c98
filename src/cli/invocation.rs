//! Makes a command line fit for clap: the command may be left out or come after options, a
//! negative number is no flag, and another tool's flag is no request for help.

use std::ffi::OsString;
use std::io::{self, BufRead, IsTerminal};

use clap::FromArgMatches;
use clap::error::ErrorKind;

use super::arguments::{Arguments, Command, command};
use super::commands::check::Check;
use super::options::Global;
use crate::input::quoted;

pub fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Arguments, clap::Error> {
    let mut words: Vec<OsString> = arguments.skip(1).map(shielded).collect();
    // Numbers alone are the commonest call, and describing every option to clap would be most of it.
    let as_number =
        |word: &OsString| word.to_str().filter(|word| word.starts_with(|c: char| c.is_ascii_digit())).map(String::from);
    if let Some(numbers) = words.iter().map(as_number).collect() {
        return Ok(Arguments { command: Command::Check(Check::of(numbers)), global: Global::default() });
    }
    let mut command = command();
    let roles = roles(&words, &command);
    let with_role = |role| (0..roles.len()).filter(|&place| roles[place] == role).collect::<Vec<_>>();
    let (flags, operands) = (with_role(Role::Flag), with_role(Role::Operand));
    for &place in &flags {
        match foreign_flag(&words[place].to_string_lossy(), &command) {
            Some(mend) => return Err(command.error(ErrorKind::UnknownArgument, mend)),
            None if words[place] == "-help" => words[place] = "--help".into(),
            None => {}
        }
    }
    if operands.first().is_some_and(|&place| words[place] == "factor")
        && let Some(&place) = flags.iter().find(|&&place| words[place] == "-h")
        && (operands.len() > 1 || roles.contains(&Role::File) || has_piped_input())
    {
        words[place] = "--exponents".into();
    }
    let first = operands.first().filter(|&&place| !words[..place].iter().any(|word| word == "--"));
    let first = first.and_then(|&place| Some((place, words[place].to_str()?)));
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

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Operand,
    Flag,
    /// An option that names a file of numbers.
    File,
    /// The value of an option, or `--`.
    Other,
}

fn options(command: &clap::Command) -> impl Iterator<Item = &clap::Arg> {
    command.get_arguments().chain(command.get_subcommands().flat_map(clap::Command::get_arguments))
}

/// The first letter of a cluster such as `-qj2` that takes a value, and its place. The rest is that value.
fn valued_short(shorts: &str, command: &clap::Command) -> Option<(usize, char)> {
    let takes_value =
        |short| options(command).any(|option| option.get_short() == Some(short) && option.get_action().takes_values());
    shorts.char_indices().find(|&(_, short)| takes_value(short))
}

fn roles(words: &[OsString], command: &clap::Command) -> Vec<Role> {
    let (mut awaits_value, mut are_operands) = (false, false);
    let role = |word: &OsString| {
        let word = word.to_string_lossy();
        let is_file = match word.strip_prefix('-') {
            _ if std::mem::take(&mut awaits_value) => return Role::Other,
            _ if are_operands => return Role::Operand,
            None | Some("") => return Role::Operand,
            Some("-") => {
                are_operands = true;
                return Role::Other;
            }
            Some(long) if long.starts_with('-') => {
                let mut named = options(command).filter(|option| option.get_long() == Some(&long[1..]));
                awaits_value = named.any(|option| option.get_action().takes_values());
                long.split('=').next() == Some("-file")
            }
            Some(shorts) => {
                let valued = valued_short(shorts, command);
                awaits_value = valued.is_some_and(|(at, _)| at + 1 == shorts.len());
                valued.is_some_and(|(_, short)| short == 'f') && shorts != "file"
            }
        };
        if is_file { Role::File } else { Role::Flag }
    };
    words.iter().map(role).collect()
}

/// What to say of a word after one dash, which clap would take for a cluster of letters. With an
/// `h` or a `V` among them, it would print the help or the version and give status 0.
fn foreign_flag(word: &str, command: &clap::Command) -> Option<String> {
    /// OpenSSL's names for what we call otherwise.
    const OTHERS: [(&str, &str); 5] = [
        ("generate", "primecheck generate"),
        ("checks", "--rounds"),
        ("in", "-f"),
        ("out", "--output"),
        ("version", "--version"),
    ];
    let flag = word.strip_prefix('-').filter(|flag| flag.len() > 1 && !flag.starts_with('-') && *flag != "help")?;
    let name = flag.split('=').next().unwrap_or(flag);
    let ours = options(command).filter_map(clap::Arg::get_long).find(|long| long.eq_ignore_ascii_case(name));
    let other = || OTHERS.iter().find(|(theirs, _)| *theirs == name).map(|(_, ours)| ours.to_string());
    let letters = &flag[..valued_short(flag, command).map_or(flag.len(), |(at, _)| at)];
    match ours.map(|long| format!("--{long}")).or_else(other) {
        Some(ours) => Some(format!("{} is not one of our options: did you mean `{ours}`?", quoted(word))),
        None => letters.contains(['h', 'V']).then(|| format!("{} is not one of our options", quoted(word))),
    }
}

fn has_piped_input() -> bool {
    !io::stdin().is_terminal() && io::stdin().lock().fill_buf().is_ok_and(|start| !start.is_empty())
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
