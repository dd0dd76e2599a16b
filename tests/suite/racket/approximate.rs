//! Where our model of Racket's macros may be at fault, a use is opaque rather than an error.

use super::{build, build_with, check, messages};
use crate::project::Report;

/// It has one opaque macro, and its only error is on `line`.
#[track_caller]
fn assert_contained(report: &Report, reason: &str, line: u32) {
    let errors: Vec<_> = report.all().into_iter().filter(|finding| finding.starts_with("error")).collect();
    assert!(matches!(&errors[..], [only] if only.contains(&format!("wrong-type main.rkt:{line}:"))), "{errors:?}");
    let notes = messages(report, "unproved");
    assert!(notes.iter().any(|note| note.contains(reason)), "{notes:?}");
}

#[test]
fn a_procedural_macro_without_end_spoils_only_its_use() {
    for output in ["(m 0 e)", "(list (m 0 e) (m 0 e))", "(m 0 (list e e))", "(begin (m 0 e) (m 0 e))"] {
        let report = build(&format!(
            "(define-syntax (m stx) (syntax-case stx () [(_ 0 e) #'{output}] [(_ 1 e) #'e]))
             (module+ test (define (f) (m 0 1))
               (for ([i 3]) (add1 (m 1 \"s\"))))"
        ));
        assert_contained(&report, "does not end", 4);
    }
}

#[test]
fn malformed_output_of_a_procedural_or_imported_macro_is_opaque() {
    let uses = "(define (f) (m))\n(car 1)";
    assert_contained(&build(&format!("(define-syntax (m stx) #'(if)) {uses}")), "this `if` is malformed", 3);
    let library = "(provide m) (define-syntax-rule (m) (list (define x 1)))";
    assert_contained(&build_with(library, &format!("(require \"lib.rkt\") {uses}")), "`define` cannot stand", 3);
}

#[test]
fn what_the_user_wrote_wrong_stays_an_error() {
    let library = "(provide same pair) (define-syntax (same stx) (cadr (syntax->list stx)))
                   (define-syntax-rule (pair a b) (cons a b))";
    for (body, code) in [
        ("(same (if))", "syntax"),
        ("(pair 1 (lambda))", "syntax"),
        ("(pair 1)", "syntax"),
        ("(define-syntax-rule (own) (if)) (own)", "syntax"),
        ("(define-syntax-rule (own) (own)) (own)", "limit"),
        ("(define-syntax (own stx) #'misspelt) (own)", "unbound-variable"),
    ] {
        let shown = build_with(library, &format!("(require \"lib.rkt\") {body}")).shown();
        assert!(matches!(&shown[..], [only] if only.starts_with(&format!("error {code} "))), "{body}: {shown:?}");
    }
}

#[test]
fn a_macro_can_ask_for_the_context_of_an_expression() {
    check(
        "(define-syntax (value stx) (if (eq? (syntax-local-context) 'expression) #'\"s\" #`(#%expression #,stx)))
         (define (f) (value))
         (add1 (f)) ; FAULT!",
    );
}

#[test]
fn a_name_made_before_the_use_may_mean_a_variable_that_the_use_binds() {
    let report = build(
        "(define-for-syntax body #'(add1 n))
         (define-syntax (m stx) #`(lambda (n) #,body))
         ((m) 1)",
    );
    assert_eq!(messages(&report, "error"), [""; 0]);
}
