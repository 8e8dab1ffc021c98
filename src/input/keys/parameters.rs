//! The DER of the parameters of Diffie-Hellman (PKCS #3 and X9.42), DSA (RFC 3279) and elliptic curves (SEC 1). `check`
//! reads them with this too.

use der::Tag::{BitString, Integer, OctetString, Sequence};
use der::asn1::{AnyRef, ObjectIdentifier};
use der::{Tag, Tagged};
use num_bigint::BigUint;
use num_traits::Zero;

use super::asn1::{integer, members, tags};
use super::found::{Content, ItemKind, KeyError};
use crate::audit::{CurveField, EllipticCurve, Group, Item};

const PRIME_FIELD: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.1.1");
const BINARY_FIELD: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.1.2");
const TRINOMIAL_BASIS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.1.2.3.2");
const PENTANOMIAL_BASIS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.1.2.3.3");

/// The arithmetic in a binary field is cubic in its size, and no standard has one of over 571 bits.
const MAX_BINARY_FIELD_BITS: u64 = 2048;

const STRAY_MEMBER: KeyError = KeyError::Damaged("something stray follows its parameters");

/// The kinds of parameters, each with the members of its SEQUENCE.
#[derive(Clone, Copy, PartialEq)]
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

impl ParameterKind {
    pub fn of_label(label: &str) -> Option<Self> {
        match label {
            "DH PARAMETERS" => Some(Self::Pkcs3),
            "X9.42 DH PARAMETERS" => Some(Self::X942),
            "DSA PARAMETERS" => Some(Self::Dsa),
            "EC PARAMETERS" | "SM2 PARAMETERS" => Some(Self::Curve),
            _ => None,
        }
    }

    /// Infers the kind of a group's parameters from their members, since bare DER has no label.
    pub fn of_group(members: &[AnyRef]) -> Self {
        let integers = Vec::from_iter(members.iter().take(3).map_while(|&member| integer(member).ok()));
        match &integers[..] {
            [p, second, third] if members.len() == 3 && !p.is_zero() => {
                let could_be_q = |q: &BigUint| q.bits() > 2 && ((p - 1u32) % q).is_zero();
                match (could_be_q(second), *third <= p.bits().into()) {
                    (false, true) => Self::Pkcs3,
                    (true, true) if second.bits() <= 8 => Self::Pkcs3,
                    _ if could_be_q(third) && third.bits() > 8 => Self::X942,
                    (true, _) => Self::Dsa,
                    // Neither divides p - 1. Take q to be the smaller of the two, unless that is tiny and so likelier
                    // to be the generator.
                    _ if second.bits() > 8 && second < third => Self::Dsa,
                    _ => Self::X942,
                }
            }
            [_, _, _] => Self::X942,
            _ => Self::Pkcs3,
        }
    }

    /// Reads parameters of this kind. A curve that is only named is skipped.
    pub fn read(self, object: AnyRef) -> Result<Content, KeyError> {
        Ok(match self {
            Self::Curve if object.tag() == Tag::ObjectIdentifier => Content::skipped(ItemKind::NamedCurve),
            Self::Curve => Content::new(ItemKind::CurveParameters, Item::Curve(curve(&members(object)?)?)),
            Self::Dsa => Content::new(ItemKind::DsaParameters, Item::Group(group(&members(object)?, self)?)),
            _ => Content::new(ItemKind::DhParameters, Item::Group(group(&members(object)?, self)?)),
        })
    }
}

/// Reads the members of parameters of any kind but a curve.
pub fn group(members: &[AnyRef], kind: ParameterKind) -> Result<Group, KeyError> {
    let (p, g, q, rest) = match (kind, members) {
        (ParameterKind::Pkcs3, [p, g, rest @ ..]) => (p, g, None, rest),
        (ParameterKind::X942, [p, g, q, rest @ ..]) | (ParameterKind::Dsa, [p, q, g, rest @ ..]) => {
            (p, g, Some(integer(*q)?), rest)
        }
        (ParameterKind::X942, [_, _]) => return Err(KeyError::Damaged("it has no subgroup order")),
        _ => return Err(KeyError::Damaged("it has no generator")),
    };
    let group = q.into_iter().fold(Group::new(integer(*p)?, integer(*g)?), Group::subgroup_order);
    match (kind, &tags(rest)[..]) {
        (_, []) | (ParameterKind::X942, [Sequence]) => Ok(group),
        (ParameterKind::Pkcs3, [Integer]) => Ok(integer(rest[0]).map(|_| group)?),
        (ParameterKind::X942, [Integer] | [Integer, Sequence]) => Ok(group.cofactor(integer(rest[0])?)),
        _ => Err(STRAY_MEMBER),
    }
}

