//! The reader, the languages, `require` and `provide`.

use super::{build, build_with, check, check_with, messages};
use crate::marks::check_files;
use crate::project::Project;

#[test]
fn literals_have_their_types() {
    check(
        r##"(regexp-match? #rx"a+" "aa") (regexp-match? #px#"\\d" #"1") (bytes-length #"ab") (keyword->string '#:a)
(hash-count #hash((a . 1))) (unbox #&1) {+ 1 [* 2 3]} (1 . < . 2) #;(car 1)
(string-length #<<END
(car 1) "
END
)
(define (a) (string-length #"ab")) ; FAULT!
(define (b) (hash-set! #hash((a . 1)) 'a 2)) ; FAULT!
(define (c) ("a" . < . 2)) ; FAULT!"##,
    );
}

#[test]
fn each_language_is_read() {
    for text in [
        "#lang racket/base\n(add1 'a) ; FAULT!",
        "#lang scheme\n(first 1) ; FAULT!",
        "#lang mzscheme\n(define-struct p (x)) (set-p-x! (make-p 1) (if #t 2))\n(p-x 1) ; FAULT!",
        "#lang at-exp racket\n(string-length @string-append{a @(number->string 1)})\n@add1{one} ; FAULT!",
        "(module main racket/base\n(add1 'a)) ; FAULT!",
    ] {
        check_files(&[("main.rkt", text)], &[]);
    }
}

#[test]
fn a_module_in_another_language_is_skipped_and_exports_anything() {
    let files = [
        ("typed.rkt", "#lang typed/racket\n(: f (-> Integer))\n(car 1)"),
        ("main.rkt", "#lang racket/base\n(require \"typed.rkt\")\n(add1 (f))"),
    ];
    let report = Project::new(&files).build(&["--no-cache"]);
    assert_eq!((report.shown(), report.opaque(), report.checks("safe")), (vec![], 1, 0));
}

#[test]
fn names_are_renamed_on_the_way_out_and_in() {
    check_with(
        "(provide (rename-out [one uno]) (prefix-out p: text) (except-out (all-defined-out) hidden) (struct-out box2))
         (define one 1) (define text \"t\") (define hidden 0) (struct box2 (a))",
        "(require (prefix-in l: (only-in \"lib.rkt\" uno [p:text words])) (except-in \"lib.rkt\" one))
         (+ l:uno (string-length l:words) (string-length text) (box2-a (box2 1)))
         (define (a) hidden) ; FAULT!
         (define (b) one) ; FAULT!
         (add1 l:words) ; FAULT!",
    );
}

#[test]
fn submodules_export_their_own_names() {
    check_with(
        "(define secret \"s\") (module+ inner (provide secret))
         (module apart racket/base (provide n) (define n 1))
         (define-syntax-rule (share name) (module+ made (provide name))) (define shared 'a) (share shared)",
        "(require (submod \"lib.rkt\" inner) (submod \"lib.rkt\" apart) (submod \"lib.rkt\" made))
         (+ n (string-length secret))
         (add1 shared) ; FAULT!",
    );
}

#[test]
fn a_name_that_an_understood_module_lacks_is_an_error() {
    let report = build_with("(provide a) (define a 1)", "(require (only-in \"lib.rkt\" b) \"lib.rkt\")\nc");
    assert_eq!(messages(&report, "error"), ["`\"lib.rkt\"` does not export `b`", "`c` is not defined"]);
}

#[test]
fn a_runtime_path_may_ask_when_it_is_computed() {
    let report = build(
        "(require racket/runtime-path)
         (define-runtime-path-list libs #:runtime?-id runtime? (if runtime? '() '(\"a\"))) (length libs)",
    );
    assert_eq!(report.all(), [""; 0]);
}

#[test]
fn macros_make_the_specs_of_require_and_provide() {
    super::check_with(
        "(require racket/provide-syntax)
         (define-provide-syntax (as-text stx) (syntax-case stx () [(_ name new) #'(rename-out [name new])]))
         (provide (as-text word text)) (define word \"s\")",
        "(require racket/require-syntax)
         (define-require-syntax lists (syntax-rules () [(_ name) (only-in racket/list [first name])]))
         (require \"lib.rkt\" (lists head))
         (define (a) (head 1)) ; FAULT!
         (add1 text) ; FAULT!",
    );
}

#[test]
fn documented_exports_keep_their_contracts() {
    super::check_with(
        "(require scribble/srcdoc (for-doc scribble/manual))
         (provide (proc-doc/names same (-> number? number?) (n) (\"Gives \" (racket n))) (thing-doc size number? ()))
         (define (same n) n) (define size 1)",
        "(require \"lib.rkt\") (same size)
         (same 'a) ; FAULT!",
    );
}

#[test]
fn keywords_are_values_in_mzscheme() {
    crate::marks::check_files(&[("main.rkt", "#lang mzscheme\n(add1 (car (list #:a))) ; FAULT!")], &[]);
    let text = "#lang mzscheme\n(require (prefix r: racket/base))\n(r:#%app r:sort '(1) < #:key -)";
    crate::marks::check_files(&[("main.rkt", text)], &[]);
}

#[test]
fn struct_out_gives_the_operations_of_a_renamed_struct() {
    super::check_with(
        "(provide (struct-out $cell)) (struct cell (value) #:name $cell #:constructor-name new-cell)",
        "(require \"lib.rkt\" racket/sequence)
         (for ([part (in-syntax (list #'a))]) (cell? (cell-value (new-cell part))))
         (cell-value 1) ; FAULT!",
    );
}

#[test]
fn a_submodule_that_requires_its_parent_gets_the_renamed_exports() {
    super::check(
        "(provide (rename-out [make-cell cell])) (struct cell (value name)) (define (make-cell value) (cell value #f))
         (module+ test (require (submod \"..\"))
           (cell 1)
           (cell 1 2)) ; FAULT!",
    );
}
