//! The chain of a proof in the making, and the lines that it is saved as. `docs/checkpoints.md` gives
//! the format.

use std::fmt::Write as _;
use std::path::Path;
use std::time::{Duration, Instant};

use num_bigint::{BigInt, BigUint};
use num_traits::{ToPrimitive, Zero};

use super::descent::is_large_enough;
use super::discriminants::Discriminant;
use super::link::{Built, Link, Multiplication, Source};
use crate::arith::{exact_quotient, residue, signed};
use crate::certificate::Curve;
use crate::checkpoint::{CheckpointError, CheckpointFile, Digest, Keeper, Kind, damaged};
use crate::modular::long;

const SAVE_INTERVAL: Duration = Duration::from_millis(250);

pub struct Checkpoint<'a> {
    pub(super) chain: Vec<Link>,
    number: &'a BigUint,
    /// Without a file, the chain is only kept in memory.
    file: Option<CheckpointFile>,
    /// The checkpoint of a test that goes on to a proof. It takes the lines as the bytes of one integer.
    keeper: Option<&'a Keeper<'a>>,
    saved_at: Instant,
}

impl<'a> Checkpoint<'a> {
    /// The chain that the file or the keeper holds for `number`, or an empty one.
    pub fn open(path: Option<&Path>, keeper: Option<&'a Keeper>, number: &'a BigUint) -> Result<Self, CheckpointError> {
        let file = path.map(|path| CheckpointFile::new(path, Kind::Proof));
        let mut checkpoint = Self { chain: Vec::new(), number, file: file.clone(), keeper, saved_at: Instant::now() };
        if let Some(file) = file
            && let Some(body) = file.read()?
        {
            checkpoint.load(&body).map_err(|cause| file.error(cause))?;
        }
        let kept = keeper.and_then(|keeper| keeper.begin(checkpoint.name()).1?.values.pop());
        if kept.is_some_and(|lines| checkpoint.load(&String::from_utf8_lossy(&lines.to_bytes_be().1)).is_err()) {
            checkpoint.chain.clear();
        }
        Ok(checkpoint)
    }

    fn name(&self) -> Digest {
        Digest::of("chain").and(&self.number.to_u64_digits())
    }

    fn load(&mut self, body: &str) -> Result<(), String> {
        let mut lines = body.lines().zip(2..);
        if lines.next().is_none_or(|(line, _)| line != format!("number {}", long::to_decimal(self.number))) {
            return Err("it is for another number; name a new file".into());
        }
        lines.try_for_each(|(line, number)| {
            self.load_line(line).ok_or_else(|| damaged(&format!("line {number} is wrong")))
        })
    }

    fn load_line(&mut self, line: &str) -> Option<()> {
        let (word, values) = line.split_once(' ')?;
        let values: Vec<BigInt> = values.split(' ').map(|value| value.parse().ok()).collect::<Option<_>>()?;
        let n = self.chain.last().map_or(self.number, |link| &link.q).clone();
        let (cofactor, q, source) = match (word, &values[..]) {
            ("n-1", [s, q]) => (s, q, Source::Predecessor),
            ("n+1", [s, q]) => (s, q, Source::Successor),
            ("curve", [s, q, d, roots @ ..]) => {
                let roots = roots.iter().map(|root| residue(root, &n)).collect();
                (s, q, Source::Curve(Multiplication { discriminant: Discriminant::new((-d).to_u32()?)?, roots }))
            }
            ("draft" | "built", values) => {
                let curve = match values {
                    [j, t] => Curve::Invariant { j: j.clone(), t: t.clone() },
                    [a, b, t] => Curve::Twisted { a: a.clone(), b: b.clone(), t: t.clone() },
                    _ => return None,
                };
                let link = self.chain.last_mut().filter(|link| matches!(link.source, Source::Curve(_)))?;
                link.built = if word == "draft" { Built::UpToTwist(curve) } else { Built::Yes(curve) };
                return Some(());
            }
            _ => return None,
        };
        let link = Link { n, cofactor: cofactor.to_biguint()?, q: q.to_biguint()?, source, built: Built::No };
        is_consistent(&link).then(|| self.chain.push(link))
    }

    fn text(&self) -> Result<String, std::fmt::Error> {
        let mut text = format!("number {}\n", long::to_decimal(self.number));
        for Link { cofactor, q, source, built, .. } in &self.chain {
            match source {
                Source::Predecessor => writeln!(text, "n-1 {cofactor} {q}")?,
                Source::Successor => writeln!(text, "n+1 {cofactor} {q}")?,
                Source::Curve(Multiplication { discriminant, roots }) => {
                    write!(text, "curve {cofactor} {q} -{}", discriminant.size)?;
                    roots.iter().try_for_each(|root| write!(text, " {root}"))?;
                    text.push('\n');
                }
            }
            let word = if matches!(built, Built::Yes(_)) { "built" } else { "draft" };
            match built {
                Built::UpToTwist(Curve::Invariant { j, t }) | Built::Yes(Curve::Invariant { j, t }) => {
                    writeln!(text, "{word} {j} {t}")?
                }
                Built::Yes(Curve::Twisted { a, b, t }) => writeln!(text, "{word} {a} {b} {t}")?,
                _ => {}
            }
        }
        Ok(text)
    }

    pub fn save(&mut self) -> Result<(), CheckpointError> {
        let text = || self.text().expect("memory takes any text");
        if let Some(keeper) = self.keeper {
            keeper.begin(self.name()).0.keep(0, vec![BigUint::from_bytes_be(text().as_bytes()).into()]);
        }
        let saved = self.file.as_ref().map_or(Ok(()), |file| file.write(&text()));
        self.saved_at = Instant::now();
        saved
    }

    pub(super) fn save_if_due(&mut self) -> Result<(), CheckpointError> {
        if self.saved_at.elapsed() >= SAVE_INTERVAL { self.save() } else { Ok(()) }
    }
}

/// Whether the descent could have found this link. The verifier has the last word on its curve.
fn is_consistent(link: &Link) -> bool {
    let Link { n, q, source, .. } = link;
    let has_order = match source {
        Source::Predecessor => link.trace() == 2.into(),
        Source::Successor => link.trace().is_zero(),
        Source::Curve(Multiplication { discriminant, roots }) => {
            let is_root = |(root, &prime): (&BigUint, &i32)| root * root % n == residue(&prime.into(), n);
            let norm = (signed(n) * 4u32 - link.trace().pow(2)).to_biguint();
            let v_squared = norm.and_then(|norm| exact_quotient(&norm, &discriminant.size.into()));
            v_squared.is_some_and(|square| long::is_square(&square))
                && roots.len() == discriminant.primes.len()
                && roots.iter().zip(&discriminant.primes).all(is_root)
        }
    };
    has_order && n.bits() > 64 && q < n && q.bit(0) && is_large_enough(q, n)
}
