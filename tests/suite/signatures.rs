use crate::project::{Project, Report};

const TYPES: &str = "(define-type tree (rec t (or number (cons t t))))\n(define-type shape (or (list 'square real) (list 'label string)))";

fn declared(declaration: &str, definition: &str) -> Project {
    let library = format!("(define-library (a) (export f) (import (scheme base))\n(begin {definition}))");
    Project::new(&[("a.sld", &library), ("a.types", &format!("{TYPES}\n(library (a)\n(f {declaration}))"))])
}

fn verdict(declaration: &str, definition: &str) -> Vec<String> {
    let report = declared(declaration, definition).build(&[]);
    let mut verdicts: Vec<String> =
        report.shown().iter().map(|finding| finding.rsplit_once(' ').unwrap().0.to_owned()).collect();
    verdicts.dedup();
    verdicts
}

const SUM: &str = "(define (f t) (if (pair? t) (+ (f (car t)) (f (cdr t))) t))";
const MAP: &str = "(define (f g l) (if (null? l) '() (cons (g (car l)) (f g (cdr l)))))";
const COMPOSE: &str = "(define (f g h) (lambda (x) (g (h x))))";
const SIZE: &str = "(define (f s) (if (eq? (car s) 'square) (* 2 (cadr s)) (string-length (cadr s))))";

#[test]
fn right_signatures_are_accepted() {
    for (declaration, definition) in [
        ("(number -> number)", "(define (f x) (+ x 1))"),
        ("string", "(define f \"s\")"),
        ("(tree -> number)", SUM),
        ("(exact-integer -> tree)", "(define (f n) (if (= n 0) n (cons (f (- n 1)) 1)))"),
        ("(shape -> real)", SIZE),
        ("(forall (a b) ((a -> b) (listof a) -> (listof b)))", MAP),
        ("(forall (a b c) ((b -> c) (a -> b) -> (a -> c)))", COMPOSE),
        ("(string ? char -> (values string boolean))", "(define (f s . more) (values s (null? more)))"),
        ("(real ... -> real)", "(define (f . all) (apply + all))"),
        ("(any -> (or string false))", "(define (f x) (and (string? x) x))"),
        ("(number -> (record box))", "(define-record-type box (f v) box? (v unbox))"),
    ] {
        assert_eq!(verdict(declaration, definition), [""; 0], "{declaration}");
    }
}

#[test]
fn wrong_signatures_are_refused() {
    for (declaration, definition) in [
        ("(number -> string)", "(define (f x) (+ x 1))"),
        ("(any -> number)", "(define (f x) (+ x 1))"),
        ("(number number -> number)", "(define (f x) x)"),
        ("(-> number)", "(define f 5)"),
        ("((rec t (or number null (cons t t))) -> number)", SUM),
        ("(exact-integer -> tree)", "(define (f n) (if (= n 0) n (cons (f (- n 1)) (cons 1 'a))))"),
        ("((or (list 'square real) (list 'label symbol)) -> real)", SIZE),
        ("(-> shape)", "(define (f) (list 'square \"s\"))"),
        ("(forall (a b) ((a -> b) (listof a) -> (listof a)))", MAP),
        ("(forall (a b c) ((a -> b) (b -> c) -> (a -> c)))", COMPOSE),
        ("((number -> any) -> any)", "(define (f g) (g 'a))"),
        ("(forall (a) (a -> a))", "(define (f x) (if (number? x) 0 x))"),
        ("(forall (a) (a -> a))", "(define kept '()) (define (f x) (set! kept (cons x kept)) (car (reverse kept)))"),
        ("((cons number number) -> any)", "(define (f p) (set-car! p 'a))"),
        ("(string -> number)", "(define (f s) (string->number s))"),
        ("(-> any)", "(define-syntax f (syntax-rules () ((_) 1)))"),
    ] {
        let mut errors = verdict(declaration, definition);
        errors.retain(|finding| finding.starts_with("error"));
        assert_eq!(errors, ["error signature"], "{declaration}");
    }
}

#[test]
fn what_cannot_be_settled_is_undecided() {
    for (declaration, definition) in [
        ("(pair -> number)", "(define (f p) (car p))"),
        ("(-> (or (cons number number) (cons string string)))", "(define (f) (cons 1 2))"),
    ] {
        assert_eq!(verdict(declaration, definition), ["warning signature"], "{declaration}");
    }
}

fn lines(report: &Report) -> Vec<String> {
    report.findings()[0]["trace"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| format!("{}:{}", step["file"].as_str().unwrap(), step["line"]))
        .collect()
}

#[test]
fn a_refusal_shows_the_counterexample_and_stops_packing() {
    let project = declared("(string -> number)", "(define (f s)\n(string->number s))");
    let report = project.build(&[]);
    assert_eq!(
        report.findings()[0]["message"],
        "`f` does not meet its signature: it may give #f where it promises a number"
    );
    assert_eq!(lines(&report), ["a.sld:3", "a.types:4"]);
    assert_eq!(project.run(&["pack", "-o", "dist"]).code, 1);
}

#[test]
fn clients_see_only_the_signature() {
    let project = declared("(forall (a b) ((a -> b) (listof a) -> (listof b)))", MAP);
    project.write("main.scm", "(import (scheme base) (a))\n(apply + (f string-length '(\"s\")))\n(apply + (f number->string '(1)))\n(f car 5)");
    let expected = ["error wrong-type main.scm:3:8", "error wrong-type main.scm:4:1"];
    assert_eq!(project.build(&[]).shown(), expected);
    project.edit("a.sld", "(if (null? l) '()", "(if (not (pair? l)) (list)");
    let report = project.build(&[]);
    assert_eq!((report.with_status("analyzed"), report.shown()), (vec!["a.sld"], expected.map(str::to_owned).to_vec()));
    project.run(&["pack", "-o", "dist"]);
    let summary = project.run(&["inspect", "dist/a.za"]).out;
    assert!(summary.contains("f: (forall (a b)") && !summary.contains("\nports"), "{summary}");
}

#[test]
fn a_library_with_no_source_is_described_by_its_signature() {
    let types = "(define-constructor database)\n(define-constructor cell #t)\n(library (native db)\n(open (string -> (or database (failure false))))\n\
                 (count (database -> exact-integer))\n(make-cell (forall (a) (a -> (cell a))))\n(cell-ref (forall (a) ((cell a) -> a)))\n\
                 (cell-set! (forall (a) ((cell a) a -> void)))\n(version string))";
    let main = "(import (scheme base) (native db))\n(count (open version))\n(count version)\n(define c (make-cell 1))\n(cell-set! c 'a)\n(+ 1 (cell-ref c))";
    let report = Project::new(&[("db.types", types), ("main.scm", main)]).build(&[]);
    assert_eq!(
        report.all(),
        ["warning unchecked-failure main.scm:2:1", "error wrong-type main.scm:3:1", "warning wrong-type main.scm:6:1"]
    );
    assert_eq!(report.opaque(), 0);
}

#[test]
fn a_malformed_signature_is_an_error_at_its_place() {
    let report = declared("(numbr -> number)", "(define (f x) x)").build(&[]);
    assert_eq!(
        (report.shown(), report.findings()[0]["help"].as_str()),
        (vec!["error syntax a.types:4:5".to_owned()], Some("did you mean `number`?"))
    );
    let doubling: String =
        (0..40).map(|level| format!("(define-type t{} (cons t{level} t{level}))", level + 1)).collect();
    let project = Project::new(&[("a.types", &format!("(define-type t0 number) {doubling} (library (a) (f t40))"))]);
    assert!(project.build(&[]).shown()[0].starts_with("error limit a.types"));
}
