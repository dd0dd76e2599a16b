//! What is not understood must cause no error elsewhere.

use super::{build, build_with, messages};

const FAILING: &str = "(define-syntax (magic stx) (local-expand stx 'module '()))";

#[test]
fn a_module_with_a_form_that_is_not_understood_may_export_any_name() {
    for library in [
        &format!("{FAILING} (magic wand)"),
        "(require no/such) (provide-all wand)",
        "(require (only-in no/such offer)) (offer wand)",
        "(require no/such) (define wand 1) (provide (documented wand))",
        "(define-syntax-rule (sub) (module inner racket/base (provide wand) (define wand 1))) (sub)",
        "(define-syntax-rule (just form) form) (just (module inner racket/base (provide wand) (define wand 1)))",
    ] {
        for spec in ["\"lib.rkt\"", "(only-in \"lib.rkt\" wand)", "(submod \"lib.rkt\" inner)"] {
            let report = build_with(library, &format!("(require {spec}) (add1 wand)"));
            assert_eq!(messages(&report, "error"), [""; 0], "{library} {spec}");
            assert!(
                report.all().iter().any(|finding| finding.starts_with("unproved wrong-type main.rkt")),
                "{library}"
            );
        }
    }
}

#[test]
fn a_form_that_is_not_understood_may_define_any_name() {
    for body in [
        &format!("{FAILING} (magic wand) (add1 wand)"),
        &format!("{FAILING} (define (f) (magic wand) (add1 wand))"),
        "(require (only-in no/such conjure)) (conjure wand) (add1 wand)",
        "(define-syntax-rule (sub) (module inner racket/base (provide wand) (define wand 1))) (sub)
         (require 'inner) (add1 wand)",
    ] {
        assert_eq!(messages(&build(body), "error"), [""; 0], "{body}");
    }
}

#[test]
fn the_operands_of_what_may_be_a_missing_macro_give_no_errors() {
    for import in ["no/such", "(only-in no/such grammar)"] {
        let report = build(&format!(
            "(require {import}) (define (end a b) a)
             (define parse (grammar (error) (start (end 1)) (rule (car $1 $2))))
             (define (later) (car 1))"
        ));
        assert_eq!(report.shown().iter().filter(|each| each.starts_with("error")).count(), 1, "{:?}", report.shown());
        assert!(report.shown().contains(&"error wrong-type main.rkt:4:30".to_owned()), "{:?}", report.shown());
    }
}

#[test]
fn a_class_with_a_clause_from_a_missing_module_may_have_any_method() {
    let class =
        |clause: &str| format!("(require no/such) (define c% (class object% {clause} (super-new))) (send (new c%) go)");
    assert_eq!(messages(&build(&class("(forward go)")), "error"), [""; 0]);
    assert_eq!(messages(&build(&class("(display 'go)")), "error").len(), 1);
}

#[test]
fn a_failed_use_is_named_as_it_is_written() {
    let report = build(&format!(
        "(struct point (x y))
         (define f (match-lambda [(point x) x]))
         {FAILING} (define-syntax-rule (spell) (magic)) (spell)"
    ));
    let failed = report.findings().iter().filter(|finding| finding["code"] == "opaque");
    let named: Vec<_> = failed.map(|finding| finding["operation"].as_str().unwrap()).collect();
    assert_eq!(named, ["match-lambda", "spell"]);
    assert!(messages(&report, "unproved").iter().any(|text| text.contains("the transformer of `magic`")));
}

#[test]
fn what_a_unit_with_an_unknown_signature_defines_escapes() {
    let report = build(
        "(require no/such)
         (define-unit counter@ (import) (export counter^)
           (define (next n) (add1 n))
           (next 1))
         (invoke-unit counter@)",
    );
    assert!(report.all().contains(&"unproved wrong-type main.rkt:4:29".to_owned()), "{:?}", report.all());
}

#[test]
fn valid_idioms_give_no_errors() {
    for body in [
        "(define (call f) (if (procedure-arity-includes? f 2) (f 1 2) (f 1))) (call (lambda (a) a))",
        "(define (call f) (cond [(= (procedure-arity f) 1) (f 1)] [else (f 1 2)])) (call (lambda (a) a))",
        "(define (f #:a a #:b b) a) (keyword-apply f #:a 1 '(#:b) '(2) '())",
        "(define level (make-parameter 1)) (define/contract (reset) (-> void?) (level 2)) (reset)",
        "(require ffi/unsafe) (define (f p n) (list (ptr-ref p (_bytes o n)) (ptr-ref p _bytes)))",
        "(require syntax/parse syntax/parse/experimental/reflect)
         (define (f s c) (syntax-parse s [(~reflect v (c) #:attributes (a)) (attribute v.a)]))",
        "(define-struct point (x)) (set! make-point (lambda () 1)) (make-point)",
        "(define c (->i ([a any/c]) [b (a) (later a)])) (define (later a) any/c)",
        "(require mzlib/contract) (case-> (-> any/c any) (->r ((v vector?) (i (</c (vector-length v)))) any))",
    ] {
        assert_eq!(messages(&build(body), "error"), [""; 0], "{body}");
    }
}

#[test]
fn a_missing_library_may_shadow_the_language() {
    assert_eq!(messages(&build("(require gregor) (date 2001 2 3)"), "error"), [""; 0]);
    assert_eq!(messages(&build("(require no/such) (date 2001 2 3)"), "error").len(), 1);
}

#[test]
fn the_steps_of_a_missing_threading_macro_are_not_calls() {
    assert_eq!(build("(require no/such) (some~> '(1) (sort <) (map add1))").shown().len(), 1);
}

#[test]
fn another_app_may_give_holes_and_braces_a_meaning() {
    assert_eq!(messages(&build("(require fancy-app) (map (+ _ 1) '(1))"), "error"), [""; 0]);
    assert_eq!(messages(&build("(map (+ _ 1) '(1))"), "error").len(), 2);
    let library = "(provide (rename-out [app #%app])) (define-syntax-rule (app . parts) (list . parts))";
    assert_eq!(messages(&build_with(library, "(require \"lib.rkt\") {1 2}"), "error"), [""; 0]);
}
