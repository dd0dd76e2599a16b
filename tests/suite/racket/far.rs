//! Of a large project's dependencies, only those that a link takes are analysed beyond their top levels.

use crate::one_answer::compare;
use crate::project::{Project, Report};

const FLAGS: [&str; 4] = ["--link-lines", "120", "-I", "vendor"];

fn module(body: &str, lines: usize) -> String {
    format!("#lang racket/base\n{body}{}", "\n".repeat(lines - 1))
}

/// A part can borrow `near` and `nearer`, and nothing else.
fn project(main: &str, huge: &str) -> Project {
    let near = "(require \"nearer.rkt\") (provide head cell) (define (head x) (first-of x)) (define cell (box 1))";
    Project::new(&[
        ("main.rkt", &module(&format!("(require lib/near lib/huge)\n{main}"), 5)),
        ("vendor/lib/near.rkt", &module(near, 5)),
        ("vendor/lib/nearer.rkt", &module("(provide first-of) (define (first-of x) (car x))", 5)),
        ("vendor/lib/huge.rkt", &module(&format!("(require \"near.rkt\") (provide (all-defined-out)) {huge}"), 200)),
    ])
}

fn build(project: &Project, flags: &[&str]) -> Report {
    project.build(&[&FLAGS, flags, &["--stats"]].concat())
}

fn far(report: &Report) -> Vec<&str> {
    let far = report.modules().iter().filter(|module| module["far"] == true);
    far.map(|module| module["file"].as_str().unwrap()).collect()
}

#[test]
fn borrowed_dependencies_are_followed_and_the_others_are_not() {
    let project = project("(head 5)", "(define (unused) 1)");
    let report = build(&project, &[]);
    assert_eq!(report.shown(), ["error wrong-type main.rkt:3:1"]);
    assert_eq!(far(&report), ["vendor/lib/huge.rkt"]);
    assert_eq!(far(&build(&project, &["--check-dependencies"])), [""; 0]);
}

#[test]
fn a_far_dependency_gives_its_names_macros_and_structs() {
    let huge = "(struct point (x)) (define-syntax-rule (twice e) (begin e (car e))) (define (known) 1)";
    let report = build(&project("(define (a) (twice 1))\n(define (b) (point-x 1))\n(known) (unknown)", huge), &[]);
    let errors =
        ["error wrong-type main.rkt:3:13", "error wrong-type main.rkt:4:13", "error unbound-variable main.rkt:5:10"];
    assert_eq!(report.shown(), errors);
    assert_eq!(far(&report).len(), 3);
}

#[test]
fn what_a_far_dependency_stores_is_unknown() {
    let report = build(&project("(add1 (unbox cell))", "(define (spoil) (set-box! cell 'a)) (spoil)"), &[]);
    assert_eq!(report.all(), ["unproved wrong-type main.rkt:3:1"]);
}

#[test]
fn what_a_far_dependency_assigns_through_a_macro_is_unknown() {
    let project = project("(add1 (get))", "(spoil!)");
    let near = "(provide get spoil!) (define n 1) (define (get) n) (define-syntax-rule (spoil!) (set! n 'a))";
    project.write("vendor/lib/near.rkt", module(near, 5));
    assert_eq!(build(&project, &[]).all(), ["unproved wrong-type main.rkt:3:1"]);
}

#[test]
fn edits_bring_dependencies_near_and_reach_the_link() {
    let (project, cache) = (project("1", ""), Project::new(&[]));
    let shown = || compare(project.path(), cache.path(), &FLAGS, "").shown();
    assert_eq!(shown(), [""; 0]);
    project.edit("main.rkt", "\n1", "\n(head 5)");
    assert_eq!(shown(), ["error wrong-type main.rkt:3:1"]);
    project.edit("vendor/lib/nearer.rkt", "(car x)", "(add1 x)");
    assert_eq!(shown(), [""; 0]);
}
