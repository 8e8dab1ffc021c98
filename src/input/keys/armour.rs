//! Finds the blocks of base64 in a text: PEM (RFC 7468), and the similar form of SSH public keys (RFC 4716).
//!
//! A block is *quoted* if other text precedes it on its line, as in a JSON string or a program. It is read if it can
//! be, but may be only a mention, so damage to it is no error unless a full line of base64 follows.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use der::Decode;
use der::asn1::AnyRef;

use super::asn1::first_object;
use super::found::{Content, FoundItem, KeyError};
use super::lists::ListReader;
use super::parameters::ParameterKind;
use super::{der_keys, openssh};
use crate::input::text::characters::{after_word, is_blank, split_while};

/// A BEGIN or an END mark.
struct BlockMark {
    /// Where it stands in the text.
    span: std::ops::Range<usize>,
    line: u64,
    is_begin: bool,
    is_quoted: bool,
    /// The label in capitals, or `None` if no dashes close it.
    label: Option<String>,
}

/// Returns the blocks of the text. Passes the rest to `lists`, with the inside of any block that is not read, since a
/// banner around some lines may look like one.
pub fn read(text: &str, lists: &mut ListReader) -> Vec<FoundItem> {
    let (mut items, mut marks, mut done, mut line) = (Vec::new(), marks(text).peekable(), 0, 1);
    while let Some(mark) = marks.next() {
        lists.read(&text[done..mark.span.start], line);
        let end = marks.next_if(|next| mark.is_begin && !next.is_begin);
        let is_other = |mark: &BlockMark| mark.label.as_deref().is_some_and(|label| reader_of(label).is_none());
        let content = match &end {
            _ if is_other(&mark) && end.as_ref().is_none_or(is_other) => Err(KeyError::OtherKind),
            Some(end) => match mark.label.as_deref().filter(|_| end.label == mark.label).and_then(reader_of) {
                Some(reader) => decode(&text[mark.span.end..end.span.start]).and_then(|bytes| reader.read(&bytes)),
                None => Err(KeyError::Damaged("its BEGIN and END lines do not match")),
            },
            None if mark.is_begin => Err(KeyError::Damaged("it is cut short, with no END line")),
            None => Err(KeyError::Damaged("it has an END line, but no BEGIN line")),
        };
        let content = match content {
            Err(KeyError::Damaged(_)) if mark.is_quoted && !starts_with_full_line(&text[mark.span.end..]) => {
                Err(KeyError::OtherKind)
            }
            content => content,
        };
        if let (Err(KeyError::OtherKind), Some(end)) = (&content, &end) {
            lists.read_without_strays(&text[mark.span.end..end.span.start], mark.line);
        }
        items.push(FoundItem { line: mark.line, content });
        let last = end.unwrap_or(mark);
        (done, line) = (last.span.end, last.line);
    }
    lists.read(&text[done..], line);
    items
}

/// Returns whether a full line of base64 follows a mark, so that the mark is more than a mention.
fn starts_with_full_line(after_mark: &str) -> bool {
    const FULL_LINE: usize = 64;
    let start = after_mark.as_bytes().trim_ascii_start();
    start.len() < after_mark.len() && start.get(..FULL_LINE).is_some_and(|line| STANDARD.decode(line).is_ok())
}

fn marks(text: &str) -> impl Iterator<Item = BlockMark> {
    const DASHES: &str = "----";
    const LONGEST_LABEL: usize = 64;
    let (mut done, mut line) = (0, 1);
    std::iter::from_fn(move || {
        let mut from = done;
        loop {
            let start = from + text[from..].find(DASHES)?;
            let word = text[start..].trim_start_matches('-');
            from = text.len() - word.len();
            let word = word.strip_prefix(' ').unwrap_or(word);
            let is_begin = after_word(word, "BEGIN ").is_some();
            let Some(rest) = after_word(word, "BEGIN ").or(after_word(word, "END ")) else { continue };
            let (label, rest) = split_while(rest, |c| c.is_ascii_alphanumeric() || " .#".contains(c));
            let is_closed = rest.starts_with(DASHES) && label.len() <= LONGEST_LABEL;
            // A heading such as `---- begin here` is not a mark that was cut short.
            if !is_closed && (label.contains(char::is_lowercase) || !text[start..].starts_with("-----BEGIN ")) {
                continue;
            }
            let end = text.len() - rest.len() + rest.bytes().take(5).take_while(|&byte| byte == b'-').count();
            let before = &text[std::mem::replace(&mut done, end)..start];
            line += before.bytes().filter(|&byte| byte == b'\n').count() as u64;
            let is_quoted = !before.rsplit('\n').next().unwrap_or_default().chars().all(is_blank);
            let label = is_closed.then(|| label.trim_end().to_ascii_uppercase());
            return Some(BlockMark { span: start..end, line, is_begin, is_quoted, label });
        }
    })
}

