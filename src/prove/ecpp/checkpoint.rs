//! The chain of a proof in the making, and the file that it is saved in. `docs/proving.md` gives
//! the format.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use num_bigint::{BigInt, BigUint};
use num_traits::{ToPrimitive, Zero};

use super::descent::is_large_enough;
use super::discriminants::Discriminant;
use super::link::{Built, Link, Multiplication, Source};
use crate::arith::{exact_quotient, residue, signed};
use crate::certificate::Curve;
use crate::modular::long;

const MAGIC: &str = "primecheck checkpoint ";
const VERSION: &str = "1";
const SAVE_INTERVAL: Duration = Duration::from_millis(250);

/// A checkpoint that cannot be used. The file is left as it was.
#[derive(Debug, thiserror::Error)]
#[error("checkpoint {}: {cause}", path.display())]
pub struct CheckpointError {
    path: PathBuf,
    cause: String,
}

pub struct Checkpoint<'a> {
    pub(super) chain: Vec<Link>,
    number: &'a BigUint,
    /// Without a file, the chain is only kept in memory.
    path: Option<&'a Path>,
    saved_at: Instant,
}

fn checksum(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

impl<'a> Checkpoint<'a> {
    /// The chain that the file holds for `number`, or an empty one if there is no such file.
    pub fn open(path: Option<&'a Path>, number: &'a BigUint) -> Result<Self, CheckpointError> {
        let mut checkpoint = Self { chain: Vec::new(), number, path, saved_at: Instant::now() };
        let Some(path) = path else { return Ok(checkpoint) };
        let mut bytes = Vec::new();
        // Anything but a checkpoint is given up on after its first bytes, however long it is.
        let read = File::open(path).and_then(|mut file| {
            (&mut file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
            if bytes == MAGIC.as_bytes() { file.read_to_end(&mut bytes) } else { Ok(0) }
        });
        let loaded = match read {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(error) => Err(error.to_string()),
            Ok(_) => checkpoint.load(&String::from_utf8_lossy(&bytes)),
        };
        loaded.map(|()| checkpoint).map_err(|cause| CheckpointError { path: path.into(), cause })
    }

    fn load(&mut self, text: &str) -> Result<(), String> {
        let damaged = |how: &str| format!("it is damaged: {how}; remove it to start again");
        let version =
            text.strip_prefix(MAGIC).ok_or("it is not a primecheck checkpoint, or is damaged; name a new file")?;
        let version = version.lines().next().unwrap_or_default();
        if version != VERSION && version.parse::<u32>().is_ok() {
            return Err(format!("it has version {version}, and this primecheck reads version {VERSION}"));
        }
        let (body, stated) = text.rsplit_once("checksum ").ok_or_else(|| damaged("it is cut short"))?;
        if stated.trim_end().parse() != Ok(checksum(body)) {
            return Err(damaged("its checksum is wrong"));
        }
        let mut lines = body.lines().zip(1..).skip(1);
        if lines.next().is_none_or(|(line, _)| line != format!("number {}", self.number)) {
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
        let mut text = format!("{MAGIC}{VERSION}\nnumber {}\n", self.number);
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
        let sum = checksum(&text);
        writeln!(text, "checksum {sum}").map(|()| text)
    }

    /// Replaces the file in one step, so that a kill leaves either the old one or the new.
    pub fn save(&mut self) -> Result<(), CheckpointError> {
        let Some(path) = self.path else { return Ok(()) };
        let partial = path.with_added_extension("partial");
        let saved = File::create(&partial).and_then(|mut file| {
            file.write_all(self.text().map_err(io::Error::other)?.as_bytes())?;
            file.sync_all()?;
            fs::rename(&partial, path)
        });
        self.saved_at = Instant::now();
        saved.map_err(|error| {
            // There may be nothing to remove, and the first error is the one to tell.
            let _ = fs::remove_file(&partial);
            CheckpointError { path: path.into(), cause: format!("it cannot be saved: {error}") }
        })
    }

    pub(super) fn save_if_due(&mut self) -> Result<(), CheckpointError> {
        if self.path.is_some() && self.saved_at.elapsed() >= SAVE_INTERVAL { self.save() } else { Ok(()) }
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
