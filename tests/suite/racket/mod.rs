//! Racket. None of these tests needs it installed.

mod approximate;
mod classes_and_units;
mod contracts;
mod data;
mod far;
mod macros;
mod modules;
mod packages;
mod reading;
mod unseen;

use crate::marks::check_files;
use crate::project::{Project, Report};

fn module(body: &str) -> String {
    format!("#lang racket\n{body}")
}

/// Checks a marked module, whose text starts on line 2.
#[track_caller]
fn check(body: &str) {
    check_files(&[("main.rkt", &module(body))], &[]);
}

#[track_caller]
fn check_with(library: &str, main: &str) {
    check_files(&[("lib.rkt", &module(library)), ("main.rkt", &module(main))], &[]);
}

fn build(body: &str) -> Report {
    Project::new(&[("main.rkt", &module(body))]).build(&["--no-cache"])
}

fn build_with(library: &str, main: &str) -> Report {
    Project::new(&[("lib.rkt", &module(library)), ("main.rkt", &module(main))]).build(&["--no-cache"])
}

fn messages<'r>(report: &'r Report, severity: &str) -> Vec<&'r str> {
    let wanted = report.findings().iter().filter(|finding| finding["severity"] == severity);
    wanted.map(|finding| finding["message"].as_str().unwrap()).collect()
}
