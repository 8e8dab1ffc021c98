//! Certificates as text: a file for each format, and the reader that tells them apart.

mod fields;
mod formula;
mod mpu;
mod own;
mod pari;
mod pratt;
mod primo;
mod start;
mod stream;
mod text;

#[cfg(test)]
mod tests;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;
pub use primo::lucas_parameters;
pub use stream::Certificates;
pub use text::{DEFAULT_MAX_BITS, ReadError};

use super::{Certificate, Condition, Flaw, Kind, Step};

/// A way of writing certificates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The text of Math::Prime::Util.
    #[default]
    Mpu,
    /// The vectors of PARI/GP's `primecert`.
    Pari,
    /// Primo's format 4.
    Primo,
    /// Pratt's nested tuples, which need N - 1 fully factored.
    Pratt,
    /// Our own, which holds every kind of step. Only this proves a number quickly from the factors of N + 1.
    Primecheck,
}

impl Format {
    /// The text of a proof, with a final newline. `None` if it has a step that this format lacks.
    pub(crate) fn write(self, certificate: &Certificate) -> Option<String> {
        match self {
            Self::Mpu => mpu::write(certificate),
            Self::Pari => pari::write(certificate),
            Self::Primo => primo::write(certificate),
            Self::Pratt => pratt::write(certificate),
            Self::Primecheck => Some(own::write(certificate)),
        }
    }
}

impl Certificate {
    /// Adds a step as it is read. `rule` is a rule of the format, and whether the step obeys it.
    fn push(&mut self, n: BigInt, kind: Kind, rule: Option<(bool, Condition)>) {
        self.steps.push(Step { n, kind });
        if let Some((holds, condition)) = rule {
            self.require(self.steps.len() - 1, holds, condition);
        }
    }

    /// Records that a step breaks a rule of its format, unless an earlier one has.
    fn require(&mut self, place: usize, holds: bool, condition: Condition) {
        if !holds && self.defect.is_none() {
            self.defect = Some(Flaw::in_step(place, &self.steps[place], condition));
        }
    }
}

/// The other factor of an order that a file gives with one of its two, and whether it is exact.
fn other_factor(order: &BigInt, factor: &BigInt) -> (BigInt, bool) {
    if !factor.is_positive() {
        return (BigInt::ZERO, false);
    }
    let (quotient, remainder) = order.div_rem(factor);
    (quotient, remainder == BigInt::ZERO)
}
