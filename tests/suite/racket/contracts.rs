use super::{build, check, check_with, messages};
use crate::marks::check_files;

#[test]
fn a_violation_is_reported_at_the_party_to_blame() {
    check_with(
        "(provide (contract-out [twice (-> number? number?)]
                                [label (-> any/c string?)])) ; FAULT!
         (define (twice n) (* 2 n))
         (define (label x) 'name)",
        "(require \"lib.rkt\")
         (twice 1)
         (define (a) (twice \"1\")) ; FAULT!
         (a) (label 1)",
    );
}

#[test]
fn what_passes_a_contract_is_narrowed() {
    let report = build("(provide f)\n(define/contract (f a) (-> number? any)\n(+ a 1))");
    assert!(report.checks("safe") > 0 && report.all().iter().all(|finding| !finding.contains(":4:")));
}

#[test]
fn an_optional_argument_that_is_left_out_does_not_reach_the_procedure() {
    check_with(
        "(provide (contract-out [size (->* (string?) (number? number?) number?)]
                                [sum (->* () (number?) #:rest (listof number?) number?)]
                                [scale (->* (number?) (number? #:by number?) number?)]))
         (define size (case-lambda [(s) (string-length s)] [(s a) (+ a 1)] [(s a b) (+ a b)]))
         (define (sum . all) (apply + all))
         (define (scale n [plus 0] #:by [by 2]) (+ plus (* n by)))",
        "(require \"lib.rkt\")
         (+ (size \"a\") (size \"a\" 1) (sum) (sum 1 2) (scale 1) (scale 1 #:by 3))
         (size \"a\" 'b) ; FAULT",
    );
}

#[test]
fn bad_elements_are_an_error_only_in_a_list_that_has_some() {
    let with = |list: &str| build(&format!("(define/contract (f) (-> (listof (cons/c symbol? number?))) {list}) (f)"));
    let (maybe, surely) = (with("(filter pair? (list (cons 'a #f)))"), with("(list (cons 'a #f))"));
    assert_eq!((messages(&maybe, "error").len(), messages(&maybe, "warning").len()), (0, 1));
    assert_eq!(messages(&surely, "error").len(), 1);
}

#[test]
fn contract_out_may_have_a_prefix() {
    check_files(
        &[
            (
                "lib.rkt",
                "#lang racket/base
                 (require (prefix-in c: racket/contract))
                 (provide (c:contract-out [same (c:-> number? c:any/c)])) (define (same n) n)",
            ),
            ("main.rkt", "#lang racket/base\n(require \"lib.rkt\")\n(same 'a) ; FAULT!"),
        ],
        &[],
    );
}

#[test]
fn flat_contracts_are_combined() {
    check(
        "(define mode/c (or/c 'read 'write #f))
         (define/contract (open mode) (-> mode/c any) mode)
         (open 'read) (open #f)
         (open 'append) ; FAULT!",
    );
}

#[test]
fn the_elements_of_a_list_are_narrowed() {
    let define = "(define/contract (f l) (-> (listof number?) any)\n(for ([x l]) (add1 x)))";
    let report = build(&format!("{define} (f (list \"a\"))"));
    assert!(matches!(messages(&report, "error")[..], [only] if only.contains("the contract of `f`")));
    let report = build(&format!("{define} (provide f)"));
    assert!(report.all().iter().all(|finding| !finding.contains(":3:")), "{:?}", report.all());
}

#[test]
fn a_violation_in_a_callback_names_its_part() {
    for (argument, result, part) in
        [("1", "'a", "as the result of argument 1"), ("'a", "1", "as the parameter of argument 1")]
    {
        let report = build(&format!(
            "(define/contract (call f) (-> (-> number? number?) any) (f {argument})) (call (lambda (n) {result}))"
        ));
        let errors = messages(&report, "error");
        assert!(matches!(errors[..], [only] if only.contains(part)), "{errors:?}");
    }
}
