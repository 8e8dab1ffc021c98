//! What the flags say about the input.

use crate::expr::literal::LiteralRules;

/// The column of a table that holds the numbers.
#[derive(Clone, Debug)]
pub enum ColumnChoice {
    /// Counted from 0.
    Index(usize),
    Name(String),
}

#[derive(Clone, Debug)]
pub struct InputSettings {
    /// Numbers with no prefix are hexadecimal.
    pub hex: bool,
    /// A whole file is one number.
    pub join: bool,
    /// A comma, point or space before three digits groups them.
    pub thousands: bool,
    /// Titles are errors.
    pub strict: bool,
    /// A file that holds nothing is an error.
    pub needs_numbers: bool,
    /// What is wrong with a negative number, if the command has no use for one.
    pub why_no_negatives: Option<&'static str>,
    pub delimiter: Option<char>,
    pub column: Option<ColumnChoice>,
    pub max_bits: u64,
}

impl InputSettings {
    pub fn with_max_bits(max_bits: u64) -> Self {
        Self {
            hex: false,
            join: false,
            thousands: false,
            strict: false,
            needs_numbers: false,
            why_no_negatives: None,
            delimiter: None,
            column: None,
            max_bits,
        }
    }

    /// For numbers whose format makes them decimal, whatever the flags say.
    pub(super) fn decimal(&self) -> Self {
        Self::with_max_bits(self.max_bits)
    }

    /// Returns the settings that the parser of expressions needs.
    pub(super) fn literal_rules(&self) -> LiteralRules {
        LiteralRules { hex: self.hex, thousands: self.thousands, max_bits: self.max_bits }
    }

    /// Returns the name that `--column` gives, or `None` if that flag is absent or gives a number.
    pub(super) fn column_name(&self) -> Option<&str> {
        if let Some(ColumnChoice::Name(name)) = &self.column { Some(name.trim()) } else { None }
    }

    /// Whether `--column` gives this name, in any letter case.
    pub(super) fn is_column(&self, name: &str) -> bool {
        let Some(wanted) = self.column_name() else { return false };
        wanted.chars().flat_map(char::to_lowercase).eq(name.chars().flat_map(char::to_lowercase))
    }

    /// The most bytes that a token may have: those of the largest number in binary, and room to spare.
    pub(super) fn longest_token(&self) -> usize {
        usize::try_from(self.max_bits + self.max_bits / 4).unwrap_or(usize::MAX).saturating_add(1 << 16)
    }

    pub(super) fn too_large(&self) -> String {
        format!("is larger than the limit of {} bits (--max-bits raises it)", self.max_bits)
    }
}
