//! A project in a temporary folder, and the reports that spidey gives on it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const BASE: &str = "(import (scheme base) (scheme write) (scheme case-lambda) (scheme lazy) (scheme cxr))";

pub struct Project(tempfile::TempDir);

pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn run(command: &mut Command) -> Run {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run { code: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
}

pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_spidey"));
    command.current_dir(folder).env_remove("CLICOLOR_FORCE");
    command
}

/// It sees the Scheme libraries that this machine has.
pub fn spidey(folder: &Path, arguments: &[&str]) -> Run {
    run(command(folder).args(arguments))
}

/// It sees no installed library, so that it answers alike on every machine.
pub fn isolated(folder: &Path, arguments: &[&str]) -> Run {
    run(command(folder).args(arguments).env("SPIDEY_IGNORE_INSTALLED", "1"))
}

pub fn report_by(spidey: impl Fn(&Path, &[&str]) -> Run, folder: &Path, flags: &[&str]) -> Report {
    let run = spidey(folder, &[&["build", "--format", "json", "--unproved"], flags].concat());
    assert!(matches!(run.code, 0 | 1), "exit {} with {flags:?}: {}", run.code, run.err);
    Report(serde_json::from_str(&run.out).unwrap())
}

pub fn report(folder: &Path, flags: &[&str]) -> Report {
    report_by(spidey, folder, flags)
}

/// The JSON answer of `type`, `why` or `flow`.
pub fn answer(folder: &Path, arguments: &[&str]) -> Value {
    let run = isolated(folder, &[arguments, &["--format", "json"]].concat());
    assert_eq!(run.code, 0, "{arguments:?}: {}", run.err);
    serde_json::from_str(&run.out).unwrap()
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::Builder::new().prefix("spidey").tempdir().unwrap());
        files.iter().for_each(|(path, text)| project.write(path, text));
        project
    }

    pub fn script(text: &str) -> Self {
        Self::new(&[("main.scm", text)])
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn edit(&self, path: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.path().join(path)).unwrap();
        assert!(text.contains(old), "{path} has no {old}");
        self.write(path, text.replace(old, new));
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        isolated(self.path(), arguments)
    }

    pub fn build(&self, flags: &[&str]) -> Report {
        report_by(isolated, self.path(), flags)
    }
}

pub struct Report(pub Value);

impl Report {
    pub fn findings(&self) -> &[Value] {
        self.0["findings"].as_array().unwrap()
    }

    pub fn modules(&self) -> &[Value] {
        self.0["modules"].as_array().unwrap()
    }

    /// Each finding as `severity code file:line:column`.
    pub fn all(&self) -> Vec<String> {
        let text = |finding: &Value, key: &str| finding[key].as_str().unwrap().to_owned();
        let line = |f: &Value| {
            format!("{} {} {}:{}:{}", text(f, "severity"), text(f, "code"), text(f, "file"), f["line"], f["column"])
        };
        self.findings().iter().map(line).collect()
    }

    /// The errors and the warnings.
    pub fn shown(&self) -> Vec<String> {
        self.all().into_iter().filter(|finding| !finding.starts_with("unproved")).collect()
    }

    pub fn with_status(&self, status: &str) -> Vec<&str> {
        self.modules()
            .iter()
            .filter(|module| module["status"] == status)
            .map(|module| module["file"].as_str().unwrap())
            .collect()
    }

    pub fn opaque(&self) -> u64 {
        self.modules().iter().map(|module| module["opaque"].as_u64().unwrap()).sum()
    }

    pub fn checks(&self, which: &str) -> u64 {
        self.0["checks"][which].as_u64().unwrap()
    }
}
