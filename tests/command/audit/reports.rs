//! Tests of the reports that `audit` and `check` write: JSON, GitHub Actions annotations and JUnit XML.

use super::*;

/// Returns a folder with one file for each kind of result: `a` is sound, `b` has two findings, `c` is skipped, and `d`
/// is empty, which is an error.
fn mixed_folder() -> TempDir {
    let small = parameters("DH PARAMETERS", &[&23u32.into(), &BigUint::ONE]);
    folder_of([
        ("a", pem("EC PARAMETERS", &curve(&secp256k1()))),
        ("b", small),
        ("c", ed25519_line().into()),
        ("d", vec![]),
    ])
}

#[test]
fn an_audit_is_written_in_each_format() {
    let written = |flags: &str| {
        audit_in(&mixed_folder(), &format!("a b c d {flags}")).output_with_message(2, "error: d: holds no key")
    };
    let (subject, small, generator) =
        ("b:1: Diffie-Hellman parameters, 5 bits", "p has 5 bits, and needs 512", "g is not from 2 to p-2");
    let error = "d: holds no key, certificate or parameters of a known kind";
    assert_eq!(
        written("--json"),
        lines([
            r#"{"file":"a","line":1,"kind":"ec-parameters","bits":256,"ok":true,"findings":[]}"#.into(),
            r#"{"file":"b","line":1,"kind":"dh-parameters","bits":5,"ok":false,"findings":["#.to_owned()
                + &format!(
                    r#"{{"code":"too-small","message":"{small}"}},{{"code":"bad-generator","message":"{generator}"}}]}}"#
                ),
            r#"{"file":"c","line":1,"kind":"key-without-primes","skipped":true,"ok":true,"findings":[]}"#.into(),
        ])
    );
    assert_eq!(
        written("--report github"),
        lines([
            format!("::error file=d,line=1::{error}"),
            format!("::error file=b,line=1::{subject}: too-small: {small}"),
            format!("::error file=b,line=1::{subject}: bad-generator: {generator}"),
        ])
    );
    let suite = r#"name="primecheck audit" tests="4" failures="1" errors="1" skipped="1""#;
    let both = format!("too-small: {small}; bad-generator: {generator}");
    let case = |name: &str, child: &str| {
        let file = &name[..1];
        format!(r#"    <testcase classname="{file}" name="{name}" file="{file}" line="1">{child}</testcase>"#)
    };
    assert_eq!(
        written("--report junit"),
        lines([
            format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {suite}>\n  <testsuite {suite}>"),
            case("d: input", &format!(r#"<error type="error" message="{error}">{error}</error>"#)),
            case("a:1: elliptic curve parameters, 256 bits", ""),
            case(subject, &format!(r#"<failure type="too-small" message="{both}">{both}</failure>"#)),
            case("c:1: key that holds no primes", "<skipped/>"),
            "  </testsuite>\n</testsuites>".into(),
        ])
    );
    assert_eq!(written("--report junit -q"), "");
    audit_in(&mixed_folder(), "a --json --report junit").output_with_message(2, "cannot be used together");
}

#[test]
fn check_writes_the_same_reports() {
    let folder = folder_of([("list", "97\n91\n1/0\n2^19937-1\n")]);
    let written =
        |flags: &str| Run::of(command(&format!("--timeout 1ms 9 -f list --report {flags}")).current_dir(&folder), "");
    assert_eq!(
        written("github").output_with_message(2, "divides by zero"),
        lines([
            "::error::9: composite: divisible by 3",
            "::error file=list,line=2::list:2: 91: composite: divisible by 7",
            "::error file=list,line=3::list:3: `1/0` divides by zero",
            "::error file=list,line=4::list:4: 2^19937-1: unknown: out of time",
        ])
    );
    assert!(
        written("junit")
            .out
            .contains(r#"<testsuite name="primecheck check" tests="5" failures="2" errors="2" skipped="0">"#)
    );
    assert!(written("junit --failures").out.contains(r#"tests="4" failures="2""#));
    assert_eq!(run("97 --report github").output(0), "");
}

#[test]
fn junit_keeps_every_case_of_a_list_too_long_for_memory() {
    let out = run_with("--report junit", lines(1..=150_000)).output(1);
    // The report exceeds the 16 MiB that are held in memory, so part of it passes through a temporary file. There are
    // 13,848 primes up to 150,000, and the other 136,152 numbers are failures.
    assert!(
        out.len() > 16 << 20 && out.contains(r#"tests="150000" failures="136152""#) && out.ends_with("</testsuites>\n")
    );
    assert_eq!(out.matches("<testcase ").count(), 150_000);
}

/// File names that, unless they are escaped, would start or end a GitHub workflow command, one of its properties, or an
/// XML attribute or element.
#[cfg(unix)]
pub const HOSTILE_NAMES: [&str; 5] = [
    "::stop-commands::x",
    "a\n::warning::b\r::notice::c",
    "a,line=9,title=%0A::b",
    "##[warning]a\u{1b}[2J\u{85}\u{2028}",
    "\"><x a='&amp;'>]]><!--\u{1}\u{ffff}",
];

/// Runs `audit` and `check` with `--report format` on files named [`HOSTILE_NAMES`], and returns the four runs. Each
/// command runs once on files that fail its check, and once on files that it cannot parse.
#[cfg(unix)]
pub fn hostile_runs(format: &str) -> Vec<Run> {
    let mut runs = Vec::new();
    for (name, content) in [("audit", rsa_line(&prime(2048, 0))), ("check --files", "91\n".into())] {
        for content in [&content, "1/\"<x>\u{1}##[a]%0A"] {
            let folder = folder_of(HOSTILE_NAMES.map(|name| (name, content)));
            runs.push(Run::of(
                command(&format!("{name} --report {format}")).args(HOSTILE_NAMES).current_dir(&folder),
                "",
            ));
        }
    }
    runs
}

#[cfg(unix)]
#[test]
fn hostile_names_stay_text_in_annotations() {
    let decoded = |text: &str| {
        text.replace("%0D", "\r").replace("%0A", "\n").replace("%3A", ":").replace("%2C", ",").replace("%25", "%")
    };
    for run in hostile_runs("github") {
        // This parses a line as GitHub's runner does.
        let file = |line: &str| {
            let (properties, _) = line.strip_prefix("::error ").unwrap().split_once("::").unwrap();
            let [file, "line=1"] = Vec::from_iter(properties.split(','))[..] else { panic!("{line}") };
            decoded(file.strip_prefix("file=").unwrap())
        };
        let mut files = Vec::from_iter(run.out.lines().map(file));
        files.dedup();
        assert_eq!((files.len(), &files[..3]), (5, &HOSTILE_NAMES.map(String::from)[..3]), "{run:?}");
        assert!(run.err.lines().all(|line| line.starts_with("primecheck: ") && !line.contains("##[")), "{run:?}");
        assert!(!(run.out + &run.err).contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[cfg(unix)]
#[test]
fn hostile_names_stay_text_in_xml() {
    for Run { out, .. } in hostile_runs("junit") {
        let tags = out.split('<').skip(2).map(|tag| tag.trim_start_matches('/').split([' ', '>']).next().unwrap());
        assert!(
            { tags }.all(|tag| ["testsuites", "testsuite", "testcase", "failure", "error"].contains(&tag)),
            "{out}"
        );
        assert!(out.contains(r#"file="&quot;&gt;&lt;x a='&amp;amp;'&gt;]]&gt;&lt;!--\u{1}\u{ffff}""#), "{out}");
        assert!(!out.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{ffff}'));
    }
}
