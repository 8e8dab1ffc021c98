//! What the command's flags say about how the input is read.

use crate::expr::literal::LiteralRules;

/// The value of `--column`, which selects the column or the key that holds the numbers.
#[derive(Clone, Debug)]
pub enum ColumnChoice {
    /// A column's index, counted from 0.
    Index(usize),
    /// The name of a column or a key, in any letter case.
    Name(String),
}

/// How much of a table's header is passed on to the command.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum HeaderChoice {
    /// None of it.
    #[default]
    Dropped,
    /// Its whole line, and any rule under it.
    Whole,
    /// Only the name of the column that is read.
    Name,
}

/// The settings of a [`Reader`](super::Reader).
#[derive(Clone, Debug)]
pub struct InputSettings {
    /// Numbers with no prefix are hexadecimal.
    pub hex: bool,
    /// Each whole source is one number.
    pub join: bool,
    /// A comma, point or space before three digits groups them.
    pub thousands: bool,
    /// A space before digits that start with 0 groups them, even without `thousands`.
    pub spaces_group: bool,
    /// Titles, and whatever else could be read in another way, are errors.
    pub strict: bool,
    /// Invalid items are only counted.
    pub skips_invalid: bool,
    /// Whatever cannot be read gets an [`ErrorRecord`](super::ErrorRecord) too.
    pub has_error_records: bool,
    /// What becomes of a table's header.
    pub header: HeaderChoice,
    /// A file that holds nothing is an error.
    pub needs_numbers: bool,
    /// If the command cannot use negative numbers, the reason, as the rest of a sentence about the number.
    pub why_no_negatives: Option<&'static str>,
    /// A further separator in a list, or the delimiter of a table.
    pub delimiter: Option<char>,
    /// The column or the key to read, if the input is a table or a set of records.
    pub column: Option<ColumnChoice>,
    /// The limit on the size of a number, and of any value inside an expression.
    pub max_bits: u64,
}

impl InputSettings {
    /// Returns the settings that apply when no flag is given, with this size limit.
    pub fn with_max_bits(max_bits: u64) -> Self {
        Self {
            hex: false,
            join: false,
            thousands: false,
            spaces_group: true,
            strict: false,
            skips_invalid: false,
            has_error_records: false,
            header: HeaderChoice::Dropped,
            needs_numbers: false,
            why_no_negatives: None,
            delimiter: None,
            column: None,
            max_bits,
        }
    }

    /// Returns the settings for numbers that their format defines as decimal, whatever the flags say.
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

    /// Returns whether `--column` gives this name, in any letter case.
    pub(super) fn is_column(&self, name: &str) -> bool {
        let Some(wanted) = self.column_name() else { return false };
        wanted.chars().flat_map(char::to_lowercase).eq(name.chars().flat_map(char::to_lowercase))
    }

    /// Returns the most bytes that a token may have: enough for the largest number in binary, with room to spare.
    pub(super) fn longest_token(&self) -> usize {
        usize::try_from(self.max_bits + self.max_bits / 4).unwrap_or(usize::MAX).saturating_add(1 << 16)
    }

    /// Returns the reason for rejecting a number that is past the size limit, as the rest of a sentence.
    pub(super) fn too_large(&self) -> String {
        format!("is larger than the limit of {} bits (--max-bits raises it)", self.max_bits)
    }
}
