//! Certificates as text: a reader and a writer for each format.
//!
//! `stream.rs` is the entry point for reading. It asks `detect.rs` which format comes next, and calls the `read`
//! function in `mpu.rs`, `pari.rs`, `pratt.rs`, `primo.rs` or `primecheck.rs`. Those readers share the tokenizer in
//! `text.rs` and the helpers in `fields.rs` and `rules.rs`. They check syntax and the rules of their formats, and
//! leave the mathematics to the verifier. [`Format::write`] is the entry point for writing.

mod detect;
mod fields;
mod formula;
mod mpu;
mod name;
mod pari;
mod pratt;
mod primecheck;
mod primo;
mod rules;
mod stream;
mod text;

#[cfg(test)]
mod tests;

pub use name::Format;
pub use primo::lucas_parameters;
pub use stream::Certificates;
pub use text::{DEFAULT_MAX_BITS, ReadError};

use super::Certificate;
use crate::watch::{Context, Timed};

impl Format {
    /// Returns the text of `certificate` with a final newline, or `None` if it has a step that this format cannot
    /// express.
    pub(crate) fn write(self, certificate: &Certificate, context: Context) -> Timed<Option<String>> {
        match self {
            Self::Mpu => Ok(mpu::write(certificate)),
            Self::Pari => Ok(pari::write(certificate)),
            Self::Primo => Ok(primo::write(certificate)),
            Self::Pratt => pratt::write(certificate, context),
            Self::Primecheck => primecheck::write(certificate, context).map(Some),
        }
    }
}
