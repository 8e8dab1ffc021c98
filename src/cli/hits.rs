//! How `search` writes a hit, and how it describes its progress and its end.

use std::io::Write;

use anyhow::ensure;
use indicatif::HumanCount;
use primecheck::BigInt;
use primecheck::family::{Search, SearchActivity, SearchError, SearchHit, SearchStatus};

use super::json::JsonObject;
use super::ranges;
use crate::input::{in_decimal, quoted};

/// What the line of a hit shows.
pub enum HitNotation {
    /// The members, with the values put in.
    Formula,
    Decimal,
    Hex,
    /// The values of the variables with these indexes.
    Values(Vec<usize>),
    Json,
}

impl HitNotation {
    /// Reads the value of `--print`.
    pub fn parse(text: &str, variables: &[char]) -> anyhow::Result<Self> {
        let index = |name: &str| {
            ensure!(name.trim().len() == 1, "expected decimal, hex, or variables such as k,n");
            let name = ranges::variable(name)?;
            Ok(variables.iter().position(|&known| known == name).ok_or(SearchError::UnusedVariable(name))?)
        };
        Ok(match text {
            "decimal" => Self::Decimal,
            "hex" => Self::Hex,
            _ => Self::Values(text.split(',').map(index).collect::<Result<_, _>>()?),
        })
    }
}

pub struct HitWriter<'a> {
    pub search: &'a Search,
    pub variables: &'a [char],
    pub notation: HitNotation,
    pub max_bits: u64,
}

impl HitWriter<'_> {
    pub fn write(&self, text: &mut Vec<u8>, hit: &SearchHit) {
        let words = match &self.notation {
            HitNotation::Formula => self.search.member_texts(&hit.values),
            HitNotation::Decimal => self.members(hit).iter().map(in_decimal).collect(),
            HitNotation::Hex => self.members(hit).iter().map(|n| format!("{n:#X}")).collect(),
            HitNotation::Values(indexes) => indexes.iter().map(|&index| in_decimal(&hit.values[index])).collect(),
            HitNotation::Json => return self.write_json(text, hit),
        };
        writeln!(text, "{}", words.join(" ")).expect("writing to a Vec cannot fail");
    }

    fn members(&self, hit: &SearchHit) -> Vec<BigInt> {
        let values = self.search.members().map(|member| member.evaluate(&hit.values, self.max_bits));
        values.map(|value| value.expect("the members of a hit are defined and within the limit")).collect()
    }

    fn write_json(&self, text: &mut Vec<u8>, hit: &SearchHit) {
        let mut object = JsonObject::new(text);
        object.object("values", |object| {
            for (name, value) in self.variables.iter().zip(&hit.values) {
                object.plain_string(&name.to_string(), &in_decimal(value));
            }
        });
        if !hit.outcomes.is_empty() {
            let members = self.search.member_texts(&hit.values).into_iter().zip(self.members(hit)).zip(&hit.outcomes);
            object.objects("members", members, |object, ((input, n), outcome)| {
                object.string("input", &input);
                object.plain_string("n", &in_decimal(&n));
                object.count("bits", n.bits());
                object.outcome(outcome);
            });
        }
        object.end_line();
    }

    /// Returns the values of a candidate, as in `k=3 n=189`.
    fn assignment(&self, values: &[BigInt]) -> String {
        let each = self.variables.iter().zip(values).map(|(name, value)| format!("{name}={}", in_decimal(value)));
        Vec::from_iter(each).join(" ")
    }

    /// Returns the message of the progress bar.
    pub fn activity(&self, status: &SearchStatus) -> String {
        let hits = format!("{} so far", counted(status.hits, "hit"));
        match &status.activity {
            SearchActivity::Sieving(prime) => format!("{hits}; sieving at {}", HumanCount(*prime)),
            SearchActivity::Testing(values) => format!("{hits}; {}", quoted(&self.search.member_texts(values)[0])),
            _ => hits,
        }
    }

    /// Returns the line that says how far a search came.
    pub fn summary(&self, status: &SearchStatus, is_sieve_only: bool) -> String {
        let extent = status.next.as_ref().map(|next| format!(" before {}", self.assignment(next))).unwrap_or_default();
        let found = match is_sieve_only {
            true => counted(status.hits, "survivor"),
            false => format!("{} tested, {}", status.tested, counted(status.hits, "hit")),
        };
        let optional = [(status.unknown, "unknown"), (status.undefined, "skipped as undefined")];
        let rest =
            optional.into_iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}"));
        format!("the search is complete{extent}: {} sieved out, {found}{}", status.sieved_out, String::from_iter(rest))
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
