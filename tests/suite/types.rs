//! `spidey type`, and assertions.

use crate::marks::check_files;
use crate::project::{BASE, Project, answer};

const ANNOTATED: &str = "(import (scheme base) (scheme write) (spidey annotations))";

/// Each case is a definition of one name, and its type.
#[track_caller]
fn assert_types(cases: &[(&str, &str)], uses: &str) {
    let definitions: Vec<&str> = cases.iter().map(|(definition, _)| *definition).collect();
    let text = format!("{BASE} (import (spidey annotations))\n{}\n{uses}\n", definitions.join("\n"));
    let project = Project::script(&text);
    let listed = answer(project.path(), &["type", "main.scm"]);
    let listed = listed["types"].as_array().unwrap();
    let printed: Vec<&str> = listed.iter().map(|each| each["type"].as_str().unwrap()).collect();
    assert_eq!(printed, cases.iter().map(|(_, expected)| *expected).collect::<Vec<_>>());

    // What is printed can be asserted, and holds.
    let assertion =
        |each: &serde_json::Value| format!("(: {} {})", each["name"].as_str().unwrap(), each["type"].as_str().unwrap());
    project.write("main.scm", text + &listed.iter().map(assertion).collect::<Vec<_>>().join("\n"));
    assert_eq!(
        project.build(&[]).shown().into_iter().filter(|line| line.starts_with("error")).collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn polymorphic_definitions_get_type_variables() {
    assert_types(
        &[
            (
                "(define (my-map f l) (if (null? l) '() (cons (f (car l)) (my-map f (cdr l)))))",
                "((a -> b) (listof a) -> (listof b))",
            ),
            (
                "(define (loop-map f l) (let next ((l l) (done '())) (if (pair? l) (next (cdr l) (cons (f (car l)) done)) (reverse done))))",
                "((a -> b) (listof a) -> (listof b))",
            ),
            (
                "(define (fold f sum l) (if (null? l) sum (fold f (f (car l) sum) (cdr l))))",
                "((a b -> b) b (listof a) -> b)",
            ),
            ("(define (compose f g) (lambda (x) (f (g x))))", "((a -> b) (c -> a) -> (c -> b))"),
            ("(define (swap p) (cons (cdr p) (car p)))", "((cons a b) -> (cons b a))"),
            ("(define (all . items) items)", "(a ... -> (listof a))"),
            ("(define (unused s n) (string-append s (number->string n)))", "(string number -> string)"),
        ],
        "(my-map car '((1))) (my-map symbol->string '(a)) (loop-map - '(1)) (fold + 0 '(1)) ((compose - -) 1) (swap '(1 . 2))",
    );
}

#[test]
fn data_read_as_unions_lists_records_and_cases() {
    assert_types(
        &[
            ("(define-record-type <point> (point x) point? (x point-x)) (define here (point 0))", "point"),
            ("(define names (map symbol->string '(a b)))", "(listof string)"),
            ("(define count (string->number \"1\"))", "(or false number)"),
            ("(define row (vector 1 \"a\"))", "(vector integer string)"),
            (
                "(define shape (if count '(circle 1) '(square 1.5 2)))",
                "(or (list 'circle integer) (list 'square real integer))",
            ),
            (
                "(define area (case-lambda ((r) (* r 3.14)) ((w h) (* w h))))",
                "(case-> (integer -> real) (integer integer -> integer))",
            ),
            ("(define (two) (values 1 \"x\"))", "(-> (values integer string))"),
            (
                "(define grown (do ((n 0 (+ n 1)) (t '() (list n t t))) ((> n 5) t)))",
                "(rec t (or null (list integer t t)))",
            ),
        ],
        "(area 1) (area 1 2) (two)",
    );
}

#[test]
fn a_deep_type_is_elided_unless_the_whole_is_asked_for() {
    let nested = (0..10).fold("1".to_owned(), |inner, _| format!("(vector {inner})"));
    let project = Project::script(&format!("(define deep {nested})\n(display deep)"));
    let shown = |flags: &[&str]| {
        project.run(&[&["type", "main.scm:1:9"], flags].concat()).out.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(shown(&["--depth", "2"]), "(vectorof (vectorof …))");
    assert!(shown(&[]).contains('…'));
    assert_eq!(shown(&["--full"]), "(vectorof ".repeat(10) + "integer" + &")".repeat(10));
}

#[test]
fn a_reference_has_the_type_that_tests_leave_it() {
    let project = Project::script("(define (f x)\n  (if (string? x) x 0))\n(f 1) (f \"a\")");
    assert_eq!(project.run(&["type", "main.scm:1:12"]).out, "(or string integer)\n");
    assert_eq!(project.run(&["type", "main.scm:2:19"]).out, "string\n");
}

#[test]
fn a_place_that_holds_nothing_is_refused() {
    let project = Project::script("; nothing\n(display 1)");
    for (place, words) in [
        ("main.scm:1:3", "no expression"),
        ("main.scm:9:1", "no line 9"),
        ("main.scm:2:80", "no column"),
        ("main.scm:0:1", "from 1"),
        ("other.scm", "cannot open"),
    ] {
        let run = project.run(&["type", place]);
        assert!(run.code == 2 && run.err.contains(words), "{place}: {}", run.err);
    }
}

#[test]
fn an_assertion_is_checked_as_an_operation_is() {
    let program = "
        (define-record-type point (make-point x) point? (x point-x))
        (define (twice n) (* n 2))
        (: (list 1 2) (listof integer))
        (: (make-point 1) point)
        (: (list 1 \"a\") (listof integer)) ; FAULT
        (: (assq 'b '((a . 1))) pair) ; FAULT
        (: 5 point) ; FAULT!
        (: twice (integer -> string)) ; FAULT!
        (: twice (integer integer -> integer)) ; FAULT!";
    check_files(&[("main.scm", &format!("{ANNOTATED}{program}"))], &[]);
}

#[test]
fn an_assertion_passes_its_value_on_and_lets_nothing_escape() {
    let program = "; PROVED\n(define v (vector 1))\n(display (+ (vector-ref (: v any) 0) (: 2 integer)))";
    check_files(&[("main.scm", &format!("{ANNOTATED}{program}"))], &[]);
    assert_eq!(
        Project::script(&format!("{ANNOTATED}\n(: 1 intger)")).build(&[]).shown(),
        ["error syntax main.scm:2:6"]
    );
}
