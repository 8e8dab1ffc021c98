//! Certificates as text: a file for each format, and the reader that tells them apart.

mod fields;
mod formula;
mod mpu;
mod name;
mod own;
mod pari;
mod pratt;
mod primo;
mod rules;
mod start;
mod stream;
mod text;

#[cfg(test)]
mod tests;

pub use name::Format;
pub use primo::lucas_parameters;
pub use stream::Certificates;
pub use text::{DEFAULT_MAX_BITS, ReadError};

use super::Certificate;
use crate::watch::{Clock, Timed};

impl Format {
    /// The text of a proof, with a final newline. `None` if it has a step that this format lacks.
    pub(crate) fn write(self, certificate: &Certificate, clock: Clock) -> Timed<Option<String>> {
        match self {
            Self::Mpu => Ok(mpu::write(certificate)),
            Self::Pari => Ok(pari::write(certificate)),
            Self::Primo => Ok(primo::write(certificate)),
            Self::Pratt => pratt::write(certificate, clock),
            Self::Primecheck => own::write(certificate, clock).map(Some),
        }
    }
}
