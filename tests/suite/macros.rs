use crate::marks::{check_files, proved};
use crate::project::{BASE, Project};

/// What `spidey expand` prints for a program's last form.
fn expansion(program: &str) -> String {
    let run = Project::script(program).run(&["expand", "main.scm"]);
    assert_eq!(run.code, 0, "{}", run.err);
    run.out.lines().last().unwrap().to_owned()
}

#[test]
fn patterns_and_templates() {
    for (rules, input, output) in [
        ("() ((_ a ... z) '(z a ...))", "1 2 3", "'(3 1 2)"),
        ("() ((_ (a b ...) ...) '((a ...) (b ... ...)))", "(1 2 3) (4 5)", "'((1 4) (2 3 5))"),
        ("() ((_ a ... . z) '(z a ...))", "1 2 . 3", "'(3 1 2)"),
        ("() ((_ #(a b ...)) '#(b ... a))", "#(1 2 3)", "'#(2 3 1)"),
        ("() ((_ _ a _) '(a (... ...)))", "1 2 3", "'(2 ...)"),
        ("::: () ((_ a :::) '(a ::: ...))", "1 2", "'(1 2 ...)"),
        ("(to) ((_ a to b) '(a b)) ((_ . rest) 'other)", "1 from 2", "'other"),
        ("(...) ((_ a ...) '(a))", "1 ...", "'(1)"),
        ("() ((_ (a ...) (b ...)) '((a b ...) ...))", "(1 2) (3 4)", "'((1 3 4) (2 3 4))"),
        ("() ((_ \"s\" 1 #\\c) 'same)", "\"s\" 1 #\\c", "'same"),
    ] {
        assert_eq!(expansion(&format!("(define-syntax m (syntax-rules {rules}))\n(m {input})")), output);
    }
}

#[test]
fn names_keep_the_meaning_that_they_had_where_they_were_written() {
    proved(
        "(define-syntax first (syntax-rules () ((_ a b) (let ((t a)) (if t t b)))))\n(let ((t \"s\") (if list)) (string-length (first #f t)))",
    );
    proved(
        "(let ((x 1)) (let-syntax ((get (syntax-rules () ((_) x)))) (let ((x \"s\")) (+ (get) (string-length x)))))",
    );
    proved("(let ((=> 5)) (+ 1 (cond (#t => 2))))");
}

#[test]
fn a_macro_can_define_a_macro_and_hidden_variables() {
    proved(
        "(define-syntax define-constant (syntax-rules () ((_ name value) (begin (define hidden value) (define-syntax name (syntax-rules () ((_) hidden)))))))\n\
            (define-constant one 1) (define-constant word \"s\")\n(+ (one) (string-length (word)))",
    );
}

#[test]
fn an_exported_macro_reaches_private_names_through_another_library() {
    let inner = "(define-library (inner) (export bump!) (import (scheme base)) (begin\n(define count 0)\n\
                 (define (show) (+ count 1)) ; FAULT\n(define-syntax store! (syntax-rules () ((_ v) (set! count v))))\n\
                 (define-syntax bump! (syntax-rules () ((_ v) (begin (store! v) (show)))))))";
    let outer = "(define-library (outer) (export (rename bump! step!)) (import (inner)))";
    let main = "(import (scheme base) (outer))\n(step! 1)\n(step! 'a) ; ORIGIN";
    check_files(&[("inner.sld", inner), ("outer.sld", outer), ("main.scm", main)], &[]);
}

#[test]
fn nested_quasiquotation_unquotes_only_the_outer_level() {
    let report = Project::script("`(1 `(2 ,(inner ,(car 5))))").build(&[]);
    assert_eq!(report.all(), ["error wrong-type main.scm:1:18"]);
}

#[test]
fn a_malformed_form_is_one_error_and_the_rest_is_analysed() {
    for (form, column) in [
        ("(let ((x)) x)", 7),
        ("(if)", 1),
        ("(lambda (a a) a)", 12),
        ("(+ 1 (define y 2))", 6),
        ("(display if)", 10),
        ("()", 1),
        ("(syntax-error \"no\" 1)", 1),
    ] {
        let report = Project::script(&format!("{BASE}\n{form}\n(car 5)")).build(&[]);
        assert_eq!(
            report.shown(),
            [format!("error syntax main.scm:2:{column}"), "error wrong-type main.scm:3:1".to_owned()]
        );
    }
}

#[test]
fn a_use_that_no_rule_matches_is_an_error_at_the_use() {
    let report = Project::script("(define-syntax m (syntax-rules () ((_ a) a)))\n (m 1 2)").build(&[]);
    assert_eq!(report.shown(), ["error syntax main.scm:2:2"]);
}
