//! `--baseline` and `--update-baseline`.

use std::fs;

use crate::project::{Project, Run, in_repository};

const TWICE: &str = "(define (f x)\n  (if x (car 1) (car 1)))\n(define (g t) (cdr (assq 'k t)))\n";

fn accept(project: &Project, flags: &[&str]) -> Run {
    project.run(&[&["build", "--baseline", "known.json", "--update-baseline"], flags].concat())
}

fn accepted(text: &str) -> Project {
    let project = Project::script(text);
    assert_eq!(accept(&project, &[]).code, 0);
    project
}

fn new_in(project: &Project) -> Vec<String> {
    project.build(&["--baseline", "known.json"]).shown()
}

fn stored(project: &Project) -> String {
    fs::read_to_string(project.path().join("known.json")).unwrap()
}

#[test]
fn known_findings_are_hidden_and_counted_as_unproved() {
    let project = accepted(TWICE);
    let (plain, report) = (project.build(&[]), project.build(&["--baseline", "known.json"]));
    assert_eq!((plain.shown().len(), report.shown().len()), (3, 0));
    assert_eq!(report.0["baseline"]["known"], 3);
    assert_eq!(
        ["safe", "unproved", "warning", "error"].map(|which| report.checks(which)),
        [plain.checks("safe"), plain.checks("unproved") + 3, 0, 0]
    );
    let run = project.run(&["build", "--baseline", "known.json", "--deny", "warnings"]);
    assert!(run.code == 0 && run.out.starts_with("0 errors, 0 warnings, 3 in the baseline;"), "{}", run.out);
}

#[test]
fn it_survives_moving_reindenting_renaming_and_crlf() {
    let project = accepted(TWICE);
    let before = stored(&project);
    let moved =
        ";; new\n(define (g t)\n\t(cdr ; look up\n ( assq  'k\n t)))\n\n(define (f x) (if x\n (car 1)\n (car\n 1)))\n";
    project.write("main.scm", moved.replace('\n', "\r\n"));
    project.write("known.json", before.replace('\n', "\r\n"));
    assert_eq!(new_in(&project), [""; 0]);
    accept(&project, &[]);
    assert_eq!(stored(&project), before);
    project.edit("main.scm", "(f x)", "(renamed x)");
    assert_eq!(new_in(&project), [""; 0]);
}

#[test]
fn one_more_copy_is_new_and_is_reported_where_it_is() {
    let project = accepted(TWICE);
    project.write("main.scm", format!("(define (added) (car 1))\n{TWICE}"));
    assert_eq!(new_in(&project), ["error wrong-type main.scm:1:17"]);
    assert_eq!(project.run(&["build", "--baseline", "known.json"]).code, 1);
    project.write("main.scm", TWICE.replace("(if x (car 1)", "(if x (if (read) (car 1) (car 1))"));
    project.write("other.scm", "(define (f) (car 1))");
    assert_eq!(new_in(&project), ["error wrong-type main.scm:2:37", "error wrong-type other.scm:1:13"]);
}

#[test]
fn a_warning_that_becomes_an_error_is_new() {
    let project = accepted("(define (f x) (car x))\n(f (if (read) #f (list 1)))");
    assert!(stored(&project).contains("\"warning\""));
    project.write("main.scm", "(define (f x) (car x))\n(f #f)");
    assert_eq!(new_in(&project), ["error wrong-type main.scm:1:15"]);
}

#[test]
fn fixed_findings_are_counted_and_dropped_by_an_update() {
    let project = accepted(TWICE);
    project.edit("main.scm", "(car 1) (car 1)", "(car 1) 2");
    assert!(
        project
            .run(&["build", "--baseline", "known.json"])
            .out
            .contains("2 in the baseline, 1 fixed since the baseline")
    );
    accept(&project, &[]);
    assert!(!stored(&project).contains("\"count\":2"));
}

#[test]
fn a_build_of_one_folder_uses_and_keeps_the_rest() {
    let project = Project::new(&[("a/one.scm", "(car 1)"), ("b/two.scm", "(car 2)"), ("b/three.scm", "(car 3)")]);
    accept(&project, &[]);
    let whole = stored(&project);
    let part = project.build(&["a", "--baseline", "known.json"]);
    assert_eq!((part.shown().len(), &part.0["baseline"]["fixed"]), (0, &0.into()));
    accept(&project, &["a"]);
    assert_eq!(stored(&project), whole);
    fs::remove_file(project.path().join("b/three.scm")).unwrap();
    accept(&project, &["a"]);
    assert!(stored(&project).contains("b/two.scm") && !stored(&project).contains("three"));
}

#[test]
fn an_unusable_file_is_refused_and_left_alone() {
    let project = Project::script("(car 1)");
    let missing = project.run(&["build", "--baseline", "known.json"]);
    assert!(missing.code == 2 && missing.err.contains("`--update-baseline` writes it"), "{}", missing.err);
    assert!(project.run(&["build", "--baseline", "."]).err.contains("not a regular file"));
    for (text, expected) in [
        ("{\"version\": 2, \"baseline\": 7}", "has version 2, and this spidey reads up to 1"),
        ("{\"version\": 1, \"baseline\": [{\"file\"", "is damaged"),
        ("{\"version\": 1,\n<<<<<<< HEAD\n", "merge conflict"),
        ("{\"version\": 1, \"findings\": []}", "is no baseline"),
        ("(define precious 1)", "is no baseline"),
    ] {
        project.write("known.json", text);
        for run in [project.run(&["build", "--baseline", "known.json"]), accept(&project, &[])] {
            assert!(run.code == 2 && run.err.contains("known.json") && run.err.contains(expected), "{}", run.err);
        }
        assert_eq!(stored(&project), text);
    }
}

/// Users keep such files, so neither of these two may ever be edited.
#[test]
fn version_1_is_still_read_and_written() {
    let [source, golden] = ["scm", "json"]
        .map(|kind| fs::read_to_string(in_repository(&format!("tests/baselines/version-1.{kind}"))).unwrap());
    let project = Project::new(&[("src/main.scm", &source), ("known.json", &golden)]);
    let report = project.build(&["--baseline", "known.json"]);
    assert_eq!((report.shown(), &report.0["baseline"]), (vec![], &serde_json::json!({"known": 6, "fixed": 0})));
    fs::remove_file(project.path().join("known.json")).unwrap();
    accept(&project, &["-j", "1"]);
    assert_eq!(stored(&project), golden);
}
