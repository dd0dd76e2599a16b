//! What the `spidey` command says of a module that has one call on each line.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use super::calls::Call;
use super::implementation::Implementation;
use crate::intern::Symbol;

/// Where the call starts, in `(define c00000 CALL)`.
const COLUMN: u64 = 16;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Safe,
    /// Or a warning.
    Unproved,
    Error,
}

fn spidey(folder: &Path, arguments: &[&str]) -> Value {
    // Cargo tells only integration tests where the command is.
    let built = || std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join("spidey");
    let binary = std::env::var_os("SPIDEY_BINARY").map_or_else(built, PathBuf::from);
    let mut command = Command::new(binary);
    command.args(arguments).args(["--no-cache", "--format", "json"]).current_dir(folder);
    let output = command.env("SPIDEY_IGNORE_INSTALLED", "1").output().expect("`cargo build` makes the command");
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

/// The verdict and the type of each call.
pub fn predict(implementation: &Implementation, library: Symbol, calls: &[Call]) -> Vec<(Verdict, String)> {
    let (scratch, file) =
        (tempfile::Builder::new().prefix("spidey").tempdir().unwrap(), implementation.setting("file"));
    let lines: String =
        calls.iter().enumerate().map(|(index, call)| format!("\n(define c{index:05} {call})")).collect();
    std::fs::write(scratch.path().join(file), implementation.naming("module", library).replace("BODY", &lines))
        .unwrap();

    let (report, mut verdicts) =
        (spidey(scratch.path(), &["build", file, "--unproved"]), vec![Verdict::Safe; calls.len()]);
    assert_eq!(report["modules"][0]["opaque"], 0, "{library}");
    for finding in report["findings"].as_array().unwrap() {
        let is_error = finding["severity"] == "error";
        if finding["column"] == COLUMN {
            let verdict = &mut verdicts[finding["line"].as_u64().unwrap() as usize - 2];
            *verdict = (*verdict).max(if is_error { Verdict::Error } else { Verdict::Unproved });
        } else {
            assert!(!is_error, "a sample is at fault in {library}: {finding}");
        }
    }
    let answer = spidey(scratch.path(), &["type", file, "--full"]);
    let types = answer["types"].as_array().unwrap();
    assert_eq!(types.len(), calls.len(), "{library}");
    verdicts.into_iter().zip(types.iter().map(|each| each["type"].as_str().unwrap().to_owned())).collect()
}
