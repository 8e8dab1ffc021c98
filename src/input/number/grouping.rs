//! Tells whether the commas or spaces among some digits could group them. Lists and table cells use the answer to
//! choose between one number and several.

use crate::expr::literal::are_groups;

/// Whether commas group the digits of one number.
pub enum Grouping {
    /// The commas cannot be grouping.
    No,
    /// The commas may group the digits in threes, as in `104,729`.
    Possible,
    /// The commas may group the digits in twos before the last three, as in `1,04,729`.
    Indian,
    /// The commas must be grouping: a group starts with a zero, as no item of a list would.
    Certain,
}

/// Classifies the commas of a text. Its digits may be part of an expression, or be followed by a fraction.
pub fn comma_grouping(text: &str) -> Grouping {
    let mut groups: Vec<&str> = text.split(',').collect();
    let last = groups.len() - 1;
    if last == 0 {
        return Grouping::No;
    }
    let (first, final_part, is_other) = (groups[0], groups[last], |c: char| !c.is_ascii_digit());
    groups[0] = first.rsplit(is_other).next().unwrap_or_default();
    groups[last] = final_part.split(is_other).next().unwrap_or_default();
    let (before, after) = (&first[..first.len() - groups[0].len()], &final_part[groups[last].len()..]);
    let ends_number = |c: Option<char>| c.is_none_or(|c| "+-*/%^<()!#\u{2212}".contains(c));
    let stands_apart =
        ends_number(before.chars().next_back()) && (ends_number(after.chars().next()) || after.starts_with('.'));
    let is_pair = |group: &&str| group.len() == 2 && !group.contains(is_other);
    let is_indian = last > 1
        && groups[0].len() <= 2
        && groups[1..last].iter().all(is_pair)
        && are_groups(&[groups[0], groups[last]]);
    if !stands_apart || !(is_indian || are_groups(&groups)) {
        Grouping::No
    } else if groups[1..].iter().any(|group| group.starts_with('0')) {
        Grouping::Certain
    } else if is_indian {
        Grouping::Indian
    } else {
        Grouping::Possible
    }
}

/// Returns whether `first` could lead groups of `width` digits with spaces between. Most programs write threes, and
/// Alpertron's write fives or sixes. Those are taken for groups only after a shorter one.
pub fn may_lead_groups(first: &str, width: usize) -> bool {
    let longest = match width {
        3 => 3,
        5 | 6 => width - 1,
        _ => 0,
    };
    (1..=longest).contains(&first.len()) && !first.starts_with('0') && first.bytes().all(|byte| byte.is_ascii_digit())
}
