//! Tests of `audit`, and of the report formats for CI. The tests generate their keys, so that the repository holds no
//! private key.

mod encodings;
mod files;
mod findings;
#[cfg(unix)]
mod peers;
mod readers;
mod reports;
mod secrets;

use encodings::*;
use primecheck::BigUint;
use tempfile::TempDir;

use super::*;

/// Returns a temporary folder that holds these files, each given as a relative path and its content.
fn folder_of<N: AsRef<str>, C: AsRef<[u8]>>(files: impl IntoIterator<Item = (N, C)>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name.as_ref());
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, content)).unwrap();
    }
    folder
}

/// Runs `audit` in a folder. The minimum size is lowered to 512 bits, because the tests use small keys that are quick
/// to generate.
fn audit_in(folder: &TempDir, arguments: &str) -> Run {
    Run::of(command(&format!("audit --min-bits 512 {arguments}")).current_dir(folder), "")
}

/// Runs `audit` on `content` as its standard input, with the same minimum size as [`audit_in`].
fn audit(content: impl AsRef<[u8]> + Sync, arguments: &str) -> Run {
    run_with(&format!("audit --min-bits 512 - {arguments}"), content)
}

/// Returns the codes of the findings in one item of the JSON output.
fn codes(item: &serde_json::Value) -> Vec<&str> {
    item["findings"].as_array().unwrap().iter().map(|finding| finding["code"].as_str().unwrap()).collect()
}
