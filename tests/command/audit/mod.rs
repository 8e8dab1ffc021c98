//! `audit`, and the reports for CI. The keys are made as the tests run.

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

/// Returns a new folder with these files in it.
fn folder_of<N: AsRef<str>, C: AsRef<[u8]>>(files: impl IntoIterator<Item = (N, C)>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name.as_ref());
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, content)).unwrap();
    }
    folder
}

/// Runs `audit` in a folder. The tests' keys are short, so that they are quick to make.
fn audit_in(folder: &TempDir, arguments: &str) -> Run {
    Run::of(command(&format!("audit --min-bits 512 {arguments}")).current_dir(folder), "")
}

fn audit(content: impl AsRef<[u8]> + Sync, arguments: &str) -> Run {
    run_with(&format!("audit --min-bits 512 - {arguments}"), content)
}

fn codes(item: &serde_json::Value) -> Vec<&str> {
    item["findings"].as_array().unwrap().iter().map(|finding| finding["code"].as_str().unwrap()).collect()
}