/// Returns the bytes of a block, without its headers.
fn decode(body: &str) -> Result<Vec<u8>, KeyError> {
    /// How writers of JSON may spell the characters of a block.
    const ESCAPES: [(&str, &str); 7] = [
        ("\\r", ""),
        ("\\n", "\n"),
        ("\\/", "/"),
        ("\\u002B", "+"),
        ("\\u002b", "+"),
        ("\\u003D", "="),
        ("\\u003d", "="),
    ];
    let escapes = ESCAPES.iter().filter(|_| body.contains('\\'));
    let body = escapes.fold(body.to_owned(), |body, (escape, plain)| body.replace(escape, plain));
    let (mut digits, mut is_in_header) = (String::new(), false);
    for line in body.lines().map(str::trim) {
        if line.starts_with("Proc-Type:") && line.ends_with("ENCRYPTED") {
            return Err(KeyError::Encrypted);
        } else if is_in_header || (digits.is_empty() && line.contains(':')) {
            is_in_header = line.ends_with('\\');
        } else {
            digits.extend(line.split_whitespace());
        }
    }
    STANDARD.decode(digits).map_err(|_| KeyError::NOT_BASE64)
}

/// How the bytes under a label are read.
enum BlockReader {
    Parameters(ParameterKind),
    Der(fn(AnyRef) -> Result<Content, KeyError>),
    Bytes(fn(&[u8]) -> Result<Content, KeyError>),
}

fn reader_of(label: &str) -> Option<BlockReader> {
    use BlockReader::{Bytes, Der, Parameters};
    Some(match label {
        "RSA PRIVATE KEY" => Der(der_keys::rsa_private_key),
        "RSA PUBLIC KEY" => Der(der_keys::rsa_public_key),
        "DSA PRIVATE KEY" => Der(der_keys::dsa_private_key),
        "EC PRIVATE KEY" | "SM2 PRIVATE KEY" => Der(der_keys::curve_private_key),
        "PRIVATE KEY" => Der(der_keys::private_key_info),
        "PUBLIC KEY" => Der(der_keys::public_key_info),
        "CERTIFICATE"
        | "X509 CERTIFICATE"
        | "X.509 CERTIFICATE"
        | "CERTIFICATE REQUEST"
        | "NEW CERTIFICATE REQUEST" => Der(der_keys::signed_key),
        // OpenSSL's settings of trust follow the certificate.
        "TRUSTED CERTIFICATE" => Bytes(|mut bytes| der_keys::signed_key(first_object(&mut bytes)?)),
        "ENCRYPTED PRIVATE KEY" => Bytes(|_| Err(KeyError::Encrypted)),
        "OPENSSH PRIVATE KEY" => Bytes(openssh::private_key),
        "SSH2 PUBLIC KEY" => Bytes(openssh::public_key),
        _ => Parameters(ParameterKind::of_label(label)?),
    })
}

impl BlockReader {
    fn read(self, bytes: &[u8]) -> Result<Content, KeyError> {
        let content = match self {
            Self::Parameters(kind) => kind.read(AnyRef::from_der(bytes)?),
            Self::Der(read) => read(AnyRef::from_der(bytes)?),
            Self::Bytes(read) => read(bytes),
        };
        match content {
            Err(KeyError::OtherKind) => Err(KeyError::Damaged("it does not hold what its label says")),
            content => content,
        }
    }
}
