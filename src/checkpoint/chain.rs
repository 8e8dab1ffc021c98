//! The saved form of the chain of an elliptic curve proof, in which each link reduces the primality of a number N to
//! that of a smaller q. The prover checks each saved link before using it.

use std::sync::OnceLock;

use num_bigint::{BigInt, BigUint};

use super::digest::Digest;

/// Returns the name under which the chain for `n` is saved.
pub fn chain_digest(n: &BigUint) -> Digest {
    Digest::of("chain").and(&n.to_u64_digits())
}

/// One link: a group of order `cofactor * q` modulo N, where N is the previous link's `q`, or for the first link the
/// number being proved.
#[derive(Debug)]
pub struct SavedLink {
    pub cofactor: BigUint,
    pub q: BigUint,
    pub group: SavedGroup,
    /// The link's lines in the file. They are cached because most links are unchanged between saves, and conversion to
    /// decimal is the main cost of a save.
    text: OnceLock<String>,
}

/// The group that a link uses.
#[derive(Debug, PartialEq)]
pub enum SavedGroup {
    /// The group of order N - 1.
    NMinusOne,
    /// The group of order N + 1.
    NPlusOne,
    /// An elliptic curve with complex multiplication by -`discriminant`. `roots` has a square root modulo N of each
    /// signed prime (prime discriminant) of which it is the product. `curve` is `None` until the curve has been built.
    Curve { discriminant: u32, roots: Vec<BigUint>, curve: Option<SavedCurve> },
}

#[derive(Debug, PartialEq)]
pub struct SavedCurve {
    /// J and T, or A, B and T, as in Primo's certificates.
    pub parameters: Vec<BigInt>,
    /// Whether this curve is known to have the link's order. If not, its quadratic twist may be the one that does.
    pub is_twist_known: bool,
}

impl SavedLink {
    pub fn new(cofactor: BigUint, q: BigUint, group: SavedGroup) -> Self {
        Self { cofactor, q, group, text: OnceLock::new() }
    }

    /// Returns the link's line in the file, followed by a second line if its curve has been built.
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

/// Parses one line and adds its link or curve to `chain`. Returns `None` if it is not a valid line of a chain.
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
