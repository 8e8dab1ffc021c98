//! The names of the formats.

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
