//! Checks the primes in keys and parameters, and how they relate.
//!
//! An [`Auditor`] takes [`Item`]s and returns an [`Assessment`] of each, with a [`Finding`] for each fault. Private
//! values go in as [`Secret`]s, and nothing that comes out can hold a number of a key. The arithmetic is not
//! constant-time.
//!
//! ```
//! use primecheck::audit::{Auditor, FindingCode, Group, Item};
//!
//! // 5 does not have the order 11 modulo 23.
//! let items = [Item::Group(Group::new(23u32.into(), 5u32.into()).subgroup_order(11u32.into()))];
//! let auditor = Auditor::new().min_bits(4);
//! let assessment = auditor.audit(&items).next().unwrap();
//! assert_eq!(assessment.findings[0].code(), FindingCode::BadGenerator);
//! assert_eq!(assessment.findings[0].to_string(), "g^q is not 1");
//! ```

mod auditor;
mod common_factors;
mod curve;
mod finding;
mod group;
mod modulus;
mod primality;
mod review;
mod rsa;
mod secret;

#[cfg(test)]
mod tests;

pub use auditor::{Auditor, Item};
pub use curve::{CurveField, EllipticCurve};
pub use finding::{Assessment, Finding, FindingCode};
pub use group::Group;
pub use rsa::{RsaKey, RsaPrime};
pub use secret::Secret;
