//! Rewrites the command line into a form that clap can parse, and parses it.
//!
//! The command may be omitted or may follow options. A negative number must not be taken for a flag. Another tool's
//! single-dash flag, such as OpenSSL's `-hex`, must not be taken for `-h` and exit with status 0.

use std::ffi::OsString;
use std::io::{self, BufRead, IsTerminal};

use clap::FromArgMatches;
use clap::error::ErrorKind;

use super::arguments::{Arguments, Command, command};
use super::commands::check::Check;
use super::options::GlobalOptions;
use crate::input::{has_private_key, quoted};

/// Parses the process's arguments, of which the first is the program name. As usual with clap, a request for help or
/// the version is returned as an error.
pub fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Arguments, clap::Error> {
    let mut words: Vec<OsString> = arguments.skip(1).collect();
    words
        .iter_mut()
        .take_while(|word| *word != "--")
        .for_each(|word| *word = escape_negative_number(std::mem::take(word)));
    // Fast path: most calls pass only numbers, and building clap's description would dominate their run time.
    if words.iter().all(|word| word.as_encoded_bytes().first().is_some_and(u8::is_ascii_digit)) {
        return Ok(Arguments { command: Command::Check(Check::of(words)), global: GlobalOptions::default() });
    }
    let mut command = command();
    // Every later error would quote the argument.
    if words.iter().any(|word| has_private_key(word.as_encoded_bytes())) {
        let message = "an argument holds a key itself: give the path of its file, or pipe it to `primecheck audit -`";
        return Err(command.error(ErrorKind::InvalidValue, message));
    }
    let roles = roles(&words, &command);
    let with_role = |role| (0..roles.len()).filter(|&index| roles[index] == role).collect::<Vec<_>>();
    let (flags, operands) = (with_role(Role::Flag), with_role(Role::Operand));
    for &index in &flags {
        match foreign_flag(&words[index].to_string_lossy(), &command) {
            Some(message) => return Err(command.error(ErrorKind::UnknownArgument, message)),
            None if words[index] == "-help" => words[index] = "--help".into(),
            None => {}
        }
    }
    // In coreutils' factor, `-h` means `--exponents`. It does here too, if there is something to factor.
    if operands.first().is_some_and(|&index| words[index] == "factor")
        && let Some(&index) = flags.iter().find(|&&index| words[index] == "-h")
        && (operands.len() > 1 || roles.contains(&Role::File) || has_piped_input())
    {
        words[index] = "--exponents".into();
    }
    let first = operands.first().filter(|&&index| !words[..index].iter().any(|word| word == "--"));
    let first = first.and_then(|&index| Some((index, words[index].to_str()?)));
    let names = || command.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let is_any = |word: &OsString, flags: [&str; 2]| flags.iter().any(|flag| word == flag);
    // Move the command to the front, or insert the default command.
    match first {
        // Clap's `help` takes no options, and none would change what it prints.
        Some((index, "help")) => _ = words.drain(..index),
        Some((index, word)) if names().any(|name| name == word) => words[..=index].rotate_right(1),
        Some((_, word)) if let Some(name) = similar_command(word, names()) => {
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

/// Puts a space before an argument such as `-7` or `-(3)`, so that clap does not take it for a flag. The number parser
/// ignores the space.
fn escape_negative_number(word: OsString) -> OsString {
    match word.to_str() {
        Some(text)
            if text.strip_prefix('-').is_some_and(|rest| rest.starts_with(|c: char| c.is_numeric() || c == '(')) =>
        {
            format!(" {text}").into()
        }
        _ => word,
    }
}

/// What one argument of the command line is.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// A positional argument: a command name, a number or a path.
    Operand,
    /// Any option other than `--file`.
    Flag,
    /// The option `-f` or `--file`.
    File,
    /// The value of an option, or `--`.
    Other,
}

/// Returns the arguments that `command` and all its subcommands define.
fn options(command: &clap::Command) -> impl Iterator<Item = &clap::Arg> {
    command.get_arguments().chain(command.get_subcommands().flat_map(clap::Command::get_arguments))
}

/// Returns the byte offset and letter of the first option that takes a value in a cluster such as `-qj2`. The rest of
/// the cluster is that value.
fn short_taking_value(shorts: &str, command: &clap::Command) -> Option<(usize, char)> {
    let takes_value =
        |short| options(command).any(|option| option.get_short() == Some(short) && option.get_action().takes_values());
    shorts.char_indices().find(|&(_, short)| takes_value(short))
}

/// Classifies each argument. The subcommand is not known yet, so the options of all subcommands are considered.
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
                let valued = short_taking_value(shorts, command);
                awaits_value = valued.is_some_and(|(at, _)| at + 1 == shorts.len());
                valued.is_some_and(|(_, short)| short == 'f') && shorts != "file"
            }
        };
        if is_file { Role::File } else { Role::Flag }
    };
    words.iter().map(role).collect()
}

/// Returns an error message if `word` is a long option written with one dash, or one of OpenSSL's flags. Clap would
/// read it as a cluster of letters, and for an `h` or `V` would print the help or version and exit with status 0.
fn foreign_flag(word: &str, command: &clap::Command) -> Option<String> {
    /// OpenSSL's flags, each with its equivalent here.
    const OPENSSL_FLAGS: [(&str, &str); 5] = [
        ("generate", "primecheck generate"),
        ("checks", "--rounds"),
        ("in", "-f"),
        ("out", "--output"),
        ("version", "--version"),
    ];
    let flag = word.strip_prefix('-').filter(|flag| flag.len() > 1 && !flag.starts_with('-') && *flag != "help")?;
    let name = flag.split('=').next().unwrap_or(flag);
    let ours = options(command).filter_map(clap::Arg::get_long).find(|long| long.eq_ignore_ascii_case(name));
    let other = || OPENSSL_FLAGS.iter().find(|(theirs, _)| *theirs == name).map(|(_, ours)| ours.to_string());
    let letters = &flag[..short_taking_value(flag, command).map_or(flag.len(), |(at, _)| at)];
    match ours.map(|long| format!("--{long}")).or_else(other) {
        Some(ours) => Some(format!("{} is not one of our options: did you mean `{ours}`?", quoted(word))),
        None => letters.contains(['h', 'V']).then(|| format!("{} is not one of our options", quoted(word))),
    }
}

/// Returns whether standard input is redirected and not empty. This may block, but consumes no input.
fn has_piped_input() -> bool {
    !io::stdin().is_terminal() && io::stdin().lock().fill_buf().is_ok_and(|start| !start.is_empty())
}

/// Returns the command name that `word` is probably a misspelling of. Returns `None` if no name is similar enough, or
/// if `word` could be a hexadecimal number or names a file.
fn similar_command<'n>(word: &str, names: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    if !word.chars().all(char::is_alphabetic)
        || word.chars().all(|c| c.is_ascii_hexdigit())
        || std::path::Path::new(word).is_file()
    {
        return None;
    }
    let similarity = |name: &&str| (strsim::jaro_winkler(&word.to_lowercase(), name) * 100.0) as u32;
    names.max_by_key(similarity).filter(|name| similarity(name) >= 80)
}
