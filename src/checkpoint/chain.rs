//! The chain of an elliptic curve proof as it is saved. The prover checks each link before it uses it.

use std::sync::OnceLock;

use num_bigint::{BigInt, BigUint};

use super::digest::Digest;

/// The name of the state that holds the chain for n.
pub fn name_of_chain(n: &BigUint) -> Digest {
    Digest::of("chain").and(&n.to_u64_digits())
}

/// A group of order `cofactor` times `q`, modulo the q of the link before.
#[derive(Debug)]
pub struct SavedLink {
    pub cofactor: BigUint,
    pub q: BigUint,
    pub group: SavedGroup,
    /// Its lines. Most links are the same at every save, and converting to decimal is the main cost of one.
    text: OnceLock<String>,
}

#[derive(Debug, PartialEq)]
pub enum SavedGroup {
    /// Of order N - 1.
    NMinusOne,
    /// Of order N + 1.
    NPlusOne,
    /// An elliptic curve with complex multiplication by -`discriminant`. There is a square root of each signed prime
    /// of that, and the curve itself once it has been built.
    Curve { discriminant: u32, roots: Vec<BigUint>, curve: Option<SavedCurve> },
}

#[derive(Debug, PartialEq)]
pub struct SavedCurve {
    /// J and T, or A, B and T, as in Primo's certificates.
    pub parameters: Vec<BigInt>,
    /// If not, either this curve or its quadratic twist has the order.
    pub is_twist_known: bool,
}

impl SavedLink {
    pub fn new(cofactor: BigUint, q: BigUint, group: SavedGroup) -> Self {
        Self { cofactor, q, group, text: OnceLock::new() }
    }

    /// One line, and a second for a curve that has been built.
    pub(super) fn text(&self) -> &str {
        let Self { cofactor, q, group, text } = self;
        text.get_or_init(|| match group {
            SavedGroup::NMinusOne => format!("n-1 {cofactor} {q}\n"),
            SavedGroup::NPlusOne => format!("n+1 {cofactor} {q}\n"),
            SavedGroup::Curve { discriminant, roots, curve } => {
                let built = curve.iter().map(|SavedCurve { parameters, is_twist_known }| {
                    format!("{}{}\n", if *is_twist_known { "built" } else { "draft" }, spaced(parameters))
                });
                format!("curve {cofactor} {q} -{discriminant}{}\n{}", spaced(roots), String::from_iter(built))
            }
        })
    }
}

impl PartialEq for SavedLink {
    fn eq(&self, other: &Self) -> bool {
        (&self.cofactor, &self.q, &self.group) == (&other.cofactor, &other.q, &other.group)
    }
}

fn spaced(values: &[impl std::fmt::Display]) -> String {
    values.iter().map(|value| format!(" {value}")).collect()
}

/// Adds what one line says to a chain. `None` if it is no line of a chain.
pub(super) fn read_line(chain: &mut Vec<SavedLink>, line: &str) -> Option<()> {
    let (word, values) = line.split_once(' ')?;
    let values: Vec<BigInt> = values.split(' ').map(|value| value.parse().ok()).collect::<Option<_>>()?;
    let (cofactor, q, group) = match (word, &values[..]) {
        ("n-1", [cofactor, q]) => (cofactor, q, SavedGroup::NMinusOne),
        ("n+1", [cofactor, q]) => (cofactor, q, SavedGroup::NPlusOne),
        ("curve", [cofactor, q, discriminant, roots @ ..]) => {
            let roots = roots.iter().map(BigInt::to_biguint).collect::<Option<_>>()?;
            (cofactor, q, SavedGroup::Curve { discriminant: (-discriminant).try_into().ok()?, roots, curve: None })
        }
        ("draft" | "built", [_, _] | [_, _, _]) => {
            let SavedGroup::Curve { curve, .. } = &mut chain.last_mut()?.group else { return None };
            *curve = Some(SavedCurve { parameters: values, is_twist_known: word == "built" });
            return Some(());
        }
        _ => return None,
    };
    chain.push(SavedLink::new(cofactor.to_biguint()?, q.to_biguint()?, group));
    Some(())
}
