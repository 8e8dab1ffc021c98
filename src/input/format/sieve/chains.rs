//! The header `CC kind,length,expression`, which ccsieve writes for Cunningham chains, as PFGW's `ccfileformat.txt`
//! defines it. The rows are as under `ABC`, and the expression is the first member of each chain.

use super::abc::Abc;
use super::template::{MAX_EXPRESSIONS, RowReader, Template, split_comment};

/// Parses what follows `CC`. The members are x, 2x+1, 4x+3, ... for kind 1, and x, 2x-1, 4x-3, ... for kind 2.
pub fn header(header: &str) -> Result<Box<dyn RowReader>, String> {
    let fields = Vec::from_iter(split_comment(header).0.splitn(3, ',').map(str::trim));
    let [kind, length, first] = fields[..] else { return Err("is not like `CC kind,length,expression`".into()) };
    let sign = match kind {
        "1" => '+',
        "2" => '-',
        _ => return Err("is not for chains of kind 1 or 2".into()),
    };
    let length = length.parse().ok().filter(|length| (2..=MAX_EXPRESSIONS).contains(length));
    let length = length.ok_or_else(|| format!("does not have a length from 2 to {MAX_EXPRESSIONS}"))?;
    if first.contains(['&', '|']) {
        return Err("has more than one expression".into());
    }
    let later = (1..length).map(|step| format!("&{}*({first}){sign}{}", 1u64 << step, (1u64 << step) - 1));
    Ok(Box::new(Abc(Template::new(&(first.to_owned() + &String::from_iter(later)), "")?)))
}
