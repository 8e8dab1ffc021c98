//! Random primes of an exact size.

use num_bigint::BigUint;

use super::Primes;
use crate::method::{Bases, Checker, Method, Verdict, is_prime};
use crate::modular::Natural;
use crate::random::Random;
use crate::watch::{Clock, Timed, TimedOut, Watch};

/// Makes random primes of exactly some number of bits.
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
}

impl Generator {
    /// For primes of `bits` bits. `None` if there are none, which is below 2 bits.
    pub fn new(bits: u64) -> Option<Self> {
        (bits >= 2).then_some(Self { bits, safe: false, seed: None, error_bits: None, watch: Watch::default() })
    }

    /// For primes N for which (N-1)/2 is prime too. `None` below 3 bits, where there are none.
    pub fn safe(bits: u64) -> Option<Self> {
        Self::new(bits).filter(|_| bits >= 3).map(|generator| Self { safe: true, ..generator })
    }

    /// Makes each prime depend only on this seed and its index. Anyone who knows the seed knows the
    /// primes. Without one, randomness comes from the system.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// After Baillie-PSW, runs Miller-Rabin rounds that any composite passes with chance at most
    /// 2^-`error_bits`.
    #[must_use]
    pub fn error_bits(self, error_bits: u32) -> Self {
        Self { error_bits: Some(error_bits), ..self }
    }

    /// Limits the time for each prime, and reports progress.
    #[must_use]
    pub fn watch(self, watch: Watch) -> Self {
        Self { watch, ..self }
    }

    /// A prime. With a seed, each `index` gives its own; without, the index plays no part.
    ///
    /// # Errors
    /// If time ran out.
    pub fn generate(&self, index: u64) -> Result<BigUint, TimedOut> {
        let (mut random, clock) = (Random::new(self.seed, index), self.watch.start());
        let least = BigUint::ONE << (self.bits - 1);
        loop {
            let start = random.bits(self.bits - 1) + &least;
            if self.bits <= 64 {
                let n = start.limb(0);
                if is_prime(n) && (!self.safe || is_prime(n / 2)) {
                    return Ok(start);
                }
                continue;
            }
            let primes = Primes::between(&start, &(&least * 2u32 - 1u32));
            let prime = if self.safe { primes.safe() } else { primes }.next_by(clock)?;
            if let Some(prime) = prime
                && self.passes_rounds(&prime, random.bits(64).limb(0), clock)?
            {
                return Ok(prime);
            }
        }
    }

    fn passes_rounds(&self, n: &BigUint, seed: u64, clock: Clock) -> Timed<bool> {
        let Some(error_bits) = self.error_bits else { return Ok(true) };
        let checker = Checker::new().method(Method::MillerRabin).bases(Bases::ErrorBits(error_bits)).safe(self.safe);
        match if self.seed.is_some() { checker.seed(seed) } else { checker }.check_alone(n, 0, clock).verdict {
            Verdict::Unknown => Err(TimedOut),
            verdict => Ok(verdict.counts_as_prime()),
        }
    }
}
