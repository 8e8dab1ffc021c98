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
        table(block, roff);
    } else if let Some(items) = block.strip_prefix("- ") {
        items.split("\n- ").for_each(|item| _ = roff.control("IP", ["\\(bu", "2"]).text(inline(item)));
    } else {
        roff.control("PP", []).text(inline(block));
    }
}

/// Appends a table as a list, since a terminal is too narrow for its columns. Each row's first cell stands above the
/// others, which are named if there are several.
fn table(block: &str, roff: &mut Roff) {
    let mut rows = block.lines().map(|row| Vec::from_iter(row.trim_matches('|').split(" | ").map(str::trim)));
    let names = rows.next().unwrap_or_default();
    let caption = if let [subject, detail] = names[..] {
        format!("{subject} ({})", detail.to_lowercase())
    } else {
        names[0].into()
    };
    roff.control("PP", []).text(inline(&(caption + ":")));
    // The second row is the rule.
    for cells in rows.skip(1) {
        roff.control("PP", []).control("RS", ["2"]).text(inline(cells[0])).control("RS", ["4"]);
        for (name, cell) in names.iter().zip(&cells).skip(1) {
            let text = if names.len() > 2 { format!("{name}: {cell}") } else { cell.to_string() };
            roff.text(inline(&text)).control("br", []);
        }
        roff.control("RE", []).control("RE", []);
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
