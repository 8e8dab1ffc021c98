//! [`Auditor`]: its settings, and the order of the work.
//!
//! The search for shared primes needs every RSA modulus, so it comes first. The items then go in chunks: the primes and
//! the public moduli of a chunk are tested as batches, and the other checks run on a thread for each item.

use num_bigint::BigUint;

use super::common_factors;
use super::curve::EllipticCurve;
use super::finding::{Assessment, Finding, FindingCode, FindingDetail};
use super::group::Group;
use super::modulus::Screening;
use super::primality::{Assurance, Primality, PrimeClaim};
use super::review::Review;
use super::rsa::RsaKey;
use crate::memory;
use crate::method::Checker;
use crate::watch::{Timed, Watch};

/// A chunk ends once it has this many primes for each thread. They fill the lanes, and results still come steadily.
const PRIMES_PER_THREAD: usize = 16;
/// The same for items, of which public keys have no primes.
const ITEMS_PER_THREAD: usize = 768;

/// Something to audit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Item {
    /// The parameters or a key of Diffie-Hellman or DSA.
    Group(Group),
    /// The parameters of an elliptic curve.
    Curve(EllipticCurve),
    /// An RSA key.
    Rsa(RsaKey),
}

impl Item {
    /// Returns the size of the modulus, or of the field of a curve.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Group(group) => group.p.bits(),
            Self::Curve(curve) => curve.field.bits(),
            Self::Rsa(key) => key.n.bits(),
        }
    }

    /// Returns the size of the largest number that the checks work on, so that a reader can limit their time.
    #[cfg(feature = "cli")]
    pub(crate) fn largest_bits(&self) -> u64 {
        let others = match self {
            Self::Group(group) => group.sizes().max(),
            Self::Curve(curve) => curve.sizes().max(),
            Self::Rsa(key) => key.sizes().max(),
        };
        self.bits().max(others.unwrap_or(0))
    }

    fn claims(&self) -> Vec<PrimeClaim<'_>> {
        match self {
            Self::Group(group) => group.claims(),
            Self::Curve(curve) => curve.claims(),
            Self::Rsa(key) => key.claims(),
        }
    }

    fn rsa_key(&self) -> Option<&RsaKey> {
        if let Self::Rsa(key) = self { Some(key) } else { None }
    }
}

/// Audits keys and parameters. They may come from an adversary, so each prime gets Baillie-PSW and random rounds of
/// Miller-Rabin. The work runs on rayon's threads.
#[derive(Clone, Debug)]
pub struct Auditor {
    min_bits: u64,
    assurance: Assurance,
    /// The default test, with the seed and the watch.
    checker: Checker,
}

impl Default for Auditor {
    fn default() -> Self {
        Self {
            min_bits: Self::DEFAULT_MIN_BITS,
            assurance: Assurance::ErrorBits(Self::DEFAULT_ERROR_BITS),
            checker: Checker::new(),
        }
    }
}

impl Auditor {
    /// The default of [`Self::min_bits`].
    pub const DEFAULT_MIN_BITS: u64 = 2048;
    /// The default of [`Self::error_bits`].
    pub const DEFAULT_ERROR_BITS: u32 = 128;

    /// Returns an auditor with the default sizes and error bound, and no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the bits that a modulus needs. A subgroup or a curve needs 224 bits, or these if they are fewer.
    #[must_use]
    pub fn min_bits(self, min_bits: u64) -> Self {
        Self { min_bits, ..self }
    }

    /// Bounds by 2^-`bits` the probability that a composite is accepted as a prime.
    #[must_use]
    pub fn error_bits(self, bits: u32) -> Self {
        Self { assurance: Assurance::ErrorBits(bits), ..self }
    }

    /// Proves each prime, in place of the random rounds. The certificates are discarded.
    #[must_use]
    pub fn prove(self) -> Self {
        Self { assurance: Assurance::Proof, ..self }
    }