/// Checks the outline of a curve's members. Returns the prime of the field, unless that is binary, and the order.
pub fn curve_primes(parts: &[AnyRef]) -> Result<(Option<BigUint>, BigUint), KeyError> {
    let [Integer, Sequence, Sequence, OctetString, Integer, ref optional @ ..] = tags(parts)[..] else {
        return Err(KeyError::Damaged("it lacks the field, the curve, the base point or its order"));
    };
    if !matches!(optional, [] | [Integer] | [Sequence] | [Integer, Sequence]) {
        return Err(STRAY_MEMBER);
    }
    let p = match members(parts[1])?[..] {
        [name, _] if name.tag() != Tag::ObjectIdentifier => return Err(KeyError::Damaged("its field has no type")),
        [name, p] if name.value() == PRIME_FIELD.as_bytes() => Some(integer(p)?),
        [_, basis] if basis.tag() == Sequence => None,
        _ => return Err(KeyError::Damaged("its field is of no known kind")),
    };
    Ok((p, integer(parts[4])?))
}

fn curve(parts: &[AnyRef]) -> Result<EllipticCurve, KeyError> {
    let (p, order) = curve_primes(parts)?;
    let field = match p {
        Some(p) => CurveField::Prime(p),
        None => CurveField::Binary(field_polynomial(&members(parts[1])?)?),
    };
    let coefficients = members(parts[2])?;
    let ([OctetString, OctetString] | [OctetString, OctetString, BitString]) = tags(&coefficients)[..] else {
        return Err(KeyError::Damaged("it lacks the coefficients of the curve"));
    };
    let [a, b] = [0, 1].map(|index| BigUint::from_bytes_be(coefficients[index].value()));
    let (x, y) = point(parts[3].value(), &field).ok_or(KeyError::Damaged("its base point is wrongly encoded"))?;
    let cofactor = parts.get(5).filter(|part| part.tag() == Integer).map(|&part| integer(part)).transpose()?;
    Ok(EllipticCurve { field, a, b, x, y, order, cofactor })
}

/// Returns the polynomial of a binary field, from the type of the field and its parameters.
fn field_polynomial(field: &[AnyRef]) -> Result<BigUint, KeyError> {
    let is = |member: AnyRef, name: ObjectIdentifier| member.decode_as() == Ok(name);
    let (degree, middle) = match members(field[1])?[..] {
        _ if !is(field[0], BINARY_FIELD) => return Err(KeyError::Unknown("a kind of field")),
        [degree, basis, exponent] if is(basis, TRINOMIAL_BASIS) => (degree, vec![exponent]),
        [degree, basis, exponents] if is(basis, PENTANOMIAL_BASIS) => (degree, members(exponents)?),
        _ => return Err(KeyError::Unknown("a basis of its field")),
    };
    let (mut polynomial, mut previous) = (BigUint::ONE, 0);
    for exponent in middle.into_iter().chain([degree]) {
        let exponent: u16 = exponent.decode_as()?;
        if u64::from(exponent) > MAX_BINARY_FIELD_BITS {
            return Err(KeyError::TooLarge { max_bits: MAX_BINARY_FIELD_BITS });
        } else if exponent <= std::mem::replace(&mut previous, exponent) {
            return Err(KeyError::Damaged("the exponents of its polynomial are not in order"));
        }
        polynomial.set_bit(exponent.into(), true);
    }
    Ok(polynomial)
}

/// Returns the coordinates of a point, with no y if it is compressed (SEC 1, section 2.3.4, and X9.62's hybrid form).
fn point(bytes: &[u8], field: &CurveField) -> Option<(BigUint, Option<BigUint>)> {
    let ((&form, coordinates), len) = (bytes.split_first()?, field.bits().div_ceil(8) as usize);
    let (x, y) = coordinates.split_at_checked(len)?;
    let has_parity = matches!(field, CurveField::Binary(_)) || y.last().is_some_and(|last| last % 2 == form % 2);
    let y = match form {
        2 | 3 if y.is_empty() => None,
        4 | 6 | 7 if y.len() == len && (form == 4 || has_parity) => Some(BigUint::from_bytes_be(y)),
        _ => return None,
    };
    Some((BigUint::from_bytes_be(x), y))
}
