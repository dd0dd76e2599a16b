//! Soundness of state and control, and the four verdicts.

use crate::marks::{check, check_files, proved};
use crate::project::{BASE, Project};

#[test]
fn each_kind_of_fault_has_its_code() {
    let program = format!(
        "{BASE}\n(car 5)\n(car '(1) 2)\n(5 1)\n(let-values (((a b) (values 1 2 3))) a)\n(nowhere 1)\n(cdr (assq 'a (list (cons 'a 1))))\n\
         (vector-ref (vector 1 2) 2)\n(/ 1 0)\n(+ 1 (values 1 2))"
    );
    let expected = [
        "error wrong-type main.scm:2:1",
        "error wrong-arity main.scm:3:1",
        "error not-a-procedure main.scm:4:1",
        "error wrong-value-count main.scm:5:15",
        "error unbound-variable main.scm:6:2",
        "warning unchecked-failure main.scm:7:1",
        "error out-of-range main.scm:8:1",
        "error division-by-zero main.scm:9:1",
        "error wrong-value-count main.scm:10:1",
    ];
    let report = Project::script(&program).build(&[]);
    assert_eq!(report.all(), expected);
    assert_eq!((report.checks("error"), report.checks("warning")), (8, 1));
}

#[test]
fn lengths_indices_and_placeholders_are_only_unproved() {
    let report = Project::script(
        "(define (second l) (cadr l))\n(second (vector->list (vector 1 2)))\n(define table #f)\n(define (fill!) (set! table (vector 1)))\n\
         (define (at i) (vector-ref table i))\n(fill!) (at 0)",
    )
    .build(&[]);
    assert_eq!(report.all(), ["unproved wrong-type main.scm:1:20", "unproved wrong-type main.scm:5:16"]);
}

#[test]
fn a_one_armed_if_is_a_believable_origin() {
    check("(define (half n)\n (if (even? n) (quotient n 2))) ; ORIGIN\n(+ 1 (half 3)) ; FAULT");
}

#[test]
fn mutation_reaches_every_alias() {
    check(
        "(define v (make-vector 40 0))\n(define (alias) v)\n(vector-fill! (alias) 'x)\n(+ 1 (vector-ref v 3)) ; UNSAFE",
    );
    check("(define l (list 1 2))\n(list-set! l 1 \"two\") ; ORIGIN\n(+ 1 (cadr l)) ; FAULT");
    check("(define to (vector 1 2))\n(vector-copy! to 0 (vector 'a)) ; ORIGIN\n(+ 1 (vector-ref to 0)) ; FAULT");
    check("(define (f . rest)\n (set-car! rest 'a) ; ORIGIN\n (+ 1 (car rest))) ; FAULT\n(f 1)");
}

#[test]
fn append_shares_its_last_argument() {
    check(
        "(define tail (list 1))\n(define both (append (list 0) tail))\n(set-car! (cdr both) 'a)\n(+ 1 (car tail)) ; FAULT",
    );
}

#[test]
fn a_continuation_takes_any_number_of_values() {
    proved("(let-values (((a b) (call/cc (lambda (k) (k 1 \"s\"))))) (+ a (string-length b)))");
}

#[test]
fn apply_knows_the_length_of_a_rest_list() {
    proved("(define (area w h) (* w h))\n(define (relay . arguments) (apply area arguments))\n(relay 2 3)");
    proved("(define (f a b c) (+ a (string-length b) c))\n(apply f 1 (list \"b\" 3))");
    check("(define (area w h) (* w h))\n(define (relay . arguments) (apply area arguments)) ; FAULT!\n(relay 2 3 4)");
}

#[test]
fn primitives_are_checked_when_passed_as_values() {
    check("(map string-length '(1 2)) ; FAULT!");
    check("(map cons '(1 2)) ; FAULT!");
    check("(apply + (list 1 'a)) ; FAULT");
    proved("(display (apply + (map * '(1 2) '(3 4))))\n(display (apply append (list '(1) '(2))))");
}

#[test]
fn a_parameter_called_with_a_value_may_keep_it() {
    check("(define p (make-parameter 1))\n(p 'a)\n(+ 1 (p)) ; FAULT");
}

#[test]
fn define_values_and_promises_keep_their_parts_apart() {
    proved(
        "(define-values (a b . c) (values 1 \"s\" 'x))\n(+ a (string-length b) (string-length (symbol->string (car c))))",
    );
    proved("(define (later n) (delay-force (make-promise n)))\n(+ 1 (force (later 2)))");
}

#[test]
fn a_record_type_inside_a_procedure_is_new_at_each_call() {
    check(
        "(define (make) (define-record-type box (box v) box? (v unbox)) (cons (box 1) unbox)) ; UNSAFE\n((cdr (make)) (car (make)))",
    );
}

#[test]
fn a_use_before_the_definition_is_unbound() {
    let report = Project::script(
        "(display size)\n(define size 1)\n(define old-car car)\n(define (car x) (old-car x))\n(car '(1))",
    )
    .build(&[]);
    assert_eq!(report.all(), ["error unbound-variable main.scm:1:10"]);
}

#[test]
fn a_program_may_assign_a_built_in_name() {
    check_files(
        &[("main.scm", "(display (length '(1)))\n(set! length string-length) ; FAULT\n(length 'a) ; FAULT")],
        &[],
    );
}

#[test]
fn a_library_without_a_client_gets_unknown_arguments() {
    let library =
        "(define-library (a) (export first-of) (import (scheme base))\n(begin (define (first-of x) (car x))))";
    let project = Project::new(&[("a.sld", library)]);
    assert_eq!(project.build(&[]).all(), ["unproved wrong-type a.sld:2:29"]);
    project.write("main.scm", "(import (scheme base) (a)) (first-of '(1))");
    assert_eq!(project.build(&[]).all(), [""; 0]);
    assert_eq!(project.build(&["--open-exports"]).all(), ["unproved wrong-type a.sld:2:29"]);
}

#[test]
fn what_an_opaque_form_mentions_is_not_safe() {
    let report = Project::script("(define-macro (reset! v) (read))\n(define n 1)\n(reset! n)\n(+ n 1)").build(&[]);
    assert_eq!(report.all(), ["unproved opaque main.scm:3:1", "unproved wrong-type main.scm:4:1"]);
    assert_eq!(report.opaque(), 1);
}

#[test]
fn every_standard_procedure_can_be_called_and_passed() {
    let tables = ["r7rs-base", "r7rs", "top-level"].map(|name| {
        std::fs::read_to_string(crate::project::in_repository(&format!("src/primitives/tables/{name}.types"))).unwrap()
    });
    let entries = tables.iter().flat_map(|table| table.lines()).filter_map(|line| line.strip_prefix("  ("));
    let names: Vec<&str> = entries
        .filter(|entry| !["keywords ", "auxiliary ", "from "].iter().any(|head| entry.starts_with(head)))
        .flat_map(|entry| entry.split('(').next().unwrap().split_whitespace())
        .collect();
    assert!(names.len() > 300);
    let uses: String = names
        .iter()
        .map(|name| {
            format!("(define (use-{name} a) ({name}) ({name} a) ({name} a a a) (apply {name} a)) (use-{name} (read))\n")
        })
        .collect();
    let report = Project::script(&uses).build(&[]);
    assert!(!report.all().iter().any(|finding| finding.contains("unbound-variable") || finding.contains(" syntax ")));
}
