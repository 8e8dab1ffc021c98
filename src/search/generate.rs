//! Generates random primes with an exact number of bits. Above 64 bits it runs [`Primes`] from a random start.

use num_bigint::BigUint;

use super::primes::Primes;
use super::residue_class::ResidueClass;
use crate::method::{Bases, Checker, Method, Verdict, is_prime};
use crate::modular::Natural;
use crate::random::Random;
use crate::watch::{Context, Timed, TimedOut, Watch};

/// A generator of random primes with an exact number of bits.
///
/// Up to 64 bits every prime is equally likely. Above, the result is the first prime from a random
/// start, so one that follows a long gap is likelier than one that follows a short gap.
///
/// The arithmetic is not constant-time. Someone who can time it, or who shares the CPU, may learn
/// about the primes: do not make secret keys where that is possible.
///
/// ```
/// use primecheck::Generator;
///
/// let generator = Generator::new(256).expect("there are primes of 256 bits");
/// assert_eq!(generator.generate(0)?.bits(), 256);
/// # Ok::<(), primecheck::TimedOut>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generator {
    bits: u64,
    safe: bool,
    seed: Option<u64>,
    error_bits: Option<u32>,
    watch: Watch,
    class: Option<ResidueClass>,
}

impl Generator {
    /// Creates a generator of primes of `bits` bits. Returns `None` if `bits` is below 2, since no such prime
    /// exists.
    pub fn new(bits: u64) -> Option<Self> {
        (bits >= 2).then_some(Self {
            bits,
            safe: false,
            seed: None,
            error_bits: None,
            watch: Watch::default(),
            class: None,
        })
    }

    /// Creates a generator of safe primes: primes N for which (N-1)/2 is also prime. Returns `None` if `bits` is
    /// below 3, since no such prime exists.
    pub fn safe(bits: u64) -> Option<Self> {
        Self::new(bits).filter(|_| bits >= 3).map(|generator| Self { safe: true, ..generator })
    }

    /// Generates only primes that are `remainder` modulo `modulus`. Returns `None` if the modulus is 0, or if that
    /// class holds no such prime. A class with few members of this size is searched in order to find that out.
    ///
    /// ```
    /// use primecheck::Generator;
    ///
    /// let blum = Generator::new(256).and_then(|generator| generator.congruent(&3u32.into(), &4u32.into())).unwrap();
    /// assert_eq!(blum.generate(0)? % 4u32, 3u32.into());
    /// # Ok::<(), primecheck::TimedOut>(())
    /// ```
    pub fn congruent(self, remainder: &BigUint, modulus: &BigUint) -> Option<Self> {
        Some(Self { class: Some(ResidueClass::new(remainder, modulus, self.bits, self.safe, &self.watch)?), ..self })
    }

    /// Makes each prime depend only on this seed and its index. Anyone who knows the seed knows the
    /// primes. Without one, randomness comes from the system.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Adds Miller-Rabin rounds after Baillie-PSW, enough that any composite passes them with probability at most
    /// 2^-`error_bits`.
    #[must_use]
    pub fn error_bits(self, error_bits: u32) -> Self {
        Self { error_bits: Some(error_bits), ..self }
    }

    /// Sets the time limit for each prime, and the observer of progress.
    #[must_use]
    pub fn watch(self, watch: Watch) -> Self {
        Self { watch, ..self }
    }

    /// Returns a random prime. With a seed, each `index` selects an independent, reproducible draw. Without a seed,
    /// `index` is ignored.
    ///
    /// # Errors
    /// Returns [`TimedOut`] if the time limit is reached.
    pub fn generate(&self, index: u64) -> Result<BigUint, TimedOut> {
        let (mut random, context) = (Random::new(self.seed, index), self.watch.start());
        let least = BigUint::ONE << (self.bits - 1);
        loop {
            let start = match &self.class {
                Some(class) => class.random_member(&mut random),
                None => random.bits(self.bits - 1) + &least,
            };
            if self.bits <= 64 {
                let n = start.limb(0);
                if is_prime(n) && (!self.safe || is_prime(n / 2)) {
                    return Ok(start);
                }
                continue;
            }
            let prime = match &self.class {
                Some(class) => class.first_prime_from(&start, &self.watch, context)?,
                None => {
                    let primes = Primes::between(&start, &(&least * 2u32 - 1u32));
                    if self.safe { primes.safe() } else { primes }.next_timed(context)?
                }
            };
            if let Some(prime) = prime
                && self.passes_rounds(&prime, random.bits(64).limb(0), context)?
            {
                return Ok(prime);
            }
        }
    }

    /// Returns whether n passes the extra Miller-Rabin rounds, if any were requested. `seed` chooses their bases,
    /// but only if the generator itself is seeded.
    fn passes_rounds(&self, n: &BigUint, seed: u64, context: Context) -> Timed<bool> {
        let Some(error_bits) = self.error_bits else { return Ok(true) };
        let checker = Checker::new().method(Method::MillerRabin).bases(Bases::ErrorBits(error_bits)).safe(self.safe);
        let checker = if self.seed.is_some() { checker.seed(seed) } else { checker };
        // The position would only vary the bases, which the seed does already.
        match checker.check_alone(n, 0, context).verdict {
            Verdict::Unknown => Err(TimedOut),
            verdict => Ok(verdict.counts_as_prime()),
        }
    }
}
