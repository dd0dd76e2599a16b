use crate::marks::{check, check_files, proved};
use crate::project::Project;

const EACH: &str = "(for-each f (list 1 \"s\" 'a '() (list 2)))";

fn proved_for_each(definitions: &str) {
    proved(&format!("{definitions}\n{EACH}"));
}

#[test]
fn by_a_result_held_in_a_variable() {
    proved_for_each("(define (f x) (let* ((ok (number? x)) (bad (not ok))) (if bad 0 (+ x 1))))");
}

#[test]
fn by_constants() {
    proved_for_each("(define (f x) (if (memq x '(a b)) (symbol->string x) \"\"))");
    proved_for_each("(define (f x) (cond ((equal? x \"s\") (string-length x)) ((eqv? 1 x) (+ x 1)) (else 0)))");
    proved("(define (f x) (if (eq? x 'none) 0 (+ x 1)))\n(for-each f '(1 none))");
}

#[test]
fn by_record_predicates() {
    proved(
        "(define-record-type a (make-a x) a? (x a-x)) (define-record-type b (make-b y) b? (y b-y))\n\
            (for-each (lambda (r) (if (a? r) (+ 1 (a-x r)) (string-length (b-y r)))) (list (make-a 1) (make-b \"s\")))",
    );
}

#[test]
fn by_a_predicate_that_is_defined_later() {
    proved_for_each("(define (f x) (if (text? x) (string-length x) 0))\n(define (text? x) (string? x))");
}

#[test]
fn by_a_helper_that_takes_the_tag() {
    proved(
        "(define (tagged? e tag) (and (pair? e) (eq? (car e) tag)))\n\
            (define (size e) (cond ((tagged? e 'n) (+ 1 (cadr e))) ((tagged? e 's) (string-length (cadr e))) (else 0)))\n\
            (for-each size (list (list 'n 1) (list 's \"x\") 7))",
    );
}

#[test]
fn by_an_imported_tag_test() {
    let library = "(define-library (e) (export sum?) (import (scheme base)) (begin (define (sum? e) (and (pair? e) (eq? (car e) '+)))))";
    let main = "(import (scheme base) (e)) ; PROVED\n(for-each (lambda (e) (if (sum? e) (+ 1 (cadr e)))) (list (list '+ 1) (list 'f \"s\") 2))";
    check_files(&[("e.sld", library), ("main.scm", main)], &[]);
}

#[test]
fn after_a_call_that_never_returns() {
    proved_for_each("(define (f x) (unless (number? x) (fail \"no\")) (+ x 1))\n(define (fail why) (raise why))");
    proved_for_each("(define (f x) (call/cc (lambda (return) (if (not (pair? x)) (return 0)) (car x))))");
    let library = "(define-library (e) (export fail) (import (scheme base)) (begin (define (fail) (error \"no\"))))";
    let main = format!(
        "(import (scheme base) (e)) ; PROVED\n(define (f x) (or (string? x) (fail)) (string-length x))\n{EACH}"
    );
    check_files(&[("e.sld", library), ("main.scm", &main)], &[]);
}

#[test]
fn after_an_assertion_helper() {
    proved_for_each("(define (assert ok) (if (not ok) (error \"no\")))\n(define (f x) (assert (pair? x)) (car x))");
    proved_for_each(
        "(define (f x) (need-string x) (string-length x))\n(define (need-string x) (unless (string? x) (error \"no\")))",
    );
}

#[test]
fn through_filter_and_its_kin() {
    let program = "; PROVED\n(define all (list 1 \"s\"))\n(apply + (filter number? all))\n\
                   (let-values (((ns ss) (partition number? all))) (map string-length ss))\n\
                   (define (keep ok? l) (cond ((null? l) l) ((ok? (car l)) (cons (car l) (keep ok? (cdr l)))) (else (keep ok? (cdr l)))))\n\
                   (map string-length (keep string? all))";
    check_files(&[("main.scm", program)], &[]);
}

#[test]
fn a_dead_branch_adds_nothing() {
    proved("(define n 1)\n(define (f x) (if (string? x) (begin (set! n 'a) 'b) x))\n(+ n (f 2))");
}

#[test]
fn an_assigned_variable_is_narrowed_until_something_may_assign_it() {
    proved("(define x (if (read-u8) 1 (list 2)))\n(set! x 3)\n(display (if (pair? x) (car x) x))");
    check(
        "(define x (list 1))\n(define (clear!) (set! x #f) 0)\n(clear!)\n(if (pair? x) (+ (car x) (clear!))) ; FAULT",
    );
}

#[test]
fn one_argument_does_not_vouch_for_another() {
    let report = Project::script("(define (f x) (list (car x)\n(cdr x)))\n(for-each f '((1) 2))").build(&[]);
    assert_eq!(report.shown(), ["warning wrong-type main.scm:1:21", "warning wrong-type main.scm:2:1"]);
}

#[test]
fn a_field_written_after_its_test_may_hold_anything_written() {
    check("(define (f p) (when (number? (car p))\n (set-car! p 'a)\n (+ 1 (car p)))) ; FAULT\n(f (list 1))");
    check("(define (f p) (when (number? (cadr p))\n (set-cdr! p (list 'a))\n (+ 1 (cadr p)))) ; FAULT\n(f (list 1 2))");
}

#[test]
fn small_vectors_keep_a_field_per_slot() {
    proved("(define v (vector 1 \"s\"))\n(vector-set! v 0 2)\n(+ (vector-ref v 0) (string-length (vector-ref v 1)))");
}

#[test]
fn an_index_that_has_worked_is_in_range() {
    let report = Project::script("(define (bump! v i) (vector-set! v i (+ 1 (vector-ref v i))))\n(bump! (vector 1) 0)")
        .build(&[]);
    assert_eq!(report.all(), ["unproved out-of-range main.scm:1:43"]);
}

#[test]
fn numbers_keep_their_kinds() {
    proved("(even? (+ 1 (* 2 (- 3 (abs 4)))))");
    check("(even? (+ 1 2.5)) ; UNSAFE");
    check("(make-string (* 2 1.5)) ; FAULT");
}

#[test]
fn constants_merge_above_the_chosen_size() {
    let project = Project::script("(define row '(1 \"s\" 2 \"t\" 3 \"u\" 4 \"v\"))\n(string-length (cadr row))");
    assert_eq!(project.build(&[]).all(), [""; 0]);
    assert_eq!(
        project.build(&["--constant-size", "4"]).all(),
        ["unproved wrong-type main.scm:2:1", "unproved wrong-type main.scm:2:16"]
    );
}
