//! Finds the primes in the DER of [parameters](crate::input::keys::parameters). The [PEM](super::pem) and
//! [DER](super::der) formats share this.

use der::asn1::AnyRef;
use der::{Tag, Tagged};
use num_bigint::{BigInt, BigUint};
use num_traits::Zero;

use crate::input::keys::KeyError;
use crate::input::keys::asn1::{integer, members};
use crate::input::keys::parameters::{ParameterKind, curve_primes, group};
use crate::input::writer::BatchWriter;

/// The name of a field of the parameters, and the number in it that should be prime.
pub type NamedPrime = (&'static str, BigUint);

/// Why a DER object yields no primes. The text is the rest of a sentence about the object.
pub enum ParameterError {
    Damaged(String),
    /// The object is valid, but is something else, such as a key or a named curve.
    NoPrimes(String),
}

impl From<KeyError> for ParameterError {
    fn from(error: KeyError) -> Self {
        Self::Damaged(error.to_string())
    }
}

impl From<der::Error> for ParameterError {
    fn from(error: der::Error) -> Self {
        KeyError::from(error).into()
    }
}

/// Infers the kind of parameters from their members, since bare DER has no label.
fn kind_of(members: &[AnyRef]) -> Result<ParameterKind, ParameterError> {
    let foreign = |what: &str| Err(ParameterError::NoPrimes(format!("holds {what}")));
    let integers: Vec<BigUint> = members.iter().map_while(|&member| integer(member).ok()).collect();
    match &integers[..] {
        [] => foreign("a certificate or a key"),
        [version, ..] if version.is_zero() => foreign("a private key"),
        // Version 1 is that of a curve's key, of a key of PKCS #8 with its public part, and of an RSA key of many
        // primes.
        [version] if version.bits() <= 2 && members[1..].iter().take(2).any(|next| next.tag() == Tag::OctetString) => {
            foreign("a private key")
        }
        [version, _, _, _, _, ..] if version.bits() == 1 => foreign("a private key"),
        [version] if version.bits() <= 2 => Ok(ParameterKind::Curve),
        [_, exponent] if *exponent == 65537u32.into() => foreign("a public key of RSA"),
        _ => Ok(ParameterKind::of_group(members)),
    }
}

/// Checks the structure of an object, and returns the numbers in it that are to be tested. `kind` comes from a PEM
/// label, and is inferred if it is `None`.
pub fn primes(object: AnyRef, kind: Option<ParameterKind>) -> Result<Vec<NamedPrime>, ParameterError> {
    if object.tag() == Tag::ObjectIdentifier && matches!(kind, None | Some(ParameterKind::Curve)) {
        return Err(ParameterError::NoPrimes(
            "only names a curve (`openssl ecparam -param_enc explicit` spells it out)".into(),
        ));
    }
    let members = members(object)?;
    let kind = kind.map_or_else(|| kind_of(&members), Ok)?;
    if kind == ParameterKind::Curve {
        let (p, order) = curve_primes(&members)?;
        return Ok(p.map(|p| ("p", p)).into_iter().chain([("order", order)]).collect());
    }
    let group = group(&members, kind)?;
    if !group.is_nontrivial(&group.g) {
        return Err(KeyError::Damaged("its generator is not from 2 to p-2").into());
    }
    Ok([("p", group.p)].into_iter().chain(group.q.map(|q| ("q", q))).collect())
}

/// The objects of one file. Those that are not parameters are skipped with a note, or with an error if the file has no
/// parameters at all.
#[derive(Default)]
pub struct ParameterBundle {
    has_parameters: bool,
    /// The line of the first object that was skipped, and the message about it.
    foreign: Option<(u64, String)>,
}

impl ParameterBundle {
    /// Adds the primes of one object to the batch, or reports its error. `subject` is how a message refers to the
    /// object, and `line` is 0 in a file that has no lines.
    pub fn add(
        &mut self,
        subject: &str,
        line: u64,
        found: Result<Vec<NamedPrime>, ParameterError>,
        writer: &mut BatchWriter,
    ) {
        self.has_parameters |= !matches!(found, Err(ParameterError::NoPrimes(_)));
        match found {
            Ok(primes) if primes.iter().any(|(_, prime)| prime.bits() > writer.settings.max_bits) => {
                let reason = writer.settings.too_large();
                writer.at(line).error(&format!("the prime {reason}"));
            }
            Ok(primes) => {
                for (field, prime) in primes {
                    if writer.at(line).number(&prime.to_string(), BigInt::from(prime).into()) {
                        writer.batch.push_field(field);
                    }
                }
            }
            Err(ParameterError::Damaged(reason)) => writer.at(line).error(&format!("{subject} {reason}")),
            Err(ParameterError::NoPrimes(reason)) => {
                _ = self.foreign.get_or_insert((line, format!("{subject} {reason}")))
            }
        }
    }

    /// Reports the first object that was skipped, if any.
    pub fn finish(&mut self, writer: &mut BatchWriter) {
        if let Some((line, text)) = self.foreign.take() {
            let text = format!(
                "{text}, and only DH PARAMETERS, DSA PARAMETERS and explicit EC PARAMETERS are read: for keys and \
                 certificates, use `primecheck audit`"
            );
            if self.has_parameters { writer.at(line).note(&text) } else { writer.at(line).error(&text) }
        }
    }
}
