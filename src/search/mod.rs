//! Finding primes: in order from any point, or at random. One engine sieves a window and hands the
//! survivors to the batch test.

mod generate;
mod primes;
mod window;

#[cfg(test)]
mod tests;

pub use generate::Generator;
pub use primes::Primes;
