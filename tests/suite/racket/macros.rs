use super::{build, check, check_with};

#[test]
fn transformers_run_with_helpers_from_other_modules() {
    check_with(
        "(require racket/syntax) (provide getter) (define (getter name) (format-id name \"get-~a\" name))",
        "(require (for-syntax \"lib.rkt\"))
         (define-syntax (define-getter stx)
           (syntax-case stx () [(_ name value) #`(define (#,(getter #'name)) value)]))
         (define-getter size \"big\")
         (add1 (get-size)) ; FAULT!",
    );
}

#[test]
fn syntax_parse_has_classes_and_optional_parts() {
    check(
        "(require (for-syntax syntax/parse))
         (begin-for-syntax (define-syntax-class binding (pattern [name:id value:expr])))
         (define-syntax (with stx)
           (syntax-parse stx
             [(_ (b:binding ...) (~optional (~seq #:else other)) body) #'(let ([b.name b.value] ...) (~? other body))]))
         (add1 (with ([a 1]) a))
         (add1 (with ([a 1]) #:else \"s\" a)) ; FAULT!",
    );
}

#[test]
fn a_name_may_stand_for_a_constant_at_compile_time() {
    check(
        "(require racket/stxparam)
         (define-syntax text \"five\") (define-syntax nothing null) (define-syntax-parameter it #f)
         (define-syntax (value-of stx) (datum->syntax stx (list 'quote (syntax-local-value (cadr (syntax->list stx))))))
         (define-syntax-rule (with-it value body)
           (let ([v value]) (syntax-parameterize ([it (make-rename-transformer #'v)]) body)))
         (with-it 1 (add1 it))
         (define (a) (car (value-of nothing))) ; FAULT!
         (define (b) (add1 (value-of text))) ; FAULT!",
    );
}

#[test]
fn an_escaped_ellipsis_in_a_pattern_is_an_ordinary_name() {
    check(
        "(define-syntax (pick stx) (syntax-case stx () [(_ (... ...) rest) #'rest] [_ #'0]))
         (add1 (pick ...))
         (add1 (pick ... \"s\")) ; FAULT!",
    );
}

#[test]
fn a_lifted_expression_is_checked_and_its_value_is_unknown() {
    let report = build(
        "(define-syntax (once stx) (syntax-local-lift-expression (cadr (syntax->list stx))))
(add1 (once \"s\"))
(once (car 1))",
    );
    assert_eq!(report.all(), ["unproved wrong-type main.rkt:3:1", "error wrong-type main.rkt:4:7"]);
}

#[test]
fn an_ellipsis_among_the_literals_can_still_be_escaped() {
    check(
        "(define-syntax pick (syntax-rules (...) [(_ a (... ...)) \"many\"] [(_ a) 1]))
         (define rules (syntax-rules () [(_ a) a]))
         (add1 (pick x))
         (add1 (pick x ...)) ; FAULT!",
    );
}

#[test]
fn a_transformer_sees_the_shape_of_brackets() {
    check(
        "(require (for-syntax racket/syntax))
         (define-syntax (shape stx)
           (with-disappeared-uses
             (case (syntax-property (cadr (syntax->list stx)) 'paren-shape) [(#\\[) #'1] [(#\\{) #'\"s\"] [(#f) #''(1)])))
         (add1 (shape [])) (car (shape (a)))
         (add1 (shape {a})) ; FAULT!",
    );
}

#[test]
fn a_syntax_introducer_sets_names_apart_until_it_is_applied_again() {
    check(
        "(define-syntax (pick stx)
           (let* ([mark (make-syntax-introducer)] [x (cadr (syntax->list stx))])
             #`(let ([#,x 1] [y 2])
                 (let ([#,(mark x) \"s\"])
                   (+ #,x #,(mark (mark x)) #,(mark #'y))
                   #,(mark x)))))
         (string-length (pick a))
         (add1 (pick a)) ; FAULT!",
    );
}

#[test]
fn the_body_of_an_unknown_syntax_parameter_is_checked() {
    let report = build(
        "(require racket/stxparam (only-in no/such it))
(syntax-parameterize ([it (lambda (stx) #'1)])
(car 1))",
    );
    assert!(report.shown().contains(&"error wrong-type main.rkt:4:1".to_owned()), "{:?}", report.shown());
}

#[test]
fn failure_cont_goes_on_with_the_next_clause() {
    check(
        "(define (f x) (match x [(? number?) (failure-cont)] [_ \"s\"]))
         (add1 (f 1)) ; FAULT!",
    );
}
