//! The ways in which pasting a row's values into a [template](super::template) as text can give a number that the
//! file's author did not mean, or that PFGW computes differently. Each check returns the rest of a sentence about the
//! text.

pub type Safety = Result<(), &'static str>;

/// Returns whether the text ends with an operand, so that a sign after it is a binary operator.
pub fn ends_operand(text: &str) -> bool {
    text.ends_with(|c: char| c.is_ascii_digit() || ")!#".contains(c))
}

/// Rejects a value that lacks its sign and so would lengthen the number before it, as `1` would in `2^$a$b`. After a
/// `!` it is the step of a multifactorial, unless it ends the expression, which would then be a bare product.
pub fn check_glue(before: &str, value: &str, is_last: bool) -> Safety {
    let is_glued = before.ends_with(|c: char| c.is_ascii_digit() || (c == '!' && is_last));
    if is_glued && !value.starts_with(['+', '-']) {
        return Err("has a value glued to the number before it: give the value a sign, or the header an operator and \
                    parentheses");
    }
    Ok(())
}

/// Rejects a negative value as the base of a power, since `$a^2` with -2 would be -(2^2).
pub fn check_base(before: &str, value: &str, after: &str) -> Safety {
    if value.starts_with('-') && !ends_operand(before) && (after.starts_with('^') || after.starts_with("**")) {
        return Err("would take the power before the sign of its value: put parentheses around the variable");
    }
    Ok(())
}

/// Rejects `a^b^c`, which PFGW reads as `(a^b)^c` and most other programs as `a^(b^c)`.
pub fn check_towers(text: &str) -> Safety {
    // For the innermost parentheses and for those around them, whether an exponent is being read.
    let (mut in_exponent, mut outer) = (false, Vec::new());
    let mut previous = '(';
    for c in text.replace("**", "^").chars() {
        match c {
            '^' if in_exponent => return Err("has a power of a power, which PFGW binds to the left: use parentheses"),
            '^' => in_exponent = true,
            '(' => outer.push(std::mem::take(&mut in_exponent)),
            ')' => in_exponent = outer.pop().unwrap_or_default(),
            // This variable brings its own sign.
            '$' if previous.is_ascii_alphanumeric() || ")#".contains(previous) => in_exponent = false,
            '+' | '-' if "^+-".contains(previous) => {}
            '+' | '-' | '*' | '/' | '%' | '<' | ',' => in_exponent = false,
            _ => {}
        }
        previous = c;
    }
    Ok(())
}
