//! The formula of a search: its members as expressions, and as text into which values can be put.

use std::ops::Range;

use num_bigint::BigInt;
use num_traits::Signed;

use super::error::SearchError;
use crate::expr::{Expression, ExpressionError};

/// The most members that a tuple may have.
pub const MAX_MEMBERS: usize = 64;

#[derive(Clone, Debug)]
pub struct Formula {
    pub members: Vec<FormulaMember>,
    pub variables: Vec<char>,
}

#[derive(Clone, Debug)]
pub struct FormulaMember {
    pub expression: Expression,
    /// The text as it was typed, but without white space.
    pub text: String,
    /// The offset in `text` of each use of a variable, and the variable's index.
    uses: Vec<(usize, usize)>,
}

/// Returns the place of each letter that stands alone and is not called as a function.
fn single_letters(text: &str) -> impl Iterator<Item = (Range<usize>, char)> {
    let is_in_word = |c: char| c.is_ascii_alphanumeric();
    let is_alone = move |&(at, c): &(usize, char)| {
        c.is_ascii_alphabetic()
            && !text[..at].ends_with(is_in_word)
            && !text[at + 1..].starts_with(|next| is_in_word(next) || next == '(')
    };
    text.char_indices().filter(is_alone).map(|(at, c)| (at..at + 1, c))
}

impl Formula {
    /// Parses members that are joined by `&`. They must use each of the `variables`, and no other.
    pub fn parse(text: &str, variables: Vec<char>) -> Result<Self, SearchError> {
        if let Some((_, unbound)) = single_letters(text).find(|(_, letter)| !variables.contains(letter)) {
            return Err(SearchError::UnboundVariable(unbound));
        } else if (0..variables.len()).any(|index| variables[..index].contains(&variables[index])) {
            return Err(SearchError::Invalid("a variable has two ranges"));
        } else if text.matches('&').count() >= MAX_MEMBERS {
            return Err(SearchError::Invalid("a tuple may have at most 64 members"));
        }
        let members = text.split('&').map(|text| FormulaMember::parse(text.trim(), &variables));
        let members: Vec<_> = members.collect::<Result<_, _>>()?;
        let is_used = |index: usize| members.iter().any(|member| member.uses.iter().any(|used| used.1 == index));
        match (0..variables.len()).find(|&index| !is_used(index)) {
            Some(unused) => Err(SearchError::UnusedVariable(variables[unused])),
            None if variables.is_empty() => Err(SearchError::Invalid("the formula has no variable")),
            None => Ok(Self { members, variables }),
        }
    }
}

impl FormulaMember {
    fn parse(typed: &str, variables: &[char]) -> Result<Self, SearchError> {
        let names = Vec::from_iter(variables.iter().map(char::to_string));
        let expression = Expression::parse_with_variables(typed, &Vec::from_iter(names.iter().map(String::as_str)))
            .map_err(|error| SearchError::Member { member: typed.into(), error })?;
        let text = String::from_iter(typed.split_whitespace());
        let index_of = |letter| variables.iter().position(|&name| name == letter);
        let uses = single_letters(&text).filter_map(|(place, letter)| Some((place.start, index_of(letter)?))).collect();
        Ok(Self { expression, text, uses })
    }

    /// Returns the text, with each variable replaced by what `spelling` returns for its index.
    pub fn text_with(&self, spelling: impl Fn(usize) -> String) -> String {
        let (mut text, mut done) = (String::new(), 0);
        for &(at, variable) in &self.uses {
            text += &self.text[std::mem::replace(&mut done, at + 1)..at];
            text += &spelling(variable);
        }
        text + &self.text[done..]
    }

    pub fn text_at(&self, values: &[BigInt]) -> String {
        self.text_with(|variable| {
            let digits = crate::modular::long::signed_decimal(&values[variable]);
            if values[variable].is_negative() { format!("({digits})") } else { digits }
        })
    }

    /// Returns the error for a member that cannot be evaluated at these values.
    pub fn error_at(&self, values: &[BigInt], error: ExpressionError) -> SearchError {
        SearchError::Member { member: self.text_at(values), error }
    }
}
