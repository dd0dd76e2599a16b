//! Finding modules: libraries, includes and loads.

use crate::marks::check_files;
use crate::project::Project;

fn library(name: &str, imports: &str, body: &str) -> String {
    format!(
        "(define-library ({name}) (export {name})\n(import (scheme base) {imports})\n(begin (define ({name} x) {body})))"
    )
}

#[test]
fn a_library_is_found_by_its_declared_name_from_an_entry_file() {
    let files = [
        ("app/main.scm", "(import (scheme base) (a) (b)) (b (a 1))"),
        ("app/any/where.ss", &library("a", "", "x")),
        ("vendor/b.sld", &library("b", "", "(car x)")),
        ("app/other.scm", "(car 5)"),
    ];
    let report = Project::new(&files).build(&["app/main.scm", "-I", "vendor"]);
    assert_eq!(report.with_status("analyzed"), ["../vendor/b.sld", "any/where.ss", "main.scm"]);
    assert_eq!(report.checks("error"), 1);
}

#[test]
fn hidden_and_ignored_folders_are_skipped() {
    let bad = "(car 5)";
    let files = [
        (".gitignore", "build/\n*.gen.scm\n"),
        ("build/a.scm", bad),
        (".old/b.scm", bad),
        ("c.gen.scm", bad),
        ("sub/.gitignore", "!d.gen.scm\n"),
        ("sub/d.gen.scm", bad),
        ("e.sc", bad),
        ("notes.txt", bad),
    ];
    assert_eq!(Project::new(&files).build(&[]).with_status("analyzed"), ["e.sc", "sub/d.gen.scm"]);
}

#[test]
fn every_declaration_and_import_form_works() {
    let files = [
        (
            "a.sld",
            "(define-library (a 1) (include-library-declarations \"parts/declarations.scm\")\n(cond-expand ((and r7rs (library (scheme char)) (not (library (nope)))) (include-ci \"parts/body.scm\")) (else (include \"parts/other.scm\"))))",
        ),
        ("parts/declarations.scm", "(export one (rename two second) three) (import (except (scheme base) car))"),
        ("parts/body.scm", "(define ONE 1) (include \"more.scm\")"),
        ("parts/more.scm", "(define two \"2\") (define three 'c)"),
        ("parts/other.scm", "(for-another-scheme)"),
        (
            "main.scm",
            "(import (scheme base) (prefix (rename (only (a 1) one second) (one first)) a:)) ; PROVED\n(+ a:first (string-length a:second))",
        ),
    ];
    check_files(&files, &[]);
}

#[test]
fn an_import_cycle_is_one_error_that_names_its_steps() {
    let report = Project::new(&[("a.sld", &library("a", "(b)", "(b x)")), ("b.sld", &library("b", "(a)", "(car 5)"))])
        .build(&[]);
    assert_eq!(report.shown(), ["error import-cycle a.sld:2:23", "error wrong-type b.sld:3:22"]);
    assert_eq!(report.findings()[0]["trace"][0]["note"], "`(b)` imports `(a)`");
}

#[test]
fn a_duplicate_library_names_both_files() {
    let report = Project::new(&[("one.sld", &library("a", "", "x")), ("two.sld", &library("a", "", "x"))]).build(&[]);
    assert_eq!(report.shown(), ["error duplicate-library two.sld:1:17"]);
    assert_eq!(report.findings()[0]["trace"][0]["file"], "one.sld");
}

#[test]
fn a_missing_import_is_counted_and_its_names_are_unknown() {
    let report = Project::new(&[
        ("a.sld", &library("strings", "", "x")),
        ("main.scm", "(import (scheme base) (strngs))\n(car mystery)"),
    ])
    .build(&[]);
    assert_eq!(report.all(), ["warning missing-import main.scm:1:23", "unproved wrong-type main.scm:2:1"]);
    assert_eq!((report.opaque(), &report.findings()[0]["help"]), (1, &"did you mean `(strings)`?".into()));
}

#[test]
fn names_that_are_not_there_are_errors_with_advice() {
    let files = [
        ("a.sld", "(define-library (a) (export lost) (import (scheme base)))"),
        ("main.scm", "(import (only (scheme base) car cdrr))\n(display 1)"),
    ];
    let report = Project::new(&files).build(&[]);
    assert_eq!(
        report.shown(),
        [
            "error unbound-variable a.sld:1:29",
            "error unbound-variable main.scm:1:33",
            "error unbound-variable main.scm:2:2"
        ]
    );
    assert_eq!(report.findings()[2]["help"], "import it from `(scheme write)`");
}

#[test]
fn a_broken_library_does_not_turn_its_importers_red() {
    let report =
        Project::new(&[("a.sld", "(define-library (a) (export a"), ("main.scm", "(import (scheme base) (a)) (a 1)")])
            .build(&[]);
    assert_eq!(report.shown(), ["error syntax a.sld:1:21"]);
}

#[test]
fn loaded_files_share_macros_records_and_assignments() {
    let files = [
        (
            "lib/tools.scm",
            "(define-syntax twice (syntax-rules () ((_ e) (list e e))))\n(define-record-type cell (cell v) cell? (v cell-v))\n(define level 1)\n(define (next) (+ level 1)) ; FAULT",
        ),
        (
            "main.scm",
            "(load \"lib/tools.scm\")\n(+ 1 (cell-v (cadr (twice (cell 2)))))\n(next)\n(set! level 'high) ; ORIGIN\n(next)",
        ),
    ];
    check_files(&files, &[]);
}

#[test]
fn unrelated_programs_share_nothing() {
    let report = Project::new(&[
        ("a.scm", "(define x 1) (+ x 1)"),
        ("b.scm", "(define x \"s\") (string-length x)"),
        ("c.scm", "x"),
    ])
    .build(&[]);
    assert_eq!(report.all(), ["error unbound-variable c.scm:1:1"]);
}

#[test]
fn a_file_that_two_programs_load_is_reported_once() {
    let files = [
        ("common.scm", "(define (f x) (car 5))"),
        ("a.scm", "(load \"common.scm\") (f 1)"),
        ("b.scm", "(load \"common.scm\") (f 2)"),
    ];
    let report = Project::new(&files).build(&[]);
    assert_eq!(
        (report.all(), report.modules().len(), report.checks("total")),
        (vec!["error wrong-type common.scm:1:15".to_owned()], 3, 3)
    );
}
