//! An edit costs one module.

use std::collections::BTreeMap;
use std::fs;

use crate::project::Project;

fn built() -> Project {
    let project = Project::new(&[
        (
            "a.sld",
            "(define-library (a) (export f twice) (import (scheme base))\n(include \"a-body.scm\")\n(begin (define-syntax twice (syntax-rules () ((_ e) (list e e))))))",
        ),
        ("a-body.scm", "(define-record-type box (box v) box? (v unbox))\n(define (f x) (+ x 1))"),
        ("b.sld", "(define-library (b) (export g) (import (scheme base) (a)) (begin (define (g x) (twice (f x)))))"),
        ("main.scm", "(import (scheme base) (b)) (+ 1 (car (g 1)))"),
    ]);
    assert_eq!(project.build(&[]).with_status("analyzed"), ["a.sld", "b.sld", "main.scm"]);
    project
}

fn summaries(project: &Project) -> BTreeMap<std::ffi::OsString, Vec<u8>> {
    let paths = fs::read_dir(project.path().join(".spidey")).unwrap().map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension().is_some_and(|found| found == "za"))
        .map(|path| (path.file_name().unwrap().to_owned(), fs::read(&path).unwrap()))
        .collect()
}

#[test]
fn with_no_edit_nothing_is_analysed() {
    assert_eq!(built().build(&[]).with_status("cached"), ["a.sld", "b.sld", "main.scm"]);
}

#[test]
fn a_body_costs_its_module_and_still_changes_the_answer_elsewhere() {
    let project = built();
    project.edit("a-body.scm", "(+ x 1)", "(number->string x)");
    let report = project.build(&[]);
    assert_eq!(
        (report.with_status("analyzed"), report.shown()),
        (vec!["a.sld"], vec!["error wrong-type main.scm:1:28".to_owned()])
    );
}

#[test]
fn a_comment_before_an_exported_macro_costs_its_module() {
    let project = built();
    project.edit("a.sld", "(begin", "; a comment\n\n(begin");
    assert_eq!(project.build(&[]).with_status("analyzed"), ["a.sld"]);
}

#[test]
fn an_exported_macro_costs_its_importers_and_says_so() {
    let project = built();
    project.edit("a.sld", "(list e e)", "(list e e e)");
    let report = project.build(&["--stats"]);
    assert_eq!(report.with_status("analyzed"), ["a.sld", "b.sld"]);
    let reasons: Vec<_> = report.modules().iter().map(|module| module["reason"].as_str()).collect();
    assert_eq!(reasons, [Some("its source changed"), Some("the interface of (a) changed"), None]);
}

#[test]
fn a_body_in_a_loaded_file_costs_that_file() {
    let project = Project::new(&[("lib.scm", "(define (f x) x)"), ("main.scm", "(load \"lib.scm\") (f 1)")]);
    project.build(&[]);
    project.edit("lib.scm", "x) x", "x) (set! x 2) (list x)");
    assert_eq!(project.build(&[]).with_status("analyzed"), ["lib.scm"]);
}

#[test]
fn equal_input_gives_equal_files_in_any_folder() {
    let first = summaries(&built());
    assert_eq!(first.len(), 3);
    assert_eq!(first, summaries(&built()));
}

#[test]
fn a_damaged_summary_is_made_again() {
    let project = built();
    let (name, bytes) = summaries(&project).pop_first().unwrap();
    project.write(&format!(".spidey/{}", name.to_str().unwrap()), &bytes[..bytes.len() / 2]);
    assert_eq!(project.build(&[]).with_status("analyzed").len(), 1);
    assert_eq!(summaries(&project)[&name], bytes);
}

#[test]
fn old_summaries_do_not_pile_up() {
    let project = built();
    for index in 0..12 {
        project.write("main.scm", format!("(import (scheme base) (b)) (g {index})"));
        project.build(&[]);
    }
    assert_eq!(summaries(&project).len(), 2 + 8);
}

#[test]
fn the_cache_hides_from_git_and_clean_removes_only_its_own_files() {
    let project = built();
    assert!(fs::read_to_string(project.path().join(".spidey/.gitignore")).unwrap().ends_with("*\n"));
    assert_eq!(project.run(&["clean"]).out, "removed 3 summaries\n");
    assert!(!project.path().join(".spidey").exists());

    project.write("kept/notes.za", "mine");
    project.build(&["--cache-dir", "kept"]);
    assert_eq!(project.run(&["clean", "--cache-dir", "kept"]).out, "removed 3 summaries\n");
    assert_eq!(fs::read_dir(project.path().join("kept")).unwrap().count(), 1);
}

#[test]
fn no_cache_writes_nothing() {
    let project = Project::script("(display 1)");
    project.build(&["--no-cache"]);
    assert_eq!(fs::read_dir(project.path()).unwrap().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_project_that_cannot_hold_the_cache_uses_the_users_folder() {
    let (project, home) =
        (Project::new(&[("main.scm", "(display 1)"), (".spidey", "a file is in the way")]), Project::new(&[]));
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_spidey"));
    command.arg("build").current_dir(project.path()).env("XDG_CACHE_HOME", home.path());
    let lines = [(); 2].map(|()| crate::project::run(&mut command).out);
    assert!(lines[0].ends_with("0 cached\n") && lines[1].ends_with("1 cached\n"), "{lines:?}");
}
