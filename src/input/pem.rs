//! The prime of each block of Diffie-Hellman parameters in a PEM file (PKCS #3 or X9.42).

use der::asn1::{AnyRef, UintRef};
use der::{Decode, SliceReader, Tag, Tagged};
use primecheck::BigUint;

use super::batch::Sink;
use super::characters::{is_digit, quoted, trimmed, uncommented};

pub const BEGIN: &str = "-----BEGIN ";

#[derive(Default)]
pub struct Pem {
    /// The lines of a block so far, and the number of the first.
    block: Option<(u64, String)>,
    /// Whether the last line ended in a colon, so that this one may go on with its bytes.
    is_in_listing: bool,
}

impl Pem {
    pub fn line(&mut self, line: &str, sink: &mut Sink) {
        let line = trimmed(line);
        let is_listed = std::mem::replace(&mut self.is_in_listing, line.ends_with(':'));
        if line.starts_with(BEGIN) {
            self.finish(sink);
            self.block = Some((sink.line, String::new()));
        }
        let Some((first_line, mut block)) = self.block.take() else {
            // Around a block there may be OpenSSL's listing of it, but no number may get lost there.
            if line.starts_with(is_digit) && !is_listed {
                sink.refuse(line, "stands outside the blocks of a PEM file");
            } else if !uncommented(line).is_empty() {
                sink.title(line);
            }
            return;
        };
        if block.len() <= sink.settings.longest_token() {
            block = block + line + "\n";
        }
        if !line.starts_with("-----END ") {
            return self.block = Some((first_line, block));
        }
        sink.line = first_line;
        match prime(&block) {
            Ok(prime) if prime.bits() > sink.settings.max_bits => {
                sink.error(&format!("the prime {}", sink.settings.too_large()))
            }
            Ok(prime) => sink.number(&prime.to_string(), prime.into()),
            Err(cause) => sink.error(&cause),
        }
    }

    pub fn finish(&mut self, sink: &mut Sink) {
        if let Some((line, _)) = self.block.take() {
            sink.batch.report(Some(line), true, "this PEM block is cut short: it has no END line");
        }
    }
}

/// In both forms the parameters are a sequence of integers that starts with the prime.
fn prime(block: &str) -> Result<BigUint, String> {
    let damaged = |error: &dyn std::fmt::Display| format!("this PEM block is damaged: {}", quoted(&error.to_string()));
    let block = ::pem::parse(block).map_err(|error| damaged(&error))?;
    if !matches!(block.tag(), "DH PARAMETERS" | "X9.42 DH PARAMETERS") {
        return Err(format!("this PEM block holds {}, and only DH PARAMETERS are read", quoted(block.tag())));
    }
    let first_integer = || -> der::Result<BigUint> {
        let sequence = AnyRef::from_der(block.contents())?;
        sequence.tag().assert_eq(Tag::Sequence)?;
        Ok(BigUint::from_bytes_be(UintRef::decode(&mut SliceReader::new(sequence.value())?)?.as_bytes()))
    };
    first_integer().map_err(|error| damaged(&error))
}
