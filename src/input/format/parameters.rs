//! Finds the primes in the DER of the parameters of Diffie-Hellman (PKCS #3 and X9.42), DSA (RFC 3279) and elliptic
//! curves (SEC 1). The [PEM](super::pem) and [DER](super::der) formats share this.

use der::asn1::{AnyRef, UintRef};
use der::{Decode, Reader, SliceReader, Tag, Tagged};
use num_bigint::{BigInt, BigUint};
use num_traits::Zero;

use crate::input::text::characters::quoted;
use crate::input::writer::BatchWriter;

/// The object identifier of a prime field, 1.2.840.10045.1.1.
const PRIME_FIELD: [u8; 7] = [0x2a, 0x86, 0x48, 0xce, 0x3d, 0x01, 0x01];

/// The name of a field of the parameters, and the number in it that should be prime.
pub type NamedPrime = (&'static str, BigUint);

/// The kinds of parameters, each with the members of its SEQUENCE.
#[derive(Clone, Copy)]
pub enum ParameterKind {
    /// p, g, and perhaps the length of private keys.
    Pkcs3,
    /// p, g, q, and perhaps a cofactor and a seed.
    X942,
    /// p, q, g.
    Dsa,
    /// A version, the field, the curve, the base point, its order, and perhaps a cofactor and a hash.
    Curve,
}

/// Why a DER object yields no primes. The text is the rest of a sentence about the object.
pub enum ParameterError {
    Damaged(String),
    /// The object is valid, but is something else, such as a key or a named curve.
    NoPrimes(String),
}

impl From<der::Error> for ParameterError {
    fn from(error: der::Error) -> Self {
        Self::Damaged(format!("is damaged: {}", quoted(&error.to_string())))
    }
}

fn damaged<T>(how: &str) -> Result<T, ParameterError> {
    Err(ParameterError::Damaged(format!("is damaged: {how}")))
}

/// Returns the members of a SEQUENCE.
fn members(sequence: AnyRef<'_>) -> der::Result<Vec<AnyRef<'_>>> {
    sequence.tag().assert_eq(Tag::Sequence)?;
    let (mut reader, mut members) = (SliceReader::new(sequence.value())?, Vec::new());
    while !reader.is_finished() {
        members.push(AnyRef::decode(&mut reader)?);
    }
    Ok(members)
}

fn integer(member: AnyRef) -> der::Result<BigUint> {
    Ok(BigUint::from_bytes_be(member.decode_as::<UintRef>()?.as_bytes()))
}

/// Infers the kind of parameters from their members, since bare DER has no label.
fn kind_of(members: &[AnyRef]) -> Result<ParameterKind, ParameterError> {
    let foreign = |what: &str| Err(ParameterError::NoPrimes(format!("holds {what}")));
    let integers: Vec<BigUint> = members.iter().map_while(|&member| integer(member).ok()).collect();
    match &integers[..] {
        [] => foreign("a certificate or a key"),
        [version, ..] if version.is_zero() => foreign("a private key"),
        [version] if version.bits() <= 2 && members.get(1).is_some_and(|next| next.tag() == Tag::OctetString) => {
            foreign("a private key")
        }
        [version] if version.bits() <= 2 => Ok(ParameterKind::Curve),
        [_, exponent] if *exponent == 65537u32.into() => foreign("a public key of RSA"),
        [p, second, third] if members.len() == 3 => {
            let could_be_q = |q: &BigUint| q.bits() > 2 && ((p - 1u32) % q).is_zero();
            Ok(match (could_be_q(second), *third <= p.bits().into()) {
                (false, true) => ParameterKind::Pkcs3,
                (true, true) if second.bits() <= 8 => ParameterKind::Pkcs3,
                _ if could_be_q(third) && third.bits() > 8 => ParameterKind::X942,
                (true, _) => ParameterKind::Dsa,
                // Neither divides p - 1. Take q to be the smaller of the two, unless that is tiny and so likelier to be
                // the generator.
                _ if second.bits() > 8 && second < third => ParameterKind::Dsa,
                _ => ParameterKind::X942,
            })
        }
        [_, _, _, ..] => Ok(ParameterKind::X942),
        _ => Ok(ParameterKind::Pkcs3),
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
    let (primes, generator, rest) = match (kind, &members[..]) {
        (ParameterKind::Curve, _) => return curve_primes(&members),
        (ParameterKind::Pkcs3, [p, g, rest @ ..]) => (vec![p], g, rest),
        (ParameterKind::X942, [p, g, q, rest @ ..]) => (vec![p, q], g, rest),
        (ParameterKind::Dsa, [p, q, g, rest @ ..]) => (vec![p, q], g, rest),
        (ParameterKind::X942, [_, _]) => return damaged("it has no subgroup order"),
        _ => return damaged("it has no generator"),
    };
    let primes: Vec<BigUint> = primes.into_iter().map(|&prime| integer(prime)).collect::<Result<_, _>>()?;
    let primes: Vec<NamedPrime> = ["p", "q"].into_iter().zip(primes).collect();
    let generator = integer(*generator)?;
    match (kind, rest) {
        _ if generator.bits() < 2 || generator + 1u32 >= primes[0].1 => damaged("its generator is not from 2 to p-2"),
        (_, []) => Ok(primes),
        (ParameterKind::Pkcs3 | ParameterKind::X942, [length]) if integer(*length).is_ok() => Ok(primes),
        (ParameterKind::X942, [cofactor @ .., seed])
            if cofactor.len() <= 1 && cofactor.iter().all(|&j| integer(j).is_ok()) && seed.tag() == Tag::Sequence =>
        {
            Ok(primes)
        }
        _ => damaged("something stray follows its parameters"),
    }
}

/// Returns the prime of a curve's field, unless the field is binary, and the order of its base point.
fn curve_primes(parts: &[AnyRef]) -> Result<Vec<NamedPrime>, ParameterError> {
    use Tag::{Integer, OctetString, Sequence};
    let tags: Vec<Tag> = parts.iter().map(Tagged::tag).collect();
    let [Integer, Sequence, Sequence, OctetString, Integer, ref optional @ ..] = tags[..] else {
        return damaged("it lacks the field, the curve, the base point or its order");
    };
    if !matches!(optional, [] | [Integer] | [Sequence] | [Integer, Sequence]) {
        return damaged("something stray follows its parameters");
    }
    let order = ("order", integer(parts[4])?);
    match members(parts[1])?[..] {
        [name, _] if name.tag() != Tag::ObjectIdentifier => damaged("its field has no type"),
        [name, p] if name.value() == PRIME_FIELD => Ok(vec![("p", integer(p)?), order]),
        [_, basis] if basis.tag() == Sequence => Ok(vec![order]),
        _ => damaged("its field is of no known kind"),
    }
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
            let text = format!("{text}, and only DH PARAMETERS, DSA PARAMETERS and explicit EC PARAMETERS are read");
            if self.has_parameters { writer.at(line).note(&text) } else { writer.at(line).error(&text) }
        }
    }
}
