//! [`Format`], the public list of certificate formats, and their names. The sibling files read and write the
//! formats.

/// A text format for certificates.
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
    /// This crate's own format, which can express every kind of step. It is the only one in which a number can be
    /// proved quickly from the factors of N + 1.
    Primecheck,
}
