use crate::marks::{check, check_files, proved};
use crate::project::Project;

const IDENTITY: &str = "(define (same x) x)\n(+ 1 (same 2))\n(string-length (same \"s\"))";

fn warnings(program: &str, strategy: &str) -> u64 {
    Project::script(program).build(&["--polyvariance", strategy]).checks("warning")
}

#[test]
fn every_strategy_but_mono_keeps_two_uses_apart() {
    assert_eq!(
        ["mono", "call:0", "auto", "let", "copy", "call:1"].map(|strategy| warnings(IDENTITY, strategy)),
        [2, 2, 0, 0, 0, 0]
    );
}

#[test]
fn a_call_string_tells_apart_as_many_levels_as_it_is_long() {
    let program = "(define (inner x) x)\n(define (outer x) (inner x))\n(+ 1 (outer 2))\n(string-length (outer \"s\"))";
    assert_eq!(["call:1", "call:2"].map(|strategy| warnings(program, strategy)), [2, 0]);
}

#[test]
fn let_copies_per_reference_and_not_per_call() {
    let program = "(define (same x) x)\n(define (both f) (+ 1 (f 2)) (string-length (f \"s\")))\n(both same)";
    assert_eq!(["let", "auto"].map(|strategy| warnings(program, strategy)), [2, 0]);
}

#[test]
fn an_annotation_asks_for_it_at_one_place() {
    let program = "(import (scheme base) (spidey annotations)) ; PROVED\n(define same (polymorphic (lambda (x) x)))\n(+ 1 (same 2))\n(string-length (same \"s\"))";
    check_files(&[("main.scm", program)], &["--polyvariance", "mono"]);
}

#[test]
fn definitions_that_double_at_each_level_stay_small_and_sound() {
    let chain: String = (1..=60).map(|level| format!("(define (f{level} x) (f{0} (f{0} x)))\n", level - 1)).collect();
    let nested = (0..40).fold("x".to_owned(), |inner, _| format!("(let ((g (lambda (x) {inner}))) (g (g x)))"));
    for definitions in [format!("(define (f0 x) x)\n{chain}"), format!("(define (f60 x) {nested})")] {
        for strategy in ["auto", "let", "copy"] {
            let report = Project::script(&format!("(define (go) (car (f60 5)))\n{definitions}\n(go)"))
                .build(&["--polyvariance", strategy]);
            assert_eq!(report.shown(), ["error wrong-type main.scm:1:14"]);
            assert!(report.0["stats"]["constraints"]["closed"].as_u64().unwrap() < 200_000);
        }
    }
}

#[test]
fn an_unused_function_is_checked_on_its_own() {
    check(
        "(define (used x) (+ x 1))\n(define (unused s)\n (used)) ; FAULT!\n(define (also-unused s)\n (if (string? s) (car s))) ; FAULT!\n(used 1)",
    );
    proved(
        "(define cell (list 1))\n(define (used x) (+ x (car cell)))\n(define (unused) (set-car! cell 'a) (used \"s\") (raise 'a))\n(used 1)",
    );
}

#[test]
fn a_call_that_must_fail_is_an_error_that_shows_both_places() {
    for strategy in ["mono", "auto"] {
        let report =
            Project::script("(define (next n)\n  (+ n 1))\n(define (relay n) (next n))\n(relay 1)\n(relay 'a)")
                .build(&["--polyvariance", strategy]);
        assert_eq!(report.shown(), ["error wrong-type main.scm:5:1"]);
        let lines: Vec<u64> = report.findings().last().unwrap()["trace"]
            .as_array()
            .unwrap()
            .iter()
            .map(|step| step["line"].as_u64().unwrap())
            .collect();
        assert_eq!(lines, [5, 5, 3, 2]);
    }
}

#[test]
fn a_call_is_no_error_if_a_test_comes_first_or_another_callee_is_possible() {
    let guarded = "(define (next n go) (if go (+ n 1)))\n(next 1 #t)\n(next 'a #f)";
    let either = "(define (next n) (+ n 1))\n(next 1)\n((if (read) next display) 'a)";
    assert_eq!([guarded, either].map(|program| Project::script(program).build(&[]).checks("error")), [0, 0]);
}

#[test]
fn closures_that_make_each_other_are_not_copied_for_ever() {
    let program = "
        (define (make-a n) (lambda (message) (case message ((next) (make-b n)) (else n))))
        (define (make-b n) (lambda (message) (case message ((next) (make-a n)) (else n))))
        (let loop ((object (make-a 1)) (count 10))
          (if (> count 0) (loop (object 'next) (- count 1)) (car (object 'value))))";
    for strategy in ["auto", "let", "call:1"] {
        let project = crate::project::Project::new(&[("main.scm", program)]);
        let done = project.run(&["build", "--unproved", "--polyvariance", strategy]);
        assert!(done.out.contains("`car` needs a pair"), "{strategy}: {}", done.out);
    }
}

#[test]
fn the_copies_of_a_procedure_share_its_literals() {
    let program = "(define (cell store) (let ((c '(1))) (store c) (car c)))
                   (cell (lambda (c) (set-car! c 'a)))\n(+ 1 (cell values))";
    for strategy in ["auto", "let", "copy", "call:1"] {
        let all = crate::project::Project::script(program).build(&["--polyvariance", strategy]).all();
        assert!(all.iter().any(|finding| finding.ends_with("wrong-type main.scm:3:1")), "{strategy}: {all:?}");
    }
}