    /// Makes the random bases depend only on this seed. The error bound then fails against anyone who knows it.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { checker: self.checker.seed(seed), ..self }
    }

    /// Sets a time limit or a flag that cancels the work. The limit applies to each prime, to the other checks of each
    /// item, and to the whole search for shared primes. The observer is never called, since how far a test has come can
    /// tell something of a secret.
    #[must_use]
    pub fn watch(self, watch: Watch) -> Self {
        Self { checker: self.checker.watch(watch.unobserved()), ..self }
    }

    /// Returns the assessment of each item, in order. This call searches all the RSA moduli for shared primes, and the
    /// other checks run as the iterator advances.
    pub fn audit<'a>(&'a self, items: &'a [Item]) -> impl Iterator<Item = Assessment> + 'a {
        let partners = self.partners(items);
        let (mut primality, mut rest) = (Primality::new(self.checker.clone(), self.assurance), items);
        let chunks = std::iter::from_fn(move || {
            let chunk = rest.split_off(..chunk_len(rest)).filter(|chunk| !chunk.is_empty())?;
            Some(self.assess(chunk, &mut primality))
        });
        chunks.flatten().enumerate().map(move |(index, mut assessment)| {
            let shared = |other| Finding { code: FindingCode::SharedPrime, detail: FindingDetail::SharedWith(other) };
            match &partners {
                Ok(partners) => assessment.findings.extend(partners[index].map(shared)),
                Err(_) => assessment.is_incomplete |= items[index].rsa_key().is_some(),
            }
            assessment
        })
    }

    /// Returns, for each item, the first with another RSA modulus that has a factor in common with its own.
    fn partners(&self, items: &[Item]) -> Timed<Vec<Option<usize>>> {
        let moduli = items.iter().enumerate().filter_map(|(index, item)| Some((index, &item.rsa_key()?.n)));
        let (indexes, moduli): (Vec<usize>, Vec<&BigUint>) = moduli.filter(|(_, n)| n.bits() > 1).unzip();
        let mut partners = vec![None; items.len()];
        if moduli.len() > 1 {
            for (&index, partner) in indexes.iter().zip(common_factors::partners(&moduli, self.checker.watch.start())?)
            {
                partners[index] = partner.map(|partner| indexes[partner]);
            }
        }
        Ok(partners)
    }

    fn assess(&self, chunk: &[Item], primality: &mut Primality) -> Vec<Assessment> {
        primality.prepare(&Vec::from_iter(chunk.iter().flat_map(Item::claims)));
        let moduli = Vec::from_iter(chunk.iter().map(|item| item.rsa_key()?.modulus_to_screen()));
        let mut screenings =
            Screening::of_all(&Vec::from_iter(moduli.iter().copied().flatten()), &self.checker).into_iter();
        let screened = Vec::from_iter(chunk.iter().zip(moduli.iter().map(|n| n.and_then(|_| screenings.next()))));
        memory::map(&screened, 0, |&(item, screening)| {
            let (assessment, context) = (Assessment::default(), self.checker.watch.start());
            let mut review = Review { assessment, primality, min_bits: self.min_bits, context };
            let finished = match item {
                Item::Group(group) => group.check(&mut review),
                Item::Curve(curve) => curve.check(&mut review),
                Item::Rsa(key) => key.check(screening, &mut review),
            };
            review.assessment.is_incomplete |= finished.is_err();
            review.assessment.findings.sort_by_key(Finding::code);
            review.assessment
        })
    }
}

/// Returns how many of the first items make a chunk.
fn chunk_len(items: &[Item]) -> usize {
    let (threads, mut primes) = (rayon::current_num_threads(), 0);
    let has_room = |item: &&Item| {
        let has_room = primes < PRIMES_PER_THREAD * threads;
        primes += item.claims().len();
        has_room
    };
    items.iter().take(ITEMS_PER_THREAD * threads).take_while(has_room).count()
}
