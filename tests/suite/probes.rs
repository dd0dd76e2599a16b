use std::path::PathBuf;

use crate::marks::grade;
use crate::project::in_repository;

pub fn folders(group: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(in_repository("tests/probes").join(group)).unwrap();
    let mut folders: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    folders.sort();
    assert!(folders.len() >= 8);
    folders
}

fn check_group(group: &str) {
    let in_probe = |folder: &PathBuf| {
        grade(folder, &[]).into_iter().map(|problem| format!("{}: {problem}", folder.display())).collect::<Vec<_>>()
    };
    assert_eq!(folders(group).iter().flat_map(in_probe).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn core() {
    check_group("core");
}

#[test]
fn case_lambda() {
    check_group("case-lambda");
}

#[test]
fn narrowing() {
    check_group("narrowing");
}

#[test]
fn polyvariance() {
    check_group("polyvariance");
}

#[test]
fn soundness() {
    check_group("soundness");
}

#[test]
fn dialects() {
    check_group("dialects");
}

#[test]
fn racket() {
    check_group("racket");
}

#[test]
fn units() {
    check_group("units");
}

#[test]
fn classes() {
    check_group("classes");
}
