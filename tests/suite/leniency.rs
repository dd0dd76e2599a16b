//! Valid code, of kinds that real libraries have, on which spidey must report no error.

use crate::project::{Project, Report};

fn errors(report: &Report) -> Vec<String> {
    report.all().into_iter().filter(|finding| finding.starts_with("error")).collect()
}

#[track_caller]
fn assert_understood(files: &[(&str, &str)]) {
    let report = Project::new(files).build(&["--no-cache"]);
    assert_eq!((errors(&report), report.opaque()), (Vec::new(), 0), "{}", report.0["findings"]);
}

#[track_caller]
fn assert_script_understood(text: &str) {
    assert_understood(&[("main.scm", text)]);
}

#[test]
fn a_project_adds_to_the_catalog_of_slib() {
    for catalog in ["usercat", "shopcat"] {
        let project = Project::new(&[
            (catalog, "((prices . \"money\") (stock source \"shelves\"))"),
            ("money.scm", "(define (price) 'free)"),
            ("shelves.scm", "(define (stock) 3)"),
            ("main.scm", "(require 'prices) (require 'stock)\n(display (* (stock) (price)))"),
        ]);
        assert_eq!(project.build(&[]).shown(), ["error wrong-type main.scm:2:10"]);
    }
}

#[test]
fn an_absolute_path_into_the_project_names_the_same_file() {
    let project = Project::new(&[("part.scm", "(define one 1)")]);
    project.write("main.scm", format!("(load {:?}) (display one)", project.path().join("part.scm")));
    assert_eq!(project.build(&[]).with_status("analyzed"), ["main.scm", "part.scm"]);
}

#[test]
fn slib_has_its_own_promises() {
    assert_understood(&[
        ("mklibcat.scm", "'((promise source \"promise\"))"),
        ("promise.scm", "(define (make-promise thunk) thunk) (define (force promise) (promise))"),
        ("main.scm", "(require 'promise) (display (+ 1 (force (make-promise (lambda () 1)))))"),
    ]);
}

#[test]
fn the_empty_list_is_an_expression_only_under_slib() {
    assert_script_understood("(require 'values) (display (length ()))");
    assert_eq!(errors(&Project::script("(import (rnrs)) (length ())").build(&[])), ["error syntax main.scm:1:25"]);
}

#[test]
fn a_port_of_either_direction_may_pass_a_test_for_one() {
    assert_script_understood(
        "(require 'values)
         (define (first-of from) (if (input-port? from) (read from) (first-of (open-file from 'r))))",
    );
}

#[test]
fn a_macro_that_is_named_with_its_module_works_where_it_is_used() {
    assert_understood(&[
        ("tools.scm", "(define-module (tools)) (define-macro (constant name) `(define (,name) (1+ 1)))"),
        ("main.scm", "(use-modules (tools)) ((@@ (tools) constant) two) (display (two))"),
    ]);
}

#[test]
fn a_module_may_export_all_of_another() {
    assert_understood(&[
        ("inner.scm", "(define-module (inner) #:export (name)) (define-syntax-rule (name it) (define it 1))"),
        (
            "outer.scm",
            "(define-module (outer) #:use-module (inner))
             (module-use! (module-public-interface (current-module)) (resolve-interface '(inner)))",
        ),
        ("main.scm", "(use-modules (outer)) (name one) (display one)"),
    ]);
}

#[test]
fn guile_takes_the_first_of_several_values_in_a_callee() {
    assert_script_understood(
        "(use-modules (srfi srfi-1))
         (define (next n) (+ n 1))
         (false-if-exception (next (values)))
         (define (root n) (next (exact-integer-sqrt n)))",
    );
}

#[test]
fn guile_defines_a_macro_with_a_transformer_object() {
    assert_script_understood(
        "(use-modules (srfi srfi-1))
         (display (let* ((items '())) items))
         (define let* (make-syntax-transformer 'let* 'macro (lambda (form) form)))",
    );
}

#[test]
fn a_variable_repeats_again_inside_its_own_ellipsis() {
    let template = "(+ (car (list item ... item)) ...)";
    for transformer in [
        format!("(syntax-rules () ((_ item ...) {template}))"),
        format!("(lambda (form) (syntax-case form () ((_ item ...) #'{template})))"),
    ] {
        assert_script_understood(&format!("(import (rnrs)) (define-syntax sum {transformer}) (display (sum 1 'two))"));
    }
}

#[test]
fn syntax_quote_keeps_hygiene() {
    assert_script_understood(
        "(import (chibi))
         (define-syntax with-hidden
           (syntax-rules ()
             ((_ name body)
              (let ((hidden 1))
                (let-syntax ((name (er-macro-transformer (lambda (form rename same?) (syntax-quote hidden))))) body)))))
         (display (with-hidden peek (peek)))",
    );
}

#[test]
fn chibi_takes_more_than_the_standard() {
    assert_script_understood(
        "(import (scheme base) (only (chibi) display))
         (define-syntax one (syntax-rules () (name 1)))
         (display (list one (substring \"abc\" 1) (read-line (current-input-port) 80) (make-bytevector 2 -1)))
         (display (case (read-char) (else 1) ((#\\a) 2)))",
    );
}

#[test]
fn a_library_that_refuses_other_implementations_is_for_the_one_it_names() {
    assert_understood(&[(
        "home.sld",
        "(define-library (home) (export where) (import (scheme base))
           (cond-expand (chibi (begin (define where 1))) (else (begin (error \"not ported\")))))",
    )]);
}

#[test]
fn a_test_for_a_list_keeps_dotted_ones_away() {
    assert_script_understood("(define (size x) (if (list? x) (length x) 1)) (display (size (cons 1 \"a\")))");
}

#[test]
fn a_test_on_a_length_may_guard_apply() {
    assert_script_understood(
        "(define (any . all) (if (= (length all) 2) (apply (lambda (a b) a) all) 0)) (display (any))",
    );
}

#[test]
fn an_unknown_head_in_a_part_may_be_a_macro() {
    assert_script_understood("(aa) (bb) (cc) (dd) (ee) (display (stepping ((+ 1 2))))");
}

#[test]
fn a_plain_script_may_mean_another_assert() {
    let report = Project::script("(assert (= 1 1) \"arithmetic\" 1)").build(&[]);
    assert_eq!(errors(&report), [""; 0]);
}
