//! Rewrites mathematics as it is printed or set in LaTeX into the ASCII that the parser of [expressions](crate::expr)
//! reads.

use std::borrow::Cow;

use crate::input::text::characters::{from_superscript, is_group_mark, to_ascii};

/// LaTeX commands and their replacements, which are made in this order. U+2009 is a thin space, which groups digits.
const LATEX: [(&str, &str); 9] = [
    ("\\cdot", "*"),
    ("\\times", "*"),
    ("\\left(", "("),
    ("\\right)", ")"),
    ("\\#", "#"),
    ("\\,", "\u{2009}"),
    ("{,}", "\u{2009}"),
    ("\\dfrac", "\\frac"),
    ("\\tfrac", "\\frac"),
];

/// Returns a token in ASCII notation. Whatever is not understood is left as it is, for the parser to reject.
pub fn in_ascii(token: &str, hex: bool) -> Cow<'_, str> {
    if token.bytes().all(|byte| byte.is_ascii() && !b"_'\\{$".contains(&byte)) {
        return token.into();
    }
    let mut marks = [("$$", "$$"), ("$", "$"), ("\\(", "\\)")].into_iter();
    let formula = marks.find_map(|(open, close)| token.strip_prefix(open)?.strip_suffix(close)).unwrap_or(token);
    let text = LATEX.iter().fold(formula.trim().to_owned(), |text, (command, plain)| text.replace(command, plain));
    let text = without_groups(&lowered(&text), hex);
    with_parentheses(&text).replace("M_", "M").into()
}

/// Rewrites superscripts as powers, so that `2¹²⁷` becomes `2^(127)`, and maps other digits and operators to ASCII.
fn lowered(text: &str) -> String {
    let (mut plain, mut is_raised) = (String::new(), false);
    for c in text.chars() {
        let raised = from_superscript(c);
        if is_raised != raised.is_some() {
            plain += if is_raised { ")" } else { "^(" };
        }
        is_raised = raised.is_some();
        plain.push(raised.unwrap_or(to_ascii(c)));
    }
    plain + if is_raised { ")" } else { "" }
}

/// Removes the marks that group digits, such as the `_` in `1_000`.
fn without_groups(text: &str, hex: bool) -> String {
    let characters: Vec<char> = text.chars().collect();
    let radix = if hex || text.contains(['x', 'X']) { 16 } else { 10 };
    let is_digit = |at: usize| characters.get(at).is_some_and(|c| c.is_digit(radix));
    let groups = |at: usize| is_group_mark(characters[at]) && is_digit(at.wrapping_sub(1)) && is_digit(at + 1);
    (0..characters.len()).filter(|&at| !groups(at)).map(|at| characters[at]).collect()
}

/// Rewrites LaTeX groups with parentheses: `2^{127}` becomes `2^(127)`, and `\frac{a}{b}` becomes `((a)/(b))`.
fn with_parentheses(mut rest: &str) -> String {
    const NUMERATOR_END: &str = ")/(";
    // For each open group, `closings` has the text that will replace its closing brace.
    let (mut plain, mut closings) = (String::new(), Vec::new());
    while let Some(c) = rest.chars().next() {
        let mut len = c.len_utf8();
        if rest.starts_with("\\frac{") {
            len = "\\frac{".len();
            plain += "((";
            closings.push(NUMERATOR_END);
        } else if c == '{' && plain.ends_with(['^', '_']) {
            plain.push('(');
            closings.push(")");
        } else if rest.starts_with("}{") && closings.pop_if(|closing| *closing == NUMERATOR_END).is_some() {
            len = 2;
            plain += NUMERATOR_END;
            closings.push("))");
        } else if let Some(closing) = closings.pop_if(|closing| c == '}' && *closing != NUMERATOR_END) {
            plain += closing;
        } else {
            plain.push(c);
        }
        rest = &rest[len..];
    }
    // If a group is still open, as in `2^{7)`, a stray brace makes the parser reject the text.
    plain + if closings.is_empty() { "" } else { "{" }
}
