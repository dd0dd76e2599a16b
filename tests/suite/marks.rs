//! Grades a report against the marks in a program's comments. `tests/probes/README.md` explains them.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::project::{BASE, Project, isolated, report_by};

type Line = (String, u64);

pub fn marked(folder: &Path, mark: &str) -> Vec<Line> {
    let mut found = Vec::new();
    for entry in
        walkdir::WalkDir::new(folder).into_iter().map(Result::unwrap).filter(|entry| entry.file_type().is_file())
    {
        let file = entry.path().strip_prefix(folder).unwrap().to_str().unwrap().replace('\\', "/");
        for (number, line) in (1..).zip(fs::read_to_string(entry.path()).unwrap().lines()) {
            if line.split(';').skip(1).any(|comment| comment.trim() == mark) {
                found.push((file.clone(), number));
            }
        }
    }
    found
}

fn touches(finding: &Value, (file, line): &Line) -> bool {
    std::iter::once(finding)
        .chain(finding["trace"].as_array().unwrap())
        .any(|step| step["file"] == **file && step["line"] == *line)
}

pub fn grade(folder: &Path, flags: &[&str]) -> Vec<String> {
    let report = report_by(isolated, folder, &[&["--no-cache"], flags].concat());
    let all: Vec<&Value> = report.findings().iter().collect();
    let shown: Vec<&Value> = all.iter().copied().filter(|finding| finding["severity"] != "unproved").collect();
    let errors: Vec<&Value> = all.iter().copied().filter(|finding| finding["severity"] == "error").collect();
    let faults = [marked(folder, "FAULT"), marked(folder, "FAULT!")].concat();
    let hits: Vec<&Value> =
        shown.iter().copied().filter(|finding| faults.iter().any(|line| touches(finding, line))).collect();
    let mut problems = Vec::new();
    for (mark, candidates) in [("FAULT", &shown), ("FAULT!", &errors), ("ORIGIN", &hits), ("UNSAFE", &all)] {
        let missed =
            marked(folder, mark).into_iter().filter(|line| !candidates.iter().any(|finding| touches(finding, line)));
        problems.extend(missed.map(|(file, line)| format!("nothing for {mark} at {file}:{line}")));
    }
    let expected = [faults, marked(folder, "UNSAFE")].concat();
    let suspects = if marked(folder, "PROVED").is_empty() { &shown } else { &all };
    let alarms = suspects.iter().filter(|finding| !expected.iter().any(|line| touches(finding, line)));
    problems.extend(
        alarms.map(|finding| {
            format!("false {} at line {}: {}", finding["severity"], finding["line"], finding["message"])
        }),
    );
    if report.opaque() > 0 || !report.with_status("failed").is_empty() || report.checks("total") == 0 {
        problems.push("it was not understood, or nothing was checked".to_owned());
    }
    problems
}

/// Checks a marked program that imports the usual libraries.
#[track_caller]
pub fn check(program: &str) {
    check_files(&[("main.scm", &format!("{BASE} {program}"))], &[]);
}

/// Checks that a program has no finding at all.
#[track_caller]
pub fn proved(program: &str) {
    check(&format!("; PROVED\n{program}"));
}

#[track_caller]
pub fn check_files(files: &[(&str, &str)], flags: &[&str]) {
    assert_eq!(grade(Project::new(files).path(), flags), [""; 0]);
}
