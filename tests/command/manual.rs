//! Runs the `console` code blocks of the README and of `docs/`, and compares their output with what they show.
//!
//! In a block, a line that begins with `$ ` starts a command, and one that begins with `> ` continues it. The other
//! lines are the expected output, in which a line of `...` matches any number of lines. A comment `<!-- needs: ... -->`
//! above a block marks it as needing other programs.

use super::*;

/// Returns whether the lines `found` match `expected`, in which `...` matches any number of lines.
fn matches(expected: &[&str], found: &[&str]) -> bool {
    match expected {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        [line, rest @ ..] => found.first() == Some(line) && matches(rest, &found[1..]),
    }
}

/// Runs and checks either the blocks that need other programs or those that do not. Returns how many were run.
fn run_blocks(with_other_programs: bool) -> usize {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = std::fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([root.join("README.md")]);
    let mut count = 0;
    for page in pages {
        let text = std::fs::read_to_string(&page).unwrap();
        for (start, fence) in text.match_indices("```console\n") {
            if text[..start].trim_end().lines().last().unwrap().starts_with("<!-- needs:") != with_other_programs {
                continue;
            }
            let block = text[start + fence.len()..].split("```").next().unwrap();
            let (commands, expected): (Vec<_>, Vec<_>) =
                block.lines().partition(|line| line.starts_with("$ ") || line.starts_with("> "));
            let out = shell(&format!("exec 2>&1\n{}", lines(commands.iter().map(|line| &line[2..])))).out;
            assert!(matches(&expected, &Vec::from_iter(out.lines())), "{}:\n{block}\nprinted:\n{out}", page.display());
            count += 1;
        }
    }
    count
}

#[test]
fn the_examples_print_what_they_show() {
    assert!(run_blocks(false) >= 15);
}

#[test]
#[ignore = "needs jq, GNU parallel, OpenSSL and PARI/GP"]
fn the_recipes_with_other_programs_print_what_they_show() {
    assert!(run_blocks(true) >= 3);
}
