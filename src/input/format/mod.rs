//! The input formats, and the table by which a file's format is recognised.
//!
//! # Adding a format
//!
//! 1. Write a file in this folder with a type that implements [`interface::LineFormat`], or [`InputFormat`] if the
//!    format is not made of lines, and with a function `recognise`. [`moduli`] is a short example.
//! 2. Declare the module below, and add a row for it to [`RECOGNISERS`]. The first row that recognises a line wins, so
//!    put it above any format whose `recognise` would also accept its first line.
//! 3. Add cases to `input/tests/formats.rs` and its seed files to `tests/fuzz/run`, and describe it in `docs/input.md`.
//!
//! Three formats have no row: [`join`] and [`table`] are chosen by flags, and a file that nothing recognises is a
//! [`list`]. The other modules without a row are parts of formats: [`byte_array`] serves [`join`], [`parameters`]
//! serves [`der`] and [`pem`], and [`records`] serves [`json`]. [`title`] and [`prose`] decide what may be skipped
//! above the numbers.

// What the formats share.
mod cell;
mod detector;
mod interface;
mod prose;
mod slashes;
mod title;

// The formats, and their parts.
mod byte_array;
mod der;
mod join;
mod json;
mod key_value;
pub mod list;
mod moduli;
mod parameters;
mod pem;
mod records;
mod sieve;
mod table;
mod verdicts;

use interface::{ColumnSupport, Recogniser};
pub use interface::{InputFormat, ReadStep};

use super::settings::InputSettings;

/// The formats that are recognised by their content. The [`detector`] shows each line at the top of a file to each of
/// them, in this order, until one recognises it.
const RECOGNISERS: &[(Recogniser, ColumnSupport)] = &[
    (der::recognise, ColumnSupport::Unsupported),
    (json::recognise, ColumnSupport::ByName),
    (key_value::recognise, ColumnSupport::ByName),
    (sieve::recognise, ColumnSupport::Unsupported),
    (moduli::recognise, ColumnSupport::Unsupported),
    (verdicts::recognise, ColumnSupport::Unsupported),
    (pem::recognise, ColumnSupport::Unsupported),
];

/// Returns the format in which reading starts, for a file or a stream if `is_file`, and otherwise for the arguments.
pub fn initial_format(settings: &InputSettings, is_file: bool) -> Box<dyn InputFormat> {
    match (settings.join, is_file) {
        (true, _) => Box::new(join::Join::default()),
        (_, true) => Box::new(detector::FormatDetector::new(RECOGNISERS, settings)),
        (_, false) => Box::new(list::List::default()),
    }
}
