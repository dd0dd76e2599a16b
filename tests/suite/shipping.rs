//! `spidey pack`, and building against what it writes.

use std::fs;

use crate::project::{Project, in_repository};

const LIBRARY: [(&str, &str); 3] = [
    (
        "lib/geo/shapes.sld",
        "(define-library (geo shapes)\n(export scale same total with-area first-side)\n(import (scheme base) (geo sums))\n(include \"shapes.scm\"))",
    ),
    (
        "lib/geo/shapes.scm",
        "(define (scale x) (* x 2))\n(define (same x) x)\n(define (area w h) (* w h))\n(define (first-side l) (if (pair? l) (+ 1 (car l)) 0))\n\
         (define-syntax with-area (syntax-rules () ((_ (a w h) e) (let ((a (area w h))) e))))\n(define (own-mistake) (car 5))",
    ),
    (
        "lib/geo/sums.sld",
        "(define-library (geo sums) (export total) (import (scheme base))\n(begin (define (total l) (if (null? l) 0 (+ (car l) (total (cdr l)))))))",
    ),
];

const CLIENT: &str = "(import (scheme base) (geo shapes))
(scale 1)
(scale \"one\")
(+ (same 1) (string-length (same \"s\")))
(car (same 2))
(with-area (a 2 'wide) a)
(total (list 1 2))
(total (list 3 #\\4))
(define sides (list 1))
(set-car! sides 'none)
(first-side sides)";

fn packed() -> Project {
    let project = Project::new(&[&LIBRARY[..], &[("app/main.scm", CLIENT)]].concat());
    assert_eq!(project.run(&["pack", "lib", "-o", "dist"]).out, "packed 2 libraries into dist\n");
    project
}

#[test]
fn moved_summaries_give_the_findings_of_the_source_at_the_users_calls() {
    let project = packed();
    let from_source = project.build(&["app", "-I", "lib"]);
    let expected = [
        "error wrong-type main.scm:3:1",
        "error wrong-type main.scm:5:1",
        "error wrong-type main.scm:6:1",
        "warning wrong-type main.scm:8:1",
        "warning wrong-type main.scm:11:1",
    ];
    assert_eq!(from_source.all(), expected);
    fs::remove_dir_all(project.path().join("lib")).unwrap();
    fs::rename(project.path().join("dist"), project.path().join("elsewhere")).unwrap();
    for flags in
        [&[][..], &["--simplify", "none"], &["--whole-program"], &["--focus", "main.scm"], &["--constant-size", "9"]]
    {
        let shipped = project.build(&[&["app", "-I", "elsewhere"], flags].concat());
        assert_eq!((shipped.all(), &shipped.0["checks"]), (from_source.all(), &from_source.0["checks"]), "{flags:?}");
        assert_eq!(shipped.with_status("shipped"), ["../elsewhere/geo/shapes.sld", "../elsewhere/geo/sums.sld"]);
        let last = shipped.findings()[0]["trace"].as_array().unwrap().last().unwrap();
        assert_eq!((last["file"].as_str(), last["line"].as_u64()), (Some("../elsewhere/geo/shapes.scm"), Some(1)));
    }
    assert!(project.run(&["build", "app", "-I", "elsewhere"]).out.contains("elsewhere/geo/shapes.scm:1:19"));
}

#[test]
fn a_dependencys_own_findings_are_shown_on_request() {
    let report = packed().build(&["app", "-I", "dist", "--check-dependencies"]);
    assert!(report.all().contains(&"error wrong-type ../dist/geo/shapes.scm:6:23".to_owned()), "{:?}", report.all());
}

#[test]
fn packing_gives_the_same_bytes_anywhere() {
    let (first, second) = (packed(), packed());
    assert_eq!(second.run(&["pack", "lib/geo/..", "-o", "lib"]).code, 0);
    assert_eq!(
        fs::read(first.path().join("dist/geo/shapes.za")).unwrap(),
        fs::read(second.path().join("lib/geo/shapes.za")).unwrap()
    );
}

#[test]
fn a_summary_beside_its_source_serves_until_that_changes() {
    let project = packed();
    project.run(&["pack", "lib", "-o", "lib"]);
    assert_eq!(project.build(&["app", "-I", "lib"]).with_status("shipped").len(), 2);
    project.edit("lib/geo/shapes.scm", "(* x 2)", "x");
    let report = project.build(&["app", "-I", "lib"]);
    assert_eq!(report.with_status("shipped"), ["../lib/geo/sums.sld"]);
    assert_eq!(
        report.all()[..2],
        ["warning stale-summary ../lib/geo/shapes.sld:1:17", "error wrong-type main.scm:5:1"]
    );
}

#[test]
fn a_summary_that_cannot_be_used_is_named_in_an_error() {
    let project = packed();
    let whole = fs::read(project.path().join("dist/geo/sums.za")).unwrap();
    let newer = [&whole[..8], &[9], &whole[9..]].concat();
    for (bytes, words) in [
        (&whole[..100], "is damaged"),
        (&[], "is not a summary"),
        (b"PK\x03\x04", "is not a summary"),
        (&newer, "format 9, from a newer spidey"),
    ] {
        project.write("dist/geo/sums.za", bytes);
        let run = project.run(&["build", "app", "-I", "dist"]);
        assert!(run.code == 1 && run.out.contains("geo/sums.za` ") && run.out.contains(words), "{}", run.out);
        assert_eq!(project.run(&["inspect", "dist/geo/sums.za"]).code, 2);
    }
}

#[test]
fn a_summary_made_against_another_interface_is_refused() {
    let project = packed();
    project.edit("lib/geo/sums.sld", "(export total)", "(export total (rename total sum))");
    project.run(&["pack", "lib/geo/sums.sld", "-o", "dist/geo"]);
    assert_eq!(project.build(&["app", "-I", "dist"]).shown(), ["error stale-summary ../dist/geo/shapes.za:1:1"]);
}

#[test]
fn nothing_is_packed_from_a_library_that_cannot_be_read() {
    let project = Project::new(&[LIBRARY[2], ("lib/bad.sld", "(define-library (bad)")]);
    assert_eq!(project.run(&["pack", "lib", "-o", "dist"]).code, 1);
    assert!(!project.path().join("dist").exists());
}

#[test]
fn the_golden_file_of_each_format_still_links() {
    let client = "(import (scheme base) (stack))\n(with-top (top (push (empty-stack) 1)) (+ top 1))\n(pop 'none)";
    let project = Project::new(&[("main.scm", client)]);
    project.write("vendor/stack.za", fs::read(in_repository("cache-format/v1/stack.za")).unwrap());
    let report = project.build(&[]);
    assert_eq!(
        (report.shown(), report.with_status("shipped")),
        (vec!["error wrong-type main.scm:3:1".to_owned()], vec!["vendor/stack.sld"])
    );
}

#[test]
fn inspect_prints_text_and_json() {
    let project = packed();
    let text = project.run(&["inspect", "dist/geo/shapes.za"]).out;
    for line in [
        "(geo shapes), format 1",
        "  (geo sums)\n",
        "  with-area: a macro\n",
        "a number for argument 1 of * at geo/shapes.scm:1:19",
    ] {
        assert!(text.contains(line), "{line} in {text}");
    }
    let json: serde_json::Value =
        serde_json::from_str(&project.run(&["inspect", "dist/geo/shapes.za", "--format", "json"]).out).unwrap();
    assert_eq!(json["sources"], serde_json::json!(["geo/shapes.sld", "geo/shapes.scm"]));
}

#[test]
fn a_packed_racket_collection_is_found_whatever_its_folder_is_called() {
    let project = Project::new(&[
        ("shapes/main.rkt", "#lang racket/base (require \"square.rkt\") (provide area) (define (area r) (square r))"),
        ("shapes/square.rkt", "#lang racket/base (provide square) (define (square x) (* x x))"),
        ("app/main.rkt", "#lang racket/base\n(require shapes)\n(area \"one\")"),
    ]);
    assert_eq!(project.run(&["pack", "shapes", "-o", "packed"]).code, 0);
    let report = project.build(&["app", "-I", "packed"]);
    assert_eq!(
        (report.shown(), report.with_status("shipped").len()),
        (vec!["error wrong-type main.rkt:3:1".to_owned()], 2)
    );
}

#[test]
fn a_forged_summary_whose_procedure_is_its_own_copy_does_not_hang() {
    let project = Project::script("(import (scheme base) (stack)) (pop 1 car) (push 1 car) (with-top 1 car)\n(car 1)");
    project.write("stack.za", fs::read(in_repository("tests/forged/own-copy.za")).unwrap());
    assert!(project.build(&[]).shown().contains(&"error wrong-type main.scm:2:1".to_owned()));
}
