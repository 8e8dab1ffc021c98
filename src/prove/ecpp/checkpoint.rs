//! The chain of a proof in the making, and the lines that it is saved as. `docs/checkpoints.md` gives
//! the format.

use std::path::Path;
use std::time::{Duration, Instant};

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

use super::discriminants::Discriminant;
use super::link::{Built, Link, Multiplication, Source};
use crate::arith::residue;
use crate::certificate::Curve;
use crate::checkpoint::{CheckpointError, CheckpointFile, Digest, Keeper, Kind, damaged};
use crate::modular::long;

/// The time between two saves is so many times what one takes, within these bounds.
const SAVES_APART: u32 = 50;
const SAVE_INTERVAL: Duration = Duration::from_millis(250);
const LONGEST_SAVE_INTERVAL: Duration = Duration::from_secs(60);

pub struct Checkpoint<'a> {
    pub(super) chain: Vec<Link>,
    number: &'a BigUint,
    /// Without a file, the chain is only kept in memory.
    file: Option<CheckpointFile>,
    /// The checkpoint of a test that goes on to a proof. It takes the lines as the bytes of one integer.
    keeper: Option<&'a Keeper<'a>>,
    /// The links as they were last saved, with their lines.
    written: Vec<(Link, String)>,
    due_at: Instant,
}

impl<'a> Checkpoint<'a> {
    /// The chain that the file or the keeper holds for `number`, or an empty one.
    pub fn open(path: Option<&Path>, keeper: Option<&'a Keeper>, number: &'a BigUint) -> Result<Self, CheckpointError> {
        let file = path.map(|path| CheckpointFile::new(path, Kind::Proof));
        let mut checkpoint = Self {
            chain: Vec::new(),
            number,
            file: file.clone(),
            keeper,
            written: Vec::new(),
            due_at: Instant::now() + SAVE_INTERVAL,
        };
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
        link.is_consistent().then(|| self.chain.push(link))
    }

    fn text(&mut self) -> String {
        let mut known = std::mem::take(&mut self.written).into_iter();
        let with_lines = |link: &Link| {
            known.next().filter(|(known, _)| known == link).unwrap_or_else(|| (link.clone(), lines(link)))
        };
        self.written = self.chain.iter().map(with_lines).collect();
        let first = format!("number {}\n", long::to_decimal(self.number));
        self.written.iter().fold(first, |text, (_, lines)| text + lines)
    }

    pub fn save(&mut self) -> Result<(), CheckpointError> {
        if self.file.is_none() && self.keeper.is_none() {
            return Ok(());
        }
        let (start, text) = (Instant::now(), self.text());
        if let Some(keeper) = self.keeper {
            keeper.begin(self.name()).0.keep(0, vec![BigUint::from_bytes_be(text.as_bytes()).into()]);
        }
        let saved = self.file.as_ref().map_or(Ok(()), |file| file.write(&text));
        self.due_at = Instant::now() + SAVE_INTERVAL.max(start.elapsed() * SAVES_APART).min(LONGEST_SAVE_INTERVAL);
        saved
    }

    /// After a proof has failed to verify, so that the next run builds them again.
    pub fn forget_curves(&mut self) -> Result<(), CheckpointError> {
        self.chain.iter_mut().for_each(|link| link.built = Built::No);
        self.save()
    }

    pub(super) fn save_if_due(&mut self) -> Result<(), CheckpointError> {
        if Instant::now() >= self.due_at { self.save() } else { Ok(()) }
    }
}

fn lines(Link { cofactor, q, source, built, .. }: &Link) -> String {
    let link = match source {
        Source::Predecessor => format!("n-1 {cofactor} {q}"),
        Source::Successor => format!("n+1 {cofactor} {q}"),
        Source::Curve(Multiplication { discriminant, roots }) => {
            let roots = String::from_iter(roots.iter().map(|root| format!(" {root}")));
            format!("curve {cofactor} {q} -{}{roots}", discriminant.size)
        }
    };
    let word = if matches!(built, Built::Yes(_)) { "built" } else { "draft" };
    match built {
        Built::UpToTwist(Curve::Invariant { j, t }) | Built::Yes(Curve::Invariant { j, t }) => {
            format!("{link}\n{word} {j} {t}\n")
        }
        Built::Yes(Curve::Twisted { a, b, t }) => format!("{link}\n{word} {a} {b} {t}\n"),
        _ => link + "\n",
    }
}
