//! Turns a page of the manual into sections of the man page, so that both have one source. It knows the Markdown that
//! our pages use: headings, paragraphs, lists, tables, fenced blocks, code spans and links.

use clap_mangen::roff::{Inline, Roff, bold, roman};

/// Appends a page. Its title becomes a section, and each of its headings a subsection.
pub fn render(page: &str, roff: &mut Roff) {
    for (index, part) in page.split("```").enumerate() {
        if index % 2 == 0 {
            part.split("\n\n").map(str::trim).filter(|block| !block.is_empty()).for_each(|block| prose(block, roff));
        } else {
            // The first line names the block's language.
            let lines = part.split_once('\n').map_or(part, |(_, lines)| lines.trim_end());
            roff.control("PP", []).control("RS", ["4"]).control("nf", []).text([roman(lines)]);
            roff.control("fi", []).control("RE", []);
        }
    }
}

/// Appends one heading, table, list or paragraph.
fn prose(block: &str, roff: &mut Roff) {
    if let Some(title) = block.strip_prefix("# ") {
        roff.control("SH", [title.to_uppercase().as_str()]);
    } else if let Some(heading) = block.strip_prefix("## ") {
        roff.control("SS", [heading]);
    } else if block.starts_with('|') {
        let rows = block.lines().map(|row| Vec::from_iter(row.trim_matches('|').split(" | ").map(str::trim)));
        // The second row is the rule.
        for (index, cells) in rows.enumerate().filter(|&(index, _)| index != 1) {
            match index {
                0 => roff.control("PP", []).text(inline(&(cells.join(" / ") + ":"))),
                _ => roff.control("TP", []).text(inline(cells[0])).text(inline(&cells[1..].join(". "))),
            };
        }
    } else if let Some(items) = block.strip_prefix("- ") {
        items.split("\n- ").for_each(|item| _ = roff.control("IP", ["\\(bu", "2"]).text(inline(item)));
    } else {
        roff.control("PP", []).text(inline(block));
    }
}

/// Returns running text with its code spans in bold, and with only the text of its links.
fn inline(text: &str) -> Vec<Inline> {
    let mut text = Vec::from_iter(text.split_whitespace()).join(" ").replace("\\|", "|");
    while let Some(middle) = text.find("](")
        && let (Some(start), Some(len)) = (text[..middle].rfind('['), text[middle..].find(')'))
    {
        text.replace_range(middle..=middle + len, "");
        text.remove(start);
    }
    let span = |(index, span): (usize, &str)| if index % 2 == 1 { bold(span) } else { roman(span) };
    text.split('`').enumerate().map(span).collect()
}
