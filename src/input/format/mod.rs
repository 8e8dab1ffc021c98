//! The kinds of file. Each is a [`Format`], and [`head`] has the table that tells them apart.

mod byte_array;
mod cell;
mod der;
mod head;
mod join;
mod json;
mod key_value;
mod layout;
pub mod list;
mod moduli;
mod parameters;
mod pem;
mod records;
mod sieve;
mod table;
mod title;
mod verdicts;

pub use layout::{Format, Step};

use super::settings::Settings;

/// The format in which a source starts: a file or else the arguments.
pub fn first(settings: &Settings, is_file: bool) -> Box<dyn Format> {
    match (settings.join, is_file) {
        (true, _) => Box::new(join::Join::default()),
        (_, true) => Box::new(head::Head::new(settings)),
        (_, false) => Box::new(list::List::default()),
    }
}
