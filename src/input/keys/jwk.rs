//! JSON Web Keys (RFC 7517 and 7518). Any object with a string `kty` is a key, whether it stands alone, in a set or
//! deeper in a document.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD_INDIFFERENT;
use json_event_parser::{JsonEvent, LowLevelJsonParser};
use num_bigint::BigUint;

use super::found::{Content, FoundItem, ItemKind, KeyError};
use crate::audit::{Item, RsaKey, RsaPrime, Secret};

/// The members of a key, and of its further primes, that are read.
const NAMES: [&str; 12] = ["kty", "n", "e", "d", "p", "q", "dp", "dq", "qi", "oth", "r", "t"];

const MAX_NESTING: usize = 1000;

/// An object whose members are being collected.
#[derive(Default)]
struct JwkObject<'t> {
    line: u64,
    /// The members that are among the `NAMES`, each with its value if that is a string.
    members: Vec<(&'static str, Option<Cow<'t, str>>)>,
    /// The name of the latest member, if it is among those.
    current: Option<&'static str>,
    has_repeat: bool,
    /// The objects under `oth`.
    further_primes: Vec<JwkObject<'t>>,
}

/// Returns the keys of a text, if it is one or more documents of JSON and mentions `kty`.
pub fn read(text: &str) -> Vec<FoundItem> {
    let mut items = Vec::new();
    if !text.trim_start().starts_with(['{', '[']) || !text.contains("\"kty\"") {
        return items;
    }
    let new_parser = || LowLevelJsonParser::new().with_max_stack_size(MAX_NESTING);
    let (mut parser, mut rest, mut line) = (new_parser(), text.as_bytes(), 1);
    let (mut open, mut depth, mut follows_name) = (Vec::<JwkObject>::new(), 0, false);
    // Other text may start with a bracket too.
    let mut is_about_keys = false;
    while depth > 0 || !rest.trim_ascii_start().is_empty() {
        let step = parser.parse_next(rest, true);
        let consumed = rest.split_off(..step.consumed_bytes).unwrap_or_default();
        line += consumed.iter().filter(|&&byte| byte == b'\n').count() as u64;
        // The parser's own message may quote the text.
        let Some(Ok(event)) = step.event else {
            let error = KeyError::Damaged("its JSON is invalid or cut short");
            items.extend(is_about_keys.then_some(FoundItem { line, content: Err(error) }));
            break;
        };
        depth += usize::from(matches!(event, JsonEvent::StartObject | JsonEvent::StartArray));
        depth -= usize::from(matches!(event, JsonEvent::EndObject | JsonEvent::EndArray));
        let is_value_of_member = std::mem::take(&mut follows_name);
        match (event, open.last_mut()) {
            (JsonEvent::ObjectKey(name), Some(object)) => {
                follows_name = object.begin_member(&name);
                is_about_keys |= follows_name || name == "keys";
            }
            (JsonEvent::String(value), Some(object)) if is_value_of_member => {
                object.members.last_mut().expect("the member has begun").1 = Some(value)
            }
            (JsonEvent::StartObject, _) => open.push(JwkObject { line, ..JwkObject::default() }),
            (JsonEvent::EndObject, _) => {
                let object = open.pop().expect("the parser matches the braces");
                items.extend(object.content().map(|content| FoundItem { line: object.line, content }));
                if let Some(parent) = open.last_mut().filter(|parent| parent.current == Some("oth")) {
                    parent.further_primes.push(object);
                }
            }
            _ => {}
        }
        if depth == 0 {
            parser = new_parser();
        }
    }
    items
}

impl JwkObject<'_> {
    /// Notes the name of a member, and returns whether its value is wanted.
    fn begin_member(&mut self, name: &str) -> bool {
        self.current = NAMES.into_iter().find(|known| *known == name);
        let new = self.current.filter(|name| !self.has(name));
        self.has_repeat |= new != self.current;
        self.members.extend(new.map(|name| (name, None)));
        new.is_some()
    }

    fn has(&self, name: &str) -> bool {
        self.members.iter().any(|member| member.0 == name)
    }

    fn string(&self, name: &str) -> Option<&str> {
        self.members.iter().find(|member| member.0 == name)?.1.as_deref()
    }

    fn integer(&self, name: &str) -> Result<BigUint, KeyError> {
        if self.has_repeat {
            return Err(KeyError::Damaged("it has a member twice"));
        }
        let digits =
            self.string(name).ok_or(KeyError::Damaged("a number of the key is missing, or is not a string"))?;
        // Some programs write the standard alphabet.
        let bytes = URL_SAFE_NO_PAD_INDIFFERENT.decode(digits.replace('+', "-").replace('/', "_"));
        Ok(BigUint::from_bytes_be(&bytes.map_err(|_| KeyError::NOT_BASE64)?))
    }

    /// Reads a prime, and whichever of its exponent and its coefficient are there.
    fn prime(&self, prime: &str, exponent: &str, coefficient: Option<&str>) -> Result<RsaPrime, KeyError> {
        let optional =
            |name: Option<&str>| name.filter(|name| self.has(name)).map(|name| self.secret(name)).transpose();
        let (exponent, coefficient) = (optional(Some(exponent))?, optional(coefficient)?);
        Ok(RsaPrime { prime: self.secret(prime)?, exponent, coefficient })
    }

    fn secret(&self, name: &str) -> Result<Secret, KeyError> {
        self.integer(name).map(Secret::new)
    }

    /// Returns `None` if the object is not a key.
    fn content(&self) -> Option<Result<Content, KeyError>> {
        if self.string("kty").is_none() && self.string("n").and(self.string("e")).is_some() {
            return Some(Err(KeyError::Damaged("it has no `kty`")));
        }
        Some(match self.string("kty")? {
            _ if self.has_repeat => Err(KeyError::Damaged("it has a member twice")),
            // A template for making a key has none of its numbers.
            "RSA" | "RSA-HSM" if self.members.len() == 1 => Err(KeyError::OtherKind),
            "RSA" | "RSA-HSM" => self.rsa_key(),
            "EC" | "EC-HSM" => Ok(Content::skipped(ItemKind::NamedCurve)),
            "OKP" | "oct" | "AKP" => Ok(Content::skipped(ItemKind::KeyWithoutPrimes)),
            _ => Err(KeyError::UNKNOWN_ALGORITHM),
        })
    }

    fn rsa_key(&self) -> Result<Content, KeyError> {
        let (n, e) = (self.integer("n")?, self.integer("e")?);
        let mut primes = Vec::new();
        if ["p", "q", "dp", "dq", "qi", "oth"].iter().any(|name| self.has(name)) {
            primes.extend([self.prime("p", "dp", None)?, self.prime("q", "dq", Some("qi"))?]);
            for further in &self.further_primes {
                primes.push(further.prime("r", "d", Some("t"))?);
            }
        } else if !self.has("d") {
            return Ok(Content::new(ItemKind::RsaPublicKey, Item::Rsa(RsaKey::public(n, e))));
        }
        Ok(Content::new(ItemKind::RsaPrivateKey, Item::Rsa(RsaKey::private(n, e, self.secret("d")?, primes))))
    }
}
