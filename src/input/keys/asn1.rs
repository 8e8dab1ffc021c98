//! Helpers for DER whose structure is taken apart by hand.

use der::asn1::{AnyRef, UintRef};
use der::{Decode, Reader, SliceReader, Tag, Tagged};
use num_bigint::BigUint;

/// Returns the members of a SEQUENCE.
pub fn members(sequence: AnyRef<'_>) -> der::Result<Vec<AnyRef<'_>>> {
    sequence.tag().assert_eq(Tag::Sequence)?;
    let (mut reader, mut members) = (SliceReader::new(sequence.value())?, Vec::new());
    while !reader.is_finished() {
        members.push(AnyRef::decode(&mut reader)?);
    }
    Ok(members)
}

pub fn tags(members: &[AnyRef]) -> Vec<Tag> {
    members.iter().map(Tagged::tag).collect()
}

/// Returns the value of an INTEGER, which must not be negative.
pub fn integer(member: AnyRef) -> der::Result<BigUint> {
    member.decode_as().map(value_of)
}

pub fn value_of(integer: UintRef) -> BigUint {
    BigUint::from_bytes_be(integer.as_bytes())
}

/// Removes the first object from `rest` and returns it. If there is no valid object, `rest` is left empty.
pub fn first_object<'b>(rest: &mut &'b [u8]) -> der::Result<AnyRef<'b>> {
    let bytes = std::mem::take(rest);
    let mut reader = SliceReader::new(bytes)?;
    let object = AnyRef::decode(&mut reader)?;
    *rest = &bytes[usize::try_from(reader.position())?..];
    Ok(object)
}
